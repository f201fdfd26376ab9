"""The convex functions of a portfolio that models minimise and constraints cap.

Each is defined here once, by its exact value. `formulation` and `reference` translate them for
the two kinds of solver, whose answers are then judged by these definitions.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk import cvar, dominance_margin, expected_shortfall
from riskopt.risk.distribution import Floats, TailCurve, tail_sum_masses
from riskopt.risk.losses import volatility
from riskopt.wording import percent

HELD = 1e-8
"""A smaller absolute weight is rounding, not a holding."""


class Portfolio(NamedTuple):
    """Weights, the trades that reach them, and the return in each scenario after their cost."""

    case: ScenarioSet
    weights: Floats
    trades: Floats
    outcomes: Floats


@dataclass(frozen=True)
class Criterion:
    """Lower is better. `sign` turns a value into the figure that users know, called `label`."""

    label: ClassVar[str]
    sign: ClassVar[int] = 1
    in_returns: ClassVar[bool] = True
    quadratic: ClassVar[bool] = False
    precision: ClassVar[float] = 1e-8
    """The default gap to aim for, in units."""

    def value(self, portfolio: Portfolio) -> float:
        raise NotImplementedError

    def unit(self, case: ScenarioSet) -> float:
        """Return the typical size of a value."""
        return case.size if self.in_returns else 1.0

    def describe(self) -> str:
        return self.label

    def show(self, value: float, digits: int = 4) -> str:
        figure = self.sign * value + 0.0
        return percent(figure, digits) if self.in_returns else f"{figure:.{digits}g}"


@dataclass(frozen=True)
class MeanLoss(Criterion):
    label = "mean return"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        return -float(portfolio.case.chances @ portfolio.outcomes)


@dataclass(frozen=True)
class CVaR(Criterion):
    level: float

    label = "CVaR"

    def value(self, portfolio: Portfolio) -> float:
        return cvar(portfolio.outcomes, self.level, probabilities=portfolio.case.probabilities)

    def describe(self) -> str:
        return f"CVaR at level {self.level:g}"


@dataclass(frozen=True)
class ExpectedShortfall(Criterion):
    target: float

    label = "expected shortfall"

    def value(self, portfolio: Portfolio) -> float:
        chances = portfolio.case.probabilities
        return expected_shortfall(portfolio.outcomes, self.target, probabilities=chances)

    def describe(self) -> str:
        return f"expected shortfall below {percent(self.target)}"


@dataclass(frozen=True)
class ScaledDeficit(Criterion):
    label = "dominance margin"
    sign = -1
    # Over thousands of scenarios it is all but smooth, so each further digit costs many cuts.
    precision = 3e-7

    def value(self, portfolio: Portfolio) -> float:
        case = portfolio.case
        benchmark = case.required_benchmark("Dominance")
        return -dominance_margin(portfolio.outcomes, benchmark, probabilities=case.probabilities)


@dataclass(frozen=True)
class UniformDeficit(Criterion):
    label = "least tail difference"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        case = portfolio.case
        shares = np.arange(1, case.count + 1) / case.count
        ours = TailCurve(portfolio.outcomes, case.probabilities).at(shares)
        theirs = TailCurve(case.required_benchmark("Dominance"), case.probabilities).at(shares)
        return float((theirs - ours).max())

    def unit(self, case: ScenarioSet) -> float:
        # The first tail is a return over S and the last is a whole return: this lies between.
        return float(case.size / np.sqrt(case.count))


@dataclass(frozen=True)
class TailSumDeficit(Criterion):
    label = "average tail"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        rows, masses = tail_sum_masses(portfolio.outcomes, portfolio.case.probabilities)
        return -float(masses @ portfolio.outcomes[rows])


@dataclass(frozen=True)
class Variance(Criterion):
    relative: bool

    label = "variance"
    quadratic = True
    in_returns = False

    def reference(self, case: ScenarioSet) -> Floats:
        return case.required_benchmark("Tracking") if self.relative else np.zeros(case.count)

    def value(self, portfolio: Portfolio) -> float:
        case = portfolio.case
        active = portfolio.outcomes - self.reference(case)
        return volatility(active, probabilities=case.probabilities) ** 2

    def unit(self, case: ScenarioSet) -> float:
        return case.size**2


@dataclass(frozen=True)
class Unevenness(Criterion):
    label = "squared distance from equal weights"
    quadratic = True
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.sum((portfolio.weights - 1 / portfolio.case.width) ** 2))


@dataclass(frozen=True)
class GroupWeight(Criterion):
    name: str
    members: tuple[int, ...]

    label = "weight"
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return self.sign * float(portfolio.weights[list(self.members)].sum())

    def describe(self) -> str:
        return f"weight of group {self.name!r}"


@dataclass(frozen=True)
class NegatedGroupWeight(GroupWeight):
    sign = -1


@dataclass(frozen=True)
class Gross(Criterion):
    label = "gross exposure"
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.abs(portfolio.weights).sum())


@dataclass(frozen=True)
class Turnover(Criterion):
    label = "turnover"
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.abs(portfolio.trades).sum())


@dataclass(frozen=True)
class HoldingCount(Criterion):
    label = "number of holdings"
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.count_nonzero(np.abs(portfolio.weights) > HELD))


class Limit(NamedTuple):
    """``measure <= cap``, as asked for by `setting`."""

    measure: Criterion
    cap: float
    setting: str

    def compare(self, value: float) -> tuple[str, str]:
        """Show `value` and the cap, with enough digits to tell them apart."""
        show = self.measure.show
        digits = next((d for d in range(4, 10) if show(value, d) != show(self.cap, d)), 10)
        return show(value, digits), show(self.cap, digits)
