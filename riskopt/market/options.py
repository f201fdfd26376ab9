"""Every choice that loading can take, in one place for the library, commands and configurations."""

import codecs
import datetime as dt
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.settings import check_count

Kind = Literal["prices", "returns", "log-returns", "gross-returns"]
Unit = Literal["fraction", "percent"]
Layout = Literal["wide", "long"]
Resample = Literal["weekly", "monthly"]
Bound = str | int | dt.date

_CHOICES: dict[str, tuple[object, ...]] = {
    "kind": get_args(Kind),
    "unit": get_args(Unit),
    "layout": get_args(Layout),
    "resample": get_args(Resample),
    "decimal": (".", ","),
    "day_first": (True, False),
}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """The keyword arguments of `riskopt.load`, which describes them. None means detect."""

    benchmark: Any = None
    assets: Sequence[str] = ()
    exclude: Sequence[str] = ()
    start: Bound | None = None
    end: Bound | None = None
    last: int | None = None
    resample: Resample | None = None
    periods_per_year: float | None = None
    max_gap: int = 5
    require_complete: bool = True
    kind: Kind | None = None
    unit: Unit | None = None
    day_first: bool | None = None
    date_format: str | None = None
    timezone: str | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()
    table: str | int | None = None
    layout: Layout | None = None
    field: str | None = None
    label_column: str | None = None
    probability_column: str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Build the options from keywords, suggesting the nearest name for an unknown one."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"There is no loading option {name!r}.{suggestion(name, known)}")
        return cls(**options)

    def __post_init__(self) -> None:
        for name in ("assets", "exclude", "missing"):
            given = getattr(self, name)
            items = [given] if isinstance(given, str | Real) else () if given is None else given
            object.__setattr__(self, name, tuple(str(item) for item in items))
        for name, choices in _CHOICES.items():
            self._require(name, getattr(self, name) in (None, *choices), f"one of {choices}")
        if self.last is not None:
            check_count(self.last, option("last"))
        check_count(self.max_gap, option("max_gap"), at_least=0)
        per_year = self.periods_per_year
        positive = isinstance(per_year, Real) and 0 < float(per_year) < float("inf")
        self._require("periods_per_year", per_year is None or positive, "a number above 0")
        if self.separator is not None:
            separator = _SEPARATOR_NAMES.get(self.separator, self.separator)
            usable = len(separator) == 1 and separator.isascii() and separator not in '"\r\n'
            self._require("separator", usable, "one character, 'tab' or 'space'")
            object.__setattr__(self, "separator", separator)
        for name, look_up, example in (
            ("encoding", codecs.lookup, "an encoding such as 'cp1252'"),
            ("timezone", ZoneInfo, "a time zone such as 'Europe/Paris'"),
        ):
            try:
                if getattr(self, name) is not None:
                    look_up(getattr(self, name))
            except (LookupError, ValueError, OSError):
                self._require(name, False, example)

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(f"{option(name)} must be {wanted}, not {getattr(self, name)!r}.")

    def bound(self, name: Literal["start", "end"], *, dated: bool) -> pd.Timestamp | int | None:
        """Return `start` or `end` as a row label. A year or a month counts in full."""
        value = getattr(self, name)
        if value is None:
            return None
        if not dated:
            self._require(name, str(value).isdecimal(), "a row label, as the rows have no dates")
            return int(value)
        if isinstance(value, dt.date) and not pd.isna(value):
            return pd.Timestamp(value.year, value.month, value.day)
        try:
            if re.fullmatch(r"[12]\d{3}(-\d\d){0,2}", str(value)):
                period = pd.Period(str(value))
                return period.start_time if name == "start" else period.end_time.normalize()
        except ValueError:
            pass
        raise InputError(f"{option(name)} must be a date written YYYY-MM-DD, not {value!r}.")


def option(name: str, value: object = None) -> str:
    """Spell an option for both the library and the command line: ``last=5 (--last 5)``."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{name}= ({flag})"
    if isinstance(value, bool):
        return f"{name}={value} ({flag if value else '--month-first'})"
    return f"{name}={value!r} ({flag} {shlex.quote(str(value))})"
