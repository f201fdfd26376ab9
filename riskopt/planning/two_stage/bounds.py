"""Bounds on the optimum from a partition of the scenarios, none of which has to be listed.

With fixed costs and a fixed recourse matrix, the second stage's cost is convex in the random
entries. Moving a cell's probability to its mean can then only lower the optimum (Jensen), and
spreading it over the corners of the cell's box can only raise it (Edmundson and Madansky; Wets
1982, section 3). If the cost is monotone in each entry, moving it to the cheapest corner and to
the dearest does the same, convex or not (stochastic ordering; Wets 1983, section 3).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError, UnboundedError
from riskopt.planning.recourse.oracles import Recourse
from riskopt.planning.two_stage.arrays import NONE, Core, RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.cells import (
    Cell,
    box_of,
    corner_count,
    corner_of,
    corners_of,
    halves,
    mean_of,
    span,
)
from riskopt.planning.two_stage.laws import Law, Marginal, Outcomes, entries_of
from riskopt.planning.two_stage.monotone import trends
from riskopt.planning.two_stage.problem import MAX_VALUES, TwoStageProblem, entry_name, parts
from riskopt.planning.two_stage.scaling import scaled
from riskopt.planning.two_stage.solve import TwoStageOptions, labelled, solve
from riskopt.risk.distribution import Floats
from riskopt.settings import check_count, check_name, check_number

MAX_CORNERS = 100_000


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
    problem: TwoStageProblem, *, gap: float = 1e-4, max_cells: int = 200, method: str = "auto"
) -> TwoStageBounds:
    """Refine the partition until the bounds are within a relative `gap`, or it has `max_cells`.

    The `method` ``ordering`` takes two corners of each cell, and needs a cost that is provably
    monotone in each random entry. ``auto`` takes the tighter mean and all corners. It turns to
    ordering if costs or the recourse matrix are random, and for the upper bound past 100,000
    corners; a cell has up to 2 to the power of the number of random entries.
    """
    core, laws = parts(problem)
    check_number(gap, "gap", at_least=0)
    check_count(max_cells, "max_cells")
    check_name(method, ("auto", "ordering"), "method of bounding")
    cells, notes = [_whole(problem)], dict.fromkeys(problem.notes)
    rising, falling = trends(problem)
    unproven = [
        f"nothing proves the cost monotone in {entry_name(problem, int(entry))}"
        for entry in np.flatnonzero(~(rising | falling) & (np.ptp(box_of(cells[0]), axis=0) > 0))
    ]
    by_ordering = method == "ordering" or np.any(core.columns >= len(core.first.cost))
    if by_ordering and unproven:
        kind = "costs" if np.any(core.rows == NONE) else "entries in the recourse matrix"
        cause = "" if method == "ordering" else f", which random {kind} call for"
        raise InputError(
            f"There are no bounds by ordering{cause}: {unproven[0]}. Solve the problem exactly, "
            "or by sampling."
        )
    most = min(MAX_CORNERS, MAX_VALUES // max(len(core.rows), 1))
    lower, upper, best, history = -math.inf, math.inf, None, []
    while True:
        cheap = _program(
            core, [corner_of(c, ~rising) if by_ordering else mean_of(c) for c in cells]
        )
        try:
            answer = solve(cheap, RiskLimits(), TwoStageOptions(), best)
        except UnboundedError:
            raise UnboundedError(
                f"The problem of the {'cheapest corners' if by_ordering else 'means'} is "
                "unbounded, so it gives no bound. Solve the problem itself, or bound its variables."
            ) from None
        lower, decision = max(lower, answer.bound + core.constant), answer.decision
        best = decision if math.isinf(upper) else best
        two_corners = by_ordering or sum(map(corner_count, cells)) > most
        if two_corners and not by_ordering:
            crowd = f"The cells have over {most:,} corners"
            if unproven:
                history.append((len(cells), lower, upper))
                notes[f"{crowd}, too many for an upper bound, and {unproven[0]}."] = None
                break
            notes[f"{crowd}, so the upper bound goes on by stochastic ordering."] = None
        corners = [corner_of(cell, rising) if two_corners else corners_of(cell) for cell in cells]
        dear = _program(core, corners)
        try:
            above = solve(dear, RiskLimits(), TwoStageOptions(), decision)
        except InfeasibleError:
            pass
        else:
            value = core.first.cost @ above.decision + dear.probabilities @ above.costs
            if value + core.constant < upper:
                upper, best = max(float(value) + core.constant, lower), above.decision
        history.append((len(cells), lower, upper))
        if upper - lower <= gap * abs(lower) or len(cells) >= max_cells:
            break
        errors = _errors(dear, cells, corners, cheap.probabilities * answer.costs, decision)
        if (finer := _refined(cells, laws, errors, max_cells)) is None:
            break
        cells = finer
    assert best is not None
    table = pd.DataFrame(history, columns=["cells", "lower", "upper"])
    return TwoStageBounds(min(lower, upper), upper, labelled(problem, best), table, tuple(notes))


def _whole(problem: TwoStageProblem) -> Cell:
    laws, cell = parts(problem)[1], []
    for law, entries in zip(laws, entries_of(laws), strict=True):
        if isinstance(law, Outcomes):
            cell.append(law)
        elif (
            isinstance(law, Marginal)
            and math.isfinite(law.high - law.low)
            and hasattr(law.distribution, "pdf")
        ):
            cell.append(span(law.distribution, law.low, law.high))
        else:
            raise InputError(
                "The bounds need listed outcomes or a density between two ends, and "
                f"{entry_name(problem, entries[0])} has neither. Solve the problem by sampling."
            )
    return tuple(cell)


def _program(core: Core, groups: list[Outcomes]) -> ScenarioProgram:
    chances, values = zip(*groups, strict=True)
    return ScenarioProgram(core, np.concatenate(chances), np.vstack(values))


class _Error(NamedTuple):
    """A cell's part of the gap, and how much each entry is to blame for it."""

    gap: float
    blames: Floats


def _errors(
    dear: ScenarioProgram, cells: list[Cell], corners: list[Outcomes], cheap: Floats, point: Floats
) -> list[_Error]:
    program, units, money, _, factors = scaled(dear)
    recourse, core = Recourse(program, on_demand=False), dear.core
    costs = recourse.evaluate(point / units) * money
    prices = recourse.costs.duals.prices[:, core.rows][recourse.costs.picks]
    # The second stage's variables are not kept. In these units they are of order one.
    levels = np.concatenate([-point / units, np.ones(len(core.second.cost) + 1)])
    slopes = np.where(core.rows == NONE, 1, prices) * levels[core.columns]
    errors, start = [], 0
    for cell, (chances, _), low in zip(cells, corners, cheap, strict=True):
        part = slice(start, start := start + len(chances))
        values, own = program.values[part], slopes[part]
        if len(chances) == 1:
            # One corner errs by the cost's rise across the cell, and several by its bend.
            blames = own[0] * np.ptp(box_of(cell), axis=0) * factors
        else:
            offsets = values - np.average(values, 0, chances)
            blames = chances @ (offsets * (own - np.average(own, 0, chances)))
        errors.append(_Error(float(chances @ costs[part] - low), np.abs(blames)))
    return errors


def _refined(
    cells: list[Cell], laws: Sequence[Law], errors: list[_Error], most: int
) -> list[Cell] | None:
    """Split the cells with the largest errors, each at the entry that is most to blame."""
    varies = [np.ptp(box_of(cell), axis=0) > 0 for cell in cells]
    divisible = [at for at in range(len(cells)) if varies[at].any()]
    divisible.sort(key=lambda at: -errors[at].gap)
    if not divisible:
        return None
    worst = errors[divisible[0]].gap
    finer = list(cells)
    for at in divisible[: most - len(cells)]:
        if at != divisible[0] and errors[at].gap < worst / 10:
            break
        entry = int(np.where(varies[at], errors[at].blames, -1).argmax())
        finer[at], other = halves(cells[at], laws, entry)
        finer.append(other)
    return finer
