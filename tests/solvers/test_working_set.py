"""The exact finish for CVaR, made to do all the work on problems that cuts alone would settle."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers import bands, exact_finish
from tests.models.problems import assert_feasible, outcome_of, random_problem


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
