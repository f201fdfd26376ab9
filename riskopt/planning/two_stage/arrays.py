"""A two-stage problem as arrays, with its scenarios written out."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices

NONE = -1
"""The row of a cost, and the column of a right-hand side."""


class Program(NamedTuple):
    """Minimise ``cost @ x`` with ``below <= matrix @ x - rhs <= above`` and x within its bounds."""

    cost: Floats
    matrix: sparse.csr_array
    rhs: Floats
    below: Floats
    above: Floats
    lower: Floats
    upper: Floats


class Core(NamedTuple):
    """What all scenarios share, and where the random entries are.

    `rows` count within the second stage, and `columns` through both stages.
    """

    first: Program
    second: Program
    technology: sparse.csr_array
    constant: float
    rows: Indices
    columns: Indices


class Changes(NamedTuple):
    """Random entries of one kind: `amounts` is what each scenario adds to each of them."""

    rows: Indices
    columns: Indices
    amounts: Floats


class RiskLimits(NamedTuple):
    """Limits on the risk of the total cost: its CVaR, and a benchmark cost in each scenario."""

    max_cvar: float | None = None
    level: float = 0.95
    benchmark: Floats | None = None

    @property
    def any(self) -> bool:
        return self.max_cvar is not None or self.benchmark is not None

    def moved(self, offset: float, factor: float) -> "RiskLimits":
        """Return the limits on ``(cost - offset) x factor``."""
        return RiskLimits(
            None if self.max_cvar is None else (self.max_cvar - offset) * factor,
            self.level,
            None if self.benchmark is None else (self.benchmark - offset) * factor,
        )


@dataclass(frozen=True, eq=False)
class ScenarioProgram:
    """A core, and the `values` of its random entries, scenarios by entries."""

    core: Core
    probabilities: Floats
    values: Floats

    @property
    def count(self) -> int:
        return len(self.probabilities)

    @cached_property
    def chances(self) -> Floats | None:
        """The probabilities as risk measures take them: summing to one, or None if equal."""
        given = self.probabilities
        return None if given.min() == given.max() else given / given.sum()

    @cached_property
    def rhs(self) -> Changes:
        chosen = self.core.columns == NONE
        return self._changes(chosen, 0, self.core.second.rhs[self.core.rows[chosen]])

    @cached_property
    def cost(self) -> Changes:
        chosen, early = self.core.rows == NONE, len(self.core.first.cost)
        base = self.core.second.cost[self.core.columns[chosen] - early]
        return self._changes(chosen, early, base)

    @cached_property
    def technology(self) -> Changes:
        return self._in_matrix(self.core.technology, 0)

    @cached_property
    def recourse(self) -> Changes:
        return self._in_matrix(self.core.second.matrix, len(self.core.first.cost))

    def _in_matrix(self, matrix: sparse.csr_array, offset: int) -> Changes:
        rows, columns = self.core.rows, self.core.columns - offset
        chosen = (rows != NONE) & (columns >= 0) & (columns < matrix.shape[1])
        base = matrix[rows[chosen], columns[chosen]] if chosen.any() else np.empty(0)
        return self._changes(chosen, offset, np.asarray(base))

    def _changes(self, chosen: np.ndarray, offset: int, base: Floats) -> Changes:
        amounts = np.ascontiguousarray(self.values[:, chosen] - base)
        return Changes(self.core.rows[chosen], self.core.columns[chosen] - offset, amounts)

    def mean(self) -> "ScenarioProgram":
        """Return the problem with one scenario, in which every entry is at its mean."""
        values = np.average(self.values, axis=0, weights=self.probabilities)
        return ScenarioProgram(self.core, np.ones(1), values[None])

    def without_costs(self) -> "ScenarioProgram":
        first, second = (stage._replace(cost=0 * stage.cost) for stage in self.core[:2])
        core = self.core._replace(first=first, second=second, constant=0.0)
        return replace(self, core=core, values=self.values * (core.rows != NONE))

    def recession(self) -> "ScenarioProgram":
        """Return the problem of the directions in which the first stage can go on for ever.

        They are cut off at the unit box, so the optimum is negative or zero.
        """
        first, second = (
            Program(
                stage.cost,
                stage.matrix,
                *(np.where(np.isfinite(side), 0.0, side) for side in stage[2:]),
            )
            for stage in self.core[:2]
        )
        first = first._replace(lower=first.lower.clip(-1, 1), upper=first.upper.clip(-1, 1))
        core = self.core._replace(first=first, second=second, constant=0.0)
        return replace(self, core=core, values=self.values * (core.columns != NONE))
