"""The linear map from a point to its outcome in every scenario, and the gradients of its tails.

Passes over the matrix are most of a large solve, so each is avoided where an earlier one serves.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices

Mask = NDArray[np.bool_]

_SMALL_CELLS = 150_000
_BLOCK_CELLS = 500_000
_NEGLIGIBLE = 1e-30
_REMEMBERED_POINTS = 3
_REMEMBERED_SETS = 12
_SAMPLE_ROWS_PER_VARIABLE = 20
_HELD_SHARE, _HELD_SHARE_IF_HUGE, _HUGE_CELLS = 0.4, 0.2, 20_000_000


class _SetSum(NamedTuple):
    size: int
    members: Mask
    total: Floats


class ScenarioMatrix:
    """Outcomes ``scale * matrix[:, order] @ z[:n] - charge @ z``, one a scenario.

    The matrix may fill most of the memory, so only `columns` copies any large part of it.
    """

    def __init__(
        self,
        matrix: Floats,
        order: Indices,
        scale: float,
        charge: Floats,
        probabilities: Floats | None,
    ) -> None:
        self.matrix, self.order, self.scale = matrix, order, scale
        self.charge, self.probabilities = charge, probabilities
        self.count, self.width = matrix.shape
        self._is_in_order = bool((order == np.arange(self.width)).all())
        self._small = matrix.size <= _SMALL_CELLS
        # Picking rows beats one whole pass only while they are few, and by rows in memory.
        self._few_rows = self.count // (6 if matrix.flags.c_contiguous else 12)
        self._copied: tuple[Indices, Floats] = np.array([-1]), np.empty(0)
        self._held = _HeldColumns(matrix)
        self._points: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_POINTS)
        self._sets: deque[_SetSum] = deque(maxlen=_REMEMBERED_SETS)

    def outcomes(self, point: Floats) -> Floats:
        """Return the outcomes at `point`. Neither array may be changed afterwards."""
        for position, known in enumerate(self._points):
            if known[0] is point:
                del self._points[position]
                self._points.append(known)
                return known[1]
        weights = np.empty(self.width)
        weights[self.order] = self.scale * point[: self.width]
        outcomes = self.matrix @ weights if self._small else self._held.times(weights)
        if charge := self.charge @ point:
            outcomes -= charge
        self._points.append((point, outcomes))
        return outcomes

    def blend(self, centre: Floats, vertex: Floats, pull: float) -> Floats:
        """Return a point between two others. Its outcomes are blended too, not multiplied out."""
        point = pull * centre + (1 - pull) * vertex
        if not self._small:
            outcomes = (1 - pull) * self.outcomes(vertex)
            outcomes += pull * self.outcomes(centre)
            self._points.append((point, outcomes))
        return point

    def mass(self, rows: Indices) -> Floats:
        """Return the probabilities of some scenarios."""
        if self.probabilities is None:
            return np.full(len(rows), 1 / self.count)
        return self.probabilities[rows]

    def rows(self, rows: Indices | slice) -> Floats:
        """Return the outcomes of each weight in some scenarios, before any charge."""
        some = self.matrix[rows]
        return self.scale * (some if self._is_in_order else some[:, self.order])

    def slopes(self, rows: Indices) -> Floats:
        """Return the gradient of each of ``outcomes[rows]``."""
        return self._lift(self.matrix[rows], np.ones(len(rows)))

    def columns(self, weights: Indices) -> Floats:
        """Return a compact copy of the outcomes of some weights, a row a scenario."""
        if not np.array_equal(weights, self._copied[0]):
            copy = np.ascontiguousarray(self.matrix[:, self.order[weights]])
            copy *= self.scale
            self._copied = weights, copy
        return self._copied[1]

    def sample(self, variables: int) -> Floats:
        """Return enough evenly spaced `rows` to estimate the covariance of so many variables."""
        step = max(self.count // (_SAMPLE_ROWS_PER_VARIABLE * variables), 1)
        return self.rows(slice(None, None, step))

    def slope(self, rows: Indices, mass: Floats) -> Floats:
        """Return the gradient of ``mass @ outcomes[rows]``."""
        return self._lift(self._total(rows, mass)[None], mass.sum(keepdims=True))[0]

    def weighted_slope(self, weights: Floats) -> Floats:
        """Return the gradient of ``weights @ outcomes``."""
        if np.count_nonzero(weights) <= self._few_rows:
            return self.slope(rows := np.flatnonzero(weights), weights[rows])
        return self._lift((weights @ self.matrix)[None], weights.sum(keepdims=True))[0]

    def set_slope(self, members: Mask) -> tuple[Floats, float]:
        """Return the gradient of the expectation over a set of scenarios, and its probability."""
        total, mass = self._set_total(members)
        return self._lift(total[None], np.array([mass]))[0], mass

    def tail_slopes(self, outcomes: Floats, shares: Floats, boundaries: Floats) -> Floats:
        """Return the gradients of the tails that end at `boundaries` and have those `shares`.

        Scenarios that tie at a boundary split what is left of the share in proportion.
        """
        totals = np.empty((len(shares), self.width))
        for total, share, boundary in zip(totals, shares, boundaries, strict=True):
            total[:], mass = self._set_total(outcomes <= boundary)
            if abs(mass - share) > 1e-13 * share:
                tied = np.flatnonzero(outcomes == boundary)
                tied_mass = self.mass(tied)
                total -= self._total(tied, tied_mass * ((mass - share) / tied_mass.sum()))
        return self._lift(totals, shares)

    def nested_slopes(self, order: Indices, shares: Floats) -> Floats:
        """Return the gradients of many tails at once, of the scenarios in `order`."""
        mass = self.mass(order)
        reached = np.cumsum(mass)
        last = np.minimum(reached.searchsorted(shares), self.count - 1)
        rows = self.matrix[order[: last[-1] + 1]]
        beyond = (reached[last] - shares)[:, None] * rows[last]
        rows *= mass[: len(rows), None]
        ends, places = np.unique(last, return_inverse=True)
        totals = np.add.reduceat(rows, np.append(0, ends[:-1] + 1)).cumsum(axis=0)
        return self._lift(totals[places] - beyond, shares)

    def swaps(self, order: Indices, share: float, count: int) -> Floats:
        """Return how a tail's gradient changes as scenarios near its end give way to later ones.

        In half of the swaps its last scenario leaves, and in the others the next one enters.
        """
        reached = np.cumsum(mass := self.mass(order))
        last, following = reached[:-1].searchsorted([share - 1e-15, share + 1e-15])
        earlier = np.arange(max(last - count // 2, 0), last)
        later = np.arange(last + 1, min(last + 1 + count - len(earlier), self.count))
        leaving = np.append(np.full(len(later), last), earlier)
        entering = np.append(later, np.full(len(earlier), following))
        held = np.clip(share - reached + mass, 0, mass)
        moved = np.minimum(held[leaving], (mass - held)[entering])
        changes = moved[:, None] * (self.matrix[order[entering]] - self.matrix[order[leaving]])
        return self._lift(changes, 0 * moved)

    def _set_total(self, members: Mask) -> tuple[Floats, float]:
        """Sum the rows in a set. Nearby points have similar tails, so only the changes are read."""
        size = int(np.count_nonzero(members))
        equal = self.probabilities is None
        mass = size / self.count if equal else float(self.probabilities @ members)  # type: ignore[operator]
        if self._small:
            spread = members / self.count if equal else members * self.probabilities  # type: ignore[operator]
            return spread @ self.matrix, mass
        total: Floats
        base = min(self._sets, key=lambda known: abs(known.size - size), default=None)
        changed = None if base is None else members ^ base.members
        if base is not None and changed is not None and np.count_nonzero(changed) < size:
            rows = np.flatnonzero(changed)
            total = base.total + self._total(rows, np.where(members[rows], 1, -1) * self.mass(rows))
        else:
            rows = np.flatnonzero(members)
            total = self._total(rows, self.mass(rows))
        self._sets.appendleft(_SetSum(size, members, total))
        return total, mass

    def _total(self, rows: Indices, mass: Floats) -> Floats:
        if len(rows) > self._few_rows:
            spread = np.zeros(self.count)
            spread[rows] = mass
            return spread @ self.matrix
        total, step = np.zeros(self.width), _BLOCK_CELLS // self.width + 1
        for start in range(0, len(rows), step):
            total += mass[start : start + step] @ self.matrix[rows[start : start + step]]
        return total

    def _lift(self, totals: Floats, masses: Floats) -> Floats:
        slopes = masses[:, None] * -self.charge
        slopes[:, : self.width] += self.scale * totals[:, self.order]
        return slopes


def weighted_gram(columns: Floats, weights: Floats) -> Floats:
    """Return ``columns.T @ diag(weights) @ columns``, without the rows that hardly count."""
    rows = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
    step = _BLOCK_CELLS // columns.shape[1] + 1

    def part(start: int) -> Floats:
        block = columns[rows[start : start + step]]
        block *= np.sqrt(weights[rows[start : start + step], None])
        return block.T @ block

    gram = part(0)
    for start in range(step, len(rows), step):
        gram += part(start)
    return gram


class _HeldColumns:
    """Products with sparse weights, from a compact copy of the columns that were held lately."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix
        count, width = matrix.shape
        capacity = int(width * (_HELD_SHARE if matrix.size < _HUGE_CELLS else _HELD_SHARE_IF_HUGE))
        self._copies = np.empty((capacity, count))
        self._columns = np.zeros(capacity, dtype=np.intp)
        self._last_used = np.zeros(capacity, dtype=int)
        self._slots = np.full(width, -1)
        self._filled = self._clock = 0

    def times(self, weights: Floats) -> Floats:
        held = np.flatnonzero(weights)
        if len(held) > len(self._copies):
            return self._matrix @ weights
        self._clock += 1
        slots = self._slots[held]
        self._last_used[slots[slots >= 0]] = self._clock
        for column in held[slots < 0]:
            self._copy(column)
        return weights[self._columns[: self._filled]] @ self._copies[: self._filled]

    def _copy(self, column: int) -> None:
        slot = int(self._last_used.argmin())
        if slot < self._filled:
            self._slots[self._columns[slot]] = -1
        self._filled = max(self._filled, slot + 1)
        self._copies[slot] = self._matrix[:, column]
        self._columns[slot], self._slots[column], self._last_used[slot] = column, slot, self._clock
