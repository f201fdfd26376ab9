"""Choosing data and a benchmark, and the Data page."""

import datetime as dt
import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from riskopt_app.choices.upload import Upload
from riskopt_app.display import plain

import riskopt as ro
from riskopt.market import TICKER_LISTS
from riskopt.market.yahoo import fetch as yahoo_module
from riskopt.phrases import option
from tests.app.visitor import AWKWARD, AWKWARD_FILE, prices, unescaped

A, B, C, D, E, F = AWKWARD


def reproduced(visitor):
    """Return the market of the Python lines, having checked the page and the command against it."""
    shown = visitor.tab("data", "Preview").table("returns.csv")
    market = visitor.tab("data", "Reproduce").run_python()["market"]
    assert_allclose(
        shown, pd.concat([market.benchmark, market.returns], axis="columns", sort=False)
    )
    printed = pd.read_csv(io.StringIO(visitor.run_command()), index_col=0)
    assert_allclose(
        printed, pd.concat([market.returns, market.benchmark], axis="columns", sort=False)
    )
    return market


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    """Stand in for Yahoo with the symbols AAA, BBB and INDEX."""
    table = prices(["AAA", "BBB"]).rename(columns=str.upper)

    def fetch(ticker, since, session, retry):
        if ticker not in table:
            raise yahoo_module.FetchError("Yahoo does not know it", passing=False)
        bars = pd.DataFrame({"adjusted": table[ticker], "close": table[ticker]})
        return yahoo_module.TickerHistory(bars, "USD", "USD", since, now)

    now = dt.datetime(2023, 9, 23, tzinfo=dt.UTC)
    monkeypatch.setattr(yahoo_module, "fetch", fetch)
    monkeypatch.setattr(yahoo_module, "now", lambda: now)
    monkeypatch.setenv("RISKOPT_CACHE_DIR", str(tmp_path / "cache"))
    return table


def test_it_shows_notes_and_coverage(visitor):
    table = prices()
    table.iloc[:20, 5] = None
    visitor.bring({"p.csv": table})
    assert "5 of 6 assets (the others have gaps)" in visitor.text
    assert "The benchmark is Index" in visitor.go("Data").text and "Left out plain" in visitor.text
    first = visitor.tab("data", "Coverage").app.dataframe[0].value.iloc[0]
    assert (first["Asset"], first["Used"], first["First"]) == (F, False, "2022-05-27")


def test_dates_frequency_and_assets_survive_a_change_of_page(analyst):
    choices = {"From": dt.date(2022, 3, 1), "Frequency": "monthly", "Leave out": [A, D]}
    analyst.go("Data").set(choices).go("Optimise")
    assert list(analyst.table("weights.csv").index) == [B, C, E, F]
    expected = ro.load(prices(), benchmark="Index", start="2022-03-01", resample="monthly")
    assert_allclose(reproduced(analyst.go("Data")).returns, expected.returns[[B, C, E, F]])


@pytest.mark.slow
def test_several_files_and_each_kind_of_benchmark(visitor):
    table = prices()
    returns = table.pct_change().iloc[1:]
    visitor.bring({AWKWARD_FILE: table[[A, B]], "more.csv": table[[C, D]]}).go("Data")
    assert_allclose(reproduced(visitor).benchmark, returns[[A, B, C, D]].mean(axis="columns"))
    assert "Choose the benchmark's column" in visitor.set({"Benchmark": "A column"}).text
    assert_allclose(reproduced(visitor.set({"Benchmark column": D})).benchmark, returns[D])
    visitor.set({"Benchmark": "A file"})
    visitor.upload("The benchmark's prices or returns", {"-i.csv": table[["Index"]]})
    assert_allclose(reproduced(visitor).benchmark, returns["Index"])
    visitor.set({"Benchmark": "Own weights"}).edit("benchmark", {A: {"Weight (%)": 60}})
    assert "sum to" in visitor.errors
    visitor.edit("benchmark", {A: {"Weight (%)": 60}, B: {"Weight (%)": 40}})
    assert_allclose(reproduced(visitor).benchmark, returns[[A, B]] @ [0.6, 0.4])


def test_a_doubtful_file_is_settled_by_an_override(visitor):
    rows = [f"01/{month:02}/2024,{100 + month},{90 - month}" for month in range(1, 13)]
    visitor.bring({"p.csv": "\n".join(["Date,A,B", *rows])}).go("Data")
    last = reproduced(visitor.set({"Order of dates": False})).returns.index[-1]
    assert last == pd.Timestamp("2024-01-12")
    last = reproduced(visitor.set({"Order of dates": True})).returns.index[-1]
    assert last == pd.Timestamp("2024-12-01")


def test_a_faulty_column_is_named_and_can_be_left_out(visitor):
    table = prices().astype(object)
    table.iloc[7, 5] = "**oops**"
    visitor.bring({"p.csv": table})
    for page in ("Optimise", "Backtest", "Rebalance", "Data"):
        assert "'**oops**'" in visitor.go(page).errors and not visitor.charts
    visitor.workspace.put("data.exclude", [F])
    assert not visitor.run().errors
    assert list(reproduced(visitor).returns) == AWKWARD[:5]


def test_an_index_that_is_not_the_benchmark_is_pointed_out(analyst):
    assert "among the assets" not in analyst.text
    assert "among the assets: Index" in analyst.set({"Benchmark": "Equal weight"}).text


def test_a_file_can_be_removed(analyst):
    assert "Upload prices or returns" in analyst.press("Remove").text and not analyst.charts


def test_tickers(visitor, yahoo):
    visitor.run().set({"Data": "Tickers"})
    assert "ZZZ" in visitor.set({"Yahoo tickers": "AAA zzz"}).errors
    visitor.set({"Yahoo tickers": "AAA, bbb"}).set({"Benchmark": "A ticker"})
    market = reproduced(visitor.set({"Benchmark ticker": "INDEX"}).go("Data"))
    assert list(market.returns) == ["AAA", "BBB"]
    assert market.benchmark.iloc[-1] == pytest.approx(yahoo["INDEX"].pct_change().iloc[-1])


def test_a_ready_list_brings_its_benchmark(visitor, yahoo, monkeypatch):
    monkeypatch.setitem(TICKER_LISTS, "us-sectors", ("AAA BBB", "INDEX"))
    market = reproduced(
        visitor.run().set({"Data": "Tickers"}).set({"List": "us-sectors"}).go("Data")
    )
    assert (list(market.returns), market.benchmark.name) == (["AAA", "BBB"], "INDEX")


def test_a_ticker_as_the_benchmark_of_a_file(visitor, yahoo):
    visitor.bring({"p.csv": prices().iloc[20:, :3]}).set({"Benchmark": "A ticker"})
    market = reproduced(visitor.set({"Benchmark ticker": "index"}).go("Data"))
    assert_allclose(market.benchmark, yahoo["INDEX"].pct_change().iloc[21:])


def test_typed_text_is_never_a_path_on_the_server(visitor, yahoo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("private.csv", "PRIVATE"):
        prices()[["Index"]].to_csv(name)
    visitor.run().set({"Data": "Tickers"}).set({"Yahoo tickers": "AAA BBB"})
    visitor.set({"Benchmark": "A ticker"})
    for typed in ("private.csv", "PRIVATE", str(tmp_path / "private.csv")):
        assert "Yahoo" in visitor.set({"Benchmark ticker": typed}).errors and not visitor.charts
    assert Upload.of("../folder\\private.csv", b"").name == "private.csv"


def test_messages_lose_their_flags_and_keep_their_text():
    said = "Set " + option("unit", "percent") + " or " + option("kind") + "."
    assert unescaped(plain(said)) == "Set “Unit” to percent or “Kind of values”."
    assert plain("*a* [b](c) $d$") == r"\*a\* \[b\]\(c\) \$d\$"


def test_many_notes_are_summarised_with_the_warnings_apart(visitor):
    table = prices()
    for at in (3, 4, 5):
        table.iloc[: 10 * at, at] = None
    visitor.bring({"p.csv": table})
    page = visitor.go("Data").app
    assert "Assets left out for gaps (3)" in unescaped(page.warning[0].value)
    (every,) = (box for box in page.expander if box.label.endswith(" notes"))
    assert every.markdown[0].value.count("would keep it") == 3


def test_each_asset_has_its_figures_and_its_correlations(analyst):
    table = prices()[AWKWARD]
    shown, returns = (
        analyst.go("Data").app.dataframe[0].value.set_index("Asset"),
        table.pct_change(),
    )
    assert_allclose(
        shown["Return a year"], 100 * ((table.iloc[-1] / table.iloc[0]) ** (52 / 89) - 1)
    )
    assert_allclose(shown["Volatility a year"], 100 * returns.std(ddof=0) * 52**0.5)
    assert_allclose(shown["Deepest fall"], 100 * (1 - table / table.cummax()).max())
    assert analyst.tab("data", "Correlations").charts[0]["data"][0]["type"] == "heatmap"


def test_a_share_with_a_short_name_is_not_taken_for_the_index(visitor):
    table = prices(["A", "EW", "Z"]).rename(columns={"Index": "SP500"})
    assert "benchmark SP500" in visitor.bring({"p.csv": table}).text


def test_a_list_of_faults_keeps_its_lines(visitor):
    table = prices().astype(object)
    table.iloc[7, 5], table.iloc[9, 4] = "oops", "again"
    with pytest.raises(ro.InputError) as refusal:
        ro.load(io.BytesIO(table.to_csv().encode()))
    assert (breaks := str(refusal.value).count("\n"))
    assert visitor.bring({"p.csv": table}).errors.count("  \n") == breaks


def test_a_risk_free_series_reaches_the_lines_and_the_saved_file(analyst):
    bills = pd.DataFrame({"Bills": 4.0}, prices().index)
    market = reproduced(analyst.go("Data").upload("Yields of cash", {"bills.csv": bills}))
    assert_allclose(market.risk_free, 1.04 ** (7 / 365.25) - 1, rtol=0.01)
    assert b'cash_yields = "bills.csv"' in analyst.download("rebalance.toml")
