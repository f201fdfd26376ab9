"""What a portfolio must respect, whichever model chooses it."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.measures.base import RiskLimit
from riskopt.measures.catalog import as_limits, limits_table
from riskopt.models.exposures import Exposure, as_exposures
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
from riskopt.yearly import PerPeriod, Yearly

ByAsset: TypeAlias = float | Mapping[Any, float]
"""One number for every asset, or numbers by name, in which ``"*"`` stands for the other assets."""


_weights = partial(setting, fraction=True, section="weights")
_returns = partial(setting, fraction=True, per_period=True, section="returns")
TRADE_LISTS = ("buy_only", "do_not_trade", "do_not_buy")


def _beta(label: str, side: str, words: str) -> Any:
    hint = f"{side} the slope of the return on the benchmark's."
    return setting(None, label, hint, words=words, section="returns")


def _listed(label: str, hint: str) -> Any:
    def read(names: object) -> tuple[Hashable, ...]:
        return (
            tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
        )

    words = f"a {label.lower().replace(' ', '-')} list"
    hint += " * stands for all."
    return setting(
        (), label, hint, form="texts", read=read, words=words, metavar="A,B", section="weights"
    )


def _as_budget(given: Any) -> float | tuple[float, float]:
    name = option("budget")
    with suppress(ValueError):
        given = [float(end) for end in given.split(":")] if isinstance(given, str) else given
    is_range = isinstance(given, list | tuple) and len(given) in (1, 2)
    ends = [check_number(end, name) for end in (given if is_range else [given])]
    if ends[0] > ends[-1]:
        raise InputError(name + " takes the least sum first, then the most.")
    if (largest := max(map(abs, ends))) > 10:
        raise InputError(name + " is too large." + percentage_advice(largest))
    return ends[0] if ends[0] == ends[-1] else (ends[0], ends[1])


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Limits on the weights and on the return. All are fractions; returns are per period.

    A limit that is per period may be given as `Yearly` instead.

    Attributes
    ----------
    min_weight, max_weight
        A number, or numbers by name such as ``{"*": 0.1, "ACME": 0.02}``. A negative `min_weight`
        allows short positions, and ``-inf`` any. Assets that are not named get no short position
        and no cap.
    budget
        What the weights sum to, or a pair of the least and the most. The rest is cash.
    benchmark_weights, max_active_weight
        The weights that active limits are measured from, by default the benchmark's own, and how
        far each weight may be from them.
    exposures, min_beta, max_beta
        Limits on weighted sums, and on the slope of the return on the benchmark's.
    buy_only, do_not_trade, do_not_buy
        Assets whose weight may not fall, change or rise from `current_weights`. Where an asset is
        outside its bounds already, the list wins.
    borrow_bps
        Basis points a year that short positions cost, for all assets or by name.
    max_tracking_error
        A cap on the volatility of the return less the benchmark's.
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
        At most this many assets are held, each with at least this absolute weight. A good
        portfolio is found quickly, but the proof that it is the best can take very long.
    """

    min_weight: ByAsset = _weights(
        0.0,
        "Min weight",
        "The floor for every asset. Below zero allows short positions.",
        keys="NAME",
        takes_no_floor=True,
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
    min_mean: PerPeriod | None = _returns(
        None, "Min mean", "A floor on the mean return.", words="mean return at least {}"
    )
    max_cvar: PerPeriod | Mapping[float, PerPeriod] | None = _returns(
        None,
        "Max CVaR",
        "The most that the worst periods may lose on average.",
        keys="LEVEL",
        words="CVaR at most {}",
    )
    max_shortfall: Mapping[float, PerPeriod] | None = _returns(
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
    limits: Sequence[RiskLimit] | Mapping[str, PerPeriod] = setting(
        (),
        "Risk limit",
        "A cap on any risk measure.",
        keys="MEASURE",
        flag="--limit",
        read=as_limits,
        write=limits_table,
        per_period=True,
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
    max_tracking_error: PerPeriod | None = _returns(
        None,
        "Max tracking error",
        "A cap on the volatility of the return less the benchmark's.",
        at_least=0,
        words="tracking error at most {}",
    )
    benchmark_weights: Mapping[Any, float] | pd.Series | None = setting(
        None, "Benchmark weights", keys="NAME", section="data"
    )
    max_active_weight: ByAsset | None = _weights(
        None,
        "Max active weight",
        "How far each weight may be from the benchmark's.",
        keys="NAME",
        at_least=0,
        words="each weight within {} of the benchmark's",
    )
    exposures: Sequence[Exposure] = setting(
        (), "Exposures", read=as_exposures, words="limits on exposures"
    )
    min_beta: float | None = _beta("Min beta", "A floor on", "beta at least {}")
    max_beta: float | None = _beta("Max beta", "A cap on", "beta at most {}")
    budget: float | Sequence[float] = setting(
        1.0,
        "Budget",
        "What the weights sum to: 0 is market neutral, and a range such as 0.9:1 may leave cash.",
        form="text",
        read=_as_budget,
        metavar="X",
        section="weights",
    )
    buy_only: Sequence[Hashable] = _listed("Buy only", "Assets that may not be sold.")
    do_not_trade: Sequence[Hashable] = _listed("Do not trade", "Assets that keep their weight.")
    do_not_buy: Sequence[Hashable] = _listed("Do not buy", "Assets that may not be bought.")
    borrow_bps: ByAsset = setting(
        0.0,
        "Borrowing fee (bp a year)",
        "Basis points a year that a short position costs.",
        keys="NAME",
        at_least=0,
        section="trading",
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
        largest: list[tuple[str, str, Any, float]]
        largest = [("max_cvar", "", self.max_cvar, 1), ("max_shortfall", "", self.max_shortfall, 1)]
        largest.append(("max_tracking_error", "", self.max_tracking_error, 1))
        if min(_values(self.min_weight), default=0) >= 0 and self.budget == 1:
            largest.append(("max_active_weight", "", self.max_active_weight, 1.5))
            largest.append(("max_weight", "", self.max_weight, 1.5))
            largest.append(("max_turnover", "", self.max_turnover, 4))
            largest += [("max_weight", f" of {g.name!r}", g.max_weight, 1.5) for g in self.groups]
        for name, owner, values, most in largest:
            if (
                value := max((x for x in _values(values) if not isinstance(x, Yearly)), default=0)
            ) > most:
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
                f"{one.measure.describe()} at most " + _shown(one.cap, one.measure.scales)
                for one in value
            ]
        elif name == "budget":
            parts.append(" to ".join(map(percent, np.ravel(value))) + " invested")
        elif declared.section not in ("trading", "data"):
            parts += _described(declared, value)
    return ", ".join(dict.fromkeys(parts))


def _described(declared: Setting, value: Any) -> Iterator[str]:
    words = declared.words or f"{declared.label.lower()} {{}}"
    if declared.keys == "NAME" and isinstance(value, Mapping):
        yield from _described(declared, value[OTHERS]) if OTHERS in value else ()
        yield "bounds by asset"
    else:
        for one in _values(value):
            yield words.format(_shown(one, declared.fraction))


def _shown(value: Any, fraction: bool) -> str:
    if isinstance(value, Yearly):
        return f"{percent(value.value)} a year"
    return percent(value) if fraction else str(value)


def _values(values: Any) -> Iterable[Any]:
    if isinstance(values, Mapping):
        return values.values()
    return () if values is None else (values,)


LONG_ONLY = Constraints()
