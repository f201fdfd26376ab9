"""What Yahoo is known to get wrong."""

import datetime as dt
import json

import numpy as np
import pytest
import requests
from numpy.testing import assert_allclose

from riskopt.errors import DataSourceError
from riskopt.market import download
from riskopt.market.yahoo import fetch, store
from riskopt.phrases import is_warning
from tests.market.yahoo.fake import GOOD, LIMITED, NOW, FakeYahoo, chart, get

MANY = [f"T{number}" for number in range(50)]
FEBRUARY = {"start": "2024-02-05"}
# Twenty days that move by 0.2 %, with room for an event on the eleventh.
CALM = 100 * np.tile([1, 1.002], 10)


def warnings(market):
    return list(filter(is_warning, market.notes))


def next_day(monkeypatch):
    monkeypatch.setattr(fetch, "now", lambda: NOW + dt.timedelta(days=1))


@pytest.mark.parametrize("status", [401, 500])
@pytest.mark.parametrize("key", ["chart", "finance"])
def test_an_error_in_json_is_retried_and_then_the_cache_is_used(monkeypatch, pauses, status, key):
    reply = status, json.dumps({key: {"result": None, "error": {"description": "No."}}})
    with pytest.raises(DataSourceError, match=f"HTTP {status}, and there is no cache"):
        get({"A": reply})
    assert pauses == [1, 4]
    get({"A": GOOD})
    next_day(monkeypatch)
    market = get({"A": reply})
    assert market.prices["A"].tolist() == [100, 110, 99]
    assert f"HTTP {status}); using the cache of 2024-03-11: A" in warnings(market)[0]


@pytest.mark.parametrize(("reply", "tried"), [(requests.Timeout(), 3), (LIMITED, 2)])
def test_an_outage_is_given_up_early(reply, tried):
    session = FakeYahoo(dict.fromkeys(MANY, reply))
    with pytest.raises(DataSourceError, match="T48, T49: "):
        download(MANY, session=session)
    assert list(session.asked) == MANY[:tried]
    assert session.requests < 30


def test_slow_replies_end_at_one_deadline(monkeypatch):
    session = FakeYahoo(dict.fromkeys(MANY, GOOD))
    monkeypatch.setattr(store, "monotonic", lambda: 250 * len(session.asked))
    with pytest.raises(DataSourceError, match=r"unavailable. T3, T4, .*10 minutes are up"):
        download(MANY, session=session)
    assert list(session.asked) == MANY[:3]


@pytest.mark.parametrize("kept", [1, 12])
def test_a_short_history_does_not_replace_the_cache(monkeypatch, tmp_path, kept):
    get({"A": chart(CALM.tolist(), **FEBRUARY)})
    (path,) = (tmp_path / "yahoo").iterdir()
    stored = path.read_bytes()
    next_day(monkeypatch)
    start = np.busday_offset("2024-03-04", 1 - kept)
    market = get({"A": chart([100] * kept, start=str(start))})
    assert_allclose(market.prices["A"], CALM)
    assert path.read_bytes() == stored
    assert f"lacks {21 - kept} days" in warnings(market)[0] and path.name in warnings(market)[0]


def test_a_short_history_shows_against_the_first_trade(pauses):
    with pytest.raises(DataSourceError, match="A: Yahoo sent only the last day"):
        get({"A": chart([5], firstTradeDate=10**9), "B": GOOD})
    assert pauses == [1, 4]
    assert "A (2024-03-04)" in warnings(get({"A": chart([5, 6], firstTradeDate=10**9)}))[0]


@pytest.mark.parametrize(("hour", "last_close"), [(18, 1.4), (22, 1.3)])
def test_a_rate_whose_close_is_its_open_does_not_lag(monkeypatch, hour, last_close):
    # The true closes are 1.2, 1.3 and 1.4. The last day is open at 18:00, and overwritten later.
    monkeypatch.setattr(fetch, "now", lambda: NOW.replace(day=6, hour=hour))
    latest = {"regularMarketPrice": 1.4, "regularMarketTime": int(fetch.now().timestamp())}
    rate = chart([1.1, 1.2, last_close], opens=[1.1, 1.2, 1.3], **latest)
    share = json.loads(chart([10, 10, 10], currency="EUR")[1])
    # The share's exchange has closed by then.
    share["chart"]["result"][0]["meta"]["currentTradingPeriod"]["regular"]["end"] -= 5 * 3600
    replies = {"A": (200, json.dumps(share)), "EURUSD=X": rate}
    for offline in (False, True):
        assert_allclose(
            get(replies, "A", currency="USD", offline=offline).prices["A"], [12, 13, 14]
        )


def test_a_rate_with_a_close_of_its_own_is_kept():
    rate = chart([1.2, 1.3, 1.4], opens=[1.1, 1.25, 1.35])
    market = get({"A": chart([10] * 3, currency="EUR"), "EURUSD=X": rate}, "A", currency="USD")
    assert_allclose(market.prices["A"], [12, 13, 14])


def test_kuwaiti_fils_are_thousandths_in_an_earlier_cache_too(tmp_path):
    replies = {"A.KW": chart([900, 910], currency="KWF"), "KWDUSD=X": chart([3, 3])}
    assert_allclose(get(replies, "A.KW", currency="USD").prices["A.KW"], [2.7, 2.73])
    earlier = {
        **{"format": 1, "currency": "KWF", "quoted_in": "KWF", "unfinished": False},
        **{"since": "2019-01-01", "fetched": "2024-03-06T12:00:00+00:00"},
        **{"dates": ["2024-03-04", "2024-03-05"], "adjusted": [800, 810], "close": [800, 810]},
    }
    (tmp_path / "yahoo/daily-B.KW.json").write_text(json.dumps(earlier))
    assert_allclose(get({}, "B.KW", currency="KWD", offline=True).prices["B.KW"], [0.8, 0.81])


def fund(fall, applied, **events):
    """Make a fund whose close falls on one day, and whose earlier closes are adjusted."""
    before = np.arange(len(CALM)) < 10
    closes = np.where(before, CALM, CALM * (1 - fall))
    adjusted = np.where(before, closes * (1 - applied), closes)
    paid = {kind: {10: share * closes[9]} for kind, share in events.items()}
    return chart(adjusted.tolist(), closes.tolist(), events=paid, instrumentType="ETF", **FEBRUARY)


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        (fund(0.04, 0.04, dividends=0.04), None),
        (fund(0.06, 0.06, dividends=0.01, capitalGains=0.05), None),
        (fund(0.06, 0.06, dividends=0.06, capitalGains=0.05), None),
        (fund(0.08, 0.08, dividends=0.05, capitalGains=0.03), None),
        (fund(0.04, 0.04, dividends=0.0004), None),
        (fund(0.04, 0.04), None),
        (fund(0.04, 0, dividends=0.04), "a payment of 4 % was left out"),
        (fund(0.06, 0.11, dividends=0.06, capitalGains=0.05), "gain of 5 % was counted twice"),
    ],
    ids=["right", "gain", "included", "apart", "pounds", "unlisted", "left out", "twice"],
)
def test_a_payment_is_no_return(reply, said):
    for offline in (False, True):
        market = get({"A": reply}, offline=offline)
        assert_allclose(market.returns["A"], CALM[1:] / CALM[:-1] - 1, atol=1e-12)
        found = warnings(market)
        assert len(found) == bool(said)
        assert all("Repaired" in one and "2024-02-19" in one and said in one for one in found)


@pytest.mark.parametrize(
    "reply",
    [fund(0.003, 0.3, dividends=0.3), fund(0, 0.05), fund(0.02, 0.06, dividends=0.02)],
    ids=["too large", "from nowhere", "not as listed"],
)
def test_an_adjustment_that_the_closes_do_not_bear_out_is_flagged(reply):
    (warning,) = warnings(get({"A": reply}))
    assert warning.startswith("Check Yahoo's adjusted close of A on 2024-02-19")


def test_a_split_that_the_history_lacks_is_applied():
    market = get({"A": chart([100, 110, 55, 60.5], events={"splits": {2: 2}})})
    assert_allclose(market.returns["A"], [0.1, 0, 0.1], atol=1e-12)
    assert_allclose(market.universe.closes["A"], [110, 55, 60.5])
    assert "a split of 2 for 1 was left out" in warnings(market)[0]
