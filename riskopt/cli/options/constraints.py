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
from riskopt.models import Constraints
from riskopt.models.filed import FiledLimits
from riskopt.models.groups import OTHERS, Span
from riskopt.settings import section_of


def _option(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Constraints")


def _limits(subject: str) -> Any:
    return _option(f"Limits on {subject}.", "NAME=MIN:MAX")


@dataclass(frozen=True)
class ConstraintOptions:
    given: Annotated[Values, Flags("Constraints", section_of(Constraints, "weights", "returns"))]
    groups: Annotated[Path | None, _option("A table of asset and group, for --group.")] = None
    group: Annotated[list[str] | None, _limits("a group; leave either out. * is every group")] = (
        None
    )
    active_group: Annotated[
        list[str] | None,
        _limits("a group's weight less the benchmark's, such as '*=-0.03:0.03'"),
    ] = None
    loadings: Annotated[
        Path | None, _option("A table of asset and loadings, such as duration, for --exposure.")
    ] = None
    factors: Annotated[
        Path | None, _option("Factor returns by date, for --exposure. Loadings are estimated.")
    ] = None
    factor_unit: Annotated[
        str | None, _option("fraction or percent, for --factors. If unset: detected.", "UNIT")
    ] = None
    exposure: Annotated[list[str] | None, _limits("a column of --loadings or --factors")] = None
    active_exposure: Annotated[list[str] | None, _limits("an exposure less the benchmark's")] = None

    def build(
        self,
        market: Market,
        level: float,
        current: Path | None = None,
        *,
        assets: Collection[str] | None = None,
        **trading: Any,
    ) -> Constraints:
        """Return the constraints on a market's history. `current` is a file of holdings.

        The `assets` are by default those without gaps.
        """
        given: Values = self.given | {"limits": as_limits(self.given.get("limits", ()), level)}
        for name, default in (("max_cvar", level), ("max_shortfall", 0.0)):
            if name in given:
                given[name] = _by_number(given[name], "--" + name.replace("_", "-"), default)
        notes: list[str] = []
        if current is not None:
            given["current_weights"] = held_weights(current, market, notes)
        assets = market.returns.columns if assets is None else assets
        constraints = self._filed().added_to(
            Constraints(**given, **trading), market, notes, ALIASES.get(), assets
        )
        print_notes(notes)
        return constraints

    def _filed(self) -> FiledLimits:
        if bool(self.groups) != bool(self.group or self.active_group):
            raise InputError(
                "--groups FILE and --group NAME=MIN:MAX (or --active-group) go together. Give both."
            )
        if bool(self.loadings or self.factors) != bool(self.exposure or self.active_exposure):
            raise InputError(
                "--loadings FILE (or --factors) and --exposure NAME=MIN:MAX (or --active-exposure) "
                "go together. Give both."
            )
        if self.factor_unit and not self.factors:
            raise InputError("--factor-unit needs --factors.")
        return FiledLimits(
            groups_file=self.groups,
            groups=_spans(self.group, "--group"),
            active_groups=_spans(self.active_group, "--active-group"),
            loadings_file=self.loadings,
            factors_file=self.factors,
            factor_unit=self.factor_unit,
            exposures=_spans(self.exposure, "--exposure"),
            active_exposures=_spans(self.active_exposure, "--active-exposure"),
        )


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


def _spans(values: list[str] | None, flag: str) -> dict[str, Span]:
    spans = {}
    for name, span in pairs(values or [], flag).items():
        low, colon, high = span.partition(":")
        if not colon:
            raise InputError(f"{flag} takes NAME=MIN:MAX, such as Tech=:0.3, not {span!r}.")
        spans[name] = (number(low, flag) if low else None, number(high, flag) if high else None)
    return spans


def _by_number(given: dict[str, float], flag: str, default: float) -> dict[float, float]:
    table = {default if key == OTHERS else number(key, flag): cap for key, cap in given.items()}
    if len(table) < len(given):
        raise InputError(f"{flag} sets the same limit twice.")
    return table
