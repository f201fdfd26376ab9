"""Every choice that loading can take, in one place for the library, commands and configurations."""

import codecs
import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.phrases import option
from riskopt.settings import check_settings, setting

Kind = Literal["prices", "returns", "log-returns", "gross-returns"]
Unit = Literal["fraction", "percent"]
Layout = Literal["wide", "long"]
Resample = Literal["weekly", "monthly"]
Bound = str | int | dt.date

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_SEPARATORS = {",": "comma", ";": "semicolon", "tab": "tab", "|": "bar", "space": "space"}
_ENCODINGS = (
    *("utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "latin-1", "mac-roman", "shift_jis", "gb18030", "big5", "cp949"),
)
_selecting = partial(setting, section="selection")
_timing = partial(setting, section="calendar")
_cash = partial(setting, None, section="cash")
_reading = partial(setting, section="reading", unset="detected")


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """The keyword arguments of `riskopt.load`, which describes them. None means detect."""

    benchmark: Any = None
    assets: Sequence[str] = _selecting(
        (), "Use only", "Keep only these assets.", unset="all assets", metavar="A,B"
    )
    exclude: Sequence[str] = _selecting(
        (), "Leave out", "Leave out these assets.", unset="none", metavar="A,B"
    )
    start: Bound | None = _selecting(None, "From", "The first date to use.", metavar="DATE")
    end: Bound | None = _selecting(None, "To", "The last date to use.", metavar="DATE")
    last: int | None = _selecting(None, "Last returns", "Keep the last so many returns.")
    resample: Resample | None = _selecting(
        None, "Frequency", "Use the end of each week or month.", unset="as in the data"
    )
    periods_per_year: float | None = _timing(
        None,
        "Periods a year",
        "For figures a year, such as 252 for trading days.",
        above=0,
        unset="from the dates",
    )
    max_gap: int = _timing(
        5, "Longest gap", "Carry a price forward over at most so many periods.", at_least=0
    )
    require_complete: bool = True
    cash_returns: Any = _cash(
        "Returns of cash", "The risk-free returns per period, by date.", metavar="FILE"
    )
    cash_yields: Any = _cash("Yields of cash", "Or the yields a year, by date.", metavar="FILE")
    cash_column: str | None = _cash("Column for cash", "The column to use, if there are several.")
    cash_unit: Unit | None = _cash(
        "Unit for cash",
        "The unit of that file.",
        unset="percent for yields, detected for returns",
        metavar="UNIT",
    )
    kind: Kind | None = _reading(None, "Kind of values", "What the values are.")
    unit: Unit | None = _reading(None, "Unit", "The unit of returns that have no per cent sign.")
    day_first: bool | None = _reading(
        None,
        "Order of dates",
        "How to read 01/02/2024.",
        choices={True: "day first", False: "month first"},
        flag="--day-first/--month-first",
    )
    date_format: str | None = _reading(None, "Date format", "Such as %y.%m.%d.", metavar="FORMAT")
    timezone: str | None = _reading(
        None,
        "Time zone",
        "Times become dates in this zone.",
        examples=lambda: sorted(available_timezones()),
        metavar="ZONE",
    )
    decimal: Literal[".", ","] | None = _reading(
        None, "Decimal mark", "The mark before the decimals.", choices={".": "point", ",": "comma"}
    )
    separator: str | None = _reading(
        None,
        "Separator",
        "The mark between cells: a character, tab or space.",
        examples=lambda: _SEPARATORS,
        metavar="MARK",
    )
    encoding: str | None = _reading(
        None, "Encoding", "The text's encoding, such as cp1250.", examples=lambda: _ENCODINGS
    )
    missing: Sequence[str] = _reading(
        (), "Missing value", "A cell that means no value, such as 0.", metavar="TEXT"
    )
    table: str | int | None = _reading(
        None, "Table or sheet", "A sheet or table, by its number or part of its title."
    )
    layout: Layout | None = _reading(
        None, "Layout", "Wide has a column for each asset; long has a column of tickers."
    )
    field: str | None = _reading(
        None, "Price column", "The column to take from a quote, such as Close."
    )
    label_column: str | None = _reading(
        None, "Date column", "The header of the dates or row labels, or none."
    )
    probability_column: str | None = _reading(
        None, "Probability column", "The header of the scenario probabilities, or none."
    )

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Build the options from keywords, suggesting the nearest name for an unknown one."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"There is no loading option {name!r}.{suggestion(name, known)}")
        return cls(**options)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.cash_returns is not None and self.cash_yields is not None:
            raise InputError(
                "Give only one of " + option("cash_returns") + " and " + option("cash_yields") + "."
            )
        for name in ("cash_column", "cash_unit"):
            if getattr(self, name) and self.cash_returns is None and self.cash_yields is None:
                either = option("cash_returns") + " or " + option("cash_yields")
                raise InputError(option(name) + " needs " + either + ".")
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
            raise InputError(option(name) + f" must be {wanted}, not {getattr(self, name)!r}.")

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
        raise InputError(option(name) + f" must be a date written YYYY-MM-DD, not {value!r}.")
