"""The figure of a solve's progress."""

import plotly.graph_objects as go

from riskopt.charts.style import NEUTRAL, label, new_figure
from riskopt.models import Result
from riskopt.wording import capitalised


def bound_lines(result: Result, *, period: str = "period") -> go.Figure:
    """Show the best objective so far and the bound on it, and beside them the gap, by round."""
    model, history = result.model, result.history
    scale = 100**model.objective_power
    unit = ("no unit", f"% a {period}", f"%² a {period}")[model.objective_power]
    figure = new_figure("", f"{label(capitalised(model.objective_label))}<br>({unit})", height=300)
    figure.set_subplots(1, 2, horizontal_spacing=0.13)
    mode = "lines" if len(history) > 30 else "lines+markers"
    lines = {
        "objective": ("Best portfolio so far", {"color": model.colour}),
        "bound": ("Bound", {"color": NEUTRAL, "dash": "dash"}),
    }
    for column, (title, line) in lines.items():
        figure.add_scatter(
            x=history.index.to_numpy(),
            y=scale * history[column].to_numpy(),
            mode=mode,
            name=title,
            line=line,
            hovertemplate="%{y:.6g}",
        )
    gaps = scale * history["gap"][history["gap"] > 0]
    figure.add_scatter(
        x=gaps.index.to_numpy(),
        y=gaps.to_numpy(),
        mode=mode,
        name="Gap",
        line=lines["objective"][1],
        showlegend=False,
        hovertemplate="%{y:.2g}",
        row=1,
        col=2,
    )
    figure.update_yaxes(title=f"Gap ({unit})", type="log", exponentformat="power", col=2)
    figure.update_xaxes(title="Round")
    # The first rounds are so far out that they would flatten all the others.
    later = scale * history[list(lines)].iloc[len(history) // 8 :]
    low, high = later.min().min(), later.max().max()
    if len(history) >= 8 and high > low:
        figure.update_yaxes(range=[low - 0.3 * (high - low), high + 0.3 * (high - low)], col=1)
    if len(history) < 10:
        figure.update_xaxes(dtick=1)
    return figure.update_layout(hovermode="x unified")
