"""The steady rule, on assets whose means rise with their number, so that answers are by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from tests.backtest.markets import fixed


def ladder(count):
    return ro.Market(pd.DataFrame([np.arange(1, count + 1) / 1e4] * 3))


def decide(count, current=None, cash_buffer=0.0, **limits):
    strategy = ro.Strategy(ro.MaxReturn(), constraints=ro.Constraints(**limits), steady=True)
    return strategy.decide(ladder(count), current, cash_buffer=cash_buffer)


def traded(decision, current):
    return decision.weights.sub(pd.Series(current), fill_value=0).abs().sum()


@pytest.mark.parametrize(("count", "cap"), [(60, 0.05), (40, 0.05), (10, 0.2), (2, 1), (1, 1)])
def test_the_cap_is_5_percent_or_twice_equal_weight(count, cap):
    held = round(1 / cap)
    assert decide(count).weights.tolist() == approx([0] * (count - held) + [cap] * held, abs=1e-9)


@pytest.mark.parametrize("cash_buffer", [0, 0.2])
def test_a_rebalance_trades_15_percent(cash_buffer):
    current = dict.fromkeys(range(10), (1 - cash_buffer) / 10)
    decision = decide(10, current, cash_buffer)
    assert decision.weights[[0, 9]].tolist() == approx([current[0] - 0.075, current[9] + 0.075])
    assert (traded(decision, current), decision.notes) == (approx(0.15), ())


def test_restoring_the_cap_takes_what_it_needs_and_no_more():
    decision = decide(10, {0: 0.82})
    assert decision.weights.tolist() == approx([0.2, *[0] * 5, *[0.2] * 4], abs=1e-8)
    assert "turnover of 142 %, above the steady 15 %" in decision.notes[0]


def test_explicit_limits_take_its_place():
    even = dict.fromkeys(range(10), 0.1)
    assert decide(10, max_weight=0.5).weights[[8, 9]].tolist() == approx([0.5, 0.5])
    assert traded(decide(10, even, max_weight=0.5), even) == approx(0.15)
    assert traded(decide(10, even, max_turnover=0.4), even) == approx(0.4)
    assert decide(10, max_weight={9: 0.7}).weights[[7, 8, 9]].tolist() == approx([0.1, 0.2, 0.7])
    assert decide(10, min_weight={0: 0.6}).weights[[0, 8, 9]].tolist() == approx([0.6, 0.2, 0.2])
    assert decide(10, max_holdings=4).weights[[8, 9]].tolist() == approx([0.5, 0.5])


def test_it_gives_way_to_other_limits_by_as_little_as_they_need():
    even = dict.fromkeys(range(10), 0.1)
    decision = decide(10, even, groups=[ro.Group("low", [0, 1], min_weight=0.6)])
    assert 0.3 <= decision.weights.max() + 1e-9 < 0.301
    assert traded(decision, even) == approx(0.8)
    # Ten points of turnover can bring a holding of 82 % down to 77 %.
    assert decide(10, {9: 0.82, 0: 0.18}, max_turnover=0.1).weights[9] == approx(0.77, abs=1e-3)
    with pytest.raises(ro.InfeasibleError, match=r"highest attainable mean return is 0\.1 %"):
        decide(10, min_mean=0.01)


def test_a_steady_backtest_keeps_both_limits_in_every_window():
    lineup = [ro.ScaledSSD(), ro.Strategy(ro.ScaledSSD(), steady=True)]
    study = ro.run_backtest(lineup, ro.load_sample(last=104), window=52, step=13)
    plain, steady = study.ledgers["ssd-scaled"], study.ledgers["ssd-scaled, steady"]
    assert steady.weights.iloc[::13].to_numpy().max() == approx(0.05)
    assert steady.accounts["turnover"].iloc[::13].tolist() == approx([1, 0.15, 0.15, 0.15])
    assert plain.accounts["turnover"].iloc[13::13].min() > 0.5


@pytest.mark.parametrize(
    ("rule", "steady", "message"),
    [(fixed(), True, "is for models"), (ro.MinCVaR(), "yes", "True or False")],
)
def test_bad_uses(rule, steady, message):
    with pytest.raises(ro.InputError, match=message):
        ro.Strategy(rule, steady=steady)
