"""The linear system of one interior-point step, factorised."""

from collections.abc import Sequence

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.program import InteriorProgram
from riskopt.solvers.problem import BreakdownError
from riskopt.threads import one_scipy_thread

_RIDGES = (1e-15, 1e-13, 1e-11, 1e-8)


class NewtonSystem:
    """The sum of `blocks`, with the stiffness of all that constrains the program's core.

    Each block is on the first variables of that core. The stiffness is that of the `bounds`, the
    program's `rows`, and further rows `slopes` that yield by `compliance`. The auxiliary variables
    are eliminated, so they cost next to nothing.

    Among hundreds of assets a fresh matrix costs as much as its factorisation, so few are made.
    """

    def __init__(
        self,
        program: InteriorProgram,
        blocks: Sequence[Floats],
        bounds: Floats,
        rows: Floats,
        slopes: Floats,
        compliance: Floats,
    ) -> None:
        self._core, self._rows, table = program.core, program.rows, program.rows
        self._equalities = program.equalities[:, self._core]
        wide = np.vstack([table.dense, slopes, program.equalities])
        limiting = wide[: len(wide) - len(self._equalities)]
        limiting *= np.sqrt(np.append(rows[table.wide], 1 / compliance))[:, None]
        diagonal, self._own = bounds[self._core], bounds[table.auxiliary].copy()
        if len(self._own):
            paired, alone = rows[table.pairs], self._own[table.owners]
            self._own[table.owners] += paired * table.on_owner**2
            # How far each auxiliary variable gives way when its weight moves.
            self._yield = paired * table.on_partner * table.on_owner / self._own[table.owners]
            series = paired * table.on_partner**2 * alone / self._own[table.owners]
            diagonal = diagonal + np.bincount(table.partners, series, len(diagonal))
            touching = np.flatnonzero(limiting[:, table.auxiliary].any(axis=1))
            self._on_own, wide = limiting[touching, table.auxiliary], wide.take(self._core, axis=1)
            folded = wide[touching] - self._passed_on(self._on_own)
            softened = np.eye(len(folded)) + (self._on_own / self._own) @ self._on_own.T
            self._unmix = np.linalg.inv(np.triu(cholesky(softened)).T)
            wide[touching] = self._folded = self._unmix @ folded
        # The equalities pin down directions in which the rest is all but flat.
        whole = diagonal.copy()
        for block in blocks:
            whole[: len(block)] += block.diagonal()
        self._firm = min(float(np.sort(whole)[len(whole) // 2]), 1e4)
        wide[len(limiting) :] *= np.sqrt(self._firm)
        normal = wide.T @ wide
        normal.flat[:: len(normal) + 1] += diagonal
        for block in blocks:
            normal[: len(block), : len(block)] += block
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
    """Factorise a symmetric `matrix` in place, after the least ridge that allows it.

    The factor is the upper triangle of the result, which is in Fortran's order. Ignore the rest.
    """
    from scipy.linalg.lapack import dpotrf

    diagonal = matrix.diagonal().copy()
    for ridge in _RIDGES:
        matrix.flat[:: len(matrix) + 1] = diagonal * (1 + ridge) + 1e-30
        with one_scipy_thread:
            factor, failed = dpotrf(matrix.T, clean=False, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
        matrix = np.triu(matrix, 1)
        matrix = matrix + matrix.T
    raise BreakdownError
