"""Cells as a source holds them, before anything is known about their meaning."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riskopt.wording import quoted

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]

_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text, of numbers, or of both.

    Attributes
    ----------
    raw
        An Arrow array of every cell's text; None if all the cells are stored numbers.
    stored
        The cells that the source stores as numbers, which no decimal mark affects; NaN elsewhere.
    """

    raw: Any = None
    stored: Floats | None = None

    @classmethod
    def of(cls, cells: Iterable[object]) -> "Column":
        """Build a column from the Python objects of a sheet or a DataFrame."""
        items = list(cells)
        stored = [
            float(cell)
            if isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
            else np.nan
            for cell in items
        ]
        return cls(pa.array([cell_text(cell) for cell in items], pa.string()), np.array(stored))

    @cached_property
    def text(self) -> Any:
        """An Arrow array of the cells without surrounding space; an empty cell is ``""``."""
        if self.raw is None:
            return Column.of(np.asarray(self.stored).tolist()).text
        return pc.utf8_trim(self.raw, _PADDING)

    def matches(self, pattern: str) -> Flags:
        return flags(pc.match_substring_regex(self.text, pattern, ignore_case=True))

    def distinct(self) -> tuple[Positions, list[str]]:
        """Return each cell's position among the distinct texts, and those in order of first use."""
        encoded = self.text.dictionary_encode()
        return encoded.indices.to_numpy().astype(np.intp), encoded.dictionary.to_pylist()

    def take(self, rows: Positions | slice) -> "Column":
        raw = self.raw
        if raw is not None:
            raw = raw[rows] if isinstance(rows, slice) else raw.take(rows)
        return Column(raw, None if self.stored is None else self.stored[rows])


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells from a file, a sheet or a DataFrame.

    Attributes
    ----------
    rows
        Each row's number as an editor or a spreadsheet shows it.
    lengths
        The number of cells on each line, for a text file whose lines differ in that.
    names
        The header rows, if the format keeps them apart from the cells.
    """

    source: str
    columns: list[Column]
    rows: Positions
    separator: str | None = None
    lengths: Positions | None = None
    sheet: str = ""
    names: list[list[str]] = field(default_factory=list)

    def take(self, rows: Positions) -> "Grid":
        """Keep the rows at these ascending positions."""
        part: Positions | slice = rows
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            part = slice(int(rows[0]), int(rows[-1]) + 1)
        return replace(
            self,
            columns=[column.take(part) for column in self.columns],
            rows=self.rows[part],
            lengths=None if self.lengths is None else self.lengths[part],
        )

    def lines(self, rows: Positions) -> list[list[str]]:
        """Return the text of the rows at these ascending positions."""
        columns = [column.raw.to_pylist() for column in self.take(rows).columns]
        return [[cell.strip(_PADDING) for cell in line] for line in zip(*columns, strict=True)]

    def place(self, row: int, column: str | int | None = None) -> str:
        """Name a row or a cell; `column` is a header, or a position if it has none."""
        place = f"{self.source}, row {self.rows[row]}"
        if column is None:
            return place
        return f"{place}, column {quoted(column) if isinstance(column, str) else column + 1}"


def flags(array: Any) -> Flags:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def cell_text(cell: object) -> str:
    """Spell a typed cell as a clean text file would."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    return cell.isoformat() if isinstance(cell, dt.date) else str(cell)
