"""Given weights, and strategies that choose among candidates."""

import numpy as np
import pytest
from pytest import approx

import riskopt as ro
from tests.backtest.markets import NAN, of_prices, of_returns, random_market

HALVES = {"A": 0.5, "B": 0.5}
SWING = of_returns(A=[0, 0, 1, -0.5], B=[0, 0, 0, 0])


@pytest.mark.parametrize("settings", [{"window": 2}, {"window": 1, "delay": 1, "hold": "constant"}])
def test_fixed_weights_are_restored_or_left_alone(settings):
    lineup = [HALVES, ro.FixedWeights(HALVES, rebalance=False)]
    study = ro.run_backtest(lineup, SWING, step=1, **settings)
    growth = study.summary()["cumulative_return"].to_dict()
    assert growth == approx({"fixed weights": 0.125, "buy and hold": 0})
    assert not study.ledgers["buy and hold"].trades.iloc[1:].to_numpy().any()
    assert any("hindsight" in note for note in study.warnings)


def test_left_alone_a_late_listing_gets_the_cash_that_was_kept_for_it():
    market = of_prices({"A": [10, 10, 20, 20, 20], "B": [NAN, NAN, NAN, 5, 6]})
    rule = ro.FixedWeights({"A": 0.5, "B": 0.3}, rebalance=False)
    (ledger,) = ro.run_backtest(rule, market, window=1, step=1).ledgers.values()
    assert ledger.positions.iloc[-1].tolist() == approx([1, 0.36])
    assert ledger.accounts["cash"].iloc[-1] == approx(0.2)


@pytest.mark.parametrize(
    ("lookback", "chosen"), [(None, "AAAAAABB"), (2, "AAAABBBB")], ids=["all", "latest"]
)
def test_a_selection_follows_the_best_record_up_to_each_rebalance(lookback, chosen):
    a, b = [0, *[0.03] * 3, *[0] * 5], [0, *[0] * 3, *[0.04] * 5]
    selection = ro.Selection(
        {"A": {"A": 1}, "B": {"B": 1}}, by="cumulative_return", lookback=lookback
    )
    study = ro.run_backtest(selection, of_returns(A=a, B=b), window=1, step=1)
    assert "".join(study.ledgers["selection"].rebalances["chosen"]) == chosen
    earned = [{"A": a, "B": b}[name][row] for row, name in enumerate(chosen, 1)]
    assert study.returns["selection"].tolist() == approx(earned)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_selection_over_a_grid_equals_choosing_among_separate_backtests(jobs):
    market, limits = random_market(rows=60), ro.Constraints(max_weight=0.6)
    grid = {"window": [6, 12], "level": [0.5, 0.9]}
    lineup = [ro.Selection(ro.MinCVaR(), grid, by="volatility", lookback=10), ro.EqualWeight()]
    study = ro.run_backtest(lineup, market, window=12, step=8, constraints=limits, jobs=jobs)
    alone = {
        f"window = {window}, level = {level}": ro.run_backtest(
            ro.MinCVaR(level), market.rows(12 - window), window=window, step=8, constraints=limits
        ).ledgers["min-cvar"]
        for window in grid["window"]
        for level in grid["level"]
    }
    ledger = study.ledgers["selection"]
    assert ledger.rebalances["chosen"].nunique() > 1
    for row in range(8, len(ledger.weights), 8):
        best = min(alone, key=lambda name: alone[name].returns.iloc[max(row - 10, 0) : row].std())
        assert ledger.weights.iloc[row].tolist() == approx(alone[best].weights.iloc[row].tolist())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"mine": {"A": 0.5, "Z": 0.5}}, "mine names 'Z'"),
        (lambda: {"A": 60, "B": 40}, "not percentages"),
        (lambda: ro.FixedWeights({}), "hold nothing"),
        (lambda: ro.Selection(ro.MinCVaR()), "from 2 to 200 candidates, not 1"),
        (lambda: ro.Selection(ro.MinCVaR(), {"step": [1, 2]}), "no setting 'step'"),
        (lambda: ro.Selection(ro.MinCVaR(), {"window": [1, 3]}), "window= of at least 3"),
        (lambda: ro.Selection(ro.MinCVaR(), {"window": [1, 0]}), "at least 1"),
        (lambda: ro.Selection(ro.MinCVaR(), {"level": np.linspace(0.5, 0.9, 201)}), "limit is 200"),
        (lambda: ro.Selection([ro.MinCVaR(), HALVES], by="sharp"), "Did you mean 'sharpe'"),
        (lambda: ro.Selection([ro.MinCVaR(), HALVES], by="margin"), "benchmark is needed"),
        (lambda: ro.Selection([HALVES, ro.Selection([ro.MinCVaR(), HALVES])]), "be a candidate"),
    ],
)
def test_bad_lineups_are_explained(make, message):
    with pytest.raises(ro.InputError, match=message):
        ro.run_backtest(make(), SWING, window=2, step=1)
