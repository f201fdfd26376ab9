"""`optimize`: from a model and scenarios to a checked portfolio."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError, SolverError
from riskopt.market import Market
from riskopt.models import criteria, objectives
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Criterion, Limit
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.engines.interface import Answer, Engine
from riskopt.models.evaluation import dominance_of
from riskopt.models.feasible_set import DOMINANCE, FeasibleSet
from riskopt.models.objectives import Model, level_of
from riskopt.models.ratio import maximise_ratio
from riskopt.models.result import Result
from riskopt.models.scenario_set import Benchmark, Data, ScenarioSet
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Record, Status

logger = logging.getLogger(__name__)


def optimize(
    model: Model,
    data: Data,
    *,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> Result:
    """Find the best portfolio for `model` on the scenarios in `data`.

    Parameters
    ----------
    data
        A Market, or simple returns as fractions, scenarios by assets.
    benchmark
        Returns by scenario, a column's name, weights by asset, or ``"equal-weight"``.
        The default is the market's.
    constraints
        The default is long only.
    probabilities
        One a scenario, summing to 1. The default is the market's, or else equal.
    method
        ``"auto"``, ``"cuts"``, ``"level"``, or ``"lp"`` for the full formulation.
    gap
        The gap at which to stop, in the objective's unit. The default is at most 1e-8.
    time_limit, max_iterations
        At either, the best feasible portfolio so far is returned, with a status that says so.
        The time is in seconds: 60 by default with integer constraints, otherwise unlimited.

    Raises
    ------
    InputError
        If the data or settings are wrong, or the model cannot honour a constraint.
    InfeasibleError
        If no portfolio meets the constraints. The message says what can be attained.
    SolverError
        If time runs out before any feasible portfolio is found.
    """
    goal = _goal(model)
    settings = EngineChoice(method, gap, time_limit, max_iterations)
    case = ScenarioSet(data, benchmark, probabilities)
    mandate = _mandate(model, goal, case, constraints)
    notes = [*(data.notes if isinstance(data, Market) else ()), *case.notes]
    levels = [goal.level] if isinstance(goal, criteria.CVaR) else []
    with settings.engine(mandate, levels) as engine:
        answer = settings.verified(_solve(model, goal, engine, settings, notes), mandate)
    notes.extend(_remarks(goal, mandate, answer, method))

    sign = -1 if isinstance(model, objectives.MaxCVaRRatio) else goal.sign
    records = [*answer.history[:-1], Record(engine.budget.seconds, answer.value, answer.bound)]
    dominates, margin = dominance_of(answer.portfolio)
    result = Result(
        weights=case.by_asset(answer.portfolio.weights, "weight"),
        status=answer.status.value,
        objective=sign * answer.value + 0.0,
        bound=float(sign * answer.bound + 0.0),
        gap=float(max(0.0, answer.value - answer.bound)),
        dominates=dominates,
        margin=margin,
        returns=pd.Series(answer.portfolio.outcomes, case.rows, name="portfolio", copy=False),
        model=model,
        method=method,
        iterations=len(records),
        seconds=engine.budget.seconds,
        notes=tuple(notes),
        _records=[Record(at, sign * value, sign * bound) for at, value, bound in records],
    )
    logger.debug("%r", result)
    return result


def _goal(model: Model) -> Criterion:
    match model:
        case objectives.UniformSSD():
            return criteria.UniformDeficit()
        case objectives.ScaledSSD():
            return criteria.ScaledDeficit()
        case objectives.ConstrainedSSD() | objectives.MaxReturn():
            return criteria.MeanLoss()
        case objectives.MinCVaR(level) | objectives.MaxCVaRRatio(level):
            return criteria.CVaR(level)
        case objectives.IndexTracker() | objectives.MinVariance():
            return criteria.Variance(relative=model.needs_benchmark)
        case objectives.EqualWeight():
            return criteria.Unevenness()
    shown = model if isinstance(model, str | type) else type(model)
    raise InputError(
        f"The first argument must be a model, such as riskopt.MinCVaR(), not {shown!r}."
    )


def _mandate(
    model: Model, goal: Criterion, case: ScenarioSet, constraints: Constraints | None
) -> FeasibleSet:
    """Resolve the constraints, and add those that are part of the model itself."""
    mandate = FeasibleSet(case, constraints, level_of(model))
    if mandate.is_integer and goal.quadratic:
        setting = "max_holdings" if mandate.constraints.max_holdings else "min_position"
        raise InputError(
            f"The model {model.name} ({type(model).__name__}) cannot honour {setting}: its "
            "objective is quadratic, and the integer solver takes linear ones only."
        )
    if model.needs_benchmark:
        benchmark = case.required_benchmark(f"The model {model.name}")
        if isinstance(model, objectives.ConstrainedSSD) and DOMINANCE not in mandate.limits:
            mandate.limits.append(DOMINANCE)
        if isinstance(model, objectives.IndexTracker) and model.excess_return is not None:
            floor = float(case.chances @ benchmark) + model.excess_return
            mandate.limits.append(Limit(criteria.MeanLoss(), -floor, "excess_return"))
    return mandate


def _solve(
    model: Model, goal: Criterion, engine: Engine, settings: EngineChoice, notes: list[str]
) -> Answer:
    mandate = engine.mandate
    if isinstance(model, objectives.MaxCVaRRatio):
        return maximise_ratio(model, engine, settings.gap)
    if isinstance(model, objectives.EqualWeight):
        equal = mandate.portfolio(np.full(mandate.case.width, 1 / mandate.case.width))
        if not (broken := mandate.violations(equal)):
            return Answer(equal, 0.0, 0.0, Status.OPTIMAL, [])
        notes.append(f"With equal weights {broken[0]}, so these are the nearest allowed weights.")
    answer = settings.judged(engine.minimize(goal, mandate.limits, settings.gap))
    max_min = isinstance(model, objectives.UniformSSD | objectives.ScaledSSD)
    if max_min and answer.status == Status.OPTIMAL and not engine.found_only_minimiser():
        return _break_tie(goal, answer, engine, settings)
    return answer


def _break_tie(goal: Criterion, first: Answer, engine: Engine, settings: EngineChoice) -> Answer:
    """Among the portfolios as good as `first`, find one with the highest sum of tails.

    Any portfolio that dominated it would be as good and have a higher sum, so none does.
    """
    limits = [*engine.mandate.limits, Limit(goal, first.value, "the optimum")]
    try:
        second = engine.minimize(criteria.TailSumDeficit(), limits, settings.gap)
    except (EmptyError, SolverError):
        status = engine.budget.spent(has_answer=True) or Status.PRECISION_LIMIT
        return replace(first, status=status)
    steps = [Record(record.seconds, first.value, first.bound) for record in second.history]
    value = goal.value(second.portfolio)
    return Answer(second.portfolio, value, first.bound, second.status, first.history + steps)


def _remarks(goal: Criterion, mandate: FeasibleSet, answer: Answer, method: str) -> Iterator[str]:
    if answer.status != Status.OPTIMAL:
        yield (
            f"The solve stopped at its {answer.status.replace('_', ' ')}. The portfolio meets the "
            "constraints but is not proven to be the best."
        )
    if mandate.constraints.max_gross is not None and mandate.floors.min() >= 0:
        yield "max_gross has no effect: short positions need a negative min_weight."
    if goal.quadratic and mandate.cost.any():
        yield "Trading cost lowers the returns but not this objective; max_turnover limits trades."
    if goal.quadratic and method == "level":
        yield "A quadratic objective needs no level sets, so plain cuts were used for its limits."
