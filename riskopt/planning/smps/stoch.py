"""The stoch file of SMPS: distributions of entries, of blocks, or whole scenarios."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from riskopt.market.reading.sources import Source
from riskopt.planning.smps.lines import Line, read_lines
from riskopt.wording import quoted

Entry = tuple[str, str]
"""A row and a column by name. The column of a right-hand side is empty."""

_SECTIONS = ("STOCH", "NAME", "INDEP", "BLOCKS", "SCENARIOS")
_PARAMETERS = {"NORMAL": ("a mean", "a variance"), "UNIFORM": ("the lower end", "the upper end")}
_COMBINE: dict[str, Callable[[float, float], float]] = {
    "REPLACE": lambda core, given: given,
    "ADD": lambda core, given: core + given,
    "MULTIPLY": lambda core, given: core * given,
}

Locate = Callable[[Line, str, str], tuple[Entry, float]]
"""Finds the entry that a line calls by a column and a row, and its value in the core."""


@dataclass
class Distribution:
    """The outcomes of one block. An entry that an outcome lacks keeps its value in the core.

    A NORMAL or UNIFORM `family` has one outcome, its mean or lower end, and a `scale`: its
    deviation or its width.
    """

    title: str
    line: Line
    probabilities: list[float] = field(default_factory=list)
    outcomes: list[dict[Entry, float]] = field(default_factory=list)
    family: str = "DISCRETE"
    scale: float = 0.0

    def add(self, line: Line, word: str, inherited: dict[Entry, float]) -> dict[Entry, float]:
        probability = line.value(word)
        if not 0 <= probability <= 1:
            raise line.error(f"The probability {word} is not between 0 and 1.")
        self.probabilities.append(probability)
        self.outcomes.append(dict(inherited))
        return self.outcomes[-1]


def read_stoch(source: Source, locate: Locate, periods: list[str]) -> list[Distribution]:
    reader = _Reader(locate, periods)
    for line in read_lines(source, "stoch", _SECTIONS):
        reader.read(line)
    return list(reader.found.values())


class _Reader:
    def __init__(self, locate: Locate, periods: list[str]) -> None:
        self._locate, self._periods = locate, periods
        self.found: dict[str, Distribution] = {}
        self._owners: dict[Entry, str] = {}
        self._scenarios: dict[str, dict[Entry, float]] = {}
        self._open: Distribution | None = None
        self._given: set[Entry] = set()
        self._combine, self._family = _COMBINE["REPLACE"], "DISCRETE"

    def read(self, line: Line) -> None:
        code = line.words[0].upper()
        if line.is_header:
            self._start_section(line)
        elif line.section == "INDEP":
            self._read_independent(line)
        elif line.section == "BLOCKS" and code == "BL":
            line.expect([3, 4], "BL, the block, its period and a probability")
            self._check_period(line, line.words[2:-1])
            block = self._begin(f"the block {quoted(line.words[1])}", line)
            # Later outcomes need list only what differs from the first.
            block.add(line, line.words[-1], block.outcomes[0] if block.outcomes else {})
        elif line.section == "SCENARIOS" and code == "SC":
            self._start_scenario(line)
        elif self._open is None:
            raise line.error(
                f"{quoted(' '.join(line.words))} belongs to no outcome. It must follow INDEP, a "
                "BL line under BLOCKS, or an SC line under SCENARIOS."
            )
        else:
            line.expect([3, 5], "a column or RHS, and one or two pairs of a row and a value")
            for row, value in line.pairs(1):
                self._set(line, row, value)

    def _start_section(self, line: Line) -> None:
        self._open, self._combine, self._family = None, _COMBINE["REPLACE"], "DISCRETE"
        for word in [] if line.section in ("STOCH", "NAME") else line.words[1:]:
            if word.upper() in _COMBINE:
                self._combine = _COMBINE[word.upper()]
            elif line.section == "INDEP" and word.upper() in _PARAMETERS:
                self._family = word.upper()
            elif word.upper() != "DISCRETE":
                raise line.error(
                    f"{line.section} {quoted(word)} is not supported. Give DISCRETE outcomes, "
                    "INDEP NORMAL or INDEP UNIFORM."
                )

    def _begin(self, title: str, line: Line) -> Distribution:
        self._open = self.found.setdefault(title, Distribution(title, line))
        self._given = set()
        return self._open

    def _read_independent(self, line: Line) -> None:
        words = line.words
        if words[0].upper() in ("UP", "LO", "FX") and len(words) > 4 and not _is_number(words[2]):
            raise line.error("Random bounds are not supported. Write the bound as a row.")
        first, second = _PARAMETERS.get(self._family, ("a value", "a probability"))
        line.expect([4, 5], f"a column or RHS, a row, {first}, a period and {second}")
        self._check_period(line, words[3:-1])
        (row, column), in_core = self._locate(line, words[0], words[1])
        title = f"{quoted(column) if column else 'the right-hand side'} in row {quoted(row)}"
        found, value = self._begin(title, line), line.value(words[2])
        if found.outcomes and {found.family, self._family} != {"DISCRETE"}:
            raise line.error(f"Line {found.line.number} already gives a distribution to {title}.")
        found.family = self._family
        found.add(line, words[-1] if found.family == "DISCRETE" else "1", {})
        if found.family != "DISCRETE":
            value, found.scale = self._location_and_scale(line, in_core)
        self._set(line, row, value)

    def _location_and_scale(self, line: Line, in_core: float) -> tuple[float, float]:
        """Return the location as written, and the scale as the section combines it."""
        first, second = line.value(line.words[2]), line.value(line.words[-1])
        if self._family == "NORMAL":
            if second < 0:
                raise line.error(f"The variance {line.words[-1]} is negative.")
            stretch = self._combine(in_core, 1) - self._combine(in_core, 0)
            return first, abs(stretch) * math.sqrt(second)
        if second < first:
            raise line.error(f"The upper end {line.words[-1]} is below the lower, {line.words[2]}.")
        width = self._combine(in_core, second) - self._combine(in_core, first)
        return (second if width < 0 else first), abs(width)

    def _start_scenario(self, line: Line) -> None:
        line.expect([4, 5], "SC, the scenario, its parent, a probability and a period")
        name, parent = line.words[1], line.words[2].strip("'")
        self._check_period(line, line.words[4:], earliest=0)
        if name in self._scenarios:
            raise line.error(f"The scenario {quoted(name)} is declared twice.")
        if parent not in self._scenarios and parent.upper() != "ROOT":
            raise line.error(f"The parent {quoted(parent)} is not ROOT or an earlier scenario.")
        scenarios = self._begin("the scenarios", line)
        self._scenarios[name] = scenarios.add(line, line.words[3], self._scenarios.get(parent, {}))

    def _check_period(self, line: Line, given: list[str], earliest: int = 1) -> None:
        if given and given[0] not in self._periods[earliest:]:
            raise line.error(
                f"The period {quoted(given[0])} is not the second stage, which the time file "
                f"calls {quoted(self._periods[1])}."
            )

    def _set(self, line: Line, row: str, value: float) -> None:
        assert self._open is not None
        entry, in_core = self._locate(line, line.words[0], row)
        name = f"{quoted(line.words[0])} in row {quoted(row)}"
        if (owner := self._owners.setdefault(entry, self._open.title)) != self._open.title:
            raise line.error(f"{name} already has a distribution, as {owner}.")
        if entry in self._given:
            raise line.error(f"{name} has two values in one outcome.")
        self._given.add(entry)
        self._open.outcomes[-1][entry] = self._combine(in_core, value)


def _is_number(word: str) -> bool:
    return word.lstrip("+-.")[:1].isdigit()
