"""Exit statuses, and the one place where errors become a message and a status."""

import functools
import inspect
from collections.abc import Callable
from enum import IntEnum
from typing import Annotated, Any, get_args

import typer
from typer.models import OptionInfo

from riskopt.cli.output import CommandFace, print_error, print_json, spell_out_what_stdout_lacks
from riskopt.errors import (
    BusyError,
    DataSourceError,
    InfeasibleError,
    InputError,
    LimitError,
    RiskoptError,
    SolverError,
    UnboundedError,
)


class Exit(IntEnum):
    BAD_INPUT = 2
    INFEASIBLE = 3
    STOPPED = 4
    DATA_UNAVAILABLE = 5
    BUSY = 6


_EXITS: dict[type[RiskoptError], Exit] = {
    InputError: Exit.BAD_INPUT,
    InfeasibleError: Exit.INFEASIBLE,
    UnboundedError: Exit.INFEASIBLE,
    SolverError: Exit.STOPPED,
    LimitError: Exit.STOPPED,
    DataSourceError: Exit.DATA_UNAVAILABLE,
    BusyError: Exit.BUSY,
}
_VERBOSE = inspect.Parameter(
    "verbose",
    inspect.Parameter.KEYWORD_ONLY,
    default=False,
    annotation=Annotated[
        bool, typer.Option("--verbose", help="Print every note, and not a summary of them.")
    ],
)


def _flags(command: Callable[..., None]) -> dict[str, list[str]]:
    """Return the flag of each parameter, and its opposite if it has one."""
    flags = {}
    for name, hint in command.__annotations__.items():
        for declared in get_args(hint)[1:]:
            if isinstance(declared, OptionInfo):
                # In an annotation, Typer takes the first argument for the flag.
                spelt = (
                    declared.default
                    if isinstance(declared.default, str)
                    else "--" + name.replace("_", "-")
                )
                flags[name] = spelt.split("/")
    return flags | ({"current_weights": flags["current"]} if "current" in flags else {})


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Report a riskopt error in one message, and as JSON too if the command's `as_json` is set.

    Every command passes through here, so this is also where it gets ``--verbose``.
    """

    @functools.wraps(command)
    def run(*, verbose: bool = False, **values: Any) -> None:
        spell_out_what_stdout_lacks()
        CommandFace.flags, CommandFace.verbose = _flags(command), verbose
        try:
            command(**values)
        except RiskoptError as error:
            status = next(_EXITS[kind] for kind in type(error).__mro__ if kind in _EXITS)
            print_error(error)
            if values.get("as_json"):
                name = "unbounded" if isinstance(error, UnboundedError) else status.name.lower()
                print_json({"status": name, "error": error.message})
            raise typer.Exit(status) from None

    parameters = [*inspect.signature(command).parameters.values(), _VERBOSE]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
