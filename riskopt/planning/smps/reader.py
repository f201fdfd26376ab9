"""Read a two-stage problem from the core, time and stoch files of SMPS."""

import logging
import math
from typing import Any

import numpy as np
from scipy import sparse

from riskopt.errors import InputError
from riskopt.market.reading.sources import Source, source_name
from riskopt.planning.smps.core import CoreFile, read_core
from riskopt.planning.smps.lines import Line, read_lines
from riskopt.planning.smps.stoch import Distribution, Entry, read_stoch
from riskopt.planning.two_stage.blocks import (
    ROUNDED_SUM,
    AnyBlock,
    Block,
    IndependentBlock,
    NormalBlock,
)
from riskopt.planning.two_stage.problem import Stage, TwoStageProblem
from riskopt.wording import quoted

_SENSES = {"L": "<=", "G": ">=", "E": "="}


def read_smps(core: Source, time: Source, stoch: Source) -> TwoStageProblem:
    """Read a two-stage linear program from paths or binary files.

    Probabilities whose sum is off by rounding are used as written, with a note and a warning.

    Raises
    ------
    InputError
        With the file and the line, for what is malformed or not supported.
    """
    file = read_core(core)
    layout = _Layout(file, *_read_periods(time, file))
    distributions = read_stoch(stoch, layout.locate, layout.periods)
    blocks = [layout.block(distribution) for distribution in distributions]
    first, technology, second = layout.matrices()
    for note in file.notes:
        logging.getLogger(__name__).warning("%s", note)
    return TwoStageProblem(
        layout.stage(0, first),
        layout.stage(1, second),
        technology,
        blocks,
        constant=0.0 - file.rhs.get(file.objective, 0.0),
        notes=tuple(file.notes),
    )


def _read_periods(source: Source, core: CoreFile) -> tuple[Line, Line]:
    """Return the lines that give the first column and row of each stage."""
    lines: list[Line] = []
    for line in read_lines(source, "time", ("TIME", "NAME", "PERIODS")):
        if line.is_header:
            if "EXPLICIT" in map(str.upper, line.words[1:]) and line.section == "PERIODS":
                raise line.error(
                    "EXPLICIT periods are not supported. Order the core by stage, and give each "
                    "stage's first column and row."
                )
            continue
        line.expect([3], "a column, a row and the name of a period")
        if len(lines) == 2:
            raise line.error(
                f"The period {quoted(line.words[2])} is a third stage. Only problems with two "
                "stages are supported."
            )
        core.check_column(line, line.words[0])
        core.check_row(line, line.words[1])
        lines.append(line)
    if len(lines) < 2:
        raise InputError(f"{source_name(source)} must name two stages, but has {len(lines)}.")
    return lines[0], lines[1]


class _Layout:
    """The stage of every row and column, and its position there."""

    def __init__(self, core: CoreFile, opening: Line, split: Line) -> None:
        self._core, self.periods = core, [opening.words[2], split.words[2]]
        columns, rows = list(core.columns), list(core.rows)
        column, row = columns.index(split.words[0]), rows.index(split.words[1])
        if opening.words[0] != columns[0]:
            raise opening.error(f"The first stage must start at the column {quoted(columns[0])}.")
        has_rows = core.rows[opening.words[1]] != "N"
        if not column or (has_rows and row < rows.index(opening.words[1])):
            raise split.error("The second stage must start after the first, in the core's order.")
        self._columns = columns[:column], columns[column:]
        self._rows = [[r for r in part if core.rows[r] != "N"] for part in (rows[:row], rows[row:])]
        self._column_at, self._row_at = (
            {name: (stage, at) for stage in (0, 1) for at, name in enumerate(names[stage])}
            for names in (self._columns, self._rows)
        )

    def matrices(self) -> list[sparse.coo_array]:
        """Return the first stage's matrix, the technology matrix and the recourse matrix."""
        found: dict[tuple[int, int], list[tuple[int, int, float]]] = {
            (0, 0): [],
            (1, 0): [],
            (1, 1): [],
        }
        for (row, column), (value, line) in self._core.entries.items():
            if row in self._row_at and value:
                (own, down), (other, across) = self._row_at[row], self._column_at[column]
                if other > own:
                    raise line.error(
                        f"The second-stage column {quoted(column)} is in the first-stage row "
                        f"{quoted(row)}. Check where the time file splits the stages."
                    )
                found[own, other].append((down, across, value))
        matrices = []
        for (own, other), entries in found.items():
            rows, columns, values = np.array(entries).reshape(-1, 3).T
            shape = len(self._rows[own]), len(self._columns[other])
            places = rows.astype(int), columns.astype(int)
            matrices.append(sparse.coo_array((values, places), shape=shape))
        return matrices

    def stage(self, stage: int, matrix: sparse.coo_array) -> Stage:
        core, rows, columns = self._core, self._rows[stage], self._columns[stage]
        senses = [_SENSES[core.rows[row]] for row in rows]
        for at, row in enumerate(rows):
            # The sign of an equation's range says on which side of the right-hand side it lies.
            if senses[at] == "=" and core.ranges.get(row):
                senses[at] = ">=" if core.ranges[row] > 0 else "<="
        return Stage(
            [self._in_core((core.objective, column)) for column in columns],
            matrix,
            senses,
            [core.rhs.get(row, 0.0) for row in rows],
            ranges=[abs(core.ranges.get(row, math.inf)) for row in rows],
            lower=[core.lower.get(column, 0.0) for column in columns],
            upper=[core.upper.get(column, math.inf) for column in columns],
            names=columns,
            row_names=rows,
        )

    def _in_core(self, entry: Entry) -> float:
        if not entry[1]:
            return self._core.rhs.get(entry[0], 0.0)
        return self._core.entries.get(entry, (0.0,))[0]

    def locate(self, line: Line, column: str, row: str) -> tuple[Entry, float]:
        core = self._core
        core.check_row(line, row)
        if column not in core.columns:
            if column == core.vectors.get("RANGES") != core.vectors.get("RHS"):
                raise line.error("Random ranges are not supported. Write the range as two rows.")
            if column != core.vectors.get("RHS") and column.upper() not in ("RHS", "RIGHT"):
                core.check_column(line, column)
            column = ""
        place = self._column_at.get(column) if row == core.objective else self._row_at.get(row)
        if place is None or place[0] == 0:
            raise line.error(
                f"{quoted(line.words[0])} in row {quoted(row)} is not part of the second stage, "
                "so it cannot be random."
            )
        return (row, column), self._in_core((row, column))

    def block(self, distribution: Distribution) -> AnyBlock:
        chances, total = distribution.probabilities, math.fsum(distribution.probabilities)
        summary = f"The probabilities of {distribution.title} sum to {total:.8g}, not 1."
        if abs(total - 1) > ROUNDED_SUM:
            raise distribution.line.error(f"{summary} Look for a missing or repeated outcome.")
        if abs(total - 1) > 1e-6:
            self._core.notes.append(f"{summary} They were used as written.")
        if 0 in chances:
            self._core.notes.append(
                f"Outcomes of {distribution.title} with probability 0 were left out."
            )
        outcomes = [o for o, chance in zip(distribution.outcomes, chances, strict=True) if chance]
        kinds: dict[str, dict[Any, Any]] = {"rhs": {}, "cost": {}, "technology": {}, "recourse": {}}
        for entry in dict.fromkeys(entry for outcome in outcomes for entry in outcome):
            (row, column), in_core = entry, self._in_core(entry)
            values = [outcome.get(entry, in_core) for outcome in outcomes]
            if not column:
                kinds["rhs"][self._row_at[row][1]] = values
            elif row == self._core.objective:
                kinds["cost"][self._column_at[column][1]] = values
            else:
                stage, at = self._column_at[column]
                kinds["recourse" if stage else "technology"][self._row_at[row][1], at] = values
        if distribution.scale:
            return _continuous(distribution, kinds)
        return Block([chance for chance in chances if chance], **kinds)


def _continuous(distribution: Distribution, kinds: dict[str, dict[Any, Any]]) -> AnyBlock:
    ((kind, key),) = ((kind, key) for kind, entries in kinds.items() for key in entries)
    (location,), is_normal = kinds[kind][key], distribution.family == "NORMAL"
    if is_normal and kind == "rhs":
        return NormalBlock({key: location}, distribution.scale**2)
    from scipy import stats

    family = stats.norm if is_normal else stats.uniform
    return IndependentBlock(**{kind: {key: family(location, distribution.scale)}})
