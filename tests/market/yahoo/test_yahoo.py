"""The real yfinance code against a session that answers from memory."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
import requests
import yfinance
from numpy.testing import assert_allclose

from riskopt.errors import DataSourceError, InputError
from riskopt.market import TICKER_LISTS, download
from riskopt.market.yahoo import fetch
from tests.market.yahoo.fake import GOOD, LIMITED, NOW, PAGE, UNKNOWN, FakeYahoo, chart, get


def test_returns_use_adjusted_closes_and_the_end_is_included():
    replies = {"A": chart([50, 55, 44, 66], [60, 66, 48, 66]), "^I": chart([10, 11, 11, 12])}
    market = get(replies, "a", benchmark="^i", end="2024-03-06")
    assert_allclose(market.returns["A"], [0.1, -0.2])
    assert_allclose(market.benchmark, [0.1, 0])
    assert market.universe.closes.to_dict("list") == {"A": [66, 48]}
    assert yfinance.config.debug.hide_exceptions


def test_the_default_range_is_five_years():
    class Recording(FakeYahoo):
        def request(self, method, url, params=None, **_):
            self.params = params
            return super().request(method, url)

    session = Recording({"A": GOOD})
    download("A", session=session)
    assert session.params["period1"] < pd.Timestamp("2019-03-11").timestamp()


@pytest.mark.parametrize(("hour", "returns"), [(18, 1), (22, 2)])
def test_an_unfinished_bar_is_left_out(monkeypatch, noted, hour, returns):
    monkeypatch.setattr(fetch, "now", lambda: NOW.replace(day=6, hour=hour))
    market = get({"A": GOOD})
    assert len(market.returns) == returns
    assert noted(market, "unfinished") == (returns == 1)


def test_null_rows_are_gaps():
    market = get({"A": chart([100, None, 121]), "B": GOOD})
    assert_allclose(market.returns["A"], [0, 0.21])
    assert market.universe.quoted["A"].tolist() == [False, True]


def test_mixed_currencies_are_refused_or_converted():
    replies = {"A": GOOD, "B.L": chart([200, 200, 220], currency="GBp")}
    with pytest.raises(InputError, match=r"A in USD; B\.L in GBP.*currency="):
        get(replies)
    with pytest.raises(DataSourceError, match="GBPUSD=X"):
        get(replies, currency="USD")
    market = get(replies | {"GBPUSD=X": chart([1.25, 1.5, 1.5])}, "A B.L", currency="usd")
    assert_allclose(market.prices["B.L"], [2.5, 3, 3.3])
    assert_allclose(market.universe.closes["B.L"], [3, 3.3])


@pytest.mark.parametrize(
    ("reply", "reason", "retried"),
    [
        (UNKNOWN, "mistyped or delisted", False),
        (LIMITED, "429", True),
        (requests.Timeout(), "timed out", True),
        (PAGE, "web page", True),
        (requests.ConnectionError(), "offline.*no cache", True),
        (chart([None, None]), "no prices", False),
        (chart([5, -1, 5]), "not above zero", False),
    ],
    ids=["unknown", "429", "time-out", "page", "offline", "nulls", "negative"],
)
def test_one_failure_among_five_is_named_with_its_reason(pauses, noted, reply, reason, retried):
    replies = dict.fromkeys("ABDE", GOOD) | {"C": reply}
    with pytest.raises(DataSourceError, match=rf"unavailable\. C: .*{reason}"):
        get(replies, "A,B,C,D,E")
    assert pauses == ([1, 4] if retried else [])
    market = get(replies, "A,B,C,D,E", skip_failed=True)
    assert list(market.returns) == list("ABDE")
    assert noted(market, "Left out C")


def test_a_failed_benchmark_is_never_skipped():
    with pytest.raises(DataSourceError, match="NOPE"):
        get({"A": GOOD}, benchmark="NOPE", skip_failed=True)


@pytest.mark.parametrize("failure", [PAGE, LIMITED], ids=["page", "429"])
def test_a_retry_is_not_served_the_remembered_error(monkeypatch, failure):
    session = FakeYahoo({"A": failure})
    monkeypatch.setattr(fetch, "sleep", lambda _: session.replies.update(A=GOOD))
    assert_allclose(download("A", session=session).returns["A"], [0.1, -0.1])


def test_an_outage_does_not_wait_for_every_ticker(pauses):
    with pytest.raises(DataSourceError, match="A, B, C, D, E: "):
        get(dict.fromkeys("ABCDE", requests.ConnectionError()))
    assert pauses == [1, 4, 1, 4]


def test_the_cache_is_reused_then_replaced_whole(monkeypatch):
    get({"A": GOOD})
    idle = FakeYahoo({})
    assert download("A", session=idle).prices["A"].tolist() == [100, 110, 99]
    assert not idle.asked
    monkeypatch.setattr(fetch, "now", lambda: NOW + dt.timedelta(days=1))
    after_dividend = [90, 99, 89.1, 95]
    assert get({"A": chart(after_dividend)}).prices["A"].tolist() == after_dividend
    assert get({}, "A", offline=True).prices["A"].tolist() == after_dividend


def test_offline_says_so_and_names_the_date_of_the_cache(monkeypatch, noted):
    get({"A": GOOD})
    monkeypatch.setattr(fetch, "now", lambda: NOW + dt.timedelta(days=9))
    market = get({"A": requests.ConnectionError()})
    assert noted(market, "offline", "cache of 2024-03-11")
    with pytest.raises(DataSourceError, match="cache of 2024-03-11 starts only on"):
        get({}, "A", offline=True, start="2001-01-01")


def test_a_damaged_cache_is_fetched_again_and_a_newer_one_refused(tmp_path):
    get({"A": GOOD})
    (path,) = (tmp_path / "yahoo").iterdir()
    path.write_text(path.read_text()[:50])
    assert get({"A": chart([5, 6])}).prices["A"].tolist() == [5, 6]
    path.write_text('{"format": 2}')
    with pytest.raises(DataSourceError, match="newer riskopt"):
        get({"A": GOOD})


def test_a_ready_list_brings_its_benchmark():
    members = TICKER_LISTS["us-sectors"][0].split()
    market = get(dict.fromkeys([*members, "SPY"], GOOD), "us-sectors")
    assert (list(market.returns), market.benchmark.name) == (members, "SPY")


def test_other_benchmarks(write):
    replies = {"A": GOOD, "B": chart([10, 10, 12])}
    assert_allclose(get(replies, benchmark="equal-weight").benchmark, [0.05, 0.05])
    blend = get(replies, "A", benchmark={"A": 0.5, "B": 0.5})
    assert (list(blend.returns), blend.benchmark.round(9).tolist()) == (["A"], [0.05, 0.05])
    file = write("Date,Close\n2024-03-04,50\n2024-03-05,55\n2024-03-06,55")
    assert_allclose(get(replies, benchmark=file).benchmark, [0.1, 0])


@pytest.mark.parametrize("tickers", ["", "A/B", "US0378331005", "us-sector"])
def test_what_is_not_a_symbol_is_refused_before_any_request(tickers):
    session = FakeYahoo({})
    with pytest.raises(InputError):
        download(tickers, session=session)
    assert not session.asked


@pytest.fixture
def recorded(reference_data):
    def recorded(pattern):
        (path,) = (reference_data / "yahoo").glob(pattern)
        result = json.loads(path.read_text())["chart"]["result"][0]
        return {result["meta"]["symbol"]: (200, path.read_text())}, result

    return recorded


@pytest.mark.parametrize(
    "pattern", ["*MSFT*", "*NVDA*", "*AAPL-2020-08*", "*BTC*", "*WSU*", "pp_*"]
)
def test_recorded_replies(recorded, pattern):
    replies, result = recorded(pattern)
    stamps = pd.to_datetime(result["timestamp"], unit="s", utc=True)
    days = stamps.tz_convert(result["meta"]["exchangeTimezoneName"]).date
    expected = pd.Series(result["indicators"]["adjclose"][0]["adjclose"], days).dropna()
    prices = get(replies, start="2000-01-01").prices
    assert list(prices.index.date) == list(expected.index)
    assert_allclose(prices.iloc[:, 0], expected, rtol=1e-15)
    assert not fetch.fetch(next(iter(replies)), dt.date(2000, 1, 1), FakeYahoo(replies)).flaws


def test_closes_before_a_recorded_split_are_as_they_traded(recorded):
    replies, result = recorded("*NVDA*")
    closes = np.array(result["indicators"]["quote"][0]["close"])[1:]
    found = get(replies, start="2021-01-01").universe.closes["NVDA"]
    assert_allclose(found, np.where(found.index < "2021-07-20", 4, 1) * closes)
    earlier = get(replies, start="2021-01-01", end="2021-07-01").universe.closes["NVDA"]
    assert_allclose(earlier, found[: len(earlier)])


def test_recorded_pence_and_an_empty_range(recorded):
    replies, result = recorded("*OCDO*")
    history = fetch.fetch("OCDO.L", dt.date(2020, 1, 1), FakeYahoo(replies))
    assert history.currency == "GBP"
    assert history.bars["close"].tolist() == [result["indicators"]["quote"][0]["close"][0] / 100]
    with pytest.raises(DataSourceError, match="AAPL: Yahoo has no prices"):
        get(recorded("*interval-1m*")[0])
