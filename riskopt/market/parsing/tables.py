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
from riskopt.market.options import Kind, LoadOptions, Unit
from riskopt.market.parsing.arrange import Arrangement, arrange, find_asset_column
from riskopt.market.parsing.dates import spelled_date
from riskopt.market.parsing.faults import Fault, located, report, row_faults
from riskopt.market.parsing.fields import Series, choose_series
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.labels import NO_COLUMN, Labels, find_labels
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
from riskopt.market.parsing.shapes import holdings_refusal, periods_across
from riskopt.market.parsing.stated import prefer_returns
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.reading.workbook import ERROR_TEXT
from riskopt.market.vocabulary import field_of, fold
from riskopt.phrases import option, warning
from riskopt.wording import counted, listing, quoted

_EXPORT_SUFFIX = re.compile(
    r"[ _-]*((Stock|ETF|Share) Price History|Historical Data|Historische Daten)( ?\(\d+\))?$"
)
_CRSP_HEADERS = frozenset(("permno", "permco", "retx", "shrout", "cfacpr"))
_CRSP_NO_RETURN = (*"ABCDEPST", "-44", "-55", "-66", "-77", "-88", "-99")
_CRSP_NOTES: dict[str | None, str] = {
    "return": "CRSP's letters, and its codes from -44 to -99, are read as missing.",
    "close": "CRSP's negative prices are read as the midpoints that they are, and 0 as missing.",
}


def read_quotes(source: Source, options: LoadOptions, notes: list[str], *, alone: bool) -> Quotes:
    """Read one source up to `options.end`, adding each decision to `notes`.

    Unless the source is `alone`, an option that names a table or a column may be meant for another.
    """
    table = choose_table(source, options, notes, alone)
    if not table.beside:
        return _read_table(table, source_name(source), options, notes, alone)
    said: list[str] = []
    parts = [
        _read_table(part, source_name(source), options, said, alone)
        for part in (table, *table.beside)
    ]
    notes += dict.fromkeys(said)
    return _joined(parts)


def _joined(parts: list[Quotes]) -> Quotes:
    """Join by date the assets that have a column of dates each."""
    source = parts[0].source
    kinds = {part.are_prices for part in parts if part.values.notna().any(axis=None)}
    names = pd.Index([name_key(name) for part in parts for name in part.values.columns])
    if names.has_duplicates or len({part.values.index.dtype.kind for part in parts}) > 1:
        raise InputError(
            f"{source} has several columns of dates. Write each asset's own name above its dates, "
            "or use one file for each asset."
        )
    if len(kinds) > 1:
        raise InputError(f"{source} holds both prices and returns. Use one file for each kind.")
    closes = [part.closes for part in parts if part.closes is not None]
    return Quotes(
        source,
        pd.concat([part.values for part in parts], axis="columns", sort=True),
        False not in kinds,
        pd.concat(closes, axis="columns", sort=True) if closes else None,
        faults=[
            replace(fault, asset=name) if fault.asset is None else fault
            for part in parts
            for fault in part.faults
            for name in (part.values.columns if fault.asset is None else [fault.asset])
        ],
    )


def _read_table(
    table: Table, file: str, options: LoadOptions, notes: list[str], alone: bool
) -> Quotes:
    table = _without_spare_columns(table, notes) if len(table.grid.rows) else table
    if not alone:
        options = _applicable(options, table)
    table, labels = find_labels(table, options, notes)
    index = labels.index
    columns = [at for at in range(len(table.names)) if at not in labels.columns]
    owner = find_asset_column(table, columns, index, options)
    if owner is not None and not (named := table.grid.columns[owner].matches(".")).all():
        remedy = "Name the asset on every row."
        blank = np.flatnonzero(~named).tolist()
        table = table.without(
            {row: (f"{table.place(row, owner)} is empty.", remedy) for row in blank}
        )
        index = index[named]
    if index.empty:
        raise report(row_faults(table.bad_rows))
    if index[0] == index[-1] and owner is not None and _has_amounts(table) and index.nunique() == 1:
        raise InputError(holdings_refusal(table.grid.source))
    faults = row_faults(table.bad_rows)
    if faults and labels.columns:
        faults = located(table.bad_rows, table.grid.rows, index, options)
    if index.dtype.kind in "Mi":
        end = options.bound("end", dated=isinstance(index, pd.DatetimeIndex))
        if end is not None:
            rows = np.flatnonzero(index <= end)
            table, index = replace(table, grid=table.grid.take(rows)), index[rows]
    try:
        quotes = _read_values(table, Labels(index, labels.columns), owner, file, options, notes)
    except InputError as error:
        if not faults:
            raise
        raise report(faults, error) from None
    return replace(quotes, faults=[*faults, *quotes.faults]) if faults else quotes


def _has_amounts(table: Table) -> bool:
    return not words.AMOUNT.isdisjoint(map(fold, table.names))


def _read_values(
    table: Table,
    labels: Labels,
    owner: int | None,
    file: str,
    options: LoadOptions,
    notes: list[str],
) -> Quotes:
    index = labels.index
    columns = [at for at in range(len(table.names)) if at not in labels.columns and at != owner]
    is_crsp = not _CRSP_HEADERS.isdisjoint(map(fold, table.names))
    unit: Unit | None = None
    decimal = options.decimal or _decimal(table, columns, options, notes)

    @cache
    def read(position: int) -> Numbers:
        column = table.grid.columns[position]
        if is_crsp and field_of(table.names[position]) in ("return", "close"):
            return _crsp_numbers(table, position, decimal, options)
        numbers = parse_numbers(column, decimal, options.missing)
        if options.decimal is None and 2 * numbers.bad.sum() > np.isfinite(numbers.values).sum():
            # Columns pasted together from different places may each have their own mark.
            other = parse_numbers(column, "," if decimal == "." else ".", options.missing)
            if not other.bad.any():
                notes.append(f"Column {table.names[position]!r} has the other decimal mark.")
                return other
        return numbers

    def weigh(series: list[Series]) -> list[Series]:
        nonlocal unit
        series, unit = prefer_returns(
            table, series, lambda at: layout.spread(read(at).values), notes
        )
        return series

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
        weigh,
        options,
        notes,
        single=owner is not None,
    )
    if not series:
        raise InputError(
            f"{table.grid.source} has no column of prices or returns. "
            "Check the file, and " + option("separator") + " if its cells run together."
        )
    faults: list[Fault] = []
    if owner is None:
        series = _named(table, series, file, index.dtype.kind == "O", faults)
    if is_crsp and field_of(header := table.names[series[0].column]) in _CRSP_NOTES:
        notes.append(_CRSP_NOTES[field_of(header)])
    _note_currencies(table, [read(one.column) for one in series], worded, notes)
    cells = _cells(table, layout, series, [read(one.column) for one in series], faults, notes)
    if unit is not None:
        cells = replace(cells, unit=unit)
    if chance is not None and cells.kind is None:
        cells = replace(cells, kind=("returns", "the rows have probabilities"))
    values, are_prices = interpret(cells, options, notes)
    if are_prices and index.dtype.kind == "O" and options.label_column is None:
        _check_names_of_rows(table, index, labels.columns[0])
    closes = None
    if beside := [
        one._replace(column=one.unadjusted) for one in series if one.unadjusted is not None
    ]:
        unadjusted = np.array([read(one.column).values for one in beside]).T
        unadjusted = np.where(unadjusted > 0, unadjusted, np.nan)
        closes = pd.DataFrame(
            layout.gather(table, unadjusted, beside, faults, [])[0],
            layout.index,
            pd.Index(layout.assets or [one.name for one in beside], dtype=str),
        )
    probabilities = None
    if chance is not None:
        probabilities = read_probabilities(table, layout, chance, read(chance), are_prices, notes)
    return Quotes(table.grid.source, values, are_prices, closes, probabilities, faults)


def _decimal(table: Table, columns: list[int], options: LoadOptions, notes: list[str]) -> str:
    """Let any column prove the mark, but ask only about one that may be used."""
    try:
        return find_decimal(table.grid, columns, table.names, notes)
    except InputError:
        if options.field or options.layout or options.assets:
            raise
    headers, excluded = table.fields or table.names, set(map(name_key, map(str, options.exclude)))
    used = [
        at
        for at in columns
        if field_of(headers[at]) != "volume" and name_key(table.names[at]) not in excluded
    ]
    return find_decimal(table.grid, used, table.names, notes)


def _crsp_numbers(table: Table, position: int, decimal: str, options: LoadOptions) -> Numbers:
    column = table.grid.columns[position]
    if field_of(table.names[position]) == "return":
        return parse_numbers(column, decimal, (*options.missing, *_CRSP_NO_RETURN))
    numbers = parse_numbers(column, decimal, (*options.missing, "0"))
    return replace(numbers, values=np.abs(numbers.values))


def _applicable(options: LoadOptions, table: Table) -> LoadOptions:
    """Drop the options that name a column which this table does not have."""
    headers = [NO_COLUMN, *table.names, *(table.fields or ())]
    absent: dict[str, Any] = {
        name: None
        for name in ("label_column", "probability_column")
        if match_name(getattr(options, name) or NO_COLUMN, headers) is None
    }
    return replace(options, **absent)


def _without_spare_columns(table: Table, notes: list[str]) -> Table:
    """Drop the columns with neither a name nor a value, and exact copies of earlier ones."""
    columns, names = table.grid.columns, table.names
    kept = [
        at for at, name in enumerate(names) if _is_named(name) or not is_missing(columns[at]).all()
    ]
    if len(set(names)) < len(names):
        seen: dict[tuple[str, str], int] = {}
        copies = []
        for at in kept:
            first = seen.setdefault((names[at], table.fields[at] if table.fields else ""), at)
            if first != at and names[at] and columns[at].text.equals(columns[first].text):
                copies.append(at)
        if copies:
            kept = [at for at in kept if at not in copies]
            which = listing(f"{names[at]} (column {at + 1})" for at in copies)
            notes.append(f"Left out as exact copies of an earlier column: {which}.")
    return table.keep(kept)


def _is_named(header: str) -> bool:
    return header not in ("", ERROR_TEXT) and not header.startswith("Unnamed: ")


def _is_words(table: Table, position: int) -> bool:
    """Tell a column of remarks from an asset whose cells are all errors or infinite."""
    if fold(table.names[position]) in words.CODE:
        return True
    return not table.grid.columns[position].matches(r"\d|^#.*[!?]$|^[-+]?inf").any()


def _check_names_of_rows(table: Table, labels: pd.Index, column: int) -> None:
    """Refuse prices whose rows are holdings, or dates not understood, which may be newest first."""
    if "cash" in map(fold, labels):
        raise InputError(holdings_refusal(table.grid.source))
    if labels.str.contains(r"(?:19|20)\d\d").all():
        raise InputError(
            f"{table.place(0, column)}: {quoted(labels[0])} looks like a date but cannot be read. "
            "Set "
            + option("date_format")
            + ", or "
            + option("label_column")
            + " to keep the rows' order."
        )


def _named(
    table: Table, series: list[Series], file: str, by_name: bool, faults: list[Fault]
) -> list[Series]:
    """Give every asset a name of its own, from the file's name if need be."""
    source = table.grid.source
    if len(series) == 1 and not series[0].name:
        stem = file.removeprefix("the ") if file.startswith("the ") else PurePath(file).stem
        return [series[0]._replace(name=_EXPORT_SUFFIX.sub("", stem) or stem)]
    if not any(table.names):
        return [one._replace(name=f"column {one.column + 1}") for one in series]
    names = [one.name for one in series]
    years = table.grid.names and by_name and periods_across(names)
    if years or 2 * sum(spelled_date(name) is not None for name in names) > len(series):
        raise InputError(f"{source} has dates for headers. Transpose it, to one row a date.")
    seen: dict[str, Series] = {}
    header = source if table.header_row is None else f"{source}, row {table.header_row}"
    for one in series:
        number = one.column + 1
        if one.name in ("", ERROR_TEXT):
            one = one._replace(name=f"column {number}")
            remedy = "Name the asset, or delete the column; a number that holds the separator "
            problem = f"{header}, {one.name} has values below it but no name."
            faults.append(Fault.of(problem, remedy + "needs quotes.", one.name))
        if (first := seen.setdefault(name_key(one.name), one)) is not one:
            problem = (
                f"{header}, columns {first.column + 1} and {number}: the name {quoted(one.name)} "
                "is a duplicate."
            )
            faults.append(Fault.of(problem, "Rename or delete one of them.", first.name))
    return list(seen.values())


def _cells(
    table: Table,
    layout: Arrangement,
    series: list[Series],
    read: list[Numbers],
    faults: list[Fault],
    notes: list[str],
) -> Cells:
    """Gather the chosen columns by row label and asset, adding faulty cells to `faults`."""
    names = layout.assets or [one.name for one in series]
    values = np.array([numbers.values for numbers in read]).T
    signed = np.zeros(len(series), dtype=bool)
    for at, (one, numbers) in enumerate(zip(series, read, strict=True)):
        if numbers.bad.any():
            remedy = "Correct it, or declare it with " + option("missing") + "."
            faults += layout.faults(table, one, numbers.bad, "is not a number.", remedy)
        if numbers.percent.any():
            bare = (np.abs(numbers.values) > 0) & ~numbers.percent
            bare &= ~np.isin(numbers.values, MISSING_CODES)
            stored = table.grid.columns[one.column].stored
            if stored is not None:
                bare &= np.isnan(stored)
            signed[at] = bare.sum() <= numbers.percent.sum()
            odd = bare if signed[at] else numbers.percent
            remedy = "Write a percent sign in every cell or in none."
            faults += layout.faults(table, one, odd, "differs from its column.", remedy)
        if len(numbers.currencies) > 1 and not layout.assets:
            column = table.grid.columns[one.column]
            cells = {sign: column.matches(re.escape(sign)) for sign in numbers.currencies}
            latest = max(cells, key=lambda sign: layout.slots[cells[sign]].max(initial=-1))
            # $ is also a part of US$ and C$, which are other signs.
            others = [cells[sign] for sign in cells if sign not in latest]
            odd = np.any([*others, np.any(list(cells.values()), axis=0) & ~cells[latest]], axis=0)
            problem = f"is not in {latest} like the latest cell."
            faults += layout.faults(table, one, odd, problem, "Use one currency.")
    coded = (values == MISSING_CODES[0]) | (values == MISSING_CODES[1])
    for at in np.flatnonzero(signed).tolist():
        coded[:, at] |= read[at].percent & (values[:, at] == MISSING_CODES[0] / 100)
    if coded.any():
        values[coded] = np.nan
        notes.append(f"Read -99.99 or -999 as missing in {counted(int(coded.sum()), 'cell')}.")
    values, origins = layout.gather(table, values, series, faults, notes)

    def describe(row: int, asset: int) -> str:
        column = series[0 if layout.assets else asset].column
        origin = int(origins[row, asset if layout.assets else 0])
        return f"{table.place(origin, column)}: {quoted(table.cell(origin, column))}"

    signed = np.resize(signed, len(names))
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
