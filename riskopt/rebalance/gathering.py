"""A day's inputs, completed with the series that the market leaves out."""

import datetime as dt
from typing import NamedTuple

from riskopt.market import Market
from riskopt.market.yahoo.store import Connection
from riskopt.rebalance.checks.observed import Observed, benchmark_series
from riskopt.rebalance.config.feed import Feed
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.inputs import Inputs
from riskopt.rebalance.orders.trading import Trading

_RECENT = dt.timedelta(days=30)


class Gathered(NamedTuple):
    """`other_prices` are those of the holdings outside the market, and `warnings` are on them."""

    inputs: Inputs
    observed: Observed
    other_prices: dict[str, float]
    warnings: list[str]


def gather_inputs(
    feed: Feed,
    market: Market,
    observed: Observed,
    *,
    window: int,
    holdings: Holdings,
    trading: Trading,
    connection: Connection,
    since: dt.date = dt.date.max,
) -> Gathered:
    """Add the holdings outside the market, and the members of the benchmark that are no assets.

    Their histories cover the window and the time `since` the last orders. A holding that is kept
    moves no order, so only its price is taken.
    """
    inputs = Inputs.of(market, window, holdings)
    day, start, sells = inputs.date, min(inputs.opening.date(), since), trading.outside == "sell"
    outside = feed.others(inputs.outside, start if sells else day - _RECENT, day, connection)
    unseen = [name for name in benchmark_series(market) if name not in observed.prices]
    members = feed.others(unseen, start, day, connection)
    for history in members.histories + (outside.histories if sells else []):
        observed |= history
    if outside.prices:
        inputs = Inputs.of(market, window, holdings, outside.prices)
    return Gathered(inputs, observed, outside.prices, outside.warnings)
