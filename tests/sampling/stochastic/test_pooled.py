import tracemalloc
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, linprog

import riskopt as ro
from riskopt.sampling.generators.base import fitted
from riskopt.sampling.generators.training import TrainingData
from riskopt.sampling.stochastic.subgradient import Descent, project
from tests.sampling.truth import Truth

TRUTH = Truth()
QUICK = {"runs": 4, "steps": 400, "replications": 10, "fresh_scenarios": 2_000}


def pooled(truth=TRUTH, **settings):
    settings = {"generator": truth.generator} | QUICK | settings
    return ro.optimize_pooled(ro.MinCVaR(), truth.market, **settings)


def descent(generator=TRUTH.generator, **changes):
    source = fitted(generator, TrainingData(TRUTH.market, None, None)).source
    return replace(Descent(source, np.zeros(6), np.ones(6), 0.95, 0.0, 100, 400), **changes)


@given(st.integers(0, 10**6), st.integers(1, 9))
def test_projection_and_radius(seed, size):
    random = np.random.default_rng(seed)
    inside = random.dirichlet(np.ones(size))
    floors, caps = inside + [[-1], [1]] * random.random((2, size)).round()
    point = 2 * random.normal(size=size)
    nearest = project(point, floors, caps)
    assert nearest.sum() == pytest.approx(1, abs=1e-12)
    assert ((floors <= nearest) & (nearest <= caps)).all()
    # No allowed point lies further along the way back to `point`.
    bounds = np.column_stack([floors, caps])
    corner = linprog(nearest - point, A_eq=np.ones((1, size)), b_eq=[1], bounds=bounds).x
    assert (point - nearest) @ (corner - nearest) < 1e-9
    region = Descent(None, floors, caps, 0.95, 0.0, 2, 2)
    assert np.linalg.norm(corner - region.start) <= region.radius + 1e-7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assets", "lowest", "highest"), [(6, 0, 1), (6, -0.2, 0.5), (20, 0, 1), (20, 0, 0.15)]
)
def test_the_pooled_method_comes_within_one_per_cent(assets, lowest, highest):
    truth = Truth(assets)
    found = pooled(
        truth, constraints=ro.Constraints(min_weight=lowest, max_weight=highest), steps=1000, runs=2
    )
    least = truth.cvar(truth.solve(lambda x: [x >= lowest, x <= highest]))
    gap = truth.cvar(found.weights.to_numpy()) - least
    assert -1e-9 < gap < min(0.01 * least, found.gap_upper_bound)
    assert found.weights.sum() == pytest.approx(1, abs=1e-12)
    assert found.pooling.accuracy is None
    assert "guarantees nothing" in found.statements["guarantee"]


@pytest.mark.parametrize("ridge", [0.005, 0.05, 5])
def test_the_strongly_convex_variant_solves_the_ridge_problem(ridge):
    def objective(weights):
        return TRUTH.cvar(weights) + ridge / 2 * weights @ weights

    found = pooled(ridge=ridge)
    best = TRUTH.solve(extra=lambda x: ridge / 2 * cp.sum_squares(x))
    gap = objective(found.weights.to_numpy()) - objective(best)
    assert gap < found.gap_upper_bound < 0.03 * TRUTH.cvar(best)
    assert gap < 0.01 * TRUTH.cvar(best)
    assert "ridge term" in found.statements["gap"]


def test_the_papers_steps_give_the_papers_bounds():
    steepest, radius, steps, ridge = 0.3, np.sqrt(5 / 6), 100, 0.2
    plain = descent()
    assert plain.radius == pytest.approx(radius)
    corollary = steepest * radius / np.sqrt(steps)
    schedule = plain.schedule_for(steepest, radius)
    assert plain.expected_gap(schedule, steepest) == pytest.approx(corollary)

    strong = descent(ridge=ridge)
    schedule = strong.schedule_for(steepest, radius)
    sigma = brentq(
        lambda s: steps * (ridge * radius) ** 2 * s**steps - (steepest * (1 - s**steps)) ** 2, 0, 1
    )
    assert (schedule.discount, schedule.step) == pytest.approx((sigma, (1 - sigma) / ridge))
    scale = 2 * steepest**2 / (ridge * steps)
    theorem = scale * np.log1p(ridge * radius / steepest * np.sqrt(2 * steps))
    line = steepest**2 / (2 * ridge) * ((1 - sigma**steps) / steps + 1 - sigma)
    assert strong.expected_gap(schedule, steepest) == pytest.approx(line)
    assert line <= theorem


@pytest.mark.parametrize("ridge", [0, 0.05])
def test_bounded_returns_get_a_guarantee_that_improves_with_the_budget(ridge):
    def promised(runs, **budget):
        method = descent(ro.Bootstrap(), ridge=ridge, **budget)
        return method.accuracy(method.schedule_for(0.03, method.radius), runs, 0.95)

    accuracies = [promised(10**k, steps=100**k, batch=400 * 10**k) for k in (1, 2, 3, 4)]
    assert accuracies == sorted(accuracies, reverse=True)
    assert accuracies[-1] < 0.002


def test_the_guarantee_and_the_measured_bound_hold_under_the_bootstrap():
    found = pooled(generator=ro.Bootstrap())
    # The history itself is this generator's distribution, so its optimum is the true one.
    least = ro.optimize(ro.MinCVaR(), TRUTH.market).objective
    gap = ro.evaluate(found.weights, TRUTH.market).cvar - least
    assert gap < found.gap_upper_bound < found.pooling.accuracy
    assert "with probability 95 %" in found.statements["guarantee"]


def test_memory_does_not_grow_with_the_draws():
    def peak(steps):
        method = descent(steps=steps)
        tracemalloc.start()
        method.run(method.schedule_for(0.03, 1), np.random.default_rng(0))
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(1_000) < 1.1 * peak(20)


@pytest.mark.slow
def test_processes_give_the_serial_answer_with_a_users_sampler():
    sampler = ro.Sampler(lambda _, n, random: random.uniform(-0.1, 0.1, (n, 7)), max_return=0.1)
    serial, spread = (pooled(generator=sampler, steps=20, jobs=jobs) for jobs in (1, 2))
    assert serial.weights.equals(spread.weights)
    assert serial.pooling == spread.pooling
    assert serial.pooling.accuracy > 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"constraints": ro.Constraints(max_holdings=2)}, "not max_holdings"),
        ({"ridge": -1}, "at least 0"),
        ({"batch": 20}, "at least 100"),
        ({"runs": 0}, "runs"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ro.InputError, match=message):
        pooled(**settings)
