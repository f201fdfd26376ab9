"""The time and iterations that a solve may spend, and what it has to show for them."""

import math
import time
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


class Budget:
    """One allowance, shared by every stage of a solve."""

    def __init__(self, time_limit: float | None = None, max_iterations: int | None = None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.max_iterations = math.inf if max_iterations is None else max_iterations
        self.restart()

    def restart(self) -> None:
        self.iterations = 0
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    def spent(self, *, has_answer: bool) -> Status | None:
        """Return the limit that has been reached, if any.

        Only the clock can end a search that has no feasible point yet, and that is an error.
        """
        if self.seconds >= self.time_limit:
            if not has_answer:
                raise self.nothing_found()
            return Status.TIME_LIMIT
        if has_answer and self.iterations >= self.max_iterations:
            return Status.ITERATION_LIMIT
        return None

    def nothing_found(self) -> SolverError:
        return SolverError(
            f"The time limit of {self.time_limit:g} s passed before a portfolio that meets the "
            "constraints was found. Raise the limit or loosen the constraints."
        )
