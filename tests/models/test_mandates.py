"""Tracking error, active weights, exposures, budgets, lists, fees and own expected returns."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import riskopt as ro
from riskopt.measures import Active, CVaR
from tests.models.problems import market

RETURNS, BENCHMARK = market(5, 150, 8)
RETURNS.index = BENCHMARK.index = pd.date_range("2021-01-01", periods=150, freq="W-FRI")
NAMES, MEANS = list(RETURNS), RETURNS.mean().to_numpy()
INDEX = dict(zip(NAMES, [0.3, 0.2, 0.1, 0.1, 0.1, 0.1, 0.05, 0.05], strict=True))
SHARES = np.array(list(INDEX.values()))
SCORES = dict(zip(NAMES, [80, 20, 25, 70, 35, 60, 90, 10], strict=True))
FACTORS = pd.DataFrame({"market": BENCHMARK, "size": RETURNS["A1"] - RETURNS["A5"]})
SLOPES = np.linalg.lstsq(FACTORS.assign(one=1.0), RETURNS)[0]
BETAS = np.polyfit(BENCHMARK, RETURNS, 1)[0]


def solve(model=None, **limits):
    constraints = ro.Constraints(benchmark_weights=INDEX, **limits)
    return ro.optimize(
        model or ro.MaxReturn(), RETURNS, benchmark=BENCHMARK, constraints=constraints
    )


def tracking(weights):
    active = RETURNS.to_numpy() @ weights - BENCHMARK.to_numpy()
    return cp.norm2(active - cp.mean(active)) / np.sqrt(150)


def scored(weights):
    return np.array(list(SCORES.values())) @ weights


CASES = {
    "tracking error": ({"max_tracking_error": 0.005}, lambda w: tracking(w) <= 0.005),
    "a year at a time": (
        {"max_tracking_error": "4%/year"},
        lambda w: tracking(w) <= 0.04 / 52**0.5,
    ),
    "active weights": ({"max_active_weight": 0.07}, lambda w: cp.abs(w - SHARES) <= 0.07),
    "an active group": (
        {"groups": [ro.Group("G", NAMES[:3], -0.03, 0.03, active=True)]},
        lambda w: cp.abs(cp.sum(w[:3]) - 0.6) <= 0.03,
    ),
    "a score": (
        {"exposures": [ro.Exposure("ESG", SCORES, at_least=85)]},
        lambda w: scored(w) >= 85,
    ),
    "an active score": (
        {"exposures": [ro.Exposure("ESG", SCORES, at_least=-1, at_most=1, active=True)]},
        lambda w: cp.abs(scored(w) - scored(SHARES)) <= 1,
    ),
    "beta": ({"min_beta": 0.9, "max_beta": 0.95}, lambda w: cp.abs(BETAS @ w - 0.925) <= 0.025),
    "a factor": (
        {"exposures": [ro.Exposure("size", at_least=0.3, factors=FACTORS[::-1])]},
        lambda w: SLOPES[1] @ w >= 0.3,
    ),
}


@pytest.mark.parametrize(("limits", "rule"), CASES.values(), ids=CASES)
def test_each_limit_is_the_one_written_out(limits, rule):
    weights = cp.Variable(8, nonneg=True)
    problem = cp.Problem(cp.Maximize(100 * MEANS @ weights), [cp.sum(weights) == 1, rule(weights)])
    optimum = problem.solve(cp.CLARABEL) / 100
    assert optimum < MEANS.max() - 1e-5
    assert solve(**limits).objective == pytest.approx(optimum, abs=1e-8)


def test_a_factor_is_estimated_on_the_rows_of_the_solve_alone():
    later = FACTORS.copy()
    later[100:] *= -3
    weights = [
        ro.optimize(
            ro.MaxReturn(), RETURNS[:100], constraints=ro.Constraints(exposures=[limit])
        ).weights
        for limit in (ro.Exposure("size", at_least=0.3, factors=one) for one in (FACTORS, later))
    ]
    assert weights[0].equals(weights[1])


@pytest.mark.parametrize(
    "model", [ro.ScaledSSD(), ro.MinCVaR(), ro.MinVariance(), ro.MaxRatio()], ids=repr
)
@pytest.mark.parametrize(
    ("name", "bound", "side", "row"),
    [
        ("max_tracking_error", 0.0035, 1, "tracking error"),
        ("max_weight", 0.14, 1, "max weight"),
        ("min_beta", 1.06, -1, "beta"),
        ("min_weight", 0.11, -1, "min weight"),
    ],
)
def test_the_gain_is_what_easing_a_limit_gives(model, name, bound, side, row):
    step = 1e-5 * bound
    tight, eased = (solve(model, **{name: bound + side * more}) for more in (0, step))
    (found,) = tight.limits[tight.limits["limit"].str.startswith(row)].itertuples()
    assert (found.binds, found.broken, found.bound) == (True, False, pytest.approx(bound))
    assert found.value == pytest.approx(bound, abs=1e-8)
    assert found.gain == pytest.approx(abs(eased.objective - tight.objective) / step, rel=0.02)


def test_limits_are_shown_a_period_and_a_year():
    table = solve(min_mean=ro.Yearly(0.052), max_tracking_error=0.005).limits.set_index("limit")
    assert table.loc[
        "mean return", ["bound", "yearly_bound", "binds", "gain"]
    ].tolist() == pytest.approx([0.001, 0.052, False, 0])
    assert table.loc["tracking error", "yearly_value"] == pytest.approx(0.005 * 52**0.5)
    with pytest.raises(ro.InputError, match="periods_per_year"):
        ro.optimize(
            ro.MaxReturn(), RETURNS.to_numpy(), constraints=ro.Constraints(min_mean="1%/year")
        )
    assert "0.03/year" in solve(max_tracking_error=0.03).notes[-1]


def test_market_neutral_pays_for_its_shorts():
    result = solve(budget=0, min_weight=-0.5, max_weight=0.5, max_gross=1, borrow_bps=52)
    assert result.objective == pytest.approx(np.ptp(MEANS) / 2 - 0.5 * 0.0001)
    assert solve(budget=0, min_weight=-0.5, borrow_bps=1e5).weights.abs().max() == 0


def test_a_range_leaves_cash():
    invested, least = (solve(ro.MinCVaR(), budget=budget) for budget in (1, (0.6, 1)))
    assert_allclose(least.weights, 0.6 * invested.weights, atol=1e-8)
    floor = least.limits.set_index(["limit", "side"]).loc["invested", "at least"]
    assert floor["gain"] == pytest.approx(invested.objective)


@pytest.mark.parametrize("method", ["auto", "cuts", "level", "lp"])
@pytest.mark.parametrize("floor", [-np.inf, -1e4])
def test_shorts_need_no_floor(method, floor):
    limits = ro.Constraints(min_weight=floor)
    least = np.linalg.solve(np.cov(RETURNS.T), np.ones(8))
    found = ro.optimize(ro.MinVariance(), RETURNS, constraints=limits, method=method)
    assert_allclose(found.weights, least / least.sum(), atol=1e-8)
    for model in (ro.MinCVaR(), ro.ScaledSSD()):
        found = ro.optimize(
            model, RETURNS[:40], benchmark=BENCHMARK, constraints=limits, method=method
        )
        boxed = ro.optimize(
            model, RETURNS[:40], benchmark=BENCHMARK, constraints=replace(limits, min_weight=-5)
        )
        assert (found.status, found.objective) == (
            "optimal",
            pytest.approx(boxed.objective, abs=1e-8),
        )
    with pytest.raises(ro.UnboundedError, match="max_gross"):
        ro.optimize(ro.MaxReturn(), RETURNS, constraints=limits, method=method)


def test_the_lists():
    best, second, *_, worse, worst = RETURNS.mean().sort_values(ascending=False).index
    held = {best: 0.1, worse: 0.2, worst: 0.7}
    result = solve(
        current_weights=held,
        do_not_buy=best,
        do_not_trade=[worse],
        buy_only=[worst],
        max_weight=0.6,
    )
    assert result.weights[result.weights > 0].to_dict() == pytest.approx(held)
    assert f"buy_only keeps {worst} beyond max_weight" in result.notes[0]
    assert solve(do_not_buy=[best]).weights[second] == 1
    with pytest.raises(ro.InputError, match="needs current_weights"):
        solve(buy_only=[best])


def test_expected_returns_replace_the_mean_and_not_the_risk():
    expected = pd.Series(np.linspace(0, 0.007, 8), NAMES)
    limits = ro.Constraints(min_mean=0.006)
    result = ro.optimize(ro.MinCVaR(), RETURNS, constraints=limits, expected_returns=expected[::-1])
    assert expected @ result.weights == pytest.approx(0.006)
    assert result.objective == pytest.approx(ro.risk.cvar(RETURNS @ result.weights))
    with pytest.raises(ro.InputError, match="apply_views"):
        ro.optimize(ro.ScaledSSD(), RETURNS, benchmark=BENCHMARK, expected_returns=expected)
    with pytest.raises(ro.InputError, match="none for A0"):
        ro.optimize(ro.MaxReturn(), RETURNS, expected_returns=expected[1:])


@pytest.mark.slow
@pytest.mark.parametrize("column", ["cvar_only", "with_active_cvar"])
def test_fortitudo_s_published_problems(reference_data, column):
    scenarios, expected, published = (
        pd.read_csv(reference_data / "published" / f"fortitudo-{name}.csv")
        for name in ("scenarios", "expected-returns", "weights")
    )
    published = published.set_index("asset")
    limits = [CVaR(0.9).at_most(0.1), Active(CVaR(0.9)).at_most(0.04)]
    constraints = ro.Constraints(limits=limits[: 1 + (column != "cvar_only")])
    terms = {"benchmark": published["benchmark"].to_dict(), "constraints": constraints}
    optima = [
        ro.optimize(ro.MaxReturn(), scenarios, expected_returns=row, **terms).weights
        for _, row in expected.iterrows()
    ]
    assert_allclose(pd.DataFrame(optima).mean()[published.index], published[column], atol=1e-4)
