"""The options that become `Constraints`, shared by the commands."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.market import read_named_labels, read_named_numbers
from riskopt.models import Constraints, Group
from riskopt.models.constraints import OTHERS, ByAsset, groups_from_labels
from riskopt.wording import listing


def _option(text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Constraints")


@dataclass(frozen=True)
class ConstraintOptions:
    min_weight: Annotated[
        list[str] | None,
        _option("Floor for every asset, or NAME=X for one. Negative allows shorts.", metavar="X"),
    ] = None
    max_weight: Annotated[
        list[str] | None, _option("Cap for every asset, or NAME=X for one.", metavar="X")
    ] = None
    max_gross: Annotated[float | None, _option("Cap on the sum of absolute weights.")] = None
    groups: Annotated[Path | None, _option("A table of asset and group, for --group.")] = None
    group: Annotated[
        list[str] | None,
        _option("Limits on a group; leave either out. * is every group.", metavar="NAME=MIN:MAX"),
    ] = None
    max_turnover: Annotated[float | None, _option("Cap on the sum of absolute weight changes.")] = (
        None
    )
    min_mean: Annotated[float | None, _option("Floor on the mean return per period.")] = None
    max_cvar: Annotated[
        list[str] | None, _option("Cap on CVaR at --level, or LEVEL=X for another.", metavar="X")
    ] = None
    max_shortfall: Annotated[
        list[str] | None, _option("Cap on the expected shortfall below TARGET.", metavar="TARGET=X")
    ] = None
    dominate: Annotated[bool, _option("Require dominance over the benchmark.", "--dominate")] = (
        False
    )
    max_holdings: Annotated[int | None, _option("Hold at most this many assets.")] = None
    min_position: Annotated[float | None, _option("The least weight of an asset that is held.")] = (
        None
    )

    def build(self, assets: Collection[str], level: float, **trading: Any) -> Constraints:
        """Return the constraints on `assets`; `trading` adds current weights and cost."""
        return Constraints(
            min_weight=by_asset(self.min_weight, "--min-weight") or 0.0,
            max_weight=by_asset(self.max_weight, "--max-weight"),
            max_gross=self.max_gross,
            groups=self._groups(assets),
            max_turnover=self.max_turnover,
            min_mean=self.min_mean,
            max_cvar=_by_number(self.max_cvar, "--max-cvar", default=level),
            max_shortfall=_by_number(self.max_shortfall, "--max-shortfall", default=0.0),
            dominate_benchmark=self.dominate,
            max_holdings=self.max_holdings,
            min_position=self.min_position,
            **trading,
        )

    def _groups(self, assets: Collection[str]) -> list[Group]:
        if self.groups is None and not self.group:
            return []
        if self.groups is None or not self.group:
            raise InputError("--groups FILE and --group NAME=MIN:MAX go together. Give both.")
        limits = {}
        for name, span in _pairs(self.group, "--group").items():
            low, colon, high = span.partition(":")
            if not colon:
                raise InputError(f"--group takes NAME=MIN:MAX, such as Tech=:0.3, not {span!r}.")
            limits[name] = (
                _number(low, "--group") if low else None,
                _number(high, "--group") if high else None,
            )
        labels = read_named_labels(self.groups)
        if loose := [asset for asset in assets if asset not in labels]:
            print_notes([f"In no group, so free of group limits: {listing(loose)}."])
        return groups_from_labels(
            {asset: labels[asset] for asset in assets if asset in labels}, limits
        )


@dataclass(frozen=True)
class TradingOptions:
    current: Annotated[Path | None, _option("A table of asset and weight: what is held now.")] = (
        None
    )
    cost_bps: Annotated[
        list[str] | None,
        _option("Basis points on each trade from --current, or NAME=X for one asset.", metavar="X"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        current = None if self.current is None else read_named_numbers(self.current)
        return {
            "current_weights": current,
            "cost_bps": by_asset(self.cost_bps, "--cost-bps") or 0.0,
        }


def by_asset(values: list[str] | None, flag: str) -> ByAsset | None:
    """Read a repeated option whose values are X or NAME=X."""
    table = {name: _number(text, flag) for name, text in _pairs(values or [], flag).items()}
    return table[OTHERS] if set(table) == {OTHERS} else table or None


def _by_number(values: list[str] | None, flag: str, default: float) -> dict[float, float] | None:
    pairs = _pairs(values or [], flag)
    table = {
        default if key == OTHERS else _number(key, flag): _number(text, flag)
        for key, text in pairs.items()
    }
    if len(table) < len(pairs):
        raise InputError(f"{flag} sets the same limit twice.")
    return table or None


def _pairs(values: list[str], flag: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for value in values:
        name, _, text = value.rpartition("=")
        if (name or OTHERS) in pairs:
            raise InputError(f"{flag} is given twice{f' for {name!r}' if name else ''}.")
        pairs[name or OTHERS] = text
    return pairs


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes a number such as 0.05, not {text!r}.") from None
