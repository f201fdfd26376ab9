"""A run on bad data gives the orders of clean data, or stops and says how to go on."""

import numpy as np
import pandas as pd
import pytest

from tests.rebalance.checks.clean_runs import accepted_by
from tests.rebalance.desk import JULY, JUNE, synthetic_prices

PRICES = synthetic_prices()
WEEKLY = {"data": {"resample": "weekly"}, "strategy": {"window": 15}}


def changed(names, rows, factor):
    prices = PRICES.copy()
    prices.loc[rows, names] *= factor
    return prices


def filled(desk):
    """Issue June's orders and fill them. Return the holdings, with their cash."""
    data = desk.run().data
    desk.apply(data)
    return data["holdings_after"]["quantities"] | {"Cash": data["holdings_after"]["cash"]}


def assert_stops(desk, *causes, as_of=JULY):
    """Check the stop, and that the lines it gives do let the run pass."""
    before, stopped = desk.orders(), desk.run(as_of=as_of)
    assert (stopped.code, desk.orders(), desk.statuses()[-1]) == (5, before, "failed")
    for cause in causes:
        assert cause in stopped.data["error"]
    desk.configure(guards=accepted_by(stopped.data["error"]))
    assert desk.run("--dry-run", as_of=as_of).data["status"] == "dry_run"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ratio", "tables"),
    [(1 / 10, {}), (4 / 3, {}), (5 / 4, {}), (2 / 3, {}), (1 / 10, WEEKLY), (5 / 4, WEEKLY)],
)
def test_a_split_that_the_holdings_missed(desk, ratio, tables):
    desk.configure(**tables, trading={"fractional": True})
    held = filled(desk)
    clean = desk.run("--dry-run", as_of=JULY).data
    name = max(clean["now"]["weights"], key=clean["now"]["weights"].get)
    desk.write_prices(changed(name, slice(None), 1 / ratio))
    early = desk.run(as_of="2024-06-20").data
    assert early["status"] == "not_due" and f"split of {ratio:.3g} for 1" in early["warnings"][0]

    desk.hold(**held | {name: held[name] * ratio})
    right = desk.run("--dry-run", as_of=JULY).data
    assert right["after"]["weights"] == pytest.approx(clean["after"]["weights"], abs=1e-7)
    desk.hold(**held)
    assert_stops(desk, f"{name} was priced", f"split of {ratio:.3g} for 1", f"split {name} {JUNE}")


def test_a_split_in_a_weekly_file_whose_last_row_has_given_way(desk):
    desk.configure(strategy={"window": 15})
    fridays = PRICES[PRICES.index.day_of_week == 4]
    desk.write_prices(pd.concat([fridays[:JUNE], PRICES[JUNE:JUNE]]))
    name = next(iter(filled(desk)))
    desk.write_prices(fridays)
    assert desk.run("--dry-run", as_of="2024-07-05").data["warnings"] == []
    desk.write_prices(fridays.assign(**{name: fridays[name] * 0.8}))
    assert_stops(desk, "split of 1.25 for 1", as_of="2024-07-05")


@pytest.mark.parametrize("ratio", [10, 5 / 4, 1 / 10])
def test_a_split_that_only_the_holdings_show(desk, ratio):
    held = filled(desk)
    desk.hold(**held | {"B": int(held["B"] * ratio)})
    assert_stops(desk, "the quantity of B went from")


def test_a_small_split_that_nothing_was_adjusted_for(desk):
    filled(desk)
    desk.write_prices(changed("B", slice("2024-06-12", None), 4 / 5))
    assert_stops(desk, "B 2024-06-12", "like a split")


def test_several_such_moves_before_the_last_orders_are_only_told(desk):
    prices = changed("B", slice("2024-05-14", None), 4 / 5)
    prices.loc["2024-04-16":, "A"] *= 3 / 4
    desk.write_prices(prices)
    data = desk.run().data
    assert data["status"] == "issued" and "A 2024-04-16 (-2" in data["warnings"][0]


def test_deposits_dividends_and_other_trades_pass(desk):
    held = filled(desk)
    desk.write_prices(changed("B", slice(None, "2024-06-11"), 0.97))
    doubled = {"C": 2 * held["C"], "Cash": held["Cash"] - held["C"] * PRICES.loc[JULY, "C"]}
    for change in (
        {"Cash": 1e6},
        doubled,
        {"D": held["D"] + 77},
        {"A": held["A"] - 77, "Cash": 9e4},
    ):
        desk.hold(**held | change)
        assert desk.run("--dry-run", as_of=JULY).code == 0
    desk.write_prices(changed("B", slice(None, "2024-06-11"), 0.92))
    desk.hold(**held)
    assert "B was priced" in desk.run(as_of=JULY).data["warnings"][0]


def test_an_asset_that_is_now_quoted_in_cents_is_not_bought(desk):
    desk.configure(constraints={"max_weight": {"B": 0}})
    desk.hold(Cash=1e6)
    filled(desk)
    desk.configure(constraints={"max_weight": 0.4})
    desk.write_prices(changed("B", slice(None), 100))
    assert_stops(desk, "B was priced")


@pytest.mark.parametrize("tables", [{}, WEEKLY], ids=["daily", "weekly"])
@pytest.mark.parametrize(
    ("rows", "factor"),
    [("2024-05-17", 100), (slice("2024-05-17", None), 1 / 2), (slice("2024-05-17", None), 4 / 5)],
)
def test_the_benchmark(desk, tables, rows, factor):
    desk.configure(**tables)
    desk.configure(strategy={"model": "ssd-scaled"})
    desk.write_prices(changed("INDEX", rows, factor))
    assert_stops(desk, "INDEX 2024-05-17", as_of=JUNE)


def test_a_member_of_the_benchmark_that_is_no_asset(desk):
    desk.configure(data={"benchmark": {"A": 0.95, "D": 0.05}, "exclude": ["D", "INDEX"]})
    desk.write_prices(changed("D", slice("2024-05-17", None), 1 / 2))
    assert_stops(desk, "D 2024-05-17", as_of=JUNE)


def test_bad_data_that_leaves_no_solution_is_blamed(desk):
    desk.configure(constraints={"dominate_benchmark": True})
    desk.write_prices(changed("INDEX", slice("2024-05-17", None), 100))
    stopped = desk.run()
    assert stopped.code == 5 and "INDEX 2024-05-17" in stopped.err


@pytest.mark.parametrize("since", [JUNE, "2024-05-20"])
def test_a_holding_outside_the_universe(desk, since):
    desk.configure(data={"exclude": ["D"]})
    desk.hold(D=300, Cash=1000)
    clean = desk.run("--dry-run").data["orders"]
    desk.write_prices(changed("D", slice(since, None), 100))
    assert desk.run("--dry-run").data["orders"] == clean
    desk.configure(trading={"outside": "sell"})
    assert_stops(desk, f"D {since} (+", as_of=JUNE)


def test_a_wrong_close_beside_a_right_adjusted_one(desk):
    long = PRICES.melt(var_name="Ticker", value_name="Adj Close", ignore_index=False)
    wrong = changed("B", JUNE, 100).melt()["value"].to_numpy()
    desk.write_prices(long.assign(Close=wrong))
    assert_stops(desk, f"B {JUNE} (+", as_of=JUNE)


def test_a_jump_that_keeps_an_asset_from_being_bought(desk):
    desk.write_prices(changed("B", "2024-05-17", 1 / 100))
    assert_stops(desk, "B 2024-05-17 (-99%)", as_of=JUNE)


def test_a_return_that_has_grown_since_the_last_orders(desk):
    filled(desk)
    desk.write_prices(changed("B", slice(None, "2024-05-16"), 1.17))
    assert_stops(desk, "B 2024-05-17", f"on {JUNE})")


def test_a_holding_whose_history_is_cut(desk):
    desk.write_prices(changed("A", slice(None, "2024-05-31"), np.nan))
    assert_stops(desk, "A lacks 60 of the window's 60 returns", "would be sold", as_of=JUNE)


def test_a_cut_history_shows_against_the_journal_if_it_is_not_held(desk):
    desk.configure(constraints={"max_weight": {"B": 0}})
    desk.write_prices(changed("B", slice(None, "2024-05-20"), np.nan))
    assert "B lacks" in desk.run("--dry-run").data["warnings"][0]
    desk.write_prices(PRICES)
    filled(desk)
    desk.write_prices(changed("B", slice(None, "2024-05-20"), np.nan))
    assert_stops(desk, "B lacks", "cannot be bought")


@pytest.mark.parametrize(
    ("growing", "lost", "cause"),
    [
        (False, slice("2024-05-13", "2024-05-15"), "3 rows went missing"),
        (False, slice("2024-06-05", "2024-06-25"), "no rows between 2024-06-04 and 2024-06-26"),
        (True, slice(None, "2024-03-15"), "there are 75 returns, and were 110"),
    ],
)
def test_a_file_that_has_lost_rows(desk, growing, lost, cause):
    desk.configure(strategy={"growing": growing})
    filled(desk)
    desk.write_prices(PRICES.drop(PRICES[lost].index))
    assert_stops(desk, cause)


def test_a_file_that_has_become_shorter_than_the_window(desk):
    filled(desk)
    desk.write_prices(PRICES["2024-06-01":])
    stopped = desk.run(as_of=JULY)
    assert stopped.code == 5 and "has 20 returns, and had at least 60" in stopped.err


@pytest.mark.parametrize(
    ("rows", "names", "source", "cause"),
    [
        (JUNE, PRICES.columns, "2024-05-31", f"the row of {JUNE} repeats that of 2024-05-31"),
        (JUNE, PRICES.columns, "2024-05-01", "repeats that of 2024-05-01"),
        ("2024-05-15", PRICES.columns, "2024-05-14", "2024-05-15 repeats the one before"),
        (slice("2024-05-30", None), ["C"], "2024-05-29", "C is unchanged for 3 rows"),
        (slice("2024-04-02", "2024-04-12"), ["INDEX"], "2024-04-01", "INDEX is unchanged for 9"),
    ],
)
def test_stale_prices(desk, rows, names, source, cause):
    prices = PRICES.copy()
    prices.loc[rows, names] = prices.loc[source, names].to_numpy()
    desk.write_prices(prices)
    assert_stops(desk, cause, as_of=JUNE)


def test_holidays_that_are_filled_in_and_a_constant_price_pass(desk):
    prices = PRICES.assign(D=1.0)
    prices.loc[pd.to_datetime(["2024-01-15", "2024-02-19", "2024-05-27"])] = np.nan
    desk.write_prices(prices.ffill())
    data = desk.run().data
    assert data["status"] == "issued" and "2024-05-27 repeats" in data["warnings"][-1]
