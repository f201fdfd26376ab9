"""The figures by which strategies are compared, with their units and their wording."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskopt.backtest.books.ledger import FAILURES, Ledger
from riskopt.models.criteria import HELD
from riskopt.risk import cvar, dominance_margin, dominates, performance, value_at_risk
from riskopt.risk.bootstrap import FEWEST_PERIODS, SIGNIFICANCE, SMALLEST_TAIL
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import percent, period_name


class Metric(NamedTuple):
    """A ``%`` in `unit` means that the value is a fraction, and is shown as a percentage."""

    title: str
    unit: str
    decimals: int = 2


# {year} is "period" where the rows have no frequency.
METRICS = {
    "cumulative_return": Metric("Cumulative return", "% in all", 1),
    "annual_return": Metric("Annual return", "% a year, compounded"),
    "mean_return": Metric("Mean return", "% a {period}", 3),
    "volatility": Metric("Volatility", "% a {year}"),
    "sharpe": Metric("Sharpe ratio", "over a {year}"),
    "sortino": Metric("Sortino ratio", "over a {year}"),
    "max_drawdown": Metric("Maximum drawdown", "% of the peak", 1),
    "value_at_risk": Metric("VaR at {level}", "% lost in a {period}"),
    "cvar": Metric("CVaR at {level}", "% lost in a {period}"),
    "tracking_error": Metric("Tracking error", "% a {year}"),
    "information_ratio": Metric("Information ratio", "over a {year}"),
    "beta": Metric("Beta", "to the benchmark"),
    "excess_return": Metric("Mean excess return", "% a {year}"),
    "excess_low": Metric("Its 95 % interval, from", "% a {year}"),
    "excess_high": Metric("Its 95 % interval, to", "% a {year}"),
    "excess_p_value": Metric("Test for a lead", "p-value among all", 3),
    "dominates": Metric("Dominated the benchmark", "yes or no"),
    "margin": Metric("Dominance margin", "% a {period}", 3),
    "dominance_p_value": Metric("Test for dominance", "p-value", 3),
    "violation_p_value": Metric("Test against dominance", "p-value", 3),
    "turnover": Metric("Turnover", "% a {year}", 0),
    "costs": Metric("Costs", "% a {year}", 3),
    "holdings": Metric("Holdings", "assets, on average", 1),
    "rebalances": Metric("Rebalances", "windows", 0),
    "failed": Metric("Infeasible or failed", "windows", 0),
    "stopped": Metric("Stopped at a limit", "windows", 0),
}


def headings(periods_per_year: float | None, level: float) -> dict[str, Metric]:
    """Return `METRICS` with the period and the level filled in."""
    words = {
        "period": period_name(periods_per_year),
        "year": "period" if periods_per_year is None else "year",
        "level": percent(level),
    }
    return {
        key: Metric(title.format(**words), unit.format(**words), decimals)
        for key, (title, unit, decimals) in METRICS.items()
    }


def units(periods_per_year: float | None) -> dict[str, str]:
    """Return the unit of each figure as it is stored: a fraction, not a percentage."""
    named = headings(periods_per_year, DEFAULT_LEVEL)
    return {key: figure.unit.replace("%", "fraction") for key, figure in named.items()}


def return_figures(
    returns: Floats,
    benchmark: Floats | None,
    periods_per_year: float | None,
    cash_return: float | Floats,
    level: float,
    years: float | None = None,
) -> dict[str, Any]:
    """Return the figures of a history. It compounds over `years`, if they are known."""
    scale = periods_per_year or 1
    pace = len(returns) / years if years else periods_per_year
    figures: dict[str, Any] = {
        "cumulative_return": performance.cumulative_return(returns),
        "annual_return": performance.annual_return(returns, pace) if pace else math.nan,
        "mean_return": float(returns.mean()),
        "volatility": performance.deviation(returns, scale),
        "sharpe": performance.sharpe_ratio(returns - cash_return, scale),
        "sortino": performance.sortino_ratio(returns - cash_return, scale),
        "max_drawdown": float(performance.drawdowns(returns).max()),
        "value_at_risk": value_at_risk(returns, level) + 0.0,
        "cvar": cvar(returns, level) + 0.0,
    }
    if benchmark is None:
        return figures
    return figures | {
        "tracking_error": performance.deviation(returns - benchmark, scale),
        "information_ratio": performance.sharpe_ratio(returns - benchmark, scale),
        "beta": performance.beta(returns, benchmark),
        "excess_return": float((returns - benchmark).mean()) * scale,
        "dominates": dominates(returns, benchmark),
        "margin": dominance_margin(returns, benchmark),
    }


def trading_figures(ledger: Ledger, periods_per_year: float | None) -> dict[str, Any]:
    accounts, status, scale = ledger.accounts, ledger.rebalances["status"], periods_per_year or 1
    return {
        "turnover": float(accounts["turnover"].mean()) * scale,
        "costs": float(ledger.charges.mean()) * scale,
        "holdings": float((np.abs(ledger.weights.to_numpy()) > HELD).sum(axis=1).mean()),
        "rebalances": len(status),
        "failed": int(status.isin(FAILURES).sum()),
        "stopped": int(status.str.endswith("_limit").sum()),
    }


def shown(value: Any, figure: Metric) -> str:
    """Return a value as text, in its figure's unit."""
    if pd.isna(value):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value * (100 if '%' in figure.unit else 1):z,.{figure.decimals}f}"


def as_text(summary: pd.DataFrame, figures: Mapping[str, Metric]) -> list[list[str]]:
    """Return a header and then a line for each figure: its title, its unit and its values."""
    lines = [["", "unit", *map(str, summary.index)]]
    for key, values in summary.items():
        if values.notna().any():
            figure = figures[str(key)]
            lines.append([figure.title, figure.unit, *(shown(value, figure) for value in values)])
    return lines


def verdict(
    name: str,
    row: Mapping[Any, Any],
    periods_per_year: float | None,
    among: int = 1,
    *,
    doubtful: bool = False,
) -> str:
    """Say whether a strategy dominated the benchmark out of sample, and whether by luck.

    It is one `among` so many. The benchmark is `doubtful` if it seems to lack its dividends.
    """
    opening = f"{name} {'dominated' if row['dominates'] else 'did not dominate'} the benchmark"
    year = "period" if periods_per_year is None else "year"
    excess = f"Its mean excess return was {percent(row['excess_return'], 3)} a {year}"
    if math.isnan(row["dominance_p_value"]):
        return f"{opening}. {excess}. A test for luck needs at least {FEWEST_PERIODS} periods."
    if row["dominance_p_value"] <= SIGNIFICANCE:
        tails = f"in every tail from {percent(SMALLEST_TAIL)} up"
        lead = f"its lead {tails} is unlikely to be luck ({_p(row['dominance_p_value'])})"
        lead += ", but the benchmark's missing dividends could explain it" * doubtful
        test = f", {'and' if row['dominates'] else 'though'} {lead}"
    elif row["dominates"]:
        test = f", but that could be luck ({_p(row['dominance_p_value'])})"
    elif row["violation_p_value"] <= SIGNIFICANCE:
        test = f", and the test rejects dominance ({_p(row['violation_p_value'])})"
    else:
        test = ", and the tests neither establish dominance nor rule it out"
    low, high = row["excess_low"], row["excess_high"]
    chance = ", which includes zero" if low <= 0 <= high else ""
    interval = f"a 95 % interval from {percent(low, 3)} to {percent(high, 3)}{chance}"
    picked = ""
    if among > 1 and low > 0:
        luck = "is unlikely to" if row["excess_p_value"] <= SIGNIFICANCE else "could"
        p_value = _p(row["excess_p_value"])
        picked = f" As one of {among:,} strategies, that {luck} be luck ({p_value})."
    return f"{opening}{test}. {excess}, with {interval}.{picked}"


def best_verdict(name: str, p_value: float, among: int) -> str:
    """Say whether the surest lead over the benchmark survives having been picked as the best."""
    if math.isnan(p_value):
        return f"A test that allows for picking the best needs at least {FEWEST_PERIODS} periods."
    finding = f"the lead in mean return of {name} is unlikely to be luck"
    if p_value > SIGNIFICANCE:
        finding = "no lead in mean return over the benchmark is beyond luck"
    return f"Allowing for picking the best of {among:,}, {finding} ({_p(p_value)})."


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
