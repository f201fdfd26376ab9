"""Which assets belonged to an index on each date."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskopt.errors import InputError
from riskopt.market import LoadOptions, Market
from riskopt.market import vocabulary as words
from riskopt.market.names import NameIndex, clean_name
from riskopt.market.parsing.dates import parse_dates
from riskopt.market.reading.sources import Source, read_grids, source_name
from riskopt.phrases import option, warning
from riskopt.wording import counted, label_text, listing, quoted

_STARTS = words.word_set("start startdate from fromdate added dateadded joined entry first begin")
_ENDS = words.word_set("end enddate ending to todate thru until removed dateremoved left exit last")
_NAMES = (*words.ASSET, "member", "members", "constituent", "constituents")
_YES, _NO = ("1", "1.0", "true", "yes", "y", "x"), ("", "0", "0.0", "false", "no", "n")
_OPEN_END = re.compile(r"\b9999|^(present|current|-)$", re.IGNORECASE)
_FORMS = (
    "Give the columns asset, start and end; or date and asset, listing every member at each date; "
    "or a date and a column of 1 and 0 for each asset."
)

Spells = list[tuple[str, pd.Timestamp, pd.Timestamp | None]]
"""An asset, the first day of its membership, and the first day after it if there is one."""


def with_members(market: Market, source: Source) -> Market:
    """Return the market with the members on each row in its universe, and notes on them."""
    universe, rows = market.universe, market.returns.index
    if not isinstance(rows, pd.DatetimeIndex):
        raise InputError(option("members") + " are by date, and the market's rows have no dates.")
    name, notes = source_name(source), list[str]()
    spells, days = _Table(source, notes).spells(), rows.tz_localize(None)
    places = {str(asset): at for at, asset in enumerate(universe.returns.columns)}
    index = NameIndex(places)
    members, unpriced = np.zeros(universe.returns.shape, dtype=bool), {}
    for asset, start, stop in spells:
        during = slice(days.searchsorted(start), None if stop is None else days.searchsorted(stop))
        if len(fits := index.find(asset)) > 1:
            raise InputError(f"{name}: {quoted(asset)} could be any of {listing(fits)}. Rename it.")
        if fits:
            members[during, places[fits[0]]] = True
        elif len(days[during]):
            unpriced[asset] = True
    if not members.any():
        raise InputError(
            f"{name} names none of the assets as a member from {label_text(rows[0])} to "
            f"{label_text(rows[-1])}. It has {listing(sorted({one[0] for one in spells}), 4)}, "
            f"and the market has {listing(universe.returns.columns, 4)}."
        )
    table = pd.DataFrame(members, rows, universe.returns.columns)
    notes = [f"{name}: " + note for note in (*notes, *_remarks(table, list(unpriced)))]
    loaded = market.returns, replace(universe, members=table)
    return replace(market, notes=(*market.notes, *notes), _loaded=loaded)


def _remarks(members: pd.DataFrame, unpriced: list[str]) -> list[str]:
    counts = members.sum(axis="columns")
    notes = [f"From {counts.min():,} to {counts.max():,} assets are members at a time."]
    if never := members.columns[~members.any()].tolist():
        notes.append(f"Never members, and so never bought ({len(never):,}): {listing(never)}.")
    if unpriced:
        notes.append(
            warning(
                f"No prices for {counted(len(unpriced), 'member')}: {listing(unpriced)}. Check "
                "their spelling. If they failed or left, the results have survivorship bias."
            )
        )
    return notes


def _is_header(cells: list[str]) -> bool:
    known = any(key in words.DATE or key in _NAMES for key in map(words.fold, cells))
    return known and sum(map(bool, cells)) > 1


class _Table:
    """The cells of a table of members, as text."""

    def __init__(self, source: Source, notes: list[str]) -> None:
        if isinstance(source, pd.DataFrame):
            dated = isinstance(source.index, pd.DatetimeIndex)
            source = source.rename_axis("date") if dated else source
        grids = read_grids(source, LoadOptions(), notes)
        if len(grids) != 1:
            raise InputError(f"{source_name(source)} must have one sheet, of the members.")
        grid = grids[0]
        cells = np.array([column.text.to_pylist() for column in grid.columns], dtype=object).T
        rows = np.flatnonzero((cells != "").any(axis=-1))
        if not grid.names:
            # Titles may stand above the header.
            heads = (at for at, row in enumerate(rows[:20]) if _is_header(cells[row].tolist()))
            rows = rows[next(heads, 0) :]
        if len(rows) < 2 - bool(grid.names):
            raise InputError(f"{grid.source} lists no members. {_FORMS}")
        self._header = grid.names[-1] if grid.names else cells[rows[0]].tolist()
        self._rows = rows if grid.names else rows[1:]
        self._grid, self._cells, self._notes = grid, cells[self._rows], notes

    def spells(self) -> Spells:
        keys = [words.fold(title) for title in self._header]
        name = next((keys.index(word) for word in _NAMES if word in keys), None)
        start, end, date = (
            next((at for at, key in enumerate(keys) if key in wanted), None)
            for wanted in (_STARTS, _ENDS, words.DATE)
        )
        if name is not None and start is not None and end is not None:
            return self._intervals(name, start, end)
        # A further column could say that a row is a removal, so it cannot be passed over.
        if date is not None and name is not None and len(keys) == 2:
            listed = [re.split(r"\s*[,;]\s*", cell) for cell in self._cells[:, name]]
            return self._snapshots(date, listed)
        if name is None and (date is not None or not keys[0]):
            return self._snapshots(date or 0, self._marked(date or 0))
        raise InputError(f"{self._grid.source} has the columns {listing(self._header)}. {_FORMS}")

    def _place(self, row: int, column: int) -> str:
        return self._grid.place(int(self._rows[row]), self._header[column] or column)

    def _dates(self, *columns: int, optional: bool = False) -> dict[str, pd.Timestamp]:
        """Read some columns' dates together, so that one's days can settle the other's order."""
        found: dict[str, tuple[int, int]] = {}
        for column in columns:
            for row, text in enumerate(self._cells[:, column]):
                if text or not optional:
                    found.setdefault(text, (row, column))
        if not found:
            return {}
        cells = list(found.values())
        texts = list(found)
        try:
            days = parse_dates(
                texts, lambda at: self._place(*cells[at]), LoadOptions(), self._notes
            )
        except InputError as error:
            cause = str(error).rpartition(". ")[0]
            raise InputError(f"{cause}. Write the dates as YYYY-MM-DD.") from None
        return dict(zip(texts, days, strict=True))

    def _intervals(self, name: int, start: int, end: int) -> Spells:
        self._cells[[bool(_OPEN_END.search(text)) for text in self._cells[:, end]], end] = ""
        days, spells = self._dates(start, end, optional=True), Spells()
        for row, (asset, first, last) in enumerate(self._cells[:, [name, start, end]]):
            if not asset:
                raise InputError(f"{self._place(row, name)} is empty. Name the asset.")
            if first and last and days[last] < days[first]:
                raise InputError(f"{self._place(row, end)}: {quoted(last)} is before the start.")
            after = days[last] + pd.Timedelta(days=1) if last else None
            spells.append((clean_name(asset), days.get(first, pd.Timestamp("1700")), after))
        return spells

    def _snapshots(self, date: int, listed: list[list[str]]) -> Spells:
        """Read lists of all the members, each of which holds until the next."""
        days, members = self._dates(date), dict[pd.Timestamp, set[str]]()
        for text, names in zip(self._cells[:, date], listed, strict=True):
            members.setdefault(days[text], set()).update(filter(None, names))
        spells, since = Spells(), dict[str, pd.Timestamp]()
        for day, names_then in sorted(members.items()):
            spells += [(name, since.pop(name), day) for name in sorted(since.keys() - names_then)]
            since |= dict.fromkeys(sorted(names_then - since.keys()), day)
        spells += [(name, start, None) for name, start in since.items()]
        return [(clean_name(name), start, stop) for name, start, stop in spells]

    def _marked(self, date: int) -> list[list[str]]:
        marks = np.char.lower(self._cells.astype(str))
        marks[:, date] = ""
        yes: NDArray[np.bool_] = np.isin(marks, _YES)
        for row, column in np.argwhere(~yes & ~np.isin(marks, _NO))[:1].tolist():
            cell = quoted(self._cells[row, column])
            raise InputError(f"{self._place(row, column)}: {cell} is neither 1 nor 0. {_FORMS}")
        names = np.array(self._header, dtype=object)
        return [names[line].tolist() for line in yes]
