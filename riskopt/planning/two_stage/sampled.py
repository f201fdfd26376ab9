"""Two-stage problems with too many scenarios to list, by sample average approximation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError, SolverError, UnboundedError
from riskopt.planning.stepping.likelihood_ratio import check_normal, likelihood_ratio
from riskopt.planning.stepping.quasi_newton import quasi_newton
from riskopt.planning.stepping.walk import MAX_VARIABLES, SampledWalk
from riskopt.planning.two_stage.arrays import RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.decomposition import FirstStageAnswer
from riskopt.planning.two_stage.equivalent import entry_count
from riskopt.planning.two_stage.laws import latin_hypercube
from riskopt.planning.two_stage.monotone import worst_cases
from riskopt.planning.two_stage.problem import (
    MAX_SCENARIOS,
    MAX_VALUES,
    TwoStageProblem,
    parts,
    scenario_words,
)
from riskopt.planning.two_stage.scaling import scaled
from riskopt.planning.two_stage.solve import (
    METHODS,
    TwoStageOptions,
    labelled,
    second_stage_costs,
    solve,
    totals,
)
from riskopt.risk.distribution import Floats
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
from riskopt.solvers.options import SolveOptions
from riskopt.solvers.progress import Budget, Status
from riskopt.wording import percent

SCENARIOS, REPLICATIONS = 100, 8
STEPPING = {"likelihood-ratio": likelihood_ratio, "quasi-newton": quasi_newton}
SAMPLE_GAP = 1e-5
_SMALL_PROGRAM = 500_000
_GROWTH, _JUDGING, _MOST_STEPS = 50, 10, 300


@dataclass(frozen=True)
class SamplingOptions(SolveOptions):
    """How to solve; see `sample_two_stage`."""

    methods = (*METHODS, *STEPPING)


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

    The methods ``likelihood-ratio``, for normal right-hand sides, and ``quasi-newton`` go on from
    the first sample's decision, on samples up to 50 times as large, for `time_limit` seconds more.
    Their decision is judged on samples 10 times as large, as small ones would hide the gain.

    Raises
    ------
    SolverError
        If the decision fails in a scenario that it had not seen.
    """
    settings = SamplingOptions(method, SAMPLE_GAP, time_limit)
    check_count(scenarios, "scenarios", at_most=_most_draws(problem))
    check_count(replications, "replications", at_least=2, at_most=1000)
    check_confidence(confidence)
    first, *others = map(np.random.default_rng, streams(seed, 1 + replications))
    decision, guards, status, notes = choose(problem, scenarios, settings, first)
    batches = min(_JUDGING if method in STEPPING else 1, _most_draws(problem) // scenarios)
    costs, optima = [], []
    for random in others:
        sample = _sample(problem, scenarios, random, batches)
        answer = _solve(problem, sample, guards, settings, decision)
        status = status if answer.status == Status.OPTIMAL else answer.status
        second = second_stage_costs(sample, decision)
        if failures := np.isinf(second).mean():
            raise SolverError(
                f"The decision chosen on one sample has no solution in {percent(failures, 2)} of "
                "the scenarios of another. Take more scenarios, or add a costly way out."
            )
        costs.append(totals(sample, decision, second)[0])
        optima.append(answer.bound + sample.core.constant)
    if not np.isfinite(optima).all():
        lowest, gap = -math.inf, GapBound(math.inf, math.inf, math.inf)
    else:
        lowest, gap = mean_interval(optima, confidence).low, gap_bound(costs, optima, confidence)
    cost = mean_interval(costs, confidence)
    note = (
        f"Solved on a sample of {scenarios:,} draws from {scenario_words(problem)}, and judged on "
        f"{replications} more samples of {batches * scenarios:,}."
    )
    return SampledResult(
        "sampled" if status == Status.OPTIMAL else str(status),
        labelled(problem, decision),
        cost,
        (lowest, cost.high),
        gap,
        confidence,
        (*problem.notes, note, *notes),
    )


class ChosenDecision(NamedTuple):
    """A decision yet to be judged. `guards` are the worst cases that it had to be told of."""

    decision: Floats
    guards: Floats
    status: Status
    notes: tuple[str, ...]


def choose(
    problem: TwoStageProblem, scenarios: int, settings: SamplingOptions, random: np.random.Generator
) -> ChosenDecision:
    """Return a decision that is feasible in the problem's worst cases, if it has any."""
    core, laws = parts(problem)
    if settings.method == "likelihood-ratio":
        check_normal(problem)
    if settings.method in STEPPING and len(core.first.cost) > MAX_VARIABLES:
        raise InputError(
            f"The first stage has {len(core.first.cost):,} variables, and the method "
            f"{settings.method} takes at most {MAX_VARIABLES}. Use the method auto."
        )
    sample, worst = _sample(problem, scenarios, random), worst_cases(problem)
    guards, notes = sample.values[:0], list[str]()
    answer = _solve(problem, sample, guards, settings, None)
    if worst is None:
        notes.append(
            "The decision has a solution in every scenario that was drawn, but nothing proves "
            "that it has one in all."
        )
    else:
        cases = ScenarioProgram(core, np.ones(len(worst)), worst).without_costs()
        unseen = np.ones(len(worst), dtype=bool)
        while (failed := unseen & np.isinf(second_stage_costs(cases, answer.decision))).any():
            unseen[np.flatnonzero(failed)[: 10 + len(guards)]] = False
            guards = worst[~unseen]
            answer = _solve(problem, sample, guards, settings, answer.decision)
    if settings.method not in STEPPING:
        return ChosenDecision(answer.decision, guards, answer.status, tuple(notes))

    scales, budget = scaled(sample), Budget(settings.time_limit, _MOST_STEPS)
    walk = SampledWalk(scales, laws, worst, random)
    most = min(_GROWTH * scenarios, _most_draws(problem))
    end = STEPPING[settings.method](walk, answer.decision / scales.units, scenarios, most, budget)
    status = (None if end.reason else budget.spent(has_answer=True)) or Status.OPTIMAL
    notes.append(
        f"The method {settings.method} went on from the first sample's decision, and stopped at "
        f"step {end.steps} with {end.size:,} scenarios: "
        f"{end.reason or 'it reached the ' + status.replace('_', ' ')}."
    )
    return ChosenDecision(end.point * scales.units + 0.0, guards, status, tuple(notes))


def _most_draws(problem: TwoStageProblem) -> int:
    return min(MAX_SCENARIOS, MAX_VALUES // max(len(parts(problem)[0].rows), 1))


def _sample(
    problem: TwoStageProblem, count: int, random: np.random.Generator, batches: int = 1
) -> ScenarioProgram:
    # One large hypercube errs mostly by its outermost stratum, which is too skewed for Student's t.
    core, laws = parts(problem)
    cubes = [latin_hypercube(laws, count, random) for _ in range(batches)]
    chances, values = zip(*cubes, strict=True)
    return ScenarioProgram(core, np.concatenate(chances) / batches, np.vstack(values))


def _solve(
    problem: TwoStageProblem,
    sample: ScenarioProgram,
    guards: Floats,
    settings: SamplingOptions,
    start: Floats | None,
) -> FirstStageAnswer:
    """Solve a sample, with the `guards` as scenarios that count for feasibility alone."""
    chances = np.append(sample.probabilities, np.zeros(len(guards)))
    program = ScenarioProgram(sample.core, chances, np.vstack([sample.values, guards]))
    method = "auto" if settings.method in STEPPING else settings.method
    if method == "auto" and settings.time_limit is None:
        method = "lp" if entry_count(program, RiskLimits()) <= _SMALL_PROGRAM else method
    how = TwoStageOptions(method, settings.gap, settings.time_limit)
    try:
        return solve(program, RiskLimits(), how, start)
    except UnboundedError:
        raise UnboundedError(
            "A sample of the problem is unbounded. If the problem is not, take more scenarios "
            "or bound its variables."
        ) from None
    except InfeasibleError as error:
        if problem.scenario_count < math.inf:
            raise
        raise InfeasibleError(
            error.message + " The tails count too: a normal demand, say, can be negative."
        ) from None
