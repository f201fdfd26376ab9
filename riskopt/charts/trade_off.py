"""The figure of what each further point of turnover buys."""

import plotly.graph_objects as go

from riskopt.charts.style import NEUTRAL, label, new_figure
from riskopt.models.verdict import objective_unit
from riskopt.review import TradeOff
from riskopt.wording import capitalised


def trade_off_line(curve: TradeOff, proposed: float | None = None) -> go.Figure:
    """Show the objective by the cap on turnover, with a line at the `proposed` turnover."""
    unit, points = objective_unit(curve.model, curve.periods_per_year), curve.points
    title = label(capitalised(unit.label)) + f"<br>({unit.unit + ', ' * bool(unit.unit)}in sample)"
    figure = new_figure("Turnover allowed (%)", title, 320)
    figure.add_scatter(
        x=100 * points["max_turnover"].to_numpy(),
        y=points["objective"].map(unit.value).to_numpy(),
        customdata=100 * points["share"].fillna(1).to_numpy(),
        mode="lines+markers",
        name=label(curve.model.title),
        line={"color": curve.model.colour, "width": 2},
        hovertemplate="turnover %{x:.1f} %: %{y:.4g}, %{customdata:.0f} % of all the gain",
    )
    if proposed is not None:
        figure.add_vline(
            100 * proposed,
            line={"color": NEUTRAL, "dash": "dot"},
            annotation={"text": "proposed"},
            annotation_position="bottom left" if curve.model.sign() < 0 else "top left",
        )
    return figure.update_xaxes(rangemode="tozero")
