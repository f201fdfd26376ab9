"""The master problem: one live HiGHS model that holds the polyhedron and every cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.polyhedron import Polyhedron
from riskopt.solvers.problem import ConvexProblem, Cuts, Linear, Oracle, Prices
from riskopt.solvers.region import Region, pins_down

_DECISIVE_PRICE = 1e-6


@dataclass(slots=True)
class _Cut:
    oracle: Oracle
    slope: Floats
    intercept: float
    last_binding: int
    pinned: bool = False


class Master:
    """A linear relaxation of every problem posed on one polyhedron.

    Each oracle has an epigraph column that lies above its cuts. A problem prices that column, or
    caps it, so cuts found for one problem serve the next. One more column, the leeway, is
    subtracted from every capped oracle: minimising it looks for a feasible point.
    """

    def __init__(self, polyhedron: Polyhedron) -> None:
        self.size = size = polyhedron.size
        matrix = polyhedron.matrix()
        self._region = Region(
            matrix,
            polyhedron.row_lower,
            polyhedron.row_upper,
            polyhedron.lower.copy(),
            polyhedron.upper.copy(),
            tuple(polyhedron.kinks),
        )
        self._model: Any = None
        # Bound methods would make a cycle, and keep the scenarios in memory after the solve.
        self._waiting: list[Callable[[Master], object]] = []
        self._leeway = size
        self.epigraphs: dict[Oracle, int] = {}
        self._cap_rows: dict[Linear | Oracle, int] = {}
        self._rows: list[_Cut | None] = [None] * matrix.shape[0]
        self._cut_columns, self._cut_row = np.arange(size + 1, dtype=np.int32), -np.ones(size + 1)
        self._solves = 0
        self._prices = [0.0] * (size + 1)
        self._cap_prices: dict[Linear | Oracle, float] = {}

    @property
    def model(self) -> Any:
        self._catch_up()
        return self._model

    def _catch_up(self) -> None:
        """Some methods never need the model, so changes to it wait until one does."""
        if self._model is None:
            region, self._model = self._region, highs.new_model()
            self._model.addVars(
                self.size + 1, np.append(region.lower, 0), np.append(region.upper, 0)
            )
            self._model.addRows(len(region.row_lower), *region[1:3], *highs.packed(region.matrix))
        waiting, self._waiting = self._waiting, []
        for change in waiting:
            change(self)

    def pose(self, problem: ConvexProblem, leeway: float | None) -> None:
        """Price and cap the model for `problem`. A `leeway` of None is minimised instead."""
        self._waiting.append(partial(Master._pose, problem=problem, leeway=leeway))

    def _pose(self, problem: ConvexProblem, leeway: float | None) -> None:
        for term in (*problem.terms, *problem.limits):
            if term not in self._cap_rows:
                self._register(term)
        for term, row in self._cap_rows.items():
            self.model.changeRowBounds(row, -np.inf, problem.limits.get(term, np.inf))
        cost = np.zeros(self.size + 1 + len(self.epigraphs))
        if leeway is None:
            cost[self._leeway] = 1
            self.model.changeColBounds(self._leeway, -1, np.inf)
        else:
            cost[: self.size] = problem.cost
            for oracle in problem.terms:
                cost[self.epigraphs[oracle]] = 1
            self.model.changeColBounds(self._leeway, leeway, leeway)
        self.model.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def _register(self, term: Linear | Oracle) -> None:
        if isinstance(term, Linear):
            columns, values = np.arange(self.size), term.slope
        else:
            self.epigraphs[term] = self.model.getNumCol()
            self.model.addVar(-np.inf, np.inf)
            columns, values = np.array([self._leeway, self.epigraphs[term]]), np.array([-1.0, 1.0])
        self._cap_rows[term] = len(self._rows)
        self._rows.append(None)
        self.model.addRow(-np.inf, np.inf, len(columns), columns, values)

    def restrict(self, columns: np.ndarray, lower: Floats, upper: Floats) -> None:
        """Replace the bounds of some columns."""
        self._region.lower[columns], self._region.upper[columns] = lower, upper
        if self._model is not None:
            self._model.changeColsBounds(len(columns), columns, lower, upper)

    def add(self, oracle: Oracle, cuts: Cuts) -> None:
        self._waiting.append(partial(Master._add, oracle=oracle, cuts=cuts))

    def _add(self, oracle: Oracle, cuts: Cuts) -> None:
        columns, row = self._cut_columns, self._cut_row
        columns[-1] = self.epigraphs[oracle]
        for position, intercept in enumerate(cuts.intercepts.tolist()):
            row[:-1] = slope = cuts.slopes[position]
            self._model.addRow(-np.inf, -intercept, len(row), columns, row)
            self._rows.append(_Cut(oracle, slope, intercept, self._solves + 1))

    def solve(self) -> tuple[Floats, float]:
        """Return a minimising vertex and the minimum, or raise `EmptyError`."""
        highs.run(self.model)
        solution = self.model.getSolution()
        self._solves += 1
        self._prices = solution.col_dual
        duals = solution.row_dual
        self._cap_prices = {term: -duals[row] for term, row in self._cap_rows.items()}
        for cut in compress(self._rows, duals):
            if cut is not None:
                cut.last_binding = self._solves
        return np.array(solution.col_value[: self.size]), self.model.getObjectiveValue()

    def limit_price(self) -> float:
        """Return how fast the latest minimum would fall if every oracle's cap were raised."""
        return abs(self._prices[self._leeway])

    def bound_prices(self) -> Floats:
        """Return each column's reduced cost: positive if its lower bound holds the minimum up."""
        return np.array(self._prices[: self.size])

    def prices(self) -> Prices:
        return Prices(self._cap_prices, self.bound_prices())

    def binding(self) -> list[_Cut]:
        """Return the cuts on which the latest minimum rests."""
        return [cut for cut in self._rows if cut is not None and cut.last_binding >= self._solves]

    def pin(self) -> None:
        """Keep the cuts that prove the present minimum, however long they are idle."""
        self.solve()
        for cut in self.binding():
            cut.pinned = True

    def purge(self, idle_solves: int) -> None:
        """Drop the cuts that none of the latest `idle_solves` solves has needed."""
        values = self.model.getSolution().row_value
        idle = [
            cut is not None
            and not cut.pinned
            and cut.last_binding <= self._solves - idle_solves
            and value + cut.intercept < -highs.LP_TOLERANCE
            for cut, value in zip(self._rows, values, strict=True)
        ]
        self._drop(idle)

    def forget(self) -> None:
        """Drop every cut but those on which the latest minimum rests."""
        self._waiting.clear()
        if self._model is not None:
            self._drop([cut is not None and cut.last_binding < self._solves for cut in self._rows])

    def _drop(self, idle: list[bool]) -> None:
        dropped = np.flatnonzero(idle)
        self.model.deleteRows(len(dropped), dropped)
        self._rows = [row for row, gone in zip(self._rows, idle, strict=True) if not gone]
        for term, row in self._cap_rows.items():
            self._cap_rows[term] = row - int(dropped.searchsorted(row))

    def has_one_minimiser(self, width: int) -> bool:
        """Say whether every change to the first `width` variables costs something."""
        self.solve()
        solution, region = self.model.getSolution(), self._region
        prices, columns = np.abs(solution.row_dual), len(solution.col_dual)
        tight = prices > _DECISIVE_PRICE
        tight[: len(region.row_lower)] |= region.row_lower == region.row_upper
        free = np.abs(solution.col_dual) <= _DECISIVE_PRICE
        free[: self.size] &= region.lower < region.upper
        free[self._leeway] = False
        rows = np.flatnonzero(tight).astype(np.int32)
        _, starts, indices, values = self.model.getRowsEntries(len(rows), rows)
        walls = np.zeros((len(rows), columns))
        walls[np.repeat(range(len(rows)), np.diff(starts, append=len(values))), indices] = values
        return pins_down(walls[:, free], np.flatnonzero(free) < width)

    def region(self, problem: ConvexProblem) -> Region:
        """Return the polyhedron under the linear limits of `problem`."""
        linear = {term: cap for term, cap in problem.limits.items() if isinstance(term, Linear)}
        slopes = np.array([term.slope for term in linear])
        return self._region.below(slopes, np.array(list(linear.values())))

    def cuts(self, offsets: dict[Oracle, float]) -> Cuts:
        """Return the cuts of some oracles, each lowered by its oracle's offset."""
        self._catch_up()
        found = [row for row in self._rows if row is not None and row.oracle in offsets]
        return Cuts(
            np.array([cut.slope for cut in found]).reshape(len(found), self.size),
            np.array([cut.intercept - offsets[cut.oracle] for cut in found]),
        )
