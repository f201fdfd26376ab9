"""Two-stage problems with too many scenarios to list, by sample average approximation."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskopt.errors import SolverError, UnboundedError
from riskopt.planning.recourse.oracles import Recourse
from riskopt.planning.two_stage.arrays import RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.equivalent import entry_count
from riskopt.planning.two_stage.problem import MAX_SCENARIOS, MAX_VALUES, TwoStageProblem, parts
from riskopt.planning.two_stage.scaling import scaled
from riskopt.planning.two_stage.solve import TwoStageOptions, labelled, solve, totals
from riskopt.sampling.confidence import (
    DEFAULT_CONFIDENCE,
    GapBound,
    Interval,
    check_confidence,
    gap_bound,
    mean_interval,
    streams,
)
from riskopt.settings import check_count
from riskopt.solvers.progress import Status
from riskopt.wording import percent

SCENARIOS, REPLICATIONS = 100, 8
_SAMPLE_GAP = 1e-5
_SMALL_PROGRAM = 500_000


@dataclass(frozen=True, eq=False)
class SampledResult:
    """A decision chosen on one sample and judged on independent ones.

    Attributes
    ----------
    status
        ``sampled``, or a limit at which a sample's solve stopped. The statements hold either way.
    cost
        The expected cost of `decision`: its `estimate`, and the `low` and `high` end.
    interval
        Holds the true optimum, at `confidence`: from a lower confidence bound on the samples'
        mean optimum to an upper one on the cost of `decision`.
    gap
        How far `decision` is from optimal: its `estimate` and its `upper_bound`.
    """

    status: str
    decision: pd.Series
    cost: Interval
    interval: tuple[float, float]
    gap: GapBound
    confidence: float
    notes: tuple[str, ...]


def sample_two_stage(
    problem: TwoStageProblem,
    *,
    scenarios: int = SCENARIOS,
    replications: int = REPLICATIONS,
    confidence: float = DEFAULT_CONFIDENCE,
    seed: int = 0,
    method: str = "auto",
    time_limit: float | None = None,
) -> SampledResult:
    """Solve ``1 + replications`` Latin hypercube samples of `scenarios` each.

    The first gives the decision, and the others the confidence statements. `time_limit` is in
    seconds for each sample. Without one, `method` auto gives a small sample's equivalent LP to
    HiGHS, as decomposition gains little there.

    Raises
    ------
    SolverError
        If the decision fails in a scenario that it had not seen.
    """
    settings = TwoStageOptions(method, _SAMPLE_GAP, time_limit)
    most = min(MAX_SCENARIOS, MAX_VALUES // max(len(parts(problem)[0].rows), 1))
    check_count(scenarios, "scenarios", at_most=most)
    check_count(replications, "replications", at_least=2, at_most=1000)
    check_confidence(confidence)
    decision, costs, optima, status = None, [], [], "sampled"
    for stream in streams(seed, 1 + replications):
        sample = _sample(problem, scenarios, np.random.default_rng(stream))
        small = time_limit is None and entry_count(sample, RiskLimits()) <= _SMALL_PROGRAM
        try:
            how = TwoStageOptions("lp") if small and method == "auto" else settings
            answer = solve(sample, RiskLimits(), how, decision)
        except UnboundedError:
            raise UnboundedError(
                "A sample of the problem is unbounded. If the problem is not, take more scenarios "
                "or bound its variables."
            ) from None
        status = status if answer.status == Status.OPTIMAL else str(answer.status)
        if decision is None:
            decision = answer.decision
            continue
        program, units, money, _ = scaled(sample)
        second = money * Recourse(program, on_demand=False).evaluate(decision / units)
        if failures := np.isinf(second).mean():
            raise SolverError(
                f"The decision chosen on one sample has no solution in {percent(failures, 2)} of "
                "the scenarios of another. Take more scenarios, or add a costly way out."
            )
        costs.append(totals(sample, decision, second)[0])
        optima.append(answer.bound + sample.core.constant)
    assert decision is not None
    if not np.isfinite(optima).all():
        lowest, gap = -math.inf, GapBound(math.inf, math.inf, math.inf)
    else:
        lowest, gap = mean_interval(optima, confidence).low, gap_bound(costs, optima, confidence)
    cost = mean_interval(costs, confidence)
    note = (
        f"Solved on a sample of {scenarios:,} of the {problem.scenario_count:,} scenarios, and "
        f"judged on {replications} more samples."
    )
    chosen, notes = labelled(problem, decision), (*problem.notes, note)
    return SampledResult(status, chosen, cost, (lowest, cost.high), gap, confidence, notes)


def _sample(problem: TwoStageProblem, count: int, random: np.random.Generator) -> ScenarioProgram:
    """Draw each block once from each of `count` equally likely strata, in random order."""
    core, blocks = parts(problem)
    values, total = [np.empty((count, 0))], 1.0
    for chances, outcomes in blocks:
        places = (random.permutation(count) + random.random(count)) / count
        values.append(outcomes[chances.cumsum()[:-1].searchsorted(places * chances.sum(), "right")])
        total *= chances.sum()
    return ScenarioProgram(core, np.full(count, total / count), np.hstack(values))
