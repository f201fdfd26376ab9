"""Dates in any usual spelling, as local calendar days. A month or a year is dated at its end."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.frequency import is_regular
from riskopt.market.options import LoadOptions
from riskopt.market.reading.grid import Column
from riskopt.market.vocabulary import DATE_FILLER, fold, month_of
from riskopt.phrases import option
from riskopt.wording import quoted

_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_TIME = re.compile(
    r"(?:T|[\s,_]+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?\s*(?P<half>[AaPp][Mm])?"
    r"\s*(?P<zone>[A-Z]{1,5})?\s*(?P<offset>[-+]\d\d(?::?\d\d)?)?(?:\s*\[?[A-Z]\w+/\w+\]?)?"
)
_QUARTER = re.compile(r"(\d{4})\W?q([1-4])|q([1-4])\W?(\d{4})", re.IGNORECASE)
_WEEK = re.compile(r"(\d{4})\W?w(\d\d?)", re.IGNORECASE)
_THREE_NUMBERS = re.compile(r"(?<![\d.,])\d{1,4}([-/. ]) ?\d\d?\1 ?\d{1,4}(?![\d,])")
_YEAR_AND_MONTH = re.compile(r"\d{4}(?:[-/:M]|\s?[年년]\s?)\d\d?[月월]?|\d\d?[-/]\d{4}")
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_UNIX_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_WHOLE = re.compile(r"-?[0-9]{1,13}(\.0)?")
_DAY = 86_400
_MONTH_END = -1
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


class NotDatesError(InputError):
    """Some cells are not dates. `problems` says so for each, by its position."""

    REMEDY = "Correct it, or give the spelling with " + option("date_format") + "."

    def __init__(
        self,
        texts: Sequence[str],
        read: Sequence[object],
        place: Callable[[int], str],
        reading: str = "",
    ) -> None:
        self.problems = {
            at: f"{quoted(texts[at]) if texts[at] else 'an empty cell'} is not a date{reading}."
            for at, date in enumerate(read)
            if date is None
        }
        first = min(self.problems)
        super().__init__(f"{place(first)}: {self.problems[first]} " + self.REMEDY)


class Spelling(NamedTuple):
    """A date's numbers: year, month and day if `orders` is empty, else as they were written."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...] = ()
    form: str = ""


@lru_cache(maxsize=1 << 16)
def spelled_date(text: str) -> Spelling | None:
    """Take apart text that has the shape of a date, valid or not. A bare number has not."""
    if iso := _ISO.fullmatch(text):
        return Spelling((int(iso[1]), int(iso[2]), int(iso[3])))
    if len(text) > 60:
        return None
    text, timed = _TIME.subn(" ", text.lstrip("'"))
    text = text.strip()
    if timed and re.fullmatch(r"\d{8}", text):
        return _numbered_date(text)
    if quarter := _QUARTER.fullmatch(text):
        month = 3 * int(quarter[2] or quarter[3])
        return Spelling((int(quarter[1] or quarter[4]), month, _MONTH_END), form="quarters")
    if (week := _WEEK.fullmatch(text)) and int(week[1]) > 1000:
        friday = dt.date.fromisocalendar(int(week[1]), 1, 5) + dt.timedelta(weeks=int(week[2]) - 1)
        return Spelling((friday.year, friday.month, friday.day), form="weeks, dated on Friday")
    digits = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if fold(word) not in DATE_FILLER]
    months = [month_of(word) for word in words]
    if None in months or not digits or max(map(len, digits)) > 4:
        return None
    if months:
        return _with_month_name(text, digits, months[-1] or 0)
    if len(digits) == 2 and _YEAR_AND_MONTH.fullmatch(text):
        month, year = sorted(map(int, digits))
        return Spelling((year, month, _MONTH_END), form="months")
    if len(digits) != 3 or not (_THREE_NUMBERS.search(text) or re.search("[年년]", text)):
        return None
    numbers = (int(digits[0]), int(digits[1]), int(digits[2]))
    if len(digits[0]) == 4:
        return Spelling(numbers)
    if len(digits[2]) not in (2, 4):
        return None
    all_short = all(len(part) == 2 for part in digits)
    return Spelling(numbers, tuple(_ORDERS)[: 3 if all_short else 2])


def _with_month_name(text: str, digits: list[str], month: int) -> Spelling | None:
    if len(digits) == 1 and len(digits[0]) == 4:
        return Spelling((int(digits[0]), month, _MONTH_END), form="months")
    if len(digits) == 1 and len(digits[0]) == 2 and text[0].isalpha():
        return Spelling((int(digits[0]), month, _MONTH_END), form="months of two-digit years")
    if len(digits) != 2:
        return None
    year, day = digits if len(digits[0]) == 4 else reversed(digits)
    return Spelling((int(year), month, int(day))) if len(year) in (2, 4) else None


def _numbered_date(text: str) -> Spelling | None:
    """Read a bare number in a column of dates."""
    text = text.removesuffix(".0")
    if re.fullmatch(r"(18|19|20|21)\d\d(0\d|1[0-2])\d\d(T?\d{6}Z?)?", text):
        return Spelling((int(text[:4]), int(text[4:6]), int(text[6:8])), form="YYYYMMDD")
    if re.fullmatch(r"\d{3,4}(19|20)\d\d", text):
        return spelled_date(f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}")
    if re.fullmatch(r"(18|19|20|21)\d\d\.?\d\d", text):
        return Spelling((int(text[:4]), int(text[-2:]), _MONTH_END), form="months, as YYYYMM")
    if re.fullmatch(r"\d\d\.(19|20)\d\d", text):
        return Spelling((int(text[3:]), int(text[:2]), _MONTH_END), form="months")
    if re.fullmatch(r"(18|19|20|21)\d\d", text):
        return Spelling((int(text), 12, _MONTH_END), form="years")
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
        day = _EXCEL_EPOCH + dt.timedelta(days=int(text[:5]))
        return Spelling((day.year, day.month, day.day), form="Excel serial numbers")
    return None


def any_date(text: str) -> Spelling | None:
    """Like `spelled_date`, for a cell that is known to be a date and so may be a bare number."""
    text = _unix_time_as_iso(text)
    return spelled_date(text) or _numbered_date(text)


def holds_dates(column: Column) -> bool:
    """Say whether most filled cells, of a sample, are dates."""
    if column.raw is None:
        return False
    sample = column.take(np.arange(0, len(column.raw), max(1, len(column.raw) // 100)))
    cells = [cell for cell in sample.text.to_pylist() if re.search(r"\d", cell)]
    spelled = sum(spelled_date(cell) is not None for cell in cells)
    # Cells of a workbook that have lost their format are serial numbers among the dates.
    return 4 * spelled > len(cells) and 2 * sum(any_date(c) is not None for c in cells) > len(cells)


def _unix_time_as_iso(text: str) -> str:
    if not (text.isdecimal() and len(text) in (9, 10, 12, 13)):
        return text
    return _after_epoch(int(text) / (1000 if len(text) > 10 else 1))


def _after_epoch(seconds: float) -> str:
    return (_UNIX_EPOCH + dt.timedelta(seconds=seconds)).isoformat(timespec="seconds")


def unix_times_as_iso(texts: Sequence[str]) -> Sequence[str]:
    """Spell out a column of Unix times. Near 1970, only their steps give them away."""
    if not texts or not all(map(_WHOLE.fullmatch, (texts[0], texts[-1]))):
        return texts
    if len(texts) > 1 and all(map(_WHOLE.fullmatch, texts)):
        numbers = np.array(texts, dtype=float)
        for seconds in (numbers / 1000, numbers):
            steps = np.diff(np.sort(seconds))
            # Sessions open a whole number of days apart, give or take summer time.
            days = np.abs((steps + 3600) % _DAY - 3600) <= 3600
            days &= (steps >= _DAY - 3600) & (steps % 900 == 0)
            if days.mean() >= 0.9 and np.abs(seconds).max() < 8e9:
                return [_after_epoch(second) for second in seconds.tolist()]
    return [_unix_time_as_iso(text) for text in texts]


def parse_dates(
    texts: Sequence[str], place: Callable[[int], str], options: LoadOptions, notes: list[str]
) -> pd.DatetimeIndex:
    """Read distinct cells, given in the file's order. `place` names the cell at a position."""
    if options.date_format:
        formatted = [_formatted(text, options) for text in texts]
        if None in formatted:
            raise NotDatesError(texts, formatted, place, f" of the form {options.date_format}")
        return _index(formatted)
    texts = unix_times_as_iso(texts)
    found = [any_date(text) for text in texts]
    spellings = list(filter(None, found))
    if len(spellings) < len(found):
        raise NotDatesError(texts, found, place)
    forms = sorted({spelling.form for spelling in spellings} - {""})
    if forms:
        notes.append(
            f"Dates are read as {' and '.join(forms)}; " + option("date_format") + " overrides."
        )
    days = _choose_order(texts, spellings, place, options.day_first, notes)
    unsure = [at for at, spelling in enumerate(spellings) if spelling.orders]
    if 0 < len(unsure) < len(texts) and "in order" not in _merits(days):
        raise InputError(
            f"{place(unsure[0])}: {quoted(texts[unsure[0]])} is spelled unlike other dates, and "
            "the rows are out of order, as when a spreadsheet has swapped some days and months. "
            "Export the data again, with dates as YYYY-MM-DD."
        )
    if "months of two-digit years" in forms and len(days) > 1 and days[0].month == days[1].month:
        raise InputError(
            f"{place(0)}: {quoted(texts[0])} could be a month and a year, or a day with no year. "
            "Write the years in full, or set " + option("date_format") + "."
        )
    return _localise(texts, days, place, options.timezone, notes)


def _index(days: Sequence[dt.date | None]) -> pd.DatetimeIndex:
    ordinals = np.array([day.toordinal() for day in days if day], dtype="timedelta64[D]")
    return pd.DatetimeIndex((np.datetime64("0000-12-31") + ordinals).astype("datetime64[us]"))


def _formatted(text: str, options: LoadOptions) -> dt.date | None:
    try:
        moment = dt.datetime.strptime(text, options.date_format or "")
    except (ValueError, re.error):
        return None
    if options.timezone and moment.tzinfo:
        moment = moment.astimezone(ZoneInfo(options.timezone))
    return moment.date()


def _day(spelling: Spelling, order: str) -> dt.date | None:
    year, month, day = spelling.numbers
    if spelling.orders:
        if order not in spelling.orders:
            return None
        year, month, day = (spelling.numbers[position] for position in _ORDERS[order])
    if year < 100:
        # Market data lies in the past, so a two-digit year is at most next year.
        year += 2000 if 2000 + year <= dt.date.today().year + 1 else 1900
    try:
        day = calendar.monthrange(year, month)[1] if day == _MONTH_END else day
        return dt.date(year, month, day) if 1700 <= year <= 2200 else None
    except ValueError:
        return None


def _choose_order(
    texts: Sequence[str],
    spellings: Sequence[Spelling],
    place: Callable[[int], str],
    day_first: bool | None,
    notes: list[str],
) -> list[dt.date]:
    """Find the one order of day, month and year that validity, sequence or spacing singles out."""
    unsure = [position for position, spelling in enumerate(spellings) if spelling.orders]
    orders = list(_ORDERS)
    if day_first is not None or not unsure:
        orders = ["day first" if day_first else "month first"]
    readings = {order: [_day(spelling, order) for spelling in spellings] for order in orders}
    valid = {
        order: [day for day in days if day] for order, days in readings.items() if None not in days
    }
    if not valid:
        order = min(readings, key=lambda order: readings[order].count(None))
        position = readings[order].index(None)
        reading = f" when read {order}" if spellings[position].orders else ""
        raise NotDatesError(texts, readings[order], place, reading)
    best = next(iter(valid))
    if not unsure:
        return valid[best]
    reason = "as set" if day_first is not None else "as nothing else fits"
    if any(days != valid[best] for days in valid.values()):
        merits = {order: _merits(days) for order, days in valid.items()}
        best = max(merits, key=lambda order: len(merits[order]))
        rivals = [o for o in valid if valid[o] != valid[best] and not merits[o] < merits[best]]
        if rivals:
            at = next(at for at in unsure if valid[best][at] != valid[rivals[0]][at])
            year_first = ", or " + option("date_format") if "year first" in (best, *rivals) else ""
            raise InputError(
                f"{place(at)}: {quoted(texts[at])} could be {valid[best][at]} or "
                f"{valid[rivals[0]][at]}, and the order and spacing of the dates do not decide. "
                "Set "
                + option("day_first", True)
                + " or "
                + option("day_first", False)
                + year_first
                + "."
            )
        others = [order for order in valid if order not in (best, "year first")]
        other = option("day_first", others[0] == "day first") if others else option("date_format")
        reason = "by their order and spacing; " + other + " overrides"
    notes.append(f"Dates are read {best}, " + reason + ".")
    return valid[best]


def _merits(days: Sequence[dt.date]) -> set[str]:
    index = _index(days)
    merits = {
        "in order": index.is_monotonic_increasing or index.is_monotonic_decreasing,
        "evenly spaced": is_regular(index.unique().sort_values()),
    }
    return {merit for merit, holds in merits.items() if holds}


def _localise(
    texts: Sequence[str],
    days: list[dt.date],
    place: Callable[[int], str],
    timezone: str | None,
    notes: list[str],
) -> pd.DatetimeIndex:
    """Keep each date as written, or move times that state their offset to `timezone`."""
    offsets = set()
    for position, text in enumerate(texts):
        time = _TIME.search(text) if ":" in text else None
        if time is None or not (time["offset"] or time["zone"] in ("Z", "UTC", "GMT")):
            continue
        offset = (time["offset"] or "+00").replace(":", "").ljust(5, "0")
        offsets.add(int(offset))
        if timezone:
            hour = int(time["hour"])
            if time["half"]:
                hour = hour % 12 + 12 * (time["half"].lower() == "pm")
            ahead = int(offset[0] + "1") * (60 * int(offset[1:3]) + int(offset[3:]))
            moment = dt.datetime.combine(days[position], dt.time(), dt.UTC)
            moment += dt.timedelta(hours=hour, minutes=int(time["minute"]) - ahead)
            days[position] = moment.astimezone(ZoneInfo(timezone)).date()
    index = _index(days)
    if offsets == {0} and not timezone:
        weekdays = set(index.day_of_week)
        if 6 in weekdays and not weekdays & {4, 5} and len(weekdays) > 1:
            raise InputError(
                f"{place(0)}: the times are in UTC and fall on Sundays but never on Fridays, so "
                "the local dates may be a day later. Name the exchange's "
                + option("timezone")
                + "."
            )
    if offsets and timezone:
        notes.append(f"Times are converted to dates in {timezone}.")
    elif offsets:
        notes.append(
            "Dates are kept as written, in their zone; " + option("timezone") + " converts."
        )
    return index
