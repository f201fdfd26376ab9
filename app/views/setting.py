"""What the pages with a strategy start from, and the lines above a result that say what it is."""

from dataclasses import replace

import streamlit as st

import riskopt as ro
from riskopt.models.narrowing import need_holdings
from riskopt.phrases import digest
from riskopt.wording import counted, label_text, period_name

from .. import display
from ..choices.dataset import Dataset
from ..choices.held import HeldNow, read_held
from ..choices.lapses import Lapses
from ..choices.problem import ChosenProblem
from ..choices.strategy import ChosenStrategy, read_strategy
from ..controls.source import DataSource, market_of
from ..controls.strategy import draw_strategy
from ..display import plain
from ..workspace.keeping import current


def open_market(source: DataSource, **options: object) -> tuple[Dataset, ro.Market]:
    """Load the data, and draw the strategy's settings in the sidebar."""
    dataset = source.chosen().but(**options)
    market = market_of(dataset)
    with st.sidebar:
        draw_strategy(market)
    return dataset, market


def todays_problem(
    source: DataSource, market: ro.Market, *, of_holdings: bool = False
) -> ChosenProblem:
    """Put the settings together on the rows that are fitted on."""
    workspace, dataset = current(), source.dataset
    chosen = read_strategy(workspace, dataset, market, source.lapses)
    held: HeldNow | None = None
    try:
        held = read_held(workspace, dataset, market, source.lapses)
    except ro.InputError as error:
        if of_holdings:
            raise
        if _needs_holdings(chosen):
            raise ro.InputError(
                error.message + " Mend your holdings on the Portfolio page."
            ) from None
        display.caution("Your holdings are not shown. " + error.message)
    if chosen.window is not None:
        market = market_of(dataset := dataset.but(last=chosen.window))
    return ChosenProblem(dataset, market, chosen, held, workspace.get("trading.cash_buffer", 0.0))


def holding_out(problem: ChosenProblem, rows: int) -> ChosenProblem:
    market, dataset = problem.market, problem.dataset
    if gapped := market.universe.returns.columns.difference(market.returns.columns).tolist():
        # Named, so that a command which stops at the same row does not let them back in.
        dataset = dataset.but(exclude=[*dataset.options.get("exclude", ()), *gapped])
    return replace(problem, dataset=dataset, market=market_of(dataset), held_out=rows)


def _needs_holdings(chosen: ChosenStrategy) -> bool:
    asked = any(model.needs_holdings for model in chosen.models)
    return asked or chosen.steady or need_holdings(chosen.limits.constraints)


def show_problem(problem: ChosenProblem) -> None:
    show_setting(problem.dataset, problem.history, problem.chosen)
    if problem.held is None and _needs_holdings(problem.chosen):
        st.caption(
            ":material/info: No holdings are given on the **Portfolio** page, so this is a first "
            "purchase from cash, and no limit on turnover applies."
        )


def show_setting(dataset: Dataset, market: ro.Market, chosen: ChosenStrategy) -> None:
    """Say what a result rests on. `market` has the rows that it uses."""
    rows, used, every = (
        market.returns.index,
        market.returns.shape[1],
        market.universe.returns.shape[1],
    )
    assets = counted(every, "asset")
    if used < every and dataset.options.get("require_complete", True):
        assets = f"{used:,} of {assets} (the others have gaps)"
    assert market.benchmark is not None
    generator = chosen.drawing.generator
    parts = [
        dataset.title,
        assets,
        f"{counted(len(rows), period_name(market.periods_per_year))} to {label_text(rows[-1])}",
        f"benchmark {market.benchmark.name}",
        *([f"{generator.title} scenarios"] if generator else []),
        chosen.describe(),
    ]
    if jumps := len(market.universe.jumps):
        parts.append(f"{counted(jumps, 'large move')} to check on the Data page")
    st.caption(plain(" · ".join(filter(None, parts))))
    show_lapses(chosen.lapses)
    for sentence in digest(chosen.notes).warnings:
        display.caution(sentence)


def show_lapses(lapses: Lapses) -> None:
    if sentences := lapses.sentences():
        st.warning(
            "**These settings name what this data does not have, so they do not apply.** They will "
            "again if it returns.\n\n" + "\n".join(f"- {plain(one)}" for one in sentences),
            icon=":material/warning:",
        )
        st.button("Forget them", on_click=lapses.forget, args=(current(),))
