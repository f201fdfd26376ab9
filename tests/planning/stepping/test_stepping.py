"""The likelihood-ratio and quasi-Newton methods, against optima and derivatives in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.continuous import newsvendor, simple_recourse
from riskopt.errors import InputError
from riskopt.planning import Block, IndependentBlock, NormalBlock, Stage, sample_two_stage
from riskopt.planning.stepping.likelihood_ratio import Density
from riskopt.planning.stepping.walk import SampledWalk
from riskopt.planning.two_stage.arrays import ScenarioProgram
from riskopt.planning.two_stage.laws import latin_hypercube
from riskopt.planning.two_stage.problem import parts
from riskopt.planning.two_stage.sampled import STEPPING, SamplingOptions, choose
from riskopt.planning.two_stage.scaling import scaled
from riskopt.solvers.progress import Budget
from tests.planning.two_stage.random_problems import KINDS, plain_optimum, random_problem
from tests.planning.two_stage.test_continuous import shop

KNOWN = {"newsvendor": newsvendor(), "products": simple_recourse(3, pooled=True)}
each_method = pytest.mark.parametrize("method", STEPPING)
each_problem = pytest.mark.parametrize("known", KNOWN.values(), ids=KNOWN)


def walk_on(problem):
    (core, laws), random = parts(problem), np.random.default_rng(0)
    scales = scaled(ScenarioProgram(core, *latin_hypercube(laws, 10, random)))
    return SampledWalk(scales, laws, None, random), scales


@each_method
@each_problem
def test_from_an_empty_stock_to_the_known_optimum(method, known):
    walk, scales = walk_on(known.problem)
    start = np.zeros(len(scales.units))
    end = STEPPING[method](walk, start, 50, 2500, Budget(None, 300))
    assert known.excess(start) > 0.5
    assert -1e-9 < known.excess(end.point * scales.units) < 0.0005
    assert end.reason
    assert end.size > 50


@each_problem
def test_the_derivatives_are_those_of_the_exact_cost(known):
    walk, scales = walk_on(known.problem)
    stock, steps = scales.start * scales.units, 0.01 * np.eye(len(scales.units))
    found = Density(walk).derivatives(walk.sample(40_000), scales.start)

    def slopes(at):
        return np.array([known.cost(at + step) - known.cost(at - step) for step in steps]) / 0.02

    hessian = np.array([slopes(stock + step) - slopes(stock - step) for step in steps]) / 0.02
    assert found.at.gradient * scales.money / scales.units == pytest.approx(slopes(stock), abs=0.03)
    assert found.hessian * scales.money / np.outer(scales.units, scales.units) == pytest.approx(
        hessian, abs=0.05 * hessian.max()
    )


def test_the_control_variate_tightens_the_gradient():
    # At the mean, the price of a shortage is 4 or 0 with equal chances: a variance of 4.
    problem = replace(KNOWN["newsvendor"].problem, second=Stage([4], [[0], [1]], ">="))
    walk, scales = walk_on(replace(problem, technology=[[0], [1]]))
    found = Density(walk).derivatives(walk.sample(5000), 100 / scales.units)
    assert 0 < found.covariance[0, 0] * (scales.money / scales.units[0]) ** 2 < 0.9 * 4


@each_method
def test_the_result_is_judged_on_fresh_samples(method):
    known = KNOWN["newsvendor"]
    # With a multiple of 3 strata, every sample is flat round the fractile and its gap is 0.
    result = sample_two_stage(known.problem, method=method, scenarios=25, replications=4)
    assert result.status == "sampled"
    assert result.interval[0] < known.optimum < result.interval[1]
    assert result.cost.estimate == pytest.approx(known.optimum, rel=0.005)
    assert known.excess(result.decision) * abs(known.optimum) <= result.gap.upper_bound
    assert method in result.notes[-1]


@pytest.mark.slow
def test_intervals_cover_at_about_the_stated_rate():
    known = simple_recourse(2)
    for method in STEPPING:
        options = {"method": method, "scenarios": 6, "replications": 4, "confidence": 0.8}
        results = [sample_two_stage(known.problem, **options, seed=seed) for seed in range(40)]
        covered = sum(low <= known.optimum <= high for low, high in (r.interval for r in results))
        assert 27 <= covered < 40


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(KINDS), min_size=1))
def test_quasi_newton_stays_feasible_without_complete_recourse(seed, kinds):
    problem = random_problem(seed, complete=False, kinds=sorted(kinds))
    if (optimum := plain_optimum(problem)) != "infeasible":
        options = SamplingOptions("quasi-newton")
        decision = choose(problem, 10, options, np.random.default_rng(seed)).decision
        fixed = replace(problem.first, lower=decision - 1e-7, upper=decision + 1e-7)
        assert plain_optimum(replace(problem, first=fixed)) == pytest.approx(optimum, abs=0.1)


def test_quasi_newton_takes_random_costs_and_any_distribution():
    demand = stats.lognorm(0.4, scale=30)
    problem = shop(IndependentBlock(rhs={1: demand}, cost={0: stats.uniform(-5, 2)}))
    result = sample_two_stage(problem, method="quasi-newton", scenarios=20, replications=2)
    assert result.decision["stock"] == pytest.approx(demand.ppf(3 / 4), rel=0.01)


def test_likelihood_ratio_takes_entries_with_one_outcome():
    known = KNOWN["newsvendor"]
    halved = [*known.problem.blocks, Block([1], technology={(0, 0): [-0.5]})]
    result = sample_two_stage(
        replace(known.problem, blocks=halved), method="likelihood-ratio", replications=2
    )
    assert result.decision[0] == pytest.approx(2 * stats.norm.ppf(1 / 3, 100, 25), rel=0.01)


@each_method
def test_a_time_limit_is_reported(method):
    walk, scales = walk_on(KNOWN["newsvendor"].problem)
    end = STEPPING[method](walk, scales.start, 50, 500, Budget(0))
    assert (end.steps, end.reason, end.point) == (0, "", scales.start)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([Block([0.5, 0.5], rhs={1: [1, 2]})], "right-hand side of row 1 is not"),
        ([IndependentBlock(cost={0: stats.norm(-3)})], "cost of second-stage variable 0 is not"),
        ([NormalBlock({0: 0, 1: 50}, np.ones((2, 2)))], "singular covariance"),
        ([NormalBlock({1: 50}, 0)], "singular covariance"),
        ([], "none varies"),
    ],
)
def test_likelihood_ratio_refuses_what_has_no_normal_density(blocks, message):
    with pytest.raises(InputError, match=message):
        sample_two_stage(shop(*blocks), method="likelihood-ratio")


@each_method
def test_a_draw_with_no_solution_is_refused(method):
    problem = shop(NormalBlock({1: 100}, 100), price=2.9, most_short=1)
    with pytest.raises(InputError, match="a solution in every outcome"):
        sample_two_stage(problem, method=method)


@each_method
def test_a_large_first_stage_is_refused(method):
    problem = KNOWN["newsvendor"].problem
    wide = replace(problem, first=Stage(np.ones(501)), technology=np.ones((2, 501)))
    with pytest.raises(InputError, match="at most 500"):
        sample_two_stage(wide, method=method)
