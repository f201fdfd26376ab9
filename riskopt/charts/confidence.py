"""Figures of a validation. All of them hold under its generator, not for the future."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from riskopt.charts.style import NEUTRAL, colour_of, label, new_figure
from riskopt.sampling import Validation
from riskopt.sampling.validation.statements import risk_labels, weights_of_note
from riskopt.wording import percent

MOST_ASSETS = 40


def confidence_figures(found: Validation) -> dict[str, go.Figure]:
    """Return each figure that applies, by the topic of the statement that it illustrates."""
    figures = {"risk": risk_intervals(found)}
    if found.leads is not None:
        figures["margin"] = lead_band(found, found.leads)
    if found.tolerance is not None and len(found.steps) > 1:
        figures["growth"] = gap_by_size(found, found.tolerance)
    if found.weight_intervals is not None:
        figures["weights"] = weight_intervals(found)
    return figures


def _interval(found: Validation) -> str:
    return f"{percent(found.confidence)} interval"


def _whiskers(table: pd.DataFrame, centre: str, colour: str) -> dict[str, Any]:
    above, below = table["high"] - table[centre], table[centre] - table["low"]
    return {"array": 100 * above, "arrayminus": 100 * below, "color": colour, "thickness": 1.5}


def risk_intervals(found: Validation) -> go.Figure:
    """Show each figure in sample, and on fresh scenarios with its interval."""
    table, colour = found.risk, colour_of(found.model.name)
    names = [risk_labels(found)[row] for row in table.index]
    figure = new_figure(f"% per {found.span}, under the generator", "", height=300)
    figure.add_scatter(
        x=100 * table["fresh"],
        y=names,
        error_x=_whiskers(table, "fresh", colour),
        customdata=100 * table[["low", "high"]].to_numpy(),
        mode="markers",
        marker={"color": colour, "size": 7},
        name=f"Fresh scenarios, {_interval(found)}",
        hovertemplate="%{x:.3f} % (%{customdata[0]:.3f} to %{customdata[1]:.3f})<extra></extra>",
    )
    figure.add_scatter(
        x=100 * table["in_sample"],
        y=names,
        mode="markers",
        marker={"color": NEUTRAL, "size": 10, "symbol": "diamond-open"},
        name="In sample",
        hovertemplate="%{x:.3f} % in sample<extra></extra>",
    )
    return figure


def weight_intervals(found: Validation) -> go.Figure:
    """Show the largest weights, and where another sample would put each."""
    whole = weights_of_note(found)
    table, colour = whole.head(MOST_ASSETS), colour_of(found.model.name)
    names = [label(asset) for asset in table.index]
    cut = f"The first {len(table)} of {len(whole)} assets" if len(whole) > len(table) else ""
    figure = new_figure(cut, "Weight (%)")
    figure.add_bar(
        x=names,
        y=100 * (table["high"] - table["low"]),
        base=100 * table["low"],
        customdata=100 * table[["low", "high", "held"]].to_numpy(),
        marker={"color": colour, "opacity": 0.3},
        name=f"Another sample, {_interval(found)}",
        hovertemplate=(
            "%{x}: %{customdata[0]:.1f} to %{customdata[1]:.1f} %, held in "
            "%{customdata[2]:.0f} % of the replications<extra></extra>"
        ),
    )
    figure.add_scatter(
        x=names,
        y=100 * table["weight"],
        mode="markers",
        marker={"color": colour, "size": 8},
        name="This portfolio",
        hovertemplate="%{x}: %{y:.2f} %<extra></extra>",
    )
    figure.update_xaxes(type="category")
    return figure


def lead_band(found: Validation, leads: pd.DataFrame) -> go.Figure:
    """Show the lead over the benchmark in each tail. The dominance margin is the least."""
    shares, colour = 100 * leads.index.to_numpy(), colour_of(found.model.name)
    figure = new_figure("Worst share of cases (%)", f"Lead over benchmark (% per {found.span})")
    figure.add_scatter(
        x=[*shares, *shares[::-1]],
        y=[*100 * leads["high"], *100 * leads["low"].iloc[::-1]],
        mode="lines",
        line_width=0,
        fill="toself",
        fillcolor=colour,
        opacity=0.25,
        name=f"{_interval(found)} in each tail",
        hoverinfo="skip",
    )
    lines = {
        "fresh": ("Fresh scenarios", {"color": colour}),
        "in_sample": ("In sample", {"color": NEUTRAL, "dash": "dash"}),
    }
    for column, (name, line) in lines.items():
        figure.add_scatter(
            x=shares,
            y=100 * leads[column],
            mode="lines",
            line=line,
            name=name,
            hovertemplate="Worst %{x:.0f} %: %{y:.3f} %",
        )
    figure.add_hline(0, line={"color": NEUTRAL, "width": 1})
    return figure


def gap_by_size(found: Validation, tolerance: float) -> go.Figure:
    """Show the bound on the gap as the sample grew."""
    sizes = found.steps["scenarios"]
    figure = new_figure("Scenarios", f"Bound on the gap (% per {found.span})", height=300)
    figure.add_scatter(
        x=sizes,
        y=100 * found.steps["gap_upper_bound"],
        mode="lines+markers",
        line_color=colour_of(found.model.name),
        name=f"Upper bound, {percent(found.confidence)} confidence",
        hovertemplate="%{x:,} scenarios: %{y:.3g} %<extra></extra>",
    )
    figure.add_scatter(
        x=sizes.iloc[[0, -1]],
        y=[100 * tolerance] * 2,
        mode="lines",
        line={"color": NEUTRAL, "dash": "dash"},
        name="Tolerance",
    )
    figure.update_xaxes(type="log", tickvals=sizes, tickformat=",")
    figure.update_yaxes(rangemode="tozero")
    return figure
