"""The options that bring an analyst's own views and expected returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.data import ALIASES
from riskopt.cli.output import print_notes
from riskopt.market import Market
from riskopt.models import apply_views
from riskopt.models.opinions import read_expected_returns, read_views


def _option(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE", rich_help_panel="Views")


@dataclass(frozen=True)
class OpinionOptions:
    views: Annotated[
        Path | None,
        _option(
            "Reweight the scenarios to meet these views: a table of asset, figure (mean, "
            "volatility or tail), relation, value, and perhaps versus and below."
        ),
    ] = None
    expected_returns: Annotated[
        Path | None,
        _option("A table of asset and return, per period or as in 5%/year, to replace the means."),
    ] = None

    def keywords(self, market: Market) -> dict[str, Any]:
        """Return those of `views` and `expected_returns` that are set."""
        found, notes, aliases = dict[str, Any](), list[str](), ALIASES.get()
        if self.views is not None:
            found["views"] = read_views(self.views, market, notes, aliases=aliases)
        if self.expected_returns is not None:
            found["expected_returns"] = read_expected_returns(
                self.expected_returns, market, notes, aliases=aliases
            )
        print_notes(notes)
        return found

    def apply(self, market: Market) -> tuple[Market, dict[str, Any]]:
        """Return the market under the views, and the keyword `expected_returns` if it is set."""
        keywords = self.keywords(market)
        return apply_views(market, keywords.pop("views", ())), keywords
