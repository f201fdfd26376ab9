"""What the solver is asked: an objective and limits, given as linear terms and oracles."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from riskopt.risk.distribution import Floats


class Cuts(NamedTuple):
    """Affine functions ``slopes @ z + intercepts``, a row each, that lie below a convex one."""

    slopes: Floats
    intercepts: Floats

    def highest(self, points: Floats) -> Floats:
        """Return the highest cut at each column of `points`."""
        return np.asarray((self.slopes @ points + self.intercepts[:, None]).max(axis=0))


class Oracle(Protocol):
    """A convex function, known through its cuts."""

    def __call__(self, point: Floats) -> Cuts:
        """Return one or more cuts, the highest of which touches the function at `point`."""


@dataclass(frozen=True, eq=False)
class Linear:
    """The function ``slope @ z``."""

    slope: Floats


@dataclass(frozen=True, eq=False)
class Squares:
    """The function ``|factor @ z - target|^2``."""

    factor: Floats
    target: Floats

    def value(self, point: Floats) -> float:
        return float(np.sum((self.factor @ point - self.target) ** 2))

    def gradient(self, point: Floats) -> Floats:
        return 2 * (self.factor @ point - self.target) @ self.factor


@dataclass(frozen=True)
class ConvexProblem:
    """Minimise ``cost @ z + curve(z)`` while each term of `limits` stays at or below its cap.

    Attributes
    ----------
    parts
        Further terms of the objective, each with cuts of its own. Only the plain method and the
        stabilised one can use them.
    refine
        Prepares the oracles for a point, if they share costly work. Wherever it pauses they give
        valid cuts that may lie below their functions; once it ends they are exact.
    """

    cost: Floats
    curve: Oracle | Squares | None = None
    limits: Mapping[Linear | Oracle, float] = field(default_factory=dict)
    parts: tuple[Oracle, ...] = ()
    refine: Callable[[Floats], Iterator[None]] | None = None

    @property
    def oracle_limits(self) -> dict[Oracle, float]:
        return {term: cap for term, cap in self.limits.items() if not isinstance(term, Linear)}

    @property
    def oracle(self) -> Oracle | None:
        return None if isinstance(self.curve, Squares) else self.curve

    @property
    def terms(self) -> tuple[Oracle, ...]:
        """The oracles that the objective adds up."""
        return self.parts if self.oracle is None else (self.oracle, *self.parts)


class Probe(NamedTuple):
    """A point with its objective and its worst excess over an oracle's cap, or upper estimates."""

    point: Floats
    value: float
    excess: float


class EmptyError(Exception):
    """No point meets the limits."""
