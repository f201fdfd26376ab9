"""A strategy's own limits, checked on the orders that a run makes of its weights."""

import pandas as pd

import riskopt as ro
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.orders.proposal import preview_orders


def test_rounding_that_loses_the_tracker_s_excess_return_is_reported():
    returns = pd.DataFrame({"A": [0.02, 0.0] * 5, "B": [0.0] * 10, "index": [0.0] * 10})
    prices = pd.concat([returns.iloc[:1] * 0, returns]).add(1).cumprod()
    prices = (prices / prices.iloc[-1] * 100).set_axis(pd.bdate_range("2024-01-01", periods=11))
    market = ro.load(prices, kind="prices", benchmark="index")
    strategy = ro.Strategy(ro.IndexTracker(excess_return=0.0034))

    # A earns 1 % on average, so the tracker holds 34 % of it: 3.4 shares, or 34 of ten times more.
    (broken,) = preview_orders(market, strategy, Holdings({}, 1000)).broken_limits
    assert broken == "the mean return is 0.3 %, where excess_return sets 0.34 %"
    assert preview_orders(market, strategy, Holdings({}, 10_000)).broken_limits == ()
