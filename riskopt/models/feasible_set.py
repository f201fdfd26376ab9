"""Constraints resolved against the assets of some scenarios, and checked on finished weights."""

import copy
from collections.abc import Iterator, Mapping

import numpy as np

from riskopt.errors import InputError
from riskopt.measures import Active, CVaR, Volatility
from riskopt.measures.catalog import as_limits
from riskopt.models import criteria
from riskopt.models.constraints import Constraints
from riskopt.models.criteria import HELD, Criterion, Limit, Loading, Portfolio
from riskopt.models.exposures import regression
from riskopt.models.scenario_set import ScenarioSet
from riskopt.models.weight_bounds import (
    benchmark_weights,
    finite_bounds,
    per_asset,
    tightest,
    weight_bounds,
)
from riskopt.phrases import option, share
from riskopt.risk.distribution import Floats
from riskopt.yearly import RETURN, PerPeriod, Yearly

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
        self.notes: list[str] = []
        self.cost = per_asset(scenarios, constraints.cost_bps, "cost_bps", 0.0) / 1e4
        self.borrowing = per_asset(scenarios, constraints.borrow_bps, "borrow_bps", 0.0)
        if self.borrowing.any():
            self.borrowing *= scenarios.per_period(Yearly(1e-4), RETURN)
        self.min_position = constraints.min_position or 0.0
        self.is_integer = constraints.max_holdings is not None or self.min_position > 0
        ends = np.ravel(constraints.budget).tolist()
        self.budget: tuple[float, float] = ends[0], ends[-1]
        self.current = self._current_weights()
        self.bounds = weight_bounds(scenarios, constraints, self.current, self.notes)
        self.floors, self.caps = tightest(self.bounds, -1), tightest(self.bounds, 1)
        self.limits = [*self._limits_on_weights(), *self._limits_on_returns(level)]

    def _current_weights(self) -> Floats:
        given = self.constraints
        if given.current_weights is not None:
            return checked_fractions(self.scenarios, given.current_weights, "current_weights")
        needs = {
            "max_turnover": given.max_turnover is not None,
            "cost_bps": self.cost.any(),
            "buy_only": given.buy_only,
            "do_not_trade": given.do_not_trade,
        }
        for name in filter(needs.get, needs):
            held = (
                option("current_weights") + ", the weights held now. An empty table means all cash."
            )
            raise InputError(option(name) + " needs " + held)
        return np.zeros(self.scenarios.width)

    def _limits_on_weights(self) -> Iterator[Limit]:
        """Yield the limits that come first: a diagnosis blames the first that fails."""
        scenarios, given = self.scenarios, self.constraints
        if given.max_gross is not None:
            yield Limit(criteria.Gross(), given.max_gross, option("max_gross"))
        for group in given.groups:
            subject = f"Group {group.name!r}"
            index = benchmark_weights(scenarios, given, subject) if group.active else {}
            # What only the benchmark holds counts in its weight, and is no mistake.
            only = index.keys() - set(scenarios.assets)
            members = scenarios.spread({one: 1 for one in group.assets if one not in only}, subject)
            label = "active weight" if group.active else "weight"
            reference = sum(index.get(one, 0.0) for one in group.assets)
            ends = group.min_weight, group.max_weight
            yield from _between(group.name, f"{label} of group", label, (members, reference), ends)
        for exposure in given.exposures:
            needs_weights = exposure.active and exposure.factors is None
            user = f"The exposure {exposure.name!r}"
            index = benchmark_weights(scenarios, given, user) if needs_weights else {}
            label = "active exposure" if exposure.active else "exposure"
            line, ends = exposure.on(scenarios, index), (exposure.at_least, exposure.at_most)
            yield from _between(exposure.name, f"{label} to", label, line, ends)
        if given.max_turnover is not None:
            yield Limit(criteria.Turnover(), given.max_turnover, option("max_turnover"))
        if given.max_holdings is not None:
            yield Limit(criteria.HoldingCount(), given.max_holdings, option("max_holdings"))

    def _limits_on_returns(self, level: float) -> Iterator[Limit]:
        scenarios, given = self.scenarios, self.constraints

        def limit(criterion: Criterion, bound: PerPeriod, setting: str) -> Limit:
            cap = criterion.sign * scenarios.per_period(bound, criterion.time_power or 0)
            return Limit(criterion, cap, option(setting))

        for setting, bound in (("min_beta", given.min_beta), ("max_beta", given.max_beta)):
            if bound is not None:
                index = scenarios.required_benchmark(option(setting))[:, None]
                betas = regression(scenarios, index, "The benchmark")[0] @ scenarios.matrix
                floored = setting == "min_beta"
                beta = Loading("beta", "beta", betas[scenarios.order], 0.0, floored=floored)
                yield limit(beta, bound, setting)
        if given.min_mean is not None:
            yield limit(criteria.MeanLoss(), given.min_mean, "min_mean")
        if given.max_tracking_error is not None:
            yield limit(TRACKING_ERROR, given.max_tracking_error, "max_tracking_error")
        if given.max_cvar is not None:
            caps = (
                given.max_cvar if isinstance(given.max_cvar, Mapping) else {level: given.max_cvar}
            )
            for at in sorted(caps):
                yield limit(criteria.Risk(CVaR(at)), caps[at], "max_cvar")
        for target, cap in sorted((given.max_shortfall or {}).items()):
            yield limit(criteria.ExpectedShortfall(target), cap, "max_shortfall")
        for risk in as_limits(given.limits):
            yield limit(criteria.Risk(risk.measure), risk.cap, "limits")
        if given.dominate_benchmark:
            scenarios.required_benchmark(option("dominate_benchmark"))
            yield DOMINANCE

    def relaxed(self) -> "FeasibleSet":
        """Return the same set without its limits on holdings."""
        wider = copy.copy(self)
        wider.is_integer, wider.min_position = False, 0.0
        wider.limits = [one for one in self.limits if one.criterion != criteria.HoldingCount()]
        return wider

    def forbid_shorts(self) -> None:
        np.maximum(self.bounds[0].values, 0, out=self.bounds[0].values)
        self.floors = tightest(self.bounds, -1)

    def reachable_bounds(self) -> tuple[Floats, Floats]:
        """Return finite bounds on the weights, or say why there are no weights within them."""
        return finite_bounds(
            self.scenarios.assets, self.bounds, self.budget, self.constraints.max_gross
        )

    def off_budget(self, weights: Floats) -> float:
        return max(self.budget[0] - weights.sum(), weights.sum() - self.budget[1], 0.0)

    def charges(self, weights: Floats) -> float:
        """Return what the trades and the short positions take off the return."""
        trading = self.cost @ np.abs(weights - self.current)
        return float(trading + self.borrowing @ np.maximum(-weights, 0))

    def portfolio(self, weights: Floats) -> Portfolio:
        outcomes = self.scenarios.outcomes(weights) - self.charges(weights)
        return Portfolio(self.scenarios, weights, weights - self.current, outcomes)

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
        faults = [
            ("above" if side > 0 else "below", name, ends, side * (weights - ends))
            for name, side, ends in self.bounds
        ]
        if self.min_position:
            least = np.full(len(weights), self.min_position)
            faults.append(("smaller than", "min_position", least, held * (least - np.abs(weights))))
        found: list[str] = [
            f"the weight of {assets[at]!r} is "
            + share(weights[at], 8)
            + f", {side} "
            + _bound(name, ends[at])
            for side, name, ends, excess in faults
            for at in np.flatnonzero(excess > CHECK_TOLERANCE)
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
TRACKING_ERROR = criteria.Risk(Active(Volatility()))


def _bound(setting: str, value: float) -> str:
    if setting.endswith(("min_weight", "max_weight", "min_position")):
        return option(setting) + " " + share(value)
    return "the " + share(value) + " that " + option(setting) + " allows"


def _between(
    name: str,
    words: str,
    label: str,
    line: tuple[Floats, float],
    ends: tuple[float | None, float | None],
) -> Iterator[Limit]:
    for end, side in zip(ends, ("floor", "cap"), strict=True):
        if end is not None:
            loading = Loading(f"{words} {name!r}", label, *line, floored=side == "floor")
            yield Limit(loading, loading.sign * end, f"the {side} of {name!r}")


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
