"""Runs on tickers, with Yahoo replaced by the synthetic prices."""

import pandas as pd
import pytest

from riskopt.market.yahoo import fetch
from tests.rebalance.desk import ASSETS, JUNE, synthetic_prices


@pytest.fixture(autouse=True)
def on_tickers(desk, monkeypatch):
    prices = synthetic_prices().rename_axis("date").assign(ABROAD=10.0)

    def fetched(ticker, since, session, *, retry=True):
        if ticker not in prices:
            raise fetch.FetchError("no such symbol", passing=False)
        bars = pd.DataFrame({"adjusted": prices[ticker] * 0.9, "close": prices[ticker]})
        currency = "EUR" if ticker == "ABROAD" else "USD"
        return fetch.TickerHistory(bars, currency, currency, since, fetch.now())

    monkeypatch.setattr(fetch, "fetch", fetched)
    desk.configure(data={"files": None, "tickers": ASSETS[:3]}, trading={"outside": "sell"})


def test_closes_price_the_orders_of_tickers_and_of_other_holdings(desk):
    desk.hold(D=10, Cash=10_000)
    prices = {order["asset"]: order["price"] for order in desk.run().data["orders"]}
    assert prices == dict(synthetic_prices().loc[JUNE, ASSETS])


def test_a_holding_in_another_currency_is_not_taken_at_face_value(desk, caplog):
    desk.hold(D=10, ABROAD=5, Cash=10_000)
    assert f"no price on {JUNE}: ABROAD." in desk.run().err
    assert "different currencies" in caplog.text


def test_a_failed_ticker_stops_the_run(desk):
    desk.configure(data={"tickers": [*ASSETS, "NOPE"]})
    stopped = desk.run()
    assert (stopped.code, desk.orders(), desk.statuses()) == (5, {}, ["failed"])
    assert "NOPE: no such symbol" in stopped.err
    assert "skip_failed" not in stopped.err


def test_a_dry_run_reads_the_cache_and_does_not_write_it(desk, tmp_path):
    assert desk.run("--dry-run").code == 0
    assert not (tmp_path / "cache").exists()
    desk.run()
    desk.configure(data={"offline": True})
    assert desk.run("--dry-run").data["status"] == "already_issued"
