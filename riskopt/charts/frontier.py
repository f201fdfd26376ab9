"""The figure of the frontier of mean return and risk."""

from collections.abc import Mapping

import plotly.graph_objects as go

from riskopt.charts.colours import distinct_colours
from riskopt.charts.style import BENCHMARK, NEUTRAL, label, new_figure
from riskopt.measures import CVaR
from riskopt.models import Evaluation, Frontier
from riskopt.wording import capitalised

_HOVER = "risk %{x:.4g}, mean %{y:.3f} %"


def frontier_line(
    frontier: Frontier, marked: Mapping[str, Evaluation], *, period: str = "period"
) -> go.Figure:
    """Show the frontier, and the `marked` portfolios, evaluated by its level and its measure."""
    measure = frontier.measure or CVaR(frontier.level)
    scale, unit = (
        (100, " (%)" if measure.ordered else f" (% a {period})") if measure.scales else (1, "")
    )
    figure = new_figure(
        label(capitalised(measure.describe())) + unit, f"Mean return (% a {period})"
    )
    figure.add_scatter(
        x=scale * frontier.points["risk" if frontier.measure else "cvar"].to_numpy(),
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
            x=[scale * (one.risks[measure.describe()] if frontier.measure else one.cvar)],
            y=[100 * one.mean],
            mode="markers",
            name=label(name),
            marker={"color": colours[name], "size": 13, "symbol": symbol},
            hovertemplate=_HOVER,
        )
    return figure
