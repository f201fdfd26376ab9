"""Blocks with continuous distributions, and sampling from them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import continuous
from riskopt.errors import InfeasibleError, InputError
from riskopt.planning import IndependentBlock, NormalBlock, sample_two_stage, solve_two_stage
from riskopt.planning.two_stage.laws import latin_hypercube
from riskopt.planning.two_stage.problem import parts
from tests.planning.two_stage.test_two_stage import newsvendor


def shop(*blocks, **options):
    return replace(newsvendor(**options), blocks=blocks)


@pytest.mark.parametrize("covariance", [[[4e8, -3], [-3, 9e-8]], [[4, 6], [6, 9]], [4, 9]])
def test_normal_draws_have_the_moments_given(covariance):
    laws = parts(shop(NormalBlock({1: 50, 0: -2}, covariance)))[1]
    draws = latin_hypercube(laws, 20_000, np.random.default_rng(0)).values
    expected = np.diag(covariance) if np.ndim(covariance) == 1 else np.array(covariance)
    deviations = np.sqrt(expected.diagonal())
    assert (draws.mean(axis=0) - [50, -2]) / deviations == pytest.approx(0, abs=1e-3)
    assert (np.cov(draws.T) - expected) / np.outer(deviations, deviations) == pytest.approx(
        0, abs=0.02
    )


@pytest.mark.parametrize(
    "demand", [stats.uniform(10, 60), stats.lognorm(0.4, scale=30), stats.poisson(30)]
)
def test_sampling_finds_the_critical_fractile(demand):
    result = sample_two_stage(
        shop(IndependentBlock(rhs={1: demand})), scenarios=300, replications=2
    )
    assert result.decision["stock"] == pytest.approx(demand.ppf(2 / 3), rel=0.005)
    assert "nothing proves" not in "".join(result.notes)


def test_sampling_takes_correlated_normals():
    known = continuous.simple_recourse(3)
    result = sample_two_stage(known.problem)
    assert result.interval[0] < known.optimum < result.interval[1]
    assert 0 < known.excess(result.decision) < 0.001


def test_the_tail_of_a_normal_demand_is_reported():
    assert "nothing proves" in sample_two_stage(shop(NormalBlock({1: 100}, 100))).notes[-1]
    with pytest.raises(InfeasibleError, match="can be negative"):
        sample_two_stage(shop(NormalBlock({1: 10}, 100)))


def test_continuous_outcomes_cannot_be_listed():
    problem = shop(NormalBlock({1: 100}, 100))
    assert "infinitely many scenarios" in repr(problem)
    with pytest.raises(InputError, match="by sampling"):
        solve_two_stage(problem)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (NormalBlock({0: 0, 1: 5}, [[1, 2], [2, 1]]), "positive semidefinite"),
        (NormalBlock({0: 0, 1: 5}, [[1, 0.5], [0, 1]]), "symmetric"),
        (NormalBlock({1: 5}, -1), "negative variance"),
        (NormalBlock({1: 5}, np.eye(2)), "1 by 1"),
        (NormalBlock({0: 0, 1: 5}, [[1, 0], [1]]), "must be numbers"),
        (NormalBlock({1: 5}, np.nan), "cannot be nan"),
        (NormalBlock({2: 5}, 1), "no entry 2"),
        (NormalBlock([5], 1), "must be a dict"),
        (IndependentBlock(rhs={1: (5, 9)}), "needs a frozen distribution"),
        (IndependentBlock(rhs={1: stats.norm([1, 2])}), "of one number"),
        (IndependentBlock(cost={0: stats.cauchy()}), "cost 0 has no finite mean"),
        (stats.norm(), "must be a Block"),
    ],
)
def test_faulty_blocks_are_refused(block, message):
    with pytest.raises(InputError, match=message):
        shop(block)
