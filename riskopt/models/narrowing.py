"""Standing constraints, narrowed to the assets that can be held on one day."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from riskopt.errors import InfeasibleError
from riskopt.market import Market
from riskopt.models.constraints import TRADE_LISTS, ByAsset, Constraints
from riskopt.models.exposures import Exposure
from riskopt.models.groups import OTHERS, Group

_BY_ASSET = ("min_weight", "max_weight", "cost_bps", "borrow_bps", "max_active_weight")


def on_assets(
    constraints: Constraints,
    assets: Collection[Hashable],
    fixed: Mapping[Any, float],
    index: Collection[Hashable] = (),
) -> Constraints:
    """Let the constraints on other assets lapse, and hold some weights `fixed`.

    `index` has the assets of a benchmark that is a portfolio, which count in active limits still.
    """
    index = set(index if constraints.benchmark_weights is None else constraints.benchmark_weights)
    return replace(
        constraints,
        min_weight=_within(constraints.min_weight, assets, fixed),
        max_weight=_within(constraints.max_weight, assets, fixed),
        cost_bps=_within(constraints.cost_bps, assets, {}),
        borrow_bps=_within(constraints.borrow_bps, assets, {}),
        max_active_weight=_within(constraints.max_active_weight, assets, dict.fromkeys(fixed, 1.0))
        if constraints.max_active_weight is not None
        else None,
        groups=list(_groups(constraints.groups, assets, index)),
        **{name: _listed(getattr(constraints, name), assets) for name in TRADE_LISTS},
    )


def need_holdings(constraints: Constraints) -> bool:
    """Say whether the best portfolio depends on what is held."""
    listed = any(getattr(constraints, name) for name in TRADE_LISTS)
    return constraints.max_turnover is not None or bool(constraints.cost_bps) or listed


def need_benchmark_weights(constraints: Constraints) -> bool:
    limits: list[Group | Exposure] = [*constraints.groups, *constraints.exposures]
    return constraints.max_active_weight is not None or any(limit.active for limit in limits)


def estimated_on(constraints: Constraints, history: Market) -> Constraints:
    """Fix the loadings on factors, for scenarios that are drawn from `history`."""
    exposures = [exposure.estimated_on(history) for exposure in constraints.exposures]
    return replace(constraints, exposures=exposures)


def _listed(names: Iterable[Hashable], assets: Collection[Hashable]) -> Any:
    return tuple(name for name in names if name in assets or name == OTHERS)


def named_assets(constraints: Constraints) -> Iterator[tuple[str, Iterable[Hashable]]]:
    """Yield each setting that names assets, with the names."""
    for setting in _BY_ASSET:
        if isinstance(values := getattr(constraints, setting), Mapping):
            yield setting, [name for name in values if name != OTHERS]
    for setting in TRADE_LISTS:
        yield setting, [name for name in getattr(constraints, setting) if name != OTHERS]
    for group in constraints.groups:
        # An active group may have members that only the benchmark holds.
        yield f"Group {group.name!r}", () if group.active else group.assets


def _within(
    values: ByAsset | None, assets: Collection[Hashable], fixed: Mapping[Any, float]
) -> Any:
    """Keep the numbers of today's assets, and overrule them with `fixed`."""
    if isinstance(values, Mapping):
        return {**{k: v for k, v in values.items() if k in assets or k == OTHERS}, **fixed}
    if not fixed:
        return values
    return fixed if values is None else {OTHERS: values, **fixed}


def _groups(
    groups: Iterable[Group], assets: Collection[Hashable], index: Collection[Hashable]
) -> Iterator[Group]:
    for group in groups:
        if members := [
            one for one in group.assets if one in assets or (group.active and one in index)
        ]:
            yield replace(group, assets=members)
        elif (group.min_weight or 0) > 0 or (group.max_weight or 0) < 0:
            raise InfeasibleError(
                f"Infeasible: group {group.name!r} must be held, but none of its assets has both "
                "a full window of returns and a price today."
            )
