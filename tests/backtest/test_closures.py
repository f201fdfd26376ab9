"""Markets that are shut when a rebalance is due, and assets that lose everything."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from tests.backtest.markets import NAN, fixed, of_prices, of_returns

INDEX = [100, 101, 102, 103, 104, 105, 106]


def books(rule, market, **settings):
    settings = {"window": 1, "step": 100} | settings
    return ro.run_backtest({"s": rule}, market, **settings).ledgers["s"]


@pytest.mark.parametrize("rule", [fixed(A=1), ro.EqualWeight()])
@pytest.mark.parametrize(("window", "delay"), [(2, 0), (1, 1)])
def test_an_order_for_a_shut_market_trades_at_the_next_quote(rule, window, delay):
    prices = {"index": INDEX, "A": [98, 99, NAN, 100, 101, 102, 102.39]}
    ledger = books(rule, of_prices(prices, benchmark="index"), window=window, delay=delay)
    assert ledger.accounts["closing"].tolist() == approx([1, 1.01, 1.02, 1.0239])
    assert ledger.rebalances["traded"].tolist() == [True]
    assert "due on 2024-01-03, when A had none" in ledger.rebalances["message"].iloc[0]


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_one_shut_market_does_not_put_everything_into_the_other(jobs):
    market = of_prices({"A": [10, 10, 11, 12, 12, 15], "B": [10, 10, NAN, NAN, 8, 6]})
    study = ro.run_backtest([ro.EqualWeight(), fixed(B=1)], market, window=2, step=9, jobs=jobs)
    weights = study.ledgers["equal-weight"].weights
    assert weights.to_numpy() == approx(np.array([[0, 0], [0, 0], [0.5, 0.5]]))
    assert study.returns.iloc[-1].tolist() == approx([0, -0.25])
    assert any("waited for the next quote" in note for note in study.notes)


@pytest.mark.parametrize(("window", "delay"), [(2, 0), (1, 1)])
def test_an_order_that_never_finds_a_quote_is_not_called_traded(window, delay):
    market = of_prices({"B": INDEX[:4], "A": [98, 99, NAN, NAN]})
    assert not books(fixed(A=1), market, window=window, delay=delay).rebalances["traded"].any()


@pytest.mark.parametrize(("window", "delay"), [(2, 0), (1, 1)])
def test_one_pause_among_many_assets_holds_up_its_own_order_alone(window, delay):
    prices = {f"S{number}": [10] * 7 for number in range(120)}
    market = of_prices(prices | {"B": [10, 10, NAN, NAN, 8, 10, 10]})
    ledger = books(fixed(S0=0.5, B=0.5), market, window=window, delay=delay)
    assert ledger.weights["S0"].iloc[0] == 0.5
    assert ledger.weights["B"].iloc[2 + delay] == approx(0.5)
    assert "at the next quote of B" in ledger.rebalances["message"].iloc[1]


@pytest.mark.parametrize(("steady", "rebalances"), [(False, 3), (True, 2)])
def test_a_rebalance_is_not_repeated_past_its_turnover_limit(steady, rebalances):
    prices = {f"S{number}": [10] * 7 for number in range(120)}
    market = of_prices(prices | {"B": [10, 10, 10, 10, NAN, 10, 10]})
    ledger = books(ro.Strategy(ro.EqualWeight(), steady=steady), market, step=3)
    assert len(ledger.rebalances) == rebalances


def test_a_delisting_holds_up_monthly_rows_for_one_month_only():
    dates = pd.date_range("2020-01-31", periods=8, freq="ME")
    prices = pd.DataFrame({"A": [10.0] * 8, "B": [10, 10, *[NAN] * 6]}, dates)
    market = ro.load(prices, kind="prices", require_complete=False)
    assert books(ro.EqualWeight(), market, window=2).weights["A"].tolist() == [0, 1, 1, 1, 1]


RISKY = [0.01, -0.02, 0.01, -0.03, 0.02, -0.01, 0.01, -0.02]
BUST = [0.01, 0.02, -1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("loaded", [False, True])
def test_a_bankrupt_asset_is_gone_for_good(loaded):
    market = of_returns(A=RISKY, B=BUST)
    market = ro.load(market.returns, kind="returns") if loaded else market
    study = ro.run_backtest({"s": ro.MinCVaR(), "f": fixed(B=1)}, market.rows(1), window=2, step=1)
    assert study.returns["s"].tolist() == approx(RISKY[3:])
    assert not study.ledgers["f"].trades.to_numpy().any()
    assert list(ro.random_splits(ro.MinCVaR(), market, repeats=1).weights) == ["A"]


def test_constant_weights_do_not_buy_a_bankrupt_holding_again():
    ledger = books(fixed(A=0.5, B=0.5), of_returns(A=RISKY, B=BUST), hold="constant")
    assert not ledger.trades["B"].iloc[2:].any()
    assert ledger.events[["row", "asset", "event"]].to_numpy().tolist() == [[2, "B", "bankrupt"]]
