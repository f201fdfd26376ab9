import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from tests.backtest.markets import fixed, random_market

MARKET = random_market(rows=70)


@pytest.mark.parametrize(
    ("name", "mean", "deviation"), [("dow", 0.001679, 0.022439), ("sp500", 0.002103, 0.023028)]
)
def test_replaying_the_published_weights(reference_data, name, mean, deviation):
    market = ro.load(reference_data / f"markets/{name}-weekly-returns.csv", benchmark="Index")
    published = pd.read_csv(reference_data / f"published/{name}-weekly-uniform-weights.csv")

    def replay(past, current):
        first = market.returns.index.get_loc(past.returns.index[0])
        return published.set_index("window").loc[first // 12]

    summary = ro.run_backtest(replay, market, window=52, step=12, hold="constant").summary()
    assert summary.loc["replay", "mean_return"] == approx(mean, abs=5e-7)
    assert summary.loc["replay", "volatility"] == approx(deviation, abs=5e-7)


def test_the_tracker_recovers_an_index_of_two_assets():
    index = 0.6 * MARKET.returns["A"] + 0.4 * MARKET.returns["B"]
    market = ro.Market(MARKET.returns, index)
    study = ro.run_backtest(ro.IndexTracker(), market, window=20, step=10, hold="constant")
    weights = study.ledgers["tracker"].weights.to_numpy()
    assert np.abs(weights - [0.6, 0.4, 0, 0]).max() < 1e-9
    assert study.summary().loc["tracker", "tracking_error"] < 1e-10


@pytest.mark.parametrize("growing", [False, True])
def test_a_walk_equals_a_plain_loop_over_optimize(growing):
    limits, expected = ro.Constraints(max_weight=0.5), []
    for stop in range(30, 69, 13):
        past = MARKET.rows(0 if growing else stop - 30, stop)
        weights = ro.optimize(ro.ScaledSSD(), past, constraints=limits).weights
        value = (1 + MARKET.returns.iloc[stop : stop + 13]).cumprod() @ weights
        expected += (value / value.shift(fill_value=1) - 1).tolist()
    study = ro.run_backtest(
        {"s": ro.ScaledSSD()}, MARKET, window=30, step=13, growing=growing, constraints=limits
    )
    assert study.returns["s"].tolist() == approx(expected, abs=1e-12)


def test_the_default_comparison_on_a_calendar():
    steps = []
    study = ro.run_backtest(
        None, MARKET, window=30, calendar="monthly", progress=lambda *done: steps.append(done)
    )
    names = ["ssd-scaled", "ssd-uniform", "min-cvar", "tracker", "equal-weight", "Benchmark"]
    assert study.summary().index.tolist() == names
    days = study.ledgers["tracker"].rebalances.index.strftime("%m-%d").tolist()
    assert days == ["02-12", "03-01", "04-01"]
    assert steps == [(done, 15) for done in range(16)]


def test_a_table_of_returns_will_do():
    study = ro.run_backtest(fixed(A=1), MARKET.returns, window=5, step=5)
    assert study.returns.iloc[:, 0].tolist() == approx(MARKET.returns["A"].iloc[5:].tolist())
    assert study.verdicts() == []


def test_a_function_cannot_change_the_market():
    def vandal(past, current):
        past.returns.iloc[:] = 0.0
        past.benchmark.iloc[:] = 0.0
        past.universe.returns.iloc[:] = 0.0
        return {"A": 1}

    market = random_market(rows=70)
    ro.run_backtest(vandal, market, window=5, step=5)
    assert market.universe.returns.equals(MARKET.returns)
    assert market.benchmark.equals(MARKET.benchmark)


def test_a_function_cannot_change_the_window_that_it_is_given():
    def vandal(past, *_):
        past.returns.iloc[:] = 0.0
        past.benchmark.iloc[:] = 0.0
        return {"A": 1}

    def sampler(past, count, random):
        drawn = past.returns.assign(index=past.benchmark).sample(
            count, replace=True, random_state=random
        )
        vandal(past)
        return drawn.to_numpy()

    market = random_market(rows=70)
    ro.Strategy(vandal).decide(market)
    assert ro.Sampler(sampler).draw(market, scenarios=9).returns.all(axis=None)
    assert market.returns.equals(MARKET.returns)
    assert market.benchmark.equals(MARKET.benchmark)


def test_a_bug_in_a_function_is_raised_with_its_window():
    with pytest.raises(ZeroDivisionError, match="window that ends at 2024-01-08"):
        ro.run_backtest(lambda past, current: 1 / 0, MARKET, window=5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"window": 69}, "leaves none of the 69 returns"),
        ({"window": 0}, "at least 1"),
        ({"step": 2.5}, "whole number"),
        ({"delay": -1}, "at least 0"),
        ({"step": 2, "calendar": "weekly"}, "not both"),
        ({"calendar": "montly"}, "Did you mean 'monthly'"),
        ({"hold": "const"}, "Did you mean 'constant'"),
        ({"cost_bps": -1}, "at least 0"),
        ({"cost_bps": 5000}, "at most 1,000"),
        ({"cost_bps": {"Z": 1}}, "names 'Z'"),
        ({"cash_rate": 3}, "use 0.03"),
        ({"cash_buffer": 2}, "below 1"),
        ({"band": 5}, "use 0.05"),
        ({"jobs": 0}, "jobs"),
        ({"constraints": ro.Constraints(max_weight={"Z": 1})}, "names 'Z'"),
        (
            {"strategies": ro.RiskParity(), "constraints": ro.Constraints(max_holdings=2)},
            "cannot honour max_holdings",
        ),
        ({"constraints": ro.Constraints(), "strategies": fixed(A=1)}, "there is none"),
        ({"strategies": {}}, "no strategy"),
        ({"strategies": "min-cvar"}, "such as riskopt.MinCVaR"),
        ({"strategies": {"benchmark": ro.MinCVaR()}}, "other than Benchmark"),
        ({"strategies": [ro.MinCVaR(0.9), ro.MinCVaR()]}, "Two strategies"),
        ({"market": "prices.csv"}, "riskopt.load"),
        ({"market": ro.Market(MARKET.returns, periods_per_year=252)}, "benchmark is needed"),
        ({"market": ro.Market(MARKET.returns, MARKET.benchmark)}, "no frequency, so give step"),
        ({"market": ro.Market(MARKET.returns[::-1])}, "dates must rise"),
        ({"market": ro.Market(MARKET.returns, probabilities=MARKET.benchmark)}, "not a history"),
    ],
)
def test_bad_input_is_explained(changes, message):
    arguments = {"strategies": ro.IndexTracker(), "market": MARKET, "window": 20} | changes
    with pytest.raises(ro.InputError, match=message):
        ro.run_backtest(**arguments)
