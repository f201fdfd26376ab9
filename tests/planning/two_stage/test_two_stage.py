"""Every method against an independent LP, hand calculations and the risk functions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from riskopt import risk
from riskopt.errors import InfeasibleError, InputError
from riskopt.planning import Block, Stage, TwoStageProblem, UnboundedError, solve_two_stage
from riskopt.planning.two_stage.solve import METHODS
from tests.planning.two_stage.random_problems import KINDS, plain_optimum, random_problem

seeds = st.integers(0, 10**6)
kinds = st.sets(st.sampled_from(KINDS), min_size=1).map(sorted)
every_method = pytest.mark.parametrize("method", METHODS)


def outcome(problem, **options):
    try:
        result = solve_two_stage(problem, **options)
    except InfeasibleError:
        return "infeasible"
    except UnboundedError:
        return "unbounded"
    assert result.status == "optimal"
    assert 0 <= result.gap <= 1e-6 * max(abs(result.objective), np.abs(result.costs).max(), 1)
    return result.objective


def near(expected):
    return expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-6, abs=1e-6)


def newsvendor(demands=(10, 20, 60), price=1.0, shortage=0.0, most_short=np.inf):
    """Buy at `price`, sell at 3, and pay `shortage` for demand that is not met."""
    second = Stage([-3, shortage], [[1, 0], [1, 1]], ["<=", "="], upper=[np.inf, most_short])
    block = Block(np.full(len(demands), 1 / len(demands)), rhs={1: demands})
    return TwoStageProblem(Stage([price], names=["stock"]), second, [[-1], [0]], [block])


@pytest.mark.slow
@settings(max_examples=50)
@given(seeds, st.booleans(), kinds, st.booleans())
@example(92, False, ["rhs", "cost", "recourse"], False)
def test_the_methods_agree_with_an_independent_lp(seed, complete, kinds, open_ended):
    problem = random_problem(seed, complete=complete, kinds=kinds, open_ended=open_ended)
    expected = plain_optimum(problem)
    for method in METHODS:
        assert outcome(problem, method=method) == near(expected)


@settings(max_examples=15)
@given(seeds, st.booleans(), kinds)
def test_units_a_million_times_apart_change_nothing(seed, complete, kinds):
    plain = random_problem(seed, complete=complete, kinds=kinds)
    spread = random_problem(seed, complete=complete, kinds=kinds, spread=3)
    # A cost times a bound is money whatever the units, which gives the rate between the two.
    money = spread.second.cost[:3] @ spread.second.upper[:3]
    if size := plain.second.cost[:3] @ plain.second.upper[:3]:
        expected, found = plain_optimum(plain), outcome(spread)
        found = found if isinstance(found, str) else found * size / money
        assert found == near(expected)


@pytest.mark.slow
@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("limit", ["max_cvar", "benchmark"])
def test_the_methods_agree_under_limits_on_risk(complete, limit):
    binding = 0
    for seed in range(14):
        problem = random_problem(seed, complete=complete, kinds=KINDS[: 1 + seed % 4])
        if isinstance(outcome(problem, method="lp"), str):
            continue
        free = solve_two_stage(problem, method="lp")
        chances = {"probabilities": free.probabilities}
        cvar = risk.cvar(-free.costs, 0.8, **chances)
        spread = cvar - free.objective
        limits = {"max_cvar": cvar - 0.01 * spread, "level": 0.8}
        if limit == "benchmark":
            limits = {"benchmark": np.minimum(free.costs + 0.1 * spread, free.costs.max() - 0.01)}
        expected = outcome(problem, method="lp", **limits)
        for method in METHODS[:-1]:
            found = outcome(problem, method=method, **limits)
            assert found == near(expected)
        if expected != "infeasible":
            binding += expected > free.objective + 1e-6
            gains = -solve_two_stage(problem, **limits).costs
            if limit == "benchmark":
                assert risk.dominance_margin(gains, -limits[limit], **chances) >= -1e-6
            else:
                assert risk.cvar(gains, 0.8, **chances) <= limits[limit] + 1e-6
    assert binding


@every_method
def test_the_newsvendor_by_hand(method):
    result = solve_two_stage(newsvendor(price=1.5), method=method)
    assert result.decision.to_dict() == pytest.approx({"stock": 20})
    assert result.costs == pytest.approx([0, -30, -30])
    # The worst third costs 1.5 x stock - 30.
    safer = solve_two_stage(newsvendor(price=1.5), max_cvar=-6, level=2 / 3, method=method)
    assert safer.decision["stock"] == pytest.approx(16)


@every_method
def test_a_rare_scenario_must_be_feasible_too(method):
    problem = newsvendor(price=2.9, most_short=5)
    rare = replace(problem, blocks=[Block([1 - 1e-10, 1e-10], rhs={1: [10, 60]})])
    assert solve_two_stage(rare, method=method).decision["stock"] == pytest.approx(55)


@every_method
@pytest.mark.parametrize("most_short", [np.inf, 0])
def test_an_optimum_far_from_the_mean_plan_is_found(method, most_short):
    problem = newsvendor(price=1e-7, shortage=1e3, most_short=most_short)
    far = replace(problem, blocks=[Block([1 - 1e-5, 1e-5], rhs={1: [1, 1e5]})])
    assert solve_two_stage(far, method=method).decision["stock"] == pytest.approx(1e5)


@every_method
def test_problems_without_an_optimum_say_why(method):
    with pytest.raises(UnboundedError, match="unbounded"):
        solve_two_stage(newsvendor(price=-1), method=method)
    with pytest.raises(UnboundedError):
        second = Stage([-1, 0], [[0, 1], [0, 1]], [">=", "="])
        solve_two_stage(replace(newsvendor(), second=second), method=method)
    with pytest.raises(InfeasibleError, match="every scenario"):
        capped = replace(newsvendor(most_short=5), first=Stage([1], upper=50))
        solve_two_stage(capped, max_cvar=1e3, method=method)
    with pytest.raises(InfeasibleError, match="limits on risk"):
        solve_two_stage(newsvendor(), max_cvar=-21, level=0.9, method=method)


@pytest.mark.parametrize("kind", ["rhs", "technology", "cost"])
def test_most_scenarios_need_no_solve(kind):
    problem, noise = newsvendor(), np.random.default_rng(0).uniform(0.5, 1.5, (2, 1000))
    entries = {"technology": {(0, 0): -noise[1]}, "cost": {0: -3 * noise[1]}}
    extra = {kind: entries[kind]} if kind in entries else {}
    problem = replace(problem, blocks=[Block([0.001] * 1000, rhs={1: 20 * noise[0]}, **extra)])
    result = solve_two_stage(problem)
    assert result.objective == pytest.approx(outcome(problem, method="lp"), rel=1e-7)
    assert result.work.lp_solves < 30 < 1000 < result.work.bunched
    assert result.work.evaluations < solve_two_stage(problem, method="level").work.evaluations


def test_a_stopped_solve_brackets_the_optimum():
    problem = random_problem(3, kinds=KINDS)
    result = solve_two_stage(problem, method="level", max_iterations=1)
    assert result.status == "iteration_limit"
    assert result.bound < plain_optimum(problem) <= result.objective


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"first": Stage([np.nan])}, "Entry 0 of the first stage's cost"),
        ({"first": Stage([1], [[1, 2]])}, "must have 1 columns"),
        ({"first": Stage([1], [[1]], "<")}, "one sense"),
        ({"technology": [[1]]}, "has 1 rows"),
        ({"blocks": [Block([0.5, 0.4])]}, "sum to 1"),
        ({"blocks": [Block([1], rhs={2: [1]})]}, "no entry 2"),
        ({"blocks": [Block([1], cost={0: [1, 2]})]}, "must be 1 numbers"),
        ({"blocks": [Block([1], rhs={1: [1]})] * 2}, "in two blocks"),
    ],
)
def test_a_faulty_problem_is_refused_where_it_is_built(change, message):
    with pytest.raises(InputError, match=message):
        replace(newsvendor(), **change)


def test_faulty_options_and_too_many_scenarios_are_refused():
    with pytest.raises(InputError, match="Did you mean 'multicut'"):
        solve_two_stage(newsvendor(), method="multi-cut")
    with pytest.raises(InputError, match="2 costs for 3 scenarios"):
        solve_two_stage(newsvendor(), benchmark=[1, 2])
    with pytest.raises(InputError, match="sampling"):
        solve_two_stage(replace(newsvendor(), blocks=[Block([0.5, 0.5])] * 40))
