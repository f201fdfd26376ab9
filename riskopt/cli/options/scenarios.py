"""The options that replace the history with generated scenarios, shared by the commands."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from riskopt.cli.options.groups import Flags, Values
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models import Constraints
from riskopt.models.narrowing import estimated_on
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.catalog import GENERATOR_SETTINGS
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Scenarios")


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    generator: Annotated[str | None, _option(f"One of {', '.join(GENERATORS)}.", "NAME")] = None
    scenarios: Annotated[
        int | None, _option(f"How many to draw; {DEFAULT_SCENARIOS:,} if unset.", "N")
    ] = None
    seed: Annotated[int | None, _option("Fixes the random draws; 0 if unset.", "N")] = None
    given: Annotated[Values, Flags("Scenarios", GENERATOR_SETTINGS)]

    def keywords(self, default: str | None = None) -> dict[str, Any]:
        """Return those of `generator`, `scenarios` and `seed` that are set."""
        own = {"generator": self.generator, "scenarios": self.scenarios, "seed": self.seed}
        given: Values = {
            name: value for name, value in own.items() if value is not None
        } | self.given
        name = given.pop("generator", default)
        if name is None:
            if given:
                flag = next(iter(given)).replace("_", "-")
                raise InputError(f"--{flag} needs --generator, one of {', '.join(GENERATORS)}.")
            return {}
        drawing: dict[str, Any] = {
            key: given.pop(key) for key in ("scenarios", "seed") if key in given
        }
        return {"generator": generator_named(name, **given), **drawing}

    def carried(self, constraints: Constraints, history: Market) -> Constraints:
        """Return the constraints on a history, as they apply to what `apply` makes of it."""
        return constraints if self.generator is None else estimated_on(constraints, history)

    def apply(self, market: Market) -> Market:
        """Return the generator's scenarios, or `market` itself if none was chosen."""
        keywords = self.keywords()
        return keywords.pop("generator").draw(market, **keywords) if keywords else market
