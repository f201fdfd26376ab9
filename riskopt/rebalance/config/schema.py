"""The keys of a configuration and their types, taken from the classes that they set up."""

import functools
import tomllib
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from riskopt.errors import InputError, suggestion
from riskopt.market import LoadOptions
from riskopt.models import Constraints
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.orders.trading import Trading
from riskopt.sampling.generators.catalog import GENERATOR_SETTINGS
from riskopt.settings import Setting, settings_of
from riskopt.solvers.options import SolveOptions

FORMAT = 1
DASHBOARD = "dashboard"
"""The table of what only the dashboard uses, such as further models to compare. Runs ignore it."""


def _keys(settings: Mapping[str, Setting], *left_out: str) -> dict[str, Any]:
    """Return the type of each key. What the library takes as an object is written as text."""

    def plain(one: Setting) -> Any:
        if one.write is None:
            return one.hint
        return dict[str, float] if one.keys else str

    return {name: plain(one) for name, one in settings.items() if name not in left_out}


def _fields(kind: type, *left_out: str) -> dict[str, Any]:
    return _keys(settings_of(kind), *left_out)


# A run sets the end and the window itself, and its scenarios are equally likely.
LOAD_KEYS = _fields(LoadOptions, "end", "last", "require_complete", "probability_column")
MODEL_KEYS = _keys(MODEL_SETTINGS)
STRATEGY_KEYS = _fields(SolveOptions, "max_iterations") | {"steady": bool}
GENERATOR_KEYS = _keys(GENERATOR_SETTINGS)
DRAWING_KEYS: dict[str, Any] = {"scenarios": int, "seed": int}
YAHOO_KEYS: dict[str, Any] = {"currency": str, "offline": bool}
GROUP_KEYS: dict[str, Any] = {"assets": list[str], "min_weight": float, "max_weight": float}
TABLES: dict[str, dict[str, Any]] = {
    "data": {"files": list[str], "tickers": list[str]}
    | YAHOO_KEYS
    | LOAD_KEYS
    | {"benchmark": str | dict[str, float], "aliases": str | dict[str, str]},
    "holdings": {"file": str, "cash": float, "cash_row": str}
    | {"sheet": str, "decimal": Literal[".", ","], "encoding": str},
    "strategy": {"model": str, "window": int, "growing": bool, "calendar": str}
    | MODEL_KEYS
    | STRATEGY_KEYS,
    "scenarios": {"generator": str} | DRAWING_KEYS | GENERATOR_KEYS,
    "constraints": _fields(Constraints, "current_weights")
    | {"groups": dict[str, dict[str, Any]], "groups_file": str},
    "trading": _fields(Trading),
    "guards": _fields(Guards),
    "output": {"folder": str},
}
_LISTS = ("files", "tickers", "assets", "exclude", "missing", "accept_jumps")
_BY_NUMBER = [
    name for name, one in settings_of(Constraints).items() if one.keys in ("LEVEL", "TARGET")
]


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
    groups = tables["constraints"].get("groups", {})
    for name, group in groups.items():
        groups[name] = _checked(group, GROUP_KEYS, f"constraints.groups.{name}")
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
            checked[key] = _adapter(keys[key]).validate_python(_plain(key, value), strict=True)
        except ValidationError as error:
            wanted = dict.fromkeys(
                problem["msg"].removeprefix("Input should be ").replace("dictionary", "table")
                for problem in error.errors()
            )
            raise InputError(
                f"{key} under [{name}] must be {' or '.join(wanted)}, not {value!r}."
            ) from None
    return checked


@functools.cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    return TypeAdapter(hint)


def _plain(key: str, value: Any) -> Any:
    """Undo what TOML makes of a lone item, a name with a dot and a number as a key."""
    if key in _LISTS and isinstance(value, str):
        return [value]
    if key == "groups" or not isinstance(value, dict):
        return value
    flat = _joined(value)
    if key not in _BY_NUMBER:
        return flat
    try:
        numbered = {float(name): item for name, item in flat.items()}
    except ValueError:
        numbered = {}
    if len(numbered) < len(flat):
        raise InputError(f'{key} takes distinct numbers as keys, such as {{ "0.95" = 0.03 }}.')
    return numbered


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
