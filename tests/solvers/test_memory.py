"""A finished solve holds on to none of its scenarios, even before garbage is next collected."""

import gc

import pytest

import riskopt as ro
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.squares import Squares
from tests.models.problems import MODELS, market


def _held():
    return sum(type(one) in (ScenarioMatrix, Squares) for one in gc.get_objects())


@pytest.mark.parametrize("limits", [{}, {"max_holdings": 3}], ids=["continuous", "integer"])
def test_no_model_leaves_its_scenarios_in_a_cycle(limits):
    returns, benchmark = market(0, 40, 5)
    models = [model for model in MODELS if not (limits and isinstance(model, ro.RiskParity))]
    constraints = ro.Constraints(current_weights={"A0": 1}, **limits)
    gc.collect()
    gc.disable()
    try:
        before = _held()
        for model in models:
            ro.optimize(model, returns, benchmark=benchmark, constraints=constraints)
        assert _held() == before
    finally:
        gc.enable()
