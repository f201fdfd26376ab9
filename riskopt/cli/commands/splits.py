"""``riskopt splits``."""

from typing import Annotated, Any

import typer

from riskopt.backtest import random_splits
from riskopt.backtest.splits import SPLIT_MODELS, split_headings
from riskopt.cli.options.constraints import ConstraintOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import AsJson, ModelOptions, SolverOptions
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.parallel import ParallelOptions
from riskopt.cli.options.study import (
    Models,
    OutputOptions,
    SteadyOption,
    build_strategies,
    print_figures,
)
from riskopt.cli.output import print_json, print_line, print_notes


def _option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Splits")


def splits(
    *,
    data: DataOptions,
    models: Models = None,
    settings: ModelOptions,
    steady: SteadyOption,
    repeats: Annotated[int, _option("How many splits.")] = 12,
    fit_share: Annotated[float, _option("The share of the rows to fit on.")] = 0.5,
    seed: Annotated[int, _option("The same seed gives the same splits.")] = 0,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    solver: SolverOptions,
    parallel: ParallelOptions,
    output: OutputOptions,
    as_json: AsJson = False,
) -> None:
    """Fit on a random part of the periods, test on the rest, and repeat.

    Without --model: ssd-uniform and ssd-scaled.
    """
    output.check(data.inputs, data, limits, opinions)
    market = data.load()
    print_notes(market.notes)
    strategies = build_strategies(
        models or SPLIT_MODELS,
        market,
        settings,
        limits,
        solver,
        **steady,
        **opinions.keywords(market),
    )
    with parallel.running("splits") as running:
        found = random_splits(
            strategies, market, repeats=repeats, fit_share=fit_share, seed=seed, **running
        )
    print_notes(found.notes[len(market.notes) :])
    output.write(found, settings.level)
    summary = found.summary(level=settings.level)
    if as_json:
        print_json(
            {
                "summary": summary.to_dict("index"),
                "splits": found.by_split(level=settings.level).reset_index().to_dict("records"),
                "settings": found.settings,
                "notes": found.notes,
            }
        )
    else:
        print_line(f"Out of sample, on average. Splits: {found.settings['Splits']}.")
        print_figures(summary, split_headings(found.periods_per_year, settings.level))
