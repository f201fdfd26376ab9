"""Entropy pooling, against the program written out in cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import riskopt as ro
from riskopt import View
from tests.models.problems import deviation, market


def weekly(seed=0):
    returns, benchmark = market(seed, 200, 4)
    return ro.Market(returns, benchmark.rename("Index"), periods_per_year=52)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_the_probabilities_are_the_nearest_that_meet_the_views(seed):
    data, rng = weekly(seed), np.random.default_rng(seed)
    mean, lead, chance = rng.uniform([-0.005, -0.005, 0.03], [0.01, 0.005, 0.2]).tolist()
    views = [
        View("A0", "mean", "=", ro.Yearly(52 * mean)),
        View("A1", "mean", ">=", lead, versus="A2"),
        View("Index", "tail", "<=", chance, below=-0.02),
    ]
    returns, chances = data.returns.to_numpy(), cp.Variable(200)
    rules = [
        cp.sum(chances) == 1,
        100 * returns[:, 0] @ chances == 100 * mean,
        100 * (returns[:, 1] - returns[:, 2]) @ chances >= 100 * lead,
        (data.benchmark <= -0.02).to_numpy() @ chances <= chance,
    ]
    entropy = cp.Problem(cp.Maximize(cp.sum(cp.entr(chances))), rules).solve(cp.CLARABEL)
    viewed = ro.apply_views(data, views)
    assert_allclose(viewed.probabilities, chances.value, atol=1e-5)
    assert f"worth {np.exp(entropy):.0f} equally likely" in viewed.notes[-1]


def test_a_view_on_volatility_keeps_the_mean_and_serves_dominance():
    data = weekly()
    viewed = ro.apply_views(
        data, [View("A0", "volatility", "=", 0.04), View("A0", "mean", "<=", -0.002)]
    )
    assert viewed.probabilities @ data.returns["A0"] == pytest.approx(-0.002)
    assert deviation(data.returns["A0"], viewed.probabilities) == pytest.approx(0.04)
    result = ro.optimize(ro.ScaledSSD(), viewed)
    margin = ro.risk.dominance_margin(
        result.returns, data.benchmark, probabilities=viewed.probabilities
    )
    assert result.objective == pytest.approx(margin)
    assert margin != pytest.approx(
        ro.risk.dominance_margin(result.returns, data.benchmark), rel=0.01
    )
    assert data.probabilities is None


def test_a_view_that_holds_already_changes_nothing():
    assert_allclose(
        ro.apply_views(weekly(), [View("A0", "mean", ">=", -0.05)]).probabilities, 1 / 200
    )


@pytest.mark.parametrize(
    ("views", "cause"),
    [
        (
            [View("A1", "mean", "=", 0.001), View("A0", "mean", "=", 0.5)],
            "mean of A0 is 50 %. Soften",
        ),
        ([View("A0", "tail", ">=", 0.1, below=-0.9)], "chance that A0 returns -90 % or less"),
        ([View("A0", "volatility", ">=", 0.9)], "volatility of A0 is at least 90 %"),
        (
            [
                View("A0", "mean", ">=", 0.001, versus="A1"),
                View("A1", "mean", ">=", 0.001, versus="A0"),
            ],
            "A1 less A0 is at least 0.1 %, given that the mean of A0 less A1",
        ),
    ],
)
def test_views_that_cannot_be_met_are_named(views, cause):
    with pytest.raises(ro.InfeasibleError, match=cause):
        ro.apply_views(weekly(), views)


def test_mistakes_are_named():
    with pytest.raises(ro.InputError, match="Did you mean 'A0'"):
        ro.apply_views(weekly(), [View("a0", "mean", "=", 0)])
    with pytest.raises(ro.InputError, match="needs below"):
        View("A0", "tail", "=", 0.1)
    with pytest.raises(ro.InputError, match="relation must be one of"):
        View("A0", "mean", ">", 0.1)
