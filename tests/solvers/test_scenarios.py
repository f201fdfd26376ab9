"""The short cuts through a large matrix give what the plain products give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riskopt.risk.distribution import TailCurve
from riskopt.solvers.scenarios import ScenarioMatrix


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
