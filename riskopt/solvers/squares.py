"""A sum of squares as an objective, with its Hessian worked out only where it is asked for."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import Curved, Cuts

_WHOLE_FROM_SHARE = 0.4


class Squares(Curved):
    """``|factor @ w - target|^2 + ridge @ (w - centre)^2``, where w is the first n variables.

    The `factor` has n columns, and may have no rows.
    """

    def __init__(
        self,
        factor: Floats,
        target: Floats,
        ridge: Floats | float = 0.0,
        centre: Floats | float = 0.0,
    ) -> None:
        self.width, self._factor, self._target = factor.shape[1], factor, target
        self._ridge, self._centre = np.full(self.width, ridge), centre
        self.rank = min(len(factor) + int(np.count_nonzero(self._ridge)), self.width)
        """No more than this many directions curve."""
        self.diagonal = 2 * self._ridge if self._ridge.all() and not len(factor) else None
        """The Hessian's diagonal, if that is all of it and has no zero."""
        # The columns that have been asked for, a row each; their products; and where each is.
        self._columns: Floats = np.empty((0, len(factor)))
        self._gram: Floats = np.empty((0, 0))
        self._known, self._places = np.empty(0, dtype=np.intp), np.full(self.width, -1)

    def _residual(self, point: Floats) -> Floats:
        weights = point[: self.width]
        known = weights[self._known]
        if np.count_nonzero(known) < np.count_nonzero(weights):
            return self._factor @ weights - self._target
        return known @ self._columns - self._target

    def _completed(self, point: Floats, residual: Floats, pulls: Floats) -> tuple[float, Floats]:
        slope, away = np.zeros(len(point)), point[: self.width] - self._centre
        slope[: self.width] = 2 * (pulls + self._ridge * away)
        return float(residual @ residual + self._ridge @ away**2), slope

    def __call__(self, point: Floats) -> Cuts:
        residual = self._residual(point)
        value, slope = self._completed(point, residual, residual @ self._factor)
        return Cuts(slope[None], np.array([value - slope @ point]))

    def tangent(self, point: Floats, variables: Indices) -> tuple[float, Floats]:
        if self.diagonal is not None:
            return super().tangent(point, variables)
        self._learn(variables[variables < self.width])
        residual, pulls = self._residual(point), np.zeros(self.width)
        pulls[self._known] = self._columns @ residual
        value, slope = self._completed(point, residual, pulls)
        return value, slope[variables]

    def hessian(self, point: Floats, variables: Indices, *, near: bool = True) -> Floats:
        if beyond := int(np.count_nonzero(variables >= self.width)):
            return np.pad(self.hessian(point, variables[:-beyond]), (0, beyond))
        self._learn(variables)
        places = self._places[variables]
        hessian = self._gram.take(places, axis=0).take(places, axis=1)
        hessian.flat[:: len(hessian) + 1] += 2 * self._ridge[variables]
        return hessian

    def _learn(self, variables: Indices) -> None:
        new, old = variables[self._places[variables] < 0], len(self._known)
        if not len(new):
            return
        if old + len(new) > _WHOLE_FROM_SHARE * self.width:
            self._known = self._places = np.arange(self.width)
            self._columns, self._gram = self._factor.T, self._factor.T @ self._factor
            self._gram *= 2
            return
        self._known, self._places[new] = np.append(self._known, new), old + np.arange(len(new))
        self._columns = np.vstack([self._columns, self._factor.T[new]])
        across = 2 * (self._columns[old:] @ self._columns.T)
        self._gram = np.vstack([np.hstack([self._gram, across[:, :old].T]), across])
