"""What the two-stage commands of ``riskopt plan`` share."""

from dataclasses import replace
from typing import Any

import typer

from riskopt.cli.options.groups import Flags
from riskopt.settings import settings_of
from riskopt.solvers.options import SolveOptions


def option(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


def solver_flags(methods: str) -> Flags:
    """Return the flags of a solve, with the help for its `methods`."""
    shared = settings_of(SolveOptions)
    own = {
        "method": replace(shared["method"], help=methods),
        "gap": replace(shared["gap"], help="The relative gap at which to stop.", unset="1e-8"),
        "time_limit": replace(shared["time_limit"], unset="none"),
    }
    return Flags("Solver", own)


def given(**values: Any) -> dict[str, Any]:
    """Return the options that were set."""
    return {name: value for name, value in values.items() if value is not None}
