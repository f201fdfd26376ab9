"""Confidence statements from independent observations, as plain functions of arrays.

Everything is for a minimisation, in the unit of the observations. An observation is one draw, or
the mean of one batch where the draws within a batch depend on each other (antithetic, Sobol).
The statements rest on Student's t, so they are exact for normal observations and approximate
otherwise.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from riskopt.errors import InputError
from riskopt.risk.distribution import Floats, as_vector
from riskopt.settings import check_count

DEFAULT_CONFIDENCE = 0.95
MAX_GROWTH = 10
_LEAST_GROWTH = 1.5


class Interval(NamedTuple):
    """An estimate, the ends of its two-sided confidence interval, and its standard error."""

    estimate: float
    low: float
    high: float
    standard_error: float


class GapBound(NamedTuple):
    """How far a candidate's objective is above the true minimum.

    Attributes
    ----------
    estimate
        The mean gap over the replications. Its expectation is at least the true gap.
    upper_bound
        A one-sided upper confidence bound on the true gap.
    """

    estimate: float
    upper_bound: float
    standard_error: float


class PairedTest(NamedTuple):
    """The mean of ``first - second``, and the one-sided p-value for "the first is not lower"."""

    difference: Interval
    p_value: float


def check_confidence(confidence: object) -> float:
    """Return `confidence` if it is from 0.5 up to, and not including, 1."""
    if not isinstance(confidence, Real) or not 0.5 <= float(confidence) < 1:
        raise InputError(
            f"The confidence must be at least 0.5 and below 1, such as 0.95, not {confidence!r}."
        )
    return float(confidence)


def streams(seed: int, count: int, *purpose: int) -> list[np.random.SeedSequence]:
    """Return `count` independent seeds for `numpy.random.default_rng`.

    Seeds for different purposes are independent too, and the k-th does not depend on `count`.
    """
    entropy = check_count(seed, "seed", at_least=0)
    return [np.random.SeedSequence(entropy, spawn_key=(*purpose, k)) for k in range(count)]


def student_quantile(probability: float, freedom: float) -> float:
    return float(special.stdtrit(freedom, probability))


def mean_interval(
    observations: ArrayLike,
    confidence: float = DEFAULT_CONFIDENCE,
    *,
    controls: ArrayLike | None = None,
) -> Interval:
    """Estimate the mean of independent `observations`.

    `controls` has a row for each observation and a column for each control variate, *less its
    known mean*. The estimate is then the intercept of the regression on them, and the interval
    allows for the fitted coefficients.
    """
    check_confidence(confidence)
    estimate, error, freedom = _mean(_observed(observations), controls)
    return _interval(estimate, error, freedom, confidence)


def gap_bound(
    candidate: ArrayLike, optima: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
) -> GapBound:
    """Bound the optimality gap of a feasible candidate, from independent replications.

    Replication k draws a sample, independent of the one that chose the candidate. On that same
    sample (common random numbers), ``candidate[k]`` is the candidate's objective and
    ``optima[k]`` is the minimum, or a solver's lower bound on it. A sample's minimum is too low
    on average, so the bound is conservative. The feasible set must not depend on the sample.
    """
    check_confidence(confidence)
    estimate, error, freedom = _mean(_differences(candidate, optima), None)
    bound = estimate + student_quantile(confidence, freedom) * error
    return GapBound(max(estimate, 0.0), max(bound, 0.0), error)


def paired_test(
    first: ArrayLike,
    second: ArrayLike,
    confidence: float = DEFAULT_CONFIDENCE,
    *,
    controls: ArrayLike | None = None,
) -> PairedTest:
    """Test whether `first` has the lower mean, from observations of both on the same draws."""
    check_confidence(confidence)
    estimate, error, freedom = _mean(_differences(first, second), controls)
    p_value = special.stdtr(freedom, estimate / error) if error else float(estimate >= 0)
    return PairedTest(_interval(estimate, error, freedom, confidence), float(p_value))


def zero_mean_p_value(estimate: Floats, covariance: Floats) -> float:
    """Return the chance that a normal vector of mean zero is as long as `estimate`.

    Its squared length is a weighted sum of chi-squares, for which Pearson's approximation puts
    one with the same three moments. The `covariance` may be singular.
    """
    length, spread = float(estimate @ estimate), float(np.trace(covariance))
    if spread <= 0:
        return float(length == 0)
    weights = np.linalg.eigvalsh(covariance / spread)
    squares, cubes = np.sum(weights**2), np.sum(weights**3)
    freedom = squares**3 / cubes**2
    return float(special.chdtrc(freedom, max(freedom + (length / spread - 1) * squares / cubes, 0)))


def descent_size(size: int, gradient: Floats, covariance: Floats, confidence: float) -> int:
    """Return the sample size at which minus `gradient` is a descent direction, at `confidence`.

    `covariance` is that of one of the `size` observations. This is Shapiro and Homem-de-Mello's
    rule (22, 23): the size never falls, and grows at most `MAX_GROWTH` times.
    """
    noise = special.chdtri(len(gradient), 1 - confidence) * (gradient @ covariance @ gradient)
    wanted = noise / signal if (signal := (gradient @ gradient) ** 2) else 0
    return math.ceil(min(max(wanted, size), MAX_GROWTH * size))


def grown_size(size: int, bound: float, tolerance: float) -> int:
    """Return the next sample size to try when a gap `bound` is above `tolerance`.

    The gap of a smooth problem falls as 1 / size. The estimate is noisy, so the step aims a
    little past the tolerance and is at most `MAX_GROWTH` times.
    """
    wanted = 1.25 * bound / tolerance if tolerance > 0 else math.inf
    return math.ceil(size * min(max(wanted, _LEAST_GROWTH), MAX_GROWTH))


def _observed(observations: ArrayLike) -> Floats:
    values = as_vector(observations, "observations")
    if len(values) < 2:
        raise InputError("A confidence statement needs at least 2 independent observations.")
    return values


def _differences(first: ArrayLike, second: ArrayLike) -> Floats:
    ours, theirs = _observed(first), _observed(second)
    if len(ours) != len(theirs):
        raise InputError(
            f"Observations come in pairs, but there are {len(ours)} and {len(theirs)}."
        )
    return ours - theirs


def _interval(estimate: float, error: float, freedom: int, confidence: float) -> Interval:
    reach = student_quantile((1 + confidence) / 2, freedom) * error
    return Interval(estimate, estimate - reach, estimate + reach, error)


def _mean(values: Floats, controls: ArrayLike | None) -> tuple[float, float, int]:
    """Return the estimate, its standard error and the degrees of freedom of that."""
    count = len(values)
    estimate, residuals, leverage, rank = values.mean(), values - values.mean(), 1 / count, 0
    if controls is not None:
        table = np.asarray(controls, dtype=float)
        if table.ndim not in (1, 2) or len(table) != count or not np.isfinite(table).all():
            raise InputError(f"The controls must be finite, with a row for each of {count} values.")
        table = table.reshape(count, -1)
        table = table / np.maximum(np.abs(table).max(axis=0), np.finfo(float).tiny)
        offsets = table.mean(axis=0)
        left, singular, right = np.linalg.svd(table - offsets, full_matrices=False)
        # Constant and repeated controls carry nothing but rounding.
        kept = singular > 1e-8 * math.sqrt(count)
        rank = int(kept.sum())
        explained = left[:, kept].T @ residuals
        distance = right[kept] @ offsets / singular[kept]
        estimate -= distance @ explained
        residuals = residuals - left[:, kept] @ explained
        leverage += distance @ distance
    freedom = count - 1 - rank
    if freedom < 1:
        raise InputError(f"{rank} controls need at least {rank + 2} observations, not {count}.")
    return float(estimate), math.sqrt(leverage * (residuals @ residuals) / freedom), freedom
