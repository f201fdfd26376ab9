"""``riskopt plan smps``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import pandas as pd
import typer

from riskopt.cli.options.groups import Values
from riskopt.cli.options.model import AsJson
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.cli.planning.options import given, option, solver_flags
from riskopt.cli.status import Exit
from riskopt.errors import InputError
from riskopt.settings import check_name
from riskopt.wording import percent

if TYPE_CHECKING:
    from riskopt.planning import TwoStageProblem

_SAMPLING = "Sampling (the default where the scenarios are too many to list)"
_METHODS = (
    "auto, level, cuts, multicut or lp. By sampling, also likelihood-ratio (for normal right-hand "
    "sides) or quasi-newton. With --bounds, auto or ordering."
)


class _Report(NamedTuple):
    summary: str
    figures: dict[str, Any]
    decision: pd.Series
    notes: tuple[str, ...]


def _file(text: str) -> Any:
    return typer.Argument(help=text, show_default=False)


def smps(
    core: Annotated[Path | None, _file("The core file. With none, a synthetic example.")] = None,
    time: Annotated[Path | None, _file("The time file.")] = None,
    stoch: Annotated[Path | None, _file("The stoch file.")] = None,
    *,
    max_cvar: Annotated[float | None, option("Risk", "The limit on the total cost's CVaR.")] = None,
    level: Annotated[float | None, option("Risk", "The level of CVaR; 0.95 if unset.")] = None,
    solver: Annotated[Values, solver_flags(_METHODS)],
    bounds: Annotated[
        bool,
        typer.Option(
            "--bounds", help="Bound the optimum on a partition.", rich_help_panel="Solver"
        ),
    ] = False,
    scenarios: Annotated[int | None, option(_SAMPLING, "In each sample; 100 if unset.")] = None,
    replications: Annotated[int | None, option(_SAMPLING, "Further samples; 8 if unset.")] = None,
    confidence: Annotated[float | None, option(_SAMPLING, "0.95 if unset.")] = None,
    seed: Annotated[int | None, option(_SAMPLING, "0 if unset.")] = None,
    as_json: AsJson = False,
) -> None:
    """Solve a two-stage linear program in SMPS format."""
    from riskopt.planning.two_stage.problem import can_list
    from riskopt.planning.two_stage.sampled import STEPPING, SamplingOptions

    method = solver["method"]
    if not bounds:
        if method == "ordering":
            raise InputError("--method ordering gives bounds. Add --bounds.")
        check_name(method, SamplingOptions.methods, "method")
    problem = _read(core, time, stoch, normal=method == "likelihood-ratio")
    risk = given(max_cvar=max_cvar, level=level)
    sampling = given(
        scenarios=scenarios, replications=replications, confidence=confidence, seed=seed
    )
    if bounds:
        _refuse(risk | sampling | given(time_limit=solver.get("time_limit")), "--bounds")
        report = _bounded(problem, solver)
    elif sampling or method in STEPPING or not can_list(problem):
        _refuse(risk | given(gap=solver.get("gap")), "a solve by sampling")
        report = _sampled(problem, sampling | solver)
    else:
        report = _solved(problem, risk | solver)
    print_notes(report.notes)
    if as_json:
        rest = {"scenarios": problem.scenario_count, "decision": report.decision.to_dict()}
        print_json(report.figures | rest | {"notes": report.notes})
    else:
        print_line(report.summary)
        used = report.decision[report.decision.abs() > 1e-11 * report.decision.abs().max()]
        print_table(["Variable (if not zero)", "Value"], [(n, f"{x:.8g}") for n, x in used.items()])
    if report.figures["status"].endswith("_limit"):
        raise typer.Exit(Exit.STOPPED)


def _read(*files: Path | None, normal: bool) -> "TwoStageProblem":
    from riskopt.planning import read_smps
    from riskopt.planning.files import example_file

    paths = [file for file in files if file is not None]
    if len(paths) == len(files):
        return read_smps(*paths)
    if paths:
        raise InputError("SMPS has three files. Give the core, time and stoch files in that order.")
    name, story = "treasury", "a made-up treasury that must cover two calls"
    if normal:
        name, story = "reserves", "a made-up fund that holds reserves against two normal outflows"
    print_notes([f"This is the synthetic example: {story}."])
    return read_smps(*(example_file(f"synthetic-{name}.{end}") for end in ("cor", "tim", "sto")))


def _refuse(options: dict[str, Any], mode: str) -> None:
    if options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} does not apply to {mode}.")


def _solved(problem: "TwoStageProblem", options: dict[str, Any]) -> _Report:
    from riskopt.planning import solve_two_stage

    result = solve_two_stage(problem, **options)
    summary = (
        f"Two-stage problem with {problem.scenario_count:,} scenarios: "
        f"{result.status.replace('_', ' ')}. The expected cost is {result.objective:.10g} "
        f"(bound {result.bound:.10g}, gap {result.gap:.1g})."
    )
    names = ("status", "objective", "bound", "gap", "method")
    figures = {name: getattr(result, name) for name in names} | result.work._asdict()
    return _Report(summary, figures, result.decision, result.notes)


def _sampled(problem: "TwoStageProblem", options: dict[str, Any]) -> _Report:
    from riskopt.planning import sample_two_stage

    result = sample_two_stage(problem, **options)
    low, high = result.interval
    summary = (
        f"Two-stage problem: {result.status.replace('_', ' ')}. At {percent(result.confidence)} "
        f"confidence the optimum is from {low:.8g} to {high:.8g}. The decision costs about "
        f"{result.cost.estimate:.8g}, at most {result.gap.upper_bound:.3g} above the optimum."
    )
    figures = {
        "status": result.status,
        "objective": result.cost.estimate,
        "bound": low,
        "gap": result.gap.estimate,
        "gap_upper_bound": result.gap.upper_bound,
        "interval": result.interval,
        "confidence": result.confidence,
    }
    return _Report(summary, figures, result.decision, result.notes)


def _bounded(problem: "TwoStageProblem", options: dict[str, Any]) -> _Report:
    from riskopt.planning import bound_two_stage
    from riskopt.planning.two_stage.problem import scenario_words

    result = bound_two_stage(problem, **options)
    cells = int(result.history["cells"].iloc[-1])
    summary = (
        f"Two-stage problem: the optimum is from {result.lower:.10g} to {result.upper:.10g}, by a "
        f"partition of {scenario_words(problem)} into {cells:,}."
    )
    figures = {"status": "bounded", "objective": result.upper, "bound": result.lower}
    figures |= {"gap": result.upper - result.lower, "cells": cells}
    return _Report(summary, figures, result.decision, result.notes)
