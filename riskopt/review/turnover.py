"""`trade_off`: what each further point of turnover buys."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InfeasibleError, InputError
from riskopt.models import Constraints, Model
from riskopt.models.catalog.base import check_model
from riskopt.models.criteria import Limit, Turnover
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.engines.interface import Answer
from riskopt.models.frontier import MAX_POINTS
from riskopt.models.optimize import feasible_set
from riskopt.models.scenario_set import Benchmark, Data, Expected, ScenarioSet
from riskopt.phrases import option, rate
from riskopt.review.holdings import Held, starting_from, weighed
from riskopt.settings import check_count, check_number
from riskopt.solvers.progress import Status

DEFAULT_POINTS = 11
POINT = 0.01
# At the very least turnover there is no room inside the limits, which cuts need.
_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class TradeOff:
    """A model's best portfolio for each cap on turnover, in sample, from the least cap up.

    Attributes
    ----------
    points
        A row a portfolio: the cap ``max_turnover``, the ``turnover`` used, the model's
        ``objective``, its ``gain`` for each point (0.01) by which the cap rose since the row
        before, the ``share`` of the whole gain from the least trade to the free optimum, and the
        solve's ``status`` and ``gap``. A gain is positive whichever way the model aims.
    weights
        The same rows, with a column for each asset.
    """

    points: pd.DataFrame
    weights: pd.DataFrame
    model: Model
    periods_per_year: float | None
    notes: tuple[str, ...]


def trade_off(
    model: Model,
    holdings: Held,
    data: Data,
    *,
    points: int | Iterable[float] = DEFAULT_POINTS,
    benchmark: Benchmark = None,
    constraints: Constraints | None = None,
    probabilities: ArrayLike | None = None,
    expected_returns: "Expected | None" = None,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
) -> TradeOff:
    """Solve `model` under rising caps on the turnover from `holdings`.

    The caps run from the least trade that meets the constraints to the turnover of the free
    optimum. `points` is how many there are, evenly spaced, or the caps to take between those two.
    They replace any `max_turnover`. The other arguments are as for `optimize`; `time_limit`
    applies to each point.
    """
    check_model(model)
    wanted = _checked(points)
    choice = EngineChoice(method, gap, time_limit, None)
    scenarios = ScenarioSet(data, benchmark, probabilities, expected_returns)
    held = weighed(holdings, data, scenarios, "holdings")
    constraints = starting_from(held.weights, scenarios, constraints)
    feasible = feasible_set(model, scenarios, replace(constraints, max_turnover=None))
    standing, turnover, notes = list(feasible.limits), Turnover(), list(held.notes)
    answers: dict[float, Answer] = {}

    with choice.engine(feasible, [model.goal(), turnover]) as engine:

        def solve(*limits: Limit) -> Answer:
            engine.budget.restart()
            feasible.limits = [*standing, *limits]
            return choice.verified(model.solve(engine, gap, []), feasible)

        free = solve()
        engine.budget.restart()
        most = turnover.value(free.portfolio)
        least = min(engine.minimize(turnover, standing, None).value, most)
        answers[most] = free
        # Going down from the free optimum, each solve starts with the cuts of a near one.
        for cap in reversed(_caps(wanted, least, most, notes)):
            slack = _SLACK if cap == least > _SLACK else 0.0
            try:
                answers[cap] = solve(Limit(turnover, cap + slack, option("max_turnover")))
            except InfeasibleError as error:
                notes.append("Left out, at a turnover of " + rate(cap) + ". " + error.message)

    caps = sorted(answers)
    found = [answers[cap] for cap in caps]
    values = np.array([answer.value for answer in found])
    whole = values[0] - values[-1]
    index = pd.RangeIndex(len(caps), name="point")
    table = {
        "max_turnover": caps,
        "turnover": [turnover.value(answer.portfolio) for answer in found],
        "objective": model.sign() * values + 0.0,
        "gain": [math.nan, *(-np.diff(values) / np.diff(caps) * POINT + 0.0)],
        "share": (values[0] - values) / whole if whole > 0 else math.nan,
        "status": [answer.status.value for answer in found],
        "gap": [max(0.0, answer.value - answer.bound) for answer in found],
    }
    if stopped := sum(answer.status != Status.OPTIMAL for answer in found):
        notes.append(f"{stopped} of the curve's {len(found)} points are not proven to be the best.")
    weights = [scenarios.by_asset(answer.portfolio.weights, "weight") for answer in found]
    return TradeOff(
        pd.DataFrame(table, index),
        pd.DataFrame(weights, index),
        model,
        scenarios.periods_per_year,
        tuple(notes),
    )


def _checked(points: int | Iterable[float]) -> int | list[float]:
    name = option("points")
    if isinstance(points, str) or not isinstance(points, Iterable):
        return check_count(points, name, at_least=2, at_most=MAX_POINTS)
    caps = sorted({check_number(cap, "A cap in " + name, at_least=0) for cap in points})
    if len(caps) > MAX_POINTS:
        raise InputError(name + f" can have at most {MAX_POINTS:,} caps, not {len(caps):,}.")
    return caps


def _caps(wanted: int | list[float], least: float, most: float, notes: list[str]) -> list[float]:
    """Return the caps below `most`, rising from `least`."""
    if isinstance(wanted, int):
        wanted = np.linspace(least, most, wanted).tolist()
    if wanted and (wanted[0] < least - _SLACK or wanted[-1] > most + _SLACK):
        notes.append(
            "Caps outside the curve are left out: the limits need a turnover of "
            + rate(least)
            + ", and more than "
            + rate(most)
            + " buys nothing."
        )
    if most - least <= 10 * _SLACK:
        notes.append("No turnover beyond the least that the limits need buys this model anything.")
        return []
    return [least, *(cap for cap in wanted if least + _SLACK < cap < most - _SLACK)]
