"""A window that starts from the last one's answer ends where it would have from nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.models.engines.interface import starting_near
from tests.backtest.markets import random_market
from tests.models.problems import market, outcome_of, random_problem

WARMED = [ro.MinCVaR(0.8), ro.MinVariance(), ro.IndexTracker(), ro.MinRisk("gini")]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([*WARMED, ro.MaxCVaRRatio(0.8)]))
def test_any_start_gives_the_same_portfolio(seed, model):
    problem = random_problem(seed)
    names = problem["data"].columns
    cold = outcome_of(model, **problem)
    guess = np.random.default_rng(seed).dirichlet(np.full(len(names), 0.3))
    with starting_near(dict(zip(names, guess, strict=True))):
        warm = outcome_of(model, **problem)
    if isinstance(cold, type):
        assert warm is cold
    else:
        assert warm.status == "optimal"
        assert warm.objective == pytest.approx(cold.objective, abs=1e-8)
        np.testing.assert_allclose(warm.weights, cold.weights, atol=1e-6)


@pytest.mark.parametrize("model", WARMED, ids=repr)
def test_the_start_does_not_choose_between_twins(model):
    returns, benchmark = market(2, 60, 4)
    returns = returns.join(returns.add_suffix(" again"))
    cold = ro.optimize(model, returns, benchmark=benchmark).weights
    for half in (returns.columns[:4], returns.columns[4:]):
        with starting_near(dict.fromkeys(half, 0.25)):
            warm = ro.optimize(model, returns, benchmark=benchmark).weights
        np.testing.assert_allclose(warm, cold, atol=1e-9)


@pytest.mark.slow
def test_a_backtest_holds_each_windows_own_optimum_whatever_the_number_of_jobs():
    history = random_market(3, rows=150, assets=8)
    lineup = {str(place): model for place, model in enumerate(WARMED[:3])}
    alone, shared = (ro.run_backtest(lineup, history, window=40, step=1, jobs=n) for n in (1, 2))
    for name, model in lineup.items():
        assert alone.ledgers[name].weights.equals(shared.ledgers[name].weights)
        for day, target in alone.ledgers[name].weights.iloc[::9].iterrows():
            past = history.returns.loc[:day].iloc[-41:-1]
            cold = ro.optimize(model, past, benchmark=history.benchmark.loc[past.index])
            np.testing.assert_allclose(target, cold.weights, atol=1e-9)
