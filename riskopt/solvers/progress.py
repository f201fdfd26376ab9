"""The time and iterations that a solve may spend, and what it has to show for them."""

import math
import time
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from riskopt.errors import SolverError
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import Prices


class Status(StrEnum):
    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    PRECISION_LIMIT = "precision_limit"
    INTERRUPTED = "interruption"


class Record(NamedTuple):
    """The best feasible value (infinite until there is one) and the bound after an iteration."""

    seconds: float
    value: float
    bound: float

    @classmethod
    def unknown(cls, seconds: float) -> "Record":
        return cls(seconds, math.inf, -math.inf)


@dataclass(frozen=True)
class Solution:
    """The best feasible point of a minimisation, with a lower bound on the minimum."""

    point: Floats
    value: float
    bound: float
    status: Status
    history: list[Record]
    prices: Prices | None = None


class Onlooker:
    """Someone who waits for a solve, is told how it goes, and may stop it."""

    wants_to_stop = False

    def tell(self, record: Record) -> None:
        """Take note of the best value and the bound so far, in any common unit."""


ONLOOKER: ContextVar[Onlooker | None] = ContextVar("onlooker", default=None)


class Budget:
    """One allowance, shared by every stage of a solve."""

    def __init__(self, time_limit: float | None = None, max_iterations: int | None = None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.max_iterations = math.inf if max_iterations is None else max_iterations
        self.onlooker = ONLOOKER.get()
        self.restart()

    def part(self, grace: float = 0.0) -> "Budget":
        """Return the time that is left, for an inner solve whose progress is not the whole's."""
        inner = Budget(self.seconds_left + grace)
        inner.onlooker = None
        return inner

    def record(self, value: float, bound: float) -> Record:
        record = Record(self.seconds, value, bound)
        if self.onlooker is not None:
            self.onlooker.tell(record)
        return record

    @property
    def _is_interrupted(self) -> bool:
        return self.onlooker is not None and self.onlooker.wants_to_stop

    def restart(self) -> None:
        self.iterations = 0
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._is_interrupted else max(self.time_limit - self.seconds, 0.0)

    @property
    def is_over(self) -> bool:
        return not self.seconds_left

    def spent(self, *, has_answer: bool) -> Status | None:
        """Return the limit that has been reached, if any.

        Only the clock can end a search that has no feasible point yet, and that is an error.
        """
        if self.is_over:
            if not has_answer:
                raise self.nothing_found()
            return Status.INTERRUPTED if self._is_interrupted else Status.TIME_LIMIT
        if has_answer and self.iterations >= self.max_iterations:
            return Status.ITERATION_LIMIT
        return None

    def nothing_found(self) -> SolverError:
        if self._is_interrupted:
            return SolverError(
                "Interrupted before a solution that meets the constraints was found."
            )
        return SolverError(
            f"The time limit of {self.time_limit:g} s passed before a solution that meets the "
            "constraints was found. Raise the limit or loosen the constraints."
        )
