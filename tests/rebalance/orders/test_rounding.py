import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from riskopt.errors import InputError, LimitError
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.orders.lots import LotChoice, closest_counts
from riskopt.rebalance.orders.order import cash_after, orders_csv
from riskopt.rebalance.orders.rounding import make_orders
from riskopt.rebalance.orders.trading import Trading


def trades(weights, cash, prices, held=(), **terms):
    orders = make_orders(weights, Holdings(dict(held), cash), prices, Trading(**terms), [])
    return {order.asset: float(order.change) for order in orders}


def test_the_fee_takes_the_tenth_share():
    assert trades({"A": 1}, 1000, {"A": 100}, cost_bps=10) == {"A": 9}
    assert trades({"A": 1}, 1001, {"A": 100}, cost_bps=10) == {"A": 10}
    assert trades({"A": 1}, 1001, {"A": 100}, cost_bps=10, fee_per_order=0.01) == {"A": 9}


def test_weights_that_sum_to_more_than_one_do_not_overspend():
    bought = trades(dict.fromkeys("ABC", 0.33334), 100_000, dict.fromkeys("ABC", 1))
    assert bought == dict.fromkeys("ABC", 33_333)


@pytest.mark.parametrize(
    ("cash", "price", "shares"), [(100, 100, 1), (0.3, 0.1, 3), (57.3, 19.1, 3)]
)
def test_shares_that_cost_exactly_the_cash_are_bought(cash, price, shares):
    assert trades({"A": 1}, cash, {"A": price}) == {"A": shares}


def test_a_hair_too_little_cash_is_too_little():
    assert trades({"A": 1}, 99.99999999999, {"A": 100}) == {}


def test_it_rounds_up_where_that_is_closer_and_paid_for():
    # Of 10,000: one A misses by 400 and leaves B 400 short; no A would miss by 600.
    assert trades({"A": 0.06, "B": 0.94}, 10_000, {"A": 1000, "B": 1}) == {"A": 1, "B": 9000}


def test_lots_by_name_and_an_odd_lot_closed_in_full():
    prices = {"A": 10, "B": 10, "C": 10}
    done = trades({"A": 0.5, "B": 0.5}, 8625, prices, {"C": 137.5}, lot_size={"A": 300})
    assert done == {"C": -137.5, "A": 600, "B": 400}


def test_fractions_reach_the_weights_after_fees():
    done = trades({"A": 0.98}, 1000, {"A": 7}, fractional=True, cost_bps=100, cash_buffer=0.02)
    assert done["A"] == pytest.approx(0.98 * 1000 / (1 + 0.01 * 0.98) / 7, abs=1e-6)


def test_small_trades_are_dropped_and_not_spent():
    prices, held = dict.fromkeys("ABC", 1), {"A": 520, "C": 30}
    assert trades({"A": 0.5, "B": 0.5}, 450, prices, held, min_trade=100) == {"B": 450}


def test_an_overdraft_is_repaid_or_refused():
    assert trades({"A": 1}, -5, {"A": 10}, {"A": 100}, min_trade=50) == {"A": -5}
    with pytest.raises(LimitError, match="min_trade"):
        trades({"A": 1}, -5, {"A": 10}, {"A": 100}, min_trade=5000)
    with pytest.raises(InputError, match="worth -5"):
        trades({"A": 1}, -5, {"A": 10})


def test_the_file_has_sales_first_and_keeps_names_as_text():
    holdings, prices = Holdings({"Z, Inc.": 3}, 0.3), {"=1+1": 10, "Z, Inc.": 10.1}
    orders = make_orders({"=1+1": 1}, holdings, prices, Trading(cost_bps=10), [])
    assert orders_csv(orders).splitlines() == [
        "asset,side,quantity,price,value,fee,position_after",
        '"Z, Inc.",sell,3,10.1,30.3,0.0303,0',
        "'=1+1,buy,3,10,30,0.03,3",
    ]


def test_the_counts_are_those_of_trying_every_combination():
    chance = np.random.default_rng(0)
    grid = np.array(list(itertools.product(range(-5, 6), repeat=4)), dtype=float)
    for _ in range(150):
        lot, fewest = chance.uniform(1, 30, 4), chance.integers(1, 4, 4).astype(float)
        wanted, rate, fee = (
            lot * chance.uniform(-4, 4, 4),
            chance.uniform(0, 0.05, 4),
            chance.choice([0, 3]),
        )
        budget = wanted.sum() + chance.uniform(-30, 10)
        values = grid * lot
        spent = (values + rate * abs(values) + fee * (grid != 0)).sum(axis=1)
        allowed = (spent <= budget) & ((grid == 0) | (abs(grid) >= fewest)).all(axis=1)
        distances = np.where(allowed, ((values - wanted) ** 2).sum(axis=1), np.inf)
        choice = LotChoice(wanted, lot, rate, fee, fewest, np.full(4, -5.0), np.full(4, 5.0))
        counts, proven = closest_counts(choice, budget, 1e-9)
        assert proven
        assert counts.tolist() == grid[distances.argmin()].tolist()


positions = st.lists(
    st.tuples(st.integers(1, 300_000), st.integers(-200, 5000), st.integers(-3, 10)),
    min_size=1,
    max_size=8,
)
terms = st.builds(
    Trading,
    cost_bps=st.sampled_from([0, 10, 250]),
    fee_per_order=st.sampled_from([0, 4.95]),
    cash_buffer=st.sampled_from([0, 0.02, 0.5]),
    fractional=st.booleans(),
    lot_size=st.sampled_from([None, None, 10, {"0": 100}]),
    min_trade=st.sampled_from([0, 250]),
)


@pytest.mark.slow
@settings(max_examples=200)
@given(positions, st.integers(-100_000, 100_000_000), terms)
def test_value_is_conserved_and_cash_never_falls_below_the_buffer(rows, cents, trading):
    def exact(number):
        return Fraction(str(number))

    prices = {str(at): row[0] / 100 for at, row in enumerate(rows)}
    held = {str(at): row[1] / 10 for at, row in enumerate(rows)}
    total, cash = sum(row[2] for row in rows), exact(cents / 100)
    value = cash + sum(exact(held[name]) * exact(prices[name]) for name in held)
    assume(total > 0 and value > 20_000)
    weights = {str(at): row[2] / total * (1 - trading.cash_buffer) for at, row in enumerate(rows)}
    holdings = Holdings(held, cents / 100)
    try:
        orders = make_orders(weights, holdings, prices, trading, [])
    except LimitError:
        assert cash < trading.cash_buffer * value
        return

    after, fees = {name: exact(quantity) for name, quantity in held.items()}, 0
    for order in orders:
        change = exact(order.change)
        amount = change * exact(prices[order.asset])
        fee = abs(amount) * exact(trading.cost_bps) / 10_000 + exact(trading.fee_per_order)
        after[order.asset] += change
        cash, fees = cash - amount - fee, fees + fee
        assert (exact(order.fee), exact(order.position_after)) == (fee, after[order.asset])
        assert abs(amount) >= trading.min_trade
        assert change % exact(trading.lot_of(order.asset)) == 0 or not after[order.asset]
        assert after[order.asset] >= min(exact(held[order.asset]), 0) or weights[order.asset] < 0
    reported = exact(cash_after(holdings, orders))
    assert reported + sum(after[name] * exact(prices[name]) for name in after) + fees == value
    assert cash >= exact(trading.cash_buffer) * (value - fees)
    assert [order.side for order in orders] == sorted((o.side for o in orders), reverse=True)
