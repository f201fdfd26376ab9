"""From a source to its quotes: choose a table, then read it as wide, long or one asset."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.names import match_name, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.faults import located, report, row_faults
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.holdings import amounts_in, holdings_refusal
from riskopt.market.parsing.labels import NO_COLUMN, Labels, find_labels
from riskopt.market.parsing.numbers import (
    is_missing,
)
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.parsing.selection import choose_table
from riskopt.market.parsing.series.arrange import find_asset_column
from riskopt.market.parsing.series.values import read_values
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.reading.workbook import ERROR_TEXT
from riskopt.wording import listing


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
    one_day = owner is not None and index[0] == index[-1] and index.nunique() == 1
    if one_day and amounts_in(table.names) - {"value"}:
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
        quotes = read_values(table, Labels(index, labels.columns), owner, file, options, notes)
    except InputError as error:
        if not faults:
            raise
        raise report(faults, error) from None
    return replace(quotes, faults=[*faults, *quotes.faults]) if faults else quotes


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
