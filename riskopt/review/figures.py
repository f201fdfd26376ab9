"""Portfolios and their benchmark side by side, each kept at its weights in every period."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from riskopt.backtest.metrics import Metric, headings
from riskopt.market import Market
from riskopt.measures.base import RiskMeasure
from riskopt.models import Constraints
from riskopt.models.criteria import HELD, Portfolio, Risk
from riskopt.models.evaluation import dominance_of
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.groups import OTHERS, Group, as_groups, groups_from_labels
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk import cvar, performance
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import volatility
from riskopt.wording import capitalised, period_name

NOW, PROPOSED, BENCHMARK = "now", "proposed", "benchmark"
Groups: TypeAlias = Iterable[Group] | Mapping[Any, str] | pd.Series
Measures: TypeAlias = Mapping[str, RiskMeasure]
_ROUNDING = 1e-14


def side_by_side(
    portfolios: Mapping[str, Portfolio],
    level: float,
    risk_free: float = 0.0,
    measures: Measures | None = None,
) -> pd.DataFrame:
    """Return a row of figures for each portfolio, all on the same scenarios, and the benchmark."""
    first = next(iter(portfolios.values()))
    scenarios, rows = first.scenarios, {}
    if scenarios.benchmark is not None:
        portfolios = {**portfolios, BENCHMARK: first._replace(outcomes=scenarios.benchmark)}
    for name, portfolio in portfolios.items():
        rows[name] = row = _figures(portfolio.outcomes, scenarios, level, risk_free)
        row |= {key: Risk(one).value(portfolio) for key, one in (measures or {}).items()}
        if name != BENCHMARK and scenarios.benchmark is not None:
            row["dominates"], row["margin"] = dominance_of(portfolio)
        if name != BENCHMARK and scenarios.expected is not None:
            row["expected_return"] = portfolio.mean()
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="portfolio"))


def compared(
    weights: pd.DataFrame, market: Market, constraints: Constraints | None, level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the figures and the group weights of each column. Unknown assets count as cash."""
    free = FeasibleSet(scenarios := ScenarioSet(market, None, None), None, level)
    known = weights.reindex(scenarios.assets, fill_value=0.0)
    portfolios = {str(name): free.portfolio(one.to_numpy()) for name, one in known.items()}
    constraints = constraints or Constraints()
    every = with_benchmark(weights, scenarios, constraints)
    return side_by_side(portfolios, level), group_weights(every, named_groups(constraints.groups))


def with_benchmark(
    weights: pd.DataFrame, scenarios: ScenarioSet, constraints: Constraints
) -> pd.DataFrame:
    """Add a column for the benchmark, if its weights are known."""
    index = constraints.benchmark_weights
    if (index := scenarios.benchmark_weights if index is None else index) is not None:
        weights = pd.concat([weights, pd.Series(index, name=BENCHMARK)], axis="columns")
    return weights.fillna(0.0).rename_axis("asset")


def figure_headings(
    periods_per_year: float | None, level: float, measures: Measures | None = None
) -> dict[str, Metric]:
    """Return the title and the unit of each column of `side_by_side`."""
    named, per_period = headings(periods_per_year, level), f"% a {period_name(periods_per_year)}"
    named["dominates"] = named["dominates"]._replace(title="Dominates the benchmark")
    named["expected_return"] = Metric("Your expected return", per_period, 3)
    for key, measure in (measures or {}).items():
        unit = "% uncompounded" if measure.ordered else per_period
        named[key] = Metric(capitalised(key), *((unit, 3) if measure.scales else ("", 6)))
    return named


def figure_records(figures: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Return `side_by_side` in JSON's types, with None for a figure that does not apply."""

    def plain(value: Any) -> float | bool | None:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        return float(value) if math.isfinite(value) else None

    return {
        str(name): {str(key): plain(value) for key, value in row.items()}
        for name, row in figures.iterrows()
    }


def _figures(
    returns: Floats, scenarios: ScenarioSet, level: float, risk_free: float
) -> dict[str, Any]:
    # Unlike a backtest's, these deviations are those that the limits use, so the two agree.
    chances, per_year, index = scenarios.chances, scenarios.periods_per_year, scenarios.benchmark
    root, is_path = math.sqrt(per_year or 1), not scenarios.why_no_path
    excess = returns - risk_free - (0.0 if scenarios.cash is None else scenarios.cash)
    spread = volatility(excess, probabilities=chances)
    figures = {
        "annual_return": (
            performance.annual_return(returns, per_year) if is_path and per_year else math.nan
        ),
        "mean_return": float(chances @ returns),
        "volatility": volatility(returns, probabilities=chances) * root,
        "sharpe": chances @ excess / spread * root if spread > _ROUNDING else math.nan,
        "max_drawdown": min(performance.drawdowns(returns).max(), 1.0) if is_path else math.nan,
        "cvar": cvar(returns, level, probabilities=scenarios.probabilities) + 0.0,
    }
    if index is None:
        return figures
    centred = index - chances @ index
    variance = float(chances @ centred**2)
    return figures | {
        "tracking_error": volatility(returns - index, probabilities=chances) * root,
        "beta": chances @ (centred * returns) / variance if variance > _ROUNDING**2 else math.nan,
    }


def named_groups(given: Groups) -> dict[str, list[Any]]:
    """Return the assets of each group, given groups or each asset's label."""
    if isinstance(given, Mapping | pd.Series):
        given = groups_from_labels(dict(given.items()), {OTHERS: (None, None)})
    members: dict[str, list[Any]] = {}
    for group in as_groups(given):
        if set(members.setdefault(group.name, list(group.assets))) != set(group.assets):
            members[f"{group.name} ({len(members) + 1})"] = list(group.assets)
    return members


def group_weights(weights: pd.DataFrame, groups: Mapping[str, list[Any]]) -> pd.DataFrame:
    """Sum each column of `weights` by group, and over any assets that are held and in none."""
    sums = {name: weights[weights.index.isin(assets)].sum() for name, assets in groups.items()}
    loose = weights[~weights.index.isin([asset for assets in groups.values() for asset in assets])]
    if groups and (loose.abs() > HELD).any(axis=None):
        sums["(in no group)"] = loose.sum()
    return pd.DataFrame(list(sums.values()), pd.Index(list(sums), name="group"), weights.columns)
