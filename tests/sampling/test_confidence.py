import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from riskopt import InputError
from riskopt.sampling.confidence import (
    descent_size,
    gap_bound,
    grown_size,
    mean_interval,
    paired_test,
    streams,
    zero_mean_p_value,
)

RANDOM = np.random.default_rng(0)
NOISE, OTHER = RANDOM.normal(size=(2, 30))


def test_the_interval_and_the_paired_test_are_students():
    assert mean_interval(NOISE, 0.9)[1:3] == pytest.approx(
        stats.ttest_1samp(NOISE, 0).confidence_interval(0.9)
    )
    expected = stats.ttest_rel(NOISE, OTHER, alternative="less").pvalue
    assert paired_test(NOISE, OTHER).p_value == pytest.approx(expected)
    assert paired_test(NOISE, NOISE).p_value == 1


def test_a_control_gives_the_intercept_of_the_regression_even_if_repeated_or_constant():
    values = 1 + 2 * NOISE + OTHER
    line = stats.linregress(NOISE, values)
    for controls in (NOISE, np.column_stack([NOISE, -3 * NOISE, np.zeros(30)])):
        found = mean_interval(values, controls=controls)
        assert found.estimate == pytest.approx(line.intercept)
        assert found.high - found.estimate == pytest.approx(2.0484071 * line.intercept_stderr)


def test_the_gap_bound_by_hand():
    # The gaps 1, 2, 3 have a mean of 2 and a deviation of 1; t at 0.95 on 2 degrees is 2.919986.
    found = gap_bound([11, 22, 33], [10, 20, 30])
    assert found.estimate == 2
    assert found.upper_bound == pytest.approx(2 + 2.919986 / np.sqrt(3))


@given(st.integers(2, 10**6), st.floats(1e-9, 1e3), st.floats(1e-9, 1))
def test_a_sample_grows_but_by_at_most_ten_times(size, bound, tolerance):
    assert size < grown_size(size, bound, tolerance) <= 10 * size


def test_streams_differ_by_seed_purpose_and_position_but_not_by_count():
    def firsts(*arguments):
        return [np.random.default_rng(one).random() for one in streams(*arguments)]

    assert len({*firsts(0, 3, 0), *firsts(0, 3, 1), *firsts(1, 3, 0)}) == 9
    assert firsts(0, 3, 1) == firsts(0, 5, 1)[:3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mean_interval([1.0]), "at least 2"),
        (lambda: mean_interval(NOISE, 95), "such as 0.95"),
        (lambda: gap_bound(NOISE, OTHER[1:]), "pairs"),
        (lambda: mean_interval([1, 2], controls=[0, 1]), "at least 3"),
        (lambda: mean_interval(NOISE, controls=OTHER[1:]), "a row for each"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_p_value_of_a_length_against_tables_and_simulation():
    # 5.991 is the chi-square's 95 % point for two degrees of freedom.
    estimate = np.array([np.sqrt(4 * 5.991), 0, 0])
    assert zero_mean_p_value(estimate, np.diag([4, 4, 0])) == pytest.approx(0.05, abs=1e-4)
    lengths = np.random.default_rng(0).chisquare(1, (100_000, 3)) @ [9, 2, 1]
    found = zero_mean_p_value(estimate, np.diag([9, 2, 1]))
    assert found == pytest.approx(np.mean(lengths > 4 * 5.991), abs=0.005)
    assert zero_mean_p_value(estimate, np.zeros((3, 3))) == 0


@pytest.mark.parametrize(("slope", "size"), [(1, 100), (0.1, 385), (0.01, 1000), (0, 100)])
def test_the_size_for_a_descent_by_hand(slope, size):
    # In one dimension it is (1.96 x deviation / slope) squared.
    assert descent_size(100, np.array([slope]), np.eye(1), 0.95) == size
