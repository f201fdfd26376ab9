"""A configuration as a workspace. Only `opened_from_disk` reads the files that it names."""

import datetime as dt
import os
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import InstanceOf, TypeAdapter, ValidationError

import riskopt as ro
from riskopt.market.alignment.assemble import EQUAL_WEIGHT
from riskopt.market.reading.sources import SUFFIXES, expand, read_bytes
from riskopt.measures.catalog import as_limits, measure_text
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.models.catalog.base import level_of, own_level
from riskopt.rebalance.config.file import decoded, read_text, resolved
from riskopt.rebalance.config.reader import DEFAULT_HOLDINGS, Config, parse_config
from riskopt.rebalance.config.schema import (
    CASH_FILES,
    DASHBOARD,
    DRAWING_KEYS,
    NAMED_LIMITS,
    TABLES,
    read_tables,
)
from riskopt.rebalance.orders.trading import Trading
from riskopt.settings import settings_of
from riskopt.yearly import as_yearly

from ..choices import limits, strategy
from ..choices.dataset import COLUMN, EQUAL, FILE, SAMPLE_INDEX, TICKER, WEIGHTS
from ..choices.measures import offered_measures, written_measure
from ..choices.named import parted
from ..choices.opinions import PERIOD, YEAR, view_row
from ..choices.upload import Upload
from .saving import PAGE_DATA
from .state import PRICES, Workspace

_ROWS = list[dict[str, str | float]]
_PAGE_TYPES: dict[str, Any] = {
    "models": list[str],
    "labels": dict[str, str],
    "weights": dict[str, float],
    "named.strategy.budgets": dict[str, float],
    "strategy.budgets": float,
    "stress.dates": _ROWS,
    "stress.shock": _ROWS,
    "files": dict[str, str],
    "supplied": list[str],
    "benchmark.ticker": str,
    "check.generator": str,
    **dict(zip(PAGE_DATA, (str | int, str, bool), strict=True)),
}
_PAGE_TABLES = ("backtest", "check", "plan", "cash", "optimise", "parameters", "span")


def opened(file: Upload, uploads: Iterable[Upload]) -> Workspace:
    """Return an uploaded configuration's workspace, with those `uploads` that it names."""
    workspace, named, optional = _read(decoded(file.content, file.name), file.name)
    at_hand = {upload.name: upload for upload in uploads}
    for slot, paths in named.items():
        for path in paths:
            name = Upload.of(path, b"").name
            if workspace.paths.setdefault(name, path) != path:
                raise ro.InputError(
                    f"{file.name} names two files called {name}, and uploads have no folders. "
                    "Rename one, or start with: riskopt dashboard CONFIGURATION."
                )
            workspace.awaited.setdefault(slot, []).append(name)
    supply(workspace, at_hand.values())
    for slot in optional:
        workspace.awaited.pop(slot, None)
    return workspace


def supply(workspace: Workspace, uploads: Iterable[Upload]) -> list[Upload]:
    """Put each awaited file in its place, and return the others."""
    unused = []
    for upload in uploads:
        slots = [slot for slot, names in workspace.awaited.items() if upload.name in names]
        for slot in slots:
            workspace.add(slot, upload)
        unused += [] if slots else [upload]
    return unused


def opened_from_disk(path: Path) -> Workspace:
    """Return the workspace of the configuration that the server was started with."""
    workspace, named, optional = _read(read_text(path), path.name)
    for slot, paths in named.items():
        for written in paths:
            source = resolved(path.parent, written)
            if not source.exists():
                if slot not in optional:
                    workspace.awaited.setdefault(slot, []).append(source.name)
                continue
            for found in expand(source, []):
                assert isinstance(found, str | os.PathLike)
                name = Path(found).name
                own = f"{written}/{name}" if source.is_dir() else written
                if workspace.paths.setdefault(name, own) != own:
                    raise ro.InputError(f"{path.name} names two files called {name}. Rename one.")
                workspace.add(slot, Upload(name, read_bytes(name, found)))
    return workspace


def _read(text: str, name: str) -> tuple[Workspace, dict[str, list[str]], list[str]]:
    """Return the settings, the paths for each slot, and the slots that may stay empty."""
    config = parse_config(text, Path(name))
    tables, own = read_tables(text), _pages_own(tomllib.loads(text).get(DASHBOARD, {}), name)
    supplied, files = own.pop("supplied", []), own.pop("files", {})
    tables["holdings"].setdefault("file", DEFAULT_HOLDINGS)
    for title, keys in (
        ("data", ("aliases", *CASH_FILES)),
        ("constraints", limits.FILES),
        ("strategy", ("views", "expected_returns")),
    ):
        table = tables[title]
        files |= {key: table.pop(key) for key in keys if isinstance(table.get(key), str)}
    files["holdings"] = tables["holdings"].pop("file")
    named = {slot: [path] for slot, path in files.items()} | {
        PRICES: tables["data"].pop("files", [])
    }
    workspace = Workspace(values=own)
    _source(workspace, tables["data"], named, supplied)
    _strategy(workspace, tables.pop("strategy"), config)
    _constraints(workspace, tables.pop("constraints"), config)
    for title, table in tables.items():
        _put(workspace, parted(title, table, settings_of(Trading) if title == "trading" else {}))
    # With no holdings yet, a saved configuration names the usual file all the same.
    optional = ["holdings"] * (
        files["holdings"] == DEFAULT_HOLDINGS and DEFAULT_HOLDINGS in supplied
    )
    made = set(supplied) - {DEFAULT_HOLDINGS}
    named = {slot: [path for path in paths if path not in made] for slot, paths in named.items()}
    return workspace, named, optional


def _put(workspace: Workspace, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        workspace.put(name, value)


def _pages_own(table: object, source: str) -> dict[str, Any]:
    """Check the table that only the dashboard reads."""
    if not isinstance(table, dict):
        raise ro.InputError(f"{source}: {DASHBOARD} is a table. Delete that line.")
    checked = {}
    for name, value in table.items():
        title, _, key = name.partition(".")
        hint = _PAGE_TYPES.get(name)
        if hint is None and title in ("strategy", "scenarios", "check"):
            hint = TABLES["strategy" if title == "strategy" else "scenarios"].get(key)
        if hint is None and title in _PAGE_TABLES:
            hint = bool | int | float | str
        if hint is None:
            raise ro.InputError(f"{source}: [{DASHBOARD}] has no key {name!r}. Delete it.")
        given = as_yearly(value) if title == "strategy" else value
        try:
            checked[name] = TypeAdapter(hint | InstanceOf[ro.Yearly]).validate_python(
                given, strict=True
            )
        except ValidationError:
            raise ro.InputError(
                f"{source}: {name} under [{DASHBOARD}] cannot be {value!r}. Delete it."
            ) from None
    return checked


def _source(
    workspace: Workspace, data: dict[str, Any], named: dict[str, list[str]], supplied: list[str]
) -> None:
    """Set the sidebar's choices, and leave in `data` the options of loading."""
    tickers, benchmark = data.pop("tickers", []), data.pop("benchmark", None)
    is_sample = not tickers and set(named[PRICES]) <= set(supplied)
    workspace.put("source", "Tickers" if tickers else "Sample" if is_sample else "Files")
    workspace.put("tickers", ", ".join(tickers))
    if is_sample and "exclude" in data:
        data["exclude"] = [name for name in data["exclude"] if name != SAMPLE_INDEX]
    if isinstance(data.get("start"), dt.date):
        data["start"] = f"{data['start']:%Y-%m-%d}"
    choice: dict[str, Any] = {"kind": EQUAL}
    if isinstance(benchmark, dict):
        choice = {"kind": WEIGHTS, "own": benchmark}
    elif benchmark in supplied:
        choice = {"kind": TICKER}
    elif benchmark and benchmark.lower().endswith(SUFFIXES):
        choice, named["benchmark"] = {"kind": FILE}, [benchmark]
    elif benchmark not in (None, EQUAL_WEIGHT):
        choice = (
            {"kind": TICKER, "ticker": benchmark}
            if tickers
            else {"kind": COLUMN, "column": benchmark}
        )
    _put(workspace, {f"benchmark.{key}": value for key, value in choice.items()})


def _strategy(workspace: Workspace, table: dict[str, Any], config: Config) -> None:
    model = config.base_strategy.rule
    assert isinstance(model, ro.Model)
    if model.name not in strategy.model_names(workspace):
        workspace.put("models", [model.name])
    # Where the run's tables leave a setting of their own model or generator out, it is the default.
    generator = config.base_strategy.generator
    own = {"window", "steady", *settings_of(type(model))} - {"level", "measure"}
    for name in (f"strategy.{key}" for key in own):
        _put(workspace, {name: None, f"named.{name}": None})
    drawing = ["generator", *([*DRAWING_KEYS, *settings_of(type(generator))] if generator else ())]
    _put(workspace, {f"scenarios.{key}": None for key in drawing})
    if table.pop("growing", False):
        workspace.put("first_window", table.pop("window"))
    if "level" in settings_of(type(model)) or "strategy.level" not in workspace.values:
        workspace.put("strategy.level", own_level(model))
    if "measure" in settings_of(type(model)):
        table.pop("measure", None)
        kept = {key: one for key, one in workspace.table("strategy").items() if key == "measure"}
        measure = vars(model)["measure"]
        if vars(strategy.build_model(workspace, model.name, kept))["measure"] != measure:
            workspace.put("strategy.measure", _offered(workspace, measure))
    table.pop("views", None)
    workspace.put("views", [view_row(view) for view in config.base_strategy.views] or None)
    expected = table.pop("expected_returns", {})
    yearly = {name: x.value for name, x in expected.items() if isinstance(x, ro.Yearly)}
    workspace.put(f"expected.{YEAR}", yearly)
    workspace.put(f"expected.{PERIOD}", {a: x for a, x in expected.items() if a not in yearly})
    _put(workspace, parted("strategy", table, MODEL_SETTINGS))


def _offered(workspace: Workspace, measure: ro.RiskMeasure) -> str:
    """Return a measure's name if that says all, and otherwise the measure written in full."""
    text = measure_text(measure)
    name = text.partition(":")[0]
    with suppress(ro.InputError):
        level = strategy.level_of(workspace)
        if name in offered_measures() and written_measure(workspace, name, level) == text:
            return name
    return text


def _constraints(workspace: Workspace, table: dict[str, Any], config: Config) -> None:
    model, given = config.base_strategy.rule, config.base_strategy.constraints or ro.Constraints()
    assert isinstance(model, ro.Model)
    table.pop("limits", None)
    risks = {_offered(workspace, one.measure): one.cap for one in as_limits(given.limits)}
    cvar = table.pop("max_cvar", {})
    for level, cap in (cvar if isinstance(cvar, dict) else {level_of(model): cvar}).items():
        if level == strategy.level_of(workspace):
            table["max_cvar"] = cap
        elif risks.setdefault(f"cvar:{level}", cap) != cap:
            raise ro.InputError(f"CVaR at {level} has two limits. Keep one.")
    _put(workspace, {"risks": list(risks) or None} | {f"risk.{a}": cap for a, cap in risks.items()})
    if table.pop("budget", None) is not None:
        least, most = given.budget if isinstance(given.budget, tuple) else [given.budget] * 2
        _put(workspace, {"budget.least": None if least == most else least, "budget.most": most})
    labels = workspace.get("labels", {})
    for kind, (members_key, *ends) in NAMED_LIMITS.items():
        named = table.pop(kind, {})
        for end in ends:
            workspace.put(f"{kind}.{end}", {a: one[end] for a, one in named.items() if end in one})
        for name, one in named.items():
            labelled = {asset for asset, label in labels.items() if label == name}
            if members_key in one and not (
                members_key == "assets" and set(one["assets"]) == labelled
            ):
                workspace.put(f"members.{kind}.{name}", one[members_key])
    _put(workspace, parted("constraints", table, limits.SETTINGS))
