"""Index membership by date, and the dividends that a price index lacks."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from tests.backtest.markets import fixed, of_prices, random_market

# The weekdays from 1 to 9 January 2024. B joins on the 4th, and C leaves after the 5th.
MARKET = of_prices({name: [10] * 7 for name in "ABC"})
DAYS = pd.to_datetime(["2023-12-01", "2024-01-04", "2024-01-08"])
SPELLS = "asset,start,end\nA,,\nB,2024-01-04,\nC,2020-01-01,2024-01-05\n"
FORMS = {
    "spells": SPELLS,
    "a vendor's spells": "Index history\r\n\r\nTicker;Name;From;Thru\r\n"
    "a;Alder;31.12.1999;31.12.9999\r\nB US Equity;Birch;04.01.2024;\r\n"
    "C;Cedar;01.01.2020;05.01.2024\r\nC;Cedar;01.01.2010;31.12.2012\r\n",
    "lists": 'date,tickers\n2023-12-01,"A,C"\n2024-01-04,"A, B, C"\n2024-01-08,"A,B"\n',
    "a row a member": pd.DataFrame({"date": DAYS.repeat([2, 3, 2]), "asset": list("ACABCAB")}),
    "ones and zeros": "Date,A,B,C\n2024-01-08,1,1,0\n2024-01-04,1,1,1\n2023-12-01,1,,1\n",
    "true and false": pd.DataFrame({"A": True, "B": DAYS.day > 1, "C": DAYS.day < 8}, DAYS),
}


def run(rule, members, **settings):
    members = io.BytesIO(members.encode()) if isinstance(members, str) else members
    return ro.run_backtest({"s": rule}, MARKET, members=members, **{"window": 2} | settings)


@pytest.mark.parametrize("form", FORMS)
def test_a_stock_is_fitted_on_its_earlier_prices_but_held_only_while_a_member(form):
    ledger = run(ro.EqualWeight(), FORMS[form], step=1).ledgers["s"]
    expected = [[1 / 2, 0, 1 / 2], [1 / 3] * 3, [1 / 3] * 3, [1 / 2, 1 / 2, 0]]
    assert ledger.weights.to_numpy() == approx(np.array(expected))
    assert ledger.rebalances["message"].iloc[-1] == "Sold, as no longer members: C."


def test_neither_a_function_nor_a_waiting_order_buys_an_outsider():
    ledger = run(fixed(A=0.5, B=0.5), SPELLS, step=1).ledgers["s"]
    assert ledger.weights["B"].tolist() == [0, 0.5, 0.5, 0.5]
    assert ledger.rebalances["message"].iloc[0] == "Not bought, as not members: B."
    late = run(ro.EqualWeight(), SPELLS, window=4, delay=1).ledgers["s"]
    assert late.weights.iloc[0].tolist() == approx([1 / 3, 1 / 3, 0])


def test_names_that_match_nothing_are_counted():
    study = run(ro.EqualWeight(), "asset,start,end\nA,,\nGONE,,2024-01-03\nOLD,,2001-01-01\n")
    notes = " ".join(study.notes)
    assert "never bought (2): B, C" in notes
    assert "No prices for 1 member: GONE." in notes


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ("", "empty"),
        ("asset,start,end\n", "lists no members"),
        ("asset,sector\nA,Tech\n", "Give the columns asset, start and end"),
        ("date,asset,change\n2024-01-02,A,removed\n", "Give the columns"),
        ("asset,start,end\nX,,\n", "names none of the assets"),
        ("asset,start,end\nA,2024-01-05,2024-01-02\n", "row 2, column 'end'.* before the start"),
        ("asset,start,end\nA,soon,\n", "'soon' is not a date. Write the dates as YYYY-MM-DD"),
        ("asset,start,end\nA,01/02/2023,\nB,03/04/2023,\n", "Write the dates as YYYY-MM-DD"),
        ("date,A\n2024-01-02,12.5\n", "'12.5' is neither 1 nor 0"),
    ],
)
def test_a_bad_table_of_members_is_explained(members, message):
    with pytest.raises(ro.InputError, match=message):
        run(ro.EqualWeight(), members)


def test_a_tracker_s_steady_lead_points_to_dividends_and_their_yield_removes_it():
    market = replace(random_market(rows=150), notes=(), periods_per_year=52)
    total = market.returns.mean(axis="columns")
    market = replace(market, benchmark=((1 + total) / 1.02 ** (1 / 52) - 1).rename("price"))
    settings = {"window": 20, "step": 50, "hold": "constant"}
    bare = ro.run_backtest(ro.IndexTracker(), market, **settings)
    assert any("leads it steadily by 2 % a year" in note for note in bare.warnings)
    costly = ro.run_backtest(ro.IndexTracker(), market, cost_bps=500, **settings)
    assert costly.summary().loc["tracker", "excess_return"] < 0
    assert any("may be a price index" in note for note in costly.warnings)
    assert "missing dividends could explain it" in bare.verdicts()[0]
    whole = ro.run_backtest(ro.IndexTracker(), market, dividend_yield=0.02, **settings)
    assert whole.benchmark.tolist() == approx(total.iloc[20:].tolist(), abs=1e-14)
    assert whole.summary().loc["tracker", "excess_return"] == approx(0, abs=1e-9)
    assert not any("dividends" in text for text in (*whole.warnings, *whole.verdicts()))
    assert whole.settings["Benchmark"] == "price with dividends of 2 % a year"
    with pytest.raises(ro.InputError, match="added to the benchmark"):
        ro.run_backtest(ro.EqualWeight(), MARKET, window=2, dividend_yield=0.02)
