"""From a source to its quotes: choose a table, then read it as wide, long or one asset."""

import re
from dataclasses import replace
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.names import match_name, name_key
from riskopt.market.options import Kind, LoadOptions
from riskopt.market.parsing.arrange import Arrangement, arrange, find_asset_column
from riskopt.market.parsing.dates import spelled_date
from riskopt.market.parsing.fields import Series, choose_series
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.labels import NO_COLUMN, find_labels
from riskopt.market.parsing.numbers import (
    MISSING_CODES,
    Numbers,
    find_decimal,
    is_missing,
    parse_numbers,
)
from riskopt.market.parsing.probabilities import find_probability_column, read_probabilities
from riskopt.market.parsing.quotes import Cells, Quotes, interpret
from riskopt.market.parsing.selection import choose_table
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.vocabulary import fold
from riskopt.phrases import option, warning
from riskopt.wording import counted, listing, quoted

_EXPORT_SUFFIX = re.compile(
    r"[ _-]*((Stock|ETF|Share) Price History|Historical Data|Historische Daten)( ?\(\d+\))?$"
)


def read_quotes(source: Source, options: LoadOptions, notes: list[str], *, alone: bool) -> Quotes:
    """Read one source up to `options.end`, adding each decision to `notes`.

    Unless the source is `alone`, an option that names a table or a column may be meant for another.
    """
    table = _without_empty_columns(choose_table(source, options, notes, alone))
    if not alone:
        options = _applicable(options, table)
    labels = find_labels(table, options, notes)
    index = labels.index
    if index.dtype.kind in "Mi":
        end = options.bound("end", dated=isinstance(index, pd.DatetimeIndex))
        if end is not None:
            rows = np.flatnonzero(index <= end)
            table, index = replace(table, grid=table.grid.take(rows)), index[rows]
    columns = [at for at in range(len(table.names)) if at not in labels.columns]
    owner = find_asset_column(table, columns, index, options)
    columns = [at for at in columns if at != owner]
    decimal = options.decimal or find_decimal(table.grid, columns, table.names, notes)

    @cache
    def read(position: int) -> Numbers:
        column = table.grid.columns[position]
        numbers = parse_numbers(column, decimal, options.missing)
        if options.decimal is None and 2 * numbers.bad.sum() > np.isfinite(numbers.values).sum():
            # Columns pasted together from different places may each have their own mark.
            other = parse_numbers(column, "," if decimal == "." else ".", options.missing)
            if not other.bad.any():
                notes.append(f"Column {table.names[position]!r} has the other decimal mark.")
                return other
        return numbers

    worded = [at for at in columns if read(at).bad.any() and _is_words(table, at)]
    if worded:
        names = listing(table.names[at] or f"column {at + 1}" for at in worded)
        notes.append(f"Left out as columns of text: {names}.")
    chance = find_probability_column(table, columns, options, lambda at: read(at).values)
    columns = [at for at in columns if at not in worded and at != chance]
    layout = arrange(table, index, owner, notes)
    series = choose_series(
        table,
        columns,
        lambda at: read(at).values[layout.first_asset_rows],
        options,
        notes,
        single=owner is not None,
    )
    if not series:
        raise InputError(
            f"{table.grid.source} has no column of prices or returns. "
            "Check the file, and " + option("separator") + " if its cells run together."
        )
    if owner is None:
        series = _named(table, series, source_name(source))
    _note_currencies(table, [read(one.column) for one in series], worded, notes)
    cells = _cells(table, layout, series, [read(one.column) for one in series], notes)
    if chance is not None and cells.kind is None:
        cells = replace(cells, kind=("returns", "the rows have probabilities"))
    values, are_prices = interpret(cells, options, notes)
    if are_prices and index.dtype.kind == "O" and options.label_column is None:
        _check_not_dates(table, index, labels.columns[0])
    closes = None
    if beside := [
        one._replace(column=one.unadjusted) for one in series if one.unadjusted is not None
    ]:
        unadjusted = _cells(table, layout, beside, [read(one.column) for one in beside], [])
        closes = unadjusted.frame.where(unadjusted.frame > 0)
    probabilities = None
    if chance is not None:
        probabilities = read_probabilities(table, layout, chance, read(chance), are_prices, notes)
    return Quotes(table.grid.source, values, are_prices, closes, probabilities, cells.faults)


def _applicable(options: LoadOptions, table: Table) -> LoadOptions:
    """Drop the options that name a column which this table does not have."""
    headers = [NO_COLUMN, *table.names, *(table.fields or ())]
    absent: dict[str, Any] = {
        name: None
        for name in ("label_column", "probability_column")
        if match_name(getattr(options, name) or NO_COLUMN, headers) is None
    }
    return replace(options, **absent)


def _without_empty_columns(table: Table) -> Table:
    columns = table.grid.columns
    return table.keep(
        [
            at
            for at, name in enumerate(table.names)
            if _is_named(name) or not is_missing(columns[at]).all()
        ]
    )


def _is_named(header: str) -> bool:
    return bool(header) and not header.startswith("Unnamed: ")


def _is_words(table: Table, position: int) -> bool:
    """Tell a column of remarks from an asset whose cells are all errors or infinite."""
    return not table.grid.columns[position].matches(r"\d|^#.*[!?]$|^[-+]?inf").any()


def _check_not_dates(table: Table, labels: pd.Index, column: int) -> None:
    """Refuse prices under dates that were not understood, as they may be newest first."""
    if labels.str.contains(r"(?:19|20)\d\d").all():
        raise InputError(
            f"{table.place(0, column)}: {quoted(labels[0])} looks like a date but cannot be read. "
            "Set "
            + option("date_format")
            + ", or "
            + option("label_column")
            + " to keep the rows' order."
        )


def _named(table: Table, series: list[Series], file: str) -> list[Series]:
    """Give every asset a name of its own, from the file's name if need be."""
    source = table.grid.source
    if len(series) == 1 and not series[0].name:
        stem = file.removeprefix("the ") if file.startswith("the ") else PurePath(file).stem
        return [series[0]._replace(name=_EXPORT_SUFFIX.sub("", stem) or stem)]
    if not any(table.names):
        return [one._replace(name=f"column {one.column + 1}") for one in series]
    if 2 * sum(spelled_date(one.name) is not None for one in series) > len(series):
        raise InputError(f"{source} has dates for headers. Transpose it, to one row a date.")
    seen: dict[str, int] = {}
    header = source if table.header_row is None else f"{source}, row {table.header_row}"
    for name, column, *_ in series:
        if not name:
            raise InputError(
                f"{header}, column {column + 1} has values below it but no name. Name the asset, "
                "or delete the column; a number that holds the separator needs quotes."
            )
        if (other := seen.setdefault(name_key(name), column)) != column:
            raise InputError(
                f"{header}, columns {other + 1} and {column + 1}: the name {quoted(name)} is a "
                "duplicate. Rename or delete one of them."
            )
    return series


def _cells(
    table: Table, layout: Arrangement, series: list[Series], read: list[Numbers], notes: list[str]
) -> Cells:
    """Gather the chosen columns by row label and asset, with the faults of single cells."""
    names = layout.assets or [one.name for one in series]
    values = np.array([numbers.values for numbers in read]).T
    faults: dict[str, str] = {}
    for one, numbers in zip(series, read, strict=True):
        if numbers.bad.any():
            problem = "is not a number. Correct it, or declare it with " + option("missing") + "."
            layout.record(faults, table, one, numbers.bad, problem)
        if numbers.percent.any():
            bare = (np.abs(numbers.values) > 0) & ~numbers.percent
            bare &= ~np.isin(numbers.values, MISSING_CODES)
            stored = table.grid.columns[one.column].stored
            if stored is not None:
                bare &= np.isnan(stored)
            odd = bare if bare.sum() <= numbers.percent.sum() else numbers.percent
            problem = "differs from its column: write a percent sign in every cell or in none."
            layout.record(faults, table, one, odd, problem)
        if len(numbers.currencies) > 1 and not layout.assets:
            first = table.grid.columns[one.column].matches(re.escape(numbers.currencies[1]))
            problem = f"is not in {numbers.currencies[0]} like the cells above. Use one currency."
            layout.record(faults, table, one, first, problem)
    coded = (values == MISSING_CODES[0]) | (values == MISSING_CODES[1])
    for at, numbers in enumerate(read):
        if numbers.percent.any():
            coded[:, at] |= numbers.percent & (values[:, at] == MISSING_CODES[0] / 100)
    if coded.any():
        values[coded] = np.nan
        notes.append(f"Read -99.99 or -999 as missing in {counted(int(coded.sum()), 'cell')}.")
    values, origins = layout.gather(table, values, [one.column for one in series], notes)

    def describe(row: int, asset: int) -> str:
        column = series[0 if layout.assets else asset].column
        origin = int(origins[row, asset if layout.assets else 0])
        return f"{table.place(origin, column)}: {quoted(table.cell(origin, column))}"

    signed = np.resize([numbers.percent.any() for numbers in read], len(names))
    frame = pd.DataFrame(values, layout.index, pd.Index(names, dtype=str), copy=False)
    return Cells(table.grid.source, frame, describe, signed, faults, *_stated(table, series))


def _stated(table: Table, series: list[Series]) -> tuple[tuple[Kind, str] | None, str]:
    """Return the kind that the headers give away, and the text that describes all the values."""
    fields = {one.field for one in series}
    if fields <= {"adjusted", "close", "open", "high", "low"}:
        return ("prices", "the header says so"), ""
    headers = [(table.fields or table.names)[one.column] for one in series]
    parts = [re.findall(r"[\d.]+ ?%|%|[^\W_]+", header) for header in headers]
    shared = " ".join(word for word in parts[0] if all(word in others for others in parts))
    caption = f"{table.title} | {table.units} | {shared}"
    return (("returns", "the header says so") if fields == {"return"} else None), caption


def _note_currencies(
    table: Table, read: list[Numbers], worded: list[int], notes: list[str]
) -> None:
    signs = {sign for numbers in read for sign in numbers.currencies}
    for at in worded:
        if fold(table.names[at]) in words.CURRENCY:
            signs = set(table.grid.columns[at].distinct()[1]) - {""}
    if len(signs) > 1:
        notes.append(
            warning(
                f"Prices are in {listing(sorted(signs))} and are not converted, so each asset's "
                "returns are in its own currency."
            )
        )
