"""The linear system of one interior-point step, factorised."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.program import InteriorProgram
from riskopt.solvers.problem import BreakdownError
from riskopt.threads import one_scipy_thread

_RIDGES = (1e-15, 1e-13, 1e-11, 1e-8)


class NewtonSystem:
    """`normal`, which is on the program's core, with the stiffness of all that constrains it.

    That is the `bounds`, the program's `rows`, and further rows `slopes` that yield by
    `compliance`. The auxiliary variables are eliminated, so they cost next to nothing.
    """

    def __init__(
        self,
        program: InteriorProgram,
        normal: Floats,
        bounds: Floats,
        rows: Floats,
        slopes: Floats,
        compliance: Floats,
    ) -> None:
        self._core, self._rows, table = program.core, program.rows, program.rows
        self._equalities = program.equalities[:, self._core]
        wide = np.vstack([table.dense, slopes])
        roots = np.sqrt(np.append(rows[table.wide], 1 / compliance))[:, None]
        diagonal, reduced = bounds[self._core], roots * wide[:, self._core]
        self._own = bounds[table.auxiliary].copy()
        if len(self._own):
            paired, alone = rows[table.pairs], self._own[table.owners]
            self._own[table.owners] += paired * table.on_owner**2
            # How far each auxiliary variable gives way when its weight moves.
            self._yield = paired * table.on_partner * table.on_owner / self._own[table.owners]
            series = paired * table.on_partner**2 * alone / self._own[table.owners]
            diagonal = diagonal + np.bincount(table.partners, series, len(diagonal))
            self._touching = np.flatnonzero(wide[:, table.auxiliary].any(axis=1))
            self._on_own = (roots * wide[:, table.auxiliary])[self._touching]
            folded = reduced[self._touching] - self._passed_on(self._on_own)
            softened = np.eye(len(folded)) + (self._on_own / self._own) @ self._on_own.T
            self._unmix = np.linalg.inv(cholesky(softened).T)
            reduced[self._touching] = self._folded = self._unmix @ folded
        # The equalities pin down directions in which the rest is all but flat.
        normal.flat[:: len(normal) + 1] += diagonal
        self._firm = min(float(np.sort(normal.diagonal())[len(normal) // 2]), 1e4)
        reduced = np.vstack([reduced, self._equalities * np.sqrt(self._firm)])
        normal += reduced.T @ reduced
        self._factor = cholesky(normal)
        self._responses = np.array([self._inverse(row) for row in self._equalities])
        coupling = self._responses @ self._equalities.T
        single = coupling.size == 1 and coupling.item() > 0
        self._coupling = 1 / coupling if single else np.linalg.pinv(coupling, hermitian=True)

    def _passed_on(self, forces: Floats) -> Floats:
        """Return what forces on the auxiliary variables, a row each, do to their weights."""
        passed, table = np.zeros((len(self._core), len(forces))), self._rows
        np.add.at(passed, table.partners, (forces[:, table.owners] * self._yield).T)
        return passed.T

    def _inverse(self, right: Floats) -> Floats:
        from scipy.linalg.blas import dtrsv

        return np.asarray(dtrsv(self._factor, dtrsv(self._factor, right, trans=1)))

    def solve(self, right: Floats, lack: Floats) -> tuple[Floats, Floats]:
        """Return the step that makes up the equalities' `lack`, and the change in their prices."""
        table, step = self._rows, np.empty(len(right))
        force = right[self._core] + self._firm * lack @ self._equalities
        if len(self._own):
            own = right[table.auxiliary]
            strain = self._unmix @ (self._on_own @ (own / self._own))
            force -= self._passed_on(own[None])[0] + strain @ self._folded
        free = self._inverse(force)
        prices = self._coupling @ (self._equalities @ free - lack)
        step[self._core] = core = free - prices @ self._responses
        if len(self._own):
            tension = (self._folded @ core + strain) @ self._unmix
            step[table.auxiliary] = (own - tension @ self._on_own) / self._own
            step[table.auxiliary][table.owners] -= self._yield * core[table.partners]
        return step, prices


def cholesky(matrix: Floats) -> Floats:
    """Return the upper factor, in Fortran's order, after the least ridge that makes one exist."""
    from scipy.linalg.lapack import dpotrf

    diagonal = matrix.diagonal().copy()
    for ridge in _RIDGES:
        matrix.flat[:: len(matrix) + 1] = diagonal * (1 + ridge) + 1e-30
        with one_scipy_thread:
            factor, failed = dpotrf(matrix.T)
        if not failed:
            return np.asarray(factor)
    raise BreakdownError
