"""The steps that auto takes when the optimum holds many assets."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers import solver, stabilised
from riskopt.solvers.level import LevelSteps
from riskopt.solvers.solver import Solver
from tests.models.problems import LINEAR_MODELS, assert_methods_agree, market, random_problem


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(LINEAR_MODELS), st.booleans())
def test_they_reach_the_full_programs_optimum(seed, model, by_levels):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "suits_levels", lambda *_: by_levels)
        for name in ("_DENSE_AFTER_ROUNDS", "_DENSE_CUTS", "_DENSE_SHARE"):
            patch.setattr(stabilised, name, 0)
        assert_methods_agree(model, random_problem(seed))


@pytest.mark.parametrize("assets", [40, 60])
@pytest.mark.parametrize("model", [ro.ScaledSSD(), ro.ConstrainedSSD()], ids=repr)
def test_a_long_short_problem_needs_fewer_rounds_than_plain_cuts(model, assets):
    returns, benchmark = market(1, 1200, assets)
    problem = {"benchmark": benchmark, "constraints": ro.Constraints(min_weight=-0.2)}
    tuned = ro.optimize(model, returns, **problem)
    plain = ro.optimize(model, returns, **problem, method="cuts", max_iterations=tuned.iterations)
    assert (tuned.status, plain.status) == ("optimal", "iteration_limit")
    assert plain.objective <= tuned.objective <= plain.bound


@pytest.mark.parametrize("tracking", [None, 0.005])
def test_level_steps_and_the_bundle_agree_on_dominance_among_few_assets(tracking, monkeypatch):
    returns, benchmark = market(4, 2500, 25)
    limits = ro.Constraints(min_weight=-0.2, max_tracking_error=tracking)
    levels, explore = [], LevelSteps.explore
    with monkeypatch.context() as patch:
        patch.setattr(LevelSteps, "explore", lambda *given: levels.append(1) or explore(*given))
        patch.setattr(Solver, "_from_inside", lambda *_: pytest.fail("went inside"))
        found = ro.optimize(ro.ScaledSSD(), returns, benchmark=benchmark, constraints=limits)
    monkeypatch.setattr(Solver, "_starts_inside", lambda *_: True)
    inside = ro.optimize(ro.ScaledSSD(), returns, benchmark=benchmark, constraints=limits)
    assert levels
    assert (found.status, inside.status) == ("optimal", "optimal")
    assert found.objective == pytest.approx(inside.objective, abs=1e-8)


@pytest.mark.parametrize(
    ("scenarios", "assets", "gross"), [(400, 120, 1.6), (40, 200, None), (60, 200, 1.6)]
)
def test_least_cvar_with_few_moving_weights_needs_no_interior_point(
    scenarios, assets, gross, monkeypatch
):
    returns, _ = market(3, scenarios, assets)
    limits = ro.Constraints(min_weight=-0.05, max_gross=gross)
    full = ro.optimize(ro.MinCVaR(), returns, constraints=limits, method="lp")
    monkeypatch.setattr(Solver, "_from_inside", lambda *_: pytest.fail("went inside"))
    found = ro.optimize(ro.MinCVaR(), returns, constraints=limits)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(full.objective, abs=1e-8)
