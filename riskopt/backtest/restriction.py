"""Standing constraints, fitted to the assets and holdings of one day."""

import math
from collections.abc import Collection, Container, Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskopt.errors import InfeasibleError, InputError, suggestion
from riskopt.market import Market
from riskopt.market.names import near_misses
from riskopt.models import Constraints
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.groups import OTHERS
from riskopt.models.narrowing import named_assets, need_holdings, on_assets
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import option, rate
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import listing

_ROUNDING = 1e-12
SOLD = "Sold, for want of a full window of returns: {}."


class HeldWeights(NamedTuple):
    """The non-zero `weights`, as fractions of the `invested` share of the portfolio's value."""

    weights: dict[Any, float]
    frozen: frozenset[Hashable]
    invested: float

    @property
    def stuck(self) -> dict[Any, float]:
        return {name: weight for name, weight in self.weights.items() if name in self.frozen}


def check_names(
    names: Iterable[Hashable], market: Market, setting: str, others: Container[Hashable] = ()
) -> None:
    """Refuse a name that belongs to no asset at any time, nor to the `others`."""
    known = market.universe.returns.columns
    for name in names:
        if name not in known and name not in others:
            raise InputError(
                setting + f" names {name!r}, which is not one of the {len(known)} assets."
                f"{suggestion(name, known)}"
            )


def check_constraints(constraints: Constraints, market: Market) -> None:
    for setting, names in named_assets(constraints):
        check_names(names, market, setting)
    index = constraints.benchmark_weights or market.benchmark_weights
    for group in (group for group in constraints.groups if group.active):
        check_names(group.assets, market, f"Group {group.name!r}", () if index is None else index)
    for exposure in constraints.exposures:
        # A table of loadings may cover more than the market, but * must not hide a slip.
        if exposure.loadings is not None and OTHERS in exposure.loadings:
            named, known = set(exposure.loadings.keys()), set(market.universe.returns.columns)
            spare = named - known - {OTHERS, *(() if index is None else index.keys())}
            slips = near_misses(map(str, spare), map(str, known - named)) if spare else {}
            check_names(sorted(slips), market, f"The exposure {exposure.name!r}")


def with_unsold(
    past: Market, constraints: Constraints, holdings: HeldWeights, notes: list[str]
) -> HeldWeights:
    """Freeze the holdings outside the window that a list forbids selling."""
    listed = {*constraints.buy_only, *constraints.do_not_trade}
    kept = [
        name
        for name in (holdings.weights if listed else ())
        if {name, OTHERS} & listed
        and name in past.universe.returns.columns
        and name not in past.returns.columns
        and name not in holdings.frozen
    ]
    if kept:
        notes.append(f"Outside the window, but kept, as a list forbids the sale: {listing(kept)}.")
    return holdings._replace(frozen=holdings.frozen.union(kept))


def around_frozen(
    wanted: Floats, current: Floats, frozen: NDArray[np.bool_], budget: float = 1.0
) -> Floats:
    """Leave the frozen weights as they are, and shrink the others rather than exceed `budget`."""
    if not frozen.any():
        return wanted
    room = max(max(float(wanted.sum()), budget) - float(current[frozen].sum()), 0.0)
    asked = float(wanted[~frozen].sum())
    return np.where(frozen, current, wanted * (room / asked if asked > room + _ROUNDING else 1))


def without_buying(wanted: Floats, current: Floats, barred: NDArray[np.bool_]) -> Floats:
    """Let the `barred` positions shrink, but neither grow nor change sides."""
    return np.where(barred, np.clip(wanted, np.minimum(current, 0), np.maximum(current, 0)), wanted)


def reasons_for_selling(sold: Collection[Hashable], outsiders: Container[Hashable]) -> list[str]:
    """Say why holdings are not among today's assets."""
    reasons = {
        SOLD: [name for name in sold if name not in outsiders],
        "Sold, as no longer members: {}.": [name for name in sold if name in outsiders],
    }
    return [reason.format(listing(names)) for reason, names in reasons.items() if names]


def padded(
    past: Market, constraints: Constraints, holdings: HeldWeights
) -> tuple[Market, Constraints, HeldWeights]:
    """Restate the problem so that no frozen holding is below `min_position`.

    Such a holding stands in as a position of that size in an asset whose returns are smaller in
    proportion. The sums that it is part of get the room that it gains.
    """
    least = constraints.min_position or 0.0
    small = {name: weight for name, weight in holdings.stuck.items() if abs(weight) < least}
    if not small:
        return past, constraints, holdings
    gains = {name: math.copysign(least, weight) - weight for name, weight in small.items()}

    def moved(bound: float | None, by: Iterable[float]) -> float | None:
        return None if bound is None else bound + sum(by)

    groups = []
    for group in constraints.groups:
        own = [gain for name, gain in gains.items() if name in group.assets]
        low, high = moved(group.min_weight, own), moved(group.max_weight, own)
        groups.append(replace(group, min_weight=low, max_weight=high))
    exposures = []
    for exposure in constraints.exposures:
        # A loading on a factor shrinks with the returns, so it needs no room.
        loadings: Any = exposure.loadings or {}
        room = (gain * loadings.get(name, loadings.get(OTHERS, 0)) for name, gain in gains.items())
        exposures.append(exposure.shifted(sum(room)))
    constraints = replace(
        constraints,
        groups=groups,
        exposures=exposures,
        budget=(np.ravel(constraints.budget) + sum(gains.values())).tolist(),
        max_gross=moved(constraints.max_gross, map(abs, gains.values())),
    )
    returns = past.returns * [abs(small.get(name, least)) / least for name in past.returns.columns]
    past = replace(past, returns=returns, prices=None, _loaded=(returns, past.universe))
    weights = holdings.weights | {name: math.copysign(least, small[name]) for name in small}
    return past, constraints, holdings._replace(weights=weights)


def restricted(
    past: Market, constraints: Constraints, holdings: HeldWeights, notes: list[str]
) -> tuple[Market, Constraints]:
    """Return the scenarios and constraints to solve with today, adding to `notes`."""
    stuck, outsiders = holdings.stuck, past.universe.outsiders
    if unknown := [name for name in stuck if name not in past.returns.columns]:
        flat = pd.DataFrame(0.0, past.returns.index, unknown)
        past = replace(past, returns=pd.concat([past.returns, flat], axis="columns"), prices=None)
    assets = set(past.returns.columns.tolist())
    kept = {name: weight for name, weight in holdings.weights.items() if name in assets}
    if sold := [name for name in holdings.weights if name not in assets]:
        notes += reasons_for_selling(sold, outsiders)
    index = () if past.benchmark_weights is None else past.benchmark_weights.index
    today = on_assets(constraints, assets, stuck, index)
    if need_holdings(constraints):
        today = replace(today, current_weights=kept, max_turnover=None)
    if constraints.max_turnover is None or not holdings.weights:
        return past, today
    sales = sum(abs(holdings.weights[name]) for name in sold)
    allowed = _allowed_turnover(constraints.max_turnover, past, today, sales, holdings, notes)
    return past, replace(today, max_turnover=max(allowed - sales, 0.0))


def _allowed_turnover(
    limit: float,
    past: Market,
    today: Constraints,
    sales: float,
    holdings: HeldWeights,
    notes: list[str],
) -> float:
    """Return the limit on the invested part. It gives way for forced sales and idle cash alone.

    Otherwise the cash from one delisting could block every later rebalance.
    """
    invested, current = holdings.invested, dict(today.current_weights or {})
    forced = sales + _off_budget(sum(current.values()), today)
    if forced <= limit / invested + _ROUNDING:
        return limit / invested
    least = sales + _least_turnover(past, today)
    need = "Forced sales and the investment of cash need a turnover of " + rate(forced * invested)
    stated = option("max_turnover") + " (" + rate(limit) + ")"
    if least > forced + limit / invested + _ROUNDING:
        whole = "getting within the weight bounds needs a turnover of " + rate(least * invested)
        rule = stated + " gives way by no more than that. Raise it for this rebalance."
        raise InfeasibleError("Infeasible: " + whole + ". " + need + ", and " + rule)
    bounds = ""
    if least > forced + _ROUNDING:
        bounds = " The weight bounds need " + rate((least - forced) * invested) + " beside it."
    notes.append(need + ", above " + stated + "." + bounds + " Nothing more was traded.")
    return least


def _least_turnover(past: Market, constraints: Constraints) -> float:
    """Return the least turnover that brings the weights within their bounds and the budget."""
    feasible = FeasibleSet(ScenarioSet(past, None, None), constraints, DEFAULT_LEVEL)
    bounded = np.clip(feasible.current, feasible.floors, feasible.caps)
    return float(np.abs(bounded - feasible.current).sum() + _off_budget(bounded.sum(), constraints))


def _off_budget(total: float, constraints: Constraints) -> float:
    ends = np.ravel(constraints.budget)
    return float(abs(np.clip(total, ends[0], ends[-1]) - total))
