"""Newton steps on CVaR, to lay the working set out around a point that is nearly optimal.

Over many scenarios CVaR is all but smooth, and curves like a multiple of the standard deviation.
Each step follows its exact gradient under that curvature, in the variables that are off their
bounds or want to be. The steps prove nothing, and a poor one costs only time.
"""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.highs import LP_TOLERANCE
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.projection import inequalities, shortest_step, whitening
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import Mask, ScenarioMatrix

_MOST_STEPS = 15
_SETBACKS = 2
_JOINING_AT_ONCE = 20


def approach(
    scenarios: ScenarioMatrix,
    share: float,
    cost: Floats,
    region: Region,
    start: Floats,
    vertex: Floats,
    moving: Mask,
) -> Floats | None:
    """Return a point of `region` that is better than `start`, if one is found.

    At first only `moving` variables move, and the others are as at `vertex`.
    """
    oracle, best = TailLoss(scenarios, share), None
    point, slope = start, oracle(start).slopes[0]
    least, setbacks = (cost + slope) @ start, 0
    for _ in range(_MOST_STEPS):
        outcomes = scenarios.outcomes(point)
        spread, variance = slope @ point + outcomes.mean(), outcomes.var()
        if not (spread > 0 and variance > 0):
            break
        metric = whitening(scenarios.sample(np.flatnonzero(moving)))
        metric *= np.sqrt(variance / spread / 2**setbacks)
        point = _step(np.where(moving, point, vertex), cost + slope, metric, region, moving)
        if not region.contains(point):
            break
        vertex, slope = point, oracle(point).slopes[0]
        value = (cost + slope) @ point
        if value < least:
            best, least = point, value
        elif (setbacks := setbacks + 1) > _SETBACKS:
            break
        moving = region.off_bounds(point) | _wanting(point, cost + slope, region)
        if not moving.any():
            break
    return best


def _step(point: Floats, gradient: Floats, metric: Floats, region: Region, moving: Mask) -> Floats:
    """Take the free Newton step in the `moving` variables, and project it back on `region`."""
    rest = region.matrix @ np.where(moving, 0, point)
    part = Region(
        region.dense()[:, moving],
        region.row_lower - rest,
        region.row_upper - rest,
        region.lower[moving],
        region.upper[moving],
    )
    slopes, caps = inequalities(part)
    free = point[moving] - metric @ (gradient[moving] @ metric)
    correction = shortest_step(slopes @ metric, caps - slopes @ free)
    point[moving] = free if correction is None else free + metric @ correction
    return region.snapped(point)


def _wanting(point: Floats, gradient: Floats, region: Region) -> Mask:
    """Guess which variables would gain most by leaving their bounds."""
    free, rows = region.off_bounds(point), region.matrix @ point
    tight = np.minimum(rows - region.row_lower, region.row_upper - rows) < LP_TOLERANCE
    walls = region.dense()[tight]
    reduced = gradient - np.linalg.lstsq(walls[:, free].T, gradient[free])[0] @ walls
    gains = (
        np.where(point > region.lower, reduced, -reduced) * ~free * (region.lower < region.upper)
    )
    wanting = np.zeros(len(point), dtype=bool)
    wanting[np.argsort(-gains)[:_JOINING_AT_ONCE]] = True
    return wanting & (gains > 0)
