"""The mandate's limits: the table [constraints] that the workspace amounts to, and its meaning.

The scheduled run's own reader turns that table into constraints, so the two cannot differ.
"""

import copy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import riskopt as ro
from riskopt.market import read_named_columns, read_named_labels
from riskopt.models.filed import FiledLimits, read_factors
from riskopt.models.groups import OTHERS, Span, groups_from_labels
from riskopt.phrases import warning
from riskopt.rebalance.config.limits import read_limits
from riskopt.rebalance.config.schema import NAMED_LIMITS
from riskopt.settings import section_of
from riskopt.wording import listing

from ..memory import remember
from ..workspace.state import Workspace
from .dataset import Dataset
from .lapses import Lapses
from .measures import written_measure
from .named import aliases_key, aliases_of, joined_table
from .upload import Upload

SETTINGS = {
    name: one
    for name, one in section_of(ro.Constraints, "weights", "returns", "trading").items()
    if name not in ("current_weights", "limits", "budget")
}
FILES = ("groups_file", "loadings_file", "factors_file", "benchmark_weights")
SAMPLE_GROUPS = "synthetic-sectors.csv"
TITLES = {
    "groups": "Limits on groups",
    "active_groups": "Limits on groups against the benchmark",
    "exposures": "Limits on exposures",
    "active_exposures": "Limits on exposures against the benchmark",
}


@dataclass(frozen=True)
class Limits:
    """`table` and `files` identify it. `labels` has each asset's group, with a limit or without."""

    table: Mapping[str, Any]
    files: Mapping[str, Upload]
    aliases: object
    constraints: ro.Constraints = field(repr=False)
    labels: Mapping[str, str] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)


@dataclass(frozen=True)
class Subjects:
    """What limits can name, besides assets.

    Attributes
    ----------
    filed, labels
        Each asset's group as the file has it, and with those that were typed.
    columns
        The loadings and the factors in the files.
    """

    files: Mapping[str, Upload]
    filed: Mapping[str, str]
    labels: Mapping[str, str]
    columns: tuple[str, ...]
    notes: tuple[str, ...]

    def names(self, workspace: Workspace, kind: str) -> list[str]:
        """Return the groups or the exposures, with those that a configuration spelt out."""
        own = list(workspace.table(f"members.{kind}"))
        if kind.endswith("groups"):
            return sorted({*self.labels.values(), *own})
        return list(dict.fromkeys([*self.columns, *own, *workspace.get("constraints.factors", ())]))


def read_subjects(workspace: Workspace, dataset: Dataset, market: ro.Market) -> Subjects:
    files = {slot: file for slot in FILES if (file := workspace.upload(slot))}
    if dataset.is_sample:
        files.setdefault("groups_file", Upload.bundled(SAMPLE_GROUPS))
    unit, index = (workspace.get(f"constraints.{key}") for key in ("factor_unit", FILES[-1]))
    assets = market.universe.returns.columns.tolist()

    def read() -> tuple[list[str], dict[str, str], list[str], list[str]]:
        notes, aliases, labels, columns = list[str](), aliases_of(workspace), {}, []
        filed = FiledLimits(benchmark_weights=_opened(files).get("benchmark_weights"))
        given = filed.added_to(ro.Constraints(benchmark_weights=index), market, notes, aliases)
        members = given.benchmark_weights or market.benchmark_weights
        names = list(dict.fromkeys([*assets, *(() if members is None else members.keys())]))
        if file := files.get("groups_file"):
            labels = read_named_labels(file.open(), aliases=aliases, notes=notes).on(names, notes)
        if file := files.get("loadings_file"):
            columns += list(
                read_named_columns(file.open(), [*names, OTHERS], notes, aliases=aliases)
            )
        if file := files.get("factors_file"):
            columns += list(read_factors(file.open(), market, notes, unit=unit))
        return names, labels, list(map(str, columns)), notes

    inputs = ("subjects", dataset, files, unit, index, aliases_key(workspace))
    names, filed, columns, notes = remember("small", inputs, read)
    typed = {**filed, **workspace.get("labels", {})}
    labels = {name: typed[name] for name in names if typed.get(name)}
    return Subjects(files, filed, labels, tuple(columns), tuple(notes))


def read_mandate(
    workspace: Workspace, dataset: Dataset, market: ro.Market, level: float, lapses: Lapses
) -> Limits:
    assets = set(market.universe.returns.columns.tolist())
    subjects = read_subjects(workspace, dataset, market)
    if OTHERS in assets or OTHERS in subjects.labels.values():
        raise ro.InputError(f"In a limit, {OTHERS} means all the others. Rename it in the data.")
    table = joined_table(workspace, "constraints", SETTINGS, assets, lapses)
    if "max_cvar" in table:
        table["max_cvar"] = {level: table["max_cvar"]}
    caps = ((name, workspace.get(f"risk.{name}")) for name in workspace.get("risks", ()))
    if risks := {written_measure(workspace, a, level): cap for a, cap in caps if cap is not None}:
        table["limits"] = risks
    most = workspace.get("budget.most", 1.0)
    if (budget := [workspace.get("budget.least", most), most]) != [1, 1]:
        table["budget"] = budget
    named = {kind: _named(workspace, kind, subjects, assets, lapses) for kind in NAMED_LIMITS}
    table |= {kind: limits for kind, limits in named.items() if limits}
    files = _needed(workspace, table, subjects)
    for key in ("factors", "benchmark_weights", *["factor_unit"] * ("factors_file" in files)):
        if (value := workspace.get(f"constraints.{key}")) and key not in files:
            table[key] = value

    def read() -> tuple[ro.Constraints, list[str]]:
        notes, opened = list[str](), _opened(files)
        whole = copy.deepcopy(table) | dict.fromkeys(files, "upload")
        constraints, filed = read_limits(whole, Path(), level)
        # The table names no other file, so uploads take the place of every path.
        filed = replace(filed, **opened)
        return filed.added_to(constraints, market, notes, aliases_of(workspace)), notes

    aliases = aliases_key(workspace)
    constraints, notes = remember("small", ("limits", dataset, table, files, aliases), read)
    grouped = {asset for group in constraints.groups for asset in group.assets}
    loose = sorted(assets - grouped - subjects.labels.keys())
    if grouped and loose and "groups_file" not in files:
        notes = [*notes, warning(f"In no group, so free of group limits: {listing(loose)}.")]
    labels = subjects.labels or {str(a): one.name for one in constraints.groups for a in one.assets}
    said = tuple(dict.fromkeys([*subjects.notes, *notes]))
    return Limits(table, files, aliases, constraints, labels, said)


def ends_of(kind: str) -> list[str]:
    """Return the keys of a floor and a cap on a group, or on an exposure."""
    return list(NAMED_LIMITS[kind])[1:]


def _named(
    workspace: Workspace, kind: str, subjects: Subjects, assets: Collection[str], lapses: Lapses
) -> dict[str, dict[str, Any]]:
    """Return the limits of one kind by name. Those that no file can complete have their members."""
    members_key, is_group = next(iter(NAMED_LIMITS[kind])), kind.endswith("groups")
    members = workspace.table(f"members.{kind}")
    known = set(subjects.names(workspace, kind))
    if is_group:
        present = {*assets, *(subjects.labels if kind.startswith("active") else ())}
        for name, own in members.items() if kind == "groups" else ():
            members[name] = lapses.among(
                f"members.{kind}.{name}", f"Members of {name}", own, assets
            )
        labels = {asset: label for asset, label in subjects.labels.items() if asset in present}
        known = {*labels.values(), *filter(members.get, members)}
    limits: dict[str, dict[str, Any]] = {}
    for end in ends_of(kind):
        given = workspace.get(f"{kind}.{end}", {})
        for name, bound in lapses.among(f"{kind}.{end}", TITLES[kind], given, known).items():
            limits.setdefault(name, {})[end] = bound
    if OTHERS in limits and not (subjects.labels if is_group else subjects.columns):
        for end in limits.pop(OTHERS):
            lapses.add(f"{kind}.{end}", TITLES[kind], [OTHERS])
    spelt = {
        name: {members_key: members[name], **limits.pop(name)} for name in members if name in limits
    }
    if not is_group or subjects.labels == subjects.filed:
        return spelt | limits
    spans: dict[str, Span] = {
        name: (one.get("min_weight"), one.get("max_weight")) for name, one in limits.items()
    }
    for group in groups_from_labels(labels, spans):
        ends = limits.get(group.name) or limits[OTHERS]
        spelt.setdefault(group.name, {"assets": list(group.assets), **ends})
    return spelt


def _needed(
    workspace: Workspace, table: Mapping[str, Any], subjects: Subjects
) -> dict[str, Upload]:
    """Return the files that some limit draws on. A configuration may name no others."""

    def needs_file(kind: str, key: str, spelt: Collection[str] = ()) -> bool:
        limits = [*table.get(kind, {}).items(), *table.get(f"active_{kind}", {}).items()]
        return any(key not in one and name not in spelt for name, one in limits)

    exposed = needs_file("exposures", "loadings", workspace.get("constraints.factors", ()))
    wanted = dict(zip(FILES, (needs_file("groups", "assets"), exposed, exposed, True), strict=True))
    return {slot: file for slot, file in subjects.files.items() if wanted[slot]}


def _opened(files: Mapping[str, Upload]) -> dict[str, Any]:
    return {slot: file.open() for slot, file in files.items()}
