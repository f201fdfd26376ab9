"""The test of the optimality conditions of Shapiro and Homem-de-Mello (1998, section 4).

At an optimum the gradient of CVaR lies in the cone that the binding constraints span. The
statistic is their T1: the squared distance from the estimated gradient to that cone, in the
metric of the estimate's covariance.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from riskopt.models import criteria
from riskopt.models.feasible_set import FeasibleSet
from riskopt.phrases import option
from riskopt.risk.distribution import Floats

MAX_ASSETS = 500
BINDING = 1e-6
"""A constraint with less slack than this, as a weight, binds."""

_TAIL_ROWS_PER_ASSET = 4
_BOUNDARY_SHARE = 0.2
_DISTINCT_SHARE = 0.9
_EXACT = 1e4
"""How much more an equation without noise weighs than any with."""


@dataclass(frozen=True)
class OptimalityTest:
    """A small `p_value` is evidence that the portfolio is not the true optimum.

    A large one does not prove that it is: only that this many scenarios cannot tell them apart.
    """

    statistic: float
    degrees_of_freedom: int
    p_value: float


def tail_rows(count: int, level: float) -> tuple[int, int]:
    """Return how many of `count` scenarios are in the tail, and how many the test needs to see."""
    tail = round(count * (1 - level))
    return tail, math.ceil(tail * (1 + _BOUNDARY_SHARE))


def obstacle(feasible: FeasibleSet, weights: Floats, worst: Floats, tail: int) -> str | None:
    """Say why the test does not apply, if it does not."""
    if feasible.is_integer:
        return "limits on the number or size of holdings have no such conditions"
    if len(weights) > MAX_ASSETS:
        return f"it takes at most {MAX_ASSETS} assets"
    if tail < _TAIL_ROWS_PER_ASSET * len(weights):
        return (
            f"it needs {_TAIL_ROWS_PER_ASSET * len(weights):,} fresh scenarios in the tail and has "
            f"{tail:,}; raise " + option("fresh_scenarios")
        )
    outcomes = np.round(worst @ weights / feasible.scenarios.size, 10)
    if len(np.unique(outcomes)) < _DISTINCT_SHARE * len(worst):
        return "outcomes repeat under this generator, so CVaR has corners and no gradient to test"
    return None


def optimality_test(
    feasible: FeasibleSet, weights: Floats, worst: Floats, count: int, level: float, tilt: Floats
) -> OptimalityTest:
    """Test whether `weights` minimise ``CVaR + tilt @ weights``, from the worst of `count` rows."""
    from scipy.optimize import nnls

    tail, seen = tail_rows(count, level)
    gradient = tilt - worst[:tail].mean(axis=0)
    # Where the tail ends is estimated too. Measuring each row from the mean at that boundary
    # puts this noise into the covariance.
    excess = worst[:tail] - worst[2 * tail - seen : seen].mean(axis=0)
    mean = excess.mean(axis=0)
    covariance = (excess.T @ excess / tail - np.outer(mean, mean) * tail / count) / tail
    variances, axes = np.linalg.eigh(covariance)
    deviations = np.sqrt(np.maximum(variances, 1e-8 * variances[-1]))
    whiten = (axes / deviations).T

    width = len(weights)
    normals, fixed = _cone(feasible, weights)
    scale = _EXACT / deviations[0]
    columns = np.vstack([whiten @ normals[:width], scale * normals[width:]])
    target = np.append(-whiten @ (gradient + fixed[:width]), -scale * fixed[width:])
    columns /= np.linalg.norm(columns, axis=0)
    multipliers, distance = nnls(columns, target, maxiter=50 * columns.shape[1])

    # The paper counts every binding constraint, and assumes that each has a positive multiplier.
    # Counting those that do have one agrees with it there, and keeps the size elsewhere.
    used = normals[:, multipliers > 0]
    freedom = width - _rank(np.column_stack([normals[:, 0], used])) + _rank(used[width:])
    if freedom == 0:
        return OptimalityTest(0.0, 0, 1.0)
    # Hotelling's form of the chi-square allows for the covariance being estimated.
    ratio = distance**2 * (tail - freedom) / (freedom * tail)
    p_value = special.fdtrc(freedom, tail - freedom, ratio)
    return OptimalityTest(float(distance**2), freedom, float(p_value))


def _rank(matrix: Floats) -> int:
    return int(np.linalg.matrix_rank(matrix)) if matrix.size else 0


def _cone(feasible: FeasibleSet, weights: Floats) -> tuple[Floats, Floats]:
    """Return the conditions as ``gradient + fixed + normals @ multipliers = 0``, multipliers >= 0.

    There is a row for each asset, then one for each corner of an absolute value at `weights`. The
    slope at a corner is one multiplier less another, and its row holds their sum to the price.
    """
    width, unit = len(weights), np.eye(len(weights))
    trades = weights - feasible.current
    plain: list[Floats] = [
        side * np.ones(width)
        for side, end in zip((1, -1), feasible.budget[::-1], strict=True)
        if len(set(feasible.budget)) == 1 or abs(weights.sum() - end) <= BINDING
    ]
    plain += [
        *-unit[weights <= feasible.floors + BINDING],
        *unit[weights >= feasible.caps - BINDING],
    ]
    # Each sum of absolute values, with its prices; None where they are a limit's multiplier.
    sums: list[tuple[Floats, Floats | None]] = [(trades, feasible.cost)] * bool(feasible.cost.any())
    if feasible.borrowing.any():
        sums.append((weights, feasible.borrowing / 2))
    portfolio = feasible.portfolio(weights)
    for measure, cap, _ in feasible.limits:
        if measure.value(portfolio) < cap - BINDING:
            continue
        if isinstance(measure, criteria.Loading):
            plain.append(measure.slope)
        else:
            sums.append((trades if isinstance(measure, criteria.Turnover) else weights, None))

    height = width + sum(int((np.abs(values) <= BINDING).sum()) for values, _ in sums)
    normals = [np.append(column, np.zeros(height - width)) for column in plain]
    fixed, row = np.pad(-feasible.borrowing / 2, (0, height - width)), width
    for values, prices in sums:
        slope = np.zeros(height)
        slope[:width] = np.sign(values) * (np.abs(values) > BINDING)
        slope[:width] *= 1 if prices is None else prices
        for asset in np.flatnonzero(np.abs(values) <= BINDING):
            for side in (1, -1):
                normals.append(np.zeros(height))
                normals[-1][[int(asset), row]] = side, 1
            slope[row] = -1 if prices is None else -prices[asset]
            row += 1
        if prices is None:
            normals.append(slope)
        else:
            fixed += slope
    return np.column_stack([column for column in normals if column.any()]), fixed
