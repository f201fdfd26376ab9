"""``riskopt sweep``."""

import warnings
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from riskopt.backtest import metrics
from riskopt.backtest import sweep as run_sweep
from riskopt.backtest.sweeping import HINDSIGHT
from riskopt.cli.options.constraints import ConstraintOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.lineup import read_grid
from riskopt.cli.options.model import AsJson, ModelOptions, SolverOptions
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.parallel import ParallelOptions
from riskopt.cli.options.study import (
    Models,
    SeriesOptions,
    SteadyOption,
    WalkOptions,
    build_strategies,
    refuse_overwriting,
)
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.export import check_export, save_tables
from riskopt.wording import counted, period_name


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
    steady: SteadyOption,
    walk: WalkOptions,
    series: SeriesOptions,
    opinions: OpinionOptions,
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
    grid = read_grid(vary, "--vary")
    if export is not None:
        refuse_overwriting(
            check_export(export), [*data.inputs, *series.files], data, limits, opinions
        )
    market = data.load(require_complete=False)
    print_notes(market.notes)
    strategies = build_strategies(
        models or ["ssd-scaled"],
        market,
        settings,
        limits,
        solver,
        **steady,
        **opinions.keywords(market),
    )
    walk |= series.keywords()
    with parallel.running("backtests") as running, warnings.catch_warnings():
        warnings.filterwarnings("ignore", HINDSIGHT)
        table = run_sweep(strategies, market, grid, level=settings.level, **walk, **running)
    notes, conclusion = table.attrs["notes"], _conclusion(table, list(grid))
    print_notes(notes[len(market.notes) :])
    tested = counted(table.attrs["periods"], period_name(market.periods_per_year))
    if export is not None:
        described = {"Tested on": f"the last {tested}", "Level": f"{settings.level:g}"}
        save_tables(export, {"sweep": table.set_index("strategy")}, described, [HINDSIGHT, *notes])
        print_notes([f"Wrote {export}."])
    if as_json:
        print_notes([HINDSIGHT])
        print_json(
            {
                "runs": table.to_dict("records"),
                "units": metrics.units(market.periods_per_year),
                "warning": HINDSIGHT,
                "conclusion": conclusion,
                "notes": notes,
            }
        )
    else:
        print_line(f"Net of costs, over the last {tested}.")
        _print_runs(table, list(grid), market.periods_per_year, settings.level)
        print_line(f"{HINDSIGHT} {conclusion}".strip())


def _conclusion(table: pd.DataFrame, varied: list[str]) -> str:
    if "excess_p_value" not in table or len(table) < 2:
        return ""
    best = table.sort_values(["excess_p_value", "information_ratio"], ascending=[True, False]).iloc[
        0
    ]
    settings = ", ".join(f"{name} = {best[name]}" for name in varied)
    return metrics.best_verdict(
        f"{best['strategy']} with {settings}", best["excess_p_value"], len(table)
    )


def _print_runs(
    table: pd.DataFrame, varied: list[str], per_year: float | None, level: float
) -> None:
    headings = metrics.headings(per_year, level)
    gain = "annual_return" if per_year else "mean_return"
    keys = (gain, "sharpe", "max_drawdown", "cvar", "turnover", "failed", "excess_p_value")
    chosen = {key: headings[key] for key in keys if key in table}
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
