"""The options that put other strategies beside the models: given weights, and a selection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.backtest import FixedWeights, Selection, Strategy
from riskopt.cli.options.data import held_weights
from riskopt.cli.options.groups import Flags, Values
from riskopt.cli.output import print_notes
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.settings import settings_of

_PANEL = "Beside the models"
_WORDS = {"none": None, "true": True, "false": False}
_CHOOSING = {
    "by": replace(settings_of(Selection)["by"], default=None, unset="sharpe"),
    "lookback": settings_of(Selection)["lookback"],
}


def _option(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=_PANEL)


@dataclass(frozen=True, kw_only=True)
class FixedOptions:
    weights: Annotated[
        list[Path] | None, _option("Test these weights too, restored at each rebalance.")
    ] = None
    buy_and_hold: Annotated[
        list[Path] | None, _option("Test these weights too, bought once and left alone.")
    ] = None

    @property
    def files(self) -> list[Path]:
        return [*(self.weights or ()), *(self.buy_and_hold or ())]

    def strategies(self, market: Market) -> dict[str, FixedWeights]:
        found, notes = {}, list[str]()
        for files, rebalance in ((self.weights, True), (self.buy_and_hold, False)):
            for file in files or ():
                name = f"{file.stem} ({'rebalanced' if rebalance else 'left alone'})"
                if name in found:
                    raise InputError(f"Two files of weights are called {file.stem}. Rename one.")
                found[name] = FixedWeights(held_weights(file, market, notes), rebalance=rebalance)
        print_notes(dict.fromkeys(notes))
        return found


@dataclass(frozen=True, kw_only=True)
class SelectionOptions:
    choose: Annotated[
        list[str] | None,
        _option(
            "Add a strategy that follows, at each rebalance, the model and the values with the "
            "best record so far, such as level=0.8,0.95. --choose-by alone chooses a model.",
            "NAME=A,B",
        ),
    ] = None
    choosing: Annotated[Values, Flags(_PANEL, _CHOOSING)]

    def strategies(self, models: Mapping[str, Strategy]) -> dict[str, Selection]:
        if not (self.choose or self.choosing):
            return {}
        grid = read_grid(self.choose, "--choose") if self.choose else None
        return {"selection": Selection(dict(models), grid, **self.choosing)}


def read_grid(texts: Sequence[str], flag: str) -> dict[str, list[Any]]:
    """Read a repeated flag whose values are NAME=A,B."""
    grid: dict[str, list[Any]] = {}
    for text in texts:
        given, _, values = text.partition("=")
        name = given.strip("- ").replace("-", "_")
        name = "dominate_benchmark" if name == "dominate" else name
        if not values:
            raise InputError(f"{flag} takes NAME=A,B, such as window=52,104, not {text!r}.")
        if name in grid:
            raise InputError(f"{flag} names {given} twice. Join its values with commas.")
        grid[name] = [_value(value.strip()) for value in values.split(",")]
    return grid


def _value(text: str) -> object:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return _WORDS.get(text.lower(), text)
