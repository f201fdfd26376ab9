"""Any constraints as a line of Python, and as a command's options with the tables they read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import riskopt as ro
from riskopt.export import as_csv
from riskopt.models.groups import OTHERS
from riskopt.settings import settings_of, written

from .recipe import FACTORS, Recipe, flags, literal, named_table

_TABLES = {"current_weights": "page-held.csv", "benchmark_weights": "page-index.csv"}


def constraints_recipe(constraints: ro.Constraints) -> Recipe:
    """Return the line that defines ``limits``, and the same as flags."""
    declared, options, files, obstacle = settings_of(ro.Constraints), dict[str, Any](), {}, ""
    for name, value in written(replace(constraints, groups=(), exposures=())).items():
        if name in _TABLES:
            options[name] = _TABLES[name]
            # A table needs a row, even to say that nothing is held.
            files[_TABLES[name]] = named_table(value or {"Cash": 1.0}, "weight")
        elif name == "budget":
            options[name] = ":".join(map(str, value)) if isinstance(value, tuple) else value
        elif declared[name].keys == "NAME" and isinstance(value, Mapping):
            own = (f"{asset}={x}" for asset, x in value.items() if asset != OTHERS)
            options[name] = [value.get(OTHERS), *own]
        else:
            options[name] = value
            if declared[name].form == "texts" and any("," in asset for asset in value):
                obstacle = "The command line cannot list an asset that has a comma in its name."
    plain = Recipe(
        (f"limits = {literal(constraints)}",), flags(declared, **options), files, obstacle
    )
    return _groups(constraints.groups) + _exposures(constraints.exposures) + plain


def _spans(flag: str, limits: Iterable[tuple[Any, Any, Any]]) -> tuple[str, ...]:
    options: dict[str, Any] = {flag: [], f"active_{flag}": []}
    for limit, *ends in limits:
        span = ":".join("" if end is None else str(end) for end in ends)
        options["active_" * limit.active + flag].append(f"{limit.name}={span}")
    return flags(**options)


def _groups(groups: Iterable[ro.Group]) -> Recipe:
    labels: dict[Any, str] = {}
    for group in groups:
        if any(labels.setdefault(asset, group.name) != group.name for asset in group.assets):
            return Recipe(obstacle="The command line cannot put an asset in two groups.")
    if not labels:
        return Recipe()
    spans = _spans("group", ((one, one.min_weight, one.max_weight) for one in groups))
    name = "page-groups.csv"
    return Recipe((), flags(groups=name) + spans, {name: named_table(labels, "group")})


def _exposures(exposures: Iterable[ro.Exposure]) -> Recipe:
    found = Recipe((), _spans("exposure", ((one, one.at_least, one.at_most) for one in exposures)))
    if loadings := {one.name: one.loadings for one in exposures if one.factors is None}:
        name, table = "page-loadings.csv", pd.DataFrame(loadings).rename_axis("asset")
        table = table.fillna(table.reindex([OTHERS]).iloc[0]).dropna()
        found += Recipe((), flags(loadings=name), {name: as_csv(table.reset_index())})
    if (factors := next((one.factors for one in exposures if not one.loadings), None)) is not None:
        name, table = "page-factors.csv", factors.dropna().rename_axis("Date")
        lines = (
            "from riskopt.models.filed import read_factors",
            f"{FACTORS} = read_factors({name!r}, market, [], unit='fraction')",
        )
        options = flags(factors=name, factor_unit="fraction")
        found += Recipe(lines, options, {name: as_csv(table.reset_index())})
    return found
