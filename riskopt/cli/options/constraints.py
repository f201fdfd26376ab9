"""The options that become `Constraints`, shared by the commands."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.groups import Flags, Values, number, pairs
from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.market import read_named_numbers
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

    def build(self, assets: Collection[str], level: float, **trading: Any) -> Constraints:
        """Return the constraints on `assets`; `trading` adds current weights and cost."""
        given: Values = self.given | {"limits": as_limits(self.given.get("limits", ()), level)}
        for name, default in (("max_cvar", level), ("max_shortfall", 0.0)):
            if name in given:
                given[name] = _by_number(given[name], "--" + name.replace("_", "-"), default)
        return Constraints(groups=self._groups(assets), **given, **trading)

    def _groups(self, assets: Collection[str]) -> list[Group]:
        if self.groups is None and not self.group:
            return []
        if self.groups is None or not self.group:
            raise InputError("--groups FILE and --group NAME=MIN:MAX go together. Give both.")
        limits, notes = {}, list[str]()
        for name, span in pairs(self.group, "--group").items():
            low, colon, high = span.partition(":")
            if not colon:
                raise InputError(f"--group takes NAME=MIN:MAX, such as Tech=:0.3, not {span!r}.")
            limits[name] = (
                number(low, "--group") if low else None,
                number(high, "--group") if high else None,
            )
        groups = groups_from_file(self.groups, assets, limits, notes)
        print_notes(notes)
        return groups


@dataclass(frozen=True)
class TradingOptions:
    given: Annotated[
        Values, Flags("Constraints", section_of(Constraints, "trading"), "current_weights")
    ]
    current: Annotated[Path | None, _option("A table of asset and weight: what is held now.")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        current = None if self.current is None else read_named_numbers(self.current)
        return {"current_weights": current, **self.given}


def _by_number(given: dict[str, float], flag: str, default: float) -> dict[float, float]:
    table = {default if key == OTHERS else number(key, flag): cap for key, cap in given.items()}
    if len(table) < len(given):
        raise InputError(f"{flag} sets the same limit twice.")
    return table
