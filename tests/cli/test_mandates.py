"""Views, expected returns, exposures and active limits on the command line."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from tests.rebalance.desk import ASSETS, invoke, synthetic_prices

PRICES = synthetic_prices()
RETURNS = PRICES.pct_change().dropna()
FILES = {
    "index.csv": "Ticker,Weight\na,10%\nB,10%\nC,20%\nD,20%\nOUTSIDER,40%",
    "sectors.csv": "asset,group\nA,x\nB,x\nC,y\nD,y\nOUTSIDER,y",
    "scores.csv": "asset,ESG,Duration\nA,10,1\nB,20,2\nC,30,3\n*,90,4",
    "views.csv": "asset,figure,relation,value\nA,mean,=,25.2%/year",
    "means.csv": "asset,return\nA,9%/year\nB,3%/year\nC,6%/year\nD,1%/year",
    "held.csv": "asset,quantity\nA,100\nB,100\nCash,0",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    factors = RETURNS[["C", "D"]].set_axis(["F", "G"], axis="columns").assign(RF=0.0001)
    factors.to_csv("factors.csv")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(line, code=0):
        command, *flags = line.split()
        found = invoke(command, "prices.csv", "--benchmark", "INDEX", "--json", *flags)
        assert found.code == code, found.err
        return found.err if code else found.data

    return run


def weights(printed):
    return pd.Series(printed["weights"])[ASSETS]


def test_active_groups_count_members_that_only_the_benchmark_holds(run):
    flags = "--benchmark-weights index.csv --groups sectors.csv --active-group *=-0.03:0.03"
    found = weights(run(f"optimize --model min-cvar {flags}"))
    assert approx(0.8 - 0.03) == found.C + found.D


def test_limits_on_loadings_are_absolute_or_active(run):
    line = "optimize --model min-cvar --loadings scores.csv"
    assert weights(run(f"{line} --exposure esg=70:")) @ [10, 20, 30, 90] == approx(70)
    found = weights(run(f"{line} --benchmark-weights index.csv --active-exposure Duration=0:"))
    assert found @ [1, 2, 3, 4] == approx(3.3)
    assert "Did you mean 'Duration'" in run(f"{line} --exposure Durtion=:1", 2)
    assert "go together" in run(line, 2)


@pytest.mark.parametrize("more", ["", "--generator student-t --scenarios 200"])
def test_daily_factors_are_compounded_onto_weekly_rows(run, more):
    line = "optimize --model min-cvar --resample weekly --factors factors.csv --exposure F=0.7:"
    found = weights(run(f"{line} {more}"))
    weekly = PRICES.resample("W-FRI").last().pct_change().dropna()
    design = weekly[["C", "D"]].assign(constant=1.0)
    assert np.linalg.lstsq(design, weekly[ASSETS] @ found)[0][0] == approx(0.7)


def test_views_and_expected_returns_set_the_mean(run, tmp_path):
    (tmp_path / "one.csv").write_text("asset,weight\nA,1")
    assert run("evaluate --weights one.csv --views views.csv")["mean"] == approx(0.001)
    best = run("optimize --model max-return --expected-returns means.csv")
    assert best["objective"] == approx(0.09 / 252)
    points = run("frontier --points 2 --expected-returns means.csv")["points"]
    assert points[-1]["mean"] == approx(0.09 / 252)


def test_current_takes_quantities_even_with_a_generator(run):
    line = "optimize --model min-cvar --current held.csv --max-turnover 0"
    found = weights(run(f"{line} --generator student-t --scenarios 100"))
    assert approx(PRICES["A"].iloc[-1] / PRICES[["A", "B"]].iloc[-1].sum()) == found.A


@pytest.mark.parametrize(
    "line",
    ["backtest --window 130", "sweep --window 130 --vary max_weight=0.5,1", "splits --repeats 2"],
)
def test_a_study_with_views_says_that_they_are_hindsight(run, line):
    notes = run(f"{line} --model max-return --views views.csv --expected-returns means.csv")[
        "notes"
    ]
    assert any("They are hindsight" in note for note in notes)


def test_validation_takes_views_and_factors_and_refuses_other_means(run):
    line = "validate --scenarios 200 --replications 3 --fresh-scenarios 2000"
    found = run(f"{line} --views views.csv --factors factors.csv --exposure F=0.7:")
    assert weights(found).C > 0.6
    assert any("With 1 view" in note for note in found["notes"])
    assert "--views" in run(f"{line} --expected-returns means.csv", 2)


def test_a_risk_free_column_reaches_the_ratio(run):
    line = "optimize --model max-ratio --cash-returns factors.csv"
    fixed = ro.optimize(ro.MaxRatio(risk_free=0.0001), RETURNS[ASSETS])
    assert run(f"{line} --cash-column RF")["objective"] == approx(fixed.objective, rel=1e-6)
    assert "--cash-column" in run(line, 2)
