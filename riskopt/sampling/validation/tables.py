"""A portfolio's figures in sample, beside those on fresh scenarios."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.risk.distribution import Floats
from riskopt.risk.losses import cvar_scores
from riskopt.sampling.confidence import Interval, mean_interval
from riskopt.sampling.generators.simulation import Simulation
from riskopt.sampling.generators.source import runs_of
from riskopt.sampling.validation import estimates
from riskopt.sampling.validation.fresh import Fresh, outcomes_on
from riskopt.sampling.validation.replications import ReplicatedProblem

_COLUMNS = ["in_sample", "fresh", "low", "high"]


class Tables(NamedTuple):
    """The attributes of `Validation` with the same names."""

    risk: pd.DataFrame
    variance_reduction: float
    margin: Interval | None
    leads: pd.DataFrame | None


def risk_tables(
    problem: ReplicatedProblem,
    weights: Floats,
    sample: Floats | None,
    fresh: Fresh,
    confidence: float,
    *,
    dominance: bool,
) -> Tables:
    """In sample means on `sample`, or else on the history."""
    level, outcomes = problem.level, fresh.outcomes[:, 0].copy()
    table, chances = _history(problem.simulation) if sample is None else (sample, None)
    own = outcomes_on(table, weights, problem.feasible, problem.simulation.cash)
    in_sample = estimates.figures(own, level, chances) if len(own) else {}
    intervals = estimates.risk_intervals(outcomes, level, confidence, fresh.controls[0])
    plain = mean_interval(cvar_scores(outcomes, level)).standard_error
    error = intervals["cvar"].standard_error
    margin, leads = None, None
    if dominance:
        assert fresh.benchmark is not None
        margin, each = estimates.margin_interval(outcomes, fresh.benchmark, confidence)
        seen = np.full(len(each), np.nan)
        if len(own):
            seen = estimates.leads(own, table[:, -1], chances)
        intervals["margin"], in_sample["margin"] = margin, float(seen.min())
        index = pd.Index(estimates.TAILS, name="tail_probability")
        leads = pd.DataFrame(np.column_stack([seen, np.array(each)[:, :3]]), index, _COLUMNS)
    rows = [(in_sample.get(name, np.nan), *value[:3]) for name, value in intervals.items()]
    reduction = (plain / error) ** 2 if error else 1.0
    return Tables(pd.DataFrame(rows, list(intervals), _COLUMNS), reduction, margin, leads)


def _history(simulation: Simulation) -> tuple[Floats, Floats | None]:
    """Return every run of the history as long as the horizon, with its last row's probability."""
    scenarios, horizon = simulation.history.scenarios, simulation.horizon
    runs = runs_of(simulation.history.table, horizon)[: max(scenarios.count - horizon + 1, 0)]
    chances = None if scenarios.probabilities is None else scenarios.probabilities[horizon - 1 :]
    if chances is None:
        return runs, None
    return (runs, chances / chances.sum()) if chances.any() else (runs[:0], None)
