"""The table [constraints] as `Constraints`, and as the limits that files must complete."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from riskopt.errors import InputError
from riskopt.measures.catalog import as_limits
from riskopt.models import Constraints, Exposure, Group
from riskopt.models.filed import FiledLimits
from riskopt.rebalance.config.file import resolved
from riskopt.rebalance.config.schema import NAMED_LIMITS
from riskopt.settings import written
from riskopt.wording import label_text

_FILES = ("groups_file", "loadings_file", "factors_file")


def read_limits(
    table: dict[str, Any], folder: Path, level: float
) -> tuple[Constraints, FiledLimits]:
    """Set the limits that are whole apart from those that need a file."""
    filed: dict[str, Any] = {
        key: resolved(folder, table.pop(key)) for key in _FILES if key in table
    }
    if isinstance(table.get("benchmark_weights"), str):
        filed["benchmark_weights"] = resolved(folder, table.pop("benchmark_weights"))
    if "factor_unit" in table and "factors_file" not in filed:
        raise InputError("factor_unit needs factors_file under [constraints].")
    if "factors" in table and "factors_file" in filed:
        raise InputError("Give factors or factors_file under [constraints], not both.")
    factors = _factors(table.pop("factors", {}))
    groups, exposures = [], []
    for key in NAMED_LIMITS:
        active, filed[key] = key.startswith("active"), {}
        for name, own in table.pop(key, {}).items():
            if "assets" in own:
                groups.append(Group(name, **own, active=active))
            elif key.endswith("groups"):
                filed[key][name] = own.get("min_weight"), own.get("max_weight")
            elif "loadings" in own:
                exposures.append(Exposure(name, **own, active=active))
            elif name in factors:
                exposures.append(Exposure(name, **own, factors=factors, active=active))
            else:
                filed[key][name] = own.get("at_least"), own.get("at_most")
    files = FiledLimits(factor_unit=table.pop("factor_unit", None), **filed)
    _check_paired(files)
    table["limits"] = as_limits(table.get("limits", ()), level)
    return Constraints(groups=groups, exposures=exposures, **table), files


def _factors(table: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    frame = pd.DataFrame(dict(table))
    try:
        return frame.set_axis(pd.to_datetime(frame.index, format="ISO8601"))
    except ValueError:
        raise InputError(
            'factors takes returns by date, such as factors.Value = { "2024-01-05" = 0.002 }.'
        ) from None


def _check_paired(files: FiledLimits) -> None:
    groups, exposures = (
        [*files.groups, *files.active_groups],
        [*files.exposures, *files.active_exposures],
    )
    if groups and files.groups_file is None:
        raise InputError(
            f"The group {groups[0]!r} has no assets. List them in assets = [...], or "
            "name a table of asset and group in groups_file under [constraints]."
        )
    if files.groups_file is not None and not groups:
        raise InputError(
            'groups_file needs limits, such as groups."*" = { max_weight = 0.3 }. Add some.'
        )
    has_file = files.loadings_file is not None or files.factors_file is not None
    if exposures and not has_file:
        raise InputError(
            f"The exposure {exposures[0]!r} has no loadings. List them in loadings = {{...}}, or "
            "name loadings_file or factors_file under [constraints]."
        )
    if has_file and not exposures:
        raise InputError(
            "loadings_file and factors_file need limits, such as exposures.duration = "
            "{ at_most = 6 }. Add some."
        )


def limits_table(constraints: Constraints) -> dict[str, Any]:
    """Return the table that `read_limits` reads back without any file."""
    table = {key: value for key, value in written(constraints).items() if key not in NAMED_LIMITS}
    for key, limit in _by_key(constraints):
        named, name = table.setdefault(key, {}), limit.name
        factors = getattr(limit, "factors", None)
        if factors is not None:
            dated = {
                factor: {label_text(day): value for day, value in series.dropna().items()}
                for factor, series in factors.items()
            }
            if table.setdefault("factors", dated) != dated or name in named:
                raise InputError(
                    "A configuration holds one table of factors, and one floor and cap on each."
                )
        while name in named:
            name += "'"
        named[name] = {field: getattr(limit, field) for field in NAMED_LIMITS[key]}
    return table


def _by_key(constraints: Constraints) -> Iterator[tuple[str, Group | Exposure]]:
    for key in ("groups", "exposures"):
        for limit in getattr(constraints, key):
            yield "active_" * limit.active + key, limit
