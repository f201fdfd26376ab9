import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro

MONTHS = pd.date_range("2020-01-31", periods=6, freq="ME")
A = np.array([0.1, -0.1, -0.2, 0.5, -0.05, 0.1])
MARKET = ro.Market(
    pd.DataFrame({"A": A, "Half": A / 2 + 0.01, "B": [0, 0, 0.1, 0, 0, -0.3]}, MONTHS),
    pd.Series(A, MONTHS, name="Index"),
    periods_per_year=12,
)
HELD = {"half": {"A": 0.5}, "b": {"B": 1}}


def test_the_worst_stretches():
    found = ro.stress(HELD, MARKET)
    assert found.returns.to_dict("index") == {
        "Worst fall (benchmark, half)": pytest.approx(
            {"half": 0.95 * 0.9 - 1, "b": 0.1, "benchmark": -0.28}
        ),
        "Fall no. 2 (benchmark)": pytest.approx({"half": -0.025, "b": 0, "benchmark": -0.05}),
        "Worst fall (b); worst month (b)": pytest.approx(
            {"half": 0.05, "b": -0.3, "benchmark": 0.1}
        ),
        "Worst month (benchmark, half)": pytest.approx({"half": -0.1, "b": 0.1, "benchmark": -0.2}),
    }
    assert found.cases.iloc[0].tolist() == ["worst", MONTHS[1], MONTHS[2], 2]


@pytest.mark.parametrize(
    "span",
    ["2020-02:2020-03", "2020-02-29:2020-03-31", (dt.date(2020, 2, 1), pd.Timestamp("2020-04-29"))],
)
def test_named_dates_include_both_ends(span):
    found = ro.stress(HELD, MARKET, worst=0, dates={"Spring": span})
    assert found.returns.loc["Spring", "benchmark"] == pytest.approx(-0.28)
    assert found.notes == ()


def test_dates_that_the_data_only_partly_covers_are_flagged():
    found = ro.stress(HELD, MARKET, worst=0, dates={"Year": "2020"})
    assert found.cases.loc["Year", "periods"] == 6
    assert "only a part of 'Year'" in found.notes[0]


def test_rows_that_are_no_path_have_no_stretches():
    found = ro.stress(HELD, MARKET, probabilities=[0.2, 0.2, 0, 0.2, 0.2, 0.2])
    assert found.returns.loc["Worst scenario (benchmark, half)", "benchmark"] == pytest.approx(-0.1)
    assert set(found.cases["periods"]) == {1}


@pytest.mark.parametrize("name", ["A", "benchmark", "Index", "Mine"])
def test_a_shock_to_an_asset_the_benchmark_or_a_group(name):
    found = ro.stress(HELD, MARKET, worst=0, shocks={name: -0.2}, groups={"A": "Mine"})
    assert found.moves.loc[f"{name} -20 %", ["A", "Half"]].tolist() == pytest.approx([-0.2, -0.1])
    assert found.returns.iloc[0][["half", "benchmark"]].tolist() == pytest.approx([-0.1, -0.2])


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_the_others_move_by_their_conditional_mean(seed):
    random = np.random.default_rng(seed)
    values = random.normal(0, 0.02, (40, 4)) + random.normal(0, 0.02, (40, 1))
    returns, chances = pd.DataFrame(values, columns=list("ZYXW")), random.dirichlet([3] * 40)
    shocks = {"Mine": {"Z": -0.1, "Y": 0.05}}
    found = ro.stress({"w": {"W": 1}}, returns, shocks=shocks, probabilities=chances)
    spread = np.cov(values.T, aweights=chances)
    expected = spread[:, :2] @ np.linalg.solve(spread[:2, :2], [-0.1, 0.05])
    assert found.moves.loc["Mine"].tolist() == pytest.approx(expected)
    assert found.returns.loc["Mine", "w"] == pytest.approx(expected[3])


def test_nothing_loses_more_than_all():
    found = ro.stress(HELD, MARKET, worst=0, shocks={"Half": -0.8})
    assert found.moves.iloc[0]["A"] == -1
    assert "unreliable" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dates": {"x": "2008"}}, "no return in it"),
        ({"dates": {"x": "2020-03:2020-01"}}, "ends before"),
        ({"dates": {"x": "01/02/2020"}}, "YYYY-MM-DD"),
        ({"dates": {"x": "2020-01:"}}, "YYYY-MM-DD"),
        ({"dates": ["2020"]}, "must be a dict"),
        ({"shocks": {"A": -20}}, "from -100 %"),
        ({"shocks": {"Hafl": -0.1}}, "Did you mean 'Half'"),
        ({"shocks": {"A": -0.1, "Half": 0.1}}, "a mix of the others"),
        ({"shocks": {"x": {}}}, "shock to nothing"),
        ({"shocks": {"x": {"A": 0.1}}, "dates": {"x": "2020-01"}}, "Two cases"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ro.InputError, match=words):
        ro.stress(HELD, MARKET, **options)


def test_weights_alone_are_not_portfolios_by_name():
    with pytest.raises(ro.InputError, match="portfolios by name"):
        ro.stress({"A": 1.0}, MARKET)
