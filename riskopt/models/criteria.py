"""The convex functions of a portfolio that models minimise and constraints cap.

Each is defined here once, by its exact value. `formulation` and `reference` translate them for
the two kinds of solver, whose answers are then judged by these definitions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from riskopt.measures.base import RiskMeasure
from riskopt.measures.oracle import is_own, tangent_of, value_of
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import rate, share
from riskopt.risk import dominance_margin, expected_shortfall
from riskopt.risk.distribution import Floats, TailCurve, tail_sum_masses
from riskopt.risk.losses import volatility
from riskopt.wording import percent

HELD = 1e-8
"""A smaller absolute weight is rounding, not a holding."""


class Portfolio(NamedTuple):
    """Weights, the trades that reach them, and the return in each scenario after their cost."""

    scenarios: ScenarioSet
    weights: Floats
    trades: Floats
    outcomes: Floats


class FreshOutcomes(NamedTuple):
    """A portfolio on independent scenarios. `mean` estimates the mean of a series over them."""

    outcomes: Floats
    benchmark: Floats | None
    mean: Callable[[Floats], float]


class Criterion:
    """Lower is better. `sign` turns a value into the figure that users know, called `label`."""

    label: ClassVar[str]
    sign: ClassVar[int] = 1
    in_returns: ClassVar[bool] = True
    typed: ClassVar[bool] = True
    """Unless `in_returns`: whether it is a share of the portfolio, as users type weights."""
    quadratic: ClassVar[bool] = False
    precision: ClassVar[float] = 1e-8
    """The default gap to aim for, in units."""

    def value(self, portfolio: Portfolio) -> float:
        raise NotImplementedError

    def unit(self, scenarios: ScenarioSet) -> float:
        """Return the typical size of a value."""
        return scenarios.size if self.in_returns else 1.0

    def describe(self) -> str:
        return self.label

    def show(self, value: float, digits: int = 4) -> str:
        figure = self.sign * value + 0.0
        if self.in_returns:
            return rate(figure, digits)
        return share(figure, digits) if self.typed else f"{figure:.{digits}g}"

    def scores(self, draws: FreshOutcomes) -> Floats | None:
        """Return a score for each scenario, whose mean is the value to first order, if known."""
        return None


@dataclass(frozen=True)
class MeanLoss(Criterion):
    label = "mean return"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        return -float(portfolio.scenarios.chances @ portfolio.outcomes)

    def scores(self, draws: FreshOutcomes) -> Floats:
        return -draws.outcomes


class Risk(Criterion):
    """A `RiskMeasure` of the portfolio's returns."""

    def __init__(self, measure: RiskMeasure) -> None:
        self.measure = measure
        vars(self).update(label=measure.title, in_returns=measure.scales, typed=False)

    def __eq__(self, other: object) -> bool:
        try:
            return isinstance(other, Risk) and bool(self.measure == other.measure)
        except ValueError:  # Its parameters are arrays.
            return isinstance(other, Risk) and self.measure is other.measure

    def __hash__(self) -> int:
        return hash(type(self.measure))

    def value(self, portfolio: Portfolio) -> float:
        return value_of(self.measure, portfolio.outcomes, portfolio.scenarios.chances)

    def unit(self, scenarios: ScenarioSet) -> float:
        if self.measure.scales and is_own(self.measure) and not self.measure.ordered:
            return scenarios.size
        if self not in scenarios.units:
            scenarios.units[self] = self._typical_slope(scenarios)
        return scenarios.units[self]

    def _typical_slope(self, scenarios: ScenarioSet) -> float:
        """Return how much one asset's weight matters, near equal weights or else in the worst."""
        equal = scenarios.outcomes(np.full(scenarios.width, 1 / scenarios.width))
        for returns in (equal, scenarios.matrix.min(axis=1)):
            gradient = tangent_of(self.measure, returns, scenarios.chances).gradient
            if (slope := float(np.abs(gradient @ scenarios.matrix).mean())) > 0:
                return max(slope, float(np.abs(gradient).max()) * scenarios.size)
        return scenarios.size

    def contributions(self, portfolio: Portfolio) -> Floats:
        """Return each holding's part, by Euler's theorem. It needs a measure that scales."""
        scenarios = portfolio.scenarios
        gradient = tangent_of(self.measure, portfolio.outcomes, scenarios.chances).gradient
        return portfolio.weights * (gradient @ scenarios.matrix)[scenarios.order] + 0.0

    def scores(self, draws: FreshOutcomes) -> Floats | None:
        return self.measure.scores(draws.outcomes)

    def describe(self) -> str:
        return self.measure.describe()


@dataclass(frozen=True)
class ExpectedShortfall(Criterion):
    target: float

    label = "expected shortfall"

    def value(self, portfolio: Portfolio) -> float:
        chances = portfolio.scenarios.probabilities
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
        scenarios = portfolio.scenarios
        benchmark = scenarios.required_benchmark("Dominance")
        return -dominance_margin(
            portfolio.outcomes, benchmark, probabilities=scenarios.probabilities
        )


@dataclass(frozen=True)
class UniformDeficit(Criterion):
    label = "least tail difference"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        scenarios = portfolio.scenarios
        shares = np.arange(1, scenarios.count + 1) / scenarios.count
        ours = TailCurve(portfolio.outcomes, scenarios.probabilities).at(shares)
        theirs = TailCurve(scenarios.required_benchmark("Dominance"), scenarios.probabilities).at(
            shares
        )
        return float((theirs - ours).max())

    def unit(self, scenarios: ScenarioSet) -> float:
        # The first tail is a return over S and the last is a whole return: this lies between.
        return float(scenarios.size / np.sqrt(scenarios.count))


@dataclass(frozen=True)
class TailSumDeficit(Criterion):
    label = "average tail"
    sign = -1

    def value(self, portfolio: Portfolio) -> float:
        rows, masses = tail_sum_masses(portfolio.outcomes, portfolio.scenarios.probabilities)
        return -float(masses @ portfolio.outcomes[rows])


@dataclass(frozen=True)
class Variance(Criterion):
    relative: bool

    label = "variance"
    quadratic = True
    in_returns = False

    def reference(self, scenarios: ScenarioSet) -> Floats:
        return (
            scenarios.required_benchmark("Tracking") if self.relative else np.zeros(scenarios.count)
        )

    def value(self, portfolio: Portfolio) -> float:
        scenarios = portfolio.scenarios
        active = portfolio.outcomes - self.reference(scenarios)
        return volatility(active, probabilities=scenarios.probabilities) ** 2

    def unit(self, scenarios: ScenarioSet) -> float:
        return scenarios.size**2

    def scores(self, draws: FreshOutcomes) -> Floats:
        active = draws.outcomes - draws.benchmark if self.relative else draws.outcomes  # type: ignore[operator]
        return (active - draws.mean(active)) ** 2


@dataclass(frozen=True)
class Unevenness(Criterion):
    label = "squared distance from equal weights"
    quadratic = True
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.sum((portfolio.weights - 1 / portfolio.scenarios.width) ** 2))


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
    in_returns = typed = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.count_nonzero(np.abs(portfolio.weights) > HELD))


class Limit(NamedTuple):
    """``criterion <= cap``, as asked for by `setting`."""

    criterion: Criterion
    cap: float
    setting: str

    def compare(self, value: float) -> tuple[str, str]:
        """Show `value` and the cap, with enough digits to tell them apart."""
        show = self.criterion.show
        digits = next((d for d in range(4, 10) if show(value, d) != show(self.cap, d)), 10)
        return show(value, digits), show(self.cap, digits)
