"""What riskopt offers to programs, as one line of text for each thing that is promised.

To record a release, run this file with that release installed and keep what it prints.
"""

import dataclasses
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import typer
from typer.testing import CliRunner

import riskopt
import riskopt.planning
import riskopt.rebalance
from riskopt.cli import app

SAMPLE = "--last 60 --assets SYN-TECH1,SYN-UTIL2,SYN-UTIL1"
WALK = "--window 40 --step 10"
JSON_RUNS = {
    "optimize": f"optimize {SAMPLE}",
    "optimize, refused": "optimize --max-weight 0.001",
    "evaluate": f"evaluate --weights weights.csv {SAMPLE}",
    "frontier": f"frontier --points 2 {SAMPLE}",
    "validate": f"validate --model min-cvar --scenarios 200 --replications 5 {SAMPLE}",
    "validate, dominance": f"validate --model ssd-scaled --scenarios 100 --replications 5 {SAMPLE}",
    "backtest": f"backtest --model min-cvar {WALK} {SAMPLE}",
    "splits": f"splits --model min-cvar --repeats 3 {SAMPLE}",
    "sweep": f"sweep --model min-cvar --vary level=0.8,0.9 {WALK} {SAMPLE}",
    "rebalance": "rebalance fund/rebalance.toml",
    "rebalance, again": "rebalance fund/rebalance.toml",
    "history": "history fund",
    "history, one run": "history fund --show 1",
    "history, verified": "history fund --verify 1",
    "plan smps": "plan smps",
    "plan smps, bounds": "plan smps --bounds",
    "plan smps, sampled": "plan smps --scenarios 2000 --replications 3",
    "plan funding": "plan funding",
    "plan cash-matching": "plan cash-matching",
}


def _arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name.startswith("_") or parameter.name == "self":
            continue
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name}({parameter.kind.description})"
            continue
        yield f"{name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) at {place}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def _members(name, kind):
    if issubclass(kind, Exception):
        yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:])
        return
    yield from _arguments(name, kind)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in {*dir(kind), *(field.name for field in fields)} - set(dir(tuple)):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(method := getattr(kind, member, None)) or inspect.ismethod(
                method
            ):
                yield from _arguments(f"{name}.{member}", method)


def library():
    for module in (riskopt, riskopt.risk, riskopt.planning):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from _members(name, value)
            elif callable(value):
                yield from _arguments(name, value)


def flags(command=None, name="riskopt"):
    command = command or typer.main.get_command(app)
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            yield f"{name} takes {parameter.nargs} arguments"
            continue
        for flag in (*parameter.opts, *parameter.secondary_opts):
            yield f"{name} {flag}{'' if parameter.is_flag else ' VALUE'}"
            if parameter.multiple:
                yield f"{name} {flag} repeats"
            if not parameter.required:
                yield f"{name} {flag} defaults to {parameter.default!r}"
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{name} {inner}")


def configuration():
    from riskopt.market import LoadOptions
    from riskopt.models import MODELS
    from riskopt.rebalance.config.schema import TABLES
    from riskopt.sampling import GENERATORS

    for table, keys in TABLES.items():
        yield from (f"[{table}] {key}" for key in keys)
    yield from (f"model {name}" for name in MODELS)
    yield from (f"generator {name}" for name in GENERATORS)
    yield from _arguments("loading", LoadOptions)


def _keys(name, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{name}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.replace("-", "_").isidentifier() and key.islower():
                yield f"{name}.{key}"
                yield from _keys(f"{name}.{key}", item)
            else:
                yield from _keys(f"{name}.*", item)


def json_keys():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("weights.csv").write_text("SYN-TECH1,0.5\nSYN-UTIL2,0.5\n")
        CliRunner().invoke(app, "rebalance --init fund")
        for name, arguments in JSON_RUNS.items():
            printed = CliRunner().invoke(app, f"{arguments} --json").stdout
            yield from _keys(f"{name}: json", json.loads(printed))


def offered():
    return {*library(), *flags(), *configuration(), *json_keys()}


if __name__ == "__main__":
    print(*sorted(offered()), sep="\n")
