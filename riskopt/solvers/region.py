"""The points that a problem's linear limits allow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.polyhedron import Indices, Kinks

_ROUNDING = 1e-12


class Region(NamedTuple):
    """The points with ``lower <= z <= upper`` and ``row_lower <= matrix @ z <= row_upper``."""

    matrix: Floats | sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    kinks: tuple[Kinks, ...] = ()

    def contains(self, point: Floats) -> bool:
        rows = self.matrix @ point
        beyond = (
            self.lower - point,
            point - self.upper,
            self.row_lower - rows,
            rows - self.row_upper,
        )
        return bool(np.concatenate(beyond).max() <= highs.LP_TOLERANCE)

    def off_bounds(self, point: Floats) -> NDArray[np.bool_]:
        return (self.lower < point) & (point < self.upper)

    def snapped(self, point: Floats) -> Floats:
        """Return `point` with the coordinates that rounding has moved off a bound put on it."""
        point = np.where(point < self.lower + _ROUNDING, self.lower, point)
        return np.where(point > self.upper - _ROUNDING, self.upper, point)

    def dense(self) -> Floats:
        return self.matrix.toarray() if isinstance(self.matrix, sparse.csr_array) else self.matrix

    def wide_rows(self) -> tuple[Indices, Floats]:
        """Return the positions and the entries of the rows that are not those of `kinks`."""
        if not self.kinks:
            return np.arange(len(self.row_lower)), self.dense()
        wide = np.ones(len(self.row_lower), dtype=bool)
        for kinks in self.kinks:
            wide[kinks.rows] = False
        rows = np.flatnonzero(wide)
        return rows, self._replace(matrix=self.matrix[rows]).dense()

    def below(self, slopes: Floats, caps: Floats) -> "Region":
        """Return the part of the region in which ``slopes @ z <= caps``."""
        if not len(caps):
            return self
        matrix = self.matrix
        return self._replace(
            matrix=sparse.vstack([matrix, sparse.csr_array(slopes)], format="csr")
            if self.kinks and isinstance(matrix, sparse.csr_array)
            else np.vstack([self.dense(), slopes]),
            row_lower=np.append(self.row_lower, np.full(len(caps), -np.inf)),
            row_upper=np.append(self.row_upper, caps),
        )


def pins_down(walls: Floats, wanted: NDArray[np.bool_]) -> bool:
    """Say whether keeping ``walls @ z`` as it is keeps the `wanted` variables as they are."""
    if len(walls) < wanted.sum():
        return False
    whole, others = (
        np.linalg.matrix_rank(part, 1e-7) if part.size else 0 for part in (walls, walls[:, ~wanted])
    )
    return bool(whole - others == wanted.sum())
