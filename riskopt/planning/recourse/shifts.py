"""The second stage's right-hand sides, as functions of the first-stage decision."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from riskopt.planning.two_stage.arrays import ScenarioProgram
from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices


class Sides(NamedTuple):
    """Scenario s has the right-hand side `base`, plus ``shifts[s]`` on the random `rows`."""

    base: Floats
    rows: Indices
    shifts: Floats

    def of(self, scenario: int) -> Floats:
        side = self.base.copy()
        side[self.rows] += self.shifts[scenario]
        return side


class Links:
    """The map from a decision x to every scenario's ``rhs - technology @ x``, and its slopes."""

    def __init__(self, program: ScenarioProgram) -> None:
        self._core, self._random = program.core, program.technology
        self.rows: Indices = np.union1d(program.rhs.rows, self._random.rows)
        self._fixed = np.zeros((program.count, len(self.rows)))
        self._fixed[:, self.rows.searchsorted(program.rhs.rows)] = program.rhs.amounts
        self._transposed = sparse.csr_array(self._core.technology.T)

    def at(self, decision: Floats) -> Sides:
        base = self._core.second.rhs - self._core.technology @ decision
        rows, columns, amounts = self._random
        if not len(rows):
            return Sides(base, self.rows, self._fixed)
        spread = np.zeros((len(rows), len(self.rows)))
        spread[np.arange(len(rows)), self.rows.searchsorted(rows)] = decision[columns]
        return Sides(base, self.rows, self._fixed - amounts @ spread)

    def slopes(self, scenarios: Indices, weights: Floats, duals: Floats, picks: Indices) -> Floats:
        """Return the gradient of a weighted sum of the costs of `scenarios`.

        The row prices of ``scenarios[k]`` are ``duals[picks[k]]``.
        """
        totals = np.bincount(picks, weights, len(duals))
        used = np.flatnonzero(totals)
        slope = -(self._transposed @ (totals[used] @ duals[used]))
        rows, columns, amounts = self._random
        if len(rows):
            shape = (len(used), len(amounts))
            by_dual = sparse.coo_array((weights, (used.searchsorted(picks), scenarios)), shape)
            entries = ((by_dual @ amounts) * duals[np.ix_(used, rows)]).sum(axis=0)
            slope -= np.bincount(columns, entries, len(slope))
        return slope
