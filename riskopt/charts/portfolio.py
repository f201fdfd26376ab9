"""Figures of portfolios by asset."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from riskopt.charts.colours import distinct_colours
from riskopt.charts.style import label, new_figure
from riskopt.measures.base import RiskMeasure
from riskopt.models.criteria import HELD

_MOST_BARS = 15
_LONGEST_NAME = 22


def holdings_of(weights: pd.DataFrame) -> pd.DataFrame:
    """Return the rows in which any column holds something, largest first."""
    size = weights.abs().max(axis="columns")
    return weights.loc[size[size > HELD].sort_values(ascending=False, kind="stable").index]


def weight_bars(weights: Mapping[Any, pd.Series], *, most: int = _MOST_BARS) -> go.Figure:
    """Show the `most` largest holdings of any of the portfolios."""
    return _bars(weights, "Weight (%)", most)


def contribution_bars(
    parts: Mapping[Any, pd.Series], *, period: str = "period", measure: RiskMeasure | None = None
) -> go.Figure:
    """Show each holding's part of CVaR, or of `measure`, from an `Evaluation`'s contributions."""
    if measure is None:
        return _bars(parts, f"Part of CVaR (% lost in a {period})", _MOST_BARS)
    unit = "%" if measure.ordered else f"% a {period}"
    return _bars(parts, f"Part of {label(measure.title)} ({unit})", _MOST_BARS)


def _bars(values: Mapping[Hashable, pd.Series], title: str, most: int) -> go.Figure:
    table, colours = holdings_of(pd.DataFrame(dict(values))), distinct_colours(values)
    if len(table) > most:
        title, table = f"{title}<br>{most} largest of {len(table):,}", table.iloc[:most]
    names = [str(name) for name in table.index]
    height = 110 + len(names) * (12 + 8 * len(values))
    figure, places = new_figure(title, "", max(height, 240)), list(range(len(names)))
    for name, column in table.items():
        figure.add_bar(
            x=100 * column.to_numpy(),
            y=places,
            orientation="h",
            name=label(name),
            marker_color=colours[name],
            customdata=[label(asset) for asset in names],
            hovertemplate="%{customdata}: %{x:.2f} %",
        )
    # Bars are placed by number, because two names may be the same once they are cut short.
    short = [n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 1]}…" for n in names]
    figure.update_yaxes(
        tickvals=places,
        ticktext=[label(name) for name in short],
        range=[len(names) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )
    return figure.update_xaxes(showgrid=True).update_layout(bargap=0.3)
