"""What must hold of every measure in the catalogue."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import riskopt as ro
from riskopt.measures import (
    MAD,
    AverageDrawdown,
    CDaR,
    CVaR,
    EVaR,
    Gini,
    MaxDrawdown,
    SemiDeviation,
    Volatility,
    WorstLoss,
)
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
    assert Volatility().value(returns, chances) == pytest.approx((0.0004 + 0.0002) ** 0.5)
    assert SemiDeviation().value(returns, chances) == pytest.approx(0.02)
    assert WorstLoss().value(returns, np.array([0, 0.5, 0.5])) == 0
    assert Gini().value(returns, chances) == pytest.approx(2 * (0.04 / 16 + 0.06 / 8 + 0.02 / 8))
    assert CVaR(0.6).value(returns, chances) == pytest.approx(0.25 * 0.04 / 0.4)


def test_drawdowns_add_up_from_a_peak_of_zero():
    # The path is -1, 2, 0, -3, 4 %, so the drawdowns are 1, 0, 2, 5, 0 %.
    returns, chances = np.array([-0.01, 0.03, -0.02, -0.03, 0.07]), np.full(5, 0.2)
    assert MaxDrawdown().value(returns, chances) == pytest.approx(0.05)
    assert AverageDrawdown().value(returns, chances) == pytest.approx(0.016)
    assert CDaR(0.6).value(returns, chances) == pytest.approx(0.035)


@given(seed=st.integers(0, 10**6), level=st.sampled_from([0.5, 0.8, 0.99]))
def test_evar_is_the_least_of_its_bounds(seed, level):
    returns, _, chances = draw(seed, EVaR())
    worst = -returns[chances > 0].min()

    def bound(log_scale):
        scale = np.exp(log_scale)
        terms = np.exp(np.minimum(-returns - worst, 0) / scale)
        return worst + scale * np.log(chances @ terms / (1 - level))

    least = minimize_scalar(bound, bounds=(-30, 3), options={"xatol": 1e-10}).fun
    assert EVaR(level).value(returns, chances) == pytest.approx(least, abs=1e-10)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda market: ro.StudentT().draw(market), "separate scenarios"),
        (lambda market: ro.TimeDecay().draw(market), "unequal probabilities"),
        (lambda market: market.returns[::-1], "rising order"),
        (lambda market: market.returns[:3].set_axis(["boom", "bust", "calm"]), "rising order"),
    ],
)
def test_a_drawdown_needs_a_path_in_time(spoil, cause):
    scenarios, limits = spoil(ro.load_sample(last=30)), ro.Constraints(limits={"cdar": 0.5})
    with pytest.raises(ro.InputError, match=cause):
        ro.optimize(ro.MinRisk(MaxDrawdown()), scenarios)
    with pytest.raises(ro.InputError, match=cause):
        ro.optimize(ro.MaxReturn(), scenarios, constraints=limits)


@every_measure
@pytest.mark.parametrize("active", [False, True])
def test_the_contributions_add_up(measure, active):
    market, weights = ro.load_sample(last=60), {"SYN-TECH1": 0.7, "SYN-UTIL2": 0.3}
    found = ro.evaluate(
        weights, market, measures=ro.measures.Active(measure) if active else measure
    )
    returns = (found.returns - active * market.benchmark).to_numpy()
    assert found.risks.item() == pytest.approx(measure.value(returns, np.full(60, 1 / 60)))
    assert found.risk_contributions.sum().item() == pytest.approx(found.risks.item())
    assert np.count_nonzero(found.risk_contributions) == 2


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
