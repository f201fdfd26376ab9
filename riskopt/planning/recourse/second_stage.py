"""One live HiGHS model of the second stage, and the optimal bases that it finds.

The rows are ``matrix @ y - slack = side``, with the slack between a row's `below` and `above`.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from riskopt.errors import SolverError, UnboundedError
from riskopt.planning.recourse.shifts import Sides
from riskopt.planning.two_stage.arrays import Changes, ScenarioProgram
from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.polyhedron import Indices


class Reaction(NamedTuple):
    """A scenario's least cost, its row prices, and by how much it had to break its rows."""

    value: float
    prices: Floats
    spill: float


class SecondStage:
    """Solves one scenario after another, each from the basis of the one before.

    With a `penalty`, every row may be broken at that price a unit (Fábián 5.2). If `costless`,
    that is the only cost, so the value measures infeasibility (5.3).
    """

    def __init__(
        self, program: ScenarioProgram, penalty: float | None, *, costless: bool = False
    ) -> None:
        stage, height = program.core.second, len(program.core.second.rhs)
        identity = sparse.eye_array(height, format="csc")
        elastic = [identity[:, np.isfinite(stage.below)], -identity[:, np.isfinite(stage.above)]]
        matrix = sparse.hstack([stage.matrix, *([] if penalty is None else elastic)], format="csr")
        self.width, self._late = matrix.shape[1], len(stage.cost)
        added = self.width - self._late
        self.matrix = sparse.csc_array(sparse.hstack([matrix, -identity]))
        own = np.zeros(self._late) if costless else stage.cost
        self.cost = np.concatenate([own, np.full(added, penalty or 0.0), np.zeros(height)])
        self.lower = np.concatenate([stage.lower, np.zeros(added), stage.below])
        self.upper = np.concatenate([stage.upper, np.full(added, np.inf), stage.above])
        self.soft = np.repeat([0.0, 1.0, 0.0], [self._late, added, height])

        none = np.empty(0, dtype=np.intp)
        fixed = Changes(none, none, np.empty((program.count, 0)))
        self.costs = fixed if costless else program.cost
        self._entries = program.recourse
        self.kinds = _kinds(self._entries.amounts)
        self.is_shared = not self.kinds.any() and not len(self.costs.columns)
        rows, columns, _ = self._entries
        self._core_entries = np.asarray(matrix[rows, columns]) if len(rows) else np.empty(0)
        self._kind = -1
        self._base: Floats | None = None
        self._every_row = np.arange(height, dtype=np.int32)
        self._below, self._above = stage.below, stage.above
        self.pivots = self.solves = 0

        self._model = model = highs.new_model()
        model.addVars(self.width, self.lower[: self.width], self.upper[: self.width])
        model.changeColsCost(self.width, np.arange(self.width), self.cost[: self.width])
        model.addRows(height, stage.below, stage.above, *highs.packed(sparse.csr_array(matrix)))

    def solve(self, scenario: int, sides: Sides) -> Reaction:
        """Return the optimum, or raise `EmptyError` or `UnboundedError`."""
        model, side = self._model, sides.of(scenario)
        rows = sides.rows if sides.base is self._base else self._every_row
        self._base = sides.base
        lower, upper = (side + self._below)[rows], (side + self._above)[rows]
        model.changeRowsBounds(len(rows), rows, lower, upper)
        if len(columns := self.costs.columns):
            cost = self.cost[columns] + self.costs.amounts[scenario]
            model.changeColsCost(len(columns), columns, cost)
        if self.kinds[scenario] != self._kind:
            self._kind = self.kinds[scenario]
            values = self._core_entries + self._entries.amounts[scenario]
            for entry in zip(self._entries.rows, self._entries.columns, values, strict=True):
                model.changeCoeff(*entry)
        try:
            highs.run(model)
        except SolverError:
            if model.getModelStatus() == highs.ModelStatus.kUnbounded:
                raise UnboundedError from None
            raise
        self.solves += 1
        self.pivots += model.getInfoValue("simplex_iteration_count")[1]
        solution = model.getSolution()
        spill = sum(solution.col_value[self._late :]) if self.width > self._late else 0.0
        return Reaction(model.getObjectiveValue(), np.array(solution.row_dual), spill)

    def basis(self, scenario: int, sides: Sides) -> "Basis":
        """Return the basis with which `scenario` has just been solved."""
        solution = self._model.getSolution()
        values = np.append(solution.col_value, np.array(solution.row_value) - sides.of(scenario))
        if self._model.getNumNz():
            basic = self._model.getBasicVariables()[1]
            basic = np.where(basic < 0, self.width - 1 - basic, basic)
        else:
            basic = self.width + self._every_row
        return Basis(self, scenario, basic, values)

    def matrix_of(self, scenario: int) -> sparse.csc_array:
        rows, columns, amounts = self._entries
        if not len(rows):
            return self.matrix
        changes = sparse.csc_array((amounts[scenario], (rows, columns)), shape=self.matrix.shape)
        return sparse.csc_array(self.matrix + changes)


def _kinds(amounts: Floats) -> Indices:
    """Number the distinct rows."""
    if not amounts.shape[1]:
        return np.zeros(len(amounts), dtype=np.intp)
    return np.unique(amounts, axis=0, return_inverse=True)[1].ravel()


class Basis:
    """An optimal basis, which may be optimal in other scenarios too (Wets 1982, section 2)."""

    def __init__(self, stage: SecondStage, scenario: int, basic: Indices, values: Floats) -> None:
        self._stage, self._scenario, self._basic = stage, scenario, basic
        self.kind = stage.kinds[scenario]
        self._resting = values
        self._resting[basic] = 0
        self._lower = stage.lower[basic] - highs.LP_TOLERANCE
        self._upper = stage.upper[basic] + highs.LP_TOLERANCE
        self._response: Floats | None = None
        self._moves = np.zeros(len(basic), dtype=bool)
        self.dual = self.idle = 0

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        return self._stage.matrix_of(self._scenario)

    @cached_property
    def _factors(self) -> Any:
        # The columns are gathered by hand: scipy's indexing costs more than the factorisation.
        matrix, size = self._matrix, len(self._basic)
        starts = matrix.indptr[self._basic]
        lengths = matrix.indptr[self._basic + 1] - starts
        ends = np.append(0, lengths.cumsum()).astype(np.int32)
        at = np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1])
        columns = sparse.csc_array((matrix.data[at], matrix.indices[at], ends), shape=(size, size))
        return splu(columns, permc_spec="NATURAL", panel_size=1, relax=1)

    @cached_property
    def _load(self) -> Floats:
        return self._matrix @ self._resting

    def feasible(self, sides: Sides, scenarios: Indices) -> tuple[Indices, Floats]:
        """Return those of `scenarios` in which the basic solution is feasible, and their spills."""
        level, soft = sides.base - self._load, self._stage.soft[self._basic]
        if self._response is None and len(scenarios) < len(sides.rows):
            columns = np.repeat(level[:, None], len(scenarios), axis=1)
            columns[sides.rows] += sides.shifts[scenarios].T
            values = self._factors.solve(columns).T
            within = ((values >= self._lower) & (values <= self._upper)).all(axis=1)
            return scenarios[within], values[within] @ soft
        if self._response is None:
            unit = np.zeros((len(level), len(sides.rows)))
            unit[sides.rows, np.arange(len(sides.rows))] = 1
            response = self._factors.solve(unit)
            # Most basic variables are the same in every scenario, and are checked once.
            self._moves = response.any(axis=1)
            self._response = response[self._moves]
        centre, moves = self._factors.solve(level), self._moves
        down, up = self._lower - centre, self._upper - centre
        if np.any(((down > 0) | (up < 0)) & ~moves):
            return scenarios[:0], np.empty(0)
        changes = self._response @ sides.shifts.take(scenarios, axis=0).T
        within = ((changes >= down[moves, None]) & (changes <= up[moves, None])).all(axis=0)
        return scenarios[within], soft @ centre + (soft[moves] @ changes)[within]

    def priced(self, scenarios: Indices) -> tuple[NDArray[np.bool_], Floats, Floats]:
        """Say in which `scenarios` the basis is dual feasible; give the prices and offsets."""
        stage = self._stage
        cost = np.tile(stage.cost, (len(scenarios), 1))
        cost[:, stage.costs.columns] += stage.costs.amounts[scenarios]
        prices = self._factors.solve(cost[:, self._basic].T, trans="T").T
        reduced = cost - prices @ self._matrix
        reduced[:, self._basic] = 0
        may_rise = self._resting < stage.upper - highs.LP_TOLERANCE
        may_fall = self._resting > stage.lower + highs.LP_TOLERANCE
        gain = np.maximum(-reduced * may_rise, reduced * may_fall).max(axis=1)
        return gain <= highs.LP_TOLERANCE, prices, reduced @ self._resting
