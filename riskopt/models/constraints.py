"""What a portfolio must respect, whichever model chooses it. Weights always sum to 1."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from riskopt.errors import InputError
from riskopt.measures.base import RiskLimit
from riskopt.measures.catalog import as_limits, limits_table
from riskopt.models.groups import OTHERS, Group, as_groups
from riskopt.phrases import option
from riskopt.risk.losses import check_level
from riskopt.settings import (
    Setting,
    changed,
    check_number,
    check_settings,
    percentage_advice,
    setting,
    settings_of,
)
from riskopt.wording import percent

ByAsset: TypeAlias = float | Mapping[Any, float]
"""One number for every asset, or numbers by name, in which ``"*"`` stands for the other assets."""


_weights = partial(setting, fraction=True, section="weights")
_returns = partial(setting, fraction=True, per_period=True, section="returns")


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
    limits
        Caps on any risk measures, such as ``[MAD().at_most(0.01)]`` or ``{"mad": 0.01}``.
    max_holdings, min_position
        At most this many assets are held, each with at least this absolute weight. They need the
        integer solver, so the models with a quadratic objective refuse them.
    """

    min_weight: ByAsset = _weights(
        0.0,
        "Min weight",
        "The floor for every asset. Below zero allows short positions.",
        keys="NAME",
        words="at least {} in each asset",
    )
    max_weight: ByAsset | None = _weights(
        None,
        "Max weight",
        "The cap for every asset.",
        keys="NAME",
        words="at most {} in each asset",
    )
    max_gross: float | None = _weights(
        None,
        "Max gross exposure",
        "A cap on long plus short positions: 160 % for a 130/30 book.",
        at_least=0,
        words="gross exposure at most {}",
    )
    groups: Sequence[Group] = setting((), "Groups", read=as_groups, words="bounds by group")
    current_weights: Mapping[Any, float] | pd.Series | None = setting(
        None, "Held now", keys="NAME", flag="--current", section="trading"
    )
    max_turnover: float | None = _weights(
        None,
        "Max turnover",
        "A cap on the sum of all weight changes: 200 % replaces everything.",
        at_least=0,
        words="turnover at most {}",
    )
    cost_bps: ByAsset = setting(
        0.0,
        "Trading cost (bp)",
        "Basis points on each trade from the weights held now.",
        keys="NAME",
        at_least=0,
        section="trading",
    )
    min_mean: float | None = _returns(
        None, "Min mean", "A floor on the mean return.", words="mean return at least {}"
    )
    max_cvar: float | Mapping[float, float] | None = _returns(
        None,
        "Max CVaR",
        "The most that the worst periods may lose on average.",
        keys="LEVEL",
        words="CVaR at most {}",
    )
    max_shortfall: Mapping[float, float] | None = _returns(
        None,
        "Max shortfall",
        "A cap on the expected shortfall below a target return.",
        keys="TARGET",
        at_least=0,
    )
    dominate_benchmark: bool = setting(
        False,
        "Must dominate the benchmark",
        "Require dominance over the benchmark.",
        flag="--dominate",
        words="must dominate the benchmark",
        section="returns",
    )
    limits: Sequence[RiskLimit] | Mapping[str, float] = setting(
        (),
        "Risk limit",
        "A cap on any risk measure.",
        keys="MEASURE",
        flag="--limit",
        read=as_limits,
        write=limits_table,
        section="returns",
    )
    max_holdings: int | None = setting(
        None,
        "Max holdings",
        "Hold at most so many assets.",
        words="at most {} holdings",
        section="weights",
    )
    min_position: float | None = _weights(
        None,
        "Min position",
        "The least weight of an asset that is held.",
        at_least=0,
        words="no position under {}",
    )

    def __post_init__(self) -> None:
        check_settings(self)
        for level in self.max_cvar if isinstance(self.max_cvar, Mapping) else ():
            check_level(level)
        for target in self.max_shortfall or ():
            check_number(target, "A target in " + option("max_shortfall"))
        self._refuse_percentages()

    def _refuse_percentages(self) -> None:
        """Refuse a limit that is too large to limit anything: it was meant as a percentage."""
        largest: list[tuple[str, str, ByAsset | None, float]]
        largest = [("max_cvar", "", self.max_cvar, 1), ("max_shortfall", "", self.max_shortfall, 1)]
        if min(_values(self.min_weight), default=0) >= 0:
            largest.append(("max_weight", "", self.max_weight, 1.5))
            largest.append(("max_turnover", "", self.max_turnover, 4))
            largest += [("max_weight", f" of {g.name!r}", g.max_weight, 1.5) for g in self.groups]
        for name, owner, values, most in largest:
            if (value := max(_values(values), default=0)) > most:
                raise InputError(
                    option(name)
                    + f"{owner} is too large to limit anything."
                    + percentage_advice(value)
                )


def describe_constraints(constraints: Constraints) -> str:
    """Say what is limited, in words that hold no name from a file."""
    parts = [] if min(_values(constraints.min_weight), default=0) < 0 else ["long only"]
    for name, value in changed(constraints).items():
        declared = settings_of(Constraints)[name]
        if name == "limits":
            parts += [
                f"{one.measure.describe()} at most "
                + (percent(one.cap) if one.measure.scales else f"{one.cap:g}")
                for one in value
            ]
        elif declared.section != "trading":
            parts += _described(declared, value)
    return ", ".join(dict.fromkeys(parts))


def _described(declared: Setting, value: Any) -> Iterator[str]:
    words = declared.words or f"{declared.label.lower()} {{}}"
    if declared.keys == "NAME" and isinstance(value, Mapping):
        yield from _described(declared, value[OTHERS]) if OTHERS in value else ()
        yield "bounds by asset"
    else:
        for one in _values(value):
            yield words.format(percent(one) if declared.fraction else one)


def _values(values: ByAsset | None) -> Iterable[float]:
    if isinstance(values, Mapping):
        return values.values()
    return () if values is None else (values,)
