"""`evaluate`: the risk, tails and dominance of weights that the user already has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from riskopt.market import Market
from riskopt.measures import CVaR
from riskopt.measures.base import RiskMeasure
from riskopt.measures.catalog import as_limits, as_measure
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Portfolio, Risk, ScaledDeficit
from riskopt.models.feasible_set import (
    CHECK_TOLERANCE,
    TRACKING_ERROR,
    FeasibleSet,
    checked_fractions,
)
from riskopt.models.limit_table import LimitRow, limit_rows, limit_table
from riskopt.models.scenario_set import Benchmark, Data, Expected, ScenarioSet
from riskopt.risk import cvar, tail_differences, value_at_risk
from riskopt.risk.distribution import TailCurve
from riskopt.risk.losses import DEFAULT_LEVEL, check_level, volatility


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """A portfolio on a set of scenarios. Figures are fractions per period, after trading cost.

    Attributes
    ----------
    cash
        What the weights leave of 1. It earns nothing.
    volatility
        The standard deviation over the scenarios.
    value_at_risk, cvar, worst_loss
        Positive for a loss; the first two are at `level`.
    cvar_contributions
        Each asset's part of the loss in the tail. With the trading cost, they sum to `cvar`.
    measures, risks, risk_contributions
        The further measures, the value of each by its name in words, and a column of each asset's
        part in it. A measure that does not scale with the portfolio has no such parts.
    dominates, margin
        As in `Result`; None without a benchmark.
    tails
        ``Tail_b`` by tail probability b, in the column ``portfolio``. With a benchmark, all the
        columns of `riskopt.risk.tail_differences`.
    violations
        A phrase for each of the given constraints that the weights break.
    """

    weights: pd.Series = field(repr=False)
    cash: float
    level: float
    mean: float
    volatility: float
    value_at_risk: float
    cvar: float
    worst_loss: float
    dominates: bool | None
    margin: float | None
    violations: tuple[str, ...]
    cvar_contributions: pd.Series = field(repr=False)
    tails: pd.DataFrame = field(repr=False)
    returns: pd.Series = field(repr=False)
    measures: tuple[RiskMeasure, ...] = field(repr=False, default=())
    risks: pd.Series = field(repr=False, default_factory=lambda: pd.Series(dtype=float))
    risk_contributions: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    _limits: list[LimitRow] = field(repr=False, default_factory=list)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The given constraints, as in `Result.limits` but with no ``gain``."""
        return limit_table(self._limits).drop(columns="gain")


def evaluate(
    weights: Mapping[Any, float] | pd.Series | ArrayLike,
    data: Data,
    *,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    expected_returns: "Expected | None" = None,
    level: float = DEFAULT_LEVEL,
    measures: Iterable[RiskMeasure | str] = (),
) -> Evaluation:
    """Measure the portfolio with these `weights`, by name, on the scenarios in `data`.

    Assets that are not named are not held. The other arguments are as for `optimize`;
    `constraints` are checked, not enforced, and a plain `max_cvar` applies at `level`.
    `measures` are reported in `risks`, as are those that the constraints limit.
    """
    check_level(level)
    scenarios = ScenarioSet(data, benchmark, probabilities, expected_returns)
    feasible = FeasibleSet(scenarios, constraints, level)
    portfolio = feasible.portfolio(checked_fractions(scenarios, weights, "weights"))
    outcomes, chances = portfolio.outcomes, scenarios.probabilities
    curve = TailCurve(outcomes, chances)
    if scenarios.benchmark is None:
        tails = pd.DataFrame(
            {"portfolio": curve.tails}, pd.Index(curve.shares, name="tail_probability")
        )
    else:
        tails = tail_differences(outcomes, scenarios.benchmark, probabilities=chances)
    dominates, margin = dominance_of(portfolio)
    listed = [measures] if isinstance(measures, RiskMeasure | str) else measures
    limited = [limit.measure for limit in as_limits(feasible.constraints.limits)]
    if feasible.constraints.max_tracking_error is not None:
        limited.append(TRACKING_ERROR.measure)
    risks = _by_name([*(as_measure(measure, level) for measure in listed), *limited])
    parts = {
        name: scenarios.by_asset(risk.contributions(portfolio), name)
        for name, risk in risks.items()
        if risk.measure.scales
    }
    return Evaluation(
        weights=scenarios.by_asset(portfolio.weights, "weight"),
        cash=float(1 - portfolio.weights.sum()),
        level=level,
        mean=portfolio.mean(),
        volatility=volatility(outcomes, probabilities=chances),
        value_at_risk=value_at_risk(outcomes, level, probabilities=chances),
        cvar=cvar(outcomes, level, probabilities=chances),
        worst_loss=-float(curve.outcomes[0]),
        dominates=dominates,
        margin=margin,
        violations=() if constraints is None else tuple(feasible.violations(portfolio)),
        cvar_contributions=scenarios.by_asset(
            Risk(CVaR(level)).contributions(portfolio), "cvar_contribution"
        ),
        measures=tuple(risk.measure for risk in risks.values()),
        risks=pd.Series({name: risk.value(portfolio) for name, risk in risks.items()}, dtype=float),
        risk_contributions=pd.DataFrame(parts, scenarios.columns),
        tails=tails,
        _limits=[] if constraints is None else list(limit_rows(feasible, portfolio, None)),
        returns=pd.Series(outcomes, scenarios.rows, name="portfolio"),
    )


def evaluate_benchmark(
    market: Market, level: float, measures: Iterable[RiskMeasure] = ()
) -> Evaluation:
    """Measure a market's benchmark as if it were a portfolio."""
    assert market.benchmark is not None
    alone = replace(market, returns=market.benchmark.to_frame(), prices=None)
    found = evaluate([1.0], alone, level=level, measures=measures)
    return replace(found, dominates=None, margin=None)


def _by_name(measures: list[RiskMeasure]) -> dict[str, Risk]:
    """Name each distinct measure in words, with a number if two are called the same."""
    named: dict[str, Risk] = {}
    for risk in dict.fromkeys(map(Risk, measures)):
        name = risk.describe()
        named[f"{name} ({len(named) + 1})" if name in named else name] = risk
    return named


def dominance_of(portfolio: Portfolio) -> tuple[bool | None, float | None]:
    """Return whether the portfolio dominates the benchmark, and by what margin."""
    if portfolio.scenarios.benchmark is None:
        return None, None
    margin = -ScaledDeficit().value(portfolio)
    return margin >= -CHECK_TOLERANCE * portfolio.scenarios.size, margin
