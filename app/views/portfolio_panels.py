"""The tabs of the Optimise page."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.charts.convergence import bound_lines
from riskopt.charts.distributions import histogram_panels, return_histograms, tail_difference_curves
from riskopt.charts.portfolio import holdings_of, weight_bars
from riskopt.charts.style import NOW
from riskopt.wording import counted, percent, period_name

from .. import display
from ..controls.widgets import choice, switch
from . import sources_of_risk, stress
from .figures import Compared, show_groups, show_weights
from .portfolio import review_of
from .solved import Solved, SolvedPortfolio, without_holdings

_LARGEST = 10


def compared(solved: Solved, market: ro.Market | None = None) -> Compared:
    """Return the figures of the portfolios on `market`, or else on their own scenarios."""
    weights, problem = solved.weights(now=True), solved.problem
    if market is not None:
        return Compared(weights, market, problem.level, solved.measures)
    expected = solved.day.expected_returns
    return Compared(
        weights, solved.scenarios, problem.level, solved.measures, expected, problem.period
    )


def figures(solved: Solved) -> None:
    caption = "The weights are restored in every period, before costs. None of this is a forecast."
    if solved.problem.later is not None:
        compared(solved, solved.problem.later).show_table("Out of sample")
    compared(solved).show_table("In sample", caption)


def returns(solved: Solved) -> None:
    problem, level = solved.problem, solved.problem.level
    marks = (
        f"Further right is better. The worst {percent(1 - level)} of cases start at the mark for "
        "VaR, and average the one for CVaR."
    )
    if problem.later is not None:
        _in_and_out(solved, problem.later, marks)
        return
    left, right = st.columns([5, 2], gap="medium")
    with left:
        zoomed = _title_and_zoom("How often each return occurred")
        figure = return_histograms(
            _returns(solved.evaluations()),
            level=level,
            probabilities=solved.scenarios.probabilities,
            period=problem.period,
            left_tail=zoomed,
        )
        display.chart(figure.update_layout(height=320), caption=marks)
    with right:
        figure = weight_bars(dict(solved.weights(now=True).items()), most=_LARGEST)
        # The models' colours are in the legend beside it.
        figure.update_traces(showlegend=False, selector=lambda bars: bars.name != NOW)
        top = {"yref": "container", "y": 1, "yanchor": "top"}
        figure.update_layout(height=320, legend=top)
        display.chart(figure, "Largest holdings")
    _downloads(solved)


def _title_and_zoom(title: str) -> bool:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(f"**{title}**", width="content")
        return switch("Zoom on the losses", "optimise.zoom", toggle=True)


def _in_and_out(solved: Solved, later: ro.Market, marks: str) -> None:
    history, period = solved.problem.history, period_name(later.periods_per_year)
    tested, span = solved.evaluations(later), counted(len(later.returns), period)
    zoomed = _title_and_zoom("How often each return occurred")
    panels = {
        f"In sample: {counted(len(history.returns), period)}": _returns(
            solved.evaluations(history)
        ),
        f"Out of sample: {span}": _returns(tested),
    }
    figure = histogram_panels(panels, level=solved.problem.level, period=period, left_tail=zoomed)
    display.chart(figure.update_layout(height=400, margin_t=80), caption=marks)
    _downloads(solved)


def weights(solved: Solved) -> None:
    every, problem = solved.weights(now=True), solved.problem
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(weight_bars(dict(every.items())), "Largest holdings")
    with right:
        show_weights(holdings_of(every), "Asset", "Every holding")
    show_groups(every, problem.chosen.limits.labels, problem.history, solved.day.constraints)
    _downloads(solved)


def _downloads(solved: Solved) -> None:
    from riskopt.charts.review_page import review_page

    frame, problem, day = solved.weights(), solved.problem, solved.day
    if frame.shape[1] == 1:
        frame = frame.set_axis(["weight"], axis="columns")
    cases = stress.for_report(problem)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        display.download_table("Download the weights", "weights.csv", frame)
        portfolio = choose_portfolio(solved, "Report on")
        settings = {
            "data": day.scenarios,
            "proposed": portfolio.result,
            "constraints": without_holdings(portfolio.constraints),
            "expected_returns": day.expected_returns,
            **cases,
        }
        display.download(
            "Download the report",
            "report.html",
            lambda: review_page(review_of(problem, **settings)).html(),
        )


def dominance(solved: Solved) -> None:
    st.markdown(
        "Take the portfolio's worst 10 % of cases and the benchmark's own worst 10 %, and compare "
        "their average returns. Do the same for every other share. **The portfolio dominates if it "
        "is never behind**, so its curve never falls below zero. The lowest point is its margin."
    )
    markets = {"In sample": solved.scenarios, "Out of sample": solved.problem.later}
    shown = {title: market for title, market in markets.items() if market is not None}
    for column, (title, market) in zip(st.columns(len(shown)), shown.items(), strict=True):
        assert market.benchmark is not None
        own = market is solved.scenarios
        series = _returns(solved.evaluations(None if own else market))
        figure = tail_difference_curves(
            {name: series[name] for name in solved.portfolios},
            market.benchmark,
            probabilities=market.probabilities,
            period=solved.problem.period if own else period_name(market.periods_per_year),
        )
        with column:
            display.chart(figure, f"{title}: the lead over the benchmark")


def contributions(solved: Solved) -> None:
    problem, every = solved.problem, dict(solved.weights(now=True).items())
    sources_of_risk.show(every, solved.scenarios, problem.level, problem.period)


def hard_times(solved: Solved) -> None:
    stress.show(dict(solved.weights(now=True).items()), solved.problem)


def solver(solved: Solved) -> None:
    st.markdown(
        "The solver keeps the best portfolio so far, and a bound that no portfolio can beat. "
        "Where the two meet, the portfolio is proved optimal."
    )
    for title, portfolio in solved.portfolios.items():
        result = portfolio.result
        display.chart(
            bound_lines(result, period=solved.problem.period),
            f"{display.plain(title)}: {result.status.replace('_', ' ')}",
            f"{counted(result.iterations, 'round')} in {result.seconds:.2g} seconds. The "
            f"{result.model.objective_label} is {result.objective:.8g}, the bound "
            f"{result.bound:.8g} and the gap {result.gap:.1g}.",
        )
        display.bullets(result.notes[len(solved.scenarios.notes) :])


def choose_portfolio(solved: Solved, label: str = "Portfolio") -> SolvedPortfolio:
    first, *others = titles = list(solved.portfolios)
    title = choice(label, "optimise.portfolio", titles, first, width=260) if others else first
    return solved.portfolios[title]


def reproduce(solved: Solved) -> None:
    result, constraints, _ = choose_portfolio(solved)
    remark = "The steady rule is written out as the limits that it sets today."
    recipe = solved.problem.solving(result.model, constraints)
    display.reproduce(recipe, "optimize", remark * solved.problem.chosen.steady)


def _returns(evaluations: Mapping[str, ro.Evaluation]) -> dict[str, pd.Series]:
    return {title: one.returns for title, one in evaluations.items()}
