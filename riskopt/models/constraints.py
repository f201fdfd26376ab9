"""What a portfolio must respect, whichever model chooses it. Weights always sum to 1."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.risk.losses import check_level
from riskopt.settings import check_count, check_number

ByAsset: TypeAlias = float | Mapping[Any, float]
"""One number for every asset, or numbers by name, in which ``"*"`` stands for the other assets."""

OTHERS = "*"


@dataclass(frozen=True)
class Group:
    """A floor, a cap or both on the summed weight of some assets, such as a sector."""

    name: str
    assets: Collection[Hashable]
    min_weight: float | None = None
    max_weight: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.assets, str) or not isinstance(self.assets, Iterable):
            raise InputError(f"Group {self.name!r} needs a list of assets, not {self.assets!r}.")
        object.__setattr__(self, "assets", tuple(dict.fromkeys(self.assets)))
        for name in ("min_weight", "max_weight"):
            if getattr(self, name) is not None:
                check_number(getattr(self, name), f"{name} of group {self.name!r}")


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Limits on the weights and on the return. All are fractions; returns are per period.

    Attributes
    ----------
    min_weight, max_weight
        A number, or numbers by name such as ``{"*": 0.1, "ACME": 0.02}``. A negative `min_weight`
        allows short positions. Assets that are not named get no short position and no cap.
    max_gross
        A cap on the sum of absolute weights: 1.6 for a 130/30 book.
    groups
        Floors and caps on groups of assets.
    current_weights
        The weights held now, by name; what they leave of 1 is cash, so ``{}`` is all cash.
    max_turnover
        A cap on the sum of absolute changes from `current_weights`.
    cost_bps
        Basis points charged on each change from `current_weights`, for all assets or by name.
        The cost comes off the return in every scenario, for the objective and the limits alike.
    min_mean
        A floor on the mean return.
    max_cvar
        Caps on CVaR by level, such as ``{0.95: 0.03, 0.99: 0.05}``. A plain number applies at the
        model's level, or at 0.95 if the model has none.
    max_shortfall
        Caps on ``E[max(target - return, 0)]`` by target, such as ``{-0.01: 0.002}``.
    dominate_benchmark
        Whether the portfolio must dominate the benchmark in the second order.
    max_holdings, min_position
        At most this many assets are held, each with at least this absolute weight. They need the
        integer solver, so the models with a quadratic objective refuse them.
    """

    min_weight: ByAsset = 0.0
    max_weight: ByAsset | None = None
    max_gross: float | None = None
    groups: Sequence[Group] = ()
    current_weights: Mapping[Any, float] | pd.Series | None = None
    max_turnover: float | None = None
    cost_bps: ByAsset = 0.0
    min_mean: float | None = None
    max_cvar: float | Mapping[float, float] | None = None
    max_shortfall: Mapping[float, float] | None = None
    dominate_benchmark: bool = False
    max_holdings: int | None = None
    min_position: float | None = None

    def __post_init__(self) -> None:
        anything = -float("inf")
        for name, at_least in (("min_weight", anything), ("cost_bps", 0)):
            self._keep(name, _number_or_table(getattr(self, name), name, at_least))
        for name in ("max_weight", "max_cvar"):
            if getattr(self, name) is not None:
                self._keep(name, _number_or_table(getattr(self, name), name, anything))
        for name, at_least in (("current_weights", anything), ("max_shortfall", 0)):
            if getattr(self, name) is not None:
                self._keep(name, number_table(getattr(self, name), name, at_least))
        for name in ("max_gross", "max_turnover", "min_position", "min_mean"):
            if getattr(self, name) is not None:
                at_least = anything if name == "min_mean" else 0
                self._keep(name, check_number(getattr(self, name), name, at_least=at_least))
        if self.max_holdings is not None:
            self._keep("max_holdings", check_count(self.max_holdings, "max_holdings"))
        for level in self.max_cvar if isinstance(self.max_cvar, Mapping) else ():
            check_level(level)
        for target in self.max_shortfall or ():
            check_number(target, "A target in max_shortfall")
        if self.dominate_benchmark not in (True, False):
            raise InputError(
                f"dominate_benchmark must be True or False, not {self.dominate_benchmark!r}."
            )
        groups = tuple(self.groups) if isinstance(self.groups, Iterable) else (self.groups,)
        if not all(isinstance(group, Group) for group in groups):
            raise InputError(
                "groups must be a list such as [Group('Banks', ['A', 'B'], max_weight=0.3)]."
            )
        self._keep("groups", groups)
        self._refuse_percentages()

    def _refuse_percentages(self) -> None:
        """Refuse a limit that is too large to limit anything: it was meant as a percentage."""
        largest: dict[str, tuple[ByAsset | None, float]]
        largest = {"max_cvar": (self.max_cvar, 1), "max_shortfall": (self.max_shortfall, 1)}
        if min(_values(self.min_weight), default=0) >= 0:
            largest |= {
                "max_weight": (self.max_weight, 1.5),
                "max_turnover": (self.max_turnover, 4),
            }
            largest |= {f"max_weight of {g.name!r}": (g.max_weight, 1.5) for g in self.groups}
        for name, (setting, most) in largest.items():
            if (value := max(_values(setting), default=0)) > most:
                raise InputError(f"{name} is a fraction: for {value:g} %, use {value / 100:g}.")

    def _keep(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def number_table(values: object, name: str, at_least: float = -float("inf")) -> dict[Any, float]:
    """Copy a mapping or Series of finite numbers."""
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{name} must be a dict or a Series, not {type(values).__name__}.")
    if isinstance(values, pd.Series) and not values.index.is_unique:
        raise InputError(f"{name} names {values.index[values.index.duplicated()][0]!r} twice.")
    return {
        key: check_number(value, f"{name} for {key!r}", at_least=at_least)
        for key, value in values.items()
    }


def _values(setting: ByAsset | None) -> Iterable[float]:
    if isinstance(setting, Mapping):
        return setting.values()
    return () if setting is None else (setting,)


def _number_or_table(values: object, name: str, at_least: float) -> float | dict[Any, float]:
    if isinstance(values, Mapping | pd.Series):
        return number_table(values, name, at_least)
    return check_number(values, name, at_least=at_least)


def groups_from_labels(
    labels: Mapping[Any, str], limits: Mapping[str, tuple[float | None, float | None]]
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
        Group(label, assets, *limit)
        for label, assets in members.items()
        if (limit := limits.get(label, limits.get(OTHERS))) is not None
    ]
