"""Mandates and opinions in strategies, over assets that come and go."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt.measures import MAD, Active, MaxDrawdown
from tests.backtest.markets import of_prices, random_market, random_prices

PRICES = random_prices(1, rows=50, gaps=False)
PRICES.loc[:14, "C"] = PRICES.loc[35:, "D"] = np.nan
MARKET = of_prices(PRICES, benchmark="index")
EARLY = MARKET.window(0, 20)
HELD = {"A": 0.5, "B": 0.2, "C": 0.3}


def limited(model=None, **limits):
    return ro.Strategy(model or ro.MinCVaR(0.8), constraints=ro.Constraints(**limits))


def backtest(strategy, market=MARKET, **settings):
    return ro.run_backtest({"s": strategy}, market, **{"window": 12, "step": 10} | settings)


def targets(study):
    assert (study.ledgers["s"].rebalances["status"] == "optimal").all()
    return study.ledgers["s"].weights.iloc[::10]


@pytest.mark.parametrize("listed", ["do_not_trade", "buy_only"])
def test_a_list_keeps_a_holding_even_outside_the_window(listed):
    weights = limited(**{listed: ["A", "C"]}).decide(EARLY, HELD).weights
    assert weights["C"] == approx(0.3) and weights["A"] >= 0.5 - 1e-9
    assert limited().decide(EARLY, HELD).weights["C"] == 0


def test_the_least_trade_starts_from_the_holdings():
    strategy = limited(ro.LeastTrade(), max_weight=0.45)
    held = pd.Series({"A": 0.5, "B": 0.3, "D": 0.2})
    assert (strategy.decide(EARLY, held).weights - held).abs().sum() == approx(0.1)
    assert not strategy.ignores_holdings


def test_turnover_is_forced_only_as_far_as_the_budget_needs():
    decision = limited(budget=0.7, max_turnover=0.3).decide(EARLY, HELD)
    assert decision.weights[["A", "B"]].tolist() == approx([0.5, 0.2])
    assert not any("Forced" in note for note in decision.notes)


def test_risk_budgets_lapse_with_their_assets():
    found = targets(backtest(ro.RiskParity(budgets={"A": 1, "B": 1, "C": 2, "D": 1})))
    assert (found["C"] > 0).tolist() == [False, False, True, True]
    assert (found["D"] > 0).tolist() == [True, True, True, False]


def test_a_frozen_holding_without_a_history_needs_no_budget_and_no_expected_return():
    strategy = ro.Strategy(ro.RiskParity(), expected_returns=dict.fromkeys("ABD", 0.001))
    assert strategy.decide(EARLY, HELD, ["C"]).weights["C"] == approx(0.3)


def test_expected_returns_choose_among_the_assets_of_the_day():
    means = {"A": "1%/year", "B": "2%/year", "C": "4%/year", "D": "3%/year"}
    study = backtest(ro.Strategy(ro.MaxReturn(), expected_returns=means))
    assert targets(study).idxmax(axis="columns").tolist() == ["D", "D", "C", "C"]
    assert any("They are hindsight" in note for note in study.warnings)


def test_a_view_lapses_with_its_asset():
    views = [ro.View("C", "mean", "=", 0.0), ro.View("A", "mean", "=", 0.01, versus="index")]
    found = ro.Strategy(ro.MinCVaR(0.8), views=views).decide(EARLY)
    direct = ro.optimize(ro.MinCVaR(0.8), ro.apply_views(EARLY, views[1:]))
    assert found.weights.equals(direct.weights)
    assert found.notes == ("The views on C lapse in this window.",)


def test_an_active_group_counts_the_benchmarks_weight_in_an_absent_asset():
    market = replace(EARLY, benchmark_weights=pd.Series({"A": 0.1, "B": 0.5, "C": 0.4}))
    strategy = limited(groups=[ro.Group("g", ["A", "C"], 0, 0, active=True)])
    assert strategy.decide(market).weights["A"] == approx(0.5)


def test_the_benchmarks_expected_return_counts_an_absent_member():
    market = replace(EARLY, benchmark_weights=pd.Series({"A": 0.5, "C": 0.5}))
    means = {"A": 0.002, "B": 0.005, "C": 0.004, "D": 0.001}
    result = ro.Strategy(ro.MaxRatio(Active(MAD())), expected_returns=means).decide(market).result
    lead = result.returns - market.benchmark
    excess = result.weights @ pd.Series(means).drop("C") - 0.003
    assert result.objective == approx(excess / (lead - lead.mean()).abs().mean())


def test_loadings_on_factors_come_from_the_window_alone():
    factors = MARKET.benchmark.to_frame("F")

    def first(factors):
        exposure = ro.Exposure("F", factors=factors, at_least=0, at_most=0)
        return targets(backtest(limited(exposures=[exposure], min_weight=-2))).iloc[0]

    weights, window = first(factors), MARKET.window(0, 12)
    earned = window.returns @ weights[window.returns.columns]
    assert earned.cov(factors["F"]) == approx(0, abs=1e-10)
    assert first(factors.mul(np.where(np.arange(49) < 12, 1, -3), axis="index")).equals(weights)


@pytest.mark.parametrize(
    "strategy",
    [
        ro.RiskParity(budgets={"*": 1, "Z": 2}),
        ro.Strategy(ro.MinCVaR(), views=[ro.View("A", "mean", "=", 0, versus="Z")]),
        limited(do_not_buy=["Z"]),
        limited(groups=[ro.Group("g", ["Z"], 0, active=True)], benchmark_weights={"A": 1}),
        limited(exposures=[ro.Exposure("e", {"*": 0, "A US": 1}, at_most=1)]),
    ],
)
def test_a_misspelt_name_stays_an_error(strategy):
    with pytest.raises(ro.InputError, match=r"names '(Z|A US)'"):
        backtest(strategy)


def test_a_study_says_where_the_optimiser_counts_otherwise():
    def notes(strategy, **settings):
        return " ".join(backtest(strategy, step=99, **settings).notes)

    assert "uncompounded" in notes(ro.MinRisk(MaxDrawdown()))
    assert "uncompounded" in notes(limited(limits={"cdar": 0.9}))
    assert "did not weigh" in notes(limited(min_weight=-0.1), borrow_bps=50)
    assert "did not weigh" in notes(limited(budget=0.9), cash_rate=0.02)
    plain = notes(limited(min_weight=-0.1, borrow_bps=50), borrow_bps=50, cash_rate=0.02)
    assert "did not weigh" not in plain and "uncompounded" not in plain


def test_splits_refuse_a_drawdown_and_pay_interest():
    market = random_market()
    with pytest.raises(ro.InputError, match="path in time"):
        ro.random_splits(ro.MinRisk(MaxDrawdown()), market)
    market = replace(market, risk_free=pd.Series(0.001, market.returns.index))
    found = ro.random_splits({"s": limited(budget=0)}, market, repeats=1)
    assert found.returns["s"].to_numpy() == approx(0.001)
