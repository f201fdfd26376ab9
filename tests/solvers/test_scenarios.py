"""The short cuts through a large matrix give what the plain products give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riskopt.risk.distribution import TailCurve
from riskopt.solvers.oracles import TailLoss
from riskopt.solvers.scenarios import ScenarioMatrix
from tests.models.problems import cvar


@pytest.mark.slow
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from("CF"))
def test_a_run_of_queries_matches_plain_products(seed, equal, layout):
    rng = np.random.default_rng(seed)
    count, width = 8000, 20
    matrix = np.asarray(rng.standard_normal((count, width)).round(1), order=layout)
    order, charge = rng.permutation(width), rng.uniform(0, 0.1, width + 1)
    chances = np.full(count, 1 / count) if equal else rng.dirichlet(np.ones(count))
    scenarios = ScenarioMatrix(matrix, order, 2.0, charge, None if equal else chances)
    plain = np.column_stack([2 * matrix[:, order], np.zeros(count)]) - charge

    centre = rng.dirichlet(np.ones(width + 1))
    for _ in range(15):
        vertex = np.zeros(width + 1)
        vertex[rng.choice(width + 1, rng.integers(1, 9), replace=False)] = 0.25
        centre = scenarios.blend(centre, vertex, 0.8)
        for point in (centre, vertex):
            outcomes = scenarios.outcomes(point)
            np.testing.assert_allclose(outcomes, plain @ point, atol=1e-13)
            curve = TailCurve(outcomes, chances)
            shares = np.array([1e-5, rng.uniform(0.04, 0.06), rng.uniform(), 1.0])
            slopes = scenarios.tail_slopes(outcomes, shares, curve.boundaries(shares))
            assert slopes @ point == pytest.approx(curve.at(shares), abs=1e-11)
            slope, mass = scenarios.set_slope(outcomes < 0)
            np.testing.assert_allclose(slope, (chances * (outcomes < 0)) @ plain, atol=1e-13)
            assert mass == pytest.approx(chances[outcomes < 0].sum())


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.01, 0.25, 0.3, 0.99, 1.0]))
def test_each_swap_weighs_the_scenarios_as_a_tail_may(seed, equal, share):
    rng, count = np.random.default_rng(seed), 12
    chances = np.full(count, 1 / count) if equal else rng.dirichlet(np.ones(count))
    # With an asset for each scenario, a cut's slope shows how much of each is in its tail.
    scenarios = ScenarioMatrix(
        np.eye(count), np.arange(count), 1.0, np.zeros(count), None if equal else chances
    )
    point = rng.standard_normal(count)
    cuts = TailLoss(scenarios, share).bundle(point, -np.inf, 7)
    masses = -share * cuts.slopes
    np.testing.assert_allclose(masses.sum(axis=1), share, atol=1e-14)
    assert np.all((masses > -1e-14) & (masses < chances + 1e-14))
    assert cuts.highest(point[:, None])[0] == pytest.approx(cvar(point, chances, 1 - share))
    if equal and share in (0.25, 0.3):
        assert len(np.unique(masses.round(12), axis=0)) == 7
