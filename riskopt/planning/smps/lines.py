"""The lines and sections that the three files of SMPS have in common."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from riskopt.errors import InputError
from riskopt.market.reading.sources import Source, source_name
from riskopt.planning.files import read_plain_text
from riskopt.wording import listing, quoted

_INFINITY = 1e30
_UNSUPPORTED = ("QSECTION", "QCMATRIX", "CSECTION", "NODES", "DISTRIB", "CHANCE", "ICC", "OBJNAME")


class Line(NamedTuple):
    """The words of a line, and those of the header of its section."""

    source: str
    number: int
    words: list[str]
    header: list[str]

    @property
    def section(self) -> str:
        return self.header[0].upper()

    @property
    def is_header(self) -> bool:
        return self.words is self.header

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {message}")

    def expect(self, counts: Collection[int], form: str) -> None:
        if len(self.words) not in counts:
            raise self.error(
                f"{quoted(' '.join(self.words))} is malformed. A line of {self.section} has "
                f"{form}, and names cannot hold spaces."
            )

    def value(self, word: str, *, may_be_infinite: bool = False) -> float:
        try:
            # Fortran writes its exponents with a D.
            value = math.nan if "_" in word else float(word.lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if abs(value) >= _INFINITY:
            value = math.copysign(math.inf, value)
        if math.isnan(value) or (math.isinf(value) and not may_be_infinite):
            raise self.error(f"{quoted(word)} is not a finite number.")
        return value

    def pairs(self, start: int, *, may_be_infinite: bool = False) -> Iterator[tuple[str, float]]:
        """Return the names and values that follow the first `start` words."""
        for name, word in zip(self.words[start::2], self.words[start + 1 :: 2], strict=True):
            yield name, self.value(word, may_be_infinite=may_be_infinite)


def read_lines(source: Source, kind: str, sections: Collection[str]) -> Iterator[Line]:
    """Return the lines of a `kind` of file up to ENDATA, headers included."""
    name, header = source_name(source), list[str]()
    for number, text in enumerate(re.split(r"\r\n?|\n", read_plain_text(source)), 1):
        words = text.split()
        if not words or words[0].startswith("*"):
            continue
        title = words[0].upper()
        if title == "ENDATA" and len(words) == 1:
            return
        # Free-format files do not indent their data, so RHS may head a section or name a vector.
        if title in sections and not text[0].isspace() and (len(words) < 3 or title != "RHS"):
            header = words
        line = Line(name, number, words, header)
        if not header:
            raise line.error(
                f"{quoted(words[0])} does not start a {kind} file. Give the core, time and stoch "
                "files in that order."
            )
        lone = len(words) == 1 and line.section != "OBJSENSE"
        if not line.is_header and not text[0].isspace() and (lone or title in _UNSUPPORTED):
            raise line.error(
                f"The section {quoted(words[0])} is not supported. A {kind} file may have "
                f"{listing(sections, 10)}."
            )
        yield line
    raise InputError(f"{name} ends without ENDATA, so it may be cut short. Check its last lines.")
