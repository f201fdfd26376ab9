"""What the models ask of a solver, in their own terms and units."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from riskopt.models.criteria import Criterion, Limit, Portfolio
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.limit_table import Gains
from riskopt.models.scenario_set import ScenarioSet
from riskopt.solvers.progress import Budget, Record, Status

DEFAULT_GAP = 1e-8

NEAR: ContextVar[Mapping[Any, float] | None] = ContextVar("near", default=None)


@contextmanager
def starting_near(weights: Mapping[Any, float] | None) -> Iterator[None]:
    """Tell the solves within of `weights`, by name, that are likely to be near their answers."""
    token = NEAR.set(weights)
    try:
        yield
    finally:
        NEAR.reset(token)


@dataclass(frozen=True)
class Answer:
    """A portfolio, the exact value of what was minimised, and a lower bound on its minimum."""

    portfolio: Portfolio
    value: float
    bound: float
    status: Status
    history: list[Record]
    gains: Gains | None = None


class Extra(NamedTuple):
    """A second term of the objective."""

    criterion: Criterion
    factor: float


def total(goal: Criterion, plus: Extra | None, portfolio: Portfolio) -> float:
    extra = 0.0 if plus is None else plus.factor * plus.criterion.value(portfolio)
    return goal.value(portfolio) + extra


class Engine(Protocol):
    """Minimises measures over the bounds of one mandate."""

    feasible: FeasibleSet
    budget: Budget

    def minimize(
        self, goal: Criterion, limits: Sequence[Limit], gap: float | None, plus: Extra | None = None
    ) -> Answer:
        """Minimise `goal`, `plus` any other term, under `limits`, or raise `EmptyError`."""

    def found_only_minimiser(self) -> bool:
        """Say whether the latest answer is known to be the only one."""


def tolerance_for(goal: Criterion, scenarios: ScenarioSet, gap: float | None) -> float:
    """Return the gap to aim for, as a multiple of the goal's unit.

    The default shrinks with the returns, so that very small ones are solved as well as any.
    """
    unit = goal.unit(scenarios)
    return min(goal.precision, DEFAULT_GAP / 2 / unit) if gap is None else gap / unit


def judged(answer: Answer, gap: float | None) -> Answer:
    """Settle the status of a solve that ran to its end by its recomputed gap."""
    if answer.status not in (Status.OPTIMAL, Status.PRECISION_LIMIT):
        return answer
    # A bound beyond the value by more than rounding is wrong, and proves nothing.
    allowed = DEFAULT_GAP if gap is None else gap
    closed = -DEFAULT_GAP <= answer.value - answer.bound <= allowed
    return replace(answer, status=Status.OPTIMAL if closed else Status.PRECISION_LIMIT)
