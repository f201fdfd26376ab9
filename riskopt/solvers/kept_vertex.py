"""A proof, with no LP, that the vertex of least CVaR in a similar problem is the answer again.

When a window moves on by a row, neither the row that left nor the new one is likely to be in the
tail. The same scenarios then tie at its boundary, and their prices solve one square system.
"""

import numpy as np

from riskopt.risk.distribution import Floats, tail_boundary
from riskopt.solvers.highs import LP_TOLERANCE
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.problem import Prices, linear_prices
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import Search
from riskopt.solvers.working_set import DECISIVE

_TIED = 1e-11


def proof_of(
    point: Floats, search: Search, scenarios: ScenarioMatrix, share: float
) -> tuple[float, Prices] | None:
    """Return a bound and its prices, if they show that `point` is the only minimiser."""
    outcomes = scenarios.outcomes(point)
    above = outcomes - tail_boundary(outcomes, scenarios.probabilities, share)
    tied = np.flatnonzero(np.abs(above) <= _TIED)
    if len(tied) < 2 or not search.region.contains(point):
        return None
    slope, mass = scenarios.set_slope(above < -_TIED)
    left = 1 - mass / share
    pieces = PiecewiseRegion(
        search.region, search.problem.cost + left * scenarios.charge - slope / share
    )
    weights = pieces.clipped(point)
    free, tight = np.flatnonzero(pieces.off_knots(weights)), pieces.room(weights) < LP_TOLERANCE
    if len(tied) + np.count_nonzero(tight) != len(free) + 1:
        return None

    # No free weight gains by moving, and the tied scenarios fill what is left of the tail.
    losses = np.zeros((len(tied), pieces.width))
    losses[:, : scenarios.width] = -scenarios.rows(tied)
    slopes, system = pieces.slopes(free, weights[free]), np.zeros((len(free) + 1, len(free) + 1))
    system[:, :-1], system[: len(tied), -1] = np.vstack([losses[:, free], slopes[1:][tight]]), 1
    try:
        solved = np.linalg.solve(system.T, np.append(-slopes[0], left))
    except np.linalg.LinAlgError:
        return None
    paid, on_rows = solved[: len(tied)], np.zeros(len(tight))
    on_rows[tight], gradient = solved[len(tied) :], paid @ losses

    # Each tied scenario is only partly in the tail, and each bound and tight cap has a price.
    most = scenarios.mass(tied) / share
    is_split = np.abs(paid - most / 2) < (0.5 - DECISIVE) * most
    gains = np.maximum(*pieces.gains(weights, gradient, on_rows))
    gains[free] = -np.inf
    if not (is_split.all() and np.append(-gains, on_rows[tight & ~pieces.equal]).min() > DECISIVE):
        return None
    bound, reduced = pieces.bound(weights, gradient, on_rows)
    return bound, Prices(linear_prices(search.problem, on_rows), reduced)
