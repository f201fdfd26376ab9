"""Proofs that the second stage's cost is monotone in the random entries, and the worst cases.

The slope in a right-hand side is its row's price, in a matrix entry minus that price times the
variable, and in a cost the variable. So signs that all prices and variables must have settle it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskopt.errors import UnboundedError
from riskopt.planning.recourse.second_stage import SecondStage
from riskopt.planning.recourse.shifts import Sides
from riskopt.planning.two_stage.arrays import NONE, Core, ScenarioProgram
from riskopt.planning.two_stage.laws import JointNormal, Marginal, Outcomes, combined, entries_of
from riskopt.planning.two_stage.problem import TwoStageProblem, parts
from riskopt.planning.two_stage.scaling import scaled
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import EmptyError

MAX_WORST_CASES = 5000
_ROUNDING = 1e-12


class Trends(NamedTuple):
    """Whether the cost never falls, and never rises, as each entry grows. Both may hold."""

    rising: NDArray[np.bool_]
    falling: NDArray[np.bool_]


def trends(problem: TwoStageProblem, *, costless: bool = False) -> Trends:
    """Return what holds at every decision. If `costless`, the cost is 0, or infinite."""
    core, laws = parts(problem)
    typical = np.concatenate([np.empty(0), *(law.typical for law in laws)])
    balanced = scaled(ScenarioProgram(core, np.ones(1), typical[None])).program.core
    # The appended values serve a cost, which has no row, and a right-hand side, with no column.
    dear = np.append(_prices_keep_sign(balanced, 1, costless), True)[core.rows]
    cheap = np.append(_prices_keep_sign(balanced, -1, costless), costless)[core.rows]
    positive = np.concatenate([core.first.lower, core.second.lower, [1]])[core.columns] >= 0
    negative = np.concatenate([core.first.upper, core.second.upper, [1]])[core.columns] <= 0
    in_matrix = (core.rows != NONE) & (core.columns != NONE)
    plus, minus = np.where(in_matrix, [negative, positive], [positive, negative])
    flat = dear & cheap
    return Trends(flat | dear & plus | cheap & minus, flat | dear & minus | cheap & plus)


def _prices_keep_sign(core: Core, sign: int, costless: bool) -> NDArray[np.bool_]:
    """Say, for the rows with random entries, if `sign` times the price is never negative.

    By duality, the least over all dual solutions is minus the cost of absorbing a change of
    ``-sign`` along the second stage's rays. Variables with random data are held still, so the
    proof holds in every outcome.
    """
    early, none = len(core.first.cost), core.rows[:0]
    still = core.columns[(core.columns >= early) & ((core.rows != NONE) | (not costless))] - early
    lower, upper = core.second.lower.copy(), core.second.upper.copy()
    lower[still] = upper[still] = 0
    fixed = core._replace(
        second=core.second._replace(lower=lower, upper=upper), rows=none, columns=none
    )
    rays = ScenarioProgram(fixed, np.ones(1), np.empty((1, 0))).recession()
    stage = SecondStage(rays, None, costless=costless)
    proven = np.isinf(core.second.above if sign > 0 else core.second.below)
    for row in np.setdiff1d(core.rows, np.append(np.flatnonzero(proven), NONE)):
        change = -sign * np.eye(1, len(proven), row)[0]
        try:
            proven[row] = stage.solve(0, Sides(change, none, rays.values)).value <= _ROUNDING
        except (EmptyError, UnboundedError):
            continue
    return proven


def worst_cases(problem: TwoStageProblem) -> Floats | None:
    """Return possible scenarios such that a decision feasible in them is feasible in all.

    There are none if an entry that may matter has no limit, or if they would be too many.
    """
    core, laws = parts(problem)
    rising, falling = trends(problem, costless=True)
    groups = []
    for law, entries in zip(laws, entries_of(laws), strict=True):
        matters = ~(rising & falling)[entries]
        if not matters.any():
            values = law.typical[None]
        elif isinstance(law, JointNormal):
            return None
        else:
            values = law.values if isinstance(law, Outcomes) else np.array([[law.low], [law.high]])
            own, part = entries[matters], values[:, matters]
            worst = np.where(rising[own], part.max(axis=0), part.min(axis=0))
            if (rising | falling)[own].all() and (hardest := (part == worst).all(axis=1)).any():
                values = values[hardest][:1]
            elif len(own) == 1 and core.columns[own[0]] < len(core.first.cost):
                # Outside the recourse matrix, an entry's feasible values form an interval.
                values = values[[part.argmin(), part.argmax()]]
            elif isinstance(law, Marginal):
                return None
        groups.append(Outcomes(np.ones(len(values)), values))
    if math.prod(len(group.values) for group in groups) > MAX_WORST_CASES:
        return None
    cases = combined(groups).values
    return cases if np.isfinite(cases).all() else None
