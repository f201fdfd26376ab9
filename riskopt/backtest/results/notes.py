"""What a reader should know about a backtest. Topics let many notes be told in one line."""

from collections.abc import Iterator, Mapping

import pandas as pd

from riskopt.backtest.books.clock import Span
from riskopt.backtest.books.ledger import FAILURES, Ledger
from riskopt.backtest.fixed import FixedWeights
from riskopt.backtest.selection import Contender, Shortlist
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import Market
from riskopt.market.frequency import find_stretches
from riskopt.models import IndexTracker
from riskopt.phrases import joined, option, rate, routine, warning
from riskopt.risk.bootstrap import SIGNIFICANCE, best_of_many
from riskopt.wording import counted, label_text, listing

SURVIVORS = (
    "Every asset is quoted on the last row. If the assets were picked because they still trade, "
    "the results have survivorship bias: compare with equal weight, not only with the benchmark."
)
_LEAST_YIELD = 0.005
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
    rows = market.returns.index
    if (
        isinstance(rows, pd.DatetimeIndex)
        and len(found := find_stretches(rows.tz_localize(None))) > 1
    ):
        names = listing(dict.fromkeys(frequency.name for frequency, *_ in found))
        timed = " The annual return and the interest go by the dates." * market.is_timed_by_dates
        yield warning(
            f"The frequency changes within the backtest ({names}). Its windows and steps count "
            f"rows, so they span unequal times, and its figures per period mix them.{timed}"
        )
    if universe.quoted.iloc[-1].all() and universe.bankrupt.empty and universe.members is None:
        yield warning(SURVIVORS)


def strategy_notes(lineup: Mapping[str, Contender], ledgers: Mapping[str, Ledger]) -> Iterator[str]:
    fixed = []
    for name, contender in lineup.items():
        if isinstance(contender, Shortlist):
            chosen = ledgers[name].rebalances["chosen"]
            counts = chosen[chosen != ""].value_counts()
            followed = "; ".join(f"{title} in {count:,}" for title, count in counts[:5].items())
            yield f"{name}: of {counted(counts.sum(), 'window')}, it followed {followed}."
        elif isinstance(contender.rule, FixedWeights):
            fixed.append(name)
    if fixed:
        yield warning(
            f"The weights of {listing(fixed)} were given. If they were chosen after these periods, "
            "as today's holdings were, they have hindsight and the models have none."
        )


def missing_dividends(
    lineup: Mapping[str, Contender],
    ledgers: Mapping[str, Ledger],
    benchmark: pd.Series,
    periods_per_year: float,
) -> str | None:
    """Warn of a plain tracker whose lead before costs is steady, and as large as a yield."""
    for name, contender in lineup.items():
        if isinstance(contender, Shortlist) or contender.rule != IndexTracker():
            continue
        leads = (ledgers[name].returns + ledgers[name].charges - benchmark).to_numpy()
        yearly = leads.mean() * periods_per_year
        if yearly >= _LEAST_YIELD and best_of_many(leads[:, None])[0] <= SIGNIFICANCE:
            return warning(
                f"{name} only follows the benchmark, yet leads it steadily by "
                + rate(yearly, 2)
                + " a year before costs. So the benchmark may be a price index while the assets "
                "earn dividends, which flatters every strategy. Use a total-return index, or give "
                "its yield as " + option("dividend_yield") + "."
            )
    return None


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
    if unpaid and not plan.borrow_bps:
        yield (
            f"The short positions of {listing(unpaid)} paid no fee; "
            + option("borrow_bps")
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
