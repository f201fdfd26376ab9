"""How the workspace's settings become a table of the configuration, and back."""

from collections.abc import Collection, Mapping
from typing import Any

from riskopt.market.positions.named import Aliases
from riskopt.models.groups import OTHERS
from riskopt.settings import Setting

from ..workspace.state import Workspace
from .lapses import Lapses


def joined_table(
    workspace: Workspace,
    title: str,
    settings: Mapping[str, Setting],
    assets: Collection[str],
    lapses: Lapses,
) -> dict[str, Any]:
    """Return those of `settings` that are set, with the names that are among `assets`.

    A setting's general number and its numbers by asset become one table, as the library takes it.
    """
    table = {key: value for key, value in workspace.table(title).items() if key in settings}
    for key, one in settings.items():
        name = f"{title}.{key}"
        if one.keys == "NAME":
            given = workspace.get(f"named.{name}", {})
            if own := lapses.among(f"named.{name}", one.label, given, assets):
                table[key] = {OTHERS: table[key], **own} if key in table else own
            elif key in table and not one.takes_one_number:
                table[key] = {OTHERS: table[key]}
        elif one.form == "texts" and key in table:
            table[key] = lapses.among(name, one.label, table[key], assets)
    return {key: value for key, value in table.items() if value != []}


def parted(title: str, table: Mapping[str, Any], settings: Mapping[str, Setting]) -> dict[str, Any]:
    """Return the workspace's values for a table: the reverse of `joined_table`."""
    values: dict[str, Any] = {}
    for key, value in table.items():
        if key in settings and settings[key].keys == "NAME" and isinstance(value, dict):
            values[f"named.{title}.{key}"] = {
                name: x for name, x in value.items() if name != OTHERS
            }
            values[f"{title}.{key}"] = value.get(OTHERS)
        else:
            values[f"{title}.{key}"] = value
    return values


def aliases_of(workspace: Workspace) -> Aliases:
    file = workspace.upload("aliases")
    return workspace.get("data.aliases") if file is None else file.open()


def aliases_key(workspace: Workspace) -> object:
    """Return what tells one table of aliases from another, for remembered work."""
    return workspace.upload("aliases") or workspace.get("data.aliases")
