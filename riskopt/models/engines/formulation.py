"""A feasible set as a polyhedron: the weights, any cash, then what makes its limits linear."""

from collections.abc import Collection

import numpy as np

from riskopt.models import criteria
from riskopt.models.criteria import Criterion
from riskopt.models.feasible_set import FeasibleSet
from riskopt.risk.distribution import Floats, tail_boundary
from riskopt.solvers.polyhedron import Indices, Polyhedron

_SPARE = 1e-3


class Formulation:
    """The polyhedron, and the linear functions on it that stand for trading and exposure.

    It provides for the `wanted` criteria. Each level in `threshold_levels` gets a variable for its
    value at risk.
    """

    def __init__(
        self,
        feasible: FeasibleSet,
        wanted: Collection[Criterion],
        threshold_levels: Collection[float],
    ) -> None:
        self._feasible, scenarios = feasible, feasible.scenarios
        self.polyhedron = Polyhedron()
        self._lower, self._upper = feasible.reachable_bounds()
        if not feasible.is_integer:
            # A bound that only repeats the others would take a part of their prices.
            self._upper = np.minimum(
                feasible.caps, self._upper + _SPARE * (self._upper - self._lower)
            )
        self._weights = self.polyhedron.add_columns(self._lower, self._upper)
        least, most = feasible.budget
        self.has_cash = feasible.budget != (1, 1)
        if self.has_cash:
            self.polyhedron.add_columns(np.array([1 - most]), np.array([1 - least]))
        self._shares = self.polyhedron.size
        self.polyhedron.add_rows(np.arange(self._shares)[None], 1.0, lower=1.0, upper=1.0)

        limited = set(map(type, wanted))
        trading = criteria.Turnover in limited or bool(feasible.cost.any())
        self._origin = np.zeros(scenarios.width)
        shorting = criteria.Gross in limited or bool(feasible.borrowing.any())
        self._shorts = self._add_shortfalls(self._origin, wanted=shorting)
        self._sales = self._add_shortfalls(feasible.current, wanted=trading)
        if feasible.is_integer:
            self._add_switches()

        largest = np.maximum(np.abs(self._lower), np.abs(self._upper))
        gross = abs(most) + abs(1 - least) + abs(1 - most) - 2 * np.minimum(self._lower, 0).sum()
        reach = (
            gross * scenarios.largest
            + (feasible.cost + feasible.borrowing) @ (largest + np.abs(feasible.current))
        ) / scenarios.size
        self.thresholds = {
            level: int(self.polyhedron.add_columns(np.array([-reach]), np.array([reach]))[0])
            for level in sorted(threshold_levels)
        }

    def _add_shortfalls(self, centre: Floats, *, wanted: bool) -> tuple[Indices, Indices]:
        """Add ``u >= centre - weight, u >= 0`` for the assets that can fall below `centre`."""
        assets = np.flatnonzero((self._lower < centre) & wanted)
        if not len(assets):
            return assets, assets
        room = (1 + _SPARE) * (centre - self._lower)[assets]
        return assets, self.polyhedron.add_kinks(assets, centre[assets], room)

    def _add_switches(self) -> None:
        """Add, for each asset, one binary variable for being long and one for being short."""
        polyhedron, zero = self.polyhedron, self._origin
        long = polyhedron.add_columns(zero, 1.0 * (self._upper > 0), integer=True)
        short = polyhedron.add_columns(zero, 1.0 * (self._lower < 0), integer=True)
        columns = np.column_stack([self._weights, long, short])
        one, least = zero + 1, zero + self._feasible.min_position
        polyhedron.add_rows(columns, np.column_stack([one, -self._upper, least]), upper=0.0)
        polyhedron.add_rows(columns, np.column_stack([one, -least, -self._lower]), lower=0.0)
        polyhedron.add_rows(columns[:, 1:], 1.0, upper=1.0)

    def on_weights(self, values: Floats, constant: float = 0.0) -> Floats:
        """Return the slope of ``values @ weights + constant``. Weights and cash sum to 1."""
        slope = np.zeros(self.polyhedron.size)
        slope[: len(values)] = values
        slope[: self._shares] += constant
        return slope

    def _distance(
        self, centre: Floats, shortfalls: tuple[Indices, Indices], prices: Floats
    ) -> Floats:
        # |w - c| is w - c + 2u.
        assets, columns = shortfalls
        slope = self.on_weights(prices, -float(prices @ centre))
        slope[columns] = 2 * prices[assets]
        return slope

    def traded(self, prices: Floats) -> Floats:
        """Return the slope of ``prices @ |weights - current|``."""
        return self._distance(self._feasible.current, self._sales, prices)

    def borrowed(self, prices: Floats) -> Floats:
        """Return the slope of ``prices @ max(-weights, 0)``."""
        slope, (assets, columns) = np.zeros(self.polyhedron.size), self._shorts
        slope[columns] = prices[assets]
        return slope

    def gross(self) -> Floats:
        return self._distance(self._origin, self._shorts, self._origin + 1)

    def holdings(self) -> Floats:
        slope = np.zeros(self.polyhedron.size)
        slope[self.polyhedron.integers] = 1
        return slope

    def start(self) -> Floats:
        """Return equal weights as a point. It may well break the constraints."""
        width = self._feasible.scenarios.width
        return self.point(np.full(width, sum(self._feasible.budget) / 2 / width))

    def point(self, weights: Floats) -> Floats:
        """Return the point that has these weights, and as little else as they need."""
        feasible, scenarios = self._feasible, self._feasible.scenarios
        point = self.on_weights(np.append(weights, [1 - weights.sum()] * self.has_cash))
        for centre, (assets, columns) in (
            (self._origin, self._shorts),
            (feasible.current, self._sales),
        ):
            point[columns] = np.maximum(centre - weights, 0)[assets]
        for level, column in self.thresholds.items():
            outcomes = feasible.portfolio(weights).outcomes
            point[column] = (
                tail_boundary(outcomes, scenarios.probabilities, 1 - level) / scenarios.size
            )
        return point

    def rounded(self, point: Floats) -> Floats:
        """Guess the binary variables: keep the largest positions of a relaxed `point`."""
        feasible = self._feasible
        weights = point[self._weights]
        required = (self._lower > 0) | (self._upper < 0)
        size = np.where(required, np.inf, np.abs(weights))
        count = feasible.constraints.max_holdings or len(weights)
        if feasible.min_position:
            count = min(count, int(np.abs(weights).sum() / feasible.min_position + 1e-9))
        kept = np.zeros(len(weights), dtype=bool)
        kept[np.argsort(-size, kind="stable")[:count]] = True
        kept &= size > max(feasible.min_position / 2, criteria.HELD)
        return 1.0 * np.append(kept & (weights > 0), kept & (weights < 0))
