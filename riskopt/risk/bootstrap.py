"""Whether a lead over the benchmark is more than luck, by the circular block bootstrap."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskopt.risk.distribution import Floats
from riskopt.risk.dominance import DOMINANCE_TOLERANCE

DRAWS = 1999
FEWEST_PERIODS = 30
SMALLEST_TAIL = 0.05
SIGNIFICANCE = 0.05
_SHARES = np.arange(round(100 * SMALLEST_TAIL), 101)
_BATCH_CELLS = 1_000_000
_ROUNDING = 1e-10


class Evidence(NamedTuple):
    """What resampling says. Everything is NaN with fewer than `FEWEST_PERIODS` returns.

    Attributes
    ----------
    excess_low, excess_high
        A 95 % percentile interval for the mean return above the benchmark's, per period.
    dominance_p_value
        Tests the hypothesis that the returns do *not* dominate: small is evidence that they do.
    violation_p_value
        Tests the hypothesis that they dominate: small is evidence that they do not.
    """

    excess_low: float = math.nan
    excess_high: float = math.nan
    dominance_p_value: float = math.nan
    violation_p_value: float = math.nan


def block_length(count: int) -> int:
    return math.ceil(count ** (1 / 3) - 1e-9)


def _resamples(count: int, seed: int, draws: int) -> Iterator[NDArray[np.int64]]:
    """Yield the positions of the periods in each resample, a batch of resamples at a time."""
    generator, length = np.random.default_rng(seed), block_length(count)
    batch = max(_BATCH_CELLS // count, 1)
    for done in range(0, draws, batch):
        starts = generator.integers(count, size=(min(batch, draws - done), -(-count // length), 1))
        yield (starts + np.arange(length)).reshape(len(starts), -1)[:, :count] % count


def best_of_many(leads: Floats, *, seed: int = 0, draws: int = DRAWS) -> Floats:
    """Return, for each column, a p-value for a positive mean that allows for all the columns.

    This is Romano and Wolf's stepdown test (2005, 2016), on means divided by their deviations.
    Where no column has a positive mean, the least p-value is below a level with at most about that
    probability. The values are NaN with fewer than `FEWEST_PERIODS` rows.
    """
    count, width = leads.shape
    if count < FEWEST_PERIODS:
        return np.full(width, math.nan)
    means = leads.mean(axis=0)
    # A lead of mere rounding is none, however steady.
    scales = np.maximum(leads.std(axis=0), _ROUNDING)
    observed = np.where(means > _ROUNDING, means / scales, -np.inf)
    order = np.argsort(observed, kind="stable")
    centred = ((leads - means) / scales)[:, order]
    as_lucky = np.zeros(width, dtype=int)
    for rows in _resamples(count, seed, draws):
        times = np.stack([np.bincount(positions, minlength=count) for positions in rows])
        # Each column is set against the best that noise gives among those that did no better.
        best = np.maximum.accumulate(times @ centred / count, axis=1)
        as_lucky += (best >= observed[order]).sum(axis=0)
    p_values = np.empty(width)
    p_values[order] = np.maximum.accumulate((1 + as_lucky[::-1]) / (1 + draws))[::-1]
    return p_values


def weigh_evidence(
    returns: Floats, benchmark: Floats, *, seed: int = 0, draws: int = DRAWS
) -> Evidence:
    """Resample both histories on the same blocks of consecutive periods.

    The tests compare the mean return in the worst 5 %, 6 %, ... 100 % of the periods. Rarer tails
    hold too few periods for any sample to establish dominance there.
    """
    count = len(returns)
    if count < FEWEST_PERIODS:
        return Evidence()
    sizes = np.unique(-(-_SHARES * count // 100))

    def leads(ours: Floats, theirs: Floats) -> Floats:
        return np.cumsum(np.sort(ours) - np.sort(theirs), axis=-1)[..., sizes - 1] / sizes

    parts = [leads(returns[rows], benchmark[rows]) for rows in _resamples(count, seed, draws)]
    observed, resampled = leads(returns, benchmark), np.concatenate(parts)
    noise = resampled - observed
    rounding = DOMINANCE_TOLERANCE * max(np.abs(returns).max(), np.abs(benchmark).max(), 1e-8)

    # Dominance needs a lead in every tail, so the weakest of the one-sided tests decides.
    as_lucky = (noise >= observed - rounding).sum(axis=0).max()
    # One clear deficit refutes it, so the worst is set against the worst that noise alone gives.
    error = np.maximum(noise.std(axis=0), rounding)
    as_unlucky = ((noise / error).min(axis=1) <= ((observed + rounding) / error).min()).sum()
    low, high = np.quantile(resampled[:, -1], [SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2])
    return Evidence(
        float(low),
        float(high),
        (1 + int(as_lucky)) / (1 + draws),
        (1 + int(as_unlucky)) / (1 + draws),
    )
