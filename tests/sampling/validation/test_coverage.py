"""Each 95 % statement, repeated 200 times where a cone program gives the truth."""

import cvxpy as cp
import numpy as np
import pytest

import riskopt as ro
from tests.sampling import rates
from tests.sampling.truth import Truth, outcomes_of_statements, within

REPETITIONS = 200
FRESH = 4_000
TRUTH = Truth()

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shares():
    settings = {"scenarios": 400, "replications": 8, "fresh_scenarios": FRESH}
    return outcomes_of_statements(TRUTH, REPETITIONS, **settings).mean()


@pytest.mark.parametrize(
    "statement",
    ["cvar", "value_at_risk", "volatility", "gap", "advantage", "true weight", "next weight"],
)
def test_the_statements_hold(shares, statement):
    assert shares[statement] >= 0.9


def test_the_intervals_are_not_idly_wide_and_reject_equal_weight(shares):
    assert max(shares["cvar"], shares["advantage"]) < 0.99
    assert shares["beats equal weight"] >= 0.9
    assert shares["bound below equal weight's gap"] >= 0.9
    assert rates.rejection_rate(TRUTH, TRUTH.equal, FRESH, REPETITIONS) == 1


def test_the_gap_bound_holds_where_it_is_nearly_tight():
    # Far from the optimum the replications' bias is a small part of the gap, and hides no error.
    settings = {"scenarios": 400, "replications": 4, "fresh_scenarios": 2_000}
    corner = np.eye(6)[-1]
    bounds = np.array(
        [
            TRUTH.validate(weights=corner, seed=seed, **settings).gap_upper_bound
            for seed in range(REPETITIONS)
        ]
    )
    assert np.mean(bounds >= TRUTH.gap(corner)) >= 0.9
    assert np.median(bounds) < 1.25 * TRUTH.gap(corner)


HELD = dict(zip(TRUTH.names, TRUTH.equal, strict=True))


def test_the_gap_bound_allows_for_a_floor_on_the_mean_and_for_costs():
    def cost(x):
        return 2e-4 * cp.norm1(x - TRUTH.equal)

    def net_cvar(weights):
        return TRUTH.cvar(weights) + cost(weights).value

    floor = (TRUTH.mean @ TRUTH.best + TRUTH.mean.max()) / 2
    best = TRUTH.solve(lambda x: [x >= 0, TRUTH.mean @ x - cost(x) >= floor], cost)
    limits = ro.Constraints(min_mean=floor, current_weights=HELD, cost_bps=2)
    corner = np.eye(6)[TRUTH.mean.argmax()]
    gap, without_floor = (net_cvar(corner) - net_cvar(other) for other in (best, TRUTH.best))
    settings = {"scenarios": 2_048, "replications": 5, "fresh_scenarios": 2_000}
    settings |= {
        "weights": corner,
        "constraints": limits,
        "generator": TRUTH.generator_with("sobol"),
    }
    bounds = np.array([TRUTH.validate(seed=seed, **settings).gap_upper_bound for seed in range(30)])
    assert np.mean(bounds >= gap) >= 0.9
    assert np.median(bounds) - gap < 0.2 * (without_floor - gap)


MANDATES = {
    "long only": (ro.Constraints(), {}),
    "no bound binds": (ro.Constraints(min_weight=-1), {"limits": lambda x: [x >= -1]}),
    "caps and a group": (
        ro.Constraints(max_weight=0.35, groups=[ro.Group("G", TRUTH.names[4:], min_weight=0.2)]),
        {"limits": lambda x: [x >= 0, x <= 0.35, x[4] + x[5] >= 0.2]},
    ),
    "gross exposure": (
        ro.Constraints(min_weight=-1, max_gross=1.06),
        {"limits": lambda x: [cp.norm1(x) <= 1.06]},
    ),
    "turnover and cost": (
        ro.Constraints(current_weights=HELD, max_turnover=0.5, cost_bps=20),
        {
            "limits": lambda x: [x >= 0, cp.norm1(x - TRUTH.equal) <= 0.5],
            "extra": lambda x: 0.002 * cp.norm1(x - TRUTH.equal),
        },
    ),
}


@pytest.mark.parametrize("name", MANDATES)
def test_the_optimality_test_keeps_its_size_and_rejects_a_perturbed_portfolio(name):
    constraints, program = MANDATES[name]
    best = TRUTH.solve(**program)
    assert 0.01 <= rates.rejection_rate(TRUTH, best, FRESH, REPETITIONS, constraints) <= 0.1
    moved = 0.7 * best + 0.3 * TRUTH.equal
    assert rates.rejection_rate(TRUTH, moved, FRESH, 50, constraints) >= 0.9


def test_the_paired_test_keeps_its_size_on_a_tie():
    tied = rates.comparisons(TRUTH, ro.MinCVaR(), *rates.equally_risky(TRUTH), FRESH, REPETITIONS)
    assert 0.01 <= np.mean([one.better for one in tied]) <= 0.1


@pytest.mark.parametrize("weights", [TRUTH.best, TRUTH.equal], ids=["on average", "in the tail"])
def test_the_margins_interval_holds_wherever_the_lead_is_least(weights):
    assert rates.margin_coverage(TRUTH, weights, 2_000, REPETITIONS) >= 0.9


def tracking_variance(weights):
    active = np.append(weights, -1)
    return active @ TRUTH.joint @ active


@pytest.mark.parametrize(
    ("model", "merit", "repetitions"),
    [
        (ro.MaxReturn(), lambda w: TRUTH.mean @ w, 20),
        (ro.MinVariance(), lambda w: -(TRUTH.volatility(w) ** 2), REPETITIONS),
        (ro.IndexTracker(), lambda w: -tracking_variance(w), REPETITIONS),
        (ro.MaxCVaRRatio(), lambda w: TRUTH.mean @ w / TRUTH.cvar(w), REPETITIONS),
        (ro.ScaledSSD(), TRUTH.margin, 60),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_advantage_is_covered_for_each_criterion(model, merit, repetitions):
    found = rates.comparisons(TRUTH, model, TRUTH.best, TRUTH.equal, FRESH, repetitions)
    advantage = merit(TRUTH.best) - merit(TRUTH.equal)
    assert np.mean([within(advantage, *one.advantage[1:3]) for one in found]) >= 0.9
    assert np.mean([one.better == (advantage > 0) for one in found]) >= 0.9
