"""Sums of hinges, whose heights are variables that every Newton step eliminates.

A term's heights are at least zero, and ``rise(heights)`` is at least its arguments.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import Hinges
from riskopt.solvers.scenarios import weighted_gram

Yielding = Callable[[Floats], Floats]
"""How far the heights give way to forces on them."""


@dataclass(frozen=True, eq=False)
class HingeTerm:
    """``linear @ x + weights @ max(0, offsets + shared @ x - columns @ x[:n])``.

    `limit` is its place among the program's caps, or None if it is part of the objective.
    """

    hinges: Hinges
    weights: Floats
    offsets: Floats
    columns: Floats
    shared: Floats
    linear: Floats
    limit: int | None
    threshold: int | None

    def keeping(self, kept: Indices) -> Self:
        return replace(
            self, weights=self.weights[kept], offsets=self.offsets[kept], columns=self.columns[kept]
        )

    def along(self, x: Floats) -> Floats:
        """Return how the arguments change with x."""
        return self.shared @ x - self.columns @ x[: self.columns.shape[1]]

    def combined(self, prices: Floats) -> Floats:
        """Return the gradient of ``prices @ arguments``."""
        total = prices.sum() * self.shared
        total[: self.columns.shape[1]] -= prices @ self.columns
        return total

    def rise(self, heights: Floats) -> Floats:
        return heights

    def borne(self, prices: Floats) -> Floats:
        """Return the gradient of ``prices @ rise(heights)``."""
        return prices

    def start(self, x: Floats) -> tuple[Floats, Floats, Floats | float]:
        """Set the threshold in x. Return both slacks, and what each times its price should be."""
        return self._around(x, self.offsets + self.along(x), self.weights)

    def _around(
        self, x: Floats, arguments: Floats, weights: Floats
    ) -> tuple[Floats, Floats, Floats]:
        if self.threshold is not None:
            x[self.threshold] = -np.quantile(arguments, 1 - min(1 / weights.sum(), 0.9))
            arguments = arguments + x[self.threshold]
        # Heights at which the two prices add up to the weight, and the products are equal.
        spread = max(float(arguments.std()), 1e-3)
        heights = (arguments + spread + np.hypot(arguments, spread)) / 2
        return heights - arguments, heights, weights * spread / 2

    def eliminated(self, above: Floats, height: Floats, core: Indices) -> tuple[Floats, Yielding]:
        """Return the stiffness that is left on the `core` of x, from that of both slacks."""
        soft, width = 1 / (above + height), self.columns.shape[1]
        bend = above * height * soft
        pair = np.array([self.combined(bend) - bend.sum() / 2 * self.shared, self.shared])[:, core]
        normal = pair.T @ pair[::-1]
        normal[:width, :width] += weighted_gram(self.columns, bend)
        return normal, soft.__mul__

    def on_losses(self, paid: Floats, prices: Floats) -> Floats:
        """Return the price of each scenario's loss, if the hinges are `paid` for `prices`."""
        return paid


class PairTerm(HingeTerm):
    """Hinges on differences between outcomes. Their number adds little to the cost of a step."""

    def along(self, x: Floats) -> Floats:
        return np.asarray(self.hinges.differences @ super().along(x))

    def combined(self, prices: Floats) -> Floats:
        return super().combined(self.on_losses(prices, prices))

    def eliminated(self, above: Floats, height: Floats, core: Indices) -> tuple[Floats, Yielding]:
        soft, differences = 1 / (above + height), self.hinges.differences
        ties = self._transposed.multiply(above * height * soft).tocsr() @ differences
        gram = self.columns.T @ (ties @ self.columns)
        return np.pad(gram, (0, len(core) - len(gram))), soft.__mul__

    def on_losses(self, paid: Floats, prices: Floats) -> Floats:
        return np.asarray(self._transposed @ paid)

    @cached_property
    def _transposed(self) -> Any:
        return self.hinges.differences.T.tocsr()


class DrawdownTerm(HingeTerm):
    """Hinges on the depths ``d[t] = max(0, d[t - 1] + loss[t])``, which are heights too.

    Every vector has the hinges' half and then the depths'. The depths form a chain, which is
    eliminated from its first link to its last, as in a Kalman filter.
    """

    def along(self, x: Floats) -> Floats:
        threshold = np.full(len(self.columns), -self.linear @ x)
        return np.concatenate([threshold, self.hinges.running * super().along(x)])

    def combined(self, prices: Floats) -> Floats:
        hinges, links = prices.reshape(2, -1)
        return self.hinges.running * super().combined(links) - hinges.sum() * self.linear

    def rise(self, heights: Floats) -> Floats:
        hinges, depths = heights.reshape(2, -1)
        return np.concatenate([hinges - depths, depths[:1], depths[1:] - depths[:-1]])

    def borne(self, prices: Floats) -> Floats:
        hinges, links = prices.reshape(2, -1)
        depths = links - hinges
        depths[:-1] -= links[1:]
        return np.concatenate([hinges, depths])

    def start(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        losses = (self.offsets + self.along(x))[len(self.columns) :]
        path, step = np.cumsum(losses), max(float(losses.std()), 1e-4)
        depths = path - np.minimum(np.minimum.accumulate(path), 0)
        links = np.diff(depths, prepend=0) - losses + step
        depths += depths.std() + step
        above, heights, products = self._around(x, depths, self.hinges.weights)
        return np.append(above, links), np.append(heights, depths), np.tile(products, 2)

    def eliminated(self, above: Floats, height: Floats, core: Indices) -> tuple[Floats, Yielding]:
        from scipy.linalg.lapack import dpttrs, dtbtrs

        (over, links), (under, floors) = above.reshape(2, -1), height.reshape(2, -1)
        soft = 1 / (over + under)
        bend = over * under * soft
        own = floors + bend
        before = _held_from_before(links, own)
        held, threshold = before + own, -self.linear[core]
        # How far each depth would go if nothing but the earlier ones held it, plus its threshold.
        drifts = np.empty((len(own), len(core)), order="F")
        drifts[:] = self.shared[core]
        drifts[:, : self.columns.shape[1]] -= self.columns
        drifts *= self.hinges.running
        band, at = np.array([np.ones(len(own)), -before / held]), np.flatnonzero(threshold)
        drifts[1:, at] -= (bend / held)[:-1, None]
        drifts = dtbtrs(band, drifts, uplo="L", diag="U", overwrite_b=True)[0]
        drifts[:, at] += (bend / own)[:, None]
        drifts *= np.sqrt(before * own / held)[:, None]
        normal = drifts.T @ drifts
        normal[at, at] += floors @ (bend / own)
        pivots = held + np.append(links[1:], 0)
        ties = -links[1:] / pivots[:-1]

        def yielding(forces: Floats) -> Floats:
            hinges, depths = forces.reshape(2, -1)
            depths = dpttrs(pivots, ties, depths + over * soft * hinges)[0]
            return np.concatenate([soft * (hinges + over * depths), depths])

        return normal, yielding

    def on_losses(self, paid: Floats, prices: Floats) -> Floats:
        # A loss can be dearer than the next one only by what its own hinge is paid.
        later = np.cumsum(paid[::-1])
        spare = np.minimum.accumulate(np.minimum(prices[len(paid) :][::-1] - later, 0))
        return self.hinges.running * (later + spare)[::-1]


def _held_from_before(links: Floats, own: Floats) -> Floats:
    """Return how stiffly the earlier depths hold each one. LAPACK would subtract huge terms."""
    give, gives = 0.0, []
    for link, alone in zip((1 / links).tolist(), own.tolist(), strict=True):
        gives.append(give := give + link)
        give /= 1 + give * alone
    return 1 / np.array(gives)
