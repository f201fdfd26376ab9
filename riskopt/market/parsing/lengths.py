"""Lines of a text file with more or fewer cells than their header."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.market import vocabulary as words
from riskopt.market.parsing.dates import holds_dates
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import parse_numbers
from riskopt.market.reading.grid import Column, Flags, Floats, Positions
from riskopt.market.vocabulary import field_of, fold
from riskopt.phrases import option
from riskopt.wording import counted

_REMEDY = "Write one cell for each column, with quotes round any that holds the separator"


def check_lengths(table: Table, width: int) -> Table:
    """Set aside the rows whose cells may have slipped under the wrong one of `width` headers."""
    body, names = table.grid, table.names
    assert body.lengths is not None
    named = max((at + 1 for at, name in enumerate(names) if name), default=0)
    first = body.columns[0]
    if (body.lengths == named + 1).all() and body.columns[named].matches(".").any():
        numbered = first.text.to_pylist() == [str(row + 1) for row in range(len(body.rows))]
        if fold(names[0]) not in words.DATE and (holds_dates(first) or numbered):
            return replace(table, names=["", *names[:-1]])  # R writes no cell above its row names.
    wrong = (body.lengths < named) & ((body.lengths > 1) | (not holds_dates(first)))
    if wrong.any() and (harmless := wrong & _lack_only_extras(table, body.lengths, named)).any():
        wrong &= ~harmless
        last = (table.fields or names)[named - 1]
        note = f"{last!r} is left off {counted(int(harmless.sum()), 'row')}."
        table = replace(table, notes=(*table.notes, note))
    for column in body.columns[width:]:
        wrong |= column.matches(".")
    if not wrong.any():
        return table
    remedy = _REMEDY + (", or set " + option("separator") if wrong.mean() > 0.5 else "") + "."
    return table.without(
        {
            row: (
                f"{body.place(row)} has {counted(int(body.lengths[row]), 'cell')}, "
                f"but the header has {width}.",
                remedy,
            )
            for row in np.flatnonzero(wrong).tolist()
        }
    )


def _lack_only_extras(table: Table, lengths: Positions, named: int) -> Flags:
    """Find the rows of a quote that stop before its volume and the like, as Stooq's do."""
    fields = [field_of(name) for name in (table.fields or table.names)[:named]]
    needed = named
    while needed and fields[needed - 1] in ("volume", "other", "measure"):
        needed -= 1
    if needed == named or set(fields).isdisjoint(words.SERIES):
        return np.zeros(len(lengths), dtype=bool)
    # Had an earlier cell been dropped, the volume would now stand in the last column of prices.
    sizes = _sizes(table.grid.columns[needed - 1])
    whole = pd.Series(np.where(lengths >= named, sizes, np.nan))
    apart = np.fmin(np.abs(sizes - whole.ffill()), np.abs(sizes - whole.bfill()))
    return (lengths >= needed) & ~np.asarray(apart > np.log(2))


def _sizes(column: Column) -> Floats:
    readings = (parse_numbers(column, mark) for mark in ".,")
    values = min(readings, key=lambda numbers: numbers.bad.sum()).values
    return np.log(np.where(values > 0, values, np.nan))
