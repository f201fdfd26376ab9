"""Rows in any order, wide or long, put into one row a label and one column an asset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from riskopt.market import vocabulary as words
from riskopt.market.names import clean_name, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.faults import Fault
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import NUMBER_LIKE, is_missing
from riskopt.market.parsing.series.choice import Series
from riskopt.market.reading.grid import Flags, Floats, Positions
from riskopt.market.reading.limits import check_cells
from riskopt.market.vocabulary import fold
from riskopt.phrases import option
from riskopt.wording import counted, label_text, quoted

_MOST_LONG_COLUMNS = 80


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Where each row of a table belongs.

    Attributes
    ----------
    index
        The distinct labels, oldest first.
    slots, owners
        Each table row's position in `index`, and in `assets`.
    assets
        The assets of a long table; empty for a wide one, whose rows all have owner 0.
    """

    index: pd.Index
    slots: Positions
    owners: Positions
    assets: list[str]

    @property
    def first_asset_rows(self) -> Positions:
        rows = np.flatnonzero(self.owners == 0)
        return rows[np.argsort(self.slots[rows], kind="stable")]

    def spread(self, values: Floats) -> Floats:
        """Return one column's values as rows by assets."""
        spread = np.full((len(self.index), max(len(self.assets), 1)), np.nan)
        spread[self.slots, self.owners] = values
        return spread

    def faults(
        self, table: Table, series: Series, wrong: Flags, problem: str, remedy: str
    ) -> list[Fault]:
        """Return the faults of a column's `wrong` cells."""

        def describe(row: int) -> str:
            cell = quoted(table.cell(row, series.column))
            return f"{table.place(row, series.column)}: {cell} {problem}"

        return self._by_asset(np.flatnonzero(wrong), series, describe, remedy)

    def _by_asset(
        self, rows: Positions, series: Series, describe: Callable[[int], str], remedy: str
    ) -> list[Fault]:
        faults = []
        for owner, among in pd.Series(rows).groupby(self.owners[rows]).indices.items():
            name = self.assets[cast(int, owner)] if self.assets else series.name
            labels = self.index[self.slots[rows[among]]]
            faults.append(Fault(rows[among], describe, remedy, name, labels, labels))
        return faults

    def gather(
        self,
        table: Table,
        values: Floats,
        series: Sequence[Series],
        faults: list[Fault],
        notes: list[str],
    ) -> tuple[Floats, Positions]:
        """Arrange the values of `series`, and return the table row that each came from.

        A row that repeats a label with another value adds to `faults`.
        """
        width = max(len(self.assets), 1)
        keys = self.slots * width + self.owners
        if not self.assets and np.array_equal(keys, np.arange(len(keys))):
            return values, keys[:, None]
        origins = np.zeros(len(self.index) * width, dtype=np.intp)
        origins[keys[::-1]] = np.arange(len(keys))[::-1]
        first = origins[keys] == np.arange(len(keys))
        merged = np.full((len(origins), values.shape[1]), np.nan)
        merged[keys[first]] = values[first]
        if len(repeats := np.flatnonzero(~first)):
            differs = np.zeros((len(repeats), len(series)), dtype=bool)
            for at, row in enumerate(repeats.tolist()):
                kept = merged[keys[row]]
                differs[at] = np.abs(kept - values[row]) > 0
                merged[keys[row]] = np.where(np.isnan(kept), values[row], kept)
            for at in np.flatnonzero(differs.any(axis=0)).tolist():
                faults += self._conflicts(table, repeats[differs[:, at]], origins[keys], series[at])
            notes.append(f"Left out {counted(len(repeats), 'row')} repeating an earlier one.")
        shape = (len(self.index), width * values.shape[1])
        return merged.reshape(shape), origins.reshape(len(self.index), width)

    def _conflicts(
        self, table: Table, rows: Positions, earlier: Positions, series: Series
    ) -> list[Fault]:
        def describe(row: int) -> str:
            asset = f" for {self.assets[self.owners[row]]}" if self.assets else ""
            ours, theirs = (quoted(table.cell(at, series.column)) for at in (row, earlier[row]))
            return (
                f"{table.place(row, series.column)}: {label_text(self.index[self.slots[row]])}"
                f"{asset} is a duplicate of row {table.grid.rows[earlier[row]]}, with {ours} "
                f"against {theirs}."
            )

        dated = isinstance(self.index, pd.DatetimeIndex)
        remedy = "Keep one row a day" if dated else "Label each row once"
        if not self.assets and 2 * len(self.index) <= len(self.slots):
            remedy += ", or set " + option("layout", "long") + " if a column names each row's asset"
        return self._by_asset(rows, series, describe, remedy + ".")


def find_asset_column(
    table: Table, columns: Sequence[int], index: pd.Index, options: LoadOptions
) -> int | None:
    """Return the column that names each row's asset, if the table is long."""
    if options.layout == "wide" or table.fields or not 2 <= len(columns) <= _MOST_LONG_COLUMNS:
        return None
    repeating = options.layout == "long" or index.nunique() <= 0.75 * len(index)
    keys = {fold(table.names[at]): at for at in reversed(columns)}
    named = [keys[word] for word in (*words.ASSET, "id") if word in keys]
    for position in dict.fromkeys([*named, *columns] if repeating else named):
        column = table.grid.columns[position]
        if column.raw is None and position not in named:
            continue
        text = ~column.matches(NUMBER_LIKE) & ~is_missing(column, options.missing)
        if text.any() and 2 * text.sum() >= len(text):
            return position
        # A column of prices may be headed Stock or Fund, but a code is a whole number that recurs.
        recurs = repeating or len(column.distinct()[1]) == 1 < len(index)
        if position in named and recurs:
            is_code = fold(table.names[position]) in words.CODE
            if is_code or not column.matches(r"^-?\d+[.,]\d+$").any():
                return position
    return columns[0] if options.layout == "long" else None


def arrange(table: Table, index: pd.Index, owner: int | None, notes: list[str]) -> Arrangement:
    """Sort dated or numbered rows, and tell the assets of a long table apart."""
    ordered = index.dtype.kind in "Mi"
    slots, distinct = index.factorize(sort=ordered)
    distinct = pd.Index(distinct, name=index.name)
    if owner is None:
        if ordered and not index.is_monotonic_increasing:
            order = "newest first" if index.is_monotonic_decreasing else "out of order"
            notes.append(f"The rows are {order}, and were sorted.")
        return Arrangement(distinct, slots, np.zeros(len(slots), dtype=np.intp), [])
    codes, texts = table.grid.columns[owner].distinct()
    if fold(table.names[owner]) in words.CODE:
        texts = [text.removesuffix(".0") for text in texts]  # pandas writes whole numbers so.
    spellings: dict[str, str] = {}
    for text in texts:
        spellings.setdefault(name_key(text), clean_name(text))
    check_cells(table.grid.source, len(distinct), len(spellings))
    merged = pd.Index(list(spellings)).get_indexer(pd.Index([name_key(text) for text in texts]))
    notes.append(
        f"A long table, with the assets' names in {table.names[owner] or owner + 1!r}; "
        + option("layout")
        + " overrides."
    )
    if len(spellings) < len(texts):
        notes.append("Names that differ only in letter case are taken for one asset.")
    return Arrangement(distinct, slots, merged[codes], list(spellings.values()))
