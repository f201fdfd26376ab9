"""The Backtest page."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from riskopt_app import budget

import riskopt as ro
from tests.app.visitor import AWKWARD, prices

RUN = "Run the backtest"


def assert_reproduced(visitor):
    shown = visitor.tab("backtest", "Reproduce").table("backtest-returns.csv")
    assert_allclose(visitor.run_python()["study"].compared(), shown, atol=1e-12)
    printed = pd.DataFrame(visitor.run_command("--json")["returns"])
    assert_allclose(printed, shown.drop(columns="Benchmark"), atol=1e-12)
    return shown


@pytest.mark.slow
def test_it_compares_with_the_tracker_equal_weight_and_the_index(analyst, market):
    analyst.mandate("Weights", {"Max weight (%)": 40.0})
    analyst.mandate("By asset").edit("assets", {AWKWARD[0]: {"Max (%)": 10}})
    analyst.go("Backtest").set({"Fit on the last (weeks)": 44, "Rebalance": "quarterly"})
    analyst.set({"Trading cost (bp)": 25.0, "Delay before trading, in rows": 1})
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
    assert drawn == 8 and b'<div id="figure-' in analyst.download("backtest.html")
    years = analyst.tab("backtest", "Years").text_table(["", "", "Scaled SSD"])
    late = shown["Scaled SSD"][shown.index >= "2023"]
    assert years.loc["2023", "Scaled SSD"] == f"{100 * ((1 + late).prod() - 1):.1f}"
    sheets = pd.read_excel(
        io.BytesIO(analyst.download("backtest.xlsx")), None, index_col=0, engine="calamine"
    )
    assert_allclose(sheets["returns"], shown)


def test_a_result_goes_when_a_setting_changes_and_returns_with_it(analyst):
    assert analyst.go("Backtest").press(RUN).charts
    assert analyst.go("Data").go("Backtest").charts
    assert not analyst.set({"Trading cost (bp)": 20.0}).charts
    assert "backtest.html" not in analyst.offered
    assert analyst.set({"Trading cost (bp)": 10.0}).charts


def test_a_generator_is_fitted_in_each_window(analyst):
    plain = analyst.go("Backtest").press(RUN).table("backtest-returns.csv")
    analyst.set({"Scenarios from": "normal"}).set({"How many": 150, "Seed": 4})
    assert not assert_reproduced(analyst.press(RUN))["Scaled SSD"].equals(plain["Scaled SSD"])


def test_errors_and_the_time_limit(analyst, monkeypatch):
    analyst.go("Backtest").set({"Fit on the last (weeks)": 500})
    assert "leaves none of the 89 returns" in analyst.errors
    analyst.set({"Fit on the last (weeks)": 60}).mandate("Weights", {"Max weight (%)": 5.0})
    assert "no answer" in analyst.go("Backtest").press(RUN).text
    analyst.mandate("Weights", {"Max weight (%)": None, "Max holdings": 2})
    analyst.go("Backtest").set({"Models": ["risk-parity"]})
    assert "cannot honour “Max holdings”" in analyst.press(RUN).errors
    analyst.set({"Add the tracker and equal weight": False, "Models": ["min-cvar"]})
    monkeypatch.setattr(budget, "RUN_SECONDS", 0.0)
    assert "was stopped" in analyst.press(RUN).errors
    assert not analyst.charts


@pytest.mark.slow
def test_own_weights_stand_beside_the_models_and_weights_go_by_group(analyst):
    first, second = AWKWARD[:2]
    analyst.go("Portfolio").edit("weights", {first: {"Weight (%)": 60}, second: {"Weight (%)": 40}})
    groups = {name: {"Group": "Both" if name in (first, second) else "Rest"} for name in AWKWARD}
    analyst.mandate("By asset").edit("assets", groups).mandate("Weights")
    (steady,) = (box for box in analyst.app.checkbox if box.label.startswith("Steady"))
    analyst.press(steady.label).go("Backtest").set({"Add the tracker and equal weight": False})
    analyst.set({"Your own weights": "alone", "Trading cost (bp)": 0.0})
    shown = assert_reproduced(analyst.press(RUN))
    held = prices()[[first, second]].iloc[44:]
    growth = (held.iloc[-1] / held.iloc[0]) @ [0.6, 0.4]
    assert_allclose((1 + shown["yours (left alone)"]).prod(), growth)
    bands = analyst.tab("backtest", "Weights").charts[0]["data"]
    assert {band["name"] for band in bands} == {"Both", "Rest"}


@pytest.mark.slow
def test_undated_rows_show_a_return_and_a_turnover_and_ask_for_the_frequency(visitor):
    visitor.bring({"r.csv": prices().pct_change()[1:].to_csv(index=False)}).go("Backtest")
    figures = visitor.press(RUN).text_table(["", "Unit"])["Scaled SSD"]
    assert float(figures["Turnover"]) > 0 and "Cumulative return" in figures
    assert "How many make a year?" in visitor.text
    assert (
        "Annual return"
        in visitor.set({"Periods a year": 52.0}).press(RUN).text_table(["", "Unit"]).index
    )
