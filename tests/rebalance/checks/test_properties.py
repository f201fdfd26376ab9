"""Faults in one input at a time, and years with no fault at all."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import riskopt as ro
from tests.rebalance.checks.clean_runs import BENCHMARKS, real_prices, stops
from tests.rebalance.desk import JULY, JUNE, Desk, synthetic_prices

PRICES = synthetic_prices()[:JULY]
ROWS = len(PRICES)
NAMES = st.sampled_from(PRICES.columns.tolist())
SPLITS = st.sampled_from([10, 2, 3 / 2, 4 / 3, 5 / 4, 2 / 3, 1 / 10])
# The last row matters most, so it is drawn as often as all the others.
ROW = st.just(ROWS - 1) | st.integers(1, ROWS - 1)


def scaled(name, rows, factor):
    prices = PRICES.copy()
    prices.iloc[rows, prices.columns.get_loc(name)] *= factor
    return prices


def frozen(names, rows):
    prices = PRICES.copy()
    prices.loc[prices.index[rows], names] = np.nan
    return prices.ffill()


def wrong_price(name, row, factor):
    return scaled(name, row, factor)


def adjusted_split(name, ratio):
    return scaled(name, slice(None), 1 / ratio)


def unadjusted_split(name, row, ratio):
    return scaled(name, slice(row, None), 1 / ratio)


def cut_history(name, row):
    return scaled(name, slice(row), np.nan)


def stale_series(name, length):
    return frozen([name], slice(-length, None))


def stale_row(row):
    return frozen(PRICES.columns, [row])


def repeated_line(row):
    return pd.concat([PRICES[: row + 1], PRICES[row:]])


def fault(kind, *arguments):
    return st.tuples(st.just(kind), *arguments)


FAULTS = st.one_of(
    fault(wrong_price, NAMES, ROW, st.sampled_from([100, 1 / 100])),
    fault(adjusted_split, NAMES, SPLITS),
    fault(unadjusted_split, NAMES, ROW, SPLITS),
    fault(cut_history, NAMES, ROW),
    fault(stale_series, NAMES, st.integers(4, 30)),
    fault(stale_row, ROW),
    fault(repeated_line, ROW),
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "calendar", "resample"),
    [
        ("min-cvar", "monthly", None),
        ("ssd-scaled", "daily", None),
        ("tracker", "weekly", "weekly"),
        ("min-variance", "quarterly", "weekly"),
    ],
)
def test_one_fault_gives_the_clean_orders_or_a_stop(tmp_path, model, calendar, resample):
    desk = Desk(tmp_path / "desk")
    desk.configure(
        data={"resample": resample, "exclude": ["D"]},
        strategy={"model": model, "calendar": calendar, "window": 15 if resample else 60},
        constraints={"max_weight": 0.45},
    )
    desk.hold(A=1000, D=500, Cash=80_000)
    desk.apply(desk.run(as_of=JUNE).data)
    desk.configure(trading={"outside": "sell"})
    clean = desk.run("--dry-run", as_of=JULY).data
    assert clean["orders"] and not clean["warnings"]

    @settings(max_examples=25, phases=[Phase.generate])
    @given(FAULTS)
    def check(drawn):
        kind, *arguments = drawn
        desk.write_prices(kind(*arguments))
        done = desk.run("--dry-run", as_of=JULY)
        if done.code == 0:
            assert done.data["orders"] == clean["orders"]
        else:
            # A benchmark of one price leaves nothing that could be loaded.
            assert done.code == 5 or "holds no return" in done.err

    check()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "years", "model"),
    [
        ("etf-daily-returns", slice("2007", "2010"), ro.ScaledSSD()),
        ("industries-daily-prices", slice("2019", "2021"), ro.MinCVaR()),
        ("dow-daily-returns", slice("2003", "2006"), ro.MinCVaR()),
        ("sp500-daily-returns", slice("2007", "2009"), ro.MinCVaR()),
    ],
)
def test_clean_years_are_stopped_rarely_and_only_by_real_jumps(reference_data, name, years, model):
    prices = real_prices(reference_data, name)[years]
    runs = stops(prices, BENCHMARKS[name], model)
    assert len(runs) >= 20 and sum(map(bool, runs)) <= len(runs) / 8
    moves = prices / prices.shift() - 1
    for entry in (entry for entries in runs for entry in entries):
        asset, day = entry.rsplit(" ", 1)
        assert abs(moves.loc[day, asset]) > 0.16
