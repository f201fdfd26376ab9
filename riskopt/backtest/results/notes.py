"""What a reader should know about a backtest. Topics let many notes be told in one line."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from riskopt.backtest.books.ledger import FAILURES, Ledger
from riskopt.backtest.fixed import FixedWeights
from riskopt.backtest.selection import Contender, Shortlist, strategies_in
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import Market
from riskopt.market.clock import Span
from riskopt.market.frequency import find_stretches
from riskopt.models import Constraints, IndexTracker
from riskopt.models.catalog.base import path_measures
from riskopt.models.narrowing import need_benchmark_weights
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


def _having(lineup: Mapping[str, Contender], test: Callable[[Strategy], object]) -> str:
    """List the contenders that pass the test, or have a candidate that does."""
    names = [name for name, one in lineup.items() if any(map(test, strategies_in(one)))]
    return listing(names) if names else ""


def hindsight_notes(lineup: Mapping[str, Contender], market: Market) -> Iterator[str]:
    """Warn of the inputs that have no date, and so were the same in every window."""

    def has_index(strategy: Strategy) -> bool:
        limits = strategy.constraints or Constraints()
        given = limits.benchmark_weights is not None or market.benchmark_weights is not None
        return given and need_benchmark_weights(limits)

    def has_loadings(strategy: Strategy) -> bool:
        return any(one.factors is None for one in (strategy.constraints or Constraints()).exposures)

    if names := _having(lineup, lambda strategy: strategy.has_opinions):
        yield warning(
            f"The views or expected returns of {names} have no date, and were used in every "
            "window. They are hindsight, so these results are not out of sample."
        )
    for what, test in (("benchmark weights", has_index), ("loadings", has_loadings)):
        if names := _having(lineup, test):
            yield warning(
                f"The limits of {names} use the same {what} in every window. If those are "
                "today's, they are hindsight."
            )


def optimiser_notes(lineup: Mapping[str, Contender], plan: WalkForward) -> Iterator[str]:
    """Say where the optimiser counts otherwise than the books do."""

    def ignores_fee(strategy: Strategy) -> bool:
        limits = strategy.constraints or Constraints()
        floors = limits.min_weight
        least = min(floors.values(), default=0) if isinstance(floors, Mapping) else floors
        return least < 0 and not limits.borrow_bps

    def ignores_rate(strategy: Strategy) -> bool:
        return (strategy.constraints or Constraints()).budget != 1

    if names := _having(lineup, lambda one: path_measures(one.rule, one.constraints)):
        yield (
            f"The drawdowns here are compounded. Those that the optimiser uses for {names} are "
            "uncompounded: sums of returns, from a peak of 0."
        )
    if plan.borrow_bps and (names := _having(lineup, ignores_fee)):
        yield (
            f"The fee on shorts was charged, but the optimiser did not weigh it for {names}. It "
            "weighs the borrow_bps of a strategy's constraints, or of a configuration's."
        )
    if plan.cash_rate and (names := _having(lineup, ignores_rate)):
        yield (
            option("cash_rate") + f" was paid, but the optimiser did not weigh it for {names}. It "
            "weighs a series: " + option("cash_returns") + " or " + option("cash_yields") + "."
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
