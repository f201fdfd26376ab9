"""Each asset's floor and cap, from all the settings that bear on it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from riskopt.errors import InfeasibleError, InputError, UnboundedError
from riskopt.models.constraints import ByAsset, Constraints
from riskopt.models.groups import OTHERS
from riskopt.models.scenario_set import ScenarioSet
from riskopt.phrases import joined, option, share
from riskopt.risk.distribution import Floats
from riskopt.wording import counted, listing

REACH = 100.0
"""Where nothing else limits a position, it is sought within this multiple of the capital."""


class WeightBound(NamedTuple):
    """The floors, if `side` is -1, or the caps that `setting` puts on the weights."""

    setting: str
    side: int
    values: Floats


def per_asset(
    scenarios: ScenarioSet, values: ByAsset | None, setting: str, default: float
) -> Floats:
    if not isinstance(values, Mapping):
        return np.full(scenarios.width, default if values is None else values)
    named = {name: value for name, value in values.items() if name != OTHERS}
    return scenarios.spread(named, option(setting), values.get(OTHERS, default))


def benchmark_weights(scenarios: ScenarioSet, given: Constraints, user: str) -> Mapping[Any, float]:
    """Return the weights that active limits are measured from. Some may be of other assets."""
    weights: Any = given.benchmark_weights or scenarios.benchmark_weights
    if weights is None:
        raise InputError(
            user
            + " is measured from the benchmark's weights. Give "
            + option("benchmark_weights")
            + "."
        )
    if abs((total := sum(weights.values())) - 1) > 1e-6:
        raise InputError(option("benchmark_weights") + f" sum to {total:.8g}, not 1.")
    if not weights.keys() & set(scenarios.assets):
        raise InputError(option("benchmark_weights") + " name none of the assets.")
    return dict(weights)


def weight_bounds(
    scenarios: ScenarioSet, given: Constraints, current: Floats, notes: list[str]
) -> list[WeightBound]:
    """List the bounds, with the standing ones eased where a list forbids trading towards them."""
    bounds = [
        WeightBound("min_weight", -1, per_asset(scenarios, given.min_weight, "min_weight", 0.0)),
        WeightBound("max_weight", 1, per_asset(scenarios, given.max_weight, "max_weight", np.inf)),
    ]
    if given.max_active_weight is not None:
        weights = benchmark_weights(scenarios, given, option("max_active_weight"))
        centre = np.array([weights.get(asset, 0.0) for asset in scenarios.assets])
        room = per_asset(scenarios, given.max_active_weight, "max_active_weight", np.inf)
        bounds += [WeightBound("max_active_weight", side, centre + side * room) for side in (-1, 1)]
    lists = list(_list_bounds(scenarios, given, current))
    for listed in lists:
        for bound in (one for one in bounds if one.side != listed.side):
            stuck = bound.side * listed.values > bound.side * bound.values
            if stuck.any():
                bound.values[stuck] = listed.values[stuck]
                names = listing(scenarios.assets[at] for at in np.flatnonzero(stuck))
                notes.append(
                    option(listed.setting) + f" keeps {names} beyond " + option(bound.setting) + "."
                )
    return bounds + lists


def _list_bounds(
    scenarios: ScenarioSet, given: Constraints, current: Floats
) -> Iterator[WeightBound]:
    for setting, sides in (("buy_only", [-1]), ("do_not_trade", [-1, 1]), ("do_not_buy", [1])):
        if names := getattr(given, setting):
            listed = per_asset(scenarios, dict.fromkeys(names, 1.0), setting, 0.0) > 0
            for side in sides:
                yield WeightBound(setting, side, np.where(listed, current, side * np.inf))


def finite_bounds(
    assets: list[Any], bounds: list[WeightBound], budget: tuple[float, float], gross: float | None
) -> tuple[Floats, Floats]:
    """Return finite bounds on the weights, or say why no weights within them meet the budget."""
    floors, caps = tightest(bounds, -1), tightest(bounds, 1)
    if (crossed := floors > caps).any():
        at = int(crossed.argmax())
        floor, cap = (
            next(one for one in bounds if one.side == side and one.values[at] == ends[at])
            for side, ends in ((-1, floors), (1, caps))
        )
        low = option(floor.setting) + f" of {assets[at]!r}, " + share(floors[at])
        high = option(cap.setting) + ", " + share(caps[at])
        raise InfeasibleError("Infeasible: the " + low + ", is above its " + high + ".")
    least, most = budget
    if caps.sum() < least - 1e-10:
        capped = "capped at " + share(caps[0]) if (caps == caps[0]).all() else "at their caps"
        remedy = "Raise " + _settings(bounds, 1) + " or add assets."
        raise _over_budget(assets, capped + " reach only " + share(caps.sum(), 10), least, remedy)
    if floors.sum() > most + 1e-10:
        floored = "of at least " + share(floors[0]) if np.ptp(floors) == 0 else "at their floors"
        remedy = (
            "Lower "
            + _settings(bounds, -1)
            + ", or use "
            + option("min_position")
            + " for held assets only."
        )
        raise _over_budget(
            assets, floored + " already take " + share(floors.sum(), 10), most, remedy
        )
    if floors.min() < -REACH:
        reach = REACH if gross is None else min(2 * gross + 1, REACH)
        floors = np.where(floors < -REACH, np.minimum(-reach, caps), floors)
        caps = np.minimum(caps, np.maximum(reach, floors))
    return floors, np.minimum(caps, floors + max(most - floors.sum(), 0))


def tightest(bounds: list[WeightBound], side: int) -> Floats:
    own = [bound.values for bound in bounds if bound.side == side]
    return own[0] if len(own) == 1 else side * np.min(side * np.array(own), axis=0)


def refuse_unbounded(assets: list[Any], floors: Floats, weights: Floats) -> None:
    if floors.min() < -REACH and (size := np.abs(weights)).max() > 0.99 * REACH:
        raise UnboundedError(
            f"There is no optimum: the position in {assets[int(size.argmax())]!r} grows past "
            f"{REACH:g} times the capital. Set " + option("max_gross") + ", a limit on risk, or a "
            "finite " + option("min_weight") + "."
        )


def _settings(bounds: list[WeightBound], side: int) -> str:
    return joined(", ", [option(bound.setting) for bound in bounds if bound.side == side])


def _over_budget(assets: list[Any], fault: str, total: float, remedy: str) -> InfeasibleError:
    opening = f"Infeasible: {counted(len(assets), 'asset')} "
    return InfeasibleError(
        opening + fault + ", and weights must sum to " + share(total) + ". " + remedy
    )
