"""The Optimise page, with its Confidence panel."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from riskopt_app import memory
from riskopt_app.choices import strategy

import riskopt as ro
from riskopt.charts.style import colour_of
from riskopt.models.verdict import dominance_sentence
from tests.app.visitor import AWKWARD, Visitor, prices, unescaped

A, B, C, D, E, F = AWKWARD


def assert_reproduced(visitor):
    """Check that the download, the Python lines and the command give the same weights."""
    shown = visitor.tab("optimise", "Weights").table("weights.csv")["weight"]
    visitor.tab("optimise", "Reproduce")
    assert visitor.run_python()["result"].weights.to_dict() == shown.to_dict()
    assert visitor.run_command("--json")["weights"] == pytest.approx(shown.to_dict(), abs=1e-9)
    return shown


def test_the_first_screen_shows_the_sample_solved(visitor):
    sample = ro.load_sample()
    result = ro.optimize(ro.ScaledSSD(), sample)
    assert dominance_sentence(True, 52 * result.margin, "year") in visitor.run().text
    assert "Synthetic" in visitor.text
    yearly, _, cvar, _ = visitor.app.metric
    growth = (1 + result.returns).prod() ** (52 / len(result.returns))
    assert yearly.value == f"{100 * (growth - 1):.1f} %" and yearly.delta.startswith("Now ")
    assert cvar.delta.endswith(f"Benchmark {100 * ro.risk.cvar(sample.benchmark, 0.95):.2f} %")
    bars = [trace for trace in visitor.charts[0]["data"] if trace["type"] == "bar"]
    assert [bar["name"] for bar in bars] == ["Benchmark", "Scaled SSD"]
    assert bars[0]["x"] == bars[1]["x"]
    assert_reproduced(visitor)


def test_every_tab_keeps_the_colours_and_none_solves_again(solves, analyst):
    analyst.set({"Models": ["min-cvar", "ssd-scaled", "tracker"]})
    assert solves == ["ssd-scaled", "min-cvar", "tracker"]
    assert ro.MinCVaR.summary in analyst.text
    analyst.set({"Zoom on the losses": True})
    for title in ("Returns", "Weights", "Dominance", "Risk", "Frontier"):
        chart = analyst.tab("optimise", title).charts[0]
        own = next(trace for trace in chart["data"] if trace["name"] == "Minimum CVaR")
        assert own.get("marker", own.get("line"))["color"] == colour_of("min-cvar")
        assert "%" in chart["layout"]["xaxis"]["title"]["text"]
        assert "<b>" not in str(chart["data"]) + str(chart["layout"]["yaxis"])
    assert len(analyst.tab("optimise", "Solver").charts) == 3
    assert len(solves) == 3


@pytest.mark.slow
def test_limits_in_percent_reach_the_model_and_survive_other_pages(analyst, market):
    analyst.set({"CVaR level (%)": 90.0}).mandate("Weights", {"Max weight (%)": 35.0})
    analyst.mandate("Risk", {"Max CVaR (%)": 7.0}).mandate("Trading", {"Max turnover (%)": 90.0})
    cells = {A: {"Group": "a=b: 'c'", "Max (%)": 7}, B: {"Group": "a=b: 'c'"}, D: {"Min (%)": 11}}
    analyst.mandate("By asset").edit("assets", cells)
    analyst.mandate("Groups").edit("groups", {"a=b: 'c'": {"Min (%)": 30}})
    analyst.go("Portfolio").edit("weights", {D: {"Weight (%)": 50}})
    analyst.go("Data").go("Backtest").go("Optimise")
    limits = ro.Constraints(
        min_weight={D: 0.11},
        max_weight={"*": 0.35, A: 0.07},
        max_cvar={0.9: 0.07},
        groups=[ro.Group("a=b: 'c'", [A, B], min_weight=0.3)],
        current_weights={D: 0.5},
        max_turnover=0.9,
    )
    expected = ro.optimize(ro.ScaledSSD(), market, constraints=limits).weights
    assert_allclose(assert_reproduced(analyst), expected, atol=1e-9)
    assert analyst.run_python()["limits"] == limits
    analyst.tab("optimise", "Frontier")
    printed = pd.DataFrame(analyst.run_command("--json")["points"])
    assert_allclose(printed["risk"], analyst.run_python()["curve"].points["risk"], atol=1e-9)


def test_held_out_rows_do_not_choose_the_portfolio(visitor):
    table = prices()
    table.iloc[-12:, 5] = None
    visitor.bring({"p.csv": table}).set({"Hold out the latest data": True})
    titles = [note["text"] for note in visitor.charts[0]["layout"]["annotations"]]
    assert titles[0] == "In sample: 67 weeks" and titles[1].startswith("Out of sample: 22 weeks")
    earlier = ro.load(table.iloc[:68].drop(columns=F), benchmark="Index")
    expected = ro.optimize(ro.ScaledSSD(), earlier).weights
    assert_allclose(assert_reproduced(visitor), expected, atol=1e-9)
    tested = ro.evaluate(expected, ro.load(table.iloc[67:].drop(columns=F), benchmark="Index"))
    verdict = dominance_sentence(
        tested.dominates, tested.margin, "week", periods_per_year=52, basis="Out of sample"
    )
    assert verdict in unescaped(visitor.app.subheader[0].value)
    assert len(visitor.tab("optimise", "Dominance").charts) == 2


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("student-t", {"Periods in a scenario": 4, "Sampling": "sobol", "Seed": 7}),
        ("block-bootstrap", {"How many": 300, "Periods in a scenario": 3, "Periods in a block": 2}),
        ("time-decay", {"Half-life, in periods": 20}),
    ],
)
def test_generated_scenarios(analyst, market, name, settings):
    analyst.set({"Scenarios from": name}).set(settings)
    drawn = {
        "student-t": lambda: ro.StudentT(horizon=4, sampling="sobol").draw(market, seed=7),
        "block-bootstrap": lambda: ro.BlockBootstrap(horizon=3, block=2).draw(
            market, scenarios=300
        ),
        "time-decay": lambda: ro.TimeDecay(half_life=20).draw(market),
    }[name]()
    assert_allclose(assert_reproduced(analyst), ro.optimize(ro.ScaledSSD(), drawn).weights)


@pytest.mark.slow
@pytest.mark.parametrize("generated", [False, True])
def test_confidence_judges_the_portfolio_on_screen(analyst, generated):
    analyst.set({"Models": ["min-cvar"], **({"Scenarios from": "normal"} if generated else {})})
    analyst.tab("optimise", "Confidence")
    analyst.set({"Other samples to solve": 5, "Fresh scenarios": 4000, "How many": 200})
    shown = analyst.tab("optimise", "Weights").table("weights.csv")["weight"]
    analyst.tab("optimise", "Confidence").press("Check this portfolio")
    found = analyst.run_python()["found"]
    assert_allclose(found.weights, shown, atol=1e-12)
    assert all(sentence in analyst.text for sentence in found.statements.values())
    assert analyst.run_command("--json")["statements"] == found.statements
    assert "Chosen without the last 22 weeks and tried on them, its CVaR was" in analyst.text
    assert analyst.charts and not analyst.set({"Fresh scenarios": 5000}).charts


def test_infeasible_limits_show_the_message_and_no_old_result(analyst):
    analyst.mandate("Weights", {"Max weight (%)": 5.0}).go("Optimise")
    analyst.set({"Models": ["min-cvar", "risk-parity"]})
    assert analyst.errors.count("Infeasible") == 1 and "“Max weight”" in analyst.errors
    assert not analyst.charts and not analyst.app.metric
    analyst.mandate("Weights", {"Max weight (%)": None, "Max holdings": 2}).go("Optimise")
    assert "no portfolio for **Risk parity by volatility**" in analyst.errors and analyst.charts
    assert "Choose a model" in analyst.set({"Models": []}).text


def test_own_weights_can_be_checked_against_another_model(analyst):
    analyst.set({"Models": ["min-cvar", "equal-weight"]}).tab("optimise", "Confidence")
    effort = {"Other samples to solve": 5, "Fresh scenarios": 2000, "How many": 100}
    analyst.set({**effort, "Compare with": "Equal weight"})
    analyst.upload("Check my own weights instead", {"w.csv": "asset,weight\nplane,1\n"})
    assert "'plane'" in analyst.errors
    analyst.upload("Check my own weights instead", {"w.csv": "asset,weight\nplain,1\n"})
    printed = analyst.press("Check this portfolio").run_command("--json")
    assert printed["weights"][F] == 1 and printed["statements"]["comparison"] in analyst.text


def test_a_solve_has_a_time_limit(analyst, monkeypatch):
    monkeypatch.setattr(strategy, "SOLVE_SECONDS", 0.0)
    analyst.set({"Models": ["ssd-uniform"]})
    assert "time limit" in analyst.errors + analyst.text


def test_the_cache_is_bounded(solves, analyst, monkeypatch):
    monkeypatch.setitem(memory.CAPACITY, "solve", 2)
    analyst.mandate("Weights")
    for cap, total in ((50.0, 2), (None, 2), (60.0, 3), (None, 3), (50.0, 4)):
        analyst.set({"Max weight (%)": cap})
        assert len(solves) == total


def test_two_visitors_share_nothing(solves, analyst, tmp_path):
    other = Visitor(tmp_path).run()
    assert "Synthetic sample" in other.text
    other.bring({"p.csv": prices(["X", "Y"])})
    assert list(other.table("weights.csv").index) == ["X", "Y"]
    assert list(analyst.run().table("weights.csv").index) == AWKWARD
    assert len(solves) == 3


def test_an_upload_shows_its_notes_and_asks_for_aliases(analyst):
    analyst.tab("optimise", "Confidence")
    analyst.upload("Check my own weights instead", {"w.csv": "asset,weight\nplain US,100\n"})
    assert "Did you mean 'plain'" in analyst.errors
    analyst.upload("Aliases", {"a.csv": "plain US,plain\n"})
    assert not analyst.errors
    assert "read as percentages" in analyst.text and "plain US as plain" in analyst.text


@pytest.mark.slow
def test_a_point_of_a_curve_has_its_weights_and_there_is_a_report(analyst, market):
    assert "Give your holdings" in analyst.tab("optimise", "Trade-off").text
    analyst.go("Portfolio").edit("weights", {A: {"Weight (%)": 100}}).go("Optimise")
    number = "Click a point for its weights, or give its number"
    assert analyst.set({number: 1}).table("point-weights.csv")["weight"][A] == pytest.approx(1)
    shown = analyst.set({number: 3}).table("point-weights.csv")["weight"]
    assert_allclose(analyst.run_python()["curve"].weights.iloc[2], shown, atol=1e-9)
    assert "trade_off" in str(analyst.run_command("--json"))
    richest = analyst.tab("optimise", "Frontier").set({number: 15}).table("point-weights.csv")
    assert richest["weight"][market.returns.mean().idxmax()] == pytest.approx(1)
    assert b"Portfolio review" in analyst.tab("optimise", "Weights").download("report.html")
    assert analyst.text_table(["Asset"]).loc[A, "Now"] == "100.0 %"
