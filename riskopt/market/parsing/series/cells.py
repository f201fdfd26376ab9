"""The chosen columns by row label and asset, with the faults of single cells."""

import re

import numpy as np
import pandas as pd

from riskopt.market import vocabulary as words
from riskopt.market.options import Kind
from riskopt.market.parsing.faults import Fault
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import (
    MISSING_CODES,
    Numbers,
)
from riskopt.market.parsing.quotes import Cells
from riskopt.market.parsing.series.arrange import Arrangement
from riskopt.market.parsing.series.choice import Series
from riskopt.market.vocabulary import fold
from riskopt.phrases import option, warning
from riskopt.wording import counted, listing, quoted


def gather_cells(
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


def note_currencies(table: Table, read: list[Numbers], worded: list[int], notes: list[str]) -> None:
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
