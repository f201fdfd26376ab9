"""`optimize`: from a model and scenarios to a checked portfolio."""

import logging
from collections.abc import Iterator

import pandas as pd
from numpy.typing import ArrayLike

from riskopt.market import Market
from riskopt.models.catalog.base import Model, check_model, level_of
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Criterion
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.engines.interface import Answer
from riskopt.models.evaluation import dominance_of
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.limit_table import limit_rows
from riskopt.models.result import Result
from riskopt.models.scenario_set import Benchmark, Data, Expected, ScenarioSet
from riskopt.phrases import option, rate, warning
from riskopt.solvers.progress import Record, Status
from riskopt.wording import listing

logger = logging.getLogger(__name__)


def optimize(
    model: Model,
    data: Data,
    *,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    expected_returns: "Expected | None" = None,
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
    expected_returns
        By asset, per period or `Yearly`. They replace the mean in objectives and limits, and leave
        the scenarios' risk as it is.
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
    check_model(model)
    goal = model.goal()
    settings = EngineChoice(method, gap, time_limit, max_iterations)
    scenarios = ScenarioSet(data, benchmark, probabilities, expected_returns)
    feasible = feasible_set(model, scenarios, constraints)
    notes = [*(data.notes if isinstance(data, Market) else ()), *scenarios.notes, *feasible.notes]
    with settings.engine(feasible, [goal]) as engine:
        answer = settings.verified(model.solve(engine, gap, notes), feasible)
    notes.extend(_remarks(goal, feasible, answer, method))
    if isinstance(data, Market) and data._loaded is not None:
        notes.extend(_worthless(data, scenarios, answer))

    sign = model.sign()
    records = [*answer.history[:-1], Record(engine.budget.seconds, answer.value, answer.bound)]
    dominates, margin = dominance_of(answer.portfolio)
    result = Result(
        weights=scenarios.by_asset(answer.portfolio.weights, "weight"),
        status=answer.status.value,
        objective=sign * answer.value + 0.0,
        bound=float(sign * answer.bound + 0.0),
        gap=float(max(0.0, answer.value - answer.bound)),
        dominates=dominates,
        margin=margin,
        returns=pd.Series(answer.portfolio.outcomes, scenarios.rows, name="portfolio", copy=False),
        model=model,
        method=method,
        iterations=len(records),
        seconds=engine.budget.seconds,
        notes=tuple(notes),
        _limits=list(limit_rows(feasible, answer.portfolio, answer.gains)),
        _records=[Record(at, sign * value, sign * bound) for at, value, bound in records],
    )
    logger.debug("%r", result)
    return result


def feasible_set(
    model: Model, scenarios: ScenarioSet, constraints: Constraints | None
) -> FeasibleSet:
    """Resolve the constraints, and add those that are part of the model itself."""
    feasible = FeasibleSet(scenarios, constraints, level_of(model))
    model.adapt(feasible)
    return feasible


def _worthless(market: Market, scenarios: ScenarioSet, answer: Answer) -> Iterator[str]:
    gone = set(market.universe.bankrupt.tolist())
    weights = zip(scenarios.assets, answer.portfolio.weights, strict=True) if gone else ()
    if held := [asset for asset, weight in weights if weight and asset in gone]:
        yield warning(
            f"The portfolio holds {listing(held)}, which lost everything and cannot be traded. "
            "Its flat returns since then only look safe. Leave it out."
        )


def _remarks(goal: Criterion, feasible: FeasibleSet, answer: Answer, method: str) -> Iterator[str]:
    if answer.status != Status.OPTIMAL:
        yield (
            f"The solve stopped at its {answer.status.replace('_', ' ')}. The portfolio meets the "
            "constraints but is not proven to be the best."
        )
    if feasible.constraints.max_gross is not None and feasible.floors.min() >= 0:
        yield (
            option("max_gross")
            + " has no effect: short positions need a negative "
            + option("min_weight")
            + "."
        )
    tracking, index = feasible.constraints.max_tracking_error, feasible.scenarios.benchmark
    if isinstance(tracking, float) and index is not None and tracking > index.std():
        yield (
            option("max_tracking_error")
            + " is per period, and "
            + rate(tracking)
            + " is more than the "
            "benchmark's whole volatility. For a year, write 0.03/year."
        )
    if goal.quadratic and feasible.cost.any():
        yield (
            "Trading cost lowers the returns but not this objective; "
            + option("max_turnover")
            + " limits trades."
        )
    if goal.quadratic and method == "level":
        yield "A quadratic objective needs no level sets, so plain cuts were used for its limits."
