"""The Rebalance page: a preview of the orders, and the configuration that schedules them."""

import re
from contextlib import suppress
from decimal import Decimal

import streamlit as st

import riskopt as ro
from riskopt.market.yahoo.store import Connection
from riskopt.phrases import digest
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.checks.review import Review
from riskopt.rebalance.gathering import Gathered, gather_inputs
from riskopt.rebalance.holdings import Holdings, read_holdings
from riskopt.rebalance.inputs import Inputs, last_date, last_prices
from riskopt.rebalance.orders.order import Order, digits
from riskopt.rebalance.orders.proposal import Proposal, check_guards, propose
from riskopt.rebalance.orders.trading import Trading
from riskopt.rebalance.summary import headline
from riskopt.settings import settings_of

from .. import display
from ..choices.dataset import Dataset
from ..choices.held import holdings_file, reading_holdings
from ..choices.recipe import Recipe, flags
from ..choices.strategy import ChosenStrategy, Incomplete, read_strategy
from ..choices.terms import read_guards, read_trading
from ..controls.holdings import draw_holdings
from ..controls.source import DataSource
from ..controls.strategy import choose_traded
from ..controls.terms import choose_calendar, choose_cost, draw_trading
from ..controls.widgets import setting_inputs, text
from ..display import in_percent, plain
from ..memory import remember
from ..workspace.keeping import current
from . import journal
from .figures import Compared, show_weights
from .setting import open_market, show_setting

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
    workspace, top = current(), st.container()
    dataset, market = open_market(source, require_complete=False)
    last_date(market), last_prices(market)  # Data that cannot give orders is refused at once.
    draw_holdings(dataset)
    _draw_terms()
    chosen = read_strategy(workspace, dataset, market, source.lapses)
    window, trading = chosen.window or len(market.returns), read_trading(workspace)
    with top:
        show_setting(dataset, market.rows(-window), chosen)
    if (file := holdings_file(workspace, dataset)) is None:
        raise Incomplete(
            "Upload your holdings: a broker's export, or a table of asset and quantity with a row "
            "for Cash."
            + " Typed weights do not tell how many shares to trade."
            * bool(workspace.get("weights"))
        )
    holdings, guards = (
        read_holdings(file.open(), **reading_holdings(workspace)),
        read_guards(workspace),
    )
    gathered = remember(
        "small",
        ("inputs", dataset, holdings, trading.outside, window),
        lambda: _gather(dataset, market, holdings, trading, window),
        "Checking the prices",
    )
    inputs, strategy = gathered.inputs, chosen.timed(chosen.traded)
    said = digest([*inputs.holdings.notes, *gathered.warnings])
    for sentence in said.warnings:
        display.caution(sentence)
    review = Review(guards, inputs, gathered.observed, trading, inputs.date)
    settings = (dataset, chosen, chosen.traded, holdings, trading)
    with review.explaining_failure():
        proposal = remember(
            "small",
            ("orders", settings),
            lambda: propose(inputs, strategy, trading),
            "Working out the orders",
        )
    display.headline(headline(proposal))
    has_passed = False
    with display.errors_in_place(
        "A scheduled run would stop here. Its limits and accepted findings are under **Guards**."
    ):
        for warning in remember(
            "small",
            ("guards", settings, guards),
            lambda: check_guards(review, strategy, proposal),
            "Checking the orders",
        ):
            display.caution(warning)
        has_passed = True
    _orders(proposal, offered=has_passed)
    _outcome(proposal, inputs, chosen)
    display.notes(
        list(dict.fromkeys([*said.routine, *(n for n in proposal.notes if n not in said.warnings)]))
    )
    _schedule(dataset, market, chosen, proposal)


def _draw_terms() -> None:
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    with first:
        choose_calendar()
    with second:
        choose_cost()
    with third.popover("More terms", width="stretch"):
        names = [name for name in settings_of(Trading) if name != "cost_bps"]
        draw_trading(*names, columns=2)
    with fourth.popover("Guards", width="stretch"):
        declared = settings_of(Guards)
        lists = {name: one for name, one in declared.items() if one.form == "texts"}
        setting_inputs(
            {k: one for k, one in declared.items() if k not in lists}, "guards", columns=2
        )
        for name, one in lists.items():
            text(one.label, f"guards.{name}", help=plain(one.help), read=_entries)
    with st.sidebar:
        choose_traded("Model to trade")


def _entries(typed: str) -> list[str] | None:
    return _ENTRY.findall(typed) or ([typed] if typed.strip() else None)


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
    display.figures(
        [
            ("Value", _money(proposal.value), "", "Of the holdings and the cash, before orders."),
            ("Turnover", in_percent(proposal.turnover, 1), "", "The orders' share of that value."),
            ("Fees", _money(proposal.fees), "", ""),
            ("Cash afterwards", _money(proposal.holdings_after.cash), "", ""),
        ]
    )
    for phrase in proposal.broken_limits:
        display.caution("After rounding, " + phrase + ".")
    if proposal.orders:
        header = ["Asset", "Side", "Quantity", "Price", "Value", "Fee"]
        display.text_table([header, *map(_order_line, proposal.orders)], "Orders")
    if offered:
        display.download("Download the orders", "orders.csv", proposal.csv())


def _money(amount: float) -> str:
    return f"{amount:z,.{2 if abs(amount) < 10_000 else 0}f}"


def _order_line(order: Order) -> list[str]:
    quantity, price, value, fee, _ = order.figures()
    shown = f"{price:,.2f}" if price >= 1 else f"{price:.4g}"
    whole = f"{Decimal(digits(quantity)):,f}"
    return [order.asset, order.side, whole, shown, f"{value:,.2f}", f"{fee:,.2f}"]


def _outcome(proposal: Proposal, inputs: Inputs, chosen: ChosenStrategy) -> None:
    weights = proposal.weights.rename(columns=str.title)
    in_window = weights.reindex(inputs.past.returns.columns, fill_value=0.0)
    compared = Compared(in_window, inputs.past, chosen.level)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        show_weights(weights, "Asset", "Weights")
    with right:
        compared.show_table("In sample", compared.verdict("After", subject="what the orders leave"))


def _schedule(
    dataset: Dataset, market: ro.Market, chosen: ChosenStrategy, proposal: Proposal
) -> None:
    from ..workspace.saving import CONFIGURATION, made_files, saved_text

    name, saved = display.file_name(CONFIGURATION), saved_text(current(), dataset, market, chosen)
    st.subheader("Do the same on a schedule", anchor=False)
    st.markdown(
        f"Save the configuration beside your data and holdings, and have a scheduler run "
        f"`riskopt rebalance {name}` every weekday. It uses the latest prices, and stops "
        "if they are stale."
    )
    display.download("Download the configuration", name, saved)
    files = {file.name: file.content for file in made_files(current(), dataset, chosen)}
    arguments = [name, "--dry-run", "--as-of", str(proposal.date)]
    lines = (
        f"command = ['riskopt', 'rebalance', {', '.join(map(repr, arguments))}]",
        "printed = subprocess.check_output([sys.executable, '-m', *command, '--json'])",
        "orders = json.loads(printed)['orders']",
    )
    recipe = Recipe(
        lines,
        (name, *flags(dry_run=True, as_of=proposal.date)),
        {name: saved.encode(), **files},
        imports="import json\nimport subprocess\nimport sys",
    )
    with st.expander("Reproduce"):
        st.code(saved, "toml")
        display.reproduce(recipe, "rebalance", "Neither writes anything.")
