"""Figures of a backtest. Text and backgrounds are left to the theme."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskopt.backtest.books.ledger import FAILURES, Ledger
from riskopt.charts.colours import distinct_colours
from riskopt.charts.style import BENCHMARK, NEUTRAL, PALETTE, label, new_figure
from riskopt.models.criteria import HELD
from riskopt.risk.distribution import Floats
from riskopt.risk.performance import drawdowns

_WIDE_GROWTH = 8
_MOST_STEPS = 700


def growth_lines(returns: pd.DataFrame) -> go.Figure:
    """Show what 1 grows to in each column, on a logarithmic axis if the range is wide."""
    figure = _lines(returns, lambda values: np.cumprod(1 + values), "Value of 1 invested", "")
    growth = np.cumprod(1 + returns.to_numpy(), axis=0)
    if 0 < _WIDE_GROWTH * growth.min() < growth.max():
        ticks = np.outer(10.0 ** np.arange(-6, 10), [1, 2, 5]).ravel()
        title = "Value of 1 invested (logarithmic)"
        figure.update_yaxes(type="log", tickvals=ticks, tickformat=",~g", title=title)
    return figure


def drawdown_lines(returns: pd.DataFrame) -> go.Figure:
    """Show how far each column stands below its highest value so far."""
    return _lines(returns, lambda values: -100 * drawdowns(values), "Below the peak (%)", " %")


def lead_lines(leads: pd.DataFrame) -> go.Figure:
    """Show each column of `Study.rolling_excess` about a line at zero."""
    figure = _lines(leads, lambda values: 100 * values, "Ahead of the benchmark (%)", " %")
    return figure.add_hline(0, line={"color": NEUTRAL, "width": 1.5})


def weight_areas(ledger: Ledger, groups: Mapping[Any, str] | None = None) -> go.Figure:
    """Stack the largest holdings over time, with short positions below zero.

    The other assets are pooled, and a cross marks each window that had no answer. Given each
    asset's label in `groups`, it stacks the groups' net weights.
    """
    every = ledger.weights
    if groups:
        every = every.T.groupby(lambda asset: groups.get(asset, "in no group")).sum().T
    size = every.abs().mean()
    named = size[size > 0].nlargest(len(PALETTE)).index
    weights = every.iloc[:: -(-len(every) // _MOST_STEPS)]
    others = weights.drop(columns=named).to_numpy()
    bands = [
        (label(name), weights[[name]].to_numpy(), c)
        for name, c in zip(named, PALETTE, strict=False)
    ]
    bands += [
        (f"{(size > 0).sum() - len(named):,} others", others, "rgba(138,138,138,0.45)"),
        ("cash", 1 - weights.to_numpy().sum(axis=1, keepdims=True), "rgba(138,138,138,0.15)"),
    ]
    figure = _over_time(every.index, "Weight (%)", height=300)
    for name, values, colour in bands:
        listed = False
        for side, part in (("long", np.maximum(values, 0)), ("short", np.minimum(values, 0))):
            if np.abs(total := part.sum(axis=1)).max() > HELD:
                figure.add_scatter(
                    x=_axis(weights.index),
                    y=np.round(100 * total, 2),
                    name=name,
                    legendgroup=name,
                    showlegend=not listed,
                    stackgroup=side,
                    mode="lines",
                    line={"width": 0, "shape": "hv", "color": colour},
                    fillcolor=colour,
                    hovertemplate="%{y:.1f} %",
                )
                listed = True
    failed = ledger.rebalances.index[ledger.rebalances["status"].isin(FAILURES)]
    if len(failed):
        figure.add_scatter(
            x=_axis(failed),
            y=np.full(len(failed), 104),
            mode="markers",
            name="no answer",
            marker={"symbol": "x", "color": "#D1495B", "size": 7},
            hovertemplate="holdings kept",
        )
    return figure.update_layout(showlegend=True, legend={"traceorder": "normal", "font_size": 11})


def _lines(
    returns: pd.DataFrame, curve: Callable[[Floats], Floats], title: str, unit: str
) -> go.Figure:
    figure, colours = _over_time(returns.index, title), distinct_colours(returns.columns)
    for name, series in returns.items():
        figure.add_scatter(
            x=_axis(returns.index),
            y=curve(series.to_numpy()),
            mode="lines" if len(series) > 1 else "markers",
            name=label(name),
            line={"color": NEUTRAL, "width": 2.6}
            if name == BENCHMARK
            else {"color": colours[name], "width": 1.4},
            hovertemplate="%{y:.2f}" + unit,
        )
    return figure.update_layout(showlegend=True)


def _over_time(rows: pd.Index, title: str, height: int = 380) -> go.Figure:
    dated = isinstance(rows, pd.DatetimeIndex)
    figure = new_figure("" if dated else label(rows.name or "Row"), title, height)
    return figure.update_layout(hovermode="x unified")


def _axis(rows: pd.Index) -> Any:
    if isinstance(rows, pd.DatetimeIndex):
        return rows.astype(str).tolist()
    return rows.to_numpy() if rows.dtype.kind in "iuf" else [label(row) for row in rows]
