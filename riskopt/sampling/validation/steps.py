"""The steps of a validation: choose or take weights, replicate, grow the sample, and judge."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models import Constraints, Result, evaluate
from riskopt.models.catalog.base import level_of, measures_of
from riskopt.models.feasible_set import DOMINANCE, FeasibleSet, checked_fractions
from riskopt.parallel import Executor, Progress, Tally
from riskopt.phrases import option
from riskopt.risk import value_at_risk
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import GapBound, check_confidence, gap_bound, grown_size, streams
from riskopt.sampling.generators.simulation import Purpose, random_for
from riskopt.sampling.validation import optimality
from riskopt.sampling.validation.comparison import compare
from riskopt.sampling.validation.fresh import Fresh, draw_fresh
from riskopt.sampling.validation.replications import (
    Candidate,
    ReplicatedProblem,
    Replication,
    replicate,
    weight_intervals,
)
from riskopt.sampling.validation.result import Validation
from riskopt.sampling.validation.tables import risk_tables
from riskopt.settings import check_count, check_number
from riskopt.wording import percent

Weights: TypeAlias = "Mapping[Any, float] | pd.Series | ArrayLike"

DEFAULT_REPLICATIONS = 20
DEFAULT_FRESH = 50_000
DEFAULT_MAX_SCENARIOS = 200_000
MAX_REPLICATIONS = 10_000
FRESH_RANGE = (2_000, 5_000_000)

_FRESH_TAIL = 50
_STEADY_REPLICATIONS = 10
_ROUNDED_BUDGET = 1e-3


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How much to sample. The attributes are the arguments of `validate`."""

    scenarios: int
    replications: int
    fresh_scenarios: int
    confidence: float
    seed: int
    tolerance: float | None = None
    max_scenarios: int = DEFAULT_MAX_SCENARIOS


class _Step(NamedTuple):
    size: int
    weights: Floats
    result: Result | None
    sample: Floats | None
    fresh: Fresh
    solved: list[Replication]
    gap: GapBound | None


class ValidationSteps:
    """Checks its settings when it is built, so that nothing is refused after a long wait."""

    def __init__(
        self,
        problem: ReplicatedProblem,
        effort: Effort,
        against: "Weights | None",
        executor: Executor,
    ) -> None:
        self._problem, self._effort, self._executor = problem, effort, executor
        self._feasible = feasible = problem.feasible
        self._level = problem.level
        given = feasible.constraints
        self._is_cvar = problem.model.cvar_level is not None
        self._check(effort)
        feasible.reachable_bounds()
        if against is not None:
            self._rival = (
                "the other portfolio",
                checked_fractions(feasible.scenarios, against, "against"),
            )
        elif given.current_weights is not None:
            self._rival = "the current holdings", feasible.current
        else:
            self._rival = (
                "equal weight",
                np.full(feasible.scenarios.width, 1 / feasible.scenarios.width),
            )

    def _check(self, effort: Effort) -> None:
        simulation = self._problem.simulation
        simulation.check_size(effort.scenarios, "scenarios")
        check_count(effort.replications, "replications", at_least=2, at_most=MAX_REPLICATIONS)
        check_count(effort.seed, "seed", at_least=0)
        check_confidence(effort.confidence)
        fewest = max(FRESH_RANGE[0], round(_FRESH_TAIL / (1 - self._level)))
        name = option("fresh_scenarios")
        check_count(effort.fresh_scenarios, name, at_least=fewest, at_most=FRESH_RANGE[1])
        simulation.check_size(effort.fresh_scenarios, name, stored=False)
        if effort.tolerance is None:
            return
        if not 0 < check_number(effort.tolerance, "tolerance") < 1:
            raise InputError(
                f"tolerance is a fraction above 0, such as 0.0001, not {effort.tolerance:g}."
            )
        check_count(effort.max_scenarios, "max_scenarios", at_least=effort.scenarios)
        if not self._is_cvar:
            raise InputError("tolerance applies to the bound on the gap, which only min-cvar has.")

    def run(
        self, given: Floats | None, progress: Progress | None, *, ridge: float = 0.0
    ) -> Validation:
        """Judge the `given` weights, or those that a sample chooses."""
        effort = self._effort
        tilt = np.zeros(self._feasible.scenarios.width) if given is None else ridge * given
        largest = min(effort.max_scenarios, self._problem.simulation.most_scenarios())
        size, tried, status = effort.scenarios, list[tuple[int, float]](), "done"
        while True:
            step = self._step(len(tried), size, given, tilt, Tally(progress, effort.replications))
            bound = np.nan if step.gap is None else step.gap.upper_bound
            tried.append((size, bound))
            if effort.tolerance is None or bound <= effort.tolerance:
                break
            if size >= largest or step.gap is None:
                status = "scenario_limit"
                break
            size = min(grown_size(size, bound, effort.tolerance), largest)
        if status == "done" and step.result is not None and step.result.status != "optimal":
            status = step.result.status
        steps = pd.DataFrame(tried, columns=["scenarios", "gap_upper_bound"])
        return self._report(step, tilt, steps, status)

    def _step(
        self, number: int, size: int, weights: Floats | None, tilt: Floats, tally: Tally
    ) -> _Step:
        problem, effort, result, sample = self._problem, self._effort, None, None
        simulation, count = problem.simulation, effort.fresh_scenarios
        if weights is None:
            sample = simulation.source.sample(size, random_for(effort.seed, Purpose.CHOICE, number))
            result = problem.solve(sample)
            weights = problem.vector(result)
        testable = self._is_cvar and len(weights) <= optimality.MAX_ASSETS
        fresh = draw_fresh(
            simulation,
            self._feasible,
            [weights, self._rival[1]],
            count,
            random_for(effort.seed, Purpose.FRESH, number),
            optimality.tail_rows(count, self._level)[1] if testable else 0,
        )
        threshold = value_at_risk(fresh.outcomes[:, 0], self._level)
        pilot = random_for(effort.seed, Purpose.PILOT, number)
        price = problem.price_of_mean(size, pilot) if self._is_cvar else 0.0
        candidate = Candidate(weights, threshold, tilt, price)
        solved = self._executor.map(
            replicate,
            (problem, candidate, size),
            streams(effort.seed, effort.replications, Purpose.REPLICATION, number),
            finished=lambda _: tally.add(),
        )
        gap, optima = None, [one.bound for one in solved]
        if np.isfinite(optima).all():
            # Stopping at the first low bound would favour lucky ones, so the steps share the
            # chance of failure: a half, a quarter, and so on.
            share = 1 if effort.tolerance is None else 0.5 ** (number + 1)
            confidence = 1 - (1 - effort.confidence) * share
            gap = gap_bound([one.candidate for one in solved], optima, confidence)
        return _Step(size, weights, result, sample, fresh, solved, gap)

    def _report(self, step: _Step, tilt: Floats, steps: pd.DataFrame, status: str) -> Validation:
        problem, effort, feasible = self._problem, self._effort, self._feasible
        omitted, intervals, test = {}, None, None
        solved = [one.weights for one in step.solved if one.weights is not None]
        if tilt.any():
            omitted["weights"] = "a stored sample cannot be solved with a ridge term"
        elif len(solved) < 2:
            omitted["weights"] = "the constraints could be met on too few of the replications"
        else:
            intervals = weight_intervals(
                feasible, step.weights, np.array(solved), effort.confidence
            )
        broken = [] if step.result is not None else self._broken(step.weights)
        if self._is_cvar:
            count, worst = effort.fresh_scenarios, step.fresh.worst
            tail = optimality.tail_rows(count, self._level)[0]
            if broken:
                omitted["optimality"] = "the weights break the constraints"
            elif limits := " and ".join(problem.return_limits):
                omitted["optimality"] = f"with {limits} the constraints are themselves estimates"
            elif reason := optimality.obstacle(feasible, step.weights, worst, tail):
                omitted["optimality"] = reason
            else:
                # What is put into an asset no longer earns interest.
                slope = tilt + self._problem.simulation.cash
                test = optimality.optimality_test(
                    feasible, step.weights, worst, count, self._level, slope
                )
            if step.gap is None:
                omitted["gap"] = "a replication stopped before it had a bound; allow more time"
        elif measures_of(problem.model):
            omitted["gap"] = f"its theory covers CVaR, not the {problem.model.objective_label}"
        dominance = problem.model.maximises_margin or DOMINANCE in problem.limits
        tables = risk_tables(
            problem, step.weights, step.sample, step.fresh, effort.confidence, dominance=dominance
        )
        return Validation(
            weights=feasible.scenarios.by_asset(step.weights, "weight"),
            model=problem.model,
            status=status,
            generator=problem.simulation.description,
            span=problem.simulation.span,
            origin="given" if step.result is None else "sample",
            level=self._level,
            confidence=effort.confidence,
            scenarios=int(step.size),
            replications=len(step.solved),
            fresh_scenarios=int(effort.fresh_scenarios),
            seed=int(effort.seed),
            tolerance=effort.tolerance,
            weight_intervals=intervals,
            gap=step.gap,
            optimality=test,
            comparison=compare(problem, step.fresh, self._rival[0], effort.confidence),
            steps=steps,
            omitted=omitted,
            notes=(*problem.simulation.history.notes, *self._notes(step, broken)),
            **tables._asdict(),
        )

    def _broken(self, weights: Floats) -> list[str]:
        """Describe the limits on weights that `weights` break."""
        plain = FeasibleSet(self._feasible.scenarios, self._problem.weight_limits(), self._level)
        broken = plain.violations(plain.portfolio(weights))
        if plain.off_budget(weights) > _ROUNDED_BUDGET:
            broken.append(f"they sum to {percent(weights.sum())}, and the rest earns nothing")
        return broken

    def _notes(self, step: _Step, broken: list[str]) -> Iterator[str]:
        asked = self._effort.replications
        if step.result is not None:
            yield from step.result.notes
        if broken:
            more = f" (and {len(broken) - 1} more)" if broken[1:] else ""
            yield "The weights are not an allowed portfolio: " + broken[0] + f"{more}."
        if lost := sum(one.weights is None for one in step.solved):
            yield f"No portfolio meets the constraints on {lost} of the {asked} replications."
        if stopped := sum(not one.finished for one in step.solved):
            yield f"{stopped} of the replications stopped short of their optimum."
        if asked < _STEADY_REPLICATIONS:
            yield f"Intervals from fewer than {_STEADY_REPLICATIONS} replications are rough."
        limits = self._problem.return_limits
        if self._is_cvar and (aside := " and ".join(name for name in limits if name != "min_mean")):
            yield f"The bound on the gap sets aside {aside}, so it is loose if that binds."
        limits.pop("dominate_benchmark", None)
        if limits:
            index = None if step.fresh.benchmark is None else pd.Series(step.fresh.benchmark)
            per_year = self._problem.simulation.periods_per_year
            alone = Market(pd.DataFrame(step.fresh.outcomes[:, 0]), index, None, per_year)
            level = level_of(self._problem.model)
            checked = evaluate([1.0], alone, constraints=Constraints(**limits), level=level)
            yield from ("On the fresh scenarios " + phrase + "." for phrase in checked.violations)
