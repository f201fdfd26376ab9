"""Measure variance reduction, coverage and the pooled method, where the truth is known.

Run it from the checkout as ``python -m benchmarks.sampling``. Every figure is seeded.
"""

import argparse

import numpy as np
import pandas as pd

import riskopt as ro
from riskopt.sampling.validation.estimates import risk_intervals
from tests.sampling import rates
from tests.sampling.truth import LEVEL, Truth, outcomes_of_statements

MARKETS = {"normal": None, "Student-t, 5": 5}
SCENARIOS = 2_048
FRESH = 20_000


def variance_reduction(truth: Truth, repetitions: int) -> dict[str, float]:
    """Compare each method with plain sampling of as many scenarios, across seeds."""
    figures, variances, gaps = {}, {}, {}
    for sampling in ("random", "antithetic", "sobol"):
        estimates, misses = [], []
        for seed in range(repetitions):
            drawn = truth.generator_with(sampling).draw(
                truth.market, scenarios=SCENARIOS, seed=seed
            )
            outcomes = drawn.returns.to_numpy() @ truth.best
            estimates.append(ro.risk.cvar(outcomes, LEVEL))
            misses.append(truth.gap(ro.optimize(ro.MinCVaR(LEVEL), drawn).weights.to_numpy()))
        variances[sampling], gaps[sampling] = np.var(estimates), np.mean(misses)
    for sampling in ("antithetic", "sobol"):
        figures[f"{sampling}: variance of CVaR"] = variances["random"] / variances[sampling]
        figures[f"{sampling}: mean true gap"] = gaps["random"] / gaps[sampling]

    pair = [rates.perturbed(truth, 0.5), truth.best]
    plain, controlled = [], []
    for _, fresh in rates.fresh_samples(truth, ro.MinCVaR(LEVEL), pair, FRESH, repetitions):
        plain.append([ro.risk.cvar(outcomes, LEVEL) for outcomes in fresh.outcomes.T])
        intervals = risk_intervals(fresh.outcomes[:, 1], LEVEL, 0.95, fresh.controls[1])
        controlled.append(intervals["cvar"].estimate)
    first, second = np.transpose(plain)
    figures["control variates: variance of CVaR"] = second.var() / np.var(controlled)
    apart = first.var() + second.var()
    figures["common random numbers: variance of a difference"] = apart / np.var(first - second)
    return figures


def coverage(truth: Truth, repetitions: int) -> dict[str, float]:
    """The percentage of repetitions in which each thing happened."""
    settings = {"scenarios": 500, "replications": 20, "fresh_scenarios": FRESH}
    shares = outcomes_of_statements(truth, repetitions, **settings).mean().to_dict()
    shares["margin"] = rates.margin_coverage(truth, truth.best, FRESH, repetitions)
    tied = rates.comparisons(truth, ro.MinCVaR(), *rates.equally_risky(truth), FRESH, repetitions)
    shares["paired test rejects a tie"] = np.mean([one.better for one in tied])
    for name, share in {"the optimum": 0, "a tenth of the way to equal weight": 0.1}.items():
        weights = rates.perturbed(truth, share)
        shares[f"optimality test rejects {name}"] = rates.rejection_rate(
            truth, weights, FRESH, repetitions
        )
    return {name: 100 * share for name, share in shares.items()}


def pooled(truth: Truth, repetitions: int) -> dict[str, float]:
    """The default budget's gap and its measured bound, as a percentage of the optimum."""
    found = [
        ro.optimize_pooled(ro.MinCVaR(LEVEL), truth.market, generator=truth.generator, seed=seed)
        for seed in range(max(repetitions // 100, 1))
    ]
    unit = truth.cvar(truth.best) / 100
    return {
        "largest true gap": max(truth.gap(one.weights.to_numpy()) for one in found) / unit,
        "mean measured bound": np.mean([one.gap_upper_bound for one in found]) / unit,
        "equal weight's gap": truth.gap(truth.equal) / unit,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=20)
    parser.add_argument("--repetitions", type=int, default=400)
    arguments = parser.parse_args()
    truths = {name: Truth(arguments.assets, freedom) for name, freedom in MARKETS.items()}
    for study in (variance_reduction, coverage, pooled):
        table = {name: study(truth, arguments.repetitions) for name, truth in truths.items()}
        print(study.__doc__, pd.DataFrame(table).round(2).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
