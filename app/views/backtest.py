"""The Backtest page: strategies out of sample, beside the tracker, equal weight and the index."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

import riskopt as ro
from riskopt.backtest.metrics import as_text, headings
from riskopt.backtest.timing import CALENDARS
from riskopt.backtest.walk_forward import WalkForward
from riskopt.charts.backtest import drawdown_lines, growth_lines, weight_areas
from riskopt.charts.distributions import beside_benchmark, histogram_panels, tail_difference_curves
from riskopt.charts.report import report_html
from riskopt.settings import changed, settings_of
from riskopt.wording import period_name

from .. import display
from ..budget import SOLVE_SECONDS, progress_bar
from ..choices.problem import model_flags
from ..choices.recipe import Name, Recipe, call, flags, literal
from ..controls.mandate import choose_limits
from ..controls.source import DataSource, market_of
from ..controls.strategy import build_models, choose_drawing, choose_level, choose_model_names
from ..controls.terms import choose_cost, choose_window
from ..controls.widgets import kept, setting_inputs
from ..memory import is_known, remember
from .setting import setting

_BASELINES = (ro.IndexTracker.name, ro.EqualWeight.name)
_MORE = ("growing", "delay", "hold", "cash_rate", "cash_buffer", "band")
_MAIN_FIGURES = {
    "annual_return": "Return a year",
    "volatility": "Volatility a {year}",
    "max_drawdown": "Deepest fall",
    "cvar": "CVaR a {period}",
    "turnover": "Turnover a {year}",
    "dominates": "Dominated",
}
_TABS = ("Growth", "Returns", "Dominance", "Weights", "All figures", "Notes", "Reproduce")


def show(source: DataSource) -> None:
    dataset = source.chosen().but(require_complete=False)
    market = market_of(dataset)
    with st.sidebar:
        names = choose_model_names()
        hint = "They run under the same limits, and cannot take Max holdings or Min position."
        if st.checkbox("Add the tracker and equal weight", True, help=hint, **kept("baselines")):
            names = list(dict.fromkeys([*names, *_BASELINES]))
        level = choose_level()
        own, limiting, drawn = st.container(), st.container(), st.container()
        with drawn:
            drawing = choose_drawing()
        period, assets = drawing.period(market), market.universe.returns.columns.tolist()
        with limiting:
            limits = choose_limits(source, assets, level, period, from_holdings=True)
        with own:
            models = build_models(names, level, period)
    st.caption(setting(dataset, market, limits, drawing))
    st.subheader("How would it have done?", anchor=False)
    st.markdown(
        "Each model sees only the past, holds its portfolio until the next rebalance, and pays for "
        "its trades."
    )
    plan = _choose_plan(market, source.scope)
    windows = len(plan.fitted(market).decision_rows(market.returns.index))
    walk, constraints = changed(plan), limits.constraints()
    strategies = {
        model.title: ro.Strategy(model, constraints=constraints, **drawing.keywords())
        for model in models
    }
    shared = {"constraints": Name("limits"), **drawing.keywords()}
    written = {model.title: Name(call("ro.Strategy", model, **shared)) for model in models}
    lines = (
        f"strategies = {literal(written)}",
        call("study = ro.run_backtest", Name("strategies"), Name("market"), **walk),
        f"print(study.summary(level={level}).T)",
    )
    running = Recipe(lines, model_flags(models, level) + drawing.flags() + flags(**walk))
    recipe = dataset.recipe() + limits.recipe() + running

    def work() -> ro.Study:
        bounded = {name: replace(one, time_limit=SOLVE_SECONDS) for name, one in strategies.items()}
        with progress_bar("portfolios") as progress:
            return ro.run_backtest(bounded, market, progress=progress, **walk)

    inputs = (dataset, strategies, walk)
    with display.errors_in_place():
        if display.asked("Run the backtest", is_known("study", inputs)):
            _results(remember("study", inputs, work), level, recipe)
            return
        st.caption(f"Each strategy will be rebalanced {windows:,} times.")
    with st.expander("Reproduce"):
        display.reproduce(recipe, "backtest")


def _choose_plan(market: ro.Market, scope: str) -> WalkForward:
    rows, period = len(market.returns), period_name(market.periods_per_year)
    dated = isinstance(market.returns.index, pd.DatetimeIndex)
    year = round(market.periods_per_year or rows // 4)
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    walk: dict[str, Any] = {}
    with first:
        walk["window"] = choose_window(market, scope)
    counting = f"every N {period}s"
    timings = [*CALENDARS, counting] if dated else [counting]
    timing = second.selectbox(
        "Rebalance", timings, timings.index("quarterly") if dated else 0, **kept(f"timing.{scope}")
    )
    if timing == counting:
        walk["step"] = second.number_input(
            "N", 1, value=max(year // 4, 1), **kept(f"step.{scope}.{period}")
        )
    else:
        walk["calendar"] = timing
    with third:
        walk["cost_bps"] = choose_cost()
    with fourth.popover("More", width="stretch"):
        walk |= setting_inputs({name: settings_of(WalkForward)[name] for name in _MORE})
    return WalkForward(**walk)


def _results(study: ro.Study, level: float, recipe: Recipe) -> None:
    summary, named = study.summary(level=level), headings(study.periods_per_year, level)
    st.caption(display.plain(study.headline))
    main = summary[list(_MAIN_FIGURES)].dropna(axis="columns", how="all")
    dominated = main.pop("dominates").map({True: "yes", False: "no"})
    per_year = study.periods_per_year
    words = {"period": period_name(per_year), "year": "year" if per_year else "period"}
    titles = {name: title.format(**words) for name, title in _MAIN_FIGURES.items()}
    shapes = {titles[name]: f"%.{named[name].decimals}f %%" for name in main.columns}
    frame = (100 * main.astype(float)).assign(dominates=dominated).rename(columns=titles)
    display.table(frame.rename_axis("Strategy"), shapes)
    for warning in study.warnings:
        st.caption(f":material/warning: {display.plain(warning)}")
    title, panel = display.tabs("backtest.tab", _TABS)
    with panel:
        if title == "All figures":
            (_, _, *names), *lines = as_text(summary, named)
            every = pd.DataFrame(lines, columns=["Figure", "Unit", *names]).set_index("Figure")
            display.table(every, rows=len(lines))
        elif title == "Notes":
            display.bullets(f"{name}: {value}" for name, value in study.settings.items())
            display.bullets(note for note in study.notes if note not in study.warnings)
        elif title == "Reproduce":
            display.reproduce(recipe, "backtest")
        else:
            _charts(title, study, level)
    with st.container(horizontal=True):
        display.download("Report", "backtest.html", lambda: report_html(study, level=level))
        display.download("Workbook of all tables", "backtest.xlsx", lambda: _workbook(study, level))
        display.download_table("Returns", "backtest-returns.csv", study.compared())


def _charts(title: str, study: ro.Study, level: float) -> None:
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
            display.chart(
                histogram_panels(panels, level=level, period=period, left_tail=zoomed), heading
            )
    elif title == "Dominance":
        assert study.benchmark is not None
        display.bullets(study.verdicts())
        display.chart(
            tail_difference_curves(dict(study.returns.items()), study.benchmark, period=period),
            "The lead over the benchmark",
            f"A strategy's mean return in its worst {period}s, less the benchmark's in its own. "
            "It dominated if its curve never falls below zero.",
        )
    else:
        for name, ledger in study.ledgers.items():
            display.chart(weight_areas(ledger), name)


def _workbook(study: ro.Study, level: float) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "backtest.xlsx"
        study.save(path, level=level)
        return path.read_bytes()
