"""Groups of flags: a dataclass that commands share, or settings that the library declares."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from operator import methodcaller
from typing import Annotated, Any, get_args

import typer

from riskopt.errors import InputError
from riskopt.models.groups import OTHERS
from riskopt.settings import Setting
from riskopt.yearly import PerPeriod, Yearly, as_yearly

Values = dict[str, Any]
_TYPES = {"number": float, "count": int, "switch": bool, "texts": list[str]}
_METAVARS = {"number": "X", "count": "N"}


class Flags:
    """Marks a parameter as ``Annotated[Values, Flags(...)]``: it gets the settings given."""

    def __init__(self, panel: str, settings: Mapping[str, Setting], *left_out: str) -> None:
        self._panel = panel
        self._settings = {name: one for name, one in settings.items() if name not in left_out}

    def parameters(self) -> list[inspect.Parameter]:
        return [self._parameter(one) for one in self._settings.values()]

    def _parameter(self, one: Setting) -> inspect.Parameter:
        kind: Any = list[str] if one.keys else _TYPES.get(one.form or "", str)
        kind = str if kind is float and one.per_period else kind
        default = one.default if kind is not str or isinstance(one.default, str) else None
        default = None if kind == list[str] else default
        metavar = one.metavar or _METAVARS.get(one.form or "", "NAME")
        if one.keys and not one.takes_one_number:
            metavar = f"{one.keys}=X"
        option = typer.Option(
            flag_of(one),
            help=_help(one),
            metavar=None if kind is bool else metavar,
            rich_help_panel=self._panel,
        )
        hint = Annotated[kind if default is not None else kind | None, option]  # type: ignore[valid-type]
        return inspect.Parameter(
            one.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint
        )

    def collect(self, values: Values) -> Values:
        given = {name: values.pop(name) for name in self._settings}
        return {
            name: _parsed(self._settings[name], value)
            for name, value in given.items()
            if value is not None and value != []
        }


def flag_of(one: Setting) -> str:
    return one.flag or "--" + one.name.replace("_", "-")


def _help(one: Setting) -> str:
    remarks = {
        f"One of {', '.join(map(str, one.choices))}.": one.choices and one.form != "switch",
        "As a fraction"
        + (" a period, or a year as in 0.03/year." if one.per_period else "."): one.fraction,
        f"Repeat it as {one.keys}=X for one.": one.keys and one.takes_one_number,
        f"If unset: {one.unset}.": one.unset and one.section != "reading",
    }
    return " ".join([one.help, *(text for text, applies in remarks.items() if applies)])


def _parsed(one: Setting, value: Any) -> Any:
    if one.metavar == "A,B":
        return [part.strip() for text in value for part in text.split(",")]
    flag = flag_of(one)

    def figure(text: str) -> PerPeriod:
        yearly = as_yearly(text) if one.per_period else None
        return yearly if isinstance(yearly, Yearly) else number(text, flag)

    if not one.keys:
        return figure(value) if one.per_period else value
    table = {key: figure(text) for key, text in pairs(value, flag).items()}
    is_one = one.keys == "NAME" and one.takes_one_number and set(table) == {OTHERS}
    return table[OTHERS] if is_one else table


def pairs(values: list[str], flag: str) -> dict[str, str]:
    """Read a repeated flag whose values are NAME=X, or X for the name ``*``."""
    found: dict[str, str] = {}
    for value in values:
        name, _, text = value.rpartition("=")
        if (name or OTHERS) in found:
            raise InputError(f"{flag} is given twice{f' for {name!r}' if name else ''}.")
        found[name or OTHERS] = text
    return found


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} takes a number such as 0.05, not {text!r}.") from None


def _flattened(function: Any) -> tuple[list[inspect.Parameter], Callable[[Values], Any]]:
    """Return the flags behind the parameters of `function`, and a way to call it with them."""
    flat: list[inspect.Parameter] = []
    makers: dict[str, Callable[[Values], Any]] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        hint = parameter.annotation
        if flags := next((one for one in get_args(hint) if isinstance(one, Flags)), None):
            inner, makers[name] = flags.parameters(), flags.collect
        elif isinstance(hint, type) and dataclasses.is_dataclass(hint):
            inner, makers[name] = _flattened(hint)
        else:
            inner = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)]
            makers[name] = methodcaller("pop", name)
        flat += inner
    return flat, lambda values: function(**{name: make(values) for name, make in makers.items()})


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each group's flags as parameters of `command` itself."""
    flat, call = _flattened(command)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        call(values)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
