"""The interior-point method, made to take problems that `auto` would leave to cuts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.measures.drawdown import CDaR, MaxDrawdown
from riskopt.solvers.interior import relaxation
from riskopt.solvers.interior.iteration import Iterate
from riskopt.solvers.interior.system import cholesky
from riskopt.solvers.solver import Solver
from tests.models.problems import MODELS, assert_methods_agree, market, random_problem


def start_inside(patch):
    patch.setattr(Solver, "_by_shortcut", lambda *_: None)
    patch.setattr(
        Solver, "_starts_inside", lambda _, problem: bool(problem.terms or problem.oracle_limits)
    )


def forbid_cuts(patch):
    patch.setattr(Solver, "_by_cuts", lambda *_, **__: pytest.fail("fell back on cuts"))


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(MODELS))
def test_it_reaches_the_full_programs_optimum(seed, model):
    with pytest.MonkeyPatch.context() as patch:
        start_inside(patch)
        assert_methods_agree(model, random_problem(seed))


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        (ro.MinCVaR(), ro.Constraints(min_weight=-0.05, max_gross=1.6)),
        (ro.MinCVaR(), ro.Constraints(max_weight=0.2)),
        (ro.MaxReturn(), ro.Constraints(min_weight=-0.05, max_cvar=0.03)),
        (ro.MinVariance(), ro.Constraints(max_cvar=0.03, min_mean=0.001)),
    ],
)
def test_screened_scenarios_and_parked_assets_lose_nothing(model, limits, monkeypatch):
    returns, _ = market(3, 400, 70)
    reference = ro.optimize(model, returns, constraints=limits, method="lp")
    start_inside(monkeypatch)
    forbid_cuts(monkeypatch)
    for name, value in {
        "_SCREEN_FROM_CELLS": 0,
        "_PRICE_FROM_ASSETS": 0,
        "_FIRST_ASSETS": 2,
    }.items():
        monkeypatch.setattr(relaxation, name, value)

    found = ro.optimize(model, returns, constraints=limits)

    assert found.status == "optimal"
    assert found.objective == pytest.approx(reference.objective, abs=1e-8)
    assert found.bound == pytest.approx(reference.objective, abs=1e-8)
    held = np.abs(found.weights[found.weights != 0])
    assert held.min() > 1e-7


def test_it_proves_that_a_limit_cannot_be_met(monkeypatch):
    returns, _ = market(3, 400, 70)
    least = ro.optimize(ro.MinCVaR(), returns, method="lp").objective
    start_inside(monkeypatch)
    with pytest.raises(ro.InfeasibleError):
        ro.optimize(ro.MaxReturn(), returns, constraints=ro.Constraints(max_cvar=0.99 * least))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(["max-drawdown", "cdar", "worst-loss", "mad"]))
def test_hinged_measures_reach_the_full_programs_optimum(seed, measure):
    with pytest.MonkeyPatch.context() as patch:
        start_inside(patch)
        assert_methods_agree(ro.MinRisk(measure), random_problem(seed, path=True), ["auto"])


@pytest.mark.parametrize("measure", [MaxDrawdown(), CDaR(0.9)], ids=repr)
@pytest.mark.parametrize("cost", [0, 5])
def test_drawdowns_need_no_cuts_as_an_objective_or_a_limit(measure, cost, monkeypatch):
    returns, _ = market(5, 150, 25)
    held = dict.fromkeys(returns, 1 / 25)
    free = ro.Constraints(min_weight=-0.05, current_weights=held, cost_bps=cost)
    least = ro.optimize(ro.MinRisk(measure), returns, constraints=free, method="lp")
    limited = replace(free, limits=[measure.at_most(least.objective + 0.02)])
    most = ro.optimize(ro.MaxReturn(), returns, constraints=limited, method="lp")
    reached = measure.value(most.returns.to_numpy(), np.full(150, 1 / 150))
    assert reached == pytest.approx(least.objective + 0.02, abs=1e-7)
    start_inside(monkeypatch)
    forbid_cuts(monkeypatch)

    for reference, limits in ((least, free), (most, limited)):
        found = ro.optimize(reference.model, returns, constraints=limits)
        assert found.status == "optimal"
        assert found.objective == pytest.approx(reference.objective, abs=1e-8)
        assert found.bound == pytest.approx(reference.objective, abs=1e-8)


@pytest.mark.parametrize("max_cvar", [None, -0.001])
def test_dominance_is_proven_by_a_bundle_whose_solves_resume(max_cvar, monkeypatch):
    returns, benchmark = market(4, 60, 56)
    limits = ro.Constraints(min_weight=-0.05, max_cvar=max_cvar)
    problem = {"data": returns, "benchmark": benchmark, "constraints": limits}
    reference = ro.optimize(ro.UniformSSD(), **problem, method="lp")
    resumed, resume = [], Iterate.resumed
    monkeypatch.setattr(Iterate, "resumed", lambda *both: resumed.append(1) or resume(*both))

    found = ro.optimize(ro.UniformSSD(), **problem)

    assert resumed
    assert found.status == "optimal"
    assert found.objective == pytest.approx(reference.objective, abs=1e-8)
    assert found.bound == pytest.approx(reference.objective, abs=1e-8)


def test_a_factorisation_that_fails_in_place_is_tried_again_on_the_same_matrix():
    columns = np.random.default_rng(0).standard_normal((3, 40))
    flat = columns.T @ columns
    flat -= 1e-12 * np.diag(flat.diagonal())
    factor = np.triu(cholesky(flat.copy()))
    np.testing.assert_allclose(factor.T @ factor, flat, atol=1e-9)
