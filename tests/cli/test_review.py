import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import riskopt as ro
from riskopt.cli import app

DATA = Path(__file__).parents[2] / "data"
HELD = ("--holdings", DATA / "synthetic-holdings.csv", "--last", 60)


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def printed(*words):
    done = run(*words, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("r.csv").write_text(
        "date,A,<b>B</b>,Index\n2020-01-31,0.1,0,0.05\n2020-02-29,-0.2,0.1,-0.05\n"
        "2020-03-31,0.1,-0.1,0\n2020-04-30,0.2,0.04,0.12\n"
    )
    Path("now.csv").write_text("asset,weight\nA,0.8\n<b>B</b>,0.2\n")
    Path("new.csv").write_text("asset,weight\nA,0.5\n<b>B</b>,0.5\n")
    return "r.csv", "--benchmark", "Index", "--kind", "returns"


def test_optimize_gives_the_librarys_review():
    found = printed(
        *("optimize", *HELD, "--model", "min-cvar", "--max-turnover", 0.5, "--trade-off", 3),
        *("--groups", DATA / "synthetic-sectors.csv", "--dates", "Summer=2024-06:2024-08"),
        *("--shock", "Tech=-0.2, SYN-ENER3=0.1", "--shock", "benchmark=-0.1"),
    )
    expected = ro.review(
        ro.load_holdings(HELD[1]),
        ro.load_sample(last=60),
        ro.MinCVaR(),
        constraints=ro.Constraints(max_turnover=0.5),
    )
    review = found["review"]
    assert found["weights"] == review["proposed"]["weights"] == expected.result.weights.to_dict()
    for name in ("now", "proposed", "benchmark"):
        assert review[name]["sharpe"] == expected.figures.loc[name, "sharpe"]
    assert review["now"]["groups"]["Tech"] == review["now"]["weights"]["SYN-TECH2"]
    assert sum(abs(trade["change"]) for trade in review["trades"]) == pytest.approx(0.5)
    assert review["dominating"]["margin"] == expected.dominating.margin
    summer, mixed, index = review["stress"][-3:]
    assert (summer["first"], summer["last"], summer["periods"]) == ("2024-06-07", "2024-08-30", 13)
    assert (mixed["moves"]["SYN-TECH1"], mixed["moves"]["SYN-ENER3"]) == (-0.2, 0.1)
    assert index["returns"]["benchmark"] == -0.1
    assert len(review["trade_off"]) == 3


@pytest.mark.slow
def test_generated_scenarios_are_stressed_on_the_history():
    drawn = printed("optimize", *HELD, "--generator", "normal", "--scenarios", 100)["review"]
    assert drawn["now"]["max_drawdown"] is None
    assert drawn["stress"][0]["first"].startswith("202")


def test_evaluate_lists_broken_limits_with_weights_or_holdings(files):
    for flag in ("--weights", "--holdings"):
        found = printed("evaluate", *files, flag, "now.csv", "--max-weight", 0.6)
        assert found["violations"] == ["the weight of 'A' is 0.8, above --max-weight 0.6"]
        assert [row["broken"] for row in found["limits"]] == [False, True]
        text = run("evaluate", *files, flag, "now.csv", "--max-weight", 0.6).stdout
        assert found["violations"][0] in text
    assert printed("evaluate", *files, "--weights", "now.csv")["limits"] == []


def test_evaluate_takes_weights_as_a_proposal(files):
    found = printed("evaluate", *files, "--holdings", "now.csv", "--weights", "new.csv")["review"]
    assert found["turnover"] == pytest.approx(0.6)
    assert (found["now"]["dominates"], found["proposed"]["dominates"]) == (False, True)


def test_the_frontier_proposes_its_safest_point_that_earns_as_much(files):
    found = printed("frontier", *files, "--holdings", "now.csv", "--points", 6)
    at, points = found["proposed_point"], found["points"]
    assert points[at - 1]["mean"] < 0.8 * 0.05 + 0.2 * 0.01 <= points[at]["mean"]
    assert found["review"]["proposed"]["weights"] == points[at]["weights"]


def test_optimize_says_what_easing_a_limit_gains(files):
    words = "optimize", *files, "--model", "max-return", "--max-weight", 0.6
    assert printed(*words)["limits"][1]["gain"] == pytest.approx(0.04)
    assert "0.04 % a month (0.48 % a year) for 1 point" in run(*words).stdout


@pytest.mark.parametrize(
    ("command", "figure"), [("optimize", "What turnover buys"), ("frontier", "The frontier")]
)
def test_the_report_says_in_sample_and_keeps_names_as_text(files, command, figure):
    done = run(command, *files, "--holdings", "now.csv", "--max-weight", 0.7, "--report", "r.html")
    body = Path("r.html").read_text(encoding="utf-8").partition("<body>")[2]
    assert "Every figure is in sample" in done.stdout
    assert "Every figure is in sample" in body
    assert f"<h2>{figure}" in body
    assert "is 80&nbsp;%, above “Max weight” 70&nbsp;%" in body
    assert "&lt;b&gt;B" in body
    assert "<b>B" not in body


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("evaluate", "Give --holdings FILE"),
        ("optimize --report r.html", "--report needs --holdings"),
        ("optimize --trade-off 3", "--trade-off needs --holdings"),
        ("optimize --holdings now.csv --trade-off 1", "--trade-off must be"),
        ("optimize --holdings now.csv --current now.csv", "not both"),
        ("evaluate --holdings now.csv --report now.csv", "holds the input data"),
        ("evaluate --holdings now.csv --shock A", "such as A=-0.2"),
        ("evaluate --holdings now.csv --shock A=-0,2", "such as A=-0.2"),
        ("evaluate --holdings now.csv --shock A=-0.1,A=0.1", "twice"),
        ("evaluate --holdings now.csv --shock A=-20", "--shock for 'A' must be"),
        ("evaluate --holdings now.csv --dates 1999", "--dates '1999' has no return"),
    ],
)
def test_bad_input(files, words, error):
    done = run(*words.split(), *files)
    assert done.exit_code == 2
    assert error in done.stderr
