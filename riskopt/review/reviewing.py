"""`review`: what is held, what is proposed and the benchmark, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.measures import Active, CVaR, Volatility
from riskopt.measures.base import RiskMeasure
from riskopt.models import Constraints, Evaluation, Model, Result, evaluate, optimize
from riskopt.models.catalog.base import level_of, measures_of
from riskopt.models.criteria import HELD, Risk
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.groups import as_groups
from riskopt.models.scenario_set import Benchmark, Data, Expected, ScenarioSet
from riskopt.phrases import option
from riskopt.review.alternatives import Alternative, Searches
from riskopt.review.figures import (
    NOW,
    PROPOSED,
    Groups,
    Measures,
    group_weights,
    named_groups,
    side_by_side,
    with_benchmark,
)
from riskopt.review.holdings import Held, starting_from, weighed
from riskopt.review.stresses import Dates, Shocks, Stress, stress
from riskopt.review.turnover import TradeOff, trade_off
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.yearly import RETURN


@dataclass(frozen=True, eq=False, kw_only=True)
class PortfolioReview:
    """How the holdings stand. Everything is in sample, in fractions, and no forecast.

    Attributes
    ----------
    figures
        The rows ``now``, ``proposed`` and ``benchmark``, as far as there are such, with columns
        named as in a backtest's summary. The weights are restored in every period, and no trading
        cost is charged. ``annual_return`` and ``max_drawdown`` need a path in time.
    weights, groups
        A column for each of those whose weights are known, by asset and by group.
    now, proposed
        Each one's `Evaluation` under the constraints: see its `violations` and `limits`.
    result
        The solve behind the proposal, if there was one.
    cost
        What the trades cost, once, as a fraction of the value.
    value
        What the holdings are worth, if they came as quantities or amounts.
    risk_free
        The model's, per period, or else 0. The Sharpe ratios are over it and what cash earns.
    """

    figures: pd.DataFrame
    weights: pd.DataFrame = field(repr=False)
    groups: pd.DataFrame = field(repr=False)
    now: Evaluation = field(repr=False)
    proposed: Evaluation | None = field(repr=False)
    result: Result | None = field(repr=False)
    stress: Stress = field(repr=False)
    trade_off: TradeOff | None = field(repr=False)
    constraints: Constraints = field(repr=False)
    cost: float
    value: float | None
    risk_free: float = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _searches: Searches = field(repr=False)

    @property
    def measures(self) -> Measures:
        """The further risks among the `figures`, by their column."""
        return _further(self.now)

    @property
    def cash_earns(self) -> bool:
        """Whether the market has a risk-free series."""
        return self._searches.scenarios.cash is not None

    @property
    def is_reweighted(self) -> bool:
        """Whether the scenarios have unequal probabilities, as under views."""
        return self._searches.scenarios.probabilities is not None

    @property
    def periods_per_year(self) -> float | None:
        return self._searches.scenarios.periods_per_year

    @property
    def trades(self) -> pd.DataFrame:
        """The trades to the proposal, as `trades_to` gives them; none if there is no proposal."""
        return self.trades_to((self.proposed or self.now).weights)

    @property
    def turnover(self) -> float:
        return float(self.trades["change"].abs().sum())

    def trades_to(self, weights: pd.Series) -> pd.DataFrame:
        """Return ``now``, ``proposed``, ``change`` and any ``amount`` by asset, largest first."""
        table = pd.DataFrame({NOW: self.now.weights, PROPOSED: weights}).fillna(0.0)
        table["change"] = table[PROPOSED] - table[NOW]
        if self.value is not None:
            table["amount"] = table["change"] * self.value
        table = table[table["change"].abs() > HELD].rename_axis("asset")
        return table.sort_values("change", key=abs, ascending=False, kind="stable")

    @cached_property
    def dominating(self) -> Alternative:
        """The allowed portfolio that dominates the holdings by the widest margin, if any does."""
        return self._searches.dominating()

    @cached_property
    def least_trade(self) -> Alternative | None:
        """The least trade that dominates the benchmark within the limits; None without one."""
        return None if self.now.dominates is None else self._searches.least_trade(dominate=True)

    @cached_property
    def repair(self) -> Alternative:
        """The least trade that meets the limits. Like `least_trade`, it ignores `max_turnover`."""
        return self._searches.least_trade(dominate=False)


def review(
    holdings: Held,
    data: Data,
    proposed: Model | Held | None = None,
    *,
    constraints: Constraints | None = None,
    groups: Groups | None = None,
    dates: Dates | None = None,
    shocks: Shocks | None = None,
    points: int | Iterable[float] | None = None,
    measures: Iterable[RiskMeasure | str] = (),
    history: Market | None = None,
    level: float | None = None,
    benchmark: Benchmark = None,
    probabilities: ArrayLike | None = None,
    expected_returns: "Expected | None" = None,
    time_limit: float | None = None,
) -> PortfolioReview:
    """Set `holdings` beside a proposal and the benchmark, on the scenarios in `data`.

    Parameters
    ----------
    holdings
        What `load_holdings` returns, or weights by name. They become the `current_weights`.
    proposed
        A model, which is solved from the holdings; or a `Result`, or weights.
    groups
        Each asset's label, or `Group`s, to sum the weights by. The default is the constraints'.
    dates, shocks
        As for `stress`.
    points
        As for `trade_off`, to have that curve for the proposal's model.
    measures
        Further risks to show. The model's own, and those that are limited, are shown anyway.
    history
        The market to stress on, if `data` was drawn or reweighted from it.
    level
        That of the CVaR shown and of a plain `max_cvar`. The default is the model's, or 0.95.
    time_limit
        Seconds for each solve. The other arguments are as for `optimize`.
    """
    model = proposed.model if isinstance(proposed, Result) else proposed
    model = model if isinstance(model, Model) else None
    if points is not None and model is None:
        raise InputError(option("points") + " needs a proposal that is a model, or its Result.")
    if level is None:
        level = DEFAULT_LEVEL if model is None else level_of(model)
    check_level(level)
    choice = EngineChoice(time_limit=time_limit)
    scenarios = ScenarioSet(data, benchmark, probabilities, expected_returns)
    past = data if history is None else history
    held = weighed(holdings, past, scenarios, "holdings")
    limits = starting_from(held.weights, scenarios, constraints)
    if limits.max_cvar is not None and not isinstance(limits.max_cvar, Mapping):
        limits = replace(limits, max_cvar={level: limits.max_cvar})
    groups = limits.groups if groups is None else groups
    groups = groups if isinstance(groups, Mapping | pd.Series) else as_groups(groups)
    same: dict[str, Any] = {"benchmark": benchmark, "probabilities": probabilities}
    problem = {**same, "constraints": limits, "expected_returns": expected_returns}
    notes = [*(data.notes if isinstance(data, Market) else ()), *scenarios.notes, *held.notes]

    if isinstance(proposed, Model):
        proposed = optimize(proposed, data, time_limit=time_limit, **problem)
    vectors = {NOW: held.weights}
    if proposed is not None:
        vectors[PROPOSED], _, said = weighed(proposed, past, scenarios, "proposed weights")
        notes += proposed.notes if isinstance(proposed, Result) else said
    weights = {name: scenarios.by_asset(vector, name) for name, vector in vectors.items()}
    risks = [measures] if isinstance(measures, RiskMeasure | str) else list(measures)
    risks += measures_of(model) if model else []
    measured = {
        name: evaluate(one, data, level=level, measures=risks, **problem)
        for name, one in weights.items()
    }

    # A solve takes the cost off every period's return. Over a history it is paid only once.
    costless = FeasibleSet(scenarios, replace(limits, cost_bps=0.0), level)
    portfolios = {name: costless.portfolio(vector) for name, vector in vectors.items()}
    traded = abs(vectors.get(PROPOSED, held.weights) - held.weights)
    risk_free = scenarios.per_period(getattr(model, "risk_free", 0.0), RETURN)

    cost = float(FeasibleSet(scenarios, limits, level).cost @ traded)
    if cost:
        notes.append(
            "The objective, the limits and the curve take the trading cost off the return of every "
            "period, as the solve does. The other figures are before it."
        )

    if history is not None:
        # Returns and probabilities by scenario belong to the rows of the data alone.
        same = {"benchmark": benchmark if isinstance(benchmark, str | Mapping) else None}
    stressed = stress(weights, past, dates=dates, shocks=shocks, groups=groups, **same)
    curve = None
    if points is not None and model is not None:
        curve = trade_off(
            model, weights[NOW], data, points=points, time_limit=time_limit, **problem
        )
    table = with_benchmark(pd.DataFrame(weights), scenarios, limits)
    return PortfolioReview(
        figures=side_by_side(portfolios, level, risk_free, _further(measured[NOW])),
        weights=table,
        groups=group_weights(table, named_groups(groups)),
        now=measured[NOW],
        proposed=measured.get(PROPOSED),
        result=proposed if isinstance(proposed, Result) else None,
        stress=stressed,
        trade_off=curve,
        constraints=limits,
        cost=cost,
        value=held.value,
        risk_free=risk_free,
        notes=tuple(dict.fromkeys([*notes, *stressed.notes, *(curve.notes if curve else ())])),
        _searches=Searches(scenarios, costless.constraints, level, choice),
    )


def _further(evaluation: Evaluation) -> Measures:
    usual = [Risk(one) for one in (Volatility(), Active(Volatility()), CVaR(evaluation.level))]
    named = zip(evaluation.risks.index, evaluation.measures, strict=True)
    return {name: measure for name, measure in named if Risk(measure) not in usual}
