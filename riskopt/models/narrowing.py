"""Standing constraints, narrowed to the assets that can be held on one day."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from riskopt.errors import InfeasibleError
from riskopt.models.constraints import ByAsset, Constraints
from riskopt.models.groups import OTHERS, Group

_BY_ASSET = ("min_weight", "max_weight", "cost_bps")


def on_assets(
    constraints: Constraints, assets: Collection[Hashable], fixed: Mapping[Any, float]
) -> Constraints:
    """Let the constraints on other assets lapse, and hold some weights `fixed`."""
    return replace(
        constraints,
        min_weight=_within(constraints.min_weight, assets, fixed),
        max_weight=_within(constraints.max_weight, assets, fixed),
        cost_bps=_within(constraints.cost_bps, assets, {}),
        groups=list(_groups(constraints.groups, assets)),
    )


def named_assets(constraints: Constraints) -> Iterator[tuple[str, Iterable[Hashable]]]:
    """Yield each setting that names assets, with the names."""
    for setting in _BY_ASSET:
        if isinstance(values := getattr(constraints, setting), Mapping):
            yield setting, [name for name in values if name != OTHERS]
    for group in constraints.groups:
        yield f"Group {group.name!r}", group.assets


def _within(
    values: ByAsset | None, assets: Collection[Hashable], fixed: Mapping[Any, float]
) -> Any:
    """Keep the numbers of today's assets, and overrule them with `fixed`."""
    if isinstance(values, Mapping):
        return {**{k: v for k, v in values.items() if k in assets or k == OTHERS}, **fixed}
    if not fixed:
        return values
    return fixed if values is None else {OTHERS: values, **fixed}


def _groups(groups: Iterable[Group], assets: Collection[Hashable]) -> Iterator[Group]:
    for group in groups:
        if members := [name for name in group.assets if name in assets]:
            yield replace(group, assets=members)
        elif (group.min_weight or 0) > 0 or (group.max_weight or 0) < 0:
            raise InfeasibleError(
                f"Infeasible: group {group.name!r} must be held, but none of its assets has both "
                "a full window of returns and a price today."
            )
