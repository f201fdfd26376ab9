"""The core file of SMPS: one scenario of the problem, in MPS format."""

import math
from dataclasses import dataclass, field

from riskopt.errors import InputError, suggestion
from riskopt.market.reading.sources import Source, source_name
from riskopt.planning.smps.lines import Line, read_lines
from riskopt.wording import quoted

_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_WITH_VALUE, _WITHOUT_VALUE = ("LO", "UP", "FX"), ("FR", "MI", "PL")
_INTEGER = {"BV": "binary", "LI": "integer", "UI": "integer", "SC": "semi-continuous"}


@dataclass
class CoreFile:
    """What the file says, by name and in its order. `entries` also keep their line."""

    objective: str = ""
    rows: dict[str, str] = field(default_factory=dict)
    columns: dict[str, None] = field(default_factory=dict)
    entries: dict[tuple[str, str], tuple[float, Line]] = field(default_factory=dict)
    rhs: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, float] = field(default_factory=dict)
    lower: dict[str, float] = field(default_factory=dict)
    upper: dict[str, float] = field(default_factory=dict)
    vectors: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def check_row(self, line: Line, name: str) -> None:
        if name not in self.rows:
            raise line.error(f"The core has no row {quoted(name)}.{suggestion(name, self.rows)}")

    def check_column(self, line: Line, name: str) -> None:
        if name not in self.columns:
            hint = suggestion(name, self.columns)
            raise line.error(f"The core has no column {quoted(name)}.{hint}")


def read_core(source: Source) -> CoreFile:
    core, integer = CoreFile(), False
    for line in read_lines(source, "core", _SECTIONS):
        if line.section == "OBJSENSE":
            if line.words[-1].upper() not in ("OBJSENSE", "MIN", "MINIMIZE", "MINIMISE"):
                raise line.error("Only minimisation is supported. Change the signs of the costs.")
        elif line.is_header:
            continue
        elif line.section == "ROWS":
            _read_row(core, line)
        elif line.section == "COLUMNS" and "'MARKER'" in line.words:
            integer = "'INTEND'" not in line.words
        elif line.section == "COLUMNS":
            if integer:
                raise _not_continuous(line, line.words[0], "integer")
            _read_column(core, line)
        elif line.section == "BOUNDS":
            _read_bound(core, line)
        elif line.section == "NAME":
            raise line.error(f"{quoted(line.words[0])} is in no section. ROWS must come first.")
        else:
            _read_side(core, line)
    if not core.objective or not core.columns:
        raise InputError(f"{source_name(source)} needs an objective row (type N) and some columns.")
    for name, upper in core.upper.items():
        if upper < 0 and name not in core.lower:
            core.lower[name] = -math.inf
            core.notes.append(
                f"{quoted(name)} has a negative upper bound, so it was given no lower bound."
            )
    return core


def _not_continuous(line: Line, name: str, kind: str) -> InputError:
    return line.error(
        f"The variable {quoted(name)} is {kind}. Only continuous variables are supported."
    )


def _read_row(core: CoreFile, line: Line) -> None:
    line.expect([2], "a type and a name")
    kind, name = line.words[0].upper(), line.words[1]
    if kind not in ("N", "L", "G", "E"):
        raise line.error(f"{quoted(kind)} is not a type of row. Use N, L, G or E.")
    if name in core.rows:
        raise line.error(f"The row {quoted(name)} is declared twice.")
    core.rows[name] = kind
    if kind == "N" and core.objective:
        core.notes.append(f"The row {quoted(name)} is free (type N), so it has no effect.")
    elif kind == "N":
        core.objective = name


def _read_column(core: CoreFile, line: Line) -> None:
    line.expect([3, 5], "a column and one or two pairs of a row and a value")
    column = line.words[0]
    core.columns[column] = None
    for row, value in line.pairs(1):
        core.check_row(line, row)
        if (row, column) in core.entries:
            raise line.error(f"The column {quoted(column)} has two values in row {quoted(row)}.")
        core.entries[row, column] = value, line


def _read_side(core: CoreFile, line: Line) -> None:
    line.expect([2, 3, 4, 5], "an optional name and one or two pairs of a row and a value")
    named = len(line.words) % 2
    if named and core.vectors.setdefault(line.section, line.words[0]) != line.words[0]:
        raise line.error(
            f"{quoted(line.words[0])} is a second {line.section} vector, after "
            f"{quoted(core.vectors[line.section])}. Keep one."
        )
    values = core.rhs if line.section == "RHS" else core.ranges
    for row, value in line.pairs(named, may_be_infinite=line.section == "RANGES"):
        core.check_row(line, row)
        if values.setdefault(row, value) != value:
            raise line.error(f"The row {quoted(row)} has two values in {line.section}.")


def _read_bound(core: CoreFile, line: Line) -> None:
    kind, words = line.words[0].upper(), line.words
    if kind in _INTEGER:
        name = next((word for word in words[2:0:-1] if word in core.columns), words[-1])
        raise _not_continuous(line, name, _INTEGER[kind])
    if kind in _WITH_VALUE:
        line.expect([3, 4], "a type, an optional name, a column and a value")
        column, value = words[-2], line.value(words[-1], may_be_infinite=True)
        if math.isinf(value) and (kind, value > 0) not in (("UP", True), ("LO", False)):
            raise line.error(f"A bound of type {kind} cannot be {value}.")
    elif kind in _WITHOUT_VALUE:
        line.expect([2, 3, 4], "a type, an optional name and a column")
        column = words[2] if len(words) > 2 and words[2] in core.columns else words[1]
        column, value = column if column in core.columns else words[:3][-1], math.inf
    else:
        known = ", ".join(_WITH_VALUE + _WITHOUT_VALUE)
        raise line.error(f"{quoted(kind)} is not a type of bound. Use one of {known}.")
    core.check_column(line, column)
    if kind in ("LO", "FX", "FR", "MI"):
        core.lower[column] = value if kind in _WITH_VALUE else -math.inf
    if kind in ("UP", "FX", "FR", "PL"):
        core.upper[column] = value
