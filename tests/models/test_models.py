"""Each model against a hand calculation or a formulation of its own, and awkward inputs."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import riskopt as ro
from tests.models.problems import METHODS, MODELS, cvar, market

HEDGE = pd.DataFrame({"A": [0.06, -0.02], "B": [-0.01, 0.03]})


@pytest.mark.parametrize("method", METHODS)
def test_two_assets_that_hedge_each_other(method):
    # A third in A earns 4/300 in both scenarios.
    safest = ro.optimize(ro.MinCVaR(0.5), HEDGE, method=method)
    assert safest.weights["A"] == pytest.approx(1 / 3)
    assert safest.objective == pytest.approx(-4 / 300)
    assert safest.dominates is None
    # No outcome may fall below the benchmark's 0, which allows 0.6 in A.
    richest = ro.optimize(ro.ConstrainedSSD(), HEDGE, benchmark=[0.0, 0.01], method=method)
    assert richest.weights["A"] == pytest.approx(0.6)
    assert richest.objective == pytest.approx(0.016)


def test_trading_cost_stops_a_trade_that_earns_less():
    def solve(cost_bps):
        limits = ro.Constraints(current_weights={"B": 1}, cost_bps=cost_bps)
        return ro.optimize(ro.MaxReturn(), HEDGE, constraints=limits)

    assert solve(51).weights["B"] == 1
    assert solve(49).weights["A"] == 1
    assert solve(49).objective == pytest.approx(0.02 - 2 * 0.0049)


def test_a_130_30_book():
    limits = ro.Constraints(min_weight=-1, max_gross=1.6)
    weights = ro.optimize(ro.MaxReturn(), HEDGE, constraints=limits).weights
    assert weights.to_dict() == pytest.approx({"A": 1.3, "B": -0.3})


def test_minimum_variance_matches_the_closed_form():
    returns, _ = market(1, 200, 6)
    expected = np.linalg.solve(returns.cov(), np.ones(6))
    result = ro.optimize(ro.MinVariance(), returns, constraints=ro.Constraints(min_weight=-5))
    np.testing.assert_allclose(result.weights, expected / expected.sum(), atol=1e-12)
    assert result.objective == pytest.approx(result.returns.var(ddof=0))


def test_the_tracker_recovers_an_index_exactly():
    returns, _ = market(2, 60, 8)
    result = ro.optimize(ro.IndexTracker(), returns, benchmark={"A0": 0.6, "A1": 0.4})
    np.testing.assert_allclose(result.weights, [0.6, 0.4, 0, 0, 0, 0, 0, 0], atol=1e-12)
    assert result.status == "optimal"


def test_the_tracker_meets_its_excess_return():
    returns, _ = market(2, 60, 8)
    result = ro.optimize(ro.IndexTracker(0.001), returns, benchmark="equal-weight")
    assert result.returns.mean() - returns.mean(axis=None) == pytest.approx(0.001, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_the_ratio_matches_the_charnes_cooper_program(method):
    returns, _ = market(3, 80, 6)
    excess = returns.mean().to_numpy() - 0.001
    solved = linprog(
        [0] * 6 + [-1] + [1 / 8] * 80,
        A_ub=np.hstack([-returns, np.ones((80, 1)), -np.eye(80)]),
        b_ub=np.zeros(80),
        A_eq=[[*excess] + [0] * 81],
        b_eq=[1],
        bounds=[(0, None)] * 6 + [(None, None)] + [(0, None)] * 80,
    )
    result = ro.optimize(ro.MaxCVaRRatio(0.9, risk_free=0.001), returns, method=method)
    assert result.objective == pytest.approx(1 / solved.fun, abs=1e-9)


def test_holdings_limit_matches_trying_every_subset():
    returns, _ = market(4, 120, 9)
    best = min(
        ro.optimize(ro.MinCVaR(), returns[list(subset)]).objective
        for subset in itertools.combinations(returns, 3)
    )
    result = ro.optimize(ro.MinCVaR(), returns, constraints=ro.Constraints(max_holdings=3))
    assert result.objective == pytest.approx(best, abs=1e-9)
    assert np.count_nonzero(result.weights) == 3


def test_equal_weight_bends_to_a_cap_and_says_so():
    returns, _ = market(5, 20, 4)
    assert ro.optimize(ro.EqualWeight(), returns).weights.tolist() == [0.25] * 4
    result = ro.optimize(
        ro.EqualWeight(), returns, constraints=ro.Constraints(max_weight={"A0": 0.1})
    )
    np.testing.assert_allclose(result.weights, [0.1, 0.3, 0.3, 0.3], atol=1e-12)
    assert "nearest allowed" in result.notes[0]


@pytest.mark.parametrize("floor", [0.0, -0.1])
@pytest.mark.parametrize("equal", [True, False])
def test_the_exact_finish_for_cvar_matches_the_full_program(floor, equal):
    returns, _ = market(6, 1200, 25)
    chances = None if equal else np.random.default_rng(0).dirichlet(np.ones(1200))
    limits = ro.Constraints(
        min_weight=floor, current_weights={"A1": 1}, cost_bps=5, max_turnover=1.9
    )
    fast, full = (
        ro.optimize(ro.MinCVaR(), returns, constraints=limits, probabilities=chances, method=method)
        for method in ("auto", "lp")
    )
    assert fast.objective == pytest.approx(full.objective, abs=1e-11)
    assert fast.iterations < 60


def awkward_cases():
    returns, benchmark = market(7, 24, 4)
    zeros = np.append(np.zeros(4), np.full(20, 0.05))
    wide, wide_benchmark = market(8, 12, 30)
    return {
        "duplicate columns": (returns.assign(B=returns["A0"]), benchmark, None),
        "cash": (returns.assign(cash=0.0), benchmark, None),
        "more assets than scenarios": (wide - 0.005, wide_benchmark - 0.005, None),
        "one asset": (returns[["A0"]] + 0.025, returns["A0"], None),
        "tied returns": (returns.round(2) + 0.005, benchmark.round(2), None),
        "zero probabilities": (returns + 0.005, benchmark, zeros),
    }


@pytest.mark.parametrize("name", awkward_cases())
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_awkward_data_solves(model, name):
    returns, benchmark, chances = awkward_cases()[name]
    if name == "cash" and isinstance(model, ro.RiskParity):
        pytest.skip("cash has no risk to share, which is an error that is tested with parity")
    held = ro.Constraints(current_weights={"A0": 0.8})
    terms = {"benchmark": benchmark, "probabilities": chances, "constraints": held}
    fast, full = (ro.optimize(model, returns, **terms, method=method) for method in ("auto", "lp"))
    assert fast.status == "optimal"
    assert fast.objective == pytest.approx(full.objective, abs=1e-8)


@pytest.mark.parametrize("model", [ro.MinCVaR(), ro.ScaledSSD(), ro.MinVariance()], ids=repr)
def test_all_zero_returns_and_a_single_scenario_solve(model):
    assert ro.optimize(model, np.zeros((5, 3)), benchmark=np.zeros(5)).objective == 0
    single = ro.optimize(model, [[0.01, 0.02]], benchmark=[0.0])
    expected = {"min-cvar": -0.02, "ssd-scaled": 0.02, "min-variance": 0}[model.name]
    assert single.objective == pytest.approx(expected)


def test_a_matrix_too_large_to_reorder_gives_the_same_weights(monkeypatch):
    returns, benchmark = market(9, 100, 12)
    limits = ro.Constraints(max_weight={"A10": 0.01, "*": 0.3}, min_mean=0.003)
    for model in (ro.MinCVaR(), ro.ScaledSSD(), ro.IndexTracker()):
        usual = ro.optimize(model, returns, benchmark=benchmark, constraints=limits)
        with monkeypatch.context() as patch:
            patch.setattr("riskopt.models.scenario_set._REORDERED_CELLS", 0)
            large = ro.optimize(model, returns, benchmark=benchmark, constraints=limits)
        pd.testing.assert_series_equal(large.weights, usual.weights, atol=1e-9)


def test_every_form_of_benchmark_means_the_same():
    returns, _ = market(10, 40, 4)
    series = returns.mean(axis=1)
    equal = dict.fromkeys(returns, 0.25)
    expected = ro.optimize(ro.ScaledSSD(), returns, benchmark=series).objective
    for benchmark in (
        "equal-weight",
        equal,
        pd.Series(equal),
        [0.25] * 4,
        series[::-1],
        list(series),
    ):
        result = ro.optimize(ro.ScaledSSD(), returns, benchmark=benchmark)
        assert result.objective == pytest.approx(expected, abs=1e-12)
    for data, benchmark in ((returns.assign(I=series), "I"), (ro.Market(returns, series), None)):
        result = ro.optimize(ro.ScaledSSD(), data, benchmark=benchmark)
        assert result.objective == pytest.approx(expected, abs=1e-12)
        assert list(result.weights.index) == list(returns)


def test_a_plain_cvar_limit_applies_at_the_models_level():
    returns, _ = market(11, 100, 5)
    safest = ro.optimize(ro.MinCVaR(0.8), returns).objective
    limits = ro.Constraints(max_cvar=safest * 1.01)
    result = ro.optimize(ro.MaxCVaRRatio(0.8), returns, constraints=limits)
    assert cvar(result.returns.to_numpy(), np.full(100, 0.01), 0.8) == pytest.approx(safest * 1.01)


def test_arguments_are_not_changed():
    returns, benchmark = market(12)
    caps = {"A0": 0.2}
    before = returns.copy(), benchmark.copy()
    limits = ro.Constraints(max_weight=caps)
    caps["A0"] = 0.9
    ro.optimize(ro.ScaledSSD(), returns, benchmark=benchmark, constraints=limits)
    assert returns.equals(before[0])
    assert benchmark.equals(before[1])
    assert limits.max_weight == {"A0": 0.2}


@pytest.mark.slow
@pytest.mark.parametrize("model", [ro.MinCVaR(), ro.UniformSSD(), ro.ScaledSSD()], ids=repr)
def test_an_integer_search_that_outlasts_its_cuts_still_closes_the_gap(model):
    returns, benchmark = market(13, 200, 12)
    limits = ro.Constraints(max_holdings=2)
    result = ro.optimize(model, returns, benchmark=benchmark, constraints=limits)
    pairs = [
        ro.optimize(model, returns[list(pair)], benchmark=benchmark).objective
        for pair in itertools.combinations(returns, 2)
    ]
    assert result.status == "optimal"
    best = max(pairs) if model.needs_benchmark else min(pairs)
    assert result.objective == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_cash_that_earns_nothing_leaves_the_best_ratio_as_it_is(seed):
    returns, _ = market(seed, 200, 10)
    without = ro.optimize(ro.MaxCVaRRatio(0.9), returns)
    # With caps, the mix that the first round finds is far safer than the richest portfolio.
    limits = ro.Constraints(max_weight={"*": 0.3, "cash": 1})
    result = ro.optimize(ro.MaxCVaRRatio(0.9), returns.assign(cash=0.0), constraints=limits)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(without.objective, abs=1e-9)
    assert (result.history["bound"].dropna() >= without.objective - 1e-9).all()


@pytest.mark.parametrize("room", [0.97, 1.03])
def test_a_second_cvar_limit_is_honoured_whether_or_not_it_binds(room):
    returns, _ = market(14, 400, 15)
    free = ro.optimize(ro.MinCVaR(0.8), returns)
    limits = ro.Constraints(max_cvar={0.99: room * ro.risk.cvar(free.returns, 0.99)})
    fast, full = (
        ro.optimize(ro.MinCVaR(0.8), returns, constraints=limits, method=method)
        for method in ("auto", "lp")
    )
    assert fast.objective == pytest.approx(full.objective, abs=1e-9)
    assert (fast.objective > free.objective + 1e-6) == (room < 1)
