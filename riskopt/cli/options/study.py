"""What the commands that compare strategies share: the strategies, the walk and the output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from riskopt.backtest import Splits, Strategy, Study
from riskopt.backtest.metrics import Metric, as_text
from riskopt.backtest.walk_forward import WalkForward
from riskopt.charts.report import write_report
from riskopt.cli.options.constraints import ConstraintOptions
from riskopt.cli.options.groups import Flags, Values
from riskopt.cli.options.model import MODEL_HELP, ModelOptions, SolverOptions
from riskopt.cli.output import print_notes, print_table
from riskopt.errors import InputError
from riskopt.export import check_destination, check_export
from riskopt.market import Market
from riskopt.settings import settings_of

Models = Annotated[
    list[str] | None,
    typer.Option("--model", help=f"{MODEL_HELP} Repeat it to compare.", rich_help_panel="Model"),
]
SteadyOption = Annotated[Values, Flags("Model", {"steady": settings_of(Strategy)["steady"]})]


def build_strategies(
    names: Sequence[str],
    market: Market,
    settings: ModelOptions,
    limits: ConstraintOptions,
    solver: SolverOptions,
    **more: Any,
) -> dict[str, Strategy]:
    if len(set(names)) < len(names):
        raise InputError("--model names a model twice. To vary its settings, use riskopt sweep.")
    constraints = limits.build(market, settings.level, assets=market.universe.returns.columns)
    return {
        model.name: Strategy(model, constraints=constraints, **solver, **more)
        for model in settings.build(*names)
    }


WalkOptions = Annotated[Values, Flags("Walk-forward", settings_of(WalkForward), "first")]


def _walking(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Walk-forward")


@dataclass(frozen=True)
class SeriesOptions:
    """The files that go with the market's rows."""

    members: Annotated[
        Path | None, _walking("The index's members by date. An asset is bought only while one.")
    ] = None

    @property
    def files(self) -> list[Path]:
        return [] if self.members is None else [self.members]

    def keywords(self) -> dict[str, Any]:
        return {"members": self.members}


def _output(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Output")


@dataclass(frozen=True)
class OutputOptions:
    report: Annotated[Path | None, _output("Write a self-contained HTML report.", "OUT.html")] = (
        None
    )
    export: Annotated[
        Path | None,
        _output("Write the tables to OUT.xlsx or a folder, or the returns to OUT.csv.", "PATH"),
    ] = None

    def check(self, inputs: Sequence[Path] | None, *options: object) -> None:
        """Refuse a hopeless path before the run rather than after it."""
        if self.report is not None and check_destination(self.report).is_dir():
            raise InputError(f"--report needs a file name, and {self.report} is a folder.")
        if self.export is not None:
            check_export(self.export)
        for path in (self.report, self.export):
            refuse_overwriting(path, inputs, *options)

    def write(self, results: Study | Splits, level: float) -> None:
        if self.report is not None:
            write_report(results, self.report, level=level)
            print_notes([f"Wrote {self.report}."])
        if self.export is not None:
            results.save(self.export, level=level)
            print_notes([f"Wrote {self.export}."])


def print_figures(summary: pd.DataFrame, headings: Mapping[str, Metric]) -> None:
    """Print a column for each strategy and a line for each figure."""
    header, *lines = as_text(summary, headings)
    print_table(["", *header[2:]], [(f"{title} ({unit})", *rest) for title, unit, *rest in lines])


def refuse_overwriting(path: Path | None, inputs: Sequence[Path] | None, *options: object) -> None:
    """Refuse to write over a data file, into a folder of them, or over a file in `options`."""
    if path is None:
        return
    data = [one.resolve() for one in inputs or ()]
    named = (one for group in options for one in vars(group).values() if isinstance(one, Path))
    if path.resolve() in (*data, *(one.parent for one in data), *map(Path.resolve, named)):
        raise InputError(f"{path} holds the input data. Write the results somewhere else.")
