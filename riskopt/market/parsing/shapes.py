"""Grids that are not one column of labels beside the values, and how to make them so."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from riskopt.market import vocabulary as words
from riskopt.market.parsing.dates import any_date, holds_dates, spelled_date
from riskopt.market.reading.grid import Column, Grid
from riskopt.market.vocabulary import fold
from riskopt.wording import listing

_SUMMARY_ROWS = words.TOTAL | words.word_set("average mean median")


def dates_across(line: Sequence[str]) -> list[int]:
    """Return the positions of a header's dates, if it is a row of them after a few other cells."""
    spelled = [at for at, cell in enumerate(line) if cell and spelled_date(cell)]
    if len(spelled) < 3:
        return []
    run = spelled == list(range(spelled[0], len(line)))
    return spelled if run or len(spelled) >= len(line) - 2 or 2 * len(spelled) > len(line) else []


def periods_across(line: Sequence[str]) -> list[int]:
    """Like `dates_across` for bare numbers, such as years. Tickers can look the same."""
    numbered = [at for at, cell in enumerate(line) if len(cell) in (4, 6, 8) and cell.isdecimal()]
    dates = [date.numbers for at in numbered if (date := any_date(line[at]))]
    if len(dates) < max(2, len(numbered)) or numbered[-1] - numbered[0] >= len(numbered):
        return []
    steps = {later[0] - earlier[0] for earlier, later in pairwise(dates)}
    ordered = dates in (sorted(dates), sorted(dates, reverse=True))
    even = len(line[numbered[0]]) > 4 or steps in ({1}, {-1})
    return numbered if ordered and even and max(dates)[0] <= dt.date.today().year else []


def turned(grid: Grid, header: int, dates: list[int]) -> tuple[Grid, list[str]]:
    """Turn a table that has its `dates` across the top and one asset a row. Return notes too."""
    rows = np.arange(header, len(grid.rows))
    top, *lines = grid.lines(rows)
    before = [at for at in range(dates[0]) if top[at] or any(line[at] for line in lines)]
    keys = {fold(top[at]): at for at in reversed(before)}
    preferred = [keys[word] for word in words.ASSET if word in keys and word not in words.CODE]
    name = next(iter(preferred or before), None)
    # A cell with a digit may be a mistyped date, which must be reported and not left out.
    kept = [
        at for at in range(dates[0], len(top)) if at <= dates[-1] or any(map(str.isdigit, top[at]))
    ]
    stored = None
    if grid.separator is None:
        stored = np.array([column.stored for column in grid.take(rows).columns])[kept]
    columns = [Column(Column.of(["Date", *(top[at] for at in kept)]).raw)]
    totals = []
    for row, line in enumerate(lines, 1):
        label = "" if name is None else line[name]
        if fold(label) in _SUMMARY_ROWS and not label.isupper():
            totals.append(label)
        elif sum(map(bool, line)) > 1:
            text = Column.of([label, *(line[at] for at in kept)]).raw
            columns.append(Column(text, None if stored is None else np.r_[np.nan, stored[:, row]]))
    notes = ["The dates run across the top, so each row is read as an asset."]
    spare = [cell for at, cell in enumerate(top) if cell and at != name and at not in kept]
    if spare or totals:
        notes.append(f"Left out as neither dates nor assets: {listing([*spare, *totals])}.")
    source = f"{grid.source} (rows and columns swapped)"
    return Grid(source, columns, np.array([name or 0, *kept]) + 1, grid.separator), notes


def side_by_side(grid: Grid, above: dict[int, list[str]], first: int) -> list[Grid]:
    """Cut a grid in which each asset has its own column of dates, as Bloomberg's formulas write.

    `above` holds the lines of text over row `first`, where the data starts. The result is empty
    for any other grid.
    """
    lines = list(above.values())
    if not any("" in line[1:] or len(_date_headers(line)) > 1 for line in lines):
        return []
    headed = max(map(_date_headers, lines), key=len)
    sample = grid.lines(np.arange(first, min(first + 3, len(grid.rows))))
    spelled = {at for line in sample for at, cell in enumerate(line) if spelled_date(cell)}
    starts = headed
    if len(headed) < 2:
        starts = [at for at in sorted(spelled) if holds_dates(grid.columns[at])]
    blocks = list(pairwise([*starts, len(grid.columns)]))
    if len(blocks) < 2 or any(stop - start < 2 for start, stop in blocks):
        return []
    named = [
        row
        for row, line in above.items()
        if len({line[start] for start in starts} - {""}) == len(starts)
        and not any(cell for start, stop in blocks for cell in line[start + 1 : stop])
    ]
    unheaded = not any(line[start] for line in lines for start in starts)
    if not (starts is headed or named or unheaded):
        return []
    parts = []
    for start, stop in blocks:
        dates, values, *others = grid.columns[start:stop]
        if named:
            # A name stands over the dates, and a header is looked for over the values.
            swap = np.arange(len(grid.rows)) == named[-1]
            dates, values = (
                replace(one, raw=pc.if_else(swap, other.raw, one.raw))
                for one, other in ((dates, values), (values, dates))
            )
        parts.append(replace(grid, columns=[dates, values, *others], lengths=None))
    return parts


def _date_headers(line: list[str]) -> list[int]:
    """Find the same word for a date, with any number that pandas has added to its repeats."""
    word = next((cell for cell in line[:2] if fold(cell) in words.DATE), None)
    if word is None or "\n".join(line).count(word) < 2:
        return []
    return [at for at, cell in enumerate(line) if cell.rstrip(".0123456789") == word]
