"""The keys of a configuration and their types, taken from the classes that they set up."""

import functools
import tomllib
from collections.abc import Mapping
from types import GenericAlias
from typing import Any, Literal, get_args

from pydantic import InstanceOf, TypeAdapter, ValidationError

from riskopt.errors import InputError, suggestion
from riskopt.market import LoadOptions
from riskopt.market.options import Unit
from riskopt.models import Constraints, View
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.orders.trading import Trading
from riskopt.sampling.generators.catalog import GENERATOR_SETTINGS
from riskopt.settings import Setting, settings_of
from riskopt.solvers.options import SolveOptions
from riskopt.yearly import Yearly, as_yearly

FORMAT = 1
_NUMBERED = ("LEVEL", "TARGET")
DASHBOARD = "dashboard"
"""The table of what only the dashboard uses, such as further models to compare. Runs ignore it."""


def _keys(settings: Mapping[str, Setting], *left_out: str) -> dict[str, Any]:
    """Return the type of each key. What the library takes as an object is written as text."""

    def plain(one: Setting) -> Any:
        number: Any = float | InstanceOf[Yearly] if one.per_period else float
        if one.keys:
            table = GenericAlias(dict, (float if one.keys in _NUMBERED else str, number))
            return number | table if one.takes_one_number else table
        if one.form == "texts":
            return list[str]
        return number if one.per_period else one.hint if one.write is None else str

    return {name: plain(one) for name, one in settings.items() if name not in left_out}


def _fields(kind: type, *left_out: str) -> dict[str, Any]:
    return _keys(settings_of(kind), *left_out)


# A run sets the end and the window itself, and its scenarios are equally likely.
LOAD_KEYS = _fields(LoadOptions, "end", "last", "require_complete", "probability_column")
CASH_FILES = ("cash_returns", "cash_yields")
MODEL_KEYS = _keys(MODEL_SETTINGS)
STRATEGY_KEYS = _fields(SolveOptions, "max_iterations") | {"steady": bool}
GENERATOR_KEYS = _keys(GENERATOR_SETTINGS)
DRAWING_KEYS: dict[str, Any] = {"scenarios": int, "seed": int}
YAHOO_KEYS: dict[str, Any] = {"currency": str, "offline": bool}
GROUP_KEYS: dict[str, Any] = {"assets": list[str], "min_weight": float, "max_weight": float}
EXPOSURE_KEYS: dict[str, Any] = {"loadings": dict[str, float], "at_least": float, "at_most": float}
NAMED_LIMITS = {
    "groups": GROUP_KEYS,
    "active_groups": GROUP_KEYS,
    "exposures": EXPOSURE_KEYS,
    "active_exposures": EXPOSURE_KEYS,
}
"""The keys of [constraints] that hold a table for each name, and the keys of such a table."""
VIEW_KEYS = _fields(View) | {"asset": str, "versus": str}
OPINION_KEYS: dict[str, Any] = {
    "views": str | list[dict[str, Any]],
    "expected_returns": str | dict[str, float | InstanceOf[Yearly]],
}
TABLES: dict[str, dict[str, Any]] = {
    "data": {"files": list[str], "tickers": list[str]}
    | YAHOO_KEYS
    | LOAD_KEYS
    | dict.fromkeys(CASH_FILES, str)
    | {"benchmark": str | dict[str, float], "aliases": str | dict[str, str]},
    "holdings": {"file": str, "cash": float, "cash_row": str}
    | {"sheet": str, "decimal": Literal[".", ","], "encoding": str},
    "strategy": {"model": str, "window": int, "growing": bool, "calendar": str}
    | MODEL_KEYS
    | STRATEGY_KEYS
    | OPINION_KEYS,
    "scenarios": {"generator": str} | DRAWING_KEYS | GENERATOR_KEYS,
    "constraints": _fields(Constraints, "current_weights")
    | dict.fromkeys(NAMED_LIMITS, dict[str, dict[str, Any]])
    | dict.fromkeys(("groups_file", "loadings_file", "factors_file"), str)
    | {"factors": dict[str, dict[str, float]], "factor_unit": Unit}
    | {"benchmark_weights": str | dict[str, float], "budget": float | list[float] | str},
    "trading": _fields(Trading),
    "guards": _fields(Guards),
    "output": {"folder": str},
}
_BY_NUMBER = [name for name, one in settings_of(Constraints).items() if one.keys in _NUMBERED]


def read_tables(text: str) -> dict[str, dict[str, Any]]:
    """Parse a configuration into all of `TABLES`, with known keys and values of the right type."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Put text in straight quotes, a Windows path in "
            "single quotes, write numbers like 1000.5, and retype spaces that were pasted."
        ) from None
    _check_format(document.pop("format", None))
    document.pop(DASHBOARD, None)
    for name, table in document.items():
        if name not in TABLES:
            raise InputError(f"There is no table or key {name!r} here.{_hint(name, TABLES)}")
        if not isinstance(table, dict):
            raise InputError(f"{name} is a table: write [{name}] on a line above its keys.")
    tables = {name: _checked(document.get(name, {}), keys, name) for name, keys in TABLES.items()}
    for key, keys in NAMED_LIMITS.items():
        named = tables["constraints"].get(key, {})
        for name, limit in named.items():
            named[name] = _checked(limit, keys, f"constraints.{key}.{name}")
    if isinstance(views := tables["strategy"].get("views"), list):
        views[:] = [_checked(view, VIEW_KEYS, "strategy.views") for view in views]
    return tables


def _check_format(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            f"Above the first table, state the format's version, without quotes: format = {FORMAT}"
        )
    if version > FORMAT:
        raise InputError(
            f"Format {version} is newer than this riskopt reads ({FORMAT}). Upgrade riskopt."
        )


def _hint(key: str, known: Mapping[str, Any]) -> str:
    if homes := [f"[{name}]" for name, keys in TABLES.items() if key in keys]:
        return f" It belongs under {' or '.join(homes)}."
    if near := suggestion(key, known):
        return near
    for name, keys in TABLES.items():
        if near := suggestion(key, keys):
            return f"{near} It belongs under [{name}]."
    return f" Choose from {', '.join(known)}."


def _checked(table: Mapping[str, Any], keys: Mapping[str, Any], name: str) -> dict[str, Any]:
    checked = {}
    for key, value in table.items():
        if key not in keys:
            raise InputError(f"[{name}] has no key {key!r}.{_hint(key, keys)}")
        try:
            checked[key] = _adapter(keys[key]).validate_python(
                _plain(key, value, keys[key]), strict=True
            )
        except ValidationError as error:
            wanted = dict.fromkeys(
                problem["msg"]
                .removeprefix("Input should be ")
                .replace("dictionary", "table")
                .replace("an instance of Yearly", 'a figure a year such as "0.03/year"')
                for problem in error.errors()
            )
            raise InputError(
                f"{key} under [{name}] must be {' or '.join(wanted)}, not {value!r}."
            ) from None
    return checked


@functools.cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    return TypeAdapter(hint)


def _plain(key: str, value: Any, hint: Any) -> Any:
    """Undo what TOML makes of a lone item, a yearly figure, a dotted name and a number as a key."""
    if hint == list[str] and isinstance(value, str):
        return [value]
    figure = as_yearly if _takes_yearly(hint) else lambda item: item
    if key in (*NAMED_LIMITS, "factors") or not isinstance(value, dict):
        return figure(value)
    flat = {name: figure(item) for name, item in _joined(value).items()}
    if key not in _BY_NUMBER:
        return flat
    try:
        numbered = {float(name): item for name, item in flat.items()}
    except ValueError:
        numbered = {}
    if len(numbered) < len(flat):
        raise InputError(f'{key} takes distinct numbers as keys, such as {{ "0.95" = 0.03 }}.')
    return numbered


def _takes_yearly(hint: Any) -> bool:
    return hint is Yearly or any(map(_takes_yearly, get_args(hint)))


def _joined(table: Mapping[str, Any]) -> dict[str, Any]:
    """Read ``VOD.L = 100`` as the name VOD.L, where TOML sees a table VOD."""
    flat: dict[str, Any] = {}
    for name, item in table.items():
        parts = {name: item}
        if isinstance(item, dict):
            parts = {f"{name}.{rest}": inner for rest, inner in _joined(item).items()}
        if twice := parts.keys() & flat.keys():
            raise InputError(f"{min(twice)!r} is set twice in one table. Keep one.")
        flat |= parts
    return flat
