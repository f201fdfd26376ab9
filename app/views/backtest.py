"""The Backtest page: strategies out of sample, beside the tracker, equal weight and the index."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.backtest.metrics import as_text, headings
from riskopt.backtest.results.periods import falls_as_text, years_as_text
from riskopt.backtest.walk_forward import WalkForward
from riskopt.charts.backtest import drawdown_lines, growth_lines, lead_lines, weight_areas
from riskopt.charts.distributions import beside_benchmark, histogram_panels, tail_difference_curves
from riskopt.charts.report import report_html
from riskopt.models.groups import OTHERS
from riskopt.phrases import digest
from riskopt.settings import changed, settings_of
from riskopt.wording import period_name

from .. import display
from ..budget import progress_bar
from ..choices.dataset import Dataset
from ..choices.held import read_held
from ..choices.problem import limits_recipe, model_flags
from ..choices.recipe import Name, Recipe, call, flags, literal, named_table
from ..choices.strategy import ChosenStrategy, read_strategy
from ..choices.terms import read_trading, read_window, usual_first_window
from ..controls.overrides import ask_frequency
from ..controls.source import DataSource
from ..controls.terms import choose_calendar, choose_cost, draw_trading
from ..controls.widgets import choice, number, setting_inputs, switch
from ..memory import is_known, remember
from ..workspace.keeping import current
from .setting import open_market, show_setting

_BASELINES = (ro.IndexTracker(), ro.EqualWeight())
_MORE = {
    name: settings_of(WalkForward)[name]
    for name in ("delay", "hold", "cash_rate", "dividend_yield")
}
_OWN = {
    "restored": "Restored at each rebalance",
    "alone": "Bought once, left alone",
    "out": "Left out",
}
_MAIN_FIGURES = (
    "annual_return",
    "volatility",
    "sharpe",
    "max_drawdown",
    "cvar",
    "turnover",
    "dominates",
)
_TABS = ("Growth", "Years", "Returns", "Dominance", "Weights", "All figures", "Notes", "Reproduce")


def show(source: DataSource) -> None:
    dataset, market = open_market(source, require_complete=False)
    chosen = read_strategy(current(), dataset, market, source.lapses)
    top = st.container()
    display.headline("How would it have done?")
    st.markdown(
        "Each model sees only the past, holds its portfolio until the next rebalance, and pays for "
        "its trades."
    )
    ask_frequency(market)
    cells = st.columns(4, vertical_alignment="bottom")
    with cells[2]:
        own = _own_weights(source, dataset, market)
    with top:
        show_setting(dataset, market, chosen)
    with st.container(horizontal=True, vertical_alignment="center"):
        more = st.popover("More", icon=":material/tune:")
        hint = "They run under the same limits as your models."
        baselines = switch(
            "Add the tracker and equal weight", "backtest.baselines", True, help=hint
        )
    plan = _choose_plan(market, chosen, cells, more)
    windows = len(plan.fitted(market).decision_rows(market.returns.index))
    models, walk = list(chosen.models), changed(plan)
    models += [model for model in _BASELINES if baselines and model not in models]
    recipe = _recipe(dataset, chosen, models, own, walk)

    def work() -> ro.Study:
        strategies: dict[str, Any] = {model.title: chosen.timed(model) for model in models}
        with progress_bar("portfolios") as progress:
            return ro.run_backtest(strategies | own, market, progress=progress, **walk)

    inputs = (dataset, chosen, models, own, walk)
    with display.errors_in_place():
        if display.asked("Run the backtest", is_known("study", inputs)):
            _results(remember("study", inputs, work), chosen, recipe)
            return
        st.caption(f"Each strategy will be rebalanced {windows:,} times.")
    with st.expander("Reproduce"):
        display.reproduce(recipe, "backtest")


def _own_weights(
    source: DataSource, dataset: Dataset, market: ro.Market
) -> dict[str, ro.FixedWeights]:
    held, hint = None, "Give your holdings on the Portfolio page."
    try:
        held = read_held(current(), dataset, market, source.lapses)
    except ro.InputError as error:
        hint = display.plain(error)
    if held is None or not any(held.weights.values()):
        st.selectbox("Your own weights", [_OWN["out"]], disabled=True, help=hint)
        return {}
    hint = "Today's holdings were chosen with hindsight, which flatters them here."
    if (kind := choice("Your own weights", "backtest.own", _OWN, "restored", help=hint)) == "out":
        return {}
    # The command names them so too.
    title = f"yours ({'rebalanced' if kind == 'restored' else 'left alone'})"
    return {title: ro.FixedWeights(held.weights, rebalance=kind == "restored")}


def _choose_plan(
    market: ro.Market, chosen: ChosenStrategy, cells: Sequence[Any], more: Any
) -> WalkForward:
    workspace, period = current(), period_name(market.periods_per_year)
    walk: dict[str, Any] = {}
    dated = isinstance(market.returns.index, pd.DatetimeIndex)
    with more:
        if dated:
            hint = "In place of the calendar. A scheduled run cannot count rows."
            walk["step"] = number(
                f"Rebalance every ({period}s)", "backtest.step", low=1, whole=True, help=hint
            )
        setting_inputs(_MORE, "backtest", columns=2)
        draw_trading("cash_buffer", "band", columns=2)
    with cells[0]:
        if not dated:
            usual = max(round(market.periods_per_year or len(market.returns) // 4) // 4, 1)
            walk["step"] = number(
                f"Rebalance every ({period}s)", "backtest.step", usual, 1, whole=True
            )
        elif walk["step"] is None:
            walk["calendar"] = choose_calendar()
        else:
            st.selectbox("Rebalance", [f"every {walk['step']:,} {period}s"], disabled=True)
    with cells[1]:
        choose_cost()
    if chosen.window is None:
        with cells[3]:
            hint = "Each later fit takes all the past. For a rolling window, set it in the sidebar."
            label = f"First fit on ({period}s)"
            number(label, "first_window", usual_first_window(market), 2, whole=True, help=hint)
    trading, assets = read_trading(workspace), {*market.universe.returns.columns, OTHERS}
    costs = trading.cost_bps
    if isinstance(costs, Mapping):
        costs = {name: cost for name, cost in costs.items() if name in assets}
    return WalkForward(
        **walk,
        **read_window(workspace, market),
        **{name: value for name, value in workspace.table("backtest").items() if name in _MORE},
        cost_bps=costs,
        cash_buffer=trading.cash_buffer,
        band=trading.band,
        borrow_bps=chosen.limits.constraints.borrow_bps,
    )


def _recipe(
    dataset: Dataset,
    chosen: ChosenStrategy,
    models: list[ro.Model],
    own: dict[str, ro.FixedWeights],
    walk: dict[str, Any],
) -> Recipe:
    constraints, shared = (
        chosen.limits.constraints,
        {"constraints": Name("limits"), **chosen.keywords()},
    )
    written = {model.title: Name(call("ro.Strategy", model, **shared)) for model in models}
    lines = (
        f"strategies = {literal({**written, **own})}",
        call("study = ro.run_backtest", Name("strategies"), Name("market"), **walk),
        f"print(study.summary(level={chosen.level}).T)",
    )
    options = model_flags(models, chosen.level) + chosen.drawing.flags()
    running = Recipe(lines, options + flags(steady=chosen.steady, **chosen.solving, **walk))
    for fixed in own.values():
        option = flags(**{"weights" if fixed.rebalance else "buy_and_hold": "yours.csv"})
        running += Recipe(
            (),
            option,
            {
                "yours.csv": named_table(
                    {str(name): x for name, x in fixed.weights.items()}, "weight"
                )
            },
        )
    if constraints.cost_bps or constraints.borrow_bps:
        obstacle = "For costs that the model weighs, Save, and run: riskopt backtest --config FILE."
        running = replace(running, obstacle=obstacle)
    return (
        dataset.recipe() + limits_recipe(dataset, constraints) + chosen.opinions.recipe() + running
    )


def _results(study: ro.Study, chosen: ChosenStrategy, recipe: Recipe) -> None:
    level, per_year = chosen.level, study.periods_per_year
    summary, named = study.summary(level=level), headings(per_year, level)
    named["dominates"] = named["dominates"]._replace(title="Dominates the benchmark")
    main = list(_MAIN_FIGURES)
    if per_year is None:
        main[:1] = ["cumulative_return", "mean_return"]
        named["turnover"] = named["turnover"]._replace(decimals=2)
    st.caption(display.plain(study.headline))
    display.text_table(as_text(summary[main], named))
    for warning in digest(study.warnings).warnings:
        st.caption(f":material/warning: {display.plain(warning)}")
    title, panel = display.tabs("backtest.tab", _TABS)
    with panel:
        if title == "All figures":
            display.text_table(as_text(summary, named))
        elif title == "Notes":
            display.bullets(f"{name}: {value}" for name, value in study.settings.items())
            display.bullets(study.notes)
        elif title == "Reproduce":
            display.reproduce(recipe, "backtest")
        elif title == "Years":
            _years(study)
        else:
            _charts(title, study, chosen)
    with st.container(horizontal=True):
        display.download("Report", "backtest.html", lambda: report_html(study, level=level))
        display.download("Workbook of all tables", "backtest.xlsx", lambda: _workbook(study, level))
        display.download_table("Returns", "backtest-returns.csv", study.compared())


def _years(study: ro.Study) -> None:
    period = period_name(study.periods_per_year)
    if len(years := years_as_text(study.compared())) > 1:
        display.text_table(years, "Return by calendar year (%)")
    if len(leads := study.rolling_excess()):
        span = "a year" if study.periods_per_year else "the window's length"
        display.chart(lead_lines(leads), f"Rolling return over {span}, less the benchmark's")
    display.text_table(falls_as_text(study.worst_drawdowns(3), period), "The deepest falls")


def _charts(title: str, study: ro.Study, chosen: ChosenStrategy) -> None:
    compared, period = study.compared(), period_name(study.periods_per_year)
    if title == "Growth":
        display.chart(growth_lines(compared), "Growth, after costs")
        display.chart(drawdown_lines(compared), "Falls from the peak")
    elif title == "Returns":
        panels = beside_benchmark(dict(compared.items()))
        for heading, zoomed in (
            ("How often each return occurred", False),
            ("The worst returns", True),
        ):
            figure = histogram_panels(panels, level=chosen.level, period=period, left_tail=zoomed)
            display.chart(figure, heading)
    elif title == "Dominance":
        assert study.benchmark is not None
        display.bullets(filter(None, [*study.verdicts(), study.conclusion()]))
        display.chart(
            tail_difference_curves(dict(study.returns.items()), study.benchmark, period=period),
            "The lead over the benchmark",
            f"A strategy's mean return in its worst {period}s, less the benchmark's in its own. "
            "It dominates the benchmark if its curve never falls below zero.",
        )
    else:
        labels = chosen.limits.labels
        if not labels:
            st.caption("For weights by group, give each asset's group on the **Mandate** page.")
        by_group = bool(labels) and switch("By group", "backtest.by_group", True, toggle=True)
        for name, ledger in study.ledgers.items():
            display.chart(weight_areas(ledger, labels if by_group else None), display.plain(name))


def _workbook(study: ro.Study, level: float) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "backtest.xlsx"
        study.save(path, level=level)
        return path.read_bytes()
