"""The test that allows for picking the best."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from riskopt.risk.bootstrap import best_of_many


def test_on_independent_normal_leads_it_steps_down_as_holm_and_sidak_do():
    count, scores = 4000, np.array([2.0, 3.0, 0.5, 2.4, 1.2])
    noise = np.random.default_rng(0).normal(size=(count, 5))
    leads = (stats.zscore(noise) + scores / count**0.5) * [0.01, 0.02, 0.5, 1e-4, 0.03]
    no_better = np.array([3, 5, 1, 4, 2])
    assert best_of_many(leads) == approx(1 - stats.norm.cdf(scores) ** no_better, abs=0.02)


def test_a_copy_of_a_strategy_costs_nothing_and_no_lead_proves_nothing():
    lead = stats.zscore(np.random.default_rng(1).normal(size=(300, 1))) + 0.05
    (alone,) = best_of_many(lead)
    assert 0.1 < alone < 0.3
    assert best_of_many(np.hstack([lead, lead, 0 * lead + 1e-17])).tolist() == [alone, alone, 1]
    assert np.isnan(best_of_many(lead[:29])).all()


@pytest.mark.slow
def test_it_keeps_its_size_on_20_strategies_with_no_skill():
    generator, trials, corrected, naive = np.random.default_rng(2), 600, 0, 0
    for trial in range(trials):
        # Heavy tails, a common factor, unequal sizes and some memory.
        shocks = generator.standard_t(5, (251, 20)) + 0.5 * generator.standard_t(5, (251, 1))
        leads = (shocks[1:] + 0.1 * shocks[:-1]) * np.linspace(0.002, 0.02, 20)
        corrected += best_of_many(leads, seed=trial, draws=199).min() <= 0.05
        naive += stats.ttest_1samp(leads, 0, alternative="greater").pvalue.min() <= 0.05
    low, high = stats.binom.interval(0.99, trials, 0.05)
    assert low <= corrected <= high
    assert naive > trials / 2
