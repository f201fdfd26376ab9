"""Losses that are a linear function plus hinges, of which only those near a centre are needed.

Each hinge is zero on the side where the centre is. So leaving any out can only lower the loss,
and changes nothing at a point that has none of those on the wrong side.
"""

from typing import NamedTuple, Protocol

import numpy as np

from riskopt.risk.distribution import Floats, tail_boundary
from riskopt.solvers.oracles import GiniLoss
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import BreakdownError
from riskopt.solvers.scenarios import ScenarioMatrix

_PER_WEIGHT, _SHARE_OF_TAIL, _PER_ROOT_OF_TAIL = 3, 0.3, 3

_PAIRS_PER_WEIGHT, _MOST_BATCHES, _CANDIDATES = 8, 15, 30
_ROUNDING = 1e-13


class Batch(NamedTuple):
    """The hinges ``prices @ max(0, -slopes @ weights - on_threshold * v)``."""

    slopes: Floats
    on_threshold: Floats
    prices: Floats


class Band(Protocol):
    slope: Floats
    """The linear part."""
    on_threshold: float | None
    """Its slope in a free variable v, over which the loss is minimised, if there is one."""

    def first(self) -> Batch:
        """Return the hinges nearest to the centre, in that order."""

    def crossed(self, point: Floats, threshold: float) -> Batch:
        """Return more hinges: some that are not zero at `point`, unless there are none."""


class TailBand:
    """CVaR: the least ``E[max(v - outcome, 0)] / share - v``, with a hinge for each scenario.

    `moving` weights are expected off their knots, and the centre `is_near` the optimum or not.
    """

    def __init__(
        self, scenarios: ScenarioMatrix, share: float, centre: Floats, moving: int, *, is_near: bool
    ) -> None:
        self._scenarios, self._share = scenarios, share
        outcomes, tail_rows = scenarios.outcomes(centre), share * scenarios.count
        boundary = tail_boundary(outcomes, scenarios.probabilities, share)
        self._inside, self._distances = outcomes < boundary, np.abs(outcomes - boundary)
        self._left_out = np.ones(scenarios.count, dtype=bool)
        slope, mass = scenarios.set_slope(self._inside)
        # A charge on every scenario only moves the threshold, so the hinges go without it.
        self.slope = (1 - mass / share) * scenarios.charge - slope / share
        self.on_threshold: float | None = mass / share - 1
        self._count = self.size(tail_rows, moving, is_near=is_near)

    @staticmethod
    def size(tail_rows: float, moving: int, *, is_near: bool) -> int:
        spare = _PER_ROOT_OF_TAIL * tail_rows**0.5 if is_near else _SHARE_OF_TAIL * tail_rows
        return int(_PER_WEIGHT * moving + spare) + 1

    def first(self) -> Batch:
        distances, last = self._distances, min(self._count, self._scenarios.count) - 1
        rows = np.flatnonzero(distances <= np.partition(distances, last)[last])
        return self._batch(rows[np.argsort(distances[rows])])

    def crossed(self, point: Floats, threshold: float) -> Batch:
        above = self._scenarios.outcomes(point) - (threshold - self._scenarios.charge @ point)
        rows = np.flatnonzero(((above < 0) != self._inside) & self._left_out)
        return self._batch(rows[np.argsort(-np.abs(above[rows]))[: self._count]])

    def _batch(self, rows: Indices) -> Batch:
        scenarios, sides = self._scenarios, np.where(self._inside[rows], -1.0, 1.0)
        self._left_out[rows] = False
        return Batch(
            sides[:, None] * scenarios.rows(rows), -sides, scenarios.mass(rows) / self._share
        )


class PairBand:
    """Gini's difference: linear in the centre's order, with a hinge for each pair that may swap.

    A pair is known by its lower rank at the centre, and how many ranks it spans.
    """

    on_threshold: float | None = None

    def __init__(self, loss: GiniLoss, centre: Floats, moving: int) -> None:
        self._loss, self._scenarios = loss, loss.scenarios
        self._order, self.slope = loss.ranked(centre)
        self._sorted = loss.scenarios.outcomes(centre)[self._order]
        self._count = _PAIRS_PER_WEIGHT * moving + 10
        self._taken: Indices = np.empty(0, dtype=np.intp)

    def first(self) -> Batch:
        lower, upper = near_pairs(len(self._order), 3 * self._count // len(self._order) + 2)
        gaps = self._sorted[upper] - self._sorted[lower]
        # A scenario that repeats another has a hinge that is always zero.
        return self._batch(lower[gaps > 0], upper[gaps > 0], gaps[gaps > 0])

    def crossed(self, point: Floats, threshold: float) -> Batch:
        outcomes, count = self._scenarios.outcomes(point)[self._order], len(self._order)
        # No rank has been passed by one further up than this.
        lowest_after = np.minimum.accumulate(outcomes[::-1])[::-1]
        widest = int((lowest_after.searchsorted(outcomes - _ROUNDING) - np.arange(count)).max())
        for spans in (min(widest, _CANDIDATES * self._count // count + 2), widest):
            if spans * count > 100 * _CANDIDATES * self._count + 2 * count:
                raise BreakdownError
            lower, upper = near_pairs(count, max(spans, 1))
            falls = outcomes[lower] - outcomes[upper]
            new = np.flatnonzero(falls > _ROUNDING)
            new = new[~np.isin(lower[new] * count + upper[new], self._taken)]
            if len(new):
                break
        if len(self._taken) > _MOST_BATCHES * self._count and len(new):
            raise BreakdownError
        lower, upper = lower[new], upper[new]
        return self._batch(lower, upper, (self._sorted[upper] - self._sorted[lower]) / falls[new])

    def _batch(self, lower: Indices, upper: Indices, distances: Floats) -> Batch:
        """Return the pairs that swap first on the way from the centre."""
        scenarios, nearest = self._scenarios, np.argsort(distances)[: self._count]
        self._taken = np.append(self._taken, (lower * len(self._order) + upper)[nearest])
        worse, better = self._order[lower[nearest]], self._order[upper[nearest]]
        prices = self._loss.on_swaps(worse, better)
        return Batch(scenarios.rows(better) - scenarios.rows(worse), 0 * prices, prices)


def near_pairs(count: int, spans: int) -> tuple[Indices, Indices]:
    """Return the lower and the upper rank of every pair that is at most `spans` ranks apart."""
    lower, span = np.divmod(np.arange(count * (spans := min(spans, count))), spans)
    upper = lower + span + 1
    return lower[upper < count], upper[upper < count]
