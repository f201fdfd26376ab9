"""Newton steps, to lay a working set out around a point that is nearly optimal.

Over many scenarios CVaR and Gini's difference are all but smooth, and curve like a multiple of the
standard deviation. Each step follows the exact gradient under that curvature. The steps prove
nothing, and a poor one costs only time.
"""

import math

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.oracles import GiniLoss, TailLoss
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.problem import BreakdownError
from riskopt.solvers.quadratic import ActiveSet
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.squares import Squares

_MOST_STEPS, _SETBACKS = 15, 2
_RIDGE = 1e-2
_ROWS_PER_VARIABLE = 400
"""Among very many scenarios, a larger sample costs less than the steps that it saves."""


def approach(
    loss: TailLoss | GiniLoss,
    scenarios: ScenarioMatrix,
    cost: Floats,
    region: Region,
    start: Floats,
    guess: Floats,
    moving: int,
    *,
    closely: bool = False,
) -> Floats | None:
    """Return a point of `region` that is better than `start`, if one is found.

    About `moving` weights are expected to end off their bounds, much as they are in `guess`.
    To go on `closely` from near the least Gini difference, the steps take its curvature there.
    """
    sample = scenarios.sample(max(moving, scenarios.count // _ROWS_PER_VARIABLE, 1))
    shares = np.ones(len(sample))
    if closely:
        # It curves where outcomes crowd together, and hardly at all in the tails.
        ranks = np.argsort(np.argsort(sample @ start[: scenarios.width])) + 0.5
        shares = ranks * (len(sample) - ranks)
    shares /= shares.sum()
    sample = (sample - shares @ sample) * np.sqrt(shares)[:, None]
    ridge = _RIDGE * float(np.einsum("ij,ij->", sample, sample)) / scenarios.width
    model = Squares(sample, np.zeros(len(sample)), ridge)
    point, slope, outcomes = start, loss(start).slopes[0], scenarios.outcomes(start)
    spread, variance = slope @ point + loss.lean * outcomes.mean(), outcomes.var()
    if not (spread > 0 and variance > 0):
        return None
    best, least = None, (cost + slope) @ start if region.contains(start) else math.inf
    pull, setbacks = model(point).slopes[0], 0
    reach = (pull @ point if closely else 2 * variance) / spread
    for _ in range(_MOST_STEPS):
        pieces = PiecewiseRegion(region, reach * (cost + slope) - pull)
        try:
            guess = pieces.point(ActiveSet(model, pieces, guess).settle().weights)
        except BreakdownError:
            break
        step, slopes, pulls = guess - point, loss(guess).slopes[0], model(guess).slopes[0]
        expected, met = (pulls - pull) @ step, (slopes - slope) @ step
        point, slope, pull = guess, slopes, pulls
        if (value := (cost + slope) @ point) < least:
            best, least = point, value
        else:
            setbacks += 1
        if (
            setbacks > _SETBACKS
            or met <= 0
            or expected < 2 * variance * _near_enough(loss, moving) ** 2
        ):
            break
        # The next step takes its length from the curvature that this one met.
        reach = min(expected / met, 2 * reach)
    return best


def _near_enough(loss: TailLoss | GiniLoss, moving: int) -> float:
    """Return how far the outcomes may move, for each of their deviation, and cross few hinges."""
    count = loss.scenarios.count
    if isinstance(loss, TailLoss):
        return 0.4 * moving / (loss.share * count)
    return 4 * moving / count**2
