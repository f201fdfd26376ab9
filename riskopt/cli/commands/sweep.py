"""``riskopt sweep``."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from riskopt.backtest import metrics
from riskopt.backtest import sweep as run_sweep
from riskopt.backtest.sweeping import HINDSIGHT
from riskopt.cli.options.constraints import ConstraintOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import AsJson, ModelOptions, SolverOptions
from riskopt.cli.options.parallel import ParallelOptions
from riskopt.cli.options.study import (
    Models,
    SeriesOptions,
    WalkOptions,
    build_strategies,
    refuse_overwriting,
)
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.errors import InputError
from riskopt.export import check_export, save_tables
from riskopt.wording import counted, period_name

_WORDS = {"none": None, "true": True, "false": False}


def sweep(
    *,
    data: DataOptions,
    vary: Annotated[
        list[str],
        typer.Option(
            help="A setting and the values to try, such as window=52,104. Repeat it for a grid.",
            metavar="NAME=A,B",
        ),
    ],
    models: Models = None,
    settings: ModelOptions,
    walk: WalkOptions,
    series: SeriesOptions,
    limits: ConstraintOptions,
    solver: SolverOptions,
    parallel: ParallelOptions,
    export: Annotated[
        Path | None,
        typer.Option(help="Write the table to OUT.csv, OUT.xlsx or a folder.", metavar="PATH"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Backtest every combination of some settings. Its best row is selected in hindsight.

    Without --model: ssd-scaled.
    """
    grid = _grid(vary)
    if export is not None:
        refuse_overwriting(check_export(export), [*(data.files or ()), *series.files])
    market = data.load(require_complete=False)
    print_notes(market.notes)
    strategies = build_strategies(models or ["ssd-scaled"], market, settings, limits, solver)
    walk |= series.keywords()
    with parallel.running("backtests") as running, warnings.catch_warnings():
        warnings.filterwarnings("ignore", HINDSIGHT)
        table = run_sweep(strategies, market, grid, level=settings.level, **walk, **running)
    tested = counted(table.attrs["periods"], period_name(market.periods_per_year))
    if export is not None:
        described = {"Tested on": f"the last {tested}", "Level": f"{settings.level:g}"}
        save_tables(
            export, {"sweep": table.set_index("strategy")}, described, [HINDSIGHT, *market.notes]
        )
        print_notes([f"Wrote {export}."])
    if as_json:
        print_notes([HINDSIGHT])
        print_json(
            {
                "runs": table.to_dict("records"),
                "units": metrics.units(market.periods_per_year),
                "warning": HINDSIGHT,
                "notes": market.notes,
            }
        )
    else:
        print_line(f"Net of costs, over the last {tested}.")
        _print_runs(table, list(grid), market.periods_per_year, settings.level)
        print_line(HINDSIGHT)


def _grid(texts: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for text in texts:
        flag, _, values = text.partition("=")
        name = flag.strip("- ").replace("-", "_")
        name = "dominate_benchmark" if name == "dominate" else name
        if not values:
            raise InputError(f"--vary takes NAME=A,B, such as window=52,104, not {text!r}.")
        if name in grid:
            raise InputError(f"--vary names {flag} twice. Join its values with commas.")
        grid[name] = [_value(value.strip()) for value in values.split(",")]
    return grid


def _value(text: str) -> object:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return _WORDS.get(text.lower(), text)


def _print_runs(
    table: pd.DataFrame, varied: list[str], per_year: float | None, level: float
) -> None:
    headings = metrics.headings(per_year, level)
    gain = "annual_return" if per_year else "mean_return"
    chosen = {
        key: headings[key] for key in (gain, "sharpe", "max_drawdown", "cvar", "turnover", "failed")
    }
    print_table(
        ["model", *varied, *(f"{figure.title}\n{figure.unit}" for figure in chosen.values())],
        [
            (
                row["strategy"],
                *("-" if pd.isna(row[name]) else row[name] for name in varied),
                *(metrics.shown(row[key], figure) for key, figure in chosen.items()),
            )
            for row in table.to_dict("records")
        ],
    )
