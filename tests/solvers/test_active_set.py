"""Quadratic models by active sets, and what takes over where those fail."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers import quadratic
from riskopt.solvers.solver import Solver
from tests.models.problems import assert_methods_agree, market, random_problem

NAMES = [f"A{i}" for i in range(40)]
HELD = dict.fromkeys(NAMES[:20], 0.05)


@pytest.fixture
def alone(monkeypatch):
    for name in ("_from_inside", "_by_cuts"):
        monkeypatch.setattr(Solver, name, lambda *_, **__: pytest.fail("active sets gave up"))


@pytest.mark.usefixtures("alone")
def test_with_no_bound_in_the_way_they_give_the_textbook_weights():
    returns, _ = market(1, 200, 40)
    found = ro.optimize(ro.MinVariance(), returns, constraints=ro.Constraints(min_weight=-1))
    textbook = np.linalg.solve(returns.cov(), np.ones(40))
    np.testing.assert_allclose(found.weights, textbook / textbook.sum(), atol=1e-10)


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize("model", [ro.MinVariance(), ro.IndexTracker()], ids=repr)
@pytest.mark.parametrize(
    "limits",
    [
        {"max_weight": 0.05},
        {"min_weight": -0.1, "max_gross": 1.2},
        {"current_weights": HELD, "max_turnover": 0.3},
        {"budget": (0.9, 1), "min_mean": 0.005},
        {"groups": [ro.Group("G", NAMES[:5], 0.3, 0.4)], "max_cvar": 0.5},
    ],
    ids=lambda limits: list(limits)[-1],
)
def test_they_meet_kinks_and_rows_as_the_full_program_does(model, limits):
    returns, benchmark = market(1, 200, 40)
    problem = {"data": returns, "benchmark": benchmark, "constraints": ro.Constraints(**limits)}
    reference, found = (ro.optimize(model, **problem, method=one) for one in ("lp", "auto"))
    assert found.status == "optimal"
    assert found.objective == pytest.approx(reference.objective, abs=1e-8)
    assert found.bound == pytest.approx(reference.objective, abs=1e-8)
    np.testing.assert_allclose(found.weights, reference.weights, atol=1e-4)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([ro.MinVariance(), ro.IndexTracker()]))
def test_guesses_that_do_not_settle_cost_only_time(seed, model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quadratic, "_MOST_ROUNDS", 1 + seed % 3)
        assert_methods_agree(model, random_problem(seed), ["auto"])
