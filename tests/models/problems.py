"""Seeded random problems, and checks on their answers that use nothing from the package."""

import numpy as np
import pandas as pd

import riskopt as ro
from riskopt.measures.catalog import own_measures
from riskopt.models import MODELS as CATALOGUE
from riskopt.settings import settings_of

METHODS = ["auto", "cuts", "level", "lp"]
# Each entry of the catalogues is tested without being listed here.
MEASURES = [
    kind(level=0.7) if "level" in settings_of(kind) else kind() for kind in own_measures().values()
]
MODELS = [
    kind(level=0.85) if "level" in settings_of(kind) else kind() for kind in CATALOGUE.values()
]
LINEAR_MODELS = [
    model for model in MODELS if not (model.goal().quadratic or isinstance(model, ro.RiskParity))
]
MEASURED = [kind for kind in CATALOGUE.values() if "measure" in settings_of(kind)]


def market(seed, scenarios=30, assets=5):
    """Returns with a common factor, and a benchmark that is a little worse than their average."""
    rng = np.random.default_rng(seed)
    factor = 0.015 * rng.standard_t(5, (scenarios, 1))
    values = 0.004 + factor * rng.uniform(0.5, 1.5, assets)
    values += rng.uniform(0.01, 0.03, assets) * rng.standard_t(5, (scenarios, assets))
    returns = pd.DataFrame(values, columns=[f"A{i}" for i in range(assets)])
    benchmark = returns.mean(axis=1) - 0.003 + 0.003 * rng.standard_normal(scenarios)
    return returns, benchmark


def random_problem(seed, integer=False, path=False):
    """Arguments for optimize. Most are feasible: the limits are set around a random portfolio."""
    rng = np.random.default_rng(seed)
    scenarios, assets = int(rng.integers(6, 22)), int(rng.integers(2, 8))
    returns, benchmark = market(seed, scenarios, assets)
    if rng.random() < 0.25:
        returns, benchmark = returns.round(2), benchmark.round(2)
    chances = np.full(scenarios, 1 / scenarios)
    if rng.random() < 0.5 and not path:
        chances = rng.dirichlet(np.full(scenarios, 2.0)) * (np.arange(scenarios) != seed % 30)
        chances /= chances.sum()
    names = list(returns.columns)
    known = rng.dirichlet(np.full(assets, 4.0))
    outcomes = returns.to_numpy() @ known
    current = dict(zip(names, rng.dirichlet(np.ones(assets)) * rng.choice([1, 0.8]), strict=True))
    half = assets // 2
    options = {
        "min_weight": rng.choice([-0.3, 0.02, {"*": -0.1, names[0]: 0.05}]),
        "max_weight": rng.choice([known.max() + 0.1, {names[-1]: known[-1]}]),
        "max_gross": 1.3,
        "groups": [ro.Group("G", names[:half], known[:half].sum() - 0.1, known[:half].sum() + 0.1)],
        "max_turnover": np.abs(known - list(current.values())).sum() + 0.1,
        "cost_bps": rng.choice([10, {names[0]: 30}]),
        "min_mean": chances @ outcomes - 0.002,
        "max_cvar": {at: cvar(outcomes, chances, at) + 0.002 for at in (0.7, 0.9)},
        "max_shortfall": {0.0: chances @ np.maximum(-outcomes, 0) + 0.001},
        "dominate_benchmark": True,
    }
    chosen = {name: value for name, value in options.items() if rng.random() < 0.3}
    measure = MEASURES[seed % len(MEASURES)]
    usable = not integer and (np.ptp(chances) == 0 or not measure.ordered)
    scores = dict(zip(names, rng.uniform(0, 100, assets), strict=True))
    mandate = {
        "limits": [measure.at_most(1.1 * abs(measure.value(outcomes, chances)))] * int(usable),
        "max_tracking_error": None if integer else 1.2 * deviation(outcomes - benchmark, chances),
        "exposures": [ro.Exposure("score", scores, at_least=known @ list(scores.values()) - 3)],
        "max_active_weight": 0.15,
        "max_beta": 1.05 * beta(outcomes, benchmark, chances),
        "budget": [(0.7, 1), 0.9, (0.8, 1.2)][seed % 3],
        "do_not_buy": names[:1],
        "buy_only": names[-1:],
        "borrow_bps": 500,
    }
    chosen |= {name: value for name, value in mandate.items() if rng.random() < 0.15}
    chosen["benchmark_weights"] = dict(zip(names, known, strict=True))
    if integer:
        whole = {"max_holdings": int(rng.integers(2, 5)), "min_position": 0.15}
        chosen |= [whole, {"max_holdings": 2}, {"min_position": 0.2}][seed % 3]
    constraints = ro.Constraints(current_weights=current, **chosen)
    returns.index = benchmark.index = pd.date_range("2020-01-03", periods=scenarios, freq="W-FRI")
    return {
        "data": returns,
        "benchmark": benchmark,
        "probabilities": chances,
        "constraints": constraints,
    }


def cvar(outcomes, chances, level):
    """Rockafellar and Uryasev's minimum, which one of the outcomes attains."""
    return min(chances @ np.maximum(v - outcomes, 0) / (1 - level) - v for v in outcomes)


def deviation(outcomes, chances):
    return float(np.sqrt(np.cov(outcomes, aweights=chances, ddof=0)))


def beta(outcomes, benchmark, chances):
    covariance = np.cov(outcomes, benchmark, aweights=chances, ddof=0)
    return covariance[0, 1] / covariance[1, 1]


def shortfall_excess(outcomes, benchmark, chances):
    """Positive if `outcomes` does not dominate: the definition by expected shortfall."""
    return max(
        chances @ (np.maximum(target - outcomes, 0) - np.maximum(target - benchmark, 0))
        for target in [*outcomes, *benchmark]
    )


def per_asset(setting, names, default):
    if isinstance(setting, dict):
        return np.array([setting.get(name, setting.get("*", default)) for name in names])
    return np.full(len(names), default if setting is None else setting)


def assert_feasible(result, data, benchmark, probabilities, constraints):
    slack, names, weights = 1e-8, list(data.columns), result.weights.to_numpy()
    trades = np.abs(weights - per_asset(constraints.current_weights, names, 0))
    outcomes = data.to_numpy() @ weights - per_asset(constraints.cost_bps, names, 0) @ trades / 1e4
    outcomes -= constraints.borrow_bps / 1e4 / 52 * np.maximum(-weights, 0).sum()
    held = np.abs(weights[weights != 0])
    np.testing.assert_allclose(result.returns, outcomes, atol=1e-14)
    assert np.min(constraints.budget) - slack <= weights.sum() <= np.max(constraints.budget) + slack
    now, index = (
        per_asset(one, names, 0)
        for one in (constraints.current_weights, constraints.benchmark_weights)
    )
    rises, falls = (np.isin(names, one) for one in (constraints.buy_only, constraints.do_not_buy))
    assert np.all(weights[rises] >= now[rises])
    assert np.all(weights[falls] <= now[falls])
    room = constraints.max_active_weight or np.inf
    floors = np.maximum(per_asset(constraints.min_weight, names, 0), index - room)
    caps = np.minimum(per_asset(constraints.max_weight, names, np.inf), index + room)
    assert np.all(weights >= np.where(falls, np.minimum(floors, now), floors))
    assert np.all(weights <= np.where(rises, np.maximum(caps, now), caps))
    if constraints.max_tracking_error:
        error = deviation(outcomes - benchmark, probabilities)
        assert error <= constraints.max_tracking_error + slack
    if constraints.max_beta:
        assert beta(outcomes, benchmark, probabilities) <= constraints.max_beta + 10 * slack
    for exposure in constraints.exposures:
        assert per_asset(exposure.loadings, names, 0) @ weights >= exposure.at_least - 100 * slack
    assert held.sum() <= (constraints.max_gross or np.inf) + slack
    assert trades.sum() <= (constraints.max_turnover or np.inf) + slack
    assert len(held) <= (constraints.max_holdings or np.inf)
    assert held.min() >= (constraints.min_position or 0) - slack
    assert probabilities @ outcomes >= (constraints.min_mean or -np.inf) - slack
    for group in constraints.groups:
        total = result.weights[list(group.assets)].sum()
        assert group.min_weight - slack <= total <= group.max_weight + slack
    for level, cap in (constraints.max_cvar or {}).items():
        assert cvar(outcomes, probabilities, level) <= cap + slack
    for target, cap in (constraints.max_shortfall or {}).items():
        assert probabilities @ np.maximum(target - outcomes, 0) <= cap + slack
    for limit in constraints.limits:
        assert limit.measure.value(outcomes, probabilities) <= limit.cap + slack
    excess = shortfall_excess(outcomes, benchmark.to_numpy(), probabilities)
    if constraints.dominate_benchmark or isinstance(result.model, ro.ConstrainedSSD):
        assert result.dominates
    assert excess <= slack if result.dominates else excess > 0


def outcome_of(model, **arguments):
    """The result, or the class of the error that refuses the problem."""
    try:
        return ro.optimize(model, **arguments)
    except (ro.InfeasibleError, ro.InputError) as error:
        return type(error)


def assert_methods_agree(model, problem, methods=METHODS):
    reference = outcome_of(model, **problem, method="lp")
    for method in methods:
        result = reference if method == "lp" else outcome_of(model, **problem, method=method)
        if isinstance(reference, type) or isinstance(result, type):
            assert result is reference, method
            continue
        assert result.status == "optimal", method
        assert result.gap <= 1e-8, method
        assert abs(result.objective - reference.objective) <= 1e-7, method
        assert abs(result.bound - reference.objective) <= 1e-7, method
        assert_feasible(result, **problem)
