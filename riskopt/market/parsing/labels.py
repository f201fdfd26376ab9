"""The column that labels the rows: dates, a counter, scenario names, or none."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market import vocabulary as words
from riskopt.market.frequency import is_regular
from riskopt.market.names import clean_name, match_name
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.dates import (
    NotDatesError,
    any_date,
    holds_dates,
    parse_dates,
    unix_times_as_iso,
)
from riskopt.market.parsing.faults import report, row_faults
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import NUMBER_LIKE, is_missing
from riskopt.market.reading.grid import Column, Positions
from riskopt.market.vocabulary import fold
from riskopt.phrases import option
from riskopt.wording import listing, quoted

NO_COLUMN = "none"
_LEADING_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class Labels:
    """A label for each row of a table, and the positions of the columns that are not data."""

    index: pd.Index
    columns: tuple[int, ...] = ()


def named_column(table: Table, name: str, setting: str) -> int:
    position = match_name(name, table.names)
    if position is None:
        raise InputError(
            f"{table.grid.source} has no column {name!r} for " + option(setting) + "."
            f"{suggestion(name, table.names)} Its columns are {listing(table.names)}."
        )
    return position


class _UndatedRowsError(Exception):
    """Carries the table without the rows whose dates cannot be read."""


def find_labels(table: Table, options: LoadOptions, notes: list[str]) -> tuple[Table, Labels]:
    """Label the rows by their dates if they have any, else by a counter, names or 1, 2, 3.

    The table comes back with the rows whose dates cannot be read among its `bad_rows`.
    """
    while True:
        if len(table.bad_rows) >= len(table.grid.rows):
            raise report(row_faults(table.bad_rows))
        said: list[str] = []
        try:
            labels = _labels(table, options, said)
        except _UndatedRowsError as error:
            table = error.args[0]
        else:
            notes += said
            return table, labels


def _labels(table: Table, options: LoadOptions, notes: list[str]) -> Labels:
    columns, keys = table.grid.columns, [fold(name) for name in table.names]
    if options.label_column == NO_COLUMN:
        return _numbered(table)
    if options.label_column is not None:
        chosen = named_column(table, options.label_column, "label_column")
        candidates = [chosen]
    else:
        candidates = list(range(min(len(columns), _LEADING_COLUMNS)))
        candidates += [at for at in range(len(candidates), len(columns)) if keys[at] in words.DATE]
        if len(columns) - 1 not in candidates:
            candidates.append(len(columns) - 1)
    dated = [at for at in candidates if holds_dates(columns[at])]
    dated = dated or [at for at in candidates if _holds_numbered_dates(table, at, candidates[0])]
    if options.date_format and not dated:
        dated = [next((at for at in candidates if keys[at] in words.DATE), candidates[0])]
    composed = _composed_dates(table, keys) if options.label_column is None else None
    if composed and all(at in composed[1] for at in dated):
        notes.append(
            f"Dates come from the columns {listing(table.names[at] for at in composed[1])}."
        )
        return Labels(_dates(table, composed[1][0], composed[0], options, []), composed[1])
    if dated:
        position = next((at for at in dated if keys[at] in words.DATE), dated[0])
        index = _dates(table, position, columns[position], options, notes)
        spare = [at for at in candidates if at != position and _repeats_label(table, at, position)]
        if spare:
            names = listing(table.names[at] or f"column {at + 1}" for at in spare)
            notes.append(f"Left out as row labels, not assets: {names}.")
        return Labels(index, (position, *spare))
    return _undated(table, candidates, options, notes)


def _dates(
    table: Table, position: int, column: Column, options: LoadOptions, notes: list[str]
) -> pd.Index:
    codes, texts = column.distinct()

    def place(code: int) -> str:
        return table.place(int(np.argmax(codes == code)), position)

    try:
        return parse_dates(texts, place, options, notes)[codes].rename("date")
    except NotDatesError as error:
        if 2 * len(error.problems) >= len(texts):
            raise InputError(error.message) from None
        bad = {
            row: (f"{table.place(row, position)}: {error.problems[codes[row]]}", error.REMEDY)
            for row in np.flatnonzero(np.isin(codes, list(error.problems))).tolist()
        }
        raise _UndatedRowsError(table.without(bad)) from None


def _whole_numbers(column: Column) -> Positions | None:
    if column.raw is None and not (np.asarray(column.stored) % 1 == 0).all():
        return None
    if not column.matches(r"^-?\d{1,15}(\.0+)?$").all():
        return None
    return np.asarray(column.text.cast("float64")).astype(np.intp)


def _holds_numbered_dates(table: Table, position: int, first: int) -> bool:
    """Recognise YYYYMMDD, YYYYMM, years and serials: by their header, or else by their spacing."""
    key = fold(table.names[position])
    named = key in words.DATE or key in words.YEAR
    if not named and position != first:
        return False
    column = table.grid.columns[position]
    likely = key in words.PERIOD or not key
    if not named and not likely and _whole_numbers(column) is None:
        return False
    texts = unix_times_as_iso(column.distinct()[1]) if named else column.distinct()[1]
    spellings = [any_date(text) for text in texts]
    if named:
        return 2 * spellings.count(None) < len(texts)
    if None in spellings:
        # One bad date must be reported as such, and not turn the others into row numbers.
        return likely and spellings.count(None) < len(texts) / 10
    if key in words.COUNTER and not likely and len(texts[0]) != 8:
        return False
    try:
        index = parse_dates(texts, str, LoadOptions(), [])
    except InputError:
        return likely and len(texts[0]) > 5
    if likely:
        # Row numbers that do not start from 1 can pass for serials, or for years to come.
        numbers = _whole_numbers(column)
        consecutive = numbers is not None and set(np.abs(np.diff(numbers)).tolist()) == {1}
        if len(texts[0]) == 4:
            return key not in words.DAY | words.MONTH and index.max().year <= dt.date.today().year
        return len(texts[0]) != 5 or not consecutive
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    enough = len(texts) >= (2 if len(texts[0]) > 5 else 5) and len(texts) == len(table.grid.rows)
    return ordered and enough and (len(texts[0]) == 8 or is_regular(index.sort_values()))


def _composed_dates(table: Table, keys: list[str]) -> tuple[Column, tuple[int, ...]] | None:
    """Join columns for the year, the month and perhaps the day."""
    parts: list[int] = []
    for names in (words.YEAR, words.MONTH, words.DAY):
        position = next((at for at, key in enumerate(keys) if key in names), None)
        # DAY is also a ticker, and a price is not a day of the month.
        if position is None or not table.grid.columns[position].matches(r"^(\d+|\pL+)$").all():
            break
        parts.append(position)
    if len(parts) < 2:
        return None
    cells = zip(*(table.grid.columns[at].text.to_pylist() for at in parts), strict=True)
    return Column.of("-".join(cell) for cell in cells), tuple(parts)


def _counts_rows(numbers: Positions) -> bool:
    steps = set(np.diff(numbers).tolist())
    return steps in ({1}, {-1}) and int(numbers.min()) in (0, 1)


def _repeats_label(table: Table, position: int, dates: int) -> bool:
    """Recognise a row number, a week number or a time of day beside the dates."""
    column, key = table.grid.columns[position], fold(table.names[position])
    if key in words.DATE and column.matches(r"^\d\d?:\d\d").all():
        return True
    if holds_dates(column) or key in words.DATE:
        if column.text.equals(table.grid.columns[dates].text):
            return True
        if key in words.DATE and key == fold(table.names[dates]):
            raise InputError(
                f"{table.grid.source} has different dates in columns {dates + 1} and "
                f"{position + 1}. Use one column of dates, or one file for each asset."
            )
        return False
    if position > dates and key not in words.COUNTER and key != "index":
        return False
    numbers = _whole_numbers(column)
    if numbers is None:
        return False
    # DAY and ID are tickers too, so for them the values must bear the name out.
    if key in words.DAY or key == "id":
        return _counts_rows(numbers) or (key != "id" and bool(numbers.max() <= 31))
    return key in words.COUNTER or not key or _counts_rows(numbers)


def _undated(table: Table, candidates: list[int], options: LoadOptions, notes: list[str]) -> Labels:
    keys = [fold(name) for name in table.names]
    first = candidates[0]
    if keys[first] and keys[first] not in words.COUNTER | words.DATE:
        counters = (at for at in candidates if keys[at] in words.COUNTER)
        whole = (at for at in counters if _whole_numbers(table.grid.columns[at]) is not None)
        first = next(whole, first)
    column, key, name = table.grid.columns[first], keys[first], table.names[first]
    chosen = options.label_column is not None
    numbers = _whole_numbers(column)
    headed = table.header_row is not None or bool(table.grid.names)
    labelled = chosen or key in words.COUNTER or key in words.DATE or (not key and headed)
    override = option("label_column") + " overrides."
    if numbers is not None and key in words.DATE and not chosen:
        # Sorting dates such as 311223 as row numbers would shuffle them.
        labelled = set(np.diff(np.unique(numbers)).tolist()) <= {1}
    elif numbers is not None and _counts_rows(numbers):
        labelled = labelled or len(numbers) > 3 or key in ("t", "n", "index")
    if len(keys) > 1 and numbers is not None and labelled:
        notes.append(f"Column {name or 1!r} numbers the rows and is not an asset; " + override)
        return Labels(pd.Index(numbers, name=name or "row"), (first,))
    figures = column.matches(NUMBER_LIKE) | is_missing(column, options.missing)
    if key in words.DATE or (key in words.COUNTER and 2 * figures.sum() > len(figures)):
        odd = ~column.matches(r"^\d+$")
        # DAY and ID are tickers too, and then no cell need be a whole number.
        if key in words.DATE or 2 * odd.sum() < len(odd):
            row = int(odd.argmax())
            raise InputError(
                f"{table.place(row, first)}: {quoted(table.cell(row, first))} is neither a date "
                "nor a row number. Correct it, or give the spelling with "
                + option("date_format")
                + "."
            )
    if len(keys) > 1 and (chosen or (not key and headed) or 2 * figures.sum() < len(figures)):
        notes.append(f"Column {name or 1!r} names the rows, which keep their order; " + override)
        texts = [clean_name(text) for text in column.text.to_pylist()]
        return Labels(pd.Index(texts, name=name or "row"), (first,))
    notes.append("No column labels the rows, so they are numbered from 1; " + override)
    return _numbered(table)


def _numbered(table: Table) -> Labels:
    return Labels(pd.RangeIndex(1, len(table.grid.rows) + 1, name="row"))
