"""Intervals for a portfolio's risk and dominance margin, from independent scenarios.

Each figure is written as the mean of one score a scenario, to first order, so that the intervals
and tests for a mean apply to it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from riskopt.risk import cvar, value_at_risk
from riskopt.risk.distribution import Floats, TailCurve
from riskopt.risk.losses import cvar_scores, volatility
from riskopt.sampling.confidence import Interval, mean_interval, student_quantile

TAILS = np.arange(1, 101) / 100
"""The tail probabilities at which dominance is judged. No sample can vouch for rarer tails."""


def variance_scores(outcomes: Floats, controls: Floats) -> Floats:
    # Controls can remove all the other noise, and the plain mean's would then be left uncounted.
    return (outcomes - mean_interval(outcomes, controls=controls).estimate) ** 2


def margin_scores(outcomes: Floats, benchmark: Floats, tails: Floats = TAILS) -> Iterator[Floats]:
    """Yield, for each tail, scores whose mean is the lead over the benchmark in that tail."""
    ours, theirs = TailCurve(outcomes).boundaries(tails), TailCurve(benchmark).boundaries(tails)
    for share, our_edge, their_edge in zip(tails, ours, theirs, strict=True):
        shortfalls = np.minimum(outcomes - our_edge, 0) - np.minimum(benchmark - their_edge, 0)
        yield our_edge - their_edge + shortfalls / share


def leads(outcomes: Floats, benchmark: Floats, probabilities: Floats | None = None) -> Floats:
    """Return the lead in mean return over the benchmark in each of `TAILS`."""
    ours, theirs = TailCurve(outcomes, probabilities), TailCurve(benchmark, probabilities)
    return (ours.at(TAILS) - theirs.at(TAILS)) / TAILS


def figures(outcomes: Floats, level: float, probabilities: Floats | None) -> dict[str, float]:
    """Return the figures of `risk_intervals` on one given set of scenarios."""
    return {
        "mean": float(np.average(outcomes, weights=probabilities)),
        "volatility": volatility(outcomes, probabilities=probabilities),
        "value_at_risk": value_at_risk(outcomes, level, probabilities=probabilities),
        "cvar": cvar(outcomes, level, probabilities=probabilities),
    }


def risk_intervals(
    outcomes: Floats, level: float, confidence: float, controls: Floats
) -> dict[str, Interval]:
    variance = mean_interval(variance_scores(outcomes, controls), confidence, controls=controls)
    deviation, low, high = (math.sqrt(max(value, 0.0)) for value in variance[:3])
    error = variance.standard_error / (2 * deviation) if deviation else 0.0
    return {
        "mean": mean_interval(outcomes, confidence, controls=controls),
        "volatility": Interval(deviation, low, high, error),
        "value_at_risk": _quantile_interval(outcomes, level, confidence),
        "cvar": mean_interval(cvar_scores(outcomes, level), confidence, controls=controls),
    }


def _quantile_interval(outcomes: Floats, level: float, confidence: float) -> Interval:
    """Bracket the value at risk between two order statistics."""
    count, reach = len(outcomes), float(special.ndtri((1 + confidence) / 2))
    spread = reach * math.sqrt(count * level * (1 - level))
    ranks = np.clip([count * level - spread - 1, math.ceil(count * level + spread)], 0, count - 1)
    low, high = np.sort(-outcomes)[ranks.astype(int)].tolist()
    return Interval(value_at_risk(outcomes, level), low, high, (high - low) / (2 * reach))


def margin_interval(
    outcomes: Floats, benchmark: Floats, confidence: float
) -> tuple[Interval, list[Interval]]:
    """Return an interval for the least lead over `TAILS`, and one for the lead in each."""
    each = [mean_interval(scores, confidence) for scores in margin_scores(outcomes, benchmark)]
    # The lower end fails only if it fails in the truly weakest tail. The upper end fails if it
    # fails in any, so the tails share its chance of failure.
    reach = student_quantile(1 - (1 - confidence) / (2 * len(TAILS)), len(outcomes) - 1)
    high = min(lead.estimate + reach * lead.standard_error for lead in each)
    weakest = min(each)
    low = min(lead.low for lead in each)
    return Interval(weakest.estimate, low, high, weakest.standard_error), each
