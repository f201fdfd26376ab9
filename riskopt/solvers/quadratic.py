"""The exact minimiser of a sum of squares, from a point that is nearly there."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import Squares
from riskopt.solvers.region import Region

_ROUNDS = 20
_CLOSE = 1e-4
_MOST_TIGHT_ROWS = 100


def polished(squares: Squares, region: Region, point: Floats) -> Floats:
    """Return `point`, or the minimiser on its face of `region` if that is no worse.

    An interior-point method ends on the face by itself, unless some variable is on a bound at no
    price, as when an index can be matched exactly. It then leaves that variable slightly off.
    A face of hundreds of rows would cost many times the solve, and is left alone.
    """
    room = np.minimum(point - region.lower, region.upper - point)
    if not ((room > 0) & (room < _CLOSE)).any():
        return point
    table, factor = region.dense(), squares.factor
    factor = np.pad(factor, ((0, 0), (0, len(point) - factor.shape[1])))
    rows = table @ point
    tight = np.minimum(rows - region.row_lower, region.row_upper - rows) < 1e-9
    if tight.sum() > _MOST_TIGHT_ROWS:
        return point
    free, best = room > 0, point
    for _ in range(_ROUNDS):
        _, singular, right = np.linalg.svd(table[tight][:, free])
        along = right[np.count_nonzero(singular > 1e-10) :].T
        residual = squares.target - factor @ best
        goal = best.copy()
        goal[free] += along @ np.linalg.lstsq(factor[:, free] @ along, residual, rcond=1e-7)[0]
        beyond = np.maximum(region.lower - goal, goal - region.upper) > 1e-12
        if not beyond.any():
            return region.snapped(goal) if region.contains(goal) else point
        ends = np.where(goal < best, region.lower, region.upper)
        shares = ((ends - best)[beyond]) / (goal - best)[beyond]
        best = region.snapped(best + shares.min() * (goal - best))
        free &= region.off_bounds(best)
    return best if region.contains(best) else point
