"""The options that become `Constraints`, shared by the commands."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.data import ALIASES, held_weights
from riskopt.cli.options.groups import Flags, Values, number, pairs
from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.measures.catalog import as_limits
from riskopt.models import Constraints, Group
from riskopt.models.groups import OTHERS, groups_from_file
from riskopt.settings import section_of


def _option(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Constraints")


@dataclass(frozen=True)
class ConstraintOptions:
    given: Annotated[Values, Flags("Constraints", section_of(Constraints, "weights", "returns"))]
    groups: Annotated[Path | None, _option("A table of asset and group, for --group.")] = None
    group: Annotated[
        list[str] | None,
        _option("Limits on a group; leave either out. * is every group.", "NAME=MIN:MAX"),
    ] = None

    def build(
        self,
        market: Market | Collection[str],
        level: float,
        current: Path | None = None,
        **trading: Any,
    ) -> Constraints:
        """Return the constraints on a market or its assets. `current` is a file of holdings."""
        given: Values = self.given | {"limits": as_limits(self.given.get("limits", ()), level)}
        for name, default in (("max_cvar", level), ("max_shortfall", 0.0)):
            if name in given:
                given[name] = _by_number(given[name], "--" + name.replace("_", "-"), default)
        notes: list[str] = []
        assets = market.returns.columns if isinstance(market, Market) else market
        groups = self._groups(assets, notes)
        if current is not None:
            given["current_weights"] = held_weights(current, market, notes)
        print_notes(notes)
        return Constraints(groups=groups, **given, **trading)

    def _groups(self, assets: Collection[str], notes: list[str]) -> list[Group]:
        if self.groups is None and not self.group:
            return []
        if self.groups is None or not self.group:
            raise InputError("--groups FILE and --group NAME=MIN:MAX go together. Give both.")
        limits = {}
        for name, span in pairs(self.group, "--group").items():
            low, colon, high = span.partition(":")
            if not colon:
                raise InputError(f"--group takes NAME=MIN:MAX, such as Tech=:0.3, not {span!r}.")
            limits[name] = (
                number(low, "--group") if low else None,
                number(high, "--group") if high else None,
            )
        return groups_from_file(self.groups, assets, limits, notes, ALIASES.get())


@dataclass(frozen=True)
class TradingOptions:
    given: Annotated[
        Values, Flags("Constraints", section_of(Constraints, "trading"), "current_weights")
    ]
    current: Annotated[Path | None, _option("What is held now: weights, or a broker's export.")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        return {"current": self.current, **self.given}


def _by_number(given: dict[str, float], flag: str, default: float) -> dict[float, float]:
    table = {default if key == OTHERS else number(key, flag): cap for key, cap in given.items()}
    if len(table) < len(given):
        raise InputError(f"{flag} sets the same limit twice.")
    return table
