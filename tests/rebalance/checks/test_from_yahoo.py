"""Runs on tickers, through the real yfinance code and a session that answers from memory."""

import datetime as dt

import numpy as np
import pytest
import requests

from riskopt.market.yahoo import fetch
from riskopt.market.yahoo.store import Connection
from riskopt.rebalance import deliberation
from tests.market.yahoo.fake import FakeYahoo, chart, stop_the_clock
from tests.rebalance.desk import ASSETS, JULY, JUNE, synthetic_prices

PRICES = synthetic_prices()


@pytest.fixture
def yahoo(desk, monkeypatch, tmp_path):
    """Return a function that sets the day, and the replies that differ from the clean ones."""
    stop_the_clock(monkeypatch, tmp_path)
    session = FakeYahoo({})
    monkeypatch.setattr(deliberation, "Connection", lambda: Connection(session))
    desk.configure(data={"files": None, "tickers": ASSETS})

    def on(day, hour=22, **replies):
        moment = dt.datetime.fromisoformat(f"{day}T{hour}:00Z")
        monkeypatch.setattr(fetch, "now", lambda: moment)
        session.replies = {name: reply(PRICES.loc[:day, name]) for name in PRICES} | replies
        return session

    return on


def reply(prices, closes=None, **more):
    closes = None if closes is None else closes.tolist()
    return chart(prices.tolist(), closes, start=prices.index[0], **more)


def test_only_the_last_bar(desk, yahoo):
    yahoo(JUNE)
    desk.apply(desk.run().data)
    yahoo(JULY, B=reply(PRICES.loc[JULY:JULY, "B"]))
    stopped = desk.run(as_of=JULY)
    assert (stopped.code, len(desk.orders())) == (5, 1)
    assert f"no price on {JULY}: B" in stopped.err and "history lacks" in desk.runs()[-1].summary
    yahoo(JULY)
    assert desk.run(as_of=JULY).data["status"] == "issued"


@pytest.mark.parametrize("history_is_adjusted", [True, False])
def test_a_split_in_the_unfinished_bar(desk, yahoo, history_is_adjusted):
    prices = PRICES.loc[:JUNE, "A"] / 10
    sent = prices.where(history_is_adjusted | (prices.index == JUNE), prices * 10)
    split = reply(sent, events={"splits": {-1: 10}})
    yahoo(JUNE)
    clean = desk.run("--dry-run").data
    desk.hold(A=10_000, Cash=80_000)
    yahoo(JUNE, 15, A=split)
    stopped = desk.run()
    assert (stopped.code, desk.orders()) == (5, {})
    assert f"A splits 10 for 1 on {JUNE}" in stopped.err
    yahoo(JUNE, A=split)
    later = desk.run().data
    assert later["value"] == pytest.approx(clean["value"]) and "A splits" in later["warnings"][-1]


def test_a_split_in_the_unfinished_bar_that_is_not_listed_yet(desk, yahoo):
    prices = PRICES.loc[:JUNE, "A"]
    desk.hold(A=10_000, Cash=80_000)
    yahoo(JUNE, 15, A=reply(prices.mask(prices.index == JUNE, prices / 10)))
    stopped = desk.run()
    assert stopped.code == 5 and "A has moved by -90% in the unfinished bar" in stopped.err
    assert desk.run("--dry-run", as_of="2024-05-15").code == 0


def test_a_listed_split_that_is_as_small_as_a_dividend(desk, yahoo):
    yahoo(JUNE)
    desk.apply(desk.run().data)
    yahoo(JULY, B=reply(PRICES.loc[:JULY, "B"] / 1.05, events={"splits": {-5: 1.05}}))
    assert f"B split 1.05 for 1 since {JUNE}" in desk.run(as_of=JULY).err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rate: rate, None),
        (lambda rate: rate.mask(rate.index == "2024-05-15", rate * 1.1), "EURUSD=X 2024-05-15"),
        (lambda rate: rate[:"2024-05-30"], "EURUSD=X has no rate after 2024-05-30"),
        (lambda rate: rate.mask(rate.index > "2024-05-28").ffill(), "EURUSD=X is unchanged"),
    ],
)
def test_exchange_rates(desk, yahoo, spoil, cause):
    desk.configure(data={"currency": "USD"})
    prices = PRICES.loc[:JUNE, "B"]
    rate = 0 * prices + 1.1 + 0.01 * np.sin(np.arange(len(prices)))
    yahoo(JUNE, B=reply(prices / rate, currency="EUR"), **{"EURUSD=X": reply(spoil(rate))})
    done = desk.run()
    assert done.code == (5 if cause else 0) and (cause or "") in done.err


def test_an_adjusted_close_that_cannot_be_repaired(desk, yahoo):
    closes = PRICES.loc[:JUNE, "B"]
    yahoo(JUNE, B=reply(closes.mask(closes.index < "2024-05-15", closes * 0.92), closes))
    stopped = desk.run()
    assert stopped.code == 5 and "B 2024-05-15 (in Yahoo's adjusted close" in stopped.err


def test_the_other_holdings_do_not_try_an_outage_afresh(desk, yahoo, monkeypatch):
    others = {f"X{number}": requests.Timeout() for number in range(8)}
    desk.hold(Cash=1000, **dict.fromkeys(others, 1))
    session = yahoo(JUNE, **others)
    assert desk.run().code == 5
    assert len(session.asked.keys() & others.keys()) == 3
