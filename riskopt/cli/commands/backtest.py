"""``riskopt backtest``."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from riskopt.backtest import Study, run_backtest
from riskopt.backtest.lineup import DEFAULT_MODELS
from riskopt.backtest.metrics import headings
from riskopt.backtest.results.periods import years_as_text
from riskopt.cli.options.constraints import ConstraintOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.lineup import FixedOptions, SelectionOptions
from riskopt.cli.options.model import AsJson, ModelOptions, SolverOptions
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.parallel import ParallelOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.options.study import (
    Models,
    OutputOptions,
    SeriesOptions,
    SteadyOption,
    WalkOptions,
    build_strategies,
    print_figures,
)
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.errors import InputError
from riskopt.market import LoadOptions
from riskopt.models import Model
from riskopt.models.catalog.base import level_of
from riskopt.settings import section_of
from riskopt.wording import label_text, listing

# A configuration says nothing of these.
_OPEN = ("delay", "cash_rate", "borrow_bps", "delist_after", "dividend_yield")
_FILES = [field.name for group in (SeriesOptions, FixedOptions) for field in fields(group)]
_WITH_CONFIG = (
    "config",
    *_OPEN,
    *_FILES,
    *section_of(LoadOptions, "cash"),
    "jobs",
    "scheduler",
    "report",
    "export",
    "as_json",
    "verbose",
    "aliases",
)


def backtest(
    *,
    context: typer.Context,
    data: DataOptions,
    models: Models = None,
    settings: ModelOptions,
    steady: SteadyOption,
    fixed: FixedOptions,
    selection: SelectionOptions,
    walk: WalkOptions,
    series: SeriesOptions,
    config: Annotated[
        Path | None,
        typer.Option(
            help="Test this rebalancing configuration, which sets the data and the strategy.",
            metavar="FILE",
            rich_help_panel="Walk-forward",
        ),
    ] = None,
    drawing: ScenarioOptions,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    solver: SolverOptions,
    parallel: ParallelOptions,
    output: OutputOptions,
    as_json: AsJson = False,
) -> None:
    """Walk strategies forward and compare them out of sample, net of costs.

    Without --model: ssd-scaled, ssd-uniform, min-cvar, tracker and equal-weight.
    """
    files = [*series.files, *fixed.files]
    if config is None:
        output.check([*data.inputs, *files], data, limits, opinions)
        market = data.load(require_complete=False)
        print_notes(market.notes)
        strategies = build_strategies(
            models or DEFAULT_MODELS,
            market,
            settings,
            limits,
            solver,
            **drawing.keywords(),
            **steady,
            **opinions.keywords(market),
        )
        lineup = strategies | selection.strategies(strategies)
        arguments, level = {"strategies": lineup, **walk}, settings.level
    else:
        _refuse_conflicts(context)
        from riskopt.rebalance.config.reader import load_config

        configured = load_config(config)
        output.check(
            [config, configured.holdings_file, *configured.feed.files, *data.inputs, *files]
        )
        market = configured.market(**data.cash)
        print_notes(market.notes)
        arguments = configured.backtest_arguments(market)
        arguments |= {name: walk[name] for name in _OPEN if name in walk}
        assert isinstance(configured.base_strategy.rule, Model)
        level = level_of(configured.base_strategy.rule)
    arguments |= series.keywords()
    arguments["strategies"] |= fixed.strategies(market)
    with parallel.running("windows") as running:
        study = run_backtest(market=market, **arguments, **running)
    print_notes(study.notes[len(market.notes) :])
    output.write(study, level)
    if as_json:
        print_json(_payload(study, level))
        return
    print_line(study.headline)
    summary = study.summary(level=level)
    print_figures(summary, headings(study.periods_per_year, level))
    header, *years = years_as_text(study.compared())
    if years:
        rows = [(f"{year} {part}".strip(), *values) for year, part, *values in years]
        print_table(["Return by year (%)", *header[2:]], rows)
    for sentence in filter(None, [*study.verdicts(), study.conclusion()]):
        print_line(sentence)


def _refuse_conflicts(context: typer.Context) -> None:
    given = [
        option.opts[0] if option.opts[0].startswith("-") else "data files"
        for option in context.command.params
        if option.name not in _WITH_CONFIG
        and getattr(context.get_parameter_source(option.name or ""), "name", "") == "COMMANDLINE"
    ]
    if given:
        raise InputError(
            f"--config sets the data, the strategy and the trading rules, so leave out "
            f"{listing(given)}, or change the configuration."
        )


def _payload(study: Study, level: float) -> dict[str, Any]:
    return {
        "rows": [label_text(row) for row in study.returns.index],
        "returns": study.returns.to_dict("list"),
        "benchmark": None if study.benchmark is None else study.benchmark.tolist(),
        "summary": study.summary(level=level).to_dict("index"),
        "units": study.units,
        "verdicts": study.verdicts(),
        "conclusion": study.conclusion(),
        "years": study.calendar_years().to_dict("index"),
        "drawdowns": [
            {
                key: label_text(value) if isinstance(value, pd.Timestamp) else value
                for key, value in fall.items()
            }
            for fall in study.worst_drawdowns().reset_index().to_dict("records")
        ],
        "rebalances": {
            name: [
                {"row": label_text(row), **values}
                for row, values in zip(
                    ledger.rebalances.index, ledger.rebalances.to_dict("records"), strict=True
                )
            ]
            for name, ledger in study.ledgers.items()
        },
        "settings": study.settings,
        "warnings": study.warnings,
        "notes": study.notes,
    }
