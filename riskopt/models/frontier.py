"""The frontier of mean return and risk."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.measures import CVaR
from riskopt.measures.base import RiskMeasure
from riskopt.measures.catalog import as_measure
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Criterion, Limit, MeanLoss, Risk
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.engines.interface import Answer
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.scenario_set import Benchmark, Data, Expected, ScenarioSet
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_count
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Status

MAX_POINTS = 1000
MATCHING = (
    "The proposal is the safest of these points whose mean return is at least that of what is "
    "held, or else the richest. It was chosen on the same data, which flatters it."
)


@dataclass(frozen=True, eq=False)
class Frontier:
    """The least risk for each mean return, in sample, from the safest portfolio to the richest.

    Attributes
    ----------
    points
        A row a portfolio: ``mean`` and ``cvar`` per period, and the solve's ``status`` and ``gap``.
        With a `measure`, its value is in the column ``risk``, in place of ``cvar``.
    weights
        The same rows, with a column for each asset.
    """

    points: pd.DataFrame
    weights: pd.DataFrame
    level: float
    measure: RiskMeasure | None = None


def frontier(
    data: Data,
    *,
    points: int = 20,
    level: float = DEFAULT_LEVEL,
    measure: RiskMeasure | str | None = None,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    expected_returns: "Expected | None" = None,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
) -> Frontier:
    """Minimise `measure`, or CVaR at `level`, for `points` evenly spaced floors on the mean.

    The other arguments are as for `optimize`; `time_limit` applies to each point.
    """
    check_level(level)
    check_count(points, "points", at_least=2, at_most=MAX_POINTS)
    settings = EngineChoice(method, gap, time_limit, None)
    scenarios = ScenarioSet(data, benchmark, probabilities, expected_returns)
    feasible = FeasibleSet(scenarios, constraints, level)
    measure = None if measure is None else as_measure(measure, level)
    risk, mean_loss = Risk(measure or CVaR(level)), MeanLoss()

    with settings.engine(feasible, [risk]) as engine:

        def solve(goal: Criterion, *limits: Limit) -> Answer:
            engine.budget.restart()
            answer = engine.minimize(goal, [*feasible.limits, *limits], gap)
            return settings.verified(answer, feasible)

        safest, richest = solve(risk), solve(mean_loss)
        # Going down from the richest, each answer is a feasible start for the next.
        caps = np.linspace(richest.value, mean_loss.value(safest.portfolio), points)[:-1]
        try:
            top = solve(risk, Limit(mean_loss, caps[0], "the frontier"))
        except EmptyError:
            # Under a curved limit, such as on tracking error, no other portfolio earns as much.
            value = risk.value(richest.portfolio)
            top = replace(richest, value=value, bound=value)
        answers = [top, *(solve(risk, Limit(mean_loss, cap, "the frontier")) for cap in caps[1:])]
    answers = [safest, *reversed(answers)]

    statuses = [answer.status.value for answer in answers]
    if richest.status != Status.OPTIMAL:
        statuses[-1] = richest.status.value
    index = pd.RangeIndex(points, name="point")
    table = {
        "mean": [-mean_loss.value(answer.portfolio) for answer in answers],
        "cvar" if measure is None else "risk": [answer.value for answer in answers],
        "status": statuses,
        "gap": [max(0.0, answer.value - answer.bound) for answer in answers],
    }
    weights = [scenarios.by_asset(answer.portfolio.weights, "weight") for answer in answers]
    return Frontier(pd.DataFrame(table, index), pd.DataFrame(weights, index), level, measure)


def matching_point(found: Frontier, mean: float) -> int:
    """Return the safest point that earns at least `mean`, or else the richest."""
    enough = found.points["mean"].to_numpy() >= mean - 1e-12
    return int(enough.argmax()) if enough.any() else len(enough) - 1
