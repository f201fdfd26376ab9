"""The options that replace the history with generated scenarios, shared by the commands."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.sampling import GENERATORS, generator_named
from riskopt.sampling.generators.elliptical import SAMPLINGS
from riskopt.sampling.generators.simulation import DEFAULT_SCENARIOS


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Scenarios")


@dataclass(frozen=True)
class ScenarioOptions:
    generator: Annotated[str | None, _option(f"One of {', '.join(GENERATORS)}.", "NAME")] = None
    scenarios: Annotated[
        int | None, _option(f"How many to draw; {DEFAULT_SCENARIOS:,} if unset.", "N")
    ] = None
    seed: Annotated[int | None, _option("Fixes the random draws; 0 if unset.", "N")] = None
    horizon: Annotated[int | None, _option("Periods compounded in a scenario.", "N")] = None
    block: Annotated[int | None, _option("For block-bootstrap: periods in a block.", "N")] = None
    shrinkage: Annotated[
        float | None, _option("For normal and student-t: 0 to 1; estimated if unset.", "X")
    ] = None
    degrees_of_freedom: Annotated[
        float | None, _option("For student-t: above 2; estimated if unset.", "X")
    ] = None
    sampling: Annotated[
        str | None, _option(f"For normal and student-t: {', '.join(SAMPLINGS)}.", "NAME")
    ] = None
    decay: Annotated[
        float | None, _option("For filtered: the share of variance kept each period.", "X")
    ] = None
    half_life: Annotated[
        float | None, _option("For time-decay: periods in which a probability halves.", "X")
    ] = None

    def keywords(self, default: str | None = None) -> dict[str, Any]:
        """Return those of `generator`, `scenarios` and `seed` that are set."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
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

    def apply(self, market: Market) -> Market:
        """Return the generator's scenarios, or `market` itself if none was chosen."""
        keywords = self.keywords()
        return keywords.pop("generator").draw(market, **keywords) if keywords else market
