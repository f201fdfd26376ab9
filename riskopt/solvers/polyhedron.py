"""A bounded polyhedron, built a block of columns or rows at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from riskopt.risk.distribution import Floats

Indices = NDArray[np.intp]


class Kinks(NamedTuple):
    """Variables that stand for ``max(0, centres - z[assets])``, and the rows that tie them to it.

    They are only ever charged for or capped, so nothing is gained by making one larger than that.
    """

    assets: Indices
    centres: Floats
    columns: Indices
    rows: Indices


class Polyhedron:
    """The points z with ``lower <= z <= upper`` and ``row_lower <= matrix @ z <= row_upper``."""

    def __init__(self) -> None:
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.row_lower: Floats = np.empty(0)
        self.row_upper: Floats = np.empty(0)
        self.integers: Indices = np.empty(0, dtype=np.intp)
        self.kinks: list[Kinks] = []
        self._starts: Indices = np.zeros(1, dtype=np.intp)
        self._columns: Indices = np.empty(0, dtype=np.intp)
        self._values: Floats = np.empty(0)

    @property
    def size(self) -> int:
        return len(self.lower)

    def add_columns(self, lower: Floats, upper: Floats, *, integer: bool = False) -> Indices:
        """Add a variable for each pair of finite bounds, and return their positions."""
        added = np.arange(self.size, self.size + len(lower))
        self.lower = np.append(self.lower, lower)
        self.upper = np.append(self.upper, upper)
        if integer:
            self.integers = np.append(self.integers, added)
        return added

    def add_rows(
        self,
        columns: Indices,
        values: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add a row for each row of the table `columns`, with `values` as its coefficients."""
        count, width = columns.shape
        self._starts = np.append(self._starts, self._starts[-1] + width * np.arange(1, count + 1))
        self._columns = np.append(self._columns, columns)
        self._values = np.append(self._values, np.broadcast_to(values, columns.shape))
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, count))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, count))

    def add_kinks(self, assets: Indices, centres: Floats, most: Floats) -> Indices:
        """Add how far each of some variables is below its centre, and return the new positions."""
        columns, rows = self.add_columns(0 * most, most), np.arange(len(most)) + len(self.row_lower)
        self.add_rows(np.column_stack([assets, columns]), 1.0, lower=centres)
        self.kinks.append(Kinks(assets, centres, columns, rows))
        return columns

    def matrix(self) -> Floats | sparse.csr_array:
        if len(self.row_lower) == 1:
            return np.bincount(self._columns, self._values, self.size).astype(float)[None]
        shape = (len(self.row_lower), self.size)
        return sparse.csr_array((self._values, self._columns, self._starts), shape=shape)
