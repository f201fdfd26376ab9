"""The Portfolio page: how risky what is held is, and the smallest useful change."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.charts.distributions import return_histograms
from riskopt.charts.portfolio import holdings_of, weight_bars
from riskopt.charts.style import BENCHMARK, NOW
from riskopt.phrases import digest
from riskopt.review import PortfolioReview, layout
from riskopt.wording import counted, listing

from .. import display
from ..budget import SOLVE_SECONDS
from ..choices.drawing import Drawing
from ..choices.opinions import Opinions
from ..choices.problem import ChosenProblem
from ..choices.recipe import Name, Recipe, call, flags, literal, named_table
from ..choices.strategy import Incomplete
from ..controls.holdings import draw_holdings
from ..controls.source import DataSource
from ..display import in_percent, plain
from ..memory import remember
from . import sources_of_risk, stress
from .figures import Compared, show_groups, show_weights
from .setting import open_market, show_setting, todays_problem
from .solved import standing_day, without_holdings

_TABS = ("Review", "What was read", "Sources of risk", "Stress", "Least trade", "Reproduce")


def show(source: DataSource) -> None:
    dataset, market = open_market(source)
    top = st.container()
    draw_holdings(dataset, market.universe.returns.columns.tolist())
    problem = _as_it_was(todays_problem(source, market, of_holdings=True))
    with top:
        show_setting(problem.dataset, problem.history, problem.chosen)
    if problem.held is None or not problem.now:
        raise Incomplete("Drop in your broker's file, or type weights, to see how they stand.")
    if gapped := [
        name for name, x in problem.held.weights.items() if x and name not in problem.now
    ]:
        display.caution(f"Counted as cash here, for want of a whole history: {listing(gapped)}.")
    for sentence in digest(problem.held.notes).warnings:
        display.caution(sentence)
    weights = pd.DataFrame({NOW: problem.now}, problem.market.returns.columns).fillna(0.0)
    compared = Compared(weights, problem.market, problem.level)
    display.headline(compared.verdict(NOW, subject="what you hold"))
    compared.show_cards(NOW)
    title, panel = display.tabs("portfolio.tab", _TABS)
    with panel, display.errors_in_place():
        if title == "What was read":
            _read(problem, weights)
        elif title == "Sources of risk":
            sources_of_risk.show(
                dict(weights.items()), problem.market, problem.level, problem.period
            )
        elif title == "Stress":
            stress.show(dict(weights.items()), problem)
        elif title == "Reproduce":
            _reproduce(problem)
        elif title == "Least trade":
            table = layout.trades_table(_reviewed(problem)[0])
            display.bullets(_reviewed(problem)[1])
            display.text_table(table.lines, table.title, table.caption)
        else:
            _review(problem, compared)


def _as_it_was(problem: ChosenProblem) -> ChosenProblem:
    """Return the problem on the history itself, without a generator or the visitor's opinions."""
    return replace(problem, chosen=replace(problem.chosen, drawing=Drawing(), opinions=Opinions()))


def _limits(problem: ChosenProblem) -> ro.Constraints:
    return without_holdings(standing_day(problem).constraints)


def review_of(problem: ChosenProblem, **more: Any) -> PortfolioReview:
    """Review what is held. `more` are further keywords of `riskopt.review`."""
    value = None if problem.held is None else problem.held.value
    settings: dict[str, Any] = {
        "data": problem.history,
        "groups": problem.chosen.limits.labels,
        "level": problem.level,
        "time_limit": SOLVE_SECONDS,
    }
    return replace(ro.review(problem.now or {}, **settings | more), value=value)


def _reviewed(problem: ChosenProblem) -> tuple[PortfolioReview, list[str]]:
    def work() -> tuple[PortfolioReview, list[str]]:
        found = review_of(problem, constraints=_limits(problem))
        return found, layout.findings(found)

    return remember("small", ("review", problem), work, "Looking for the smallest useful change")


def _review(problem: ChosenProblem, compared: Compared) -> None:
    from riskopt.charts.review_page import review_page

    found, findings = _reviewed(problem)
    display.bullets(findings)
    if found.now.violations:
        with st.expander(f"{counted(len(found.now.violations), 'limit')} broken now"):
            display.bullets(found.now.violations)
    left, right = st.columns(2, gap="medium")
    with left:
        compared.show_table("Beside the benchmark", layout.headline(found))
    with right:
        series: dict[str, Any] = {BENCHMARK: problem.market.benchmark, NOW: found.now.returns}
        figure = return_histograms(
            series,
            level=problem.level,
            probabilities=problem.market.probabilities,
            period=problem.period,
        )
        display.chart(figure, "How often each return occurred")
    show_groups(compared.weights, problem.chosen.limits.labels, problem.market, found.constraints)
    limits, cases = _limits(problem), stress.for_report(problem)
    display.download(
        "Download the report",
        "review.html",
        lambda: review_page(review_of(problem, constraints=limits, **cases)).html(),
    )


def _read(problem: ChosenProblem, weights: pd.DataFrame) -> None:
    held = problem.held
    assert held is not None
    cash = ro.evaluate(weights[NOW], problem.market).cash
    worth = "" if held.value is None else f", worth {held.value:,.0f} in all"
    count = counted(len(holdings_of(weights)), "holding")
    st.markdown(plain(f"{count} and {in_percent(cash, 1)} in cash{worth}."))
    display.bullets(digest(held.notes, whole=True).routine)
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(weight_bars(dict(weights.items())), "Largest holdings")
    with right:
        show_weights(holdings_of(weights), "Asset", "Every holding")


def _reproduce(problem: ChosenProblem) -> None:
    now, name = problem.now or {}, "page-holdings.csv"
    lines = (
        f"held = {literal(now)}",
        call(
            "found = ro.review",
            Name("held"),
            Name("market"),
            constraints=Name("limits"),
            level=problem.level,
        ),
        "print(found.figures.T, found.least_trade)",
    )
    own = Recipe(
        lines, flags(holdings=name, level=problem.level), {name: named_table(now, "weight")}
    )
    display.reproduce(problem.recipe(_limits(problem)) + own, "evaluate")
