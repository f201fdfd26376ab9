"""The tabs of the Optimise page."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.charts.convergence import bound_lines
from riskopt.charts.distributions import histogram_panels, return_histograms, tail_difference_curves
from riskopt.charts.frontier import frontier_line
from riskopt.charts.portfolio import contribution_bars, holdings_of, weight_bars
from riskopt.measures.catalog import as_measure
from riskopt.wording import capitalised, counted, label_text, percent, period_name

from .. import display
from ..budget import POINT_SECONDS
from ..choices.recipe import Name, Recipe, call, flags
from ..controls.measures import choose_measure
from ..controls.widgets import kept
from ..memory import remember
from .solved import Solved

_FRONTIER_POINTS = 15
_LARGEST = 10


def comparison(evaluations: Mapping[str, ro.Evaluation], period: str) -> None:
    """Show the main figures, a row a portfolio."""
    level = percent(next(iter(evaluations.values())).level)
    headings = {
        "mean": "Mean",
        "volatility": "Volatility",
        "value_at_risk": f"VaR at {level}",
        "cvar": f"CVaR at {level}",
        "worst_loss": "Worst loss",
        "margin": "Dominance margin",
    }
    rows = {
        title: {heading: getattr(one, name) for name, heading in headings.items()}
        for title, one in evaluations.items()
    }
    frame = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
    shapes = dict.fromkeys(frame.columns, "%.3f %%")
    frame *= 100
    first = next(iter(evaluations.values()))
    for name, measure in zip(first.risks.index, first.measures, strict=True):
        heading = capitalised(name)
        scale, shapes[heading] = (100, "%.3f %%") if measure.scales else (1, "%.6g")
        frame[heading] = [scale * one.risks[name] for one in evaluations.values()]
    display.table(frame.rename_axis(f"Per {period}"), shapes)


def returns(solved: Solved) -> None:
    problem, level = solved.problem, solved.problem.limits.level
    marks = (
        f"Further right is better. The worst {percent(1 - level)} of cases start at the dotted "
        "line (VaR) and average the dashed one (CVaR)."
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
        figure = weight_bars(dict(solved.weights().items()), most=_LARGEST)
        display.chart(figure.update_layout(height=320, showlegend=False), "Largest holdings")
        _download_weights(solved)


def _title_and_zoom(title: str) -> bool:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(f"**{title}**", width="content")
        return st.toggle("Zoom on the losses", **kept("zoom"))


def _in_and_out(solved: Solved, later: ro.Market, marks: str) -> None:
    history, period = solved.problem.history, period_name(later.periods_per_year)
    tested, rows = solved.evaluations(later), later.returns.index
    span = f"{counted(len(rows), period)} from {label_text(rows[0])}"
    st.markdown(
        " ".join(
            f"Out of sample, **{title} {'dominated' if one.dominates else 'did not dominate'}** "
            "the benchmark."
            for title, one in tested.items()
            if title in solved.portfolios
        )
    )
    zoomed = _title_and_zoom("How often each return occurred")
    panels = {
        f"In sample: {counted(len(history.returns), period)}": _returns(
            solved.evaluations(history)
        ),
        f"Out of sample: {span}": _returns(tested),
    }
    figure = histogram_panels(
        panels, level=solved.problem.limits.level, period=period, left_tail=zoomed
    )
    display.chart(figure.update_layout(height=380), caption=marks)
    st.markdown("**Out of sample**, at constant weights and without costs")
    comparison(tested, period)


def weights(solved: Solved) -> None:
    every = solved.weights()
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(weight_bars(dict(every.items())), "Largest holdings")
    with right:
        st.markdown("**Every holding**")
        display.percent_table(holdings_of(every).rename_axis("Asset"))
        _download_weights(solved)


def _download_weights(solved: Solved) -> None:
    frame = solved.weights()
    if frame.shape[1] == 1:
        frame = frame.set_axis(["weight"], axis="columns")
    display.download_table("Download the weights", "weights.csv", frame)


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
    parts = {title: one.evaluation.cvar_contributions for title, one in solved.portfolios.items()}
    display.chart(
        contribution_bars(parts, period=solved.problem.period),
        f"Where the loss in the worst {percent(1 - solved.problem.limits.level)} comes from",
        "The parts of all the holdings add up to CVaR. One below zero gained in those cases.",
    )
    frame = pd.DataFrame(parts).rename_axis("asset")
    display.download_table("Download the contributions", "cvar-contributions.csv", frame)


def frontier(solved: Solved) -> None:
    problem, level = solved.problem, solved.problem.limits.level
    with st.columns(3)[0]:
        measure = as_measure(written := choose_measure(level, "frontier.measure"))
    found = remember(
        "small",
        ("frontier", problem, written),
        lambda: ro.frontier(
            solved.scenarios,
            points=_FRONTIER_POINTS,
            level=level,
            measure=measure,
            constraints=problem.limits.constraints(),
            time_limit=POINT_SECONDS,
        ),
        "Tracing the frontier",
    )
    display.chart(
        frontier_line(
            found, solved.evaluations(solved.scenarios, [measure]), period=problem.period
        ),
        "The best trade-offs between return and loss, in sample",
        "No portfolio within the limits lies above or to the left of the line. A dominance model "
        "may lie below it, because it guards every tail and not only this one.",
    )
    if stopped := int((found.points["status"] != "optimal").sum()):
        display.caution(
            f"{counted(stopped, 'point')} stopped short of a proven optimum, so the true frontier "
            f"may lie further left. The dashboard allows {POINT_SECONDS:g} seconds a point."
        )
    settings = {"points": _FRONTIER_POINTS, "level": level, "measure": written}
    line = call("curve = ro.frontier", Name("market"), **settings, constraints=Name("limits"))
    with st.expander("Reproduce"):
        own = Recipe((line, "print(curve.points)"), flags(**settings))
        display.reproduce(problem.recipe() + own, "frontier")


def solver(solved: Solved) -> None:
    st.markdown(
        "The solver keeps the best portfolio so far, and a bound that no portfolio can beat. "
        "Where the two meet, the portfolio is proved optimal."
    )
    for title, portfolio in solved.portfolios.items():
        result = portfolio.result
        display.chart(
            bound_lines(result, period=solved.problem.period),
            f"{title}: {result.status.replace('_', ' ')}",
            f"{counted(result.iterations, 'round')} in {result.seconds:.2g} seconds. The "
            f"{result.model.objective_label} is {result.objective:.8g}, the bound "
            f"{result.bound:.8g} and the gap {result.gap:.1g}.",
        )
        display.bullets(result.notes[len(solved.scenarios.notes) :])


def choose_portfolio(solved: Solved, key: str) -> ro.Result:
    titles = list(solved.portfolios)
    title = st.selectbox("Portfolio", titles, **kept(key)) if len(titles) > 1 else titles[0]
    return solved.portfolios[title].result


def reproduce(solved: Solved) -> None:
    model = choose_portfolio(solved, "reproduced").model
    display.reproduce(solved.problem.solving(model), "optimize")


def _returns(evaluations: Mapping[str, ro.Evaluation]) -> dict[str, pd.Series]:
    return {title: one.returns for title, one in evaluations.items()}
