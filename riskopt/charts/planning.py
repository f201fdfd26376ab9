"""Figures of a funding plan and of cash matching."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import special

from riskopt.charts.portfolio import weight_bars
from riskopt.charts.style import BENCHMARK, NEUTRAL, PALETTE, label, new_figure
from riskopt.planning import CashMatch, FundingPlan
from riskopt.wording import percent

_PLAN, _CONTRAST = PALETTE[0], PALETTE[1]
_BANDS = ((0.98, 0.14), (0.9, 0.2), (0.5, 0.3))
_BINS = 50


def funding_weights(plan: FundingPlan) -> go.Figure:
    """Show the plan beside the one that trusts the mean scenario."""
    figure = weight_bars({"Plan": plan.weights, "Plan for the mean scenario": plan.mean_weights})
    for bars, colour in zip(figure.data, (_PLAN, _CONTRAST), strict=True):
        bars.marker.color = colour
    return figure


def wealth_histogram(plan: FundingPlan) -> go.Figure:
    """Show the final wealth, split by whether the fund borrows, against the benchmark's."""
    outcomes = plan.outcomes
    wealth, chances = 100 * outcomes.filter(["wealth", "benchmark"]), 100 * outcomes["probability"]
    edges = np.histogram_bin_edges(wealth, _BINS)
    figure = new_figure("Final wealth (% of today's capital)", "Share of scenarios (%)")
    shared = {"x": (edges[:-1] + edges[1:]) / 2, "hovertemplate": "%{x:.1f} %: %{y:.2f} %"}
    borrows = outcomes["borrowed"] > 0
    for name, chosen, colour in (("Borrows", borrows, _CONTRAST), ("Only sells", ~borrows, _PLAN)):
        heights = np.histogram(wealth["wealth"], edges, weights=chances * chosen)[0]
        figure.add_bar(y=heights, name=name, marker_color=colour, **shared)
    if "benchmark" in wealth:
        heights = np.histogram(wealth["benchmark"], edges, weights=chances)[0]
        line = {"color": NEUTRAL, "shape": "hvh"}
        figure.add_scatter(y=heights, name=BENCHMARK, mode="lines", line=line, **shared)
    top = 1.05 * max(np.histogram(wealth[name], edges, weights=chances)[0].max() for name in wealth)
    worst = f"Mean of the worst {percent(1 - plan.level)}"
    for name, value, dash in (("Mean", plan.objective, "dot"), (worst, 1 - plan.cvar, "dash")):
        line = {"color": NEUTRAL, "dash": dash}
        figure.add_scatter(x=[100 * value] * 2, y=[0, top], name=name, mode="lines", line=line)
    return figure.update_layout(barmode="stack", bargap=0.05, legend_traceorder="normal")


def cash_fan(match: CashMatch) -> go.Figure:
    """Show the expected cash at the end of each year, within bands of 50, 90 and 98 %."""
    years = [label(year) for year in match.cash.index]
    mean, deviation = match.cash["mean"].to_numpy(), match.cash["deviation"].to_numpy()
    figure = new_figure("Year", "Cash at the end of the year")
    for share, opacity in _BANDS:
        reach = special.ndtri((1 + share) / 2) * deviation
        figure.add_scatter(
            x=years + years[::-1],
            y=np.append(mean + reach, (mean - reach)[::-1]),
            name=f"{percent(share)} of cases",
            mode="none",
            fill="toself",
            fillcolor=_PLAN,
            opacity=opacity,
            hoverinfo="skip",
        )
    figure.add_scatter(
        x=years,
        y=mean,
        name="Expected",
        mode="lines+markers",
        line_color=_PLAN,
        customdata=100 * match.cash["probability"],
        hovertemplate="%{x}: %{y:,.0f}, not negative in %{customdata:.2f} % of cases",
    )
    figure.add_hline(y=0, line={"color": NEUTRAL, "width": 1})
    return figure.update_xaxes(type="category").update_layout(legend_traceorder="normal")


def cost_of_reliability(curve: pd.DataFrame) -> go.Figure:
    """Plot a `riskopt.planning.reliability_curve`, with year-by-year plans twice.

    They stand once at the probability that they claim and once at the one that they have, so the
    distance between those two lines is how far they overstate safety.
    """
    is_capital = curve["cost"].equals(curve["objective"])
    figure = new_figure(
        "Probability of meeting every payment (%)",
        "Capital needed" if is_capital else "Expected final cash given up",
    )
    claimed, yearly = curve.index.to_numpy(), curve["year_by_year_cost"]
    joint = curve["year_by_year_joint"].to_numpy()
    for name, chances, costs, colour, dash in (
        ("All years together", claimed, curve["cost"], _PLAN, "solid"),
        ("Year by year, as claimed", claimed, yearly, _CONTRAST, "dot"),
        ("Year by year, in fact", joint, yearly, _CONTRAST, "solid"),
    ):
        # On a scale of odds, 99 % and 99.9 % are as far apart as they are in cost.
        figure.add_scatter(
            x=special.logit(chances),
            y=costs,
            name=name,
            mode="lines+markers",
            line={"color": colour, "dash": dash},
            customdata=100 * chances,
            hovertemplate="%{customdata:.2f} %: %{y:,.0f}",
        )
    ticks = np.array([1, 5, 10, 20, 50, 80, 90, 95, 98, 99, 99.9, 99.99])
    return figure.update_xaxes(
        tickvals=special.logit(ticks / 100), ticktext=[f"{t:g}" for t in ticks]
    )
