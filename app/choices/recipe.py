"""The Python lines and the command that reproduce a result. Users' text stays text in both."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from riskopt.export import as_csv
from riskopt.models import Exposure
from riskopt.settings import Setting, written
from riskopt.shell import shell_word
from riskopt.yearly import Yearly

PLANNING = "import riskopt as ro\nfrom riskopt import planning"
FACTORS = "factors"
"""The variable that holds the one table among the settings: factor returns by date."""

_WIDTH = 88
_LISTED = 6


class Name(str):
    """Python source, as opposed to text that is to be quoted."""


@dataclass(frozen=True)
class Recipe:
    """Recipes add up, from loading the data to the last call.

    Attributes
    ----------
    flags
        The command's arguments, each already quoted for a POSIX shell.
    files
        What the lines or the command read, besides the visitor's own files.
    obstacle
        Why no command can do the same, if none can.
    """

    lines: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)
    obstacle: str = ""
    imports: str = "import riskopt as ro"

    def __add__(self, other: "Recipe") -> "Recipe":
        return Recipe(
            self.lines + other.lines,
            self.flags + other.flags,
            {**self.files, **other.files},
            self.obstacle or other.obstacle,
            other.imports,
        )

    @property
    def python(self) -> str:
        return "\n".join([self.imports, "", *self.lines])

    def command(self, verb: str) -> str:
        return " \\\n    ".join(_filled([f"riskopt {verb}", *self.flags], _WIDTH))


def literal(value: Any, indent: int = 0) -> str:
    """Return the source of a value. A dataclass must be one that `riskopt` exports."""
    if isinstance(value, Name):
        return str(value)
    if isinstance(value, pd.DataFrame):
        return FACTORS
    if isinstance(value, Yearly):
        return f"ro.Yearly({value.value!r})"
    if isinstance(value, float) and math.isinf(value):
        return f"float('{value}')"
    if isinstance(value, Exposure) and value.factors is not None:
        # A table cannot be compared with a default, to tell whether it was changed.
        own = {key: one for key, one in vars(value).items() if one is not False}
        return _call("ro.Exposure", (), own, indent)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _call(f"ro.{type(value).__name__}", (), written(value), indent)
    if isinstance(value, Mapping):
        pairs = [f"{literal(key)}: {literal(item, indent + 4)}" for key, item in value.items()]
        return _enclosed("{", pairs, "}", indent)
    if isinstance(value, list | tuple):
        return _enclosed("[", [literal(item, indent + 4) for item in value], "]", indent)
    return repr(float(value) if isinstance(value, float) else value)


def call(opening: str, /, *arguments: Any, **keywords: Any) -> str:
    """Return a statement such as ``market = ro.load(...)``, without the keywords that are None."""
    return _call(opening, arguments, keywords, 0)


def flags(declared: Mapping[str, Setting] | None = None, /, **options: Any) -> tuple[str, ...]:
    """Spell options for the command line. A list repeats its flag; None and False are left out."""
    spelt = []
    for name, given in options.items():
        one = (declared or {}).get(name)
        flag = one.flag if one and one.flag else "--" + name.replace("_", "-")
        if isinstance(given, Mapping):
            given = [f"{key}={value}" for key, value in given.items()]
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is True:
                spelt.append(flag)
            elif value is not None and value is not False:
                joint = "=" if str(value).startswith("-") else " "
                spelt.append(flag + joint + shell_word(str(value)))
    return tuple(spelt)


def named_table(values: Mapping[str, Any], heading: str) -> bytes:
    """Return a CSV file of asset and `heading`."""
    return as_csv(pd.DataFrame({"asset": list(values), heading: list(map(cell, values.values()))}))


def cell(value: Any) -> Any:
    """Write a yearly figure so that a spreadsheet takes it for no formula: (0.05)/year is -5 %."""
    if not isinstance(value, Yearly):
        return value
    return f"({-value.value})/year" if value.value < 0 else str(value)


def _call(opening: str, arguments: Iterable[Any], keywords: Mapping[str, Any], indent: int) -> str:
    parts = [literal(value, indent + 4) for value in arguments]
    parts += [f"{k}={literal(v, indent + 4)}" for k, v in keywords.items() if v is not None]
    return _enclosed(f"{opening}(", parts, ")", indent)


def _enclosed(opening: str, parts: list[str], closing: str, indent: int) -> str:
    flat = opening + ", ".join(parts) + closing
    if len(flat) + indent <= _WIDTH and "\n" not in flat:
        return flat
    inner = " " * (indent + 4)
    lines = [f"{part}," for part in parts]
    if len(parts) > _LISTED and "\n" not in flat and closing != ")":
        lines = _filled(lines, _WIDTH - len(inner))
    return "\n".join([opening, *(inner + line for line in lines), " " * indent + closing])


def _filled(words: Iterable[str], width: int) -> list[str]:
    """Fill lines without breaking a word, which may itself hold spaces."""
    lines: list[str] = []
    for word in words:
        if lines and len(lines[-1]) + len(word) < width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
