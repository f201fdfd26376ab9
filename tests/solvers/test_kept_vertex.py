"""The last answer is kept without an LP only where it is the answer again."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from riskopt.models.engines.interface import starting_near
from riskopt.solvers import highs
from tests.models.problems import market

MODEL, WINDOW = ro.MinCVaR(0.9), 95
MANDATES = {
    "long": ro.Constraints(),
    "capped": ro.Constraints(max_weight=0.2, groups=[ro.Group("G", ["A0", "A1"], 0.35, 0.4)]),
    "gross": ro.Constraints(min_weight=-0.3, max_gross=1.05),
    "cash": ro.Constraints(budget=(0.8, 1)),
    "trading": ro.Constraints(current_weights={"A0": 0.6, "A1": 0.4}, max_turnover=0.9, cost_bps=9),
}


@pytest.fixture
def programs(monkeypatch):
    solved, run = [], highs.run
    monkeypatch.setattr(highs, "run", lambda model: (solved.append(model), run(model)))
    return solved


@pytest.mark.parametrize("name", MANDATES)
def test_each_window_has_the_full_programs_answer_and_most_need_no_lp(name, programs):
    returns, last, kept = market(5, WINDOW + 14, 8)[0], None, 0
    for first in range(15):
        window = returns.iloc[first : first + WINDOW]
        programs.clear()
        with starting_near(last):
            warm = ro.optimize(MODEL, window, constraints=MANDATES[name])
        kept, last = kept + (not programs), warm.weights.to_dict()
        full = ro.optimize(MODEL, window, constraints=MANDATES[name], method="lp")
        assert warm.status == "optimal"
        assert warm.bound == pytest.approx(full.objective, abs=1e-9)
        np.testing.assert_allclose(warm.weights, full.weights, atol=1e-7)
    assert 7 <= kept < 14


@pytest.mark.parametrize("name", MANDATES)
def test_a_kept_answer_has_the_same_prices(name, programs):
    chances = np.random.default_rng(1).dirichlet(np.full(WINDOW, 9))
    problem = {"data": market(5, WINDOW, 8)[0], "constraints": MANDATES[name]}
    cold = ro.optimize(MODEL, **problem, probabilities=chances, method="cuts")
    programs.clear()
    with starting_near(cold.weights.to_dict()):
        warm = ro.optimize(MODEL, **problem, probabilities=chances)
    assert not programs
    pd.testing.assert_frame_equal(warm.limits, cold.limits, atol=1e-9)


def test_a_vertex_that_has_a_rival_is_not_kept():
    returns = market(5, WINDOW, 8)[0]
    alone = ro.optimize(MODEL, returns).weights
    twins = returns.join(returns.add_suffix(" again"))
    cold = ro.optimize(MODEL, twins).weights
    for start in (alone, alone.add_suffix(" again")):
        with starting_near(start.to_dict()):
            np.testing.assert_allclose(ro.optimize(MODEL, twins).weights, cold, atol=1e-9)


def test_a_vertex_is_given_up_once_a_limit_no_longer_holds_it():
    returns, tight = market(5, WINDOW, 8)[0], MANDATES["capped"]
    loose = replace(tight, groups=[ro.Group("G", ["A0", "A1"], 0, 0.35)])
    before = ro.optimize(MODEL, returns, constraints=tight).weights
    assert before[["A0", "A1"]].sum() == pytest.approx(0.35)
    with starting_near(before.to_dict()):
        warm = ro.optimize(MODEL, returns, constraints=loose)
    full = ro.optimize(MODEL, returns, constraints=loose, method="lp")
    assert warm.objective == pytest.approx(full.objective, abs=1e-9)
    assert warm.weights[["A0", "A1"]].sum() < 0.34
