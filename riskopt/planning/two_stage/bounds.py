"""Jensen and Edmundson-Madansky bounds on a partition of the scenarios (Wets 1982, section 3).

With fixed costs and a fixed recourse matrix, the second stage's cost is convex in the random
entries. Moving a cell's probability to its mean can then only lower the optimum, and spreading
it over the corners of the cell's box can only raise it. No scenario has to be listed.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError, UnboundedError
from riskopt.planning.recourse.oracles import Recourse
from riskopt.planning.two_stage.arrays import NONE, Core, RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.problem import (
    MAX_VALUES,
    Outcomes,
    TwoStageProblem,
    combined,
    parts,
)
from riskopt.planning.two_stage.scaling import scaled
from riskopt.planning.two_stage.solve import TwoStageOptions, labelled, solve
from riskopt.risk.distribution import Floats
from riskopt.settings import check_count, check_number

MAX_CORNERS = 100_000

_Cell = tuple[Outcomes, ...]
"""Some outcomes of each block."""


@dataclass(frozen=True, eq=False)
class TwoStageBounds:
    """Bounds on the optimum. `decision` costs no more than `upper`, which may be infinite.

    `history` has the number of `cells` and both bounds after each refinement.
    """

    lower: float
    upper: float
    decision: pd.Series
    history: pd.DataFrame
    notes: tuple[str, ...]


def bound_two_stage(
    problem: TwoStageProblem, *, gap: float = 1e-4, max_cells: int = 200
) -> TwoStageBounds:
    """Refine the partition until the bounds are within a relative `gap`, or it has `max_cells`.

    Only right-hand sides and the technology matrix may be random. The corners of all cells
    together may number 100,000; a cell has up to 2 to the power of the number of random entries.
    """
    core, blocks = parts(problem)
    check_number(gap, "gap", at_least=0)
    check_count(max_cells, "max_cells")
    if np.any(core.columns >= len(core.first.cost)):
        kind = "costs" if np.any(core.rows == NONE) else "entries in the recourse matrix"
        raise InputError(
            f"The bounds need a cost that is convex in the random entries, and this problem has "
            f"random {kind}. Solve it exactly, or by sampling."
        )
    cells, notes = [tuple(blocks)], problem.notes
    most = min(MAX_CORNERS, MAX_VALUES // max(len(core.rows), 1))
    lower, upper, best, history = -math.inf, math.inf, None, []
    while True:
        means = _program(core, [_mean(cell) for cell in cells])
        try:
            answer = solve(means, RiskLimits(), TwoStageOptions(), best)
        except UnboundedError:
            raise UnboundedError(
                "The problem of the means is unbounded, so it gives no bound. Solve the problem "
                "itself, or bound its variables."
            ) from None
        lower, decision = max(lower, answer.bound + core.constant), answer.decision
        best = decision if math.isinf(upper) else best
        if sum(map(_corner_count, cells)) > most:
            history.append((len(cells), lower, upper))
            notes += (f"The cells have over {most:,} corners, too many for an upper bound.",)
            break
        corners = [combined([_corners(block) for block in cell]) for cell in cells]
        spread = _program(core, corners)
        try:
            above = solve(spread, RiskLimits(), TwoStageOptions(), decision)
        except InfeasibleError:
            pass
        else:
            value = core.first.cost @ above.decision + spread.probabilities @ above.costs
            if value + core.constant < upper:
                upper, best = max(float(value) + core.constant, lower), above.decision
        history.append((len(cells), lower, upper))
        if upper - lower <= gap * abs(lower) or len(cells) >= max_cells:
            break
        errors = _errors(spread, corners, means.probabilities * answer.costs, decision)
        if (finer := _refined(cells, errors, max_cells)) is None:
            break
        cells = finer
    assert best is not None
    table = pd.DataFrame(history, columns=["cells", "lower", "upper"])
    return TwoStageBounds(min(lower, upper), upper, labelled(problem, best), table, notes)


def _program(core: Core, groups: list[Outcomes]) -> ScenarioProgram:
    chances, values = zip(*groups, strict=True)
    return ScenarioProgram(core, np.concatenate(chances), np.vstack(values))


def _mean(cell: _Cell) -> Outcomes:
    return combined(
        [
            Outcomes(chances.sum(keepdims=True), np.average(values, 0, chances)[None])
            for chances, values in cell
        ]
    )


def _varying(block: Outcomes) -> np.ndarray:
    return np.flatnonzero(np.ptp(block.values, axis=0))


def _corner_count(cell: _Cell) -> int:
    return math.prod(min(len(block.values), 2 ** len(_varying(block))) for block in cell)


def _corners(block: Outcomes) -> Outcomes:
    """Write each outcome as a mixture of its box's corners, unless there are fewer outcomes.

    The weights are multilinear, so the bound holds for entries that depend on each other too.
    """
    varying = _varying(block)
    if len(block.values) <= 2 ** len(varying):
        return block
    weights, corners = block.probabilities[:, None], block.values.min(axis=0)[None]
    for entry in varying:
        values = block.values[:, entry, None]
        share = (values - values.min()) / np.ptp(values)
        weights = np.hstack([weights * (1 - share), weights * share])
        corners = np.vstack([corners, corners])
        corners[len(corners) // 2 :, entry] = values.max()
    chances = weights.sum(axis=0)
    return Outcomes(chances[chances > 0], corners[chances > 0])


class _Error(NamedTuple):
    """A cell's part of the gap, and how much each entry bends the cost within it."""

    gap: float
    bends: Floats


def _errors(
    spread: ScenarioProgram, corners: list[Outcomes], at_means: Floats, decision: Floats
) -> list[_Error]:
    program, units, money, _ = scaled(spread)
    recourse = Recourse(program, on_demand=False)
    costs = recourse.evaluate(decision / units) * money
    duals, core = recourse.costs.duals.prices, spread.core
    slopes = (
        duals[:, core.rows][recourse.costs.picks] * np.append(-decision / units, 1)[core.columns]
    )
    errors, start = [], 0
    for (chances, _), at_mean in zip(corners, at_means, strict=True):
        part = slice(start, start := start + len(chances))
        values, own = program.values[part], slopes[part]
        offsets = (values - np.average(values, 0, chances)) * (own - np.average(own, 0, chances))
        errors.append(_Error(float(chances @ costs[part] - at_mean), np.abs(chances @ offsets)))
    return errors


def _refined(cells: list[_Cell], errors: list[_Error], most: int) -> list[_Cell] | None:
    """Split the cells with the largest errors at the mean of the entry that bends most."""
    divisible = [at for at, cell in enumerate(cells) if any(len(_varying(b)) for b in cell)]
    divisible.sort(key=lambda at: -errors[at].gap)
    if not divisible:
        return None
    worst = errors[divisible[0]].gap
    finer = list(cells)
    for at in divisible[: most - len(cells)]:
        if at != divisible[0] and errors[at].gap < worst / 10:
            break
        cell = cells[at]
        places = [
            (b, entry) for b, block in enumerate(cell) for entry in range(block.values.shape[1])
        ]
        varies = np.concatenate([np.ptp(block.values, axis=0) > 0 for block in cell])
        which, entry = places[int(np.where(varies, errors[at].bends, -1).argmax())]
        chances, values = cell[which]
        column = values[:, entry]
        low = (column <= max(np.average(column, 0, chances), column.min())) & (
            column < column.max()
        )
        halves = [Outcomes(chances[side], values[side]) for side in (low, ~low)]
        finer[at], other = ((*cell[:which], half, *cell[which + 1 :]) for half in halves)
        finer.append(other)
    return finer
