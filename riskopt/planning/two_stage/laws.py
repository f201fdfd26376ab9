"""The checked distributions of a problem's random entries, and samples of them.

A law covers some entries, independently of the other laws. Its tables have a column for each.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices


def _strata(count: int, random: np.random.Generator) -> Floats:
    """Draw once from each of `count` equal parts of the unit interval, in random order."""
    return ((random.permutation(count) + random.random(count)) / count).clip(1e-16, 1 - 1e-16)


class Outcomes(NamedTuple):
    """Listed outcomes: `values` has a row for each."""

    probabilities: Floats
    values: Floats

    @property
    def typical(self) -> Floats:
        return self.values[0]

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        places = _strata(count, random) * self.probabilities.sum()
        return self.values[self.probabilities.cumsum()[:-1].searchsorted(places, "right")]


class JointNormal(NamedTuple):
    """The entries ``typical + factor @ z``, for independent standard normal z."""

    typical: Floats
    factor: Floats

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        scores = special.ndtri([_strata(count, random) for _ in self.typical])
        return self.typical + (self.factor @ scores).T


class Marginal(NamedTuple):
    """One entry with a frozen `distribution` of `scipy.stats`, from `low` to `high`."""

    distribution: Any
    typical: Floats
    low: float
    high: float

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return self.distribution.ppf(_strata(count, random))[:, None]


Law = Outcomes | JointNormal | Marginal


def entries_of(laws: Sequence[Law]) -> list[Indices]:
    """Return the positions of each law's entries among all of them."""
    ends = np.cumsum([len(law.typical) for law in laws], dtype=np.intp)
    return [np.arange(end - len(law.typical), end) for law, end in zip(laws, ends, strict=True)]


def latin_hypercube(laws: Sequence[Law], count: int, random: np.random.Generator) -> Outcomes:
    """Return `count` equally likely draws, which share the probabilities as they were written."""
    total = math.prod(law.probabilities.sum() for law in laws if isinstance(law, Outcomes))
    values = np.hstack([np.empty((count, 0)), *(law.draw(count, random) for law in laws)])
    return Outcomes(np.full(count, total / count), values)


def combined(blocks: Sequence[Outcomes]) -> Outcomes:
    """Return every combination of independent outcomes."""
    count = repeats = math.prod(len(block.probabilities) for block in blocks)
    probabilities = np.ones(count)
    values: list[Floats] = [np.empty((count, 0))]
    for block in blocks:
        repeats //= len(block.probabilities)
        picks: Indices = np.arange(count) // repeats % len(block.probabilities)
        probabilities *= block.probabilities[picks]
        values.append(block.values[picks])
    return Outcomes(probabilities, np.hstack(values))
