"""The least trade, against a bisection on max_turnover."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from tests.models.problems import market, outcome_of, random_problem


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_it_is_the_least_max_turnover_that_is_feasible(seed):
    problem = random_problem(seed)
    limits = replace(problem.pop("constraints"), dominate_benchmark=True, max_turnover=None)
    least = outcome_of(ro.LeastTrade(), **problem, constraints=limits)
    low, high = 0.0, 4.0
    for _ in range(14):
        middle = (low + high) / 2
        found = outcome_of(
            ro.MaxReturn(), **problem, constraints=replace(limits, max_turnover=middle)
        )
        low, high = (middle, high) if found is ro.InfeasibleError else (low, middle)
    assert high == 4 if least is ro.InfeasibleError else low - 1e-8 <= least.objective <= high


def test_the_proceeds_go_where_they_change_the_portfolio_least():
    returns, _ = market(1, 80, 4)
    returns["twin"] = returns["A0"] + 1e-4 * np.random.default_rng(0).standard_normal(80)
    limits = ro.Constraints(current_weights={"A0": 0.7, "A1": 0.3}, max_weight=0.5)
    result = ro.optimize(ro.LeastTrade(), returns, constraints=limits)
    assert result.objective == pytest.approx(0.4)
    assert result.weights[["A0", "A1", "twin"]].tolist() == pytest.approx([0.5, 0.3, 0.2], abs=1e-3)
    assert (
        ro.optimize(ro.LeastTrade(), returns, constraints=replace(limits, max_weight=1)).objective
        == 0
    )
    with pytest.raises(ro.InputError, match="needs current_weights"):
        ro.optimize(ro.LeastTrade(), returns)
