import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from tests.models.problems import METHODS, market


def test_evaluate_by_hand():
    returns = pd.DataFrame({"A": [-0.1, 0.0, 0.1, 0.2], "B": [0.02, -0.04, 0.0, 0.0], "C": 0.0})
    limits = ro.Constraints(max_weight=0.45, max_cvar=0.02)
    found = ro.evaluate(
        {"B": 0.25, "A": 0.5},
        returns,
        benchmark=[-0.05, -0.02, 0, 0],
        level=0.5,
        constraints=limits,
    )
    np.testing.assert_allclose(found.returns, [-0.045, -0.01, 0.05, 0.1])
    assert (found.cash, found.mean) == pytest.approx((0.25, 0.02375))
    assert (found.cvar, found.value_at_risk, found.worst_loss) == pytest.approx(
        (0.0275, -0.05, 0.045)
    )
    np.testing.assert_allclose(found.cvar_contributions, [0.025, 0.0025, 0])
    np.testing.assert_allclose(found.tails["difference"], np.cumsum([0.005, 0.01, 0.05, 0.1]) / 4)
    assert found.dominates
    assert found.margin == pytest.approx(0.005)
    assert found.violations == (
        "the weight of 'A' is 0.5, above max_weight 0.45",
        "the CVaR at level 0.5 is 2.75 %, where max_cvar sets 2 %",
    )


def test_evaluate_takes_weights_by_position_only_when_they_have_no_names():
    returns, _ = market(1, 20, 3)
    returns = returns[["A2", "A0", "A1"]]
    for weights in ([1, 0, 0], pd.Series({"A0": 0, "A2": 1})):
        np.testing.assert_array_equal(ro.evaluate(weights, returns).returns, returns["A2"])
    with pytest.raises(ro.InputError, match="weights names 'Z'"):
        ro.evaluate({"Z": 1}, returns)


@pytest.mark.parametrize("method", METHODS)
def test_each_frontier_point_is_the_least_cvar_for_its_mean(method):
    returns, _ = market(2, 300, 12)
    found = ro.frontier(
        returns, points=5, level=0.9, constraints=ro.Constraints(max_weight=0.5), method=method
    )
    points = found.points
    assert (points["status"] == "optimal").all()
    assert points["mean"].iloc[-1] == pytest.approx(returns.mean().nlargest(2).mean())
    np.testing.assert_allclose(np.diff(points["mean"], 2), 0, atol=1e-10)
    np.testing.assert_allclose(found.weights @ returns.mean(), points["mean"], atol=1e-15)
    for floor, cvar in zip([None, *points["mean"][1:]], points["cvar"], strict=True):
        limits = ro.Constraints(max_weight=0.5, min_mean=floor)
        alone = ro.optimize(ro.MinCVaR(0.9), returns, constraints=limits, method="lp")
        assert cvar == pytest.approx(alone.objective, abs=1e-8)


def test_an_infeasible_frontier_says_why():
    with pytest.raises(ro.InfeasibleError, match="lowest attainable CVaR"):
        ro.frontier(market(3)[0], constraints=ro.Constraints(max_cvar=1e-4))


def test_a_frontier_under_a_tracking_error_ends_at_the_one_richest_portfolio(reference_data):
    data = ro.load(reference_data / "markets/industries-daily-prices.csv", benchmark="EW")
    limits = ro.Constraints(max_tracking_error=ro.Yearly(0.05))
    richest = ro.optimize(ro.MaxReturn(), data, constraints=limits)
    top = ro.frontier(data, points=3, constraints=limits).points.iloc[-1]
    assert top["mean"] == pytest.approx(richest.objective, abs=1e-8)
    assert top["cvar"] == pytest.approx(ro.risk.cvar(richest.returns, 0.95), rel=1e-3)
