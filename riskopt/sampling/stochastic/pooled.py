"""`optimize_pooled`: minimum CVaR under a sampler whose draws are too many to store."""

from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.models import Constraints, Model
from riskopt.models.scenario_set import Benchmark, Data
from riskopt.parallel import Executor, Progress, Tally
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import DEFAULT_CONFIDENCE, streams
from riskopt.sampling.generators.base import ScenarioGenerator
from riskopt.sampling.generators.catalog import DEFAULT_GENERATOR
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS, Purpose, random_for
from riskopt.sampling.generators.training import TrainingData
from riskopt.sampling.stochastic.subgradient import Descent, Schedule
from riskopt.sampling.validation.findings import Pooling
from riskopt.sampling.validation.result import Validation
from riskopt.sampling.validation.run import pose
from riskopt.sampling.validation.steps import (
    DEFAULT_FRESH,
    DEFAULT_REPLICATIONS,
    MAX_REPLICATIONS,
    Effort,
    ValidationSteps,
    Weights,
)
from riskopt.settings import check_count, check_number
from riskopt.threads import one_blas_thread

DEFAULT_RUNS = 8
DEFAULT_STEPS = 1_000
MAX_STEPS = 100_000_000

_BATCH_TAIL = 20
_FEWEST_IN_TAIL = 5
_PROJECTABLE = ("min_weight", "max_weight", "current_weights")


def optimize_pooled(
    model: Model,
    data: Data,
    *,
    generator: ScenarioGenerator = DEFAULT_GENERATOR,
    runs: int = DEFAULT_RUNS,
    steps: int = DEFAULT_STEPS,
    batch: int | None = None,
    ridge: float = 0.0,
    against: "Weights | None" = None,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    scenarios: int = DEFAULT_SCENARIOS,
    replications: int = DEFAULT_REPLICATIONS,
    fresh_scenarios: int = DEFAULT_FRESH,
    confidence: float = DEFAULT_CONFIDENCE,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Minimise CVaR by Nesterov and Vial's pooled stochastic subgradients, and validate the result.

    Memory does not grow with `steps`. The result's `pooling` has the theorem's guarantee, and its
    `gap` the measured bound. The arguments that are not listed are as for `validate`.

    Parameters
    ----------
    runs, steps, batch
        The weights are the mean of `runs` independent runs. Each takes `steps` steps, and each
        step draws `batch` scenarios: by default enough to put 20 in the tail.
    ridge
        Adds ``ridge / 2`` times the sum of the squared weights to the CVaR, and selects the
        strongly convex variant of the method.
    constraints
        Only bounds on the weights, and `current_weights` to compare with.
    """
    if not isinstance(model, Model) or (level := model.cvar_level) is None:
        raise InputError(f"The pooled method is for min-cvar (MinCVaR) only, not {model!r}.")
    executor = Executor(jobs, scheduler)
    runs = check_count(runs, "runs", at_most=MAX_REPLICATIONS)
    steps = check_count(steps, "steps", at_least=2, at_most=MAX_STEPS)
    ridge = check_number(ridge, "ridge", at_least=0)
    effort = Effort(
        scenarios=scenarios,
        replications=replications,
        fresh_scenarios=fresh_scenarios,
        confidence=confidence,
        seed=seed,
    )
    with one_blas_thread:
        problem = pose(
            model, TrainingData(data, benchmark, probabilities), generator, constraints, {}
        )
        _refuse_unprojectable(problem.feasible.constraints)
        assessment = ValidationSteps(problem, effort, against, executor)
        batch = problem.simulation.check_size(
            round(_BATCH_TAIL / (1 - level)) if batch is None else batch,
            "batch",
            at_least=round(_FEWEST_IN_TAIL / (1 - level)),
        )
        floors, caps = problem.feasible.reachable_bounds()
        descent = Descent(problem.simulation.source, floors, caps, level, ridge, steps, batch)
        schedule = descent.schedule(random_for(seed, Purpose.PILOT))
        tally = Tally(progress, runs + replications)
        seeds = streams(seed, runs, Purpose.RUN)
        ends = executor.map(_run, (descent, schedule), seeds, finished=lambda _: tally.add())
        weights = np.clip(np.mean(ends, axis=0), floors, caps)
        found = assessment.run(weights, lambda done, _: tally.add(min(done, 1)), ridge=ridge)
    accuracy = descent.accuracy(schedule, runs, confidence)
    pooling = Pooling(
        runs=runs, steps=steps, batch=batch, ridge=ridge, accuracy=accuracy, confidence=confidence
    )
    return replace(found, origin="pooled", pooling=pooling)


def _run(shared: tuple[Descent, Schedule], seed: np.random.SeedSequence) -> Floats:
    descent, schedule = shared
    return descent.run(schedule, np.random.default_rng(seed))


def _refuse_unprojectable(constraints: Constraints) -> None:
    for field in fields(Constraints):
        if field.name not in _PROJECTABLE and getattr(constraints, field.name) != field.default:
            raise InputError(
                f"The pooled method takes min_weight and max_weight only, not {field.name}. "
                "Leave it out, or solve a stored sample with validate."
            )
