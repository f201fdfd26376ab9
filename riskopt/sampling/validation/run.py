"""`validate`: how much of a portfolio is sampling noise."""

from typing import Any

from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.models import Constraints, Model
from riskopt.models.catalog.base import check_model, level_of, own_level
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.feasible_set import FeasibleSet, checked_fractions
from riskopt.models.narrowing import estimated_on
from riskopt.models.scenario_set import Benchmark, Data
from riskopt.parallel import Executor, Progress
from riskopt.risk.losses import check_level
from riskopt.sampling.confidence import DEFAULT_CONFIDENCE
from riskopt.sampling.generators.base import ScenarioGenerator, fitted
from riskopt.sampling.generators.catalog import DEFAULT_GENERATOR
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS
from riskopt.sampling.generators.training import TrainingData
from riskopt.sampling.validation.replications import ReplicatedProblem
from riskopt.sampling.validation.result import Validation
from riskopt.sampling.validation.steps import (
    DEFAULT_FRESH,
    DEFAULT_MAX_SCENARIOS,
    DEFAULT_REPLICATIONS,
    Effort,
    ValidationSteps,
    Weights,
)
from riskopt.threads import one_blas_thread


def validate(
    model: Model,
    data: Data,
    *,
    generator: ScenarioGenerator = DEFAULT_GENERATOR,
    weights: "Weights | None" = None,
    against: "Weights | None" = None,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    scenarios: int = DEFAULT_SCENARIOS,
    replications: int = DEFAULT_REPLICATIONS,
    fresh_scenarios: int = DEFAULT_FRESH,
    confidence: float = DEFAULT_CONFIDENCE,
    level: float | None = None,
    tolerance: float | None = None,
    max_scenarios: int = DEFAULT_MAX_SCENARIOS,
    seed: int = 0,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Say how far to trust a portfolio for `model`, if `generator`, fitted to `data`, is right.

    Parameters
    ----------
    weights
        The portfolio to judge, by name. The default is the best one on
        ``generator.draw(data, scenarios=scenarios, seed=seed)``.
    against
        The portfolio to compare it with. The default is the constraints' `current_weights`, or
        else equal weight.
    scenarios, replications
        The problem is solved again on `replications` independent samples of `scenarios` each.
    fresh_scenarios
        The number of independent scenarios on which risk is measured and the tests are made.
    confidence, level
        The confidence of each statement, and the level of the CVaR reported for a model that has
        none of its own.
    tolerance, max_scenarios
        For `MinCVaR`: grow `scenarios`, by at most ten times a step and up to `max_scenarios`,
        until the bound on the gap is at most `tolerance`, which is a CVaR as a fraction.
    benchmark, constraints, probabilities, method, gap, time_limit
        As for `optimize`. The time limit is for each solve.
    jobs, scheduler, progress
        As for `run_backtest`. They do not change the answer.
    """
    executor = Executor(jobs, scheduler)
    EngineChoice(method, gap, time_limit, None)
    effort = Effort(
        scenarios=scenarios,
        replications=replications,
        fresh_scenarios=fresh_scenarios,
        confidence=confidence,
        seed=seed,
        tolerance=tolerance,
        max_scenarios=max_scenarios,
    )
    with one_blas_thread:
        history = TrainingData(data, benchmark, probabilities)
        solver = {"method": method, "gap": gap, "time_limit": time_limit}
        problem = pose(model, history, generator, constraints, solver, level)
        given = (
            None if weights is None else checked_fractions(history.scenarios, weights, "weights")
        )
        return ValidationSteps(problem, effort, against, executor).run(given, progress)


def pose(
    model: Model,
    history: TrainingData,
    generator: ScenarioGenerator,
    constraints: Constraints | None,
    solver: dict[str, Any],
    level: float | None = None,
) -> ReplicatedProblem:
    check_model(model, " Give a portfolio of your own as weights=.")
    if model.needs_benchmark:
        history.scenarios.required_benchmark(f"The model {model.name}")
    level = level_of(model) if level is None else level
    check_level(level)
    if own_level(model) not in (None, level):
        raise InputError(
            f"level is {level:g}, but the model's is {level_of(model):g}. Leave it out."
        )
    if isinstance(constraints, Constraints) and constraints.exposures:
        constraints = estimated_on(constraints, history.market)
    feasible = FeasibleSet(history.scenarios, constraints, level_of(model))
    return ReplicatedProblem(model, level, fitted(generator, history), feasible, solver)
