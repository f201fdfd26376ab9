"""Constraints resolved against the assets of a case, and checked on finished weights."""

from collections.abc import Iterator, Mapping

import numpy as np

from riskopt.errors import InfeasibleError, InputError
from riskopt.models import criteria
from riskopt.models.constraints import OTHERS, ByAsset, Constraints
from riskopt.models.criteria import HELD, Limit, Portfolio
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats

CHECK_TOLERANCE = 1e-8
"""How far finished weights may miss a constraint, in units of its typical size."""

LARGEST_TOTAL = 10
"""Weights that sum to more than this are percentages or amounts."""

_ROUNDING = 1e-12


class FeasibleSet:
    """Bounds and costs as vectors over the assets, and every other constraint as a `Limit`.

    A plain `max_cvar` applies at `level`.
    """

    def __init__(self, case: ScenarioSet, constraints: Constraints | None, level: float) -> None:
        constraints = Constraints() if constraints is None else constraints
        if not isinstance(constraints, Constraints):
            raise InputError(
                f"constraints must be a Constraints, not {type(constraints).__name__}."
            )
        self.case, self.constraints = case, constraints
        self.floors = self._per_asset(constraints.min_weight, "min_weight", 0.0)
        self.caps = self._per_asset(constraints.max_weight, "max_weight", np.inf)
        self.cost = self._per_asset(constraints.cost_bps, "cost_bps", 0.0) / 1e4
        self.min_position = constraints.min_position or 0.0
        self.is_integer = constraints.max_holdings is not None or self.min_position > 0
        self.current = self._current_weights()
        self.limits = list(self._limits(level))

    def _per_asset(self, values: ByAsset | None, setting: str, default: float) -> Floats:
        if not isinstance(values, Mapping):
            return np.full(self.case.width, default if values is None else values)
        named = {name: value for name, value in values.items() if name != OTHERS}
        return self.case.spread(named, setting, values.get(OTHERS, default))

    def _current_weights(self) -> Floats:
        constraints = self.constraints
        if constraints.current_weights is None:
            if constraints.max_turnover is not None or self.cost.any():
                setting = "cost_bps" if constraints.max_turnover is None else "max_turnover"
                raise InputError(
                    f"{setting} needs current_weights (--current), the weights held now. "
                    "An empty table means all cash."
                )
            return np.zeros(self.case.width)
        return checked_fractions(self.case, constraints.current_weights, "current_weights")

    def _limits(self, level: float) -> Iterator[Limit]:
        """Yield the limits, those on weights first: a diagnosis blames the first that fails."""
        case, given = self.case, self.constraints
        if given.max_gross is not None:
            yield Limit(criteria.Gross(), given.max_gross, "max_gross")
        for group in given.groups:
            members = tuple(case.locate(group.assets, f"Group {group.name!r}").tolist())
            if group.min_weight is not None:
                negated = criteria.NegatedGroupWeight(group.name, members)
                yield Limit(negated, -group.min_weight, f"the floor of {group.name!r}")
            if group.max_weight is not None:
                weight = criteria.GroupWeight(group.name, members)
                yield Limit(weight, group.max_weight, f"the cap of {group.name!r}")
        if given.max_turnover is not None:
            yield Limit(criteria.Turnover(), given.max_turnover, "max_turnover")
        if given.max_holdings is not None:
            yield Limit(criteria.HoldingCount(), given.max_holdings, "max_holdings")
        if given.min_mean is not None:
            yield Limit(criteria.MeanLoss(), -given.min_mean, "min_mean")
        if given.max_cvar is not None:
            caps = (
                given.max_cvar if isinstance(given.max_cvar, Mapping) else {level: given.max_cvar}
            )
            yield from (
                Limit(criteria.CVaR(at), cap, "max_cvar") for at, cap in sorted(caps.items())
            )
        for target, cap in sorted((given.max_shortfall or {}).items()):
            yield Limit(criteria.ExpectedShortfall(target), cap, "max_shortfall")
        if given.dominate_benchmark:
            case.required_benchmark("dominate_benchmark")
            yield DOMINANCE

    def reachable_bounds(self) -> tuple[Floats, Floats]:
        """Return finite bounds on the weights, or say why no weights within them sum to 1."""
        floors, caps, count = self.floors, self.caps, self.case.width
        if (crossed := floors > caps).any():
            asset = int(crossed.argmax())
            raise InfeasibleError(
                f"Infeasible: the min_weight of {self.case.assets[asset]!r}, {floors[asset]:g}, is "
                f"above its max_weight, {caps[asset]:g}."
            )
        assets = "1 asset" if count == 1 else f"{count} assets"
        if caps.sum() < 1 - 1e-10:
            capped = f"capped at {caps[0]:g}" if np.ptp(caps) == 0 else "at their caps"
            raise InfeasibleError(
                f"Infeasible: {assets} {capped} reach only {caps.sum():.10g}, and weights must "
                "sum to 1. Raise max_weight or add assets."
            )
        if floors.sum() > 1 + 1e-10:
            floored = f"of at least {floors[0]:g}" if np.ptp(floors) == 0 else "at their floors"
            raise InfeasibleError(
                f"Infeasible: {assets} {floored} already take {floors.sum():.10g}, and weights "
                "must sum to 1. Lower min_weight, or use min_position for held assets only."
            )
        return floors, np.minimum(caps, floors + max(1 - floors.sum(), 0))

    def portfolio(self, weights: Floats) -> Portfolio:
        trades = weights - self.current
        outcomes = self.case.outcomes(weights) - self.cost @ np.abs(trades)
        return Portfolio(self.case, weights, trades, outcomes)

    def tidied(self, weights: Floats) -> Portfolio:
        """Return a solver's weights with rounding at zero and at the bounds removed."""
        weights = np.where(
            np.abs(weights) <= (HELD if self.is_integer else _ROUNDING), 0.0, weights
        )
        return self.portfolio(np.clip(weights, self.floors, self.caps))

    def violations(self, portfolio: Portfolio) -> list[str]:
        """Describe each bound and limit that the portfolio breaks."""
        weights, assets = portfolio.weights, self.case.assets
        held = np.abs(weights) > HELD
        found = [
            f"the weight of {assets[asset]!r} is {weights[asset]:.8g}, {side} {bounds[asset]:g}"
            for side, bounds, excess in (
                ("below min_weight", self.floors, self.floors - weights),
                ("above max_weight", self.caps, weights - self.caps),
                (
                    "smaller than min_position",
                    np.full(len(weights), self.min_position),
                    held * (self.min_position - np.abs(weights)),
                ),
            )
            for asset in np.flatnonzero(excess > CHECK_TOLERANCE)
        ]
        for limit in self.limits:
            if not holds(limit, portfolio):
                value, cap = limit.compare(limit.measure.value(portfolio))
                found.append(
                    f"the {limit.measure.describe()} is {value}, where {limit.setting} sets {cap}"
                )
        return found


DOMINANCE = Limit(criteria.ScaledDeficit(), 0.0, "dominance over the benchmark")


def holds(limit: Limit, portfolio: Portfolio) -> bool:
    allowed = CHECK_TOLERANCE * limit.measure.unit(portfolio.case)
    return limit.measure.value(portfolio) <= limit.cap + allowed


def checked_fractions(case: ScenarioSet, given: object, setting: str) -> Floats:
    """Read weights that the user holds, refusing percentages and amounts."""
    weights = case.weights(given, setting)  # type: ignore[arg-type]
    if abs(weights.sum()) > LARGEST_TOTAL:
        raise InputError(
            f"The {setting} sum to {weights.sum():g}. Weights are fractions of the portfolio's "
            "value, not percentages or amounts."
        )
    return weights
