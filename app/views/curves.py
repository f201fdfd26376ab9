"""The frontier and the trade-off curve, on which a click shows a point's weights."""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import riskopt as ro
from riskopt.charts.frontier import frontier_line
from riskopt.charts.portfolio import holdings_of
from riskopt.charts.style import NOW
from riskopt.charts.trade_off import trade_off_line
from riskopt.measures.catalog import measure_text
from riskopt.review import layout
from riskopt.wording import counted

from .. import display
from ..budget import POINT_SECONDS
from ..choices.problem import model_flags
from ..choices.recipe import Name, Recipe, call, flags, literal, named_table
from ..choices.strategy import Incomplete
from ..memory import remember
from .figures import show_weights
from .portfolio_panels import choose_portfolio
from .solved import Solved, without_holdings
from .sources_of_risk import chosen_measure

_FRONTIER_POINTS, _TRADE_OFF_POINTS = 15, 9


def frontier(solved: Solved) -> None:
    problem, day, level = solved.problem, solved.day, solved.problem.level
    written = measure_text(measure := chosen_measure("optimise.frontier", level))
    settings = {"points": _FRONTIER_POINTS, "level": level, "measure": written}
    found = remember(
        "small",
        ("frontier", problem, written),
        lambda: ro.frontier(
            day.scenarios,
            points=_FRONTIER_POINTS,
            level=level,
            measure=measure,
            constraints=day.constraints,
            expected_returns=day.expected_returns,
            time_limit=POINT_SECONDS,
        ),
        "Tracing the frontier",
    )
    marked = solved.evaluations(measures=[measure], now=True)
    per_year = day.scenarios.periods_per_year
    _clickable(
        frontier_line(found, marked, period=problem.period, periods_per_year=per_year),
        "The best trade-offs between return and risk, in sample",
        "No portfolio within the limits lies above or to the left of the line. A dominance model "
        "may lie below it, because it guards every tail and not only this one.",
        found.weights,
        solved,
    )
    if stopped := int((found.points["status"] != "optimal").sum()):
        display.caution(
            f"{counted(stopped, 'point')} stopped short of a proven optimum, so the true frontier "
            f"may lie further left. The dashboard allows {POINT_SECONDS:g} seconds a point."
        )
    line = call("curve = ro.frontier", Name("market"), **settings, **problem.arguments())
    with st.expander("Reproduce"):
        own = Recipe((line, "print(curve.points)"), flags(**settings))
        display.reproduce(problem.recipe(day.constraints) + own, "frontier")


def trade_off(solved: Solved) -> None:
    problem, day, now = solved.problem, solved.day, solved.problem.now
    if not now:
        raise Incomplete(
            "Give your holdings on the **Portfolio** page, to see what each further point of "
            "turnover buys."
        )
    portfolio = choose_portfolio(solved)
    model = portfolio.result.model
    limits = replace(without_holdings(portfolio.constraints), max_turnover=None)
    found = remember(
        "small",
        ("trade-off", problem, model),
        lambda: ro.trade_off(
            model,
            now,
            day.scenarios,
            points=_TRADE_OFF_POINTS,
            constraints=limits,
            expected_returns=day.expected_returns,
            time_limit=POINT_SECONDS,
        ),
        "Tracing what turnover buys",
    )
    table = layout.trade_off_table(found)
    _clickable(
        trade_off_line(found), table.title, display.plain(table.caption), found.weights, solved
    )
    display.text_table(table.lines)
    display.bullets(found.notes)
    held, points, name = Name("held"), _TRADE_OFF_POINTS, "page-holdings.csv"
    lines = (
        f"held = {literal(now)}",
        call(
            "curve = ro.trade_off",
            model,
            held,
            Name("market"),
            points=points,
            **problem.arguments(),
        ),
        "print(curve.points)",
    )
    options = model_flags([model], problem.level) + flags(holdings=name, trade_off=points)
    with st.expander("Reproduce"):
        own = Recipe(lines, options, {name: named_table(now, "weight")})
        display.reproduce(problem.recipe(limits) + own, "optimize")


def _clickable(
    figure: go.Figure, title: str, caption: str, weights: pd.DataFrame, solved: Solved
) -> None:
    """Draw a figure whose first trace has a point for each row of `weights`, and show one row."""
    state, key, count = st.session_state, f"point.{title}", len(weights)
    state[key] = min(state.get(key, (count + 1) // 2), count)

    def clicked() -> None:
        for point in state[f"chart.{title}"]["selection"]["points"]:
            if point["curve_number"] == 0:
                state[key] = point["point_index"] + 1

    at = state[key] - 1
    figure.update_traces(unselected_marker_opacity=1).update_layout(dragmode=False)
    figure.data[0].marker.update(
        size=[18 if place == at else 8 for place in range(count)],
        symbol=["star" if place == at else "circle" for place in range(count)],
    )
    left, right = st.columns([5, 3], gap="medium")
    with left:
        display.chart(figure, title, caption, on_select=clicked, selection_mode="points")
    with right:
        st.number_input("Click a point for its weights, or give its number", 1, count, key=key)
        point = weights.iloc[at].rename("weight").rename_axis("asset")
        beside = {NOW: solved.weights(now=True)[NOW]} if solved.problem.now else {}
        show_weights(holdings_of(pd.DataFrame({**beside, f"Point {at + 1}": point})), "Asset")
        display.download_table("Download these weights", "point-weights.csv", point.to_frame())
