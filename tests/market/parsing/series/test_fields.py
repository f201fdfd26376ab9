"""One asset's open, high, low, close and volume, under any headers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from riskopt.errors import InputError
from riskopt.market import load


@pytest.fixture
def quote(walk):
    def quote(seed=0, rows=60):
        close = walk(rows, "A", seed)["A"]
        noise = np.random.default_rng(seed + 99)
        opening = close.shift().bfill() * (1 + noise.normal(0, 0.003, rows))
        return pd.DataFrame(
            {
                "Open": opening,
                "High": np.maximum(opening, close) * 1.004,
                "Low": np.minimum(opening, close) * 0.996,
                "Close": close,
                "Adj Close": close * np.where(np.arange(rows) < rows / 2, 0.98, 1),
                "Volume": noise.integers(10**6, 10**7, rows),
            }
        )

    return quote


@pytest.mark.parametrize(
    "headers",
    [
        "Open,High,Low,Close,Adj Close,Volume",
        "OPEN,HIGH,LOW,CLOSE*,adj_close,VOLUME",
        "Eröffnung,Hoch,Tief,Schluss,Adj. Schluss,Volumen",
        "Avaus,Ylin,Alin,Päätös,Oikaistu,Vaihto",
        "Open,High,Low,Close,Korrigeeritud,Volume",
    ],
)
def test_a_quote_file_is_one_asset_at_its_adjusted_close(write, quote, headers):
    bars = quote()
    market = load(write(bars.set_axis(headers.split(","), axis=1).to_csv(), "XYZ.csv"))
    assert list(market.returns) == ["XYZ"]
    assert_array_equal(market.prices["XYZ"], bars["Adj Close"])
    assert_array_equal(market.universe.closes["XYZ"], bars["Close"][1:])


@pytest.mark.parametrize(
    "headers",
    [
        "Price,Open,High,Low,Vol.,Change %",
        "终盘,始盘,顶,底,量,幅",
        "Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %",
    ],
)
def test_investing_layout_in_any_language(write, quote, headers):
    bars = quote()[["Close", "Open", "High", "Low"]].round(2)
    table = bars.assign(v="1,2M", c="-0,3%").set_axis(headers.split(","), axis=1)[::-1]
    text = table.to_csv(decimal=",", date_format="%d.%m.%Y")
    market = load(write(text, "Acme Stock Price History.csv"))
    assert list(market.returns) == ["Acme"]
    assert_array_equal(market.prices["Acme"], bars["Close"])
    assert market.universe.closes is None


@pytest.mark.parametrize("form", ["fields first", "tickers first", "flat", "long", "frame"])
def test_several_tickers_with_all_their_fields(read, quote, form):
    bars = pd.concat({"X": quote(1), "Y": quote(2)}, axis=1, names=["Ticker", "Price"])
    source = {
        "fields first": bars.swaplevel(axis=1).sort_index(axis=1),
        "flat": bars.set_axis([".".join(pair) for pair in bars], axis=1),
        "long": bars.stack("Ticker"),
    }.get(form, bars)
    market = load(source) if form == "frame" else read(source.to_csv())
    assert list(market.returns) == ["X", "Y"]
    assert_array_equal(market.prices, bars.xs("Adj Close", axis=1, level="Price"))
    assert_array_equal(market.universe.closes, bars.xs("Close", axis=1, level="Price")[1:])


def test_three_header_rows_name_a_single_ticker(read, quote):
    bars = pd.concat({"X": quote()}, axis=1, names=["Ticker", "Price"]).swaplevel(axis=1)
    assert list(read(bars.to_csv()).returns) == ["X"]


def test_options_choose_another_field_or_every_column(quote):
    assert_array_equal(load(quote(), field="close").prices.iloc[:, 0], quote()["Close"])
    assert list(load(quote(), layout="wide").returns) == list(quote())


def test_a_quote_without_a_clear_close_asks(quote):
    with pytest.raises(InputError, match="field="):
        load(quote().drop(columns=["Close", "Adj Close"]))
    with pytest.raises(InputError, match="field="):
        load(quote(rows=4).set_axis(list("uvwxyz"), axis=1))


def test_volume_beside_assets_is_left_out(walk, noted):
    market = load(walk().assign(Volume=10**6))
    assert list(market.returns) == ["A", "B", "C"]
    assert noted(market, "Volume", "layout='wide'")


def test_separate_assets_are_not_taken_for_a_quote(walk):
    for seed in range(40):
        prices = walk(25, "ABCD", seed) * [1.03, 1, 1, 0.97]
        assert_allclose(load(prices).prices, prices)


def test_total_returns_are_preferred_to_unadjusted_prices(read):
    market = read("PERMNO,date,PRC,RET\n10001,20240116,10,0.01\n10001,20240117,5.1,0.02")
    assert market.returns.to_dict("list") == {"10001": [0.01, 0.02]}
