"""Replies in Yahoo's form, and a session that gives them from memory."""

import datetime as dt
import json
from collections import Counter

import pandas as pd
import requests
import yfinance

from riskopt.market import download
from riskopt.market.yahoo import fetch

NOW = dt.datetime(2024, 3, 11, 22, tzinfo=dt.UTC)
UNKNOWN = (
    404,
    json.dumps(
        {
            "chart": {
                "result": None,
                "error": {
                    "code": "Not Found",
                    "description": "No data found, symbol may be delisted",
                },
            }
        }
    ),
)
LIMITED = (429, "Too Many Requests")
PAGE = (200, "<html><body>Something went wrong</body></html>")


def chart(
    adjusted, closes=None, currency="USD", events=None, *, start="2024-03-04", opens=None, **meta
):
    """Make a reply for New York's sessions. `events` are by kind, and then by position."""
    days = pd.bdate_range(start, periods=len(adjusted)) + pd.Timedelta("9h30min")
    stamps = [int(day.timestamp()) for day in days.tz_localize("America/New_York")]
    dated = {
        kind: {
            str(stamps[at]): {"date": stamps[at]}
            | (
                {"numerator": size, "denominator": 1, "splitRatio": f"{size}:1"}
                if kind == "splits"
                else {"amount": size}
            )
            for at, size in sizes.items()
        }
        for kind, sizes in (events or {}).items()
    }
    session = {
        "timezone": "EST",
        "gmtoffset": -18000,
        "start": stamps[-1],
        "end": stamps[-1] + 23400,
    }
    quote = dict.fromkeys(["open", "high", "low", "close"], closes or adjusted)
    if opens:
        quote |= {"open": opens, "high": [1.1 * x for x in opens], "low": [0.9 * x for x in opens]}
    result = {
        "meta": {
            "currency": currency,
            "instrumentType": "EQUITY",
            "exchangeTimezoneName": "America/New_York",
            "currentTradingPeriod": dict.fromkeys(["pre", "regular", "post"], session),
            "validRanges": ["1d", "max"],
            **meta,
        },
        "timestamp": stamps,
        "events": dated,
        "indicators": {
            "quote": [quote | {"volume": [price and 1000 for price in adjusted]}],
            "adjclose": [{"adjclose": adjusted}],
        },
    }
    return 200, json.dumps({"chart": {"result": [result], "error": None}})


GOOD = chart([100, 110, 99])


class FakeYahoo(requests.Session):
    """Gives each ticker its reply, or raises it. No request leaves the process."""

    def __init__(self, replies):
        super().__init__()
        self.replies, self.asked, self.requests = replies, Counter(), 0

    def request(self, method, url, **_):
        reply, self.requests = (200, "crumb"), self.requests + 1
        if "/chart/" in url:
            ticker = url.rpartition("/")[2]
            self.asked[ticker] += 1
            reply = self.replies.get(ticker, UNKNOWN)
        elif "/finance/" in url:
            reply = (200, "{}")
        if isinstance(reply, Exception):
            raise reply
        response = requests.Response()
        response.status_code, response._content, response.url = reply[0], reply[1].encode(), url
        return response


def get(replies, tickers=None, **options):
    return download(tickers or list(replies), session=FakeYahoo(replies), **options)


def stop_the_clock(monkeypatch, folder, now=NOW):
    """Keep both caches in a scratch folder, and return the list of the pauses taken."""
    taken = []
    monkeypatch.setenv("RISKOPT_CACHE_DIR", str(folder))
    monkeypatch.setattr(fetch, "now", lambda: now)
    monkeypatch.setattr(fetch, "sleep", taken.append)
    yfinance.set_tz_cache_location(str(folder / "yfinance"))
    return taken
