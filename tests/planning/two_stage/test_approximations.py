"""Bounds on a partition, and confidence intervals from samples."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.planning import OPTIMA, read
from riskopt.errors import InputError, SolverError
from riskopt.planning import Block, bound_two_stage, sample_two_stage
from tests.planning.two_stage.random_problems import plain_optimum, random_problem
from tests.planning.two_stage.test_two_stage import newsvendor


def test_the_first_bounds_by_hand():
    # Demand 30 for certain; then 10 or 60 with chances 0.6 and 0.4, where stocking 10 is best.
    bounds = bound_two_stage(newsvendor(price=1.5), max_cells=1)
    assert (bounds.lower, bounds.upper) == pytest.approx((-45, -15))
    assert bounds.decision["stock"] == pytest.approx(10)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
def test_refined_bounds_close_on_the_optimum(seed, complete):
    problem = random_problem(seed, complete=complete, kinds=["rhs", "technology"])
    if (optimum := plain_optimum(problem)) != "infeasible":
        history = bound_two_stage(problem, gap=1e-9).history
        assert (history["lower"] <= optimum + 1e-6).all()
        assert (history["upper"] >= optimum - 1e-6).all()
        assert history.iloc[-1, 1:].tolist() == pytest.approx([optimum] * 2, abs=1e-5)


def test_the_upper_bound_holds_for_entries_that_move_together():
    demand = np.linspace(5, 50, 12)
    block = Block([1 / 12] * 12, rhs={1: demand}, technology={(0, 0): demand / 60 - 1.2})
    problem = replace(newsvendor(), blocks=[block])
    bounds = bound_two_stage(problem, max_cells=2)
    stock = bounds.decision["stock"]
    cost = stock - 3 * np.minimum(demand, stock * (1.2 - demand / 60)).mean()
    assert bounds.lower < cost <= bounds.upper


def test_random_costs_break_the_assumptions():
    with pytest.raises(InputError, match="random costs"):
        bound_two_stage(random_problem(0, kinds=["cost"]))


def test_intervals_cover_the_optimum():
    problem = random_problem(5, kinds=["rhs", "technology", "cost"])
    optimum = plain_optimum(problem)
    results = [sample_two_stage(problem, scenarios=7, replications=4, seed=s) for s in range(20)]
    assert sum(low <= optimum <= high for low, high in (r.interval for r in results)) >= 18
    wide = sample_two_stage(problem, scenarios=300, replications=4, method="level")
    assert np.ptp(wide.interval) < np.median([np.ptp(r.interval) for r in results]) / 4
    assert wide.cost.estimate == pytest.approx(optimum, rel=0.02)


def test_a_decision_that_fails_on_fresh_scenarios_is_not_returned():
    problem = newsvendor(np.arange(1.0, 500), price=2.9, most_short=0)
    with pytest.raises(SolverError, match="more scenarios"):
        sample_two_stage(problem, scenarios=2, replications=30)


def test_gbd_is_bracketed_without_listing_its_scenarios(reference_data):
    problem, optimum = read(reference_data, "gbd/gbd"), OPTIMA["gbd/gbd"]
    bounds = bound_two_stage(problem, max_cells=50)
    assert 0.95 * optimum < bounds.lower < optimum < bounds.upper < 1.05 * optimum


def test_20term_gets_an_interval(reference_data):
    problem = read(reference_data, "20term/20")
    result = sample_two_stage(problem, scenarios=10, replications=4)
    jensen = bound_two_stage(problem)
    assert problem.scenario_count == 2**40
    assert jensen.upper == np.inf
    assert jensen.lower < result.interval[0] < result.interval[1] < 1.03 * result.interval[0]
