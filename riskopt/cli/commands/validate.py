"""``riskopt validate``."""

import math
import shutil
import textwrap
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions, held_weights
from riskopt.cli.options.model import MODEL_HELP, AsJson, ModelOptions, SolverOptions
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.parallel import ParallelOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.cli.status import Exit
from riskopt.errors import InputError
from riskopt.models.catalog.base import own_level
from riskopt.sampling import Validation, optimize_pooled
from riskopt.sampling import validate as run_validate
from riskopt.sampling.confidence import DEFAULT_CONFIDENCE
from riskopt.sampling.generators.catalog import DEFAULT_GENERATOR
from riskopt.sampling.stochastic.pooled import DEFAULT_RUNS, DEFAULT_STEPS
from riskopt.sampling.validation.statements import TITLES, risk_labels, weights_of_note
from riskopt.sampling.validation.steps import (
    DEFAULT_FRESH,
    DEFAULT_MAX_SCENARIOS,
    DEFAULT_REPLICATIONS,
)
from riskopt.wording import percent

_REPORTED = (
    *("status", "generator", "span", "origin", "level", "confidence", "scenarios"),
    *("replications", "fresh_scenarios", "seed", "gap_upper_bound", "variance_reduction"),
    *("omitted", "statements", "notes"),
)
_WIDEST = 100


def _check(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Validation")


def _pool(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Pooled method")


@dataclass(frozen=True)
class _CheckOptions:
    weights: Annotated[
        Path | None, _check("Judge this table of asset and weight, not a sample's best.", "FILE")
    ] = None
    against: Annotated[
        Path | None, _check("Compare with these weights; else --current, or equal weight.", "FILE")
    ] = None
    replications: Annotated[int, _check("Independent samples to solve.", "N")] = (
        DEFAULT_REPLICATIONS
    )
    fresh_scenarios: Annotated[int, _check("Scenarios to measure risk on.", "N")] = DEFAULT_FRESH
    confidence: Annotated[float, _check("Of each interval and test.", "X")] = DEFAULT_CONFIDENCE
    tolerance: Annotated[
        float | None, _check("Grow the sample until the gap's bound is at most this CVaR.", "X")
    ] = None
    max_scenarios: Annotated[
        int | None, _check(f"The most to grow to; {DEFAULT_MAX_SCENARIOS:,} if unset.", "N")
    ] = None

    def keywords(self) -> dict[str, Any]:
        if self.max_scenarios is not None and self.tolerance is None:
            raise InputError("--max-scenarios needs --tolerance.")
        return _given(self)


@dataclass(frozen=True)
class _PoolOptions:
    runs: Annotated[int | None, _pool(f"Runs to average; {DEFAULT_RUNS} if unset.", "N")] = None
    steps: Annotated[int | None, _pool(f"In each run; {DEFAULT_STEPS:,} if unset.", "N")] = None
    batch: Annotated[int | None, _pool("Scenarios drawn for each step.", "N")] = None
    ridge: Annotated[float | None, _pool("Add X/2 times the squared weights' sum.", "X")] = None


def validate(
    *,
    data: DataOptions,
    model: Annotated[str, typer.Option(help=MODEL_HELP, rich_help_panel="Model")] = "min-cvar",
    settings: ModelOptions,
    drawing: ScenarioOptions,
    checks: _CheckOptions,
    pooled: Annotated[
        bool,
        typer.Option(
            "--pooled",
            help="Minimise CVaR by stochastic subgradients, storing no sample.",
            rich_help_panel="Pooled method",
        ),
    ] = False,
    pool: _PoolOptions,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: SolverOptions,
    parallel: ParallelOptions,
    as_json: AsJson = False,
) -> None:
    """Say how much of a portfolio is sampling noise, under a generator: student-t by default."""
    (chosen,) = settings.build(model)
    keywords = drawing.keywords(DEFAULT_GENERATOR.name) | checks.keywords() | _given(pool)
    keywords |= {name: value for name, value in solver.items() if value != "auto"}
    keywords = {name: value for name, value in keywords.items() if value is not None}
    stored_only = ("weights", "tolerance", *solver)
    for name in stored_only if pooled else _given(pool):
        if name in keywords:
            problem = "does not apply to" if pooled else "needs"
            raise InputError(f"--{name.replace('_', '-')} {problem} --pooled.")
    if opinions.expected_returns is not None:
        raise InputError(
            "Validation takes the generator for the truth, means and all, so --expected-returns "
            "would contradict it. State the means with --views, to which the generator is fitted."
        )
    market, _ = opinions.apply(data.load())
    print_notes(market.notes)
    notes: list[str] = []
    for name in ("weights", "against"):
        if name in keywords:
            keywords[name] = held_weights(keywords[name], market, notes)
    print_notes(notes)
    constraints = limits.build(market, settings.level, **trading.keywords())
    function: Any = optimize_pooled if pooled else run_validate
    if not pooled:
        keywords["level"] = own_level(chosen) or settings.level
    with parallel.running("solves") as running:
        found = function(chosen, market, constraints=constraints, **keywords, **running)
    print_notes(found.notes[len(market.notes) :])
    if as_json:
        print_json(_as_json(found) | {"notes": [*found.notes, *notes]})
    else:
        _print(found)
    if found.status != "done":
        raise typer.Exit(Exit.STOPPED)


def _given(options: Any) -> dict[str, Any]:
    return {name: value for name, value in asdict(options).items() if value is not None}


def _as_json(found: Validation) -> dict[str, Any]:
    intervals, comparison = found.weight_intervals, found.comparison
    return {
        "model": found.model.name,
        "weights": found.weights.to_dict(),
        **{name: getattr(found, name) for name in _REPORTED},
        "risk": found.risk.to_dict("index"),
        "weight_intervals": None if intervals is None else intervals.to_dict("index"),
        "gap": found.gap and found.gap._asdict(),
        "optimality": found.optimality and asdict(found.optimality),
        "comparison": asdict(comparison) | {"advantage": comparison.advantage._asdict()},
        "margin": found.margin and found.margin._asdict(),
        "steps": found.steps.to_dict("records"),
        "pooling": found.pooling and asdict(found.pooling),
    }


def _print(found: Validation) -> None:
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    interval = f"{percent(found.confidence)} interval"
    print_line(f"{found.model.title}, seed {found.seed}")
    for topic, text in found.statements.items():
        print_line(f"\n{TITLES[topic]}")
        # A figure stays on one line with its per cent sign.
        lines = textwrap.wrap(text.replace(" %", "\0%"), width - 2, break_on_hyphens=False)
        for line in lines:
            print_line("  " + line.replace("\0%", " %"))
    labels = risk_labels(found)
    print_table(
        [f"per {found.span}", "in sample", "fresh", interval],
        [
            (labels[name], _cell(own, 3), _cell(fresh, 3), f"{_cell(low, 3)} to {_cell(high, 3)}")
            for name, own, fresh, low, high in found.risk.itertuples()
        ],
    )
    table = weights_of_note(found)
    header = [f"{len(table)} of {len(found.weights)} assets", "weight"]
    rows = [[asset, _cell(weight, 2)] for asset, weight in table["weight"].items()]
    if found.weight_intervals is not None:
        header += [interval, "held in replications"]
        for row, (low, high, held) in zip(rows, table[["low", "high", "held"]].values, strict=True):
            row += [f"{_cell(low, 1)} to {_cell(high, 1)}", _cell(held, 0)]
    print_table(header, rows)


def _cell(fraction: float, decimals: int) -> str:
    return "-" if math.isnan(fraction) else f"{100 * fraction:z.{decimals}f} %"
