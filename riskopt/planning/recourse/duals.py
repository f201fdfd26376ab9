"""Stored dual solutions of the second stage: the disaggregate model of Fábián's chapter 4.

Row prices u that are dual feasible bound a scenario's cost from below by ``u @ side + offset``,
whatever the decision. They hold for every scenario with the same costs and recourse matrix.
"""

import numpy as np

from riskopt.planning.recourse.shifts import Sides
from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices

CHUNK_CELLS = 1_000_000
_STORED_CELLS = 20_000_000
_OWN_DUALS = 10
_IDLE_ROUNDS = 30


class Duals:
    """The pool. If it is not `shared`, each scenario draws only on the latest that it has had."""

    def __init__(self, count: int, height: int, *, shared: bool) -> None:
        self.shared = shared
        # Entry 0 stands for "none yet", so that every scenario always has one.
        self._prices, self._offsets = np.zeros((16, height)), np.full(16, -np.inf)
        self._used = np.zeros(16, dtype=int)
        self._size, self._round = 1, 0
        self._known: dict[bytes, int] = {}
        depth = int(np.clip(_STORED_CELLS // (2 * count * height), 1, _OWN_DUALS))
        self._own: Indices = np.zeros((count, 0 if shared else depth), dtype=np.intp)
        self._room = max(200, min(4 * CHUNK_CELLS // count, _STORED_CELLS // height))
        if not shared:
            self._room = 2 * self._own.size

    @property
    def prices(self) -> Floats:
        return self._prices[: self._size]

    def add(self, prices: Floats, offset: float) -> int:
        """Store a dual solution that serves every scenario, and return its position."""
        key = (np.append(prices, offset).round(11) + 0.0).tobytes()
        if key not in self._known:
            self._known[key] = int(self._append(prices[None], np.array([offset]))[0])
        return self._known[key]

    def add_own(self, scenarios: Indices, prices: Floats, offsets: Floats) -> Indices:
        """Store a dual solution for each of `scenarios`, and return their positions."""
        added = self._append(prices, offsets)
        self._own[scenarios] = np.column_stack([added, self._own[scenarios, :-1]])
        return added

    def _append(self, prices: Floats, offsets: Floats) -> Indices:
        start, self._size = self._size, self._size + len(offsets)
        if self._size > len(self._offsets):
            more = 2 * self._size - len(self._offsets)
            self._prices = np.pad(self._prices, ((0, more), (0, 0)))
            self._offsets, self._used = (np.pad(a, (0, more)) for a in (self._offsets, self._used))
        self._prices[start : self._size], self._offsets[start : self._size] = prices, offsets
        self._used[start : self._size] = self._round
        return np.arange(start, self._size)

    def bounds(self, picks: Indices | slice, sides: Sides, shifts: Floats) -> Floats:
        """Return the bound that each of `picks` gives, rows of `shifts` by picks."""
        prices = self.prices[picks]
        bounds = shifts @ prices[:, sides.rows].T
        bounds += prices @ sides.base + self._offsets[: self._size][picks]
        return bounds

    def best(self, sides: Sides) -> tuple[Floats, Indices]:
        """Return each scenario's highest bound, and the position of the prices that give it."""
        count = len(sides.shifts)
        values, picks = np.full(count, -np.inf), np.zeros(count, dtype=np.intp)
        levels = self.prices @ sides.base + self._offsets[: self._size]
        random = self.prices[:, sides.rows]
        if self.shared:
            step = max(CHUNK_CELLS // 8 // self._size, 64)
            for start in range(0, count, step):
                part = slice(start, start + step)
                bounds = sides.shifts[part] @ random.T
                bounds += levels
                picks[part] = bounds.argmax(axis=1)
                values[part] = bounds[np.arange(len(bounds)), picks[part]]
        for own in self._own.T:
            bounds = levels[own] + np.einsum("ij,ij->i", sides.shifts, random[own])
            better = bounds > values
            values[better], picks[better] = bounds[better], own[better]
        return values, picks

    def prune(self, picks: Indices) -> Indices | None:
        """Note that `picks` were of use, and make room. Return the new positions if any moved.

        What is dropped gets position 0.
        """
        self._round += 1
        self._used[picks] = self._round
        if self._size <= self._room:
            return None
        kept = np.zeros(self._size, dtype=bool)
        if self.shared:
            used = self._used[: self._size]
            newest = np.sort(used)[-self._room // 2]
            kept = used >= min(max(newest, self._round - _IDLE_ROUNDS), self._round - 1)
        kept[0] = kept[self._own] = True
        moved = np.where(kept, kept.cumsum() - 1, 0)
        self._prices, self._offsets, self._used = (
            array[: self._size][kept] for array in (self._prices, self._offsets, self._used)
        )
        self._size, self._own = int(kept.sum()), moved[self._own]
        self._known = {key: int(moved[at]) for key, at in self._known.items() if kept[at]}
        return moved
