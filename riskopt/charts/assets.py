"""The assets themselves, before any portfolio: their own figures, and how they move together."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.cluster.hierarchy import leaves_list, linkage

from riskopt.charts.style import label, new_figure
from riskopt.market import Market
from riskopt.risk import performance
from riskopt.risk.losses import volatility

MOST_MAPPED = 60

_MOST_CLUSTERED = 1500
_LONGEST_NAME = 16
# Zero is a translucent grey, so that it fades into either theme.
_SCALE = [[0, "#D55E00"], [0.5, "rgba(138,138,138,0.08)"], [1, "#0072B2"]]


def asset_figures(market: Market) -> pd.DataFrame:
    """Return a row for each asset of the universe, over the rows on which it has a return.

    The columns are named as in a backtest's summary. Scenarios that have probabilities are no
    path in time, so they have neither ``annual_return`` nor ``max_drawdown``.
    """
    per_year, rows = market.periods_per_year, dict[Any, dict[str, Any]]()
    chances = None if market.probabilities is None else market.probabilities.to_numpy()
    for name, series in market.universe.returns.items():
        known = series.notna().to_numpy()
        returns, weights = series.to_numpy()[known], None if chances is None else chances[known]
        if not known.any() or (weights is not None and not weights.any()):
            continue
        weights = None if weights is None else weights / weights.sum()
        rows[name] = row = {}
        if per_year and chances is None:
            row["annual_return"] = performance.annual_return(returns, per_year)
        row["mean_return"] = np.average(returns, weights=weights)
        row["volatility"] = volatility(returns, probabilities=weights) * np.sqrt(per_year or 1)
        if chances is None:
            row["max_drawdown"] = performance.drawdowns(returns).max()
    return pd.DataFrame.from_dict(rows, orient="index")


def correlations(market: Market, most: int = MOST_MAPPED) -> pd.DataFrame:
    """Return the correlations of at most so many assets, ordered so that like ones are neighbours.

    An asset whose return never changes has none, and is left out.
    """
    returns = market.returns.loc[:, market.returns.max() > market.returns.min()]
    returns = returns.iloc[:, _evenly(returns.shape[1], _MOST_CLUSTERED)]
    if returns.shape[1] < 2:
        return pd.DataFrame(1.0, returns.columns, returns.columns)
    covariance = np.cov(returns.to_numpy(), rowvar=False, aweights=market.probabilities)
    spread = np.sqrt(covariance.diagonal())
    matrix = np.nan_to_num(covariance / np.outer(spread, spread))
    distances = np.maximum(1 - matrix[np.triu_indices(len(matrix), 1)], 0)
    order = leaves_list(linkage(distances, "average"))[_evenly(len(matrix), most)]
    return pd.DataFrame(
        matrix[np.ix_(order, order)], returns.columns[order], returns.columns[order]
    )


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def correlation_map(market: Market) -> go.Figure:
    table = correlations(market)
    names, places = [str(name) for name in table.index], list(range(len(table)))
    figure = new_figure("", "", height=min(260 + 12 * len(names), 820))
    figure.add_heatmap(
        z=table.to_numpy().round(3),
        zmin=-1,
        zmax=1,
        colorscale=_SCALE,
        colorbar={"thickness": 10, "outlinewidth": 0},
        text=[[f"{label(row)} and {label(column)}" for column in names] for row in names],
        hovertemplate="%{text}: %{z:.2f}<extra></extra>",
    )
    ticks = {"tickvals": places, "ticktext": [label(name[:_LONGEST_NAME]) for name in names]}
    figure.update_xaxes(**ticks, tickfont_size=10, tickangle=-90, showgrid=False, zeroline=False)
    return figure.update_yaxes(
        **ticks, tickfont_size=10, autorange="reversed", showgrid=False, zeroline=False
    )
