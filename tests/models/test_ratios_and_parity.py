"""Ratios, utility and risk parity, against closed forms and their defining conditions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import riskopt as ro
from riskopt.measures import Active, CVaR, EVaR, MaxDrawdown, SemiDeviation, Volatility
from tests.models.problems import market

RETURNS, BENCHMARK = market(11, 400, 6)
MEANS, COVARIANCE = RETURNS.mean().to_numpy(), np.cov(RETURNS.T, ddof=0)
FREE = ro.Constraints(min_weight=-np.inf)


def test_the_best_sharpe_ratio_is_the_tangency_portfolio():
    tangency = np.linalg.solve(COVARIANCE, MEANS - 0.001)
    result = ro.optimize(ro.MaxRatio(risk_free=0.001), RETURNS, constraints=FREE)
    assert result.objective == pytest.approx(np.sqrt(tangency @ (MEANS - 0.001)), abs=1e-9)
    assert_allclose(result.weights, tangency / tangency.sum(), atol=1e-6)


@pytest.mark.parametrize(
    "measure", [Volatility(), SemiDeviation(), CVaR(), MaxDrawdown()], ids=repr
)
def test_cash_that_earns_the_risk_free_rate_changes_no_ratio(measure):
    model = ro.MaxRatio(measure, risk_free=0.001)
    plain, beside = (ro.optimize(model, data) for data in (RETURNS, RETURNS.assign(cash=0.001)))
    assert beside.status == "optimal"
    assert beside.objective == pytest.approx(plain.objective, abs=1e-8)


def test_the_information_ratio():
    result = ro.optimize(ro.MaxRatio(Active(Volatility())), RETURNS, benchmark=BENCHMARK)
    same = ro.optimize(ro.MaxRatio(), RETURNS.sub(BENCHMARK, axis=0))
    active = result.returns - BENCHMARK
    assert result.objective == pytest.approx(active.mean() / active.std(ddof=0))
    assert result.objective == pytest.approx(same.objective, abs=1e-8)


def test_utility_is_at_the_frontier_s_slope():
    result = ro.optimize(ro.MaxUtility(Volatility(), 0.3), RETURNS, constraints=FREE)
    weights = result.weights.to_numpy()
    risk = np.sqrt(weights @ COVARIANCE @ weights)
    assert result.objective == pytest.approx(MEANS @ weights - 0.3 * risk)
    assert np.ptp(MEANS - 0.3 * COVARIANCE @ weights / risk) < 1e-9


@pytest.mark.parametrize("measure", [Volatility(), SemiDeviation(), EVaR(0.9)], ids=repr)
@pytest.mark.parametrize("budgets", [None, {"A0": 4, "A1": 0, "*": 1}])
def test_each_asset_carries_its_budget(measure, budgets):
    result = ro.optimize(ro.RiskParity(measure, budgets), RETURNS)
    parts = ro.evaluate(result.weights, RETURNS, measures=measure).risk_contributions.squeeze()
    wanted = [1 / 6] * 6 if budgets is None else [0.5, 0, 0.125, 0.125, 0.125, 0.125]
    assert result.status == "optimal"
    assert_allclose(parts / parts.sum(), wanted, atol=1e-6)


def test_cvar_parity_is_the_scaled_minimum_of_cvar_less_the_logarithms():
    import cvxpy as cp

    amounts, threshold = cp.Variable(6), cp.Variable()
    tail = cp.sum(cp.pos(threshold - RETURNS.to_numpy() @ amounts)) / 20 - threshold
    cp.Problem(cp.Minimize(30 * tail - cp.sum(cp.log(amounts)) / 6)).solve(
        cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12
    )
    result = ro.optimize(ro.RiskParity(CVaR()), RETURNS)
    assert_allclose(result.weights, amounts.value / amounts.value.sum(), atol=1e-5)


def test_what_parity_and_ratios_refuse():
    class Square(ro.RiskMeasure):
        pass

    with pytest.raises(ro.InputError, match="scales = True"):
        ro.MaxRatio(Square())
    with pytest.raises(ro.InputError, match="none for A1, A2"):
        ro.optimize(ro.RiskParity(budgets={"A0": 1}), RETURNS)
    with pytest.raises(ro.InputError, match="no risk to share out"):
        ro.optimize(ro.RiskParity(CVaR()), RETURNS.assign(cash=0.001))
