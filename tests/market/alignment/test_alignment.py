"""Calendars, gaps, windows, benchmarks and resampling."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from riskopt.errors import InputError
from riskopt.market import Market, load, load_sample


def changes(prices):
    return (prices / prices.shift() - 1)[1:]


def test_prices_are_aligned_on_the_benchmark_before_returns_are_taken(write, noted):
    index = write("Date,Close\n2024-01-12,50\n2024-01-16,55\n2024-01-17,44", "index.csv")
    asset = write("Date,Close\n2024-01-12,100\n2024-01-15,110\n2024-01-17,121", "asset.csv")
    for market in (
        load(asset, benchmark=index),
        load(asset, benchmark=str(index)),
        load([index, asset], benchmark=index),
        load(asset.parent, benchmark="INDEX"),
        load(asset.parent, benchmark="index.csv"),
    ):
        assert market.prices.to_dict("list") == {"asset": [100, 110, 121]}
        assert market.universe.quoted["asset"].tolist() == [False, True]
        assert_allclose(market.benchmark, [0.1, -0.2])
        assert noted(market, "benchmark's", "2024-01-15")


def test_prices_and_returns_can_be_mixed(walk):
    prices = walk()
    returns = changes(prices)
    for assets, index in ((prices, returns), (returns, prices), (returns, returns)):
        market = load(assets[["A", "B"]], benchmark=index["C"])
        assert_allclose(market.returns, returns[["A", "B"]])
        assert_allclose(market.benchmark, returns["C"])
    sparse = prices.drop(prices.index[7])
    market = load(returns[["A"]], benchmark=changes(sparse)["C"])
    assert_allclose(market.returns, changes(sparse)[["A"]])


@pytest.mark.parametrize("separate", [False, True])
def test_a_gap_is_carried_for_five_periods_and_never_backward(walk, separate):
    prices = walk()
    prices.iloc[10:15, 0] = prices.iloc[10:16, 1] = prices.iloc[0, 2] = np.nan
    prices["D"] = walk(seed=1)["A"]
    source = [prices[name].dropna() for name in prices] if separate else prices
    market = load(source)
    assert list(market.returns) == ["A", "D"]
    assert_array_equal(market.universe.prices, prices.ffill(limit=5)[1:])
    assert_array_equal(market.universe.quoted, prices.notna()[1:])
    assert list(load(source, max_gap=6).returns) == ["A", "B", "D"]
    assert list(load(source, max_gap=0).returns) == ["D"]
    assert market.coverage().loc["B"].tolist() == [
        False, prices.index[1], prices.index[-1], 33, 5, 1, 0
    ]  # fmt: skip


def test_an_asset_left_out_comes_with_the_window_that_keeps_it(walk, noted):
    prices = walk()
    prices.iloc[:10, 1] = prices.iloc[30:, 2] = np.nan
    market = load(prices)
    assert_array_equal(market.returns, changes(prices)[["A"]])
    assert noted(market, "Left out B", "start='2024-01-15'")
    assert noted(market, "Left out C", "end='2024-02-16'")
    assert "B" in load(prices, start="2024-01-15").returns
    assert "B" not in load(prices, start="2024-01-12").returns
    assert "C" in load(prices, end="2024-02-16").returns
    assert "C" not in load(prices, end="2024-02-19").returns
    with pytest.raises(InputError, match=r"No asset covers.*start='2024-01-15'"):
        load(prices, exclude="A")
    partial = load(prices, exclude="A", require_complete=False)
    assert (partial.returns.shape, partial.universe.returns.shape) == ((39, 0), (39, 2))


def test_a_missing_return_is_not_filled_in(walk, noted):
    returns = changes(walk())
    returns.iloc[3, 1] = -99.99
    market = load(returns)
    assert list(market.returns) == ["A", "C"]
    assert noted(market, "Left out B", "start='2024-01-08'")
    assert "B" in load(returns, start="2024-01-08").returns


def test_window_and_selection(walk):
    prices = walk(60)
    assert_array_equal(load(prices, last=5).prices, prices[-6:])
    assert_array_equal(load(prices, start="2024-02", end="2024-02").prices, prices.loc["2024-02"])
    market = load(prices, assets=["c", "A"], end=prices.index[20], last=3)
    assert_array_equal(market.returns, changes(prices[:21])[["C", "A"]][-3:])


def test_end_reads_nothing_later(walk, read):
    content = walk().to_csv() + "2024-03-01,oops,-1,0\n2024-03-01,1,2,3\n"
    assert_array_equal(read(content, end="2024-02-29").prices, walk())


def test_benchmarks_of_weights(walk, noted):
    prices = walk()
    prices.iloc[:10, 2] = np.nan
    returns = changes(prices)
    assert_allclose(load(prices, benchmark="equal-weight").benchmark, returns.mean(axis=1))
    blend = 0.6 * returns["A"] + 0.4 * returns["B"]
    for weights in ({"A": 0.6, "b": 0.4}, {"B": 40, "A": 60}, pd.Series({"B": 0.4, "A": 0.6})):
        assert_allclose(load(prices, benchmark=weights).benchmark, blend)
    assert list(load(prices, benchmark={"A": 0.6, "B": 0.4}, assets="A").returns) == ["A"]
    for weights, message in (
        ({"A": 0.6}, "sum to 0.6"),
        ({"C": 1}, "want of C"),
        ({"Z": 1}, "'Z'"),
    ):
        with pytest.raises(InputError, match=message):
            load(prices, benchmark=weights)


def test_an_index_stays_an_asset_until_it_is_named(walk, noted):
    prices = walk(names=["SPX", "A"])
    assert list(load(prices).returns) == ["SPX", "A"]
    assert noted(load(prices), "benchmark='SPX'")
    assert list(load(prices, benchmark="spx").returns) == ["A"]
    with pytest.raises(InputError, match="Did you mean 'SPX'"):
        load(prices, benchmark="SPY")


@pytest.mark.parametrize(
    ("frequency", "rule", "per_year"), [("weekly", "W", 52), ("monthly", "ME", 12)]
)
def test_resampling_matches_pandas(walk, frequency, rule, per_year):
    prices = walk(130)
    market = load(prices, resample=frequency)
    assert_allclose(market.returns, changes(prices.resample(rule).last()))
    assert market.returns.index.isin(prices.index).all()
    assert market.periods_per_year == per_year
    compounded = (1 + changes(prices)).resample(rule).prod() - 1
    assert_allclose(load(changes(prices), resample=frequency).returns, compounded)


def test_sources_of_different_frequency(walk):
    daily = walk(130)
    monthly = daily.resample("ME").last()
    with pytest.raises(InputError, match=r"monthly, but .* daily.*resample="):
        load(monthly[["A"]], benchmark=daily["B"])
    for market in (
        load(monthly[["A"]], benchmark=daily["B"], resample="monthly"),
        load(daily[["A"]], benchmark=monthly["B"]),
        load(monthly[["A"]], benchmark=daily["B"].resample("BME").last()),
    ):
        assert_allclose(market.returns["A"], changes(monthly)["A"])
        assert_allclose(market.benchmark, changes(monthly)["B"])


def test_sources_that_do_not_fit_together_are_refused(walk):
    prices = walk()
    for other, message in (
        (prices[["A"]], "duplicate"),
        (prices[["B"]].reset_index(drop=True), "label their rows"),
        (walk(start="2020-01-01")["B"], "no value on the assets' rows"),
        (prices[["B", "C"]], "several columns"),
    ):
        with pytest.raises(InputError, match=message):
            load(prices[["A"]], benchmark=other)
    with pytest.raises(InputError, match="on other days"):
        load(walk(freq="W-MON")[["A"]], benchmark=walk(freq="W-FRI")["B"])


def test_an_asset_that_trades_at_weekends_does_not_add_them(walk):
    coin = walk(54, ["Coin"], freq="D")
    market = load([walk(), coin])
    assert_allclose(market.returns["Coin"], changes(coin.loc[walk().index])["Coin"])
    assert market.periods_per_year == 252


def test_jumps_and_flat_runs_are_flagged_and_kept(walk, noted):
    prices = walk()
    prices.iloc[20:, 0] /= 2
    prices.iloc[5:20, 1] = prices.iloc[5, 1]
    prices.iloc[10:20, 2] = np.nan
    prices.iloc[20:, 2] *= 10
    market = load(prices)
    jumps = market.universe.jumps
    assert jumps[["asset", "row"]].to_numpy().tolist() == [
        [name, prices.index[20]] for name in "AC"
    ]
    assert jumps["size"][0] == market.returns["A"].min() == pytest.approx(-0.5, abs=0.02)
    assert noted(market, "splits", "A -", "2024-01-29")
    assert noted(market, "flat runs", "B for 14 periods")
    assert load(prices, resample="weekly").universe.jumps["row"][0] == pd.Timestamp("2024-02-02")
    assert not noted(load(walk()), "Check")


@pytest.mark.slow
@given(
    seed=st.integers(0, 10**6),
    cut=st.integers(8, 38),
    benchmark=st.sampled_from(["I", "equal-weight"]),
)
def test_later_cells_change_nothing_earlier(walk, seed, cut, benchmark):
    random = np.random.default_rng(seed)

    def gappy(seed):
        prices = walk(names="IABCD", seed=seed)
        for column in (0, 2, 3, 4):
            start = random.integers(1, 40)
            prices.iloc[start : start + random.integers(0, 3 if column == 0 else 12), column] = (
                np.nan
            )
        prices.iloc[random.integers(1, 40) :, 3] /= 3
        return prices

    first = gappy(seed)
    day = first.index[cut]
    second = pd.concat([first.loc[:day], gappy(seed + 1)[cut + 1 :]])
    known = load(first, benchmark=benchmark, end=day)
    for prices in (first, second):
        market = load(prices, benchmark=benchmark).window(0, len(known.returns))
        assert_frame_equal(market.returns, known.returns)
        assert_frame_equal(market.prices, known.prices, check_freq=False)
        assert_array_equal(market.benchmark, known.benchmark)
        for name in ("returns", "quoted", "prices", "jumps"):
            assert_frame_equal(getattr(market.universe, name), getattr(known.universe, name))


def test_rows_keep_the_assets_and_windows_choose_them_again(walk):
    prices = walk()
    prices.iloc[:10, 2] = np.nan
    market = load(prices, benchmark="A")
    assert_array_equal(market.rows(10, 20).prices, prices[["B"]][10:21])
    assert_array_equal(market.rows(-5).benchmark, changes(prices)["A"][-5:])
    assert_array_equal(market.window(10, 20).prices, prices[["B", "C"]][10:21])
    assert list(market.window(9, 20).returns) == ["B"]
    with pytest.raises(InputError, match="empty range"):
        market.rows(5, 5)


def test_the_universe_follows_the_returns(walk):
    market = Market(pd.DataFrame({"A": [1.0, -0.5], "B": [np.nan, 0.1]}))
    assert_allclose(market.universe.prices, [[2, np.nan], [1, 1.1]])
    assert market.universe.jumps["size"].tolist() == [1, -0.5]
    assert list(market.window().returns) == ["A"]
    loaded = load(walk())
    assert replace(loaded, notes=()).universe is loaded.universe
    assert_array_equal(replace(loaded, returns=-loaded.returns).universe.returns, -loaded.returns)


def test_the_sample_says_what_it_is():
    market = load_sample(last=10)
    assert "synthetic sample" in market.notes[0]
    assert (market.returns.shape, market.benchmark.name) == ((10, 48), "SYN-INDEX")
    assert "SYN-INDEX" not in load_sample(benchmark="equal-weight").returns


def test_a_weekly_column_in_a_daily_table_is_flagged(walk, noted):
    prices = walk(start="2024-01-05")
    prices.loc[prices.index.day_of_week != 4, "B"] = np.nan
    assert noted(load(prices), "Check the frequency of B:")
