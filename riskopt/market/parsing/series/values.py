"""From a table with labelled rows to its quotes: the numbers, the series and their names."""

import re
from dataclasses import replace
from functools import cache
from pathlib import PurePath

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.names import name_key
from riskopt.market.options import LoadOptions, Unit
from riskopt.market.parsing.dates import spelled_date
from riskopt.market.parsing.faults import Fault
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.holdings import holdings_refusal
from riskopt.market.parsing.labels import Labels
from riskopt.market.parsing.numbers import (
    Numbers,
    find_decimal,
    parse_numbers,
)
from riskopt.market.parsing.probabilities import find_probability_column, read_probabilities
from riskopt.market.parsing.quotes import Quotes, interpret
from riskopt.market.parsing.series.arrange import arrange
from riskopt.market.parsing.series.cells import gather_cells, note_currencies
from riskopt.market.parsing.series.choice import Series
from riskopt.market.parsing.series.fields import choose_series
from riskopt.market.parsing.series.stated import prefer_returns
from riskopt.market.parsing.shapes import periods_across
from riskopt.market.reading.workbook import ERROR_TEXT
from riskopt.market.vocabulary import field_of, fold
from riskopt.phrases import option
from riskopt.wording import listing, quoted

_EXPORT_SUFFIX = re.compile(
    r"[ _-]*((Stock|ETF|Share) Price History|Historical Data|Historische Daten)( ?\(\d+\))?$"
)
_CRSP_HEADERS = frozenset(("permno", "permco", "retx", "shrout", "cfacpr"))
_CRSP_NO_RETURN = (*"ABCDEPST", "-44", "-55", "-66", "-77", "-88", "-99")
_CRSP_NOTES: dict[str | None, str] = {
    "return": "CRSP's letters, and its codes from -44 to -99, are read as missing.",
    "close": "CRSP's negative prices are read as the midpoints that they are, and 0 as missing.",
}


def read_values(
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
    note_currencies(table, [read(one.column) for one in series], worded, notes)
    cells = gather_cells(table, layout, series, [read(one.column) for one in series], faults, notes)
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
