"""The Optimise page: one or several models on the same scenarios."""

import streamlit as st

import riskopt as ro
from riskopt.models.criteria import HELD
from riskopt.models.verdict import dominance_sentence
from riskopt.wording import counted, percent

from .. import display
from ..choices.problem import ChosenProblem
from ..controls.mandate import choose_limits
from ..controls.source import DataSource, market_of
from ..controls.strategy import build_models, choose_drawing, choose_level, choose_model_names
from ..controls.widgets import kept
from ..display import in_percent, plain
from ..memory import remember
from . import confidence, portfolio_panels
from .setting import setting
from .solved import Solved, solve

_PANELS = {
    "Returns": portfolio_panels.returns,
    "Weights": portfolio_panels.weights,
    "Dominance": portfolio_panels.dominance,
    "Sources of risk": portfolio_panels.contributions,
    "Frontier": portfolio_panels.frontier,
    "Confidence": confidence.show,
    "Solver": portfolio_panels.solver,
    "Reproduce": portfolio_panels.reproduce,
}
_CARDS_IN_A_ROW = 3


def show(source: DataSource) -> None:
    market = market_of(source.chosen())
    with st.sidebar:
        problem, models = _controls(source, market)
    st.caption(setting(problem.dataset, problem.history, problem.limits, problem.drawing))
    solved = solve(problem, models)
    if not solved.portfolios:
        return
    if len(models) == 1:
        _headline(solved)
        if solved.benchmark.measures:
            portfolio_panels.comparison(solved.evaluations(), problem.period)
    else:
        _side_by_side(solved)
    for title, portfolio in solved.portfolios.items():
        display.unless_optimal(title, portfolio.result.status, portfolio.result.gap)
    title, panel = display.tabs("optimise.tab", list(_PANELS))
    with panel, display.errors_in_place():
        _PANELS[title](solved)


def _controls(source: DataSource, market: ro.Market) -> tuple[ChosenProblem, list[ro.Model]]:
    names, level = choose_model_names(), choose_level()
    own, limiting, drawn = st.container(), st.container(), st.container()
    with drawn:
        drawing = choose_drawing()
    period = drawing.period(market)
    with own:
        models = build_models(names, level, period)
    with limiting:
        limits = choose_limits(source, market.returns.columns.tolist(), level, period)
    dataset, held_out = source.dataset, _held_out(market)
    gapped = market.universe.returns.columns.difference(market.returns.columns).tolist()
    if held_out and gapped:
        # Named, so that a command which stops at the same row does not let them back in.
        dataset = dataset.but(exclude=[*dataset.options.get("exclude", ()), *gapped])
        market = remember("market", dataset, dataset.load)
    return ChosenProblem(dataset, market, limits, drawing, held_out), models


def _held_out(market: ro.Market) -> int:
    possible = market.probabilities is None and len(market.returns) >= 10
    wanted = st.toggle(
        "Hold out the latest data",
        disabled=not possible,
        help="Choose the portfolio without the latest periods, then see how it did in them. It "
        "needs ten rows or more, all equally likely.",
        **kept("hold_out"),
    )
    if not (wanted and possible):
        return 0
    share = st.slider("Share held out", 10, 50, 25, 5, "%d %%", **kept("hold_out.share"))
    return len(market.returns) * share // 100


def _headline(solved: Solved) -> None:
    ((title, portfolio),) = solved.portfolios.items()
    result, own, index = portfolio.result, portfolio.evaluation, solved.benchmark
    period, worst = solved.problem.period, percent(1 - own.level)
    st.subheader(plain(dominance_sentence(result.dominates, result.margin, period)), anchor=False)
    st.markdown(f"**{title}.** {result.model.summary} {_meaning(solved)}")
    display.figures(
        [
            (
                f"Mean return a {period}",
                in_percent(own.mean, 3),
                f"Benchmark {in_percent(index.mean, 3)}",
                "The average over the scenarios. It is not a forecast.",
            ),
            (
                f"Loss in the worst {worst}",
                in_percent(own.cvar),
                f"Benchmark {in_percent(index.cvar)}",
                f"CVaR: the average loss in the worst {worst} of the scenarios. Lower is better.",
            ),
            (
                "Worst loss",
                in_percent(own.worst_loss),
                f"Benchmark {in_percent(index.worst_loss)}",
                "The loss in the single worst scenario.",
            ),
            (
                "Holdings",
                f"{(own.weights.abs() > HELD).sum():,}",
                f"of {counted(len(own.weights), 'asset')}",
                "",
            ),
        ]
    )


def _meaning(solved: Solved) -> str:
    basis = "simulated scenarios" if solved.problem.drawing.generator else "periods"
    return (
        "*Dominates* means that every investor who dislikes risk would like it at least as much. "
        f"*In sample* means on the {basis} that chose it, which flatters it."
    )


def _side_by_side(solved: Solved) -> None:
    period, portfolios = solved.problem.period, list(solved.portfolios.items())
    for start in range(0, len(portfolios), _CARDS_IN_A_ROW):
        columns = st.columns(min(len(portfolios), _CARDS_IN_A_ROW), border=True)
        for column, (title, portfolio) in zip(columns, portfolios[start:], strict=False):
            result = portfolio.result
            column.markdown(f"**{title}**  \n:gray[{result.model.summary}]")
            column.markdown(plain(dominance_sentence(result.dominates, result.margin, period)))
    st.caption(_meaning(solved))
    portfolio_panels.comparison(solved.evaluations(), period)
