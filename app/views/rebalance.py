"""The Rebalance page: a preview of the orders, and the configuration that schedules them."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.backtest.timing import CALENDARS
from riskopt.market.yahoo.store import Connection
from riskopt.models import MODELS
from riskopt.models.verdict import dominance_sentence
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.checks.review import Review
from riskopt.rebalance.config.writer import config_text
from riskopt.rebalance.gathering import Gathered, gather_inputs
from riskopt.rebalance.holdings import Holdings, read_holdings
from riskopt.rebalance.inputs import last_date, last_prices
from riskopt.rebalance.orders.proposal import Proposal, check_guards, propose
from riskopt.rebalance.orders.trading import Trading
from riskopt.rebalance.summary import headline
from riskopt.settings import settings_of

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
from ..controls.widgets import kept, setting_inputs, upload
from ..display import in_percent, plain
from ..memory import remember
from . import journal
from .portfolio_panels import comparison
from .setting import setting

_CONFIGURATION = "rebalance.toml"
# Entries end in a date, so that any mark may stand between them and a name may hold a comma.
_ENTRY = re.compile(r'(?:accept\w* =)?[\s,;"[]*(.+? \d{4}-\d\d-\d\d)')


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
    gathered = remember(
        "small",
        ("inputs", dataset, holdings, trading.outside, window),
        lambda: _gather(dataset, market, holdings, trading, window),
        "Checking the prices",
    )
    inputs, timed = gathered.inputs, replace(strategy, time_limit=SOLVE_SECONDS)
    review = Review(guards, inputs, gathered.observed, trading, inputs.date)
    with review.explaining_failure():
        proposal = remember(
            "small",
            ("orders", dataset, strategy, holdings, trading, window),
            lambda: propose(inputs, timed, trading),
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
    has_passed = False
    with display.errors_in_place("A scheduled run would stop here. Its guards are under **More**."):
        for warning in remember(
            "small",
            ("guards", dataset, strategy, holdings, trading, window, guards),
            lambda: check_guards(review, timed, proposal),
            "Checking the orders",
        ):
            display.caution(warning)
        has_passed = True
    _orders(proposal, offered=has_passed)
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
    left, right = st.columns(2)
    with left:
        terms = {"cost_bps": cost, **choose_slack()}
        terms |= _inputs(Trading, "fee_per_order", "min_trade", "outside", "fractional")
    with right:
        limits = _inputs(Guards, "max_jump", "max_turnover", "accept_jumps", "accept", mark="Guard")
        cash_row = st.text_input("The cash row's name", placeholder="Cash", **kept("cash_row"))
    for name in limits.keys() & {"accept_jumps", "accept"}:
        limits[name] = _ENTRY.findall(limits[name]) or [limits[name]]
    return Trading(**terms), Guards(**limits), {"cash_row": cash_row} if cash_row else {}


def _inputs(kind: type, *names: str, mark: str = "") -> dict[str, Any]:
    declared = {name: settings_of(kind)[name] for name in names}
    if mark:
        declared = {
            name: replace(one, label=f"{mark}: {one.label.lower()}")
            for name, one in declared.items()
        }
    return setting_inputs(declared, f"{kind.__name__}.{{}}")


def _gather(
    dataset: Dataset, market: ro.Market, holdings: Holdings, trading: Trading, window: int
) -> Gathered:
    """Collect what a scheduled run would, from uploads in place of files."""
    feed, connection, unsampled = dataset.feed(), Connection(), market
    if dataset.options.get("resample"):
        with suppress(ro.InputError):
            unsampled = dataset.but(resample=None, last=None).load()
    observed = Observed.of(unsampled)
    if dataset.tickers:
        observed = feed.observe(last_date(market), connection)[1] | observed
    return gather_inputs(
        feed,
        market,
        observed,
        window=window,
        holdings=holdings,
        trading=trading,
        connection=connection,
    )


def _orders(proposal: Proposal, *, offered: bool) -> None:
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
        if offered:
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
