"""Bounds on a partition, and confidence intervals from samples."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.planning import OPTIMA, read
from riskopt.errors import InputError, SolverError
from riskopt.planning import (
    Block,
    IndependentBlock,
    NormalBlock,
    Stage,
    TwoStageProblem,
    bound_two_stage,
    sample_two_stage,
)
from tests.planning.two_stage.random_problems import KINDS, plain_optimum, random_problem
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


def test_the_first_bounds_by_ordering_by_hand():
    # Demand 60 for certain, and then 10, with a margin of 2 on each sale.
    bounds = bound_two_stage(newsvendor(), max_cells=1, method="ordering")
    assert (bounds.lower, bounds.upper) == pytest.approx((-120, -20))


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.booleans(), st.sets(st.sampled_from(KINDS), min_size=1, max_size=2)
)
def test_ordering_closes_on_the_optimum_or_refuses(seed, complete, kinds):
    problem = random_problem(seed, complete=complete, kinds=sorted(kinds))
    if (optimum := plain_optimum(problem)) != "infeasible":
        try:
            history = bound_two_stage(problem, gap=1e-9, method="ordering").history
        except InputError as error:
            assert "nothing proves the cost monotone in the" in str(error)
        else:
            assert (history["lower"] <= optimum + 1e-6).all()
            assert (history["upper"] >= optimum - 1e-6).all()
            assert history.iloc[-1, 1:].tolist() == pytest.approx([optimum] * 2, abs=1e-5)


def test_an_equation_is_monotone_only_if_its_prices_keep_a_sign():
    # One more unit of demand earns 3 if it is met, and costs 1 if it is not.
    with pytest.raises(InputError, match="monotone in the right-hand side of row 1"):
        bound_two_stage(newsvendor(shortage=1), method="ordering")


@pytest.mark.parametrize(
    "name", ["airl/airl-first", "pltexpA2/pltexpa-2-6", "env/env-aggr", "gbd/gbd"]
)
def test_ordering_encloses_known_optima_ever_more_tightly(reference_data, name):
    history = bound_two_stage(read(reference_data, name), max_cells=20, method="ordering").history
    slack, widths = 1e-6 * abs(OPTIMA[name]), history["upper"] - history["lower"]
    assert (history["lower"] - slack <= OPTIMA[name]).all()
    assert (history["upper"] + slack >= OPTIMA[name]).all()
    assert widths.is_monotonic_decreasing
    assert widths.iloc[-1] < widths.iloc[0] / 2


def test_ordering_takes_over_where_the_corners_are_too_many():
    # Twenty demands of 1 or 3, each stocked at 1 or made up at 4: stock 3 of each.
    blocks = [Block([0.5, 0.5], rhs={row: [1, 3]}) for row in range(20)]
    second = Stage(np.full(20, 4), np.eye(20), ">=")
    bounds = bound_two_stage(
        TwoStageProblem(Stage(np.ones(20)), second, np.eye(20), blocks), max_cells=2
    )
    assert bounds.lower < bounds.upper == pytest.approx(60)
    assert "stochastic ordering" in bounds.notes[0]


def test_ordering_takes_random_costs():
    problem = newsvendor()
    problem = replace(problem, blocks=[*problem.blocks, Block([0.5, 0.5], cost={0: [-5, -3]})])
    bounds = bound_two_stage(problem)
    # At a mean price of 4, stock 60 and sell 30 on average.
    assert (bounds.lower, bounds.upper) == pytest.approx((-60, -60))


@pytest.mark.parametrize(("method", "width"), [("auto", 0.02), ("ordering", 6)])
def test_bounds_for_a_uniform_demand(method, width):
    # Stock 40 and sell 40 - 40 x 40 / 120 on average.
    problem = replace(newsvendor(), blocks=[IndependentBlock(rhs={1: stats.uniform(0, 60)})])
    bounds = bound_two_stage(problem, max_cells=20, method=method)
    assert bounds.lower <= -40 <= bounds.upper < bounds.lower + width


def test_a_normal_has_no_corners():
    with pytest.raises(InputError, match="row 1 has neither"):
        bound_two_stage(replace(newsvendor(), blocks=[NormalBlock({1: 50}, 4)]))


def test_intervals_cover_the_optimum():
    problem = random_problem(5, kinds=["rhs", "technology", "cost"])
    optimum = plain_optimum(problem)
    results = [sample_two_stage(problem, scenarios=7, replications=4, seed=s) for s in range(20)]
    assert sum(low <= optimum <= high for low, high in (r.interval for r in results)) >= 18
    wide = sample_two_stage(problem, scenarios=300, replications=4, method="level")
    assert np.ptp(wide.interval) < np.median([np.ptp(r.interval) for r in results]) / 4
    assert wide.cost.estimate == pytest.approx(optimum, rel=0.02)


def test_a_sampled_decision_serves_the_worst_case_that_it_never_drew():
    problem = newsvendor(np.arange(1.0, 500), price=2.9, most_short=0)
    assert sample_two_stage(problem, scenarios=2).decision["stock"] == pytest.approx(499)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(KINDS), min_size=1))
def test_a_decision_from_one_draw_is_feasible_in_every_scenario(seed, kinds):
    problem = random_problem(seed, complete=False, kinds=sorted(kinds))
    if plain_optimum(problem) != "infeasible":
        decision = sample_two_stage(problem, scenarios=1, replications=2).decision.to_numpy()
        fixed = replace(problem.first, lower=decision - 1e-7, upper=decision + 1e-7)
        assert plain_optimum(replace(problem, first=fixed)) != "infeasible"


def test_a_decision_that_fails_on_fresh_scenarios_is_not_returned():
    unlimited = IndependentBlock(rhs={1: stats.expon(scale=100)})
    problem = replace(newsvendor(price=2.9, most_short=0), blocks=[unlimited])
    with pytest.raises(SolverError, match="more scenarios"):
        sample_two_stage(problem, scenarios=2, replications=30)


def test_gbd_is_bracketed_without_listing_its_scenarios(reference_data):
    problem, optimum = read(reference_data, "gbd/gbd"), OPTIMA["gbd/gbd"]
    bounds = bound_two_stage(problem, max_cells=50)
    assert 0.95 * optimum < bounds.lower < optimum < bounds.upper < 1.05 * optimum


@pytest.mark.slow
def test_20term_gets_an_interval(reference_data):
    problem = read(reference_data, "20term/20")
    result = sample_two_stage(problem, scenarios=10, replications=4)
    jensen = bound_two_stage(problem)
    assert problem.scenario_count == 2**40
    assert jensen.upper == np.inf
    assert jensen.lower < result.interval[0] < result.interval[1] < 1.03 * result.interval[0]
