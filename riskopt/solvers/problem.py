"""What the solver is asked: an objective and limits, given as linear terms and oracles."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices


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


def value_at(oracle: Oracle, point: Floats) -> float:
    return float(oracle(point).highest(point[:, None])[0])


@dataclass(frozen=True, eq=False)
class Linear:
    """The function ``slope @ z``."""

    slope: Floats


class Hinges(NamedTuple):
    """``weights @ max(0, target + centre @ outcomes - outcomes)``, without `centre` if it is None.

    If `free`, a threshold v is added inside each hinge and subtracted from the sum, which is then
    minimised over v. With a `running` factor, each hinge takes the drawdown of
    ``running * (outcomes - target)`` in the place of its own scenario's loss. With a sparse matrix
    of `differences`, the hinges take ``differences @ outcomes`` in the place of the outcomes. With
    an `entropy`, the hinges' prices may be no further than that from the `chances`.
    """

    weights: Floats
    target: Floats | float = 0.0
    centre: Floats | None = None
    free: bool = False
    running: float = 0.0
    differences: Any = None
    entropy: float = 0.0
    chances: Floats | None = None


class Hinged:
    """An oracle whose function is a sum of hinges, so that it can be solved without cuts."""

    def hinges(self) -> Hinges:
        raise NotImplementedError

    def __call__(self, point: Floats) -> Cuts:
        raise NotImplementedError


class Curved:
    """An oracle whose function is smooth, so that Newton's method applies."""

    def tangent(self, point: Floats, variables: Indices) -> tuple[float, Floats]:
        """Return the value, and the gradient in some variables."""
        slopes, intercepts = self(point)
        return float(slopes[0] @ point + intercepts[0]), slopes[0, variables]

    def hessian(self, point: Floats, variables: Indices, *, near: bool) -> Floats:
        """Return the Hessian in some weights, or unless `near` the optimum a safer, larger one."""
        raise NotImplementedError

    def __call__(self, point: Floats) -> Cuts:
        raise NotImplementedError


def is_smooth(oracle: Oracle) -> bool:
    """Say whether cuts close in on it slowly. Hinges round a mean are all but smooth."""
    return isinstance(oracle, Curved) or (
        isinstance(oracle, Hinged) and oracle.hinges().centre is not None
    )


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
    curve: Oracle | None = None
    limits: Mapping[Linear | Oracle, float] = field(default_factory=dict)
    parts: tuple[Oracle, ...] = ()
    refine: Callable[[Floats], Iterator[None]] | None = None

    @property
    def oracle_limits(self) -> dict[Oracle, float]:
        return {term: cap for term, cap in self.limits.items() if not isinstance(term, Linear)}

    @property
    def terms(self) -> tuple[Oracle, ...]:
        """The oracles that the objective adds up."""
        return self.parts if self.curve is None else (self.curve, *self.parts)


class Probe(NamedTuple):
    """A point with its objective and its worst excess over an oracle's cap, or upper estimates."""

    point: Floats
    value: float
    excess: float


class Prices(NamedTuple):
    """How fast the minimum falls as each limit is eased, and each variable's reduced cost."""

    limits: Mapping[Linear | Oracle, float]
    bounds: Floats


def linear_prices(problem: ConvexProblem, rows: Floats) -> dict[Linear | Oracle, float]:
    """Pick the prices of the linear limits from those of a region's rows, which end with them."""
    linear = [term for term in problem.limits if isinstance(term, Linear)]
    return dict(zip(linear, rows[len(rows) - len(linear) :].tolist(), strict=True))


class EmptyError(Exception):
    """No point meets the limits."""


class BreakdownError(Exception):
    """The interior-point method has stopped making progress. Cuts may still solve the problem."""


class DenseError(Exception):
    """Cuts have shown that the optimum is dense, so the interior-point method will be faster."""
