"""What must hold of every measure in the catalogue."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskopt as ro
from riskopt.measures import MAD, CVaR
from riskopt.measures.catalog import as_measure, measure_text
from tests.models.problems import MEASURES

every_measure = pytest.mark.parametrize("measure", MEASURES, ids=measure_text)


def draw(seed, measure):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 30))
    first, second = (0.02 * rng.standard_t(4, (2, count))).round(int(rng.choice([2, 9])))
    chances = np.full(count, 1 / count)
    if seed % 2 and not measure.ordered:
        chances = rng.dirichlet(np.ones(count)) * (np.arange(count) != seed % 20)
    return first, second, chances / chances.sum()


@every_measure
@given(seed=st.integers(0, 10**6), step=st.sampled_from([1, -1, 1e-3, -1e-3, 1e-6, -1e-6]))
def test_each_tangent_lies_below_the_measure(measure, seed, step):
    returns, direction, chances = draw(seed, measure)
    tangent = (
        measure.value(returns, chances) + step * measure.gradient(returns, chances) @ direction
    )
    assert tangent <= measure.value(returns + step * direction, chances) + 1e-13


@every_measure
@given(seed=st.integers(0, 10**6))
def test_it_scales_and_ignores_the_order_as_it_says(measure, seed):
    returns, _, chances = draw(seed, measure)
    value = measure.value(returns, chances)
    if measure.scales:
        assert measure.value(3 * returns, chances) == pytest.approx(3 * value, abs=1e-13)
        assert measure.gradient(returns, chances) @ returns == pytest.approx(value, abs=1e-13)
    if not measure.ordered:
        assert measure.value(returns[::-1], chances[::-1]) == pytest.approx(value, abs=1e-13)


@every_measure
def test_it_is_written_and_read_back(measure):
    assert as_measure(measure_text(measure)) == measure


def test_values_by_hand():
    returns, chances = np.array([-0.04, 0.0, 0.02]), np.array([0.25, 0.25, 0.5])
    assert MAD().value(returns, chances) == pytest.approx(0.25 * 0.04 + 0.5 * 0.02)
    assert CVaR(0.6).value(returns, chances) == pytest.approx(0.25 * 0.04 / 0.4)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: MAD().at_most(float("nan")), "finite number"),
        (lambda: MAD().at_most(2), "for 2 %, use 0.02"),
        (lambda: ro.Constraints(limits=[MAD()]), "at_most"),
        (lambda: ro.Constraints(limits={"mda": 0.01}), "Did you mean 'mad'"),
        (lambda: ro.MinRisk(MAD), "riskopt.measures.MAD()"),
        (lambda: ro.MinRisk("mad:3"), "written mad, not"),
        (lambda: ro.MinRisk("cvar:95"), "use 0.95"),
        (lambda: ro.MinRisk("os:system"), "no measure 'os'"),
    ],
)
def test_mistakes_are_named(attempt, cause):
    with pytest.raises(ro.InputError, match=cause):
        attempt()
