"""A market's risk-free series: how it is loaded, and what the optimiser makes of it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt.measures import MAD, CVaR, MaxDrawdown

RANDOM = np.random.default_rng(3)
WEEKS = pd.date_range("2022-01-07", periods=80, freq="W-FRI")
RETURNS = pd.DataFrame(RANDOM.normal(0.005, 0.02, (80, 4)), WEEKS, list("ABCD"))
CASH = pd.Series(RANDOM.uniform(0, 0.003, 80), WEEKS)
MARKET = ro.load(RETURNS, kind="returns", cash_returns=CASH)
LOOSE = ro.Constraints(budget=(0, 1.5), min_mean=0.003, max_cvar=0.015)


def test_what_is_not_invested_earns_the_series():
    market = ro.Market(pd.DataFrame({"A": [0.1, -0.1]}), risk_free=pd.Series([0.01, 0.03]))
    assert ro.evaluate({"A": 0.25}, market).returns.tolist() == approx([0.0325, -0.0025])
    # The loss in the second row is 0.13 w - 0.03, so a cap of 0.035 allows a half.
    rich = replace(market, returns=pd.DataFrame({"A": [0.3, -0.1]}))
    limits = ro.Constraints(budget=(0, 1), limits={"worst-loss": 0.035})
    best = ro.optimize(ro.MaxReturn(), rich, constraints=limits)
    assert (best.weights["A"], best.objective) == approx((0.5, 0.06))


@pytest.mark.parametrize(
    "model",
    [
        *(ro.MinCVaR(), ro.MaxReturn(), ro.MinVariance(), ro.MinRisk(MaxDrawdown())),
        *(ro.MaxRatio(), ro.MaxRatio(MAD()), ro.MaxRatio(CVaR()), ro.MaxCVaRRatio()),
    ],
    ids=lambda model: model.title,
)
def test_cuts_agree_with_the_full_program(model):
    found, full = (ro.optimize(model, MARKET, constraints=LOOSE, method=m) for m in ("auto", "lp"))
    assert found.objective == approx(full.objective, rel=1e-5)
    by_hand = RETURNS @ found.weights + (1 - found.weights.sum()) * CASH
    assert found.returns.tolist() == approx(by_hand.tolist())


def test_ratios_measure_the_excess_over_the_series():
    excess = ro.optimize(ro.MaxRatio(), RETURNS.sub(CASH, axis="index"))
    assert ro.optimize(ro.MaxRatio(), MARKET).objective == approx(excess.objective, rel=1e-6)
    fixed = ro.optimize(ro.MaxCVaRRatio(risk_free=CASH.mean()), RETURNS)
    assert ro.optimize(ro.MaxCVaRRatio(), MARKET).objective == approx(fixed.objective, rel=1e-6)


def test_the_series_follows_the_rows():
    assert MARKET.window(10, 20).risk_free.tolist() == approx(CASH[10:20].tolist())
    assert ro.apply_views(MARKET, [ro.View("A", "mean", "=", 0)]).risk_free is MARKET.risk_free
    drawn = ro.StudentT(horizon=4).draw(MARKET, scenarios=5)
    assert drawn.risk_free.tolist() == approx([(1 + CASH.mean()) ** 4 - 1] * 5)


def test_a_months_return_counts_in_its_month_whichever_day_it_bears():
    ends = pd.date_range("2021-01-01", periods=14, freq="BME")
    cash = pd.Series(np.arange(14) / 1e4, pd.date_range("2021-01-01", periods=14, freq="ME"))
    market = ro.load(RETURNS[:14].set_axis(ends), kind="returns", cash_returns=cash)
    assert market.risk_free.tolist() == approx(cash.tolist())


def test_validation_counts_the_interest():
    """With a sure return on cash, the problem is that of a market with one more asset."""
    sure = replace(MARKET, risk_free=0 * CASH + 0.002)
    effort = {"generator": ro.Bootstrap(), "scenarios": 300, "fresh_scenarios": 3000}
    limits = ro.Constraints(budget=(0, 1), min_mean=0.003)
    found = ro.validate(ro.MinCVaR(), sure, constraints=limits, replications=3, **effort)
    limits = replace(limits, budget=1)
    same = ro.validate(
        ro.MinCVaR(), RETURNS.assign(Z=0.002), constraints=limits, replications=3, **effort
    )
    assert 0.1 < same.weights["Z"] == approx(1 - found.weights.sum())
    assert found.risk.to_numpy() == approx(same.risk.to_numpy(), nan_ok=True)
    assert found.gap_upper_bound == approx(same.gap_upper_bound, rel=1e-4)


def test_the_dates_time_a_market_whatever_its_notes_say():
    assert replace(MARKET, notes=()).is_timed_by_dates
    assert not replace(MARKET, periods_per_year=12).is_timed_by_dates
    assert not ro.load(RETURNS, kind="returns", periods_per_year=52).is_timed_by_dates


def test_a_market_shows_its_notes_in_brief():
    assert len(repr(replace(MARKET, notes=tuple(map(str, range(99))))).splitlines()) == 12
