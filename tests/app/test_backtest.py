"""The Backtest page."""

import io

import pandas as pd
from numpy.testing import assert_allclose
from riskopt_app import budget

import riskopt as ro
from tests.app.visitor import AWKWARD

RUN = "Run the backtest"


def assert_reproduced(visitor):
    shown = visitor.tab("backtest", "Reproduce").table("backtest-returns.csv")
    assert_allclose(visitor.run_python()["study"].compared(), shown, atol=1e-12)
    printed = pd.DataFrame(visitor.run_command("--json")["returns"])
    assert_allclose(printed, shown.drop(columns="Benchmark"), atol=1e-12)
    return shown


def test_it_compares_with_the_tracker_equal_weight_and_the_index(analyst, market):
    analyst.set({"Max weight (%)": 40.0}).edit("bounds", {AWKWARD[0]: {"max": 10, "now": 100}})
    analyst.go("Backtest").set({"Trading cost (bp)": 25.0, "Delay before trading, in rows": 1})
    assert not analyst.charts
    shown = assert_reproduced(analyst.press(RUN))
    assert list(shown) == ["Scaled SSD", "Index tracker", "Equal weight", "Benchmark"]
    study = ro.run_backtest(
        [ro.ScaledSSD(), ro.IndexTracker(), ro.EqualWeight()],
        market,
        window=44,
        calendar="quarterly",
        delay=1,
        cost_bps=25,
        constraints=ro.Constraints(max_weight={"*": 0.4, AWKWARD[0]: 0.1}),
    )
    assert_allclose(shown, study.compared(), atol=1e-12)

    tabs = ("Growth", "Returns", "Dominance", "Weights", "All figures", "Notes")
    drawn = sum(len(analyst.tab("backtest", title).charts) for title in tabs)
    assert drawn == analyst.download("backtest.html").count(b'<div id="figure-') == 8
    sheets = pd.read_excel(
        io.BytesIO(analyst.download("backtest.xlsx")), None, index_col=0, engine="calamine"
    )
    assert_allclose(sheets["returns"], shown)


def test_a_result_goes_when_a_setting_changes_and_returns_with_it(analyst):
    assert analyst.go("Backtest").press(RUN).charts
    assert analyst.go("Data").go("Backtest").charts
    assert not analyst.set({"Trading cost (bp)": 20.0}).charts and not analyst.offered
    assert analyst.set({"Trading cost (bp)": 10.0}).charts


def test_a_generator_is_fitted_in_each_window(analyst):
    plain = analyst.go("Backtest").press(RUN).table("backtest-returns.csv")
    analyst.set({"Scenarios from": "normal"}).set({"How many": 150, "Seed": 4})
    assert not assert_reproduced(analyst.press(RUN))["Scaled SSD"].equals(plain["Scaled SSD"])


def test_errors_and_the_time_limit(analyst, monkeypatch):
    analyst.go("Backtest").set({"Fit on the last (weeks)": 500})
    assert "leaves none of the 89 returns" in analyst.errors
    analyst.set({"Fit on the last (weeks)": 60, "Max weight (%)": 5.0}).press(RUN)
    assert "had no answer, so the holdings were kept" in analyst.text
    assert "tracker" in analyst.set({"Max weight (%)": None, "Max holdings": 2}).press(RUN).errors
    analyst.set({"Add the tracker and equal weight": False, "Max holdings": 3})
    monkeypatch.setattr(budget, "RUN_SECONDS", 0.0)
    assert "was stopped" in analyst.press(RUN).errors
    assert not analyst.charts
