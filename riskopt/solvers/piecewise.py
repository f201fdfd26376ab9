"""A region seen from the weights alone, in which the cost and the rows bend at kinks."""

from typing import NamedTuple

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import Mask

_ROUNDING = 1e-12


class Stretches(NamedTuple):
    """Variables that say how far each of `owners` has come, from `base`, between two knots.

    They run from 0 to ``high - low``, in the direction of `signs`. As the cost and the rows are
    convex, a minimum uses up the nearer stretches first.
    """

    base: Floats
    owners: Indices
    low: Floats
    high: Floats
    signs: Floats
    slopes: Floats


class PiecewiseRegion:
    """``cost @ z`` and the wide rows of `region`, as functions of the weights.

    Those are the variables in its first row, which is the budget, so cash is one of them. The
    rows must be equalities or caps. A knot is a bound or a kink. In a table of slopes, the
    cost is the first row.

    Attributes
    ----------
    rest
        Where each weight would be if nothing moved it: on its last kink, or else its floor.
    """

    def __init__(self, region: Region, cost: Floats) -> None:
        self._region, (rows, table) = region, region.wide_rows()
        self._caps, self._whole = region.row_upper[rows], np.vstack([cost, table])
        self.width = width = int(np.count_nonzero(table[0]))
        self.equal = region.row_lower[rows] == self._caps
        self.lower, self.upper = region.lower[:width], region.upper[:width]
        self.movable = int(np.count_nonzero(self.lower < self.upper))
        # For each set of kinks: where they are, and how much more the slopes fall below them.
        self._bends: list[tuple[Floats, Floats]] = []
        knots, self.rest = [self.lower, self.upper], self.lower.copy()
        for kinks in region.kinks:
            centres, steeper = np.full(width, -np.inf), np.zeros((len(self._whole), width))
            centres[kinks.assets], steeper[:, kinks.assets] = (
                kinks.centres,
                self._whole[:, kinks.columns],
            )
            self._bends.append((centres, steeper))
            knots.append(np.clip(centres, self.lower, self.upper))
            self.rest[kinks.assets] = knots[-1][kinks.assets]
        self._knots, self._table = np.array(knots), self._whole[:, :width]

    def clipped(self, point: Floats) -> Floats:
        """Return the weights of `point`, within their bounds."""
        return np.minimum(np.maximum(point[: self.width], self.lower), self.upper)

    def snapped(self, weights: Floats) -> Floats:
        """Return the weights with those that rounding has moved off a knot put on it."""
        for knots in self._knots:
            weights = np.where(np.abs(weights - knots) < _ROUNDING, knots, weights)
        return self.clipped(weights)

    def point(self, weights: Floats) -> Floats:
        """Return the region's point that has these weights."""
        point = self._region.lower.copy()
        point[: len(weights)] = weights
        for kinks in self._region.kinks:
            point[kinks.columns] = np.maximum(kinks.centres - weights[kinks.assets], 0)
        return point

    def room(self, weights: Floats) -> Floats:
        return self._caps - self._whole[1:] @ self.point(weights)

    def off_knots(self, weights: Floats) -> Mask:
        return np.asarray((self._knots != weights).all(axis=0))

    def stretches(self, weights: Floats, down: Mask, up: Mask) -> tuple[Floats, Floats]:
        """Return the next knots below the weights that may go `down`, and above those `up`."""
        knots = self._knots
        low = np.where(knots < weights, knots, self.lower).max(axis=0)
        high = np.where(knots > weights, knots, self.upper).min(axis=0)
        return np.where(down, low, weights), np.where(up, high, weights)

    def stretches_from(self, weights: Floats) -> Stretches:
        """Return every stretch between two knots, measured away from the knot nearest `weights`."""
        knots = np.sort(self._knots, axis=0) if self._bends else self._knots
        base = knots[np.abs(knots - weights).argmin(axis=0), np.arange(self.width)]
        layers, owners = np.nonzero(knots[:-1] < knots[1:])
        low, high = knots[layers, owners], knots[layers + 1, owners]
        signs = np.where(low >= base[owners], 1.0, -1.0)
        return Stretches(base, owners, low, high, signs, signs * self.slopes(owners, high))

    def slopes(self, some: Indices, high: Floats) -> Floats:
        """Return the table of slopes of `some` weights, on the stretches that end at `high`."""
        slopes = self._table[:, some]
        for centres, steeper in self._bends:
            slopes -= steeper[:, some] * (high <= centres[some])
        return slopes

    def _sides(self, weights: Floats, gradient: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Return the Lagrangian's slopes just below and just above the weights."""
        prices = np.append(1, prices)
        below = above = gradient + prices @ self._table
        for centres, steeper in self._bends:
            bend = prices @ steeper
            below, above = below - bend * (weights <= centres), above - bend * (weights < centres)
        return below, above

    def gains(self, weights: Floats, gradient: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Return how fast the Lagrangian falls as each weight goes down, and as it goes up."""
        below, above = self._sides(weights, gradient, prices)
        return np.where(weights > self.lower, below, -np.inf), np.where(
            weights < self.upper, -above, -np.inf
        )

    def bound(self, weights: Floats, gradient: Floats, prices: Floats) -> tuple[float, Floats]:
        """Return a lower bound on ``gradient @ weights`` plus the cost, and the reduced costs.

        It holds for any `weights` within the bounds and any `prices` that are not negative on caps.
        """
        reduced = np.clip(0, *self._sides(weights, gradient, prices))
        losses = np.maximum(reduced * (weights - self.lower), reduced * (weights - self.upper))
        value = gradient @ weights + self._whole[0] @ self.point(weights)
        return float(value - prices @ self.room(weights) - losses.sum()), reduced
