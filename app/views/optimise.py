"""The Optimise page: one or several models on the same scenarios, beside what is held."""

import streamlit as st

from riskopt.wording import counted, label_text, period_name

from .. import display
from ..choices.problem import ChosenProblem
from ..controls.overrides import ask_frequency
from ..controls.source import DataSource
from ..controls.widgets import number, switch
from ..display import plain
from . import confidence, curves, portfolio_panels
from .figures import Compared
from .setting import holding_out, open_market, show_problem, todays_problem
from .solved import Solved, solve

_PANELS = {
    "Returns": portfolio_panels.returns,
    "Figures": portfolio_panels.figures,
    "Weights": portfolio_panels.weights,
    "Dominance": portfolio_panels.dominance,
    "Risk": portfolio_panels.contributions,
    "Stress": portfolio_panels.hard_times,
    "Frontier": curves.frontier,
    "Trade-off": curves.trade_off,
    "Confidence": confidence.show,
    "Solver": portfolio_panels.solver,
    "Reproduce": portfolio_panels.reproduce,
}
_CARDS_IN_A_ROW = 3


def show(source: DataSource) -> None:
    problem = todays_problem(source, open_market(source)[1])
    with st.sidebar:
        problem = _held_out(problem)
    show_problem(problem)
    ask_frequency(problem.market)
    if (solved := solve(problem, problem.chosen.models)) is None:
        return
    compared = portfolio_panels.compared(solved, problem.later)
    if len(solved.portfolios) == 1:
        _headline(solved, compared)
    else:
        _side_by_side(solved, compared)
    for title, portfolio in solved.portfolios.items():
        display.unless_optimal(title, portfolio.result.status, portfolio.result.gap)
    for note in dict.fromkeys(note for one in solved.portfolios.values() for note in one.notes):
        st.caption(f":material/info: {plain(note)}")
    title, panel = display.tabs("optimise.tab", list(_PANELS))
    with panel, display.errors_in_place():
        _PANELS[title](solved)


def _held_out(problem: ChosenProblem) -> ChosenProblem:
    possible = confidence.can_hold_out(problem)
    wanted = switch(
        "Hold out the latest data",
        "optimise.hold_out",
        toggle=True,
        disabled=not possible,
        help="Choose the portfolio without the latest periods, then see how it did in them. It "
        "needs ten rows or more, all equally likely. Only this page holds any out.",
    )
    if not (wanted and possible):
        return problem
    share = number(
        "Share held out (%)", "optimise.share", confidence.HELD_OUT, 10, 50, whole=True, step=5
    )
    return holding_out(problem, len(problem.market.returns) * share // 100)


def _basis(problem: ChosenProblem) -> str:
    return "In sample" if problem.later is None else "Out of sample"


def _headline(solved: Solved, compared: Compared) -> None:
    ((title, portfolio),) = solved.portfolios.items()
    display.headline(compared.verdict(title, basis=_basis(solved.problem)))
    st.markdown(f"**{plain(title)}.** {portfolio.result.model.summary} {_meaning(solved.problem)}")
    compared.show_cards(title)


def _meaning(problem: ChosenProblem) -> str:
    meaning = (
        "*Dominates* means that every investor who dislikes risk would like it at least as much."
    )
    if (later := problem.later) is None:
        basis = "simulated scenarios" if problem.chosen.drawing.generator else "periods"
        return f"{meaning} *In sample* means on the {basis} that chose it, which flatters it."
    rows = later.returns.index
    span = f"{counted(len(rows), period_name(later.periods_per_year))} from {label_text(rows[0])}"
    return f"{meaning} These figures are of the {plain(span)}, which it did not see, before costs."


def _side_by_side(solved: Solved, compared: Compared) -> None:
    basis, titles = _basis(solved.problem), list(solved.portfolios)
    winners = int(compared.table.loc[titles, "dominates"].sum())
    display.headline(
        f"{basis}, {winners:,} of the {len(titles):,} portfolios "
        f"{'dominates' if winners == 1 else 'dominate'} the benchmark."
    )
    for start in range(0, len(titles), _CARDS_IN_A_ROW):
        columns = st.columns(min(len(titles), _CARDS_IN_A_ROW), border=True)
        for column, title in zip(columns, titles[start:], strict=False):
            summary = solved.portfolios[title].result.model.summary
            column.markdown(f"**{plain(title)}**  \n:gray[{summary}]")
            column.markdown(plain(compared.verdict(title, basis=basis)))
    st.caption(_meaning(solved.problem))
    compared.show_table()
