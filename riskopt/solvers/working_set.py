"""An exact finish: solve the full LP's dual on the hinges and the weights that are in doubt.

The dual has a row for each stretch of a weight and a bounded column for each hinge of the band, so
its basis stays small and the simplex method moves many hinges in one pivot. Weights that seem to
belong on a knot are parked there, and get their rows only if their prices call for it.
"""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.bands import Band, Batch
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import BreakdownError, Prices, linear_prices
from riskopt.solvers.scenarios import Mask
from riskopt.solvers.search import Search

DECISIVE = 1e-7
"""A smaller price may be rounding, and so leaves a tie open."""

_UNPARKED_AT_ONCE = 20
_HIGHEST_PRICE = 1e5
_ROUNDING = 1e-12


class WorkingSet:
    """A relaxation of the search's problem, whose curve is the `band`'s loss.

    The weights outside `moving` are parked on the knots nearest to `near`.
    """

    def __init__(self, band: Band, search: Search, near: Floats, moving: Mask) -> None:
        self.has_grown = False
        self._band, self._region, self._problem = band, search.region, search.problem
        self._pieces = pieces = PiecewiseRegion(search.region, search.problem.cost + band.slope)
        weights = pieces.clipped(near)
        self._stretches = stretches = pieces.stretches_from(weights)
        self._room = stretches.high - stretches.low
        self._active: Indices = np.empty(0, dtype=np.intp)

        # The first row is the threshold's. In each, the constraints' prices add up to the cost.
        self._model = highs.spare_model(self)
        self._model.addRow(band.on_threshold or 0, band.on_threshold or 0, 0, [], [])
        self._hinges, self._most = np.empty((0, pieces.width)), np.empty(0)
        self._positions: Indices = np.empty(0, dtype=np.intp)
        # The prices of the rows are capped, as the parked weights may leave one out of reach.
        most = np.full(len(pieces.equal), _HIGHEST_PRICE)
        self._add_columns(
            np.zeros((len(most), 1)), pieces.room(stretches.base), -most * pieces.equal, most
        )
        weights = weights[stretches.owners]
        touched = (stretches.low <= weights) & (weights <= stretches.high)
        self._unpark(np.flatnonzero(moving[stretches.owners] & touched))
        self._release(band.first())
        self._guess_basis(pieces.room(pieces.clipped(near)) < highs.LP_TOLERANCE)

    def _guess_basis(self, tight: Mask) -> None:
        """Start from the vertex where the `tight` rows and the nearest hinges hold the weights."""
        rows = np.zeros(1 + len(self._active), dtype=bool)
        rows[0] = self._band.on_threshold is None
        holding = self._positions[np.append(tight | self._pieces.equal, self._most > 0)]
        if len(holding) >= (wanted := np.count_nonzero(~rows)):
            columns = np.zeros(self._model.getNumCol(), dtype=bool)
            columns[holding[:wanted]] = True
            highs.set_basis(self._model, columns, rows)

    def _add_columns(self, entries: Floats, costs: Floats, least: Floats, most: Floats) -> None:
        self._positions = np.append(
            self._positions, self._model.getNumCol() + np.arange(len(costs))
        )
        self._model.addCols(len(costs), costs, least, most, *highs.packed(entries))

    def _along(self, slopes: Floats, some: Indices) -> Floats:
        return slopes[..., self._stretches.owners[some]] * self._stretches.signs[some]

    def _release(self, batch: Batch) -> None:
        slopes = np.zeros((len(batch.prices), self._pieces.width))
        slopes[:, : batch.slopes.shape[1]] = batch.slopes
        self._hinges, self._most = (
            np.vstack([self._hinges, slopes]),
            np.append(self._most, batch.prices),
        )
        entries = np.column_stack([batch.on_threshold, self._along(slopes, self._active)])
        self._add_columns(entries, slopes @ self._stretches.base, 0 * batch.prices, batch.prices)

    def _unpark(self, some: Indices) -> None:
        count, first_row, slopes = len(some), 1 + len(self._active), self._stretches.slopes[:, some]
        entries = np.vstack([-slopes[1:], self._along(self._hinges, some)]).T
        rows, ones = np.arange(count), np.ones(count)
        columns = np.tile(self._positions, count)
        starts = rows * len(self._positions)
        self._model.addRows(
            count, -np.inf * ones, slopes[0], entries.size, starts, columns, entries.ravel()
        )
        # The far end of a stretch is one more constraint, in its row alone.
        self._model.addCols(
            count, self._room[some], 0 * ones, np.inf * ones, count, rows, first_row + rows, -ones
        )
        self._active = np.append(self._active, some)

    def solve(self) -> tuple[Floats, float]:
        """Return a minimiser and a lower bound, and improve the relaxation where it was wrong."""
        while True:
            point, bound = self._solved()
            if self._region.contains(point):
                return point, bound
            if not self.has_grown:
                raise BreakdownError

    def _solved(self) -> tuple[Floats, float]:
        highs.run(self._model)
        pieces, stretches, active = self._pieces, self._stretches, self._active
        solution = self._model.getSolution()
        primal = -np.array(solution.row_dual)
        moves = np.bincount(
            stretches.owners[active], stretches.signs[active] * primal[1:], pieces.width
        )
        weights = pieces.snapped(stretches.base + moves)
        point, prices = pieces.point(weights), np.array(solution.col_value)[self._positions]
        self._on_rows, self._paid = prices[: len(pieces.equal)], prices[len(pieces.equal) :]
        gradient = -self._paid @ self._hinges
        bound, reduced = pieces.bound(weights, gradient, self._on_rows)
        self.prices = Prices(linear_prices(self._problem, self._on_rows), reduced)

        self._gains = gains = -stretches.slopes[0] - self._on_rows @ stretches.slopes[1:]
        gains -= gradient[stretches.owners] * stretches.signs
        wanting = gains > _ROUNDING
        wanting[active] = False
        if len(some := np.flatnonzero(wanting)):
            self._unpark(some[np.argsort(-gains[some])[:_UNPARKED_AT_ONCE]])
        if crossed := len((batch := self._band.crossed(point, primal[0])).prices):
            self._release(batch)
        self.has_grown = bool(crossed or len(some))
        return point, bound

    def has_one_minimiser(self) -> bool:
        """Say whether as many hinges and rows hold the latest answer as it has weights to move."""
        shares = self._paid / np.maximum(self._most[: len(self._paid)], 1e-300)
        holding = np.count_nonzero((shares > DECISIVE) & (shares < 1 - DECISIVE))
        holding += np.count_nonzero(np.abs(self._on_rows) > DECISIVE)
        loose = set(self._stretches.owners[np.abs(self._gains) <= DECISIVE].tolist())
        return bool(holding >= len(loose) + (self._band.on_threshold is not None))
