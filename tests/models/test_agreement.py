"""Properties that hold for every model and method, on random problems."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.measures import Active
from riskopt.measures.catalog import measure_text
from tests.models.problems import (
    LINEAR_MODELS,
    MEASURED,
    MEASURES,
    MODELS,
    assert_methods_agree,
    outcome_of,
    random_problem,
)

seeds = st.integers(0, 10**6)


def names(model):
    return model.title


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=names)
@settings(max_examples=12)
@given(seed=seeds)
def test_all_four_methods_agree(model, seed):
    assert_methods_agree(model, random_problem(seed))


@pytest.mark.parametrize("measure", MEASURES, ids=measure_text)
@settings(max_examples=6)
@given(seed=seeds)
def test_every_measure_agrees_in_every_model(measure, seed):
    chosen = Active(measure) if seed % 3 == 0 else measure
    model = MEASURED[seed % (len(MEASURED) - isinstance(chosen, Active))](chosen)
    assert_methods_agree(model, random_problem(seed, path=measure.ordered), ["auto", "level"])


@pytest.mark.slow
@pytest.mark.parametrize("model", LINEAR_MODELS, ids=names)
@settings(max_examples=4)
@given(seed=seeds)
def test_all_four_methods_agree_with_integer_constraints(model, seed):
    # The full formulation takes integers only beside a linear measure.
    model = replace(model, measure="mad") if hasattr(model, "measure") else model
    assert_methods_agree(model, random_problem(seed, integer=True))


@given(seeds, st.sampled_from(MODELS[1:]))
def test_a_duplicated_scenario_equals_a_doubled_probability(seed, model):
    problem = random_problem(seed)
    problem["constraints"] = replace(problem["constraints"], limits=(), borrow_bps=0)
    returns, benchmark, count = problem["data"], problem["benchmark"], len(problem["data"])
    rows = [*range(count), seed % count]
    doubled = outcome_of(model, **problem | {"probabilities": np.bincount(rows) / len(rows)})
    duplicated = outcome_of(
        model,
        data=returns.iloc[rows],
        benchmark=benchmark.iloc[rows],
        constraints=problem["constraints"],
    )
    if isinstance(doubled, type):
        assert duplicated is doubled
    else:
        assert duplicated.objective == pytest.approx(doubled.objective, abs=1e-8)


@pytest.mark.slow
@given(seeds, st.sampled_from(MODELS))
def test_column_order_does_not_change_the_weights(seed, model):
    problem = random_problem(seed)
    problem["data"] = problem["data"].assign(twin=problem["data"]["A0"])
    first = outcome_of(model, **problem)
    shuffled = problem["data"].sample(frac=1, axis=1, random_state=seed)
    second = outcome_of(model, **problem | {"data": shuffled})
    if isinstance(first, type):
        assert second is first
    else:
        assert list(second.weights.index) == list(shuffled.columns)
        pd.testing.assert_series_equal(
            second.weights, first.weights[shuffled.columns], rtol=0, atol=0
        )


@given(seeds, st.sampled_from(MODELS[:4]))
def test_column_order_does_not_change_the_weights_of_an_array(seed, model):
    problem = random_problem(seed)
    returns, benchmark = problem["data"].to_numpy(), problem["benchmark"].to_numpy() - 0.05
    first = ro.optimize(model, returns, benchmark=benchmark)
    second = ro.optimize(model, returns[:, ::-1], benchmark=benchmark)
    assert second.weights.tolist() == first.weights.tolist()[::-1]


@given(seeds, st.sampled_from(MODELS))
def test_returns_a_thousand_times_smaller_give_the_same_portfolio(seed, model):
    problem = random_problem(seed)
    returns, benchmark = problem["data"], problem["benchmark"]
    usual = outcome_of(model, data=returns, benchmark=benchmark)
    small = outcome_of(model, data=returns / 1000, benchmark=benchmark / 1000)
    if isinstance(usual, type):
        assert small is usual
    else:
        assert small.status == "optimal"
        restored = small.objective * 1000**model.objective_power
        assert restored == pytest.approx(usual.objective, rel=1e-7, abs=1e-10)
