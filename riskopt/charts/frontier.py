"""The figure of the mean-CVaR frontier."""

from collections.abc import Mapping

import plotly.graph_objects as go

from riskopt.charts.colours import distinct_colours
from riskopt.charts.style import BENCHMARK, NEUTRAL, label, new_figure
from riskopt.models import Evaluation, Frontier
from riskopt.wording import percent

_HOVER = "CVaR %{x:.3f} %, mean %{y:.3f} %"


def frontier_line(
    frontier: Frontier, marked: Mapping[str, Evaluation], *, period: str = "period"
) -> go.Figure:
    """Show the frontier, and the `marked` portfolios, which are measured at its level."""
    figure = new_figure(
        f"CVaR at {percent(frontier.level)} (% lost in a {period})", f"Mean return (% a {period})"
    )
    figure.add_scatter(
        x=100 * frontier.points["cvar"].to_numpy(),
        y=100 * frontier.points["mean"].to_numpy(),
        mode="lines+markers",
        name="Frontier",
        line={"color": NEUTRAL, "width": 1.5},
        marker_size=4,
        hovertemplate=_HOVER,
    )
    colours = distinct_colours(marked)
    for name, one in marked.items():
        symbol = "diamond" if name == BENCHMARK else "circle"
        figure.add_scatter(
            x=[100 * one.cvar],
            y=[100 * one.mean],
            mode="markers",
            name=label(name),
            marker={"color": colours[name], "size": 13, "symbol": symbol},
            hovertemplate=_HOVER,
        )
    return figure
