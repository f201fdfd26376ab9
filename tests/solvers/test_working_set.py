"""The exact finish for CVaR and Gini, made to do the work on problems that cuts would settle."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers import bands, exact_finish, highs
from riskopt.solvers.interior import pairs
from tests.models.problems import (
    assert_feasible,
    assert_methods_agree,
    market,
    outcome_of,
    random_problem,
)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from([ro.MinCVaR(0.7), ro.MaxCVaRRatio(0.8)]))
def test_a_poor_first_working_set_is_repaired(seed, model):
    problem = random_problem(seed)
    linear = {"max_cvar": None, "max_shortfall": None, "dominate_benchmark": False}
    problem["constraints"] = replace(problem["constraints"], **linear)
    full = outcome_of(model, **problem, method="lp")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_finish, "_OPENING_ROUNDS", 1)
        patch.setattr(bands, "_PER_WEIGHT", 0)
        patch.setattr(exact_finish, "_NEWTON_FROM_ENTRIES", seed % 2 * 10**9)
        fast = outcome_of(model, **problem)
    if isinstance(full, type):
        assert fast is full
    else:
        assert fast.status == "optimal"
        assert fast.objective == pytest.approx(full.objective, abs=1e-9)
        assert_feasible(fast, **problem)
        sign = 1 if model.name == "min-cvar" else -1
        assert (sign * (full.objective - fast.history["bound"].dropna()) >= -1e-9).all()


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_near_pairs_reach_the_least_gini_difference(seed, inside):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_finish, "_OPENING_ROUNDS", 1)
        patch.setattr(exact_finish, "_DENSE_WEIGHTS_FOR_GINI", 0 if inside else 10**9)
        patch.setattr(pairs, "_PAIRS_PER_WEIGHT", 0)
        assert_methods_agree(ro.MinRisk("gini"), random_problem(seed), ["auto"])


@pytest.mark.slow
@pytest.mark.parametrize("assets", [15, 60])
def test_a_dense_least_gini_difference_takes_few_rounds(assets):
    returns, _ = market(7, 65, assets)
    problem = {"data": returns, "constraints": ro.Constraints(min_weight=-0.1)}
    reference = ro.optimize(ro.MinRisk("gini"), **problem, method="lp")
    found = ro.optimize(ro.MinRisk("gini"), **problem, max_iterations=20)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(reference.objective, abs=1e-8)


def test_a_model_in_use_is_not_lent_again():
    first, second = set(), set()
    model = highs.spare_model(first)
    assert (other := highs.spare_model(second)) is not model
    del second
    assert highs.spare_model(first) is other
