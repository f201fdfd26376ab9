"""What a reader should know about a backtest. Topics let many notes be told in one line."""

from collections.abc import Iterator, Mapping

import pandas as pd

from riskopt.backtest.books.clock import Span, frequencies
from riskopt.backtest.books.ledger import FAILURES, Ledger
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import Market
from riskopt.phrases import joined, option, routine, warning
from riskopt.wording import counted, label_text, listing

SURVIVORS = (
    "Every asset is quoted on the last row. If the assets were picked because they still trade, "
    "the results have survivorship bias: compare with equal weight, not only with the benchmark."
)
_EVENTS = {
    "delisted": "Holdings closed at their last price, as delisted",
    "bankrupt": "Holdings that lost everything",
}


def market_notes(market: Market, span: Span) -> Iterator[str]:
    universe = market.universe
    if gapped := universe.returns.columns[universe.returns.isna().any()].tolist():
        yield (
            "The backtest includes the assets with gaps, each in the windows that it covers: "
            f"{listing(gapped)}."
        )
    if span.periods_per_year != market.periods_per_year:
        yield (
            f"By their dates the rows tested come {span.periods_per_year:.4g} times a year, not "
            f"{market.periods_per_year:g}, and the yearly figures allow for that."
        )
    if len(found := frequencies(market.returns.index)) > 1:
        first, *later = found
        changes = ", then ".join(f"{name} from about {label_text(found[name])}" for name in later)
        yield warning(
            f"The frequency changes: the rows are {first}, then {changes}. A window counts rows "
            "and takes them as alike, and so do the figures per period. Test one stretch by "
            + option("start")
            + " or "
            + option("end")
            + ", or set "
            + option("resample")
            + "."
        )
    if universe.quoted.iloc[-1].all() and universe.bankrupt.empty:
        yield warning(SURVIVORS)


def ledger_notes(ledgers: Mapping[str, Ledger], market: Market, plan: WalkForward) -> Iterator[str]:
    for name, ledger in ledgers.items():
        windows, status = ledger.rebalances, ledger.rebalances["status"]
        failed = status.isin(FAILURES)
        for kind, marked, what in (
            (routine, ~failed & (windows["message"] != ""), "had to be adapted"),
            (warning, failed, "had no answer, so the holdings were kept"),
            (warning, status.str.endswith("_limit"), "stopped short of a proven optimum"),
        ):
            if marked.any():
                topic = "Strategies with windows that " + what
                yield kind(f"{name}: " + _counted(windows, marked, what), topic)
        yield from _events(name, ledger, market)
    unpaid = [name for name, one in ledgers.items() if (one.weights.to_numpy() < -1e-9).any()]
    if unpaid and not plan.borrow_rate:
        yield (
            f"The short positions of {listing(unpaid)} paid no fee; "
            + option("borrow_rate")
            + " charges one."
        )


def _counted(windows: pd.DataFrame, marked: pd.Series, what: str) -> str:
    first = windows[marked].iloc[0]
    count = f"{marked.sum():,} of {counted(len(windows), 'window')} {what}."
    where = f"The first ends at {label_text(first.name)}."
    return joined(" ", filter(None, [count, where, first["message"]]))


def _events(name: str, ledger: Ledger, market: Market) -> Iterator[str]:
    for row, asset, event, message in ledger.events.itertuples(index=False):
        text = f"{name}, {label_text(row)}: {message}"
        if event == "ruined":
            yield warning(text)
        elif event == "delisted" and market.universe.quoted[asset].loc[row:].any():
            yield warning(
                text + " It was quoted again later, and the sale escaped the move across the gap:"
                " raise " + option("delist_after") + " to hold through it.",
                "Holdings closed as delisted that were quoted again, so that the sale escaped the "
                "move across the gap",
                [asset],
            )
        else:
            yield routine(text, _EVENTS[event], [asset])
