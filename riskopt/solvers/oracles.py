"""Oracles for the convex functions of scenario outcomes. Equation numbers are Fábián's (2019)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from riskopt.risk.distribution import Floats, TailCurve, gini_slopes, tail_boundary
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import Curved, Cuts, Hinged, Hinges
from riskopt.solvers.scenarios import ScenarioMatrix

_STRETCHES, _WORST_AT_ONCE = 16, 12


class Tails(Protocol):
    """What the tail oracles need to know of the scenarios. `ScenarioMatrix` is the linear case."""

    count: int
    probabilities: Floats | None

    def outcomes(self, point: Floats) -> Floats: ...

    def tail_slopes(self, outcomes: Floats, shares: Floats, boundaries: Floats) -> Floats: ...


def _chances(scenarios: Tails) -> Floats:
    given = scenarios.probabilities
    return np.full(scenarios.count, 1 / scenarios.count) if given is None else given


def _cut(slope: Floats, intercept: float = 0.0) -> Cuts:
    return Cuts(slope[None], np.array([intercept]))


def _above(cuts: Cuts, point: Floats, floor: float) -> Cuts:
    """Return the cuts that reach `floor` at `point`, or else the highest."""
    heights = cuts.slopes @ point + cuts.intercepts
    kept = heights >= min(floor, heights.max())
    return Cuts(cuts.slopes[kept], cuts.intercepts[kept])


@dataclass(frozen=True, eq=False)
class TailLoss(Hinged):
    """CVaR, the mean loss in the lowest `share` of the outcomes, by tail cuts (3.9, 3.10)."""

    scenarios: Tails
    share: float
    lean = 1.0
    """How much it falls as every outcome rises by 1."""

    def __call__(self, point: Floats) -> Cuts:
        outcomes = self.scenarios.outcomes(point)
        boundary = tail_boundary(outcomes, self.scenarios.probabilities, self.share)
        slopes = self.scenarios.tail_slopes(outcomes, np.array([self.share]), np.array([boundary]))
        return Cuts(slopes / -self.share, np.zeros(1))

    def bundle(self, point: Floats, floor: float, most: int) -> Cuts:
        """Return the cuts above `floor` of up to `most` tails, each one swap from the worst."""
        assert isinstance(self.scenarios, ScenarioMatrix)
        order, slope = np.argsort(self.scenarios.outcomes(point)), self(point).slopes
        swaps = self.scenarios.swaps(order, self.share, most - 1)
        slopes = np.vstack([slope, slope - swaps / self.share])
        return _above(Cuts(slopes, np.zeros(len(slopes))), point, floor)

    def hinges(self) -> Hinges:
        return Hinges(_chances(self.scenarios) / self.share, free=True)


@dataclass(frozen=True, eq=False)
class Shortfall(Hinged):
    """``E[max(target - outcome, 0)]``, by Klein Haneveld and Van der Vlerk's cuts (3.1)."""

    scenarios: ScenarioMatrix
    target: float

    def __call__(self, point: Floats) -> Cuts:
        slope, mass = self.scenarios.set_slope(self.scenarios.outcomes(point) < self.target)
        return _cut(-slope, self.target * mass)

    def hinges(self) -> Hinges:
        return Hinges(_chances(self.scenarios), self.target)


@dataclass(frozen=True, eq=False)
class ThresholdLoss:
    """``E[max(v - outcome, 0)] / share - v``, by Künzi-Bay and Mayer's cuts (3.5).

    The threshold v is the variable at position `threshold`. The minimum over it is CVaR.
    """

    scenarios: ScenarioMatrix
    share: float
    threshold: int

    def __call__(self, point: Floats) -> Cuts:
        below = self.scenarios.outcomes(point) < point[self.threshold]
        slope, mass = self.scenarios.set_slope(below)
        slope[self.threshold] += self.share - mass
        return _cut(slope / -self.share)


class TailDeficit:
    """The worst deficit of the outcomes' tails against those of a `reference` (3.6, 3.12).

    With a `weight`, deficits are taken at the shares k / S and multiplied by it. Without one,
    they are taken at every share and divided by that share. A call gives up to `cut_count` cuts,
    at tails of different sizes.
    """

    def __init__(
        self, scenarios: Tails, reference: TailCurve, weight: float | None, cut_count: int
    ) -> None:
        self.scenarios, self._reference, self._weight = scenarios, reference, weight
        self._cut_count = cut_count
        count = scenarios.count
        self._grid: Floats = np.arange(1.0, count + 1) / count
        equal = scenarios.probabilities is None
        self._grid_tails = reference.tails if equal else reference.at(self._grid)
        self._stretches = _stretches(count if weight or equal else len(reference.shares))

    def _deficits(self, outcomes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each tail's share, boundary, reference and deficit, before any `weight`."""
        scenarios = self.scenarios
        boundaries: Floats
        shares, theirs = self._grid, self._grid_tails
        if scenarios.probabilities is None:
            boundaries = np.sort(outcomes)
            deficits = boundaries.cumsum()
            deficits *= -1 / scenarios.count
            deficits += theirs
        else:
            curve = TailCurve(outcomes, scenarios.probabilities)
            if self._weight is None:
                shares, theirs = curve.shares, self._reference.at(curve.shares)
            boundaries, deficits = curve.boundaries(shares), theirs - curve.at(shares)
        if self._weight is None:
            deficits /= shares
        return shares, boundaries, theirs, deficits

    def _cuts(self, shares: Floats, slopes: Floats, theirs: Floats) -> Cuts:
        weights = 1 / shares if self._weight is None else np.full(len(shares), self._weight)
        return Cuts(-weights[:, None] * slopes, weights * theirs)

    def __call__(self, point: Floats) -> Cuts:
        outcomes = self.scenarios.outcomes(point)
        shares, boundaries, theirs, deficits = self._deficits(outcomes)
        chosen = self._worst(deficits)
        slopes = self.scenarios.tail_slopes(outcomes, shares[chosen], boundaries[chosen])
        return self._cuts(shares[chosen], slopes, theirs[chosen])

    def bundle(self, point: Floats, floor: float, most: int) -> Cuts:
        """Return the cuts of up to `most` tails, of all sizes, whose deficit is above `floor`."""
        assert isinstance(self.scenarios, ScenarioMatrix)
        outcomes = self.scenarios.outcomes(point)
        shares, _, theirs, deficits = self._deficits(outcomes)
        above = np.flatnonzero(deficits >= min(floor / (self._weight or 1), deficits.max()))
        runs = np.array_split(above, min(most, len(above)))
        chosen = np.array([run[deficits[run].argmax()] for run in runs])
        order, worst = np.argsort(outcomes), int(deficits[chosen].argmax())
        slopes = self.scenarios.nested_slopes(order, shares[chosen])
        # Where few tails matter, what varies is which scenario ends the worst of them.
        swaps = self.scenarios.swaps(order, shares[chosen[worst]], most - len(chosen))
        slopes = np.vstack([slopes, slopes[worst] + swaps])
        chosen = np.append(chosen, np.full(len(swaps), chosen[worst]))
        return _above(self._cuts(shares[chosen], slopes, theirs[chosen]), point, floor)

    def _worst(self, deficits: Floats) -> Indices:
        if self._cut_count == 1:
            return np.array([deficits.argmax()])
        edges = self._stretches
        worst = np.argsort(-np.maximum.reduceat(deficits, edges[:-1]))[: self._cut_count]
        return np.array([edges[i] + deficits[edges[i] : edges[i + 1]].argmax() for i in worst])


def _stretches(count: int) -> Indices:
    """Split the tails into runs, short ones where the tails are small and differ most."""
    return np.unique(np.rint(count * np.linspace(0, 1, _STRETCHES + 1) ** 3).astype(np.intp))


@dataclass(frozen=True, eq=False)
class GiniLoss:
    """`spread` times Gini's mean difference of the outcomes, less `lean` times their mean."""

    scenarios: ScenarioMatrix
    spread: float = 1.0
    lean: float = 0.0

    @classmethod
    def of_tails(cls, scenarios: ScenarioMatrix) -> "GiniLoss":
        """Minus the average of all tails; see `riskopt.risk.distribution.tail_sum_masses`."""
        return cls(scenarios, 1 / 4, (1 + 1 / scenarios.count) / 2)

    def ranked(self, point: Floats) -> tuple[Indices, Floats]:
        """Return the possible scenarios from the worst up, and the gradient in that order."""
        order, chances = np.argsort(self.scenarios.outcomes(point)), _chances(self.scenarios)
        masses = self.spread * gini_slopes(order, chances) - self.lean * chances
        return order[chances[order] > 0], self.scenarios.weighted_slope(masses)

    def on_swaps(self, worse: Indices, better: Indices) -> Floats:
        """Return how fast the loss rises above that gradient's, as each pair passes each other."""
        return 4 * self.spread * self.scenarios.mass(worse) * self.scenarios.mass(better)

    def __call__(self, point: Floats) -> Cuts:
        return _cut(self.ranked(point)[1])


@dataclass(frozen=True, eq=False)
class WorstOutcomes(Hinged):
    """The worst loss, with a cut for each of several of the worst scenarios."""

    scenarios: ScenarioMatrix

    def __call__(self, point: Floats) -> Cuts:
        possible = np.flatnonzero(_chances(self.scenarios))
        outcomes, count = (
            self.scenarios.outcomes(point)[possible],
            min(_WORST_AT_ONCE, len(possible)),
        )
        worst = possible[np.argpartition(outcomes, count - 1)[:count]]
        return Cuts(-self.scenarios.slopes(worst), np.zeros(count))

    def hinges(self) -> Hinges:
        return worst_hinges(_chances(self.scenarios))


def worst_hinges(chances: Floats) -> Hinges:
    """With weights above 1, the best threshold is the worst loss itself."""
    return Hinges(2.0 * (chances > 0), free=True)


@dataclass(frozen=True, eq=False)
class GeometricLoss(Curved):
    """Minus `factor` times the product of ``z[i] ** powers[i]``, for powers that sum to 1."""

    powers: Floats
    factor: float

    def _value_and_ratios(self, point: Floats) -> tuple[float, Floats, Floats]:
        # A tangent from just inside lies below the function too, and its slope is finite.
        weights = np.maximum(point[: len(self.powers)], 1e-12)
        return self.factor * math.exp(self.powers @ np.log(weights)), self.powers / weights, weights

    def __call__(self, point: Floats) -> Cuts:
        value, ratios, _ = self._value_and_ratios(point)
        return _cut(np.pad(-value * ratios, (0, len(point) - len(ratios))))

    def hessian(self, point: Floats, variables: Indices, *, near: bool) -> Floats:
        value, ratios, weights = self._value_and_ratios(point)
        ratios = ratios[variables]
        return value * (np.diag(ratios / weights[variables]) - near * np.outer(ratios, ratios))
