"""Risk parity, and risk budgets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError
from riskopt.measures import Active, Volatility
from riskopt.measures.base import RiskMeasure
from riskopt.models import criteria
from riskopt.models.catalog.base import Model, check_scales, measure_setting
from riskopt.models.criteria import Criterion, Portfolio
from riskopt.models.engines.interface import DEFAULT_GAP, Answer, Engine, Extra
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.weight_bounds import per_asset
from riskopt.phrases import option, rate
from riskopt.risk.distribution import Floats
from riskopt.settings import setting
from riskopt.solvers.progress import Record, Status
from riskopt.wording import listing

_MOST_ROUNDS = 30
_ROUGH = 1e-3


@dataclass(frozen=True)
class RiskParity(Model):
    """Give each asset its share of the risk: equal shares, or in proportion to `budgets` by name.

    It minimises the risk over the product of ``(weight / budget) ** budget``. Where no constraint
    binds, each asset's contribution is then its budget. It holds no short position.
    """

    measure: RiskMeasure = measure_setting(Volatility())
    budgets: Mapping[Any, float] | pd.Series | None = setting(
        None,
        "Risk budgets",
        "Each asset's share of the risk, with * for the others.",
        keys="NAME",
        at_least=0,
        flag="--risk-budget",
        unset="equal",
    )

    name = "risk-parity"
    title = "Risk parity"
    summary = "Every asset adds the same to the risk, or the share that you set."
    objective_label = "risk over the spread of the weights"
    colour = "#A6761D"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scales(self, self.measure)
        if isinstance(self.measure, Active):
            raise InputError("Risk parity shares out a portfolio's own risk, not an active one.")
        self._declare(title=f"Risk parity by {self.measure.describe()}")

    def goal(self) -> Criterion:
        return criteria.Risk(self.measure)

    def yardstick(self, level: float) -> tuple[str, Criterion]:
        return self.measure.title, self.goal()

    def adapt(self, feasible: FeasibleSet) -> None:
        if feasible.is_integer:
            name = "max_holdings" if feasible.constraints.max_holdings else "min_position"
            raise InputError(
                "Risk parity holds every asset, so it cannot honour " + option(name) + "."
            )
        if feasible.budget[1] <= 0:
            raise InputError(
                "Risk parity holds no shorts, so it needs a " + option("budget") + " above 0."
            )
        feasible.forbid_shorts()

    def _shares(self, feasible: FeasibleSet) -> Floats:
        scenarios, given = feasible.scenarios, dict(self.budgets or {"*": 1.0})
        shares = per_asset(scenarios, given, "budgets", np.nan)
        if missing := [scenarios.assets[at] for at in np.flatnonzero(np.isnan(shares))]:
            raise InputError(
                option("budgets") + f" has none for {listing(missing)}. Add them, or *."
            )
        shares *= feasible.reachable_bounds()[1] > 0
        if not shares.any():
            raise InputError(option("budgets") + " gives nothing to any asset that may be held.")
        return shares / shares.sum()

    def solve(self, engine: Engine, gap: float | None, notes: list[str]) -> Answer:
        """Iterate as Dinkelbach does: if ``risk - r x spread`` is never negative, r is a bound."""
        feasible, risk = engine.feasible, self.goal()
        scenarios, spread = feasible.scenarios, criteria.Concentration(self._shares(feasible))
        unit = risk.unit(scenarios)
        aim = min(DEFAULT_GAP / 2, 10 * risk.precision * unit) if gap is None else gap

        def ratio(portfolio: Portfolio) -> float:
            if (value := risk.value(portfolio)) <= risk.precision * unit:
                raise InputError(
                    f"There is no risk to share out: a portfolio has a {risk.label} of "
                    + rate(value)
                    + ". Leave riskless assets out, or use more scenarios."
                )
            return value / -spread.value(portfolio) if spread.value(portfolio) else math.inf

        guess = spread.budgets / np.maximum(
            scenarios.matrix.std(axis=0)[scenarios.order], 1e-3 * scenarios.size
        )
        trial = ratio(feasible.portfolio(guess / guess.sum()))
        best, floor, inner, history = None, 0.0, _ROUGH * trial, []
        for _ in range(_MOST_ROUNDS):
            found = engine.minimize(risk, feasible.limits, inner, Extra(spread, trial))
            floor = max(floor, trial if found.bound >= 0 else 0.0)
            size, value = -spread.value(found.portfolio), ratio(found.portfolio)
            if best is None or value <= best.value + aim / 10:
                best = replace(
                    found, value=value, gains=found.gains and found.gains.times(1 / max(size, 1e-9))
                )
            history.append(Record(engine.budget.seconds, best.value, floor))
            status = (
                Status.OPTIMAL
                if best.value - floor <= aim
                else engine.budget.spent(has_answer=True)
            )
            if math.isinf(best.value):
                raise InfeasibleError(
                    "Infeasible: the constraints leave an asset with a risk budget no weight."
                )
            if status or trial == best.value - 0.9 * aim:
                break
            trial, inner = best.value - 0.9 * aim, size * aim / 4
        assert best is not None
        return replace(best, bound=floor, status=status or Status.PRECISION_LIMIT, history=history)
