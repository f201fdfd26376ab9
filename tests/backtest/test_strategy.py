import pickle
from datetime import date

import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt.backtest.timing import is_due, outlook_at
from tests.backtest.markets import NAN, fixed, of_returns

# In the last two rows A has the best mean, then B, then C. LATE has no full window.
MARKET = of_returns(A=[0.03] * 3, B=[0.02] * 3, C=[0.01] * 3, LATE=[NAN, NAN, 0.5])
PAST = outlook_at(MARKET, -1, 2).past


def decide(current=None, frozen=(), cash_buffer=0.0, **limits):
    strategy = ro.Strategy(ro.MaxReturn(), constraints=ro.Constraints(**limits))
    return pickle.loads(pickle.dumps(strategy)).decide(
        PAST, current, frozen, cash_buffer=cash_buffer
    )


def held(decision):
    return {name: weight for name, weight in decision.weights.items() if abs(weight) > 1e-9}


def test_constraints_on_absent_assets_lapse():
    group = ro.Group("g", ["A", "LATE"], max_weight=0.6)
    assert held(decide(min_weight={"LATE": 0.1}, groups=[group])) == approx({"A": 0.6, "B": 0.4})


def test_a_floor_on_an_absent_group_is_infeasible():
    with pytest.raises(ro.InfeasibleError, match="group 'g' must be held"):
        decide(groups=[ro.Group("g", ["LATE"], min_weight=0.1)])


def test_an_unknown_name_is_an_error():
    with pytest.raises(ro.InputError, match="Did you mean 'LATE'"):
        decide(max_weight={"LAET": 0.1})


def test_frozen_assets_keep_their_weight_whatever_their_bounds():
    assert held(decide({"C": 0.7}, ["A", "C"], max_weight=0.5)) == approx({"B": 0.3, "C": 0.7})
    assert held(decide({"LATE": 0.2}, ["LATE"])) == approx({"A": 0.8, "LATE": 0.2})


@pytest.mark.parametrize("name", ["C", "LATE"])
def test_a_frozen_holding_may_be_below_min_position(name):
    group = ro.Group("g", ["A", name], max_weight=0.6)
    decision = decide({name: 0.02, "B": 0.98}, [name], min_position=0.1, groups=[group])
    assert held(decision) == approx({"A": 0.58, "B": 0.4, name: 0.02})
    assert decision.result.weights.equals(decision.weights)
    assert decision.result.objective == approx(0.58 * 0.03 + 0.4 * 0.02 + (name == "C") * 0.0002)
    # The others are still held to it.
    capped = decide({name: 0.02}, [name], min_position=0.1, max_weight=0.95)
    assert held(capped) == approx({"A": 0.88, "B": 0.1, name: 0.02})


def test_cash_that_the_budget_allows_is_not_idle():
    assert held(decide({"C": 0.6}, max_turnover=0.1, budget=(0.5, 1))) == approx(
        {"A": 0.1, "C": 0.6}
    )
    neutral = decide({"A": 0.1, "C": -0.1}, max_turnover=0.1, budget=0, min_weight=-1)
    assert (held(neutral), neutral.notes) == (approx({"A": 0.15, "C": -0.15}), ())


def test_the_trading_lists_start_from_the_holdings():
    assert held(decide({"C": 0.3, "LATE": 0.7}, do_not_trade=["C"])) == approx({"A": 0.7, "C": 0.3})
    assert not ro.Strategy(
        ro.MaxReturn(), constraints=ro.Constraints(buy_only="C")
    ).ignores_holdings


def test_a_holding_outside_the_window_is_sold_within_the_turnover_limit():
    decision = decide({"C": 0.9, "LATE": 0.1}, max_turnover=0.3)
    assert held(decision) == approx({"A": 0.15, "C": 0.85})
    assert decision.weights["LATE"] == 0
    assert "Sold" in decision.notes[0]


def test_idle_cash_raises_the_turnover_limit_no_further_than_it_must():
    decision = decide({"C": 0.6}, max_turnover=0.1)
    assert held(decision) == approx({"A": 0.4, "C": 0.6})
    assert "40 %, above max_turnover (10 %)" in decision.notes[0]


def test_idle_cash_is_no_excuse_for_restoring_a_cap():
    # Selling 42 points of C and buying 60 of the others is 102 %, of which the cash needs 18.
    with pytest.raises(ro.InfeasibleError, match=r"turnover of 102 %.* turnover of 18 %"):
        decide({"C": 0.82}, max_turnover=0.1, max_weight=0.4)


def test_beside_idle_cash_a_cap_is_restored_within_the_limit():
    decision = decide({"B": 0.39, "C": 0.43}, max_turnover=0.1, max_weight=0.4)
    assert held(decision) == approx({"A": 0.21, "B": 0.39, "C": 0.4})
    assert "of 18 %, above max_turnover (10 %). The weight bounds need 6 %" in decision.notes[0]


def test_with_a_cash_buffer_turnover_is_a_share_of_the_whole():
    assert held(decide({"C": 0.8}, (), 0.2, max_turnover=0.2)) == approx({"A": 0.1, "C": 0.7})


def test_a_function_neither_trades_frozen_assets_nor_borrows_for_them():
    strategy = ro.Strategy(fixed(A=0.5, B=0.5))
    assert held(strategy.decide(PAST, {"C": 0.2}, ["C"])) == approx({"A": 0.4, "B": 0.4, "C": 0.2})
    unbought = strategy.decide(PAST, None, ["A"])
    assert held(unbought) == {"B": 0.5}
    assert unbought.notes == ("Not bought, for want of a price: A.",)


def test_a_function_may_return_a_result():
    decision = ro.Strategy(lambda past, _: ro.optimize(ro.MaxReturn(), past)).decide(PAST)
    assert decision.result.objective == approx(0.03)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None"),
        ([1.0], "1 weights for the 3 assets"),
        ({"A": NAN}, "finite number"),
        ({"A": 60, "B": 40}, "not percentages"),
        ({"Z": 1}, "names 'Z'"),
        ("A", "must be numbers"),
    ],
)
def test_a_function_s_bad_answer_is_explained(answer, message):
    with pytest.raises(ro.InputError, match=message):
        ro.Strategy(lambda past, current: answer).decide(PAST)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        (ro.MinCVaR, {}, "such as riskopt.MinCVaR"),
        (fixed(), {"constraints": ro.Constraints()}, "are for models"),
        (ro.MinCVaR(), {"constraints": ro.Constraints(current_weights={})}, "holdings supply"),
        (ro.MinCVaR(), {"method": "cut"}, "Did you mean 'cuts'"),
    ],
)
def test_bad_strategies(rule, options, message):
    with pytest.raises(ro.InputError, match=message):
        ro.Strategy(rule, **options)


@pytest.mark.parametrize(
    ("calendar", "last", "not_yet", "due"),
    [
        ("weekly", "2024-12-30", "2025-01-05", "2025-01-06"),
        ("monthly", "2024-12-02", "2024-12-31", "2025-01-01"),
        ("quarterly", "2024-04-01", "2024-06-30", "2024-07-01"),
        ("yearly", "2024-01-01", "2024-12-31", "2025-01-01"),
        ("daily", "2024-01-02", "2024-01-02", "2024-01-03"),
    ],
)
def test_a_rebalance_is_due_on_the_first_row_of_a_period(calendar, last, not_yet, due):
    before = date.fromisoformat(last)
    assert not is_due(calendar, pd.Timestamp(not_yet), before)
    assert is_due(calendar, pd.Timestamp(due), before)
    assert is_due(calendar, before, None)
