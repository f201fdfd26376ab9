"""The Mandate page: each kind of limit reaches the model, the commands and the saved file."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import riskopt as ro
from riskopt import measures
from tests.app.test_optimise import assert_reproduced
from tests.app.visitor import AWKWARD, AWKWARD_FILE, Visitor, prices

A, B, C, D, E, F = AWKWARD
SECTORS = pd.Series(dict(zip(AWKWARD, "XXXYYZ", strict=True)), name="sector").rename_axis("asset")


def assert_everywhere(visitor, expected):
    """Check the page, its Reproduce, and what another visitor makes of the saved file."""
    assert_allclose(assert_reproduced(visitor.go("Optimise")), expected.weights, atol=1e-6)
    saved = visitor.download("rebalance.toml")
    brought = {
        one.name: one.content for slot in visitor.workspace.files.values() for one in slot.values()
    }
    other = Visitor(visitor.folder).run()
    other.upload("A configuration, and its files", {"saved.toml": saved, **brought})
    assert not other.errors
    assert_allclose(other.table("weights.csv")["weight"], expected.weights, atol=1e-6)
    assert other.download("rebalance.toml") == saved


@pytest.mark.slow
def test_an_enhanced_index_mandate_says_what_binds(analyst, market):
    index = pd.Series(1 / 6, AWKWARD, name="weight").rename_axis("asset")
    analyst.mandate("Risk", {"Max tracking error (%)": 7.0})
    analyst.mandate("Groups").upload("A table of asset and group", {"s.csv": SECTORS.to_frame()})
    assert "6 of 6 assets matched" in analyst.text
    analyst.upload("The benchmark's weights, for active limits", {"i.csv": index.to_frame()})
    analyst.edit("groups", {"*": {"Min active (%)": -3, "Max active (%)": 3}})
    groups = [
        ro.Group(name, list(one.index), -0.03, 0.03, True) for name, one in SECTORS.groupby(SECTORS)
    ]
    limits = ro.Constraints(
        max_tracking_error=ro.Yearly(0.07), groups=groups, benchmark_weights=index.to_dict()
    )
    expected = ro.optimize(ro.ScaledSSD(), market, constraints=limits)
    table = analyst.text_table(["Limit"])
    assert (table["State"] == "binds").sum() == expected.limits["binds"].sum() > 0
    assert "(7 % a year)" in table.loc["Tracking error", "Bound"]
    assert_everywhere(analyst, expected)
    assert (
        analyst.tab("optimise", "Weights").text_table(["Group"]).loc["X", "Benchmark"] == "50.0 %"
    )


@pytest.mark.slow
def test_exposures_a_budget_shorts_and_an_active_measure(analyst, market):
    scores = pd.DataFrame({"score": range(6)}, SECTORS.index)
    factors = prices(["Size"], seed=9)[["Size"]].pct_change()[1:]
    analyst.set({"Models": ["max-utility"]}).set(
        {"Risk measure": "active-mad", "Risk aversion": 3.0}
    )
    analyst.mandate("Weights", {"Shorts with no floor": True, "Max gross exposure (%)": 150.0})
    analyst.set({"Least invested (%)": 90.0}).mandate(
        "Trading", {"Borrowing fee (bp a year)": 50.0}
    )
    analyst.mandate("Risk", {"Other risk limits": ["max-drawdown"]})
    analyst.set({f"Max {measures.MaxDrawdown.title} (%)": 30.0})
    analyst.mandate("Exposures").upload("Loadings by asset", {"l.csv": scores})
    analyst.upload("Factor returns by date", {"f.csv": factors})
    analyst.edit("exposures", {"score": {"Min": 3.5}, "Size": {"Max": 0.01}})
    limits = ro.Constraints(
        min_weight=float("-inf"),
        max_gross=1.5,
        budget=(0.9, 1),
        borrow_bps=50,
        limits=[measures.MaxDrawdown().at_most(0.3)],
        exposures=[
            ro.Exposure("score", scores["score"], at_least=3.5),
            ro.Exposure("Size", factors=factors, at_most=0.01),
        ],
    )
    model = ro.MaxUtility(measures.Active(measures.MAD()), 3.0)
    assert_everywhere(analyst, ro.optimize(model, market, constraints=limits))


@pytest.mark.slow
def test_views_and_expected_returns(analyst, market):
    view = {"asset": F, "figure": "mean", "relation": "=", "value": -5, "span": "a year"}
    analyst.mandate("Views").add_rows("views", [view | {"versus": B}])
    viewed = ro.apply_views(market, [ro.View(F, "mean", "=", ro.Yearly(-0.05), versus=B)])
    assert_everywhere(analyst, ro.optimize(ro.ScaledSSD(), viewed))

    yearly = dict(zip(AWKWARD, (5, 6, -7, 8, 9, 10), strict=True))
    analyst.mandate("Views").edit(
        "expected", {name: {"A year (%)": x} for name, x in yearly.items()}
    )
    assert "views" in analyst.errors
    analyst.set({"Models": ["max-ratio"]}).set({"Risk-free return (%)": 2.0})
    expected = {name: ro.Yearly(x / 100) for name, x in yearly.items()}
    model = ro.MaxRatio(risk_free=ro.Yearly(0.02))
    assert_everywhere(analyst, ro.optimize(model, viewed, expected_returns=expected))


@pytest.mark.slow
def test_risk_budgets_lists_and_the_least_trade(analyst, market):
    analyst.set({"Models": ["risk-parity"]}).mandate(
        "By asset", {"Risk budget of each other asset": 1.0}
    )
    analyst.edit("assets", {A: {"Risk budget": 3}})
    assert_everywhere(analyst, ro.optimize(ro.RiskParity(budgets={"*": 1, A: 3}), market))

    analyst.go("Portfolio").edit("weights", {A: {"Weight (%)": 70}, F: {"Weight (%)": 30}})
    analyst.set({"Models": ["least-trade"]}).mandate("Weights", {"Max weight (%)": 50.0})
    analyst.mandate("Trading", {"Do not buy": [F, D]})
    limits = ro.Constraints(current_weights={A: 0.7, F: 0.3}, max_weight=0.5, do_not_buy=[F, D])
    assert_everywhere(analyst, ro.optimize(ro.LeastTrade(), market, constraints=limits))


def test_settings_follow_assets_by_name_and_those_that_lapse_are_listed(analyst):
    analyst.go("Data").set({"Leave out": [B]}).mandate("By asset")
    analyst.edit("assets", {A: {"Group": "X", "Max (%)": 1}, C: {"Group": "X"}, F: {"Group": "Z"}})
    analyst.mandate("Groups").edit("groups", {"X": {"Max (%)": 12}, "Z": {"Min (%)": 40}})
    refreshed = prices(rows=95).drop(columns=[A, F])
    analyst.go("Optimise").upload("Prices or returns", {AWKWARD_FILE: refreshed})
    assert f"Max weight: {A}" in analyst.text and "Limits on groups: Z" in analyst.text
    market = ro.load(refreshed, benchmark="Index", exclude=[B])
    limits = ro.Constraints(groups=[ro.Group("X", [C], max_weight=0.12)])
    expected = ro.optimize(ro.ScaledSSD(), market, constraints=limits).weights
    assert_allclose(analyst.table("weights.csv")["weight"], expected, atol=1e-9)

    back = analyst.upload("Prices or returns", {AWKWARD_FILE: prices()}).table("weights.csv")[
        "weight"
    ]
    assert "do not apply" not in analyst.text and back[F] >= 0.4 - 1e-9 and back[A] <= 0.01 + 1e-9
    analyst.upload("Prices or returns", {AWKWARD_FILE: refreshed}).press("Forget them")
    assert "do not apply" not in analyst.text
    assert analyst.workspace.get("groups.max_weight") == {"X": 0.12}


def test_a_benchmark_that_goes_missing_is_not_replaced_in_silence(analyst):
    analyst.set({"Benchmark column": F})
    analyst.upload("Prices or returns", {AWKWARD_FILE: prices().drop(columns=F)})
    assert "no column plain, which was the benchmark" in analyst.text and not analyst.charts


def test_a_figure_keeps_its_number_when_its_span_changes(analyst):
    analyst.mandate("Risk", {"Min mean (%)": 0.1})
    assert analyst.workspace.get("constraints.min_mean") == ro.Yearly(0.001)
    analyst.set({"Span of: Min mean": "period"})
    assert analyst.workspace.get("constraints.min_mean") == pytest.approx(0.001)
