"""The convex functions of a portfolio that models minimise and constraints cap.

Each is defined here once, by its exact value. `formulation` and `reference` translate them for
the two kinds of solver, whose answers are then judged by these definitions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from riskopt.errors import InputError
from riskopt.measures import Active
from riskopt.measures.base import RiskMeasure
from riskopt.measures.oracle import is_own, tangent_of, value_of
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import rate, share
from riskopt.risk import dominance_margin, expected_shortfall
from riskopt.risk.distribution import Floats, TailCurve, tail_sum_masses
from riskopt.risk.losses import volatility
from riskopt.wording import percent
from riskopt.yearly import RETURN, RISK

HELD = 1e-8
"""A smaller absolute weight is rounding, not a holding."""


class Portfolio(NamedTuple):
    """Weights, the trades that reach them, and the return in each scenario after their cost."""

    scenarios: ScenarioSet
    weights: Floats
    trades: Floats
    outcomes: Floats

    def mean(self) -> float:
        scenarios = self.scenarios
        own = float(scenarios.chances @ self.outcomes)
        if scenarios.expected is None:
            return own
        past = (scenarios.chances @ scenarios.matrix)[scenarios.order]
        return own + float((scenarios.expected - past) @ self.weights)


class FreshOutcomes(NamedTuple):
    """A portfolio on independent scenarios. `mean` estimates the mean of a series over them.

    `scenarios` are those outcomes as the returns of one asset.
    """

    outcomes: Floats
    benchmark: Floats | None
    scenarios: ScenarioSet
    mean: Callable[[Floats], float]


class Criterion:
    """Lower is better. `sign` turns a value into the figure that users know, called `label`."""

    label: ClassVar[str]
    sign: ClassVar[int] = 1
    in_returns: ClassVar[bool] = True
    typed: ClassVar[bool] = True
    """Unless `in_returns`: whether it is a share of the portfolio, as users type weights."""
    time_power: ClassVar[float | None] = None
    """If it is per period, the power of the time with which it grows."""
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
    time_power = RETURN

    def value(self, portfolio: Portfolio) -> float:
        return -portfolio.mean()

    def scores(self, draws: FreshOutcomes) -> Floats:
        return -draws.outcomes


class Risk(Criterion):
    """A `RiskMeasure` of the portfolio's returns, or of their excess over a hurdle.

    The hurdle is the benchmark for an active measure. With a `risk_free` return, it is that plus
    whatever cash earns.
    """

    def __init__(self, measure: RiskMeasure, risk_free: float | None = None) -> None:
        self.measure, self.risk_free = measure, risk_free
        self.plain = measure.measure if isinstance(measure, Active) else measure
        power = RISK if measure.scales and not measure.ordered else None
        vars(self).update(
            label=measure.title, in_returns=measure.scales, typed=False, time_power=power
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Risk) or self.risk_free != other.risk_free:
            return False
        try:
            return bool(self.measure == other.measure)
        except ValueError:  # Its parameters are arrays.
            return self.measure is other.measure

    def __hash__(self) -> int:
        return hash(type(self.plain))

    def hurdle(self, scenarios: ScenarioSet) -> Floats | float:
        """Return what is taken off the returns, once it is clear that they suit the measure."""
        if self.measure.ordered and (reason := scenarios.why_no_path):
            raise InputError(
                f"The {self.label} needs rows that are a path in time, and these are not: {reason}."
            )
        if self.plain is not self.measure:
            return scenarios.required_benchmark(f"The {self.label}")
        if self.risk_free is None:
            return 0.0
        return self.risk_free if scenarios.cash is None else self.risk_free + scenarios.cash

    def value(self, portfolio: Portfolio) -> float:
        excess = portfolio.outcomes - self.hurdle(portfolio.scenarios)
        return value_of(self.plain, excess, portfolio.scenarios.chances)

    def unit(self, scenarios: ScenarioSet) -> float:
        if self.measure.scales and is_own(self.plain) and not self.measure.ordered:
            return scenarios.size
        if self not in scenarios.units:
            scenarios.units[self] = self._typical_slope(scenarios)
        return scenarios.units[self]

    def _typical_slope(self, scenarios: ScenarioSet) -> float:
        """Return how much one asset's weight matters, near equal weights or else in the worst."""
        equal = scenarios.outcomes(np.full(scenarios.width, 1 / scenarios.width))
        for returns in (equal, scenarios.matrix.min(axis=1)):
            gradient = tangent_of(
                self.plain, returns - self.hurdle(scenarios), scenarios.chances
            ).gradient
            if (slope := float(np.abs(gradient @ scenarios.matrix).mean())) > 0:
                return max(slope, float(np.abs(gradient).max()) * scenarios.size)
        return scenarios.size

    def contributions(self, portfolio: Portfolio) -> Floats:
        """Return each holding's part, by Euler's theorem. It needs a measure that scales."""
        scenarios, hurdle = portfolio.scenarios, self.hurdle(portfolio.scenarios)
        gradient = tangent_of(self.plain, portfolio.outcomes - hurdle, scenarios.chances).gradient
        slopes = (gradient @ scenarios.matrix)[scenarios.order] - np.sum(gradient * hurdle)
        return portfolio.weights * slopes + 0.0

    def scores(self, draws: FreshOutcomes) -> Floats | None:
        hurdle = (self.risk_free or 0.0) if self.plain is self.measure else draws.benchmark
        assert hurdle is not None
        return self.plain.scores(draws.outcomes - hurdle)

    def describe(self) -> str:
        return self.measure.describe()


@dataclass(frozen=True)
class ExpectedShortfall(Criterion):
    target: float

    label = "expected shortfall"
    time_power = RISK

    def value(self, portfolio: Portfolio) -> float:
        chances = portfolio.scenarios.probabilities
        return expected_shortfall(portfolio.outcomes, self.target, probabilities=chances)

    def describe(self) -> str:
        return f"expected shortfall below {percent(self.target)}"


@dataclass(frozen=True)
class ScaledDeficit(Criterion):
    label = "dominance margin"
    time_power = RETURN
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


class Departure(Variance):
    """The variance of the return less some other `outcomes`."""

    def __init__(self, outcomes: Floats) -> None:
        super().__init__(relative=False)
        self.outcomes = outcomes

    def reference(self, scenarios: ScenarioSet) -> Floats:
        return self.outcomes


@dataclass(frozen=True)
class Unevenness(Criterion):
    total: float = 1.0
    label = "squared distance from equal weights"
    quadratic = True
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        return float(np.sum((portfolio.weights - self.total / portfolio.scenarios.width) ** 2))


class Loading(Criterion):
    """``loadings @ weights - reference``, such as a group's weight; negated if it is `floored`."""

    in_returns = False

    def __init__(
        self, words: str, label: str, loadings: Floats, reference: float, *, floored: bool
    ) -> None:
        sign = -1 if floored else 1
        self._words, self.slope, self.offset = words, sign * loadings, -sign * reference
        self._unit = float(np.abs(loadings).max(initial=0)) or 1.0
        vars(self).update(label=label, sign=sign, typed=label.endswith("weight"))

    def value(self, portfolio: Portfolio) -> float:
        return float(self.slope @ portfolio.weights) + self.offset

    def unit(self, scenarios: ScenarioSet) -> float:
        return self._unit

    def describe(self) -> str:
        return self._words


@dataclass(frozen=True, eq=False)
class Concentration(Criterion):
    """Minus the product of ``(weight / budget) ** budget``: -1 at the budgets, else more."""

    budgets: Floats
    label = "spread of the weights"
    in_returns = False

    def value(self, portfolio: Portfolio) -> float:
        held = self.budgets > 0
        ratios = np.maximum(portfolio.weights[held], 0) / self.budgets[held]
        return -float(np.prod(ratios ** self.budgets[held]))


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
