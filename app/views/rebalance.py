"""The Rebalance page: a preview of the orders, and the configuration that schedules them."""

from dataclasses import replace
from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.backtest.timing import CALENDARS
from riskopt.models import MODELS
from riskopt.models.verdict import dominance_sentence
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.writer import config_text
from riskopt.rebalance.holdings import Holdings, read_holdings
from riskopt.rebalance.inputs import Inputs, last_date, last_prices
from riskopt.rebalance.orders.proposal import Proposal, check_guards, preview_orders
from riskopt.rebalance.orders.trading import Trading
from riskopt.rebalance.summary import headline

from .. import display
from ..budget import SOLVE_SECONDS
from ..choices.dataset import SAMPLE_FILE, Dataset
from ..choices.drawing import Drawing
from ..choices.limits import Limits
from ..choices.recipe import Recipe, flags
from ..choices.upload import Upload
from ..controls.mandate import choose_limits
from ..controls.source import DataSource, Incomplete, market_of
from ..controls.strategy import FIRST_MODEL, build_models, choose_drawing, choose_level, model_title
from ..controls.terms import choose_cost, choose_slack, choose_window
from ..controls.widgets import kept, percent_input, upload
from ..display import in_percent, plain
from ..memory import remember
from . import journal
from .portfolio_panels import comparison
from .setting import setting

_CONFIGURATION = "rebalance.toml"


def show(source: DataSource) -> None:
    title, panel = display.tabs("rebalance.tab", ["Orders", "Past runs"])
    with panel:
        if title == "Past runs":
            journal.show()
        else:
            _preview(source)


def _preview(source: DataSource) -> None:
    dataset = source.chosen().but(require_complete=False)
    market = market_of(dataset)
    last_date(market), last_prices(market)  # Data that cannot give orders is refused at once.
    with st.sidebar:
        model, limits, drawing = _choose_strategy(source, market)
    strategy = ro.Strategy(model, constraints=limits.constraints(), **drawing.keywords())
    st.caption(setting(dataset, market, limits, drawing))
    left, right = st.columns(2, gap="medium")
    with left:
        hint = "A table of asset and quantity, with a row named Cash. Nothing is sent to a broker."
        file = upload("Your holdings", "holdings", hint)
        if file is None and dataset.is_sample:
            file = Upload.bundled("synthetic-holdings.csv")
            dataset = replace(dataset, made=(*dataset.made, file))
            st.caption("Until you upload yours, these are synthetic holdings.")
    with right:
        first, second = st.columns(2)
        with first:
            window = choose_window(market, source.scope)
        calendar = second.selectbox("Schedule", CALENDARS, 2, **kept("calendar"))
        first, second = st.columns(2, vertical_alignment="bottom")
        with first:
            cost = choose_cost()
        with second.popover("More", width="stretch"):
            trading, guards, reading = _choose_terms(cost)
    if file is None:
        raise Incomplete(
            "Upload your holdings: a table of asset and quantity, with a row for Cash."
        )
    holdings = read_holdings(file.open(), **reading)
    prices = _other_prices(dataset, market, holdings)
    proposal = remember(
        "small",
        ("orders", dataset, strategy, holdings, trading, window),
        lambda: preview_orders(
            market,
            replace(strategy, time_limit=SOLVE_SECONDS),
            holdings,
            trading,
            window=window,
            other_prices=prices,
        ),
        "Working out the orders",
    )
    text = config_text(
        strategy,
        trading,
        data=dataset.configuration(),
        window=window,
        calendar=calendar,
        guards=guards,
        holdings={"file": file.path, **reading},
    )
    st.subheader(plain(headline(proposal)), anchor=False)
    with display.errors_in_place("A scheduled run would stop here. Its guards are under **More**."):
        check_guards(guards, Inputs.of(market, window, holdings, prices), proposal)
    _orders(proposal)
    _schedule(dataset, text, proposal)


def _choose_strategy(source: DataSource, market: ro.Market) -> tuple[ro.Model, Limits, Drawing]:
    names, first = list(MODELS), next(iter(st.session_state.get("models", ())), FIRST_MODEL)
    name = st.selectbox("Model", names, names.index(first), model_title, **kept(f"traded.{first}"))
    st.caption(MODELS[name].summary)
    level, limiting = choose_level(), st.container()
    drawing = choose_drawing()
    period, assets = drawing.period(market), market.universe.returns.columns.tolist()
    with limiting:
        (model,) = build_models([name], level, period)
        limits = choose_limits(source, assets, level, period, from_holdings=True)
    return model, limits, drawing


def _choose_terms(cost: float) -> tuple[Trading, Guards, dict[str, Any]]:
    terms: dict[str, Any] = {"cost_bps": cost}
    amount: dict[str, Any] = {"min_value": 0.0, "step": 1.0, "format": "%g"}
    left, right = st.columns(2)
    with left:
        terms |= choose_slack()
        terms["fee_per_order"] = st.number_input("Fee for each order", **amount, **kept("fee"))
        terms["min_trade"] = st.number_input(
            "Smallest order's value", **amount, **kept("min_trade")
        )
        terms["fractional"] = st.checkbox("Fractions of a share", **kept("fractional"))
    with right:
        hint = "What to do with a holding that is not among the chosen assets."
        terms["outside"] = st.selectbox(
            "Other holdings", ["keep", "sell"], help=hint, **kept("outside")
        )
        hint = "A run stops if an asset that it would trade has just moved by more."
        jump = percent_input("Guard: largest move", "max_jump", 25.0, min_value=0.0, help=hint)
        turnover = percent_input("Guard: most turnover", "guard_turnover", min_value=0.0)
        cash_row = st.text_input("The cash row's name", placeholder="Cash", **kept("cash_row"))
    assert jump is not None
    guards = Guards(max_jump=jump, max_turnover=turnover)
    return Trading(**terms), guards, {"cash_row": cash_row} if cash_row else {}


def _other_prices(dataset: Dataset, market: ro.Market, holdings: Holdings) -> dict[str, float]:
    """Price the holdings that are not among the assets, as a scheduled run would."""
    assets, day = market.universe.returns.columns.tolist(), last_date(market)
    outside = [name for name in holdings.spelt_as(assets).quantities if name not in assets]
    if not outside:
        return {}
    inputs = ("prices", dataset, outside)
    return remember("small", inputs, lambda: dataset.feed().prices_of(outside, day), "Pricing")


def _orders(proposal: Proposal) -> None:
    after = proposal.after
    display.figures(
        [
            ("Value", f"{proposal.value:,.2f}", "", "Of the holdings and the cash, before orders."),
            ("Turnover", in_percent(proposal.turnover, 1), "", "The orders' share of that value."),
            ("Fees", f"{proposal.fees:,.2f}", "", ""),
            ("Cash afterwards", f"{proposal.holdings_after.cash:,.2f}", "", ""),
        ]
    )
    for phrase in proposal.broken_limits:
        display.caution("After rounding, " + phrase + ".")
    left, right = st.columns([4, 3], gap="medium")
    with left:
        st.markdown("**Orders**")
        journal.order_table([order.as_dict() for order in proposal.orders])
        display.download("Download the orders", "orders.csv", proposal.csv())
    with right:
        st.markdown("**Weights**")
        display.percent_table(proposal.weights.rename(columns=str.title).rename_axis("Asset"), 1)
    st.markdown(plain(dominance_sentence(after.dominates, after.margin, proposal.period)))
    comparison({"Target": proposal.target, "After rounding": after}, proposal.period)
    display.bullets(proposal.notes)


def _schedule(dataset: Dataset, text: str, proposal: Proposal) -> None:
    st.subheader("Do the same on a schedule", anchor=False)
    st.markdown(
        f"Save the configuration beside your data and holdings, and have a scheduler run "
        f"`riskopt rebalance {_CONFIGURATION}` every weekday. It uses the latest prices, and stops "
        "if they are stale."
    )
    display.download("Download the configuration", _CONFIGURATION, text)
    files = [*dataset.made, *([Upload.bundled(SAMPLE_FILE)] if dataset.is_sample else [])]
    arguments = [_CONFIGURATION, "--dry-run", "--as-of", str(proposal.date)]
    lines = (
        f"command = ['riskopt', 'rebalance', {', '.join(map(repr, arguments))}]",
        "printed = subprocess.check_output([sys.executable, '-m', *command, '--json'])",
        "orders = json.loads(printed)['orders']",
    )
    recipe = Recipe(
        lines,
        (_CONFIGURATION, *flags(dry_run=True, as_of=proposal.date)),
        {_CONFIGURATION: text.encode(), **{file.name: file.content for file in files}},
        imports="import json\nimport subprocess\nimport sys",
    )
    with st.expander("Reproduce"):
        st.code(text, "toml")
        display.reproduce(recipe, "rebalance", "Neither writes anything.")
