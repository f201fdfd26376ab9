"""The steady rule: a cap on each weight, and a limit on each rebalance's turnover.

Both yield to the user's own limits, by as little as those need.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from riskopt.backtest.restriction import HeldWeights
from riskopt.errors import InfeasibleError
from riskopt.models import Constraints, Model
from riskopt.models.criteria import Limit, Turnover
from riskopt.models.engines.choice import EngineChoice
from riskopt.models.groups import OTHERS
from riskopt.models.optimize import feasible_set
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option, rate

CAP = 0.05
TIMES_EQUAL_WEIGHT = 2
TURNOVER = 0.15
_HALVINGS = 10
_SLACK = 1e-9


def steadied(
    model: Model,
    scenarios: ScenarioSet,
    given: Constraints,
    today: Constraints,
    holdings: HeldWeights,
    time_limit: float | None,
    notes: list[str],
) -> Constraints:
    """Add the rule to `today`, which is what the assets and holdings make of the `given` limits."""
    assets = set(scenarios.assets)
    kept = {name: weight for name, weight in holdings.weights.items() if name in assets}
    today = replace(today, current_weights=kept)

    def least_turnover(cap: float) -> float:
        feasible = feasible_set(model, scenarios, _capped(today, cap))
        limits = list(feasible.limits)
        # An engine provides for trades only if some limit concerns them.
        feasible.limits.append(Limit(Turnover(), math.inf, option("steady")))
        with EngineChoice(time_limit=time_limit).engine(feasible, [Turnover()]) as engine:
            return engine.minimize(Turnover(), limits, None).value

    count = min(len(assets), given.max_holdings or len(assets))
    usual = max(CAP, TIMES_EQUAL_WEIGHT * max(1, *np.ravel(given.budget).tolist()) / count)
    caps = given.max_weight
    is_capped = OTHERS in caps if isinstance(caps, Mapping) else caps is not None
    cap = low = 1.0 if is_capped else min(usual, 1.0)
    if cap == 1 and given.max_turnover is not None:
        return today
    try:
        least = least_turnover(cap)
    except InfeasibleError:
        cap, least = 1.0, least_turnover(1.0)
        for _ in range(_HALVINGS):
            try:
                least, cap = least_turnover(middle := (low + cap) / 2), middle
            except InfeasibleError:
                low = middle
        notes.append(
            "The other limits need a cap of "
            + rate(cap, 3)
            + ", above the steady "
            + rate(usual, 3)
            + "."
        )
    today = _capped(today, cap)
    if given.max_turnover is not None or not holdings.weights:
        return today
    sales = sum(abs(weight) for name, weight in holdings.weights.items() if name not in assets)
    allowed = TURNOVER / holdings.invested - sales
    if least > allowed + _SLACK:
        notes.append(
            "Meeting the limits and investing any idle cash needs a turnover of "
            + rate((sales + least) * holdings.invested)
            + ", above the steady "
            + rate(TURNOVER)
            + ". Nothing more was traded."
        )
    return replace(today, max_turnover=max(allowed, least + _SLACK))


def _capped(constraints: Constraints, cap: float) -> Constraints:
    """Cap the assets that have no cap of their own, though not below their floors. 1 is no cap."""
    if cap >= 1:
        return constraints
    own = constraints.max_weight if isinstance(constraints.max_weight, Mapping) else {}
    floors = constraints.min_weight if isinstance(constraints.min_weight, Mapping) else {}
    raised = {name: floor for name, floor in floors.items() if floor > cap}
    caps = {OTHERS: cap, **raised, **own}
    return replace(constraints, max_weight=caps)
