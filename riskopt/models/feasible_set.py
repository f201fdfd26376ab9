"""Constraints resolved against the assets of a case, and checked on finished weights."""

from collections.abc import Iterator, Mapping

import numpy as np

from riskopt.errors import InfeasibleError, InputError
from riskopt.measures import CVaR
from riskopt.measures.catalog import as_limits
from riskopt.models import criteria
from riskopt.models.constraints import ByAsset, Constraints
from riskopt.models.criteria import HELD, Limit, Portfolio
from riskopt.models.groups import OTHERS
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option, share
from riskopt.risk.distribution import Floats
from riskopt.wording import counted

CHECK_TOLERANCE = 1e-8
"""How far finished weights may miss a constraint, in units of its typical size."""

LARGEST_TOTAL = 10
"""Weights that sum to more than this are percentages or amounts."""

_ROUNDING = 1e-12


class FeasibleSet:
    """Bounds and costs as vectors over the assets, and every other constraint as a `Limit`.

    A plain `max_cvar` applies at `level`.
    """

    def __init__(
        self, scenarios: ScenarioSet, constraints: Constraints | None, level: float
    ) -> None:
        constraints = Constraints() if constraints is None else constraints
        if not isinstance(constraints, Constraints):
            raise InputError(
                f"constraints must be a Constraints, not {type(constraints).__name__}."
            )
        self.scenarios, self.constraints = scenarios, constraints
        self.floors = self._per_asset(constraints.min_weight, "min_weight", 0.0)
        self.caps = self._per_asset(constraints.max_weight, "max_weight", np.inf)
        self.cost = self._per_asset(constraints.cost_bps, "cost_bps", 0.0) / 1e4
        self.min_position = constraints.min_position or 0.0
        self.is_integer = constraints.max_holdings is not None or self.min_position > 0
        self.current = self._current_weights()
        self.limits = list(self._limits(level))

    def _per_asset(self, values: ByAsset | None, setting: str, default: float) -> Floats:
        if not isinstance(values, Mapping):
            return np.full(self.scenarios.width, default if values is None else values)
        named = {name: value for name, value in values.items() if name != OTHERS}
        return self.scenarios.spread(named, option(setting), values.get(OTHERS, default))

    def _current_weights(self) -> Floats:
        constraints = self.constraints
        if constraints.current_weights is None:
            if constraints.max_turnover is not None or self.cost.any():
                setting = "cost_bps" if constraints.max_turnover is None else "max_turnover"
                raise InputError(
                    option(setting)
                    + " needs "
                    + option("current_weights")
                    + ", the weights held now. "
                    "An empty table means all cash."
                )
            return np.zeros(self.scenarios.width)
        return checked_fractions(self.scenarios, constraints.current_weights, "current_weights")

    def _limits(self, level: float) -> Iterator[Limit]:
        """Yield the limits, those on weights first: a diagnosis blames the first that fails."""
        scenarios, given = self.scenarios, self.constraints
        if given.max_gross is not None:
            yield Limit(criteria.Gross(), given.max_gross, option("max_gross"))
        for group in given.groups:
            members = tuple(scenarios.locate(group.assets, f"Group {group.name!r}").tolist())
            if group.min_weight is not None:
                negated = criteria.NegatedGroupWeight(group.name, members)
                yield Limit(negated, -group.min_weight, f"the floor of {group.name!r}")
            if group.max_weight is not None:
                weight = criteria.GroupWeight(group.name, members)
                yield Limit(weight, group.max_weight, f"the cap of {group.name!r}")
        if given.max_turnover is not None:
            yield Limit(criteria.Turnover(), given.max_turnover, option("max_turnover"))
        if given.max_holdings is not None:
            yield Limit(criteria.HoldingCount(), given.max_holdings, option("max_holdings"))
        if given.min_mean is not None:
            yield Limit(criteria.MeanLoss(), -given.min_mean, option("min_mean"))
        if given.max_cvar is not None:
            caps = (
                given.max_cvar if isinstance(given.max_cvar, Mapping) else {level: given.max_cvar}
            )
            yield from (
                Limit(criteria.Risk(CVaR(at)), cap, option("max_cvar"))
                for at, cap in sorted(caps.items())
            )
        for target, cap in sorted((given.max_shortfall or {}).items()):
            yield Limit(criteria.ExpectedShortfall(target), cap, option("max_shortfall"))
        for risk in as_limits(given.limits):
            yield Limit(criteria.Risk(risk.measure), risk.cap, option("limits"))
        if given.dominate_benchmark:
            scenarios.required_benchmark(option("dominate_benchmark"))
            yield DOMINANCE

    def reachable_bounds(self) -> tuple[Floats, Floats]:
        """Return finite bounds on the weights, or say why no weights within them sum to 1."""
        floors, caps, count = self.floors, self.caps, self.scenarios.width
        floor, cap = option("min_weight"), option("max_weight")
        if (crossed := floors > caps).any():
            asset = int(crossed.argmax())
            raise InfeasibleError(
                "Infeasible: the "
                + floor
                + f" of {self.scenarios.assets[asset]!r}, "
                + share(floors[asset])
                + ", is above its "
                + cap
                + ", "
                + share(caps[asset])
                + "."
            )
        opening, total = (
            f"Infeasible: {counted(count, 'asset')} ",
            ", and weights must sum to " + share(1),
        )
        if caps.sum() < 1 - 1e-10:
            capped = "capped at " + share(caps[0]) if np.ptp(caps) == 0 else "at their caps"
            reach = " reach only " + share(caps.sum(), 10)
            raise InfeasibleError(
                opening + capped + reach + total + ". Raise " + cap + " or add assets."
            )
        if floors.sum() > 1 + 1e-10:
            floored = (
                "of at least " + share(floors[0]) if np.ptp(floors) == 0 else "at their floors"
            )
            taken = " already take " + share(floors.sum(), 10)
            remedy = (
                ". Lower " + floor + ", or use " + option("min_position") + " for held assets only."
            )
            raise InfeasibleError(opening + floored + taken + total + remedy)
        return floors, np.minimum(caps, floors + max(1 - floors.sum(), 0))

    def portfolio(self, weights: Floats) -> Portfolio:
        trades = weights - self.current
        outcomes = self.scenarios.outcomes(weights) - self.cost @ np.abs(trades)
        return Portfolio(self.scenarios, weights, trades, outcomes)

    def tidied(self, weights: Floats) -> Portfolio:
        """Return a solver's weights with rounding at zero and at the bounds removed."""
        weights = np.where(
            np.abs(weights) <= (HELD if self.is_integer else _ROUNDING), 0.0, weights
        )
        return self.portfolio(np.clip(weights, self.floors, self.caps))

    def violations(self, portfolio: Portfolio) -> list[str]:
        """Describe each bound and limit that the portfolio breaks."""
        weights, assets = portfolio.weights, self.scenarios.assets
        held = np.abs(weights) > HELD
        least = np.full(len(weights), self.min_position)
        found: list[str] = [
            f"the weight of {assets[asset]!r} is "
            + share(weights[asset], 8)
            + f", {side} "
            + option(name)
            + " "
            + share(bounds[asset])
            for side, name, bounds, excess in (
                ("below", "min_weight", self.floors, self.floors - weights),
                ("above", "max_weight", self.caps, weights - self.caps),
                ("smaller than", "min_position", least, held * (least - np.abs(weights))),
            )
            for asset in np.flatnonzero(excess > CHECK_TOLERANCE)
        ]
        for limit in self.limits:
            if not holds(limit, portfolio):
                value, cap = limit.compare(limit.criterion.value(portfolio))
                found.append(
                    f"the {limit.criterion.describe()} is "
                    + value
                    + ", where "
                    + limit.setting
                    + " sets "
                    + cap
                )
        return found


DOMINANCE = Limit(criteria.ScaledDeficit(), 0.0, "dominance over the benchmark")


def holds(limit: Limit, portfolio: Portfolio) -> bool:
    allowed = CHECK_TOLERANCE * limit.criterion.unit(portfolio.scenarios)
    return limit.criterion.value(portfolio) <= limit.cap + allowed


def checked_fractions(scenarios: ScenarioSet, given: object, setting: str) -> Floats:
    """Read weights that the user holds, refusing percentages and amounts."""
    weights = scenarios.weights(given, setting)  # type: ignore[arg-type]
    if abs(weights.sum()) > LARGEST_TOTAL:
        raise InputError(
            f"The {setting} sum to {weights.sum():g}. Weights are fractions of the portfolio's "
            "value, not percentages or amounts."
        )
    return weights
