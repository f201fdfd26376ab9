"""EVaR near the worst loss, where the interior-point method turns it into hinges."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.measures import Active, EVaR
from riskopt.solvers.interior.relaxation import Relaxer
from riskopt.solvers.solver import Solver
from tests.models.problems import market

SHORTS = {"min_weight": -0.05}


@pytest.fixture
def no_cuts(monkeypatch):
    by_cuts = Solver._by_cuts

    def only_if_linear(solver, problem, *given, **named):
        assert not (problem.terms or problem.oracle_limits), "fell back on cuts"
        return by_cuts(solver, problem, *given, **named)

    monkeypatch.setattr(Solver, "_by_cuts", only_if_linear)


@pytest.mark.parametrize(
    ("level", "mandate"),
    [(0.95, SHORTS), (0.98, SHORTS), (0.98, SHORTS | {"max_gross": 1.6}), (0.98, {})],
    ids=str,
)
def test_it_is_the_least_worst_loss_where_the_whole_tail_is_level(level, mandate, no_cuts):
    returns, _ = market(2, 60, 80)
    limits = ro.Constraints(**mandate)
    found = ro.optimize(ro.MinRisk(EVaR(level)), returns, constraints=limits, max_iterations=30)
    worst = ro.optimize(ro.MinRisk("worst-loss"), returns, constraints=limits, method="lp")
    assert found.status == "optimal"
    assert found.objective == pytest.approx(worst.objective, abs=1e-8)
    assert found.bound <= worst.objective + 1e-12


@pytest.mark.parametrize("room", [1e-3, -1e-4])
def test_a_limit_near_the_least_is_met_or_proven_too_tight(room, no_cuts):
    returns, _ = market(5, 100, 60)
    least = ro.optimize(ro.MinRisk("evar"), returns, constraints=ro.Constraints(**SHORTS))
    limits = ro.Constraints(limits={"evar": least.objective + room}, **SHORTS)
    if room < 0:
        with pytest.raises(ro.InfeasibleError, match="EVaR"):
            ro.optimize(ro.MaxReturn(), returns, constraints=limits)
        return
    found = ro.optimize(ro.MaxReturn(), returns, constraints=limits)
    full = ro.optimize(ro.MaxReturn(), returns, constraints=limits, method="lp")
    assert found.status == "optimal"
    assert found.objective == pytest.approx(full.objective, abs=1e-8)


def test_two_limits_bind_at_once(no_cuts):
    returns, _ = market(5, 100, 60)
    inner = ro.optimize(ro.MinRisk(EVaR(0.6)), returns, constraints=ro.Constraints(**SHORTS))
    outcomes, chances = np.asarray(returns) @ inner.weights.to_numpy(), np.full(100, 0.01)
    caps = {EVaR(one): EVaR(one).value(outcomes, chances) + 3e-3 for one in (0.6, 0.97)}
    limits = ro.Constraints(limits=caps, **SHORTS)
    found = ro.optimize(ro.MaxReturn(), returns, constraints=limits)
    full = ro.optimize(ro.MaxReturn(), returns, constraints=limits, method="lp")
    assert found.objective == pytest.approx(full.objective, abs=1e-8)
    for measure, cap in caps.items():
        reached = measure.value(np.asarray(returns) @ found.weights.to_numpy(), chances)
        assert reached == pytest.approx(cap, abs=1e-8)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0.6, 0.9, 0.97]), st.booleans(), st.booleans())
def test_hinges_reach_the_conic_programs_optimum(seed, level, is_active, is_limited):
    returns, benchmark = market(seed, 45, 12)
    chances = np.random.default_rng(seed).uniform(0.5, 1, 45) * (np.arange(45) % 5 > 0)
    chances /= chances.sum()
    equal = np.asarray(returns).mean(axis=1)
    caps = {EVaR(one): EVaR(one).value(equal, chances) for one in (0.7, 0.95) if is_limited}
    model = ro.MinRisk(Active(EVaR(level)) if is_active else EVaR(level))
    problem = {
        "benchmark": benchmark,
        "probabilities": chances,
        "constraints": ro.Constraints(limits=caps, **SHORTS),
    }
    full, begin = ro.optimize(model, returns, **problem, method="lp"), Relaxer.__init__

    def lifting(relaxer, *given):
        begin(relaxer, *given)
        relaxer._lifts_curves = True

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Relaxer, "__init__", lifting)
        found = ro.optimize(model, returns, **problem)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(full.objective, abs=1e-8)
