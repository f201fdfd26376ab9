"""How often the tests and intervals on fresh scenarios err, without the cost of replications."""

import numpy as np
from scipy.optimize import brentq

import riskopt as ro
from riskopt.sampling.generators.training import TrainingData
from riskopt.sampling.validation import optimality
from riskopt.sampling.validation.comparison import compare
from riskopt.sampling.validation.estimates import margin_interval
from riskopt.sampling.validation.fresh import draw_fresh
from riskopt.sampling.validation.run import pose
from tests.sampling.truth import LEVEL, within


def fresh_samples(truth, model, portfolios, count, repetitions, constraints=None):
    problem = pose(model, TrainingData(truth.market, None, None), truth.generator, constraints, {})
    rows = optimality.tail_rows(count, LEVEL)[1]
    for seed in range(repetitions):
        random = np.random.default_rng(seed)
        yield (
            problem,
            draw_fresh(problem.simulation, problem.feasible, portfolios, count, random, rows),
        )


def rejection_rate(truth, weights, count, repetitions, constraints=None):
    """The share of optimality tests that reject `weights` at 5 %."""
    samples = fresh_samples(truth, ro.MinCVaR(LEVEL), [weights], count, repetitions, constraints)
    tests = (
        optimality.optimality_test(
            problem.feasible, weights, fresh.worst, count, LEVEL, 0 * weights
        )
        for problem, fresh in samples
    )
    return np.mean([test.p_value < 0.05 for test in tests])


def margin_coverage(truth, weights, count, repetitions):
    samples = fresh_samples(truth, ro.ScaledSSD(), [weights], count, repetitions)
    intervals = [
        margin_interval(fresh.outcomes[:, 0], fresh.benchmark, 0.95)[0] for _, fresh in samples
    ]
    return np.mean([within(truth.margin(weights), one.low, one.high) for one in intervals])


def comparisons(truth, model, ours, theirs, count, repetitions):
    samples = fresh_samples(truth, model, [ours, theirs], count, repetitions)
    return [compare(problem, fresh, "the other", 0.95) for problem, fresh in samples]


def perturbed(truth, share):
    """The true optimum, moved `share` of the way to equal weight."""
    return (1 - share) * truth.best + share * truth.equal


def equally_risky(truth):
    """Two different portfolios with the same true CVaR."""
    first, corner = perturbed(truth, 0.5), np.eye(len(truth.best))[truth.best.argmax()]

    def towards(share):
        return (1 - share) * truth.best + share * corner

    return first, towards(
        brentq(lambda share: truth.cvar(towards(share)) - truth.cvar(first), 0, 1)
    )
