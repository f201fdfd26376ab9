"""Limits on the summed weight of some assets, and how a table of labels becomes them."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from riskopt.errors import InputError, suggestion
from riskopt.market import read_named_labels
from riskopt.market.positions.named import Aliases
from riskopt.market.reading.sources import Source
from riskopt.phrases import warning
from riskopt.settings import check_number
from riskopt.wording import listing

OTHERS = "*"
Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Group:
    """A floor, a cap or both on the summed weight of some assets, such as a sector.

    If `active`, they limit that weight less the benchmark's in the same assets.
    """

    name: str
    assets: Collection[Hashable]
    min_weight: float | None = None
    max_weight: float | None = None
    active: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.assets, str) or not isinstance(self.assets, Iterable):
            raise InputError(f"Group {self.name!r} needs a list of assets, not {self.assets!r}.")
        object.__setattr__(self, "assets", tuple(dict.fromkeys(self.assets)))
        for name in ("min_weight", "max_weight"):
            if getattr(self, name) is not None:
                check_number(getattr(self, name), f"{name} of group {self.name!r}")
                if not self.assets:
                    raise InputError(f"No asset is in the group {self.name!r}. Give it some.")


def groups_from_labels(
    labels: Mapping[Any, str], limits: Mapping[str, Span], *, active: bool = False
) -> list[Group]:
    """Build groups from each asset's label and each label's floor and cap.

    In `limits`, ``"*"`` stands for every label that is not named.
    """
    members: dict[str, list[Hashable]] = {}
    for asset, label in labels.items():
        members.setdefault(label, []).append(asset)
    for label in limits:
        if label != OTHERS and label not in members:
            raise InputError(f"No asset is in the group {label!r}.{suggestion(label, members)}")
    return [
        Group(label, assets, *limit, active=active)
        for label, assets in members.items()
        if (limit := limits.get(label, limits.get(OTHERS))) is not None
    ]


def groups_from_file(
    source: Source,
    assets: Collection[str],
    limits: Mapping[str, Span],
    notes: list[str],
    aliases: Aliases = None,
    active_limits: Mapping[str, Span] | None = None,
    index: Collection[Any] = (),
) -> list[Group]:
    """Build the groups of `assets` from a table of asset and group, adding to `notes`.

    The groups with `active_limits` take in the members of the benchmark, `index`, as well.
    """
    named = read_named_labels(source, aliases=aliases, notes=notes)
    names = list(dict.fromkeys([*assets, *(index if active_limits else ())]))
    if not (labels := named.on(names, notes)).keys() & set(assets):
        raise InputError(
            f"No asset is in any group: {named.source} names {listing(named, 3)}, and the data "
            f"has {listing(assets, 3)}. Write the names as in the data."
        )
    if loose := [asset for asset in assets if asset not in labels]:
        notes.append(warning(f"In no group, so free of group limits: {listing(loose)}."))
    if lost := [name for name in names[len(assets) :] if name not in labels]:
        notes.append(warning(f"In the benchmark but in no group, so in no limit: {listing(lost)}."))
    every = {name: labels[name] for name in names if name in labels}
    return [
        *groups_from_labels({asset: every[asset] for asset in assets if asset in every}, limits),
        *groups_from_labels(every, active_limits or {}, active=True),
    ]


def as_groups(given: object) -> tuple[Group, ...]:
    groups = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(group, Group) for group in groups):
        raise InputError(
            "groups must be a list such as [Group('Banks', ['A', 'B'], max_weight=0.3)]."
        )
    return groups
