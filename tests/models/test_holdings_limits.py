"""Limits on holdings for the quadratic models, against trying every choice of assets."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskopt as ro
from riskopt.solvers.progress import ONLOOKER, Onlooker
from tests.models.problems import market, outcome_of


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([ro.IndexTracker(), ro.MinVariance()]))
def test_the_optimum_is_the_best_of_all_subsets(seed, model):
    returns, benchmark = market(seed, 40, 6)
    most, least = 2 + seed % 2, [None, 0.25][seed // 2 % 2]
    floor = [None, returns.mean().median()][seed // 4 % 2]
    limits = ro.Constraints(max_holdings=most, min_position=least, min_mean=floor)
    result = ro.optimize(model, returns, benchmark=benchmark, constraints=limits)
    plain = ro.Constraints(min_weight=least or 0, min_mean=floor)
    each = [
        outcome_of(model, data=returns[list(subset)], benchmark=benchmark, constraints=plain)
        for size in range(1, most + 1)
        for subset in combinations(returns, size)
    ]
    best = min(one.objective for one in each if one is not ro.InfeasibleError)
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-11)
    assert np.count_nonzero(result.weights) <= most


def test_an_index_of_five_among_sixty_is_found():
    returns, _ = market(2, 50, 60)
    index = dict.fromkeys(["A7", "A19", "A23", "A41", "A58"], 0.2)
    limits = ro.Constraints(max_holdings=5)
    result = ro.optimize(ro.IndexTracker(), returns, benchmark=index, constraints=limits)
    assert result.weights[result.weights > 0].to_dict() == pytest.approx(index)


@pytest.mark.parametrize("model", [ro.IndexTracker(), ro.ScaledSSD(), ro.MinCVaR()], ids=repr)
def test_an_interruption_gives_the_best_so_far_with_an_honest_bound(model):
    class Impatient(Onlooker):
        def tell(self, record):
            self.wants_to_stop = np.isfinite(record.value)

    returns, benchmark = market(4, 150, 14)
    token = ONLOOKER.set(Impatient())
    try:
        result = ro.optimize(
            model, returns, benchmark=benchmark, constraints=ro.Constraints(max_holdings=2)
        )
    finally:
        ONLOOKER.reset(token)
    assert result.status == "interruption"
    assert np.count_nonzero(result.weights) == 2
    assert result.bound == pytest.approx(
        ro.optimize(model, returns, benchmark=benchmark).objective, abs=1e-8
    )
