import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskopt as ro
from riskopt import risk
from tests.models import problems

TEN = np.array([-10, -4, 0, 1, 2, 2, 3, 3, 4, 5]) / 100


@st.composite
def distributions(draw):
    """Two vectors of whole percentages, so that ties are common, and their probabilities."""
    count = draw(st.integers(1, 8))
    vectors = st.lists(st.integers(-5, 5), min_size=count, max_size=count)
    mass = np.array(draw(st.lists(st.integers(0, 4), min_size=count, max_size=count).filter(any)))
    return np.array(draw(vectors)) / 100, np.array(draw(vectors)) / 100, mass / mass.sum()


@pytest.mark.parametrize(
    ("level", "cvar", "var"), [(0.9, 0.10, 0.04), (0.85, 0.08, 0.04), (0.8, 0.07, 0.0)]
)
def test_cvar_and_var_by_hand(level, cvar, var):
    assert risk.cvar(TEN, level) == pytest.approx(cvar, abs=1e-15)
    assert risk.value_at_risk(TEN, level) == pytest.approx(var, abs=1e-15)


def test_tail_and_shortfall_by_hand():
    assert risk.tail(TEN, 0.2) == pytest.approx(-0.014)
    assert risk.tail(TEN, 1) == pytest.approx(TEN.mean())
    assert risk.expected_shortfall(TEN, 0.01) == pytest.approx((0.11 + 0.05 + 0.01) / 10)


@given(distributions(), st.sampled_from([0.5, 0.75, 0.8, 0.95]))
def test_cvar_is_the_minimum_over_a_threshold(distribution, level):
    outcomes, _, chances = distribution
    expected = problems.cvar(outcomes, chances, level)
    assert risk.cvar(outcomes, level, probabilities=chances) == pytest.approx(expected, abs=1e-14)


@given(distributions())
def test_dominance_agrees_with_its_definition_by_shortfall(distribution):
    ours, theirs, chances = distribution
    expected = problems.shortfall_excess(ours, theirs, chances) <= 1e-15
    assert risk.dominates(ours, theirs, probabilities=chances) == expected
    margin = risk.dominance_margin(ours, theirs, probabilities=chances)
    assert problems.shortfall_excess(ours, theirs + margin, chances) <= 1e-15
    assert problems.shortfall_excess(ours, theirs + margin + 1e-6, chances) > 1e-9
    table = risk.tail_differences(ours, theirs, probabilities=chances)
    assert table["scaled_difference"].min() == pytest.approx(margin, abs=1e-14)


def test_a_rare_loss_between_the_benchmarks_breakpoints_is_seen():
    ours, theirs, chances = [-0.05, 0.05, 0.05], [0.02, 0.0, 0.02], [0.01, 0.5, 0.49]
    assert risk.dominance_margin(ours, theirs, probabilities=chances) == pytest.approx(-0.05)


def test_probabilities_are_matched_by_label():
    returns = pd.Series({"bad": -0.1, "good": 0.1})
    chances = pd.Series({"good": 0.9, "bad": 0.1})
    assert risk.cvar(returns, 0.8, probabilities=chances) == pytest.approx(0.0)


@pytest.mark.parametrize(
    ("level", "message"),
    [(95, "use 0.95"), (0.05, "confidence.*use 0.95"), (1, "below 1"), ("high", "a number")],
)
def test_a_wrong_level_is_explained(level, message):
    with pytest.raises(ro.InputError, match=message):
        risk.cvar(TEN, level)
