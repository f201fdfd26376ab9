"""The interior-point method, made to take problems that `auto` would leave to cuts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers.interior import relaxation
from riskopt.solvers.solver import Solver
from tests.models.problems import MODELS, assert_methods_agree, market, random_problem


def start_inside(patch):
    patch.setattr(
        Solver, "_starts_inside", lambda _, problem: bool(problem.terms or problem.oracle_limits)
    )


def forbid_cuts(patch):
    patch.setattr(Solver, "_by_cuts", lambda *_, **__: pytest.fail("fell back on cuts"))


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
