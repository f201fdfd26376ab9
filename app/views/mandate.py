"""The Mandate page: the limits and the views, and what they do to the portfolio."""

from dataclasses import replace

import streamlit as st

import riskopt as ro
from riskopt.models.verdict import EASING, limit_lines
from riskopt.phrases import digest
from riskopt.wording import counted

from .. import display
from ..choices.problem import ChosenProblem
from ..choices.strategy import read_drawing
from ..controls.mandate import MandateSubject, draw_mandate
from ..controls.source import DataSource
from ..controls.strategy import choose_traded
from ..workspace.keeping import current
from .setting import open_market, show_problem, todays_problem
from .solved import SolvedPortfolio, solve


def show(source: DataSource) -> None:
    dataset, market = open_market(source)
    top = st.container()
    st.subheader("The rules that you work under", anchor=False)
    period = read_drawing(current(), "scenarios").period(market)
    draw_mandate(MandateSubject(dataset, market, period))
    problem = todays_problem(source, market)
    with top:
        show_problem(problem)
    st.divider()
    choose_traded("For the model")
    if solved := solve(problem, [problem.chosen.traded]):
        _limits(problem, solved.portfolios[problem.chosen.traded.title], solved.scenarios)
    if routine := digest(problem.chosen.notes, whole=True).routine:
        st.markdown("**How your files were read and matched**")
        display.bullets(routine)


def _limits(problem: ChosenProblem, portfolio: SolvedPortfolio, scenarios: ro.Market) -> None:
    result, limits = portfolio.result, portfolio.result.limits
    binding = int(limits["binds"].sum())
    display.headline(
        f"{binding:,} of {counted(len(limits), 'limit')} {'binds' if binding == 1 else 'bind'} "
        f"for {result.model.title}."
    )
    display.unless_optimal(result.model.title, result.status, result.gap)
    header, *lines = limit_lines(result, scenarios.periods_per_year)
    lines.sort(key=lambda line: line[3] != "binds")
    display.text_table([header, *lines], caption=EASING, words=len(header))
    display.bullets([*portfolio.notes, *scenarios.notes[len(problem.history.notes) :]])
    if problem.now:
        given = replace(portfolio.constraints, current_weights=problem.now)
        if broken := ro.evaluate(problem.now, scenarios, constraints=given).violations:
            with st.expander(f"What you hold now breaks {counted(len(broken), 'limit')}"):
                display.bullets(broken)
