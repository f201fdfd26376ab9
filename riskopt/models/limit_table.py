"""Each limit beside the portfolio's own figure, and what easing it would gain."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.models.constraints import Constraints
from riskopt.models.criteria import Limit, Portfolio
from riskopt.models.feasible_set import CHECK_TOLERANCE, FeasibleSet
from riskopt.risk.distribution import Floats
from riskopt.settings import settings_of

_BINDING = 1e-6


class Gains(NamedTuple):
    """How fast the objective improves as each limit is eased, and as more may be invested.

    `weights` is how fast it worsens as each weight rises, where the solver tells.
    """

    limits: Mapping[Limit, float]
    budget: float
    weights: Floats | None

    def times(self, factor: float) -> "Gains":
        limits = {limit: factor * gain for limit, gain in self.limits.items()}
        return Gains(
            limits, factor * self.budget, None if self.weights is None else factor * self.weights
        )


class LimitRow(NamedTuple):
    """A row of `Result.limits`, which describes the columns."""

    limit: str
    side: str
    value: float
    bound: float
    binds: bool
    broken: bool
    gain: float
    fraction: bool
    to_yearly: float


def limit_rows(
    feasible: FeasibleSet, portfolio: Portfolio, gains: Gains | None
) -> Iterator[LimitRow]:
    scenarios, weights = portfolio.scenarios, portfolio.weights
    for setting, side, ends in feasible.bounds:
        room = side * (ends - weights)
        at, tight = int(room.argmin()), np.abs(room) <= CHECK_TOLERANCE
        if math.isfinite(room[at]):
            gain = math.nan
            if gains is not None and gains.weights is not None:
                gain = float(np.maximum(-side * gains.weights[tight], 0).sum())
            count = int(tight.sum())
            nearest = f"{count:,} assets" if count > 1 and tight[at] else scenarios.assets[at]
            words = f"{settings_of(Constraints)[setting].label.lower()} ({nearest})"
            figures = (
                float(weights[at]),
                float(ends[at]),
                bool(count),
                bool(room[at] < -CHECK_TOLERANCE),
            )
            yield LimitRow(words, _side(side), *figures, gain, True, math.nan)
    if feasible.budget[0] < feasible.budget[1]:
        total = float(weights.sum())
        for side, end in zip((-1, 1), feasible.budget, strict=True):
            binds, broken = abs(total - end) <= _BINDING, side * (total - end) > _BINDING
            gain = math.nan if gains is None else max(side * gains.budget, 0.0) * binds
            yield LimitRow("invested", _side(side), total, end, binds, broken, gain, True, math.nan)
    for limit in feasible.limits:
        criterion, sign = limit.criterion, limit.criterion.sign
        value = criterion.value(portfolio)
        slack = (limit.cap - value) / criterion.unit(scenarios)
        gain = math.nan if gains is None else max(gains.limits.get(limit, 0.0), 0.0)
        binds = bool(abs(slack) <= _BINDING)
        power, per_year = criterion.time_power, criterion.time_power and scenarios.periods_per_year
        yield LimitRow(
            criterion.describe(),
            _side(sign),
            sign * value + 0.0,
            sign * limit.cap + 0.0,
            binds,
            bool(slack < -CHECK_TOLERANCE),
            gain * binds,
            criterion.in_returns or criterion.typed,
            per_year**power if per_year and power else math.nan,
        )


def _side(side: int) -> str:
    return "at most" if side > 0 else "at least"


def limit_table(rows: list[LimitRow]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=LimitRow._fields)
    factor = table.pop("to_yearly")
    return table.assign(yearly_value=table["value"] * factor, yearly_bound=table["bound"] * factor)
