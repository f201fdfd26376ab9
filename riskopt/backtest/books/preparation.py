"""What a backtest adds to a market before any strategy sees it."""

from dataclasses import replace

from riskopt.backtest.books.membership import with_members
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.market.clock import compounded, years_by_row
from riskopt.market.reading.sources import Source
from riskopt.phrases import option


def prepared(market: Market, members: Source | None, dividend_yield: float) -> Market:
    """Return the market with its `members`, and with dividends reinvested in its benchmark."""
    if members is not None:
        market = with_members(market, members)
    if not dividend_yield:
        return market
    if market.benchmark is None:
        raise InputError(
            option("dividend_yield")
            + " is added to the benchmark, so give "
            + option("benchmark")
            + " too."
        )
    years = years_by_row(market)
    assert years is not None
    dividends = (1 + market.benchmark) * compounded(dividend_yield, years)
    return replace(market, benchmark=market.benchmark + dividends)
