"""Each mistake gets its own message."""

import re

import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from tests.models.problems import METHODS, market

RETURNS, BENCHMARK = market(1, 40, 3)
STEADY = pd.DataFrame({"A": [-0.031, 0.05, 0.01], "B": [-0.05, 0.02, 0.09]})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_weight": 0.45}, "2 assets capped at 0.45 reach only 0.9"),
        ({"min_weight": 0.6}, "2 assets of at least 0.6 already take 1.2"),
        ({"min_weight": {"A": 0.5}, "max_weight": {"A": 0.4}}, "min_weight of 'A', 0.5, is above"),
        ({"max_cvar": 0.02}, "the lowest attainable CVaR is 3.1 %"),
        ({"min_mean": 0.03}, "the highest attainable mean return is 2 %"),
        ({"min_mean": 0.02, "max_cvar": 0.04}, "min_mean, the lowest attainable CVaR is 5 %"),
        ({"max_shortfall": {-0.001: 0.001}}, "lowest attainable expected shortfall is 1 %"),
        ({"current_weights": {}, "max_turnover": 0.5}, "lowest attainable turnover is 1"),
        ({"max_gross": 0.8}, "lowest attainable gross exposure is 1"),
        ({"max_weight": 0.6, "max_holdings": 1}, "lowest attainable number of holdings is 2"),
        ({"max_weight": 0.7, "min_position": 0.6}, "at least min_position (0.6)"),
        (
            {"max_weight": 0.7, "groups": [ro.Group("G", ["A"], min_weight=0.8)]},
            "at least 0.8. Given the weight bounds, the highest attainable weight is 0.7",
        ),
        (
            {"dominate_benchmark": True},
            "no portfolio dominates this benchmark; the scaled model gives the closest",
        ),
    ],
)
def test_infeasible_is_explained(settings, message, method):
    limits = ro.Constraints(**settings)
    with pytest.raises(ro.InfeasibleError, match=re.escape(message)):
        ro.optimize(ro.MinCVaR(), STEADY, benchmark=[0, 0, 0], constraints=limits, method=method)


def test_a_quadratic_model_explains_infeasibility_too():
    with pytest.raises(ro.InfeasibleError, match="excess_return needs the mean return"):
        ro.optimize(ro.IndexTracker(excess_return=0.5), RETURNS, benchmark=BENCHMARK)


def test_a_ratio_needs_a_positive_excess_return_and_some_risk():
    with pytest.raises(ro.InfeasibleError, match="no portfolio has a positive excess return"):
        ro.optimize(ro.MaxCVaRRatio(risk_free=0.02), STEADY)
    with pytest.raises(ro.InputError, match="ratio has no maximum"):
        ro.optimize(ro.MaxCVaRRatio(), STEADY.assign(bill=0.001))


def with_cell(value):
    changed = RETURNS.copy()
    changed.loc[7, "A1"] = value
    return changed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": with_cell(np.nan)}, "'A1' in row 7 is missing (NaN)"),
        ({"data": with_cell(np.inf)}, "'A1' in row 7 is infinite"),
        ({"data": with_cell(np.nan).astype("Float64")}, "'A1' in row 7 is missing"),
        ({"data": 100 * (1 + RETURNS).cumprod()}, "looks like prices"),
        ({"data": 1 + RETURNS}, "looks like prices"),
        ({"data": 100 * RETURNS}, "divide percentages by 100"),
        ({"data": RETURNS.assign(when="today")}, "Column 'when' holds"),
        ({"data": RETURNS.set_axis(["A", "B", "A"], axis=1)}, "are called 'A'"),
        ({"data": RETURNS.iloc[:0]}, "0 scenarios"),
        ({"data": "prices.csv"}, "use riskopt.load"),
        ({"data": np.zeros(5)}, "scenarios by assets"),
        ({"benchmark": None}, "ssd-scaled needs a benchmark"),
        ({"benchmark": "a1"}, "Did you mean 'A1'?"),
        ({"benchmark": BENCHMARK[1:]}, "Row 0 of the returns has no match in the benchmark"),
        ({"benchmark": np.zeros(39)}, "39 returns for 40 scenarios"),
        ({"benchmark": BENCHMARK.where(BENCHMARK.index != 3)}, "Row 3 of the benchmark is missing"),
        ({"benchmark": 100 + BENCHMARK}, "looks like prices"),
        ({"benchmark": {"A0": 0.5}}, "benchmark weights sum to 0.5"),
        ({"data": RETURNS[:3], "benchmark": [0.2, 0.3, 0.5]}, "could be returns or weights"),
        ({"probabilities": np.full(40, 0.02)}, "sum to 0.8, not 1"),
        ({"probabilities": [-1, 2] + [0] * 38}, "cannot be negative"),
        ({"probabilities": [1]}, "1 probabilities for 40 scenarios"),
        ({"constraints": ro.Constraints(max_weight={"A9": 0.1})}, "max_weight names 'A9'"),
        ({"constraints": ro.Constraints(groups=[ro.Group("G", ["X"], 0)])}, "'G' names 'X'"),
        ({"constraints": ro.Constraints(max_turnover=0.1)}, "max_turnover needs current_weights"),
        ({"constraints": ro.Constraints(cost_bps=5)}, "cost_bps needs current_weights"),
        ({"constraints": ro.Constraints(current_weights={"A0": 100})}, "not percentages"),
        ({"constraints": {"max_weight": 0.1}}, "must be a Constraints"),
        ({"method": "cut"}, "Did you mean 'cuts'?"),
        ({"gap": -1}, "gap must be at least 0"),
        ({"max_iterations": 0}, "max_iterations must be a whole number"),
        ({"model": ro.MinCVaR}, "such as riskopt.MinCVaR()"),
        (
            {"model": ro.RiskParity(), "constraints": ro.Constraints(max_holdings=2)},
            "holds every asset, so it cannot honour max_holdings",
        ),
        (
            {"model": ro.RiskParity(), "constraints": ro.Constraints(min_position=0.1)},
            "holds every asset, so it cannot honour min_position",
        ),
        (
            {"data": np.zeros((301, 2)), "benchmark": "equal-weight", "method": "lp"},
            "at most 300 scenarios",
        ),
    ],
)
def test_bad_input_is_named(arguments, message):
    usual = {"model": ro.ScaledSSD(), "data": RETURNS, "benchmark": BENCHMARK}
    with pytest.raises(ro.InputError, match=re.escape(message)):
        ro.optimize(**usual | arguments)


def test_the_full_program_refuses_a_large_matrix():
    with pytest.raises(ro.InputError, match="holds at most 10,000,000 returns"):
        ro.optimize(ro.MinCVaR(), np.zeros((100_001, 100)), method="lp")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ro.MinCVaR(95), "for 95, use 0.95"),
        (lambda: ro.MinCVaR(0.05), "is the confidence"),
        (lambda: ro.Constraints(max_cvar={99: 0.1}), "use 0.99"),
        (lambda: ro.Constraints(max_weight=float("nan")), "max_weight must be a finite number"),
        (lambda: ro.Constraints(max_weight=10), "for 10 %, use 0.1"),
        (lambda: ro.Constraints(max_cvar=3), "for 3 %, use 0.03"),
        (lambda: ro.Constraints(groups=[ro.Group("G", ["A"], max_weight=30)]), "use 0.3"),
        (lambda: ro.Constraints(cost_bps={"A": -1}), "cost_bps for 'A' must be at least 0"),
        (lambda: ro.Constraints(max_holdings=2.5), "whole number"),
        (lambda: ro.Constraints(max_shortfall=0.01), "must be a dict"),
        (lambda: ro.Constraints(groups={"G": ["A"]}), "groups must be a list"),
        (lambda: ro.Group("G", "AB"), "needs a list of assets"),
    ],
)
def test_bad_settings_are_refused_at_once(build, message):
    with pytest.raises(ro.InputError, match=re.escape(message)):
        build()


def test_holding_an_asset_that_lost_everything_gets_a_warning():
    returns = pd.DataFrame({"A": [0.01, -0.02, 0.01, -0.01], "Gone": [0.01, -1, 0, 0]})
    market = ro.load(returns, kind="returns", unit="fraction")
    assert "Gone, which lost everything" in ro.optimize(ro.MinCVaR(), market.rows(2)).notes[-1]
    assert not any("lost everything" in note for note in ro.optimize(ro.MaxReturn(), market).notes)
