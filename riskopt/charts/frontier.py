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
    frontier: Frontier,
    marked: Mapping[str, Evaluation],
    *,
    period: str = "period",
    periods_per_year: float | None = None,
) -> go.Figure:
    """Show the frontier, and the `marked` portfolios, evaluated by its level and its measure.

    Given `periods_per_year`, the mean is a year's.
    """
    measure = frontier.measure or CVaR(frontier.level)
    scale, unit = (
        (100, " (%)" if measure.ordered else f" (% a {period})") if measure.scales else (1, "")
    )
    rise, span = (100 * periods_per_year, "year") if periods_per_year else (100, period)
    figure = new_figure(label(capitalised(measure.describe())) + unit, f"Mean return (% a {span})")
    figure.add_scatter(
        x=scale * frontier.points["risk" if frontier.measure else "cvar"].to_numpy(),
        y=rise * frontier.points["mean"].to_numpy(),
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
            y=[rise * one.mean],
            mode="markers",
            name=label(name),
            marker={"color": colours[name], "size": 13, "symbol": symbol},
            hovertemplate=_HOVER,
        )
    return figure
