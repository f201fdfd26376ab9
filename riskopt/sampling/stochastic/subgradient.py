"""One run of Nesterov and Vial's (2008) stochastic subgradient method, and its guarantee.

Their random cost f(x, xi) is here the CVaR of the weights x on a new batch xi of scenarios, plus
``ridge / 2 * |x|^2``. It is convex in x, and strongly so with a ridge, which the usual form with a
threshold as one more variable would not be.
"""

import math
from dataclasses import dataclass

import numpy as np

from riskopt.risk.distribution import Floats, tail_boundary, tail_members
from riskopt.sampling.generators.source import ScenarioSource

_PILOT_STEPS = 20


def project(point: Floats, floors: Floats, caps: Floats) -> Floats:
    """Return the nearest weights within the bounds that sum to 1."""
    # They are clip(point - shift), whose sum is piecewise linear in the shift.
    corners = np.concatenate([point - caps, point - floors])
    order = np.argsort(corners, kind="stable")
    moving = np.cumsum(np.where(order < len(point), 1, -1))[:-1]
    shed = np.append(0, np.cumsum(moving * np.diff(corners[order])))
    return np.clip(point - np.interp(caps.sum() - 1, shed, corners[order]), floors, caps)


@dataclass(frozen=True)
class Schedule:
    """The step length, and the discount on older iterates in the average: 1 without a ridge."""

    step: float
    discount: float


@dataclass(frozen=True)
class Descent:
    source: ScenarioSource
    floors: Floats
    caps: Floats
    level: float
    ridge: float
    steps: int
    batch: int

    @property
    def start(self) -> Floats:
        return project(np.zeros(len(self.floors)), self.floors, self.caps)

    @property
    def radius(self) -> float:
        """R: no allowed portfolio is further from `start`."""
        start = self.start
        # Each weight's squared distance is below its chord, and the sum of chords is linear.
        slopes = self.floors + self.caps - 2 * start
        order = np.argsort(-slopes)
        room = (self.caps - self.floors)[order]
        filled = np.clip(1 - self.floors.sum() - (np.cumsum(room) - room), 0, room)
        return math.sqrt(max(np.sum((self.floors - start) ** 2) + slopes[order] @ filled, 0.0))

    def subgradient(self, weights: Floats, random: np.random.Generator) -> Floats:
        """Return a subgradient on a new batch, within the plane where the weights sum to 1."""
        table = self.source.draw(self.batch, random).returns[:, : len(weights)]
        outcomes, share = table @ weights, 1 - self.level
        rows, mass = tail_members(outcomes, None, share, tail_boundary(outcomes, None, share))
        slope = self.ridge * weights - mass @ table[rows] / share
        return slope - slope.mean()

    def schedule(self, random: np.random.Generator) -> Schedule:
        """Follow their Corollary 1, or Theorem 6 with a ridge, with a pilot's estimate for L.

        The true L is the worst subgradient that can ever occur; steps set by it barely move.
        """
        start, radius = self.start, self.radius
        squares = [np.sum(self.subgradient(start, random) ** 2) for _ in range(_PILOT_STEPS)]
        return self.schedule_for(math.sqrt(np.mean(squares)), radius)

    def schedule_for(self, size: float, radius: float) -> Schedule:
        if not size or not radius:
            return Schedule(1.0, 1.0)
        if not self.ridge:
            return Schedule(radius / (size * math.sqrt(self.steps)), 1.0)
        # With x = discount^steps their equation is root^2 x = (1 - x)^2.
        root = math.sqrt(self.steps) * self.ridge * radius / size
        forgotten = -math.expm1(-2 * math.asinh(root / 2) / self.steps)
        return Schedule(forgotten / self.ridge, 1 - forgotten)

    def run(self, schedule: Schedule, random: np.random.Generator) -> Floats:
        """Return the averaged iterate. Nothing is stored but one batch."""
        weights, total, mass = self.start, np.zeros(len(self.floors)), 0.0
        for _ in range(self.steps):
            total, mass = schedule.discount * total + weights, schedule.discount * mass + 1
            moved = weights - schedule.step * self.subgradient(weights, random)
            weights = project(moved, self.floors, self.caps)
        return total / mass

    def expected_gap(self, schedule: Schedule, steepest: float) -> float:
        """Bound one run's expected gap, by their (10) or the line in Theorem 6 that gives (17).

        Both hold for any step length.
        """
        kept = schedule.discount**self.steps
        start = 1 / (schedule.step * self.steps)
        if kept < 1:
            start = self.ridge * kept / (1 - kept)
        return (start * self.radius**2 + schedule.step * steepest**2) / 2

    def accuracy(self, schedule: Schedule, runs: int, confidence: float) -> float | None:
        """Return the gap that the mean of `runs` runs is within, with probability `confidence`."""
        if self.source.bounds is None:
            return None
        width, radius = len(self.floors), self.radius
        lowest, highest = (bound[:width] for bound in self.source.bounds)
        if self.source.atoms is None:
            middle = np.mean(lowest + highest) / 2
            steepest = float(np.linalg.norm(np.maximum(highest - middle, middle - lowest)))
        else:
            atoms = self.source.atoms[:, :width]
            steepest = math.sqrt(width * atoms.var(axis=1).max())
        steepest += self.ridge * (radius + self.start.std() * math.sqrt(width))
        # How far apart any two allowed portfolios' returns can be, in any two scenarios.
        span = (1 - 2 * np.minimum(self.floors, 0).sum()) * (highest.max() - lowest.min())
        penalty = self.ridge / 2 * (np.linalg.norm(self.start) + radius) ** 2
        variation = min(2 * radius * steepest, span + penalty)
        expected = self.expected_gap(schedule, steepest)
        pooled = expected + variation * math.sqrt(-math.log(1 - confidence) / (2 * runs))  # Lemma 2
        markov = expected / (1 - confidence)  # Theorem 2
        # A batch's CVaR is low on average. Its tail's share misses at each loss by at most half
        # a binomial deviation, and CVaR integrates that over the losses.
        bias = span * math.sqrt(self.level / ((1 - self.level) * self.batch)) / 2
        return float(min(pooled, markov) + bias)
