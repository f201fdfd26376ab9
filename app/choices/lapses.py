"""Settings that name what today's data lacks. They wait for it, and every page says so."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import Any

from riskopt.models.groups import OTHERS
from riskopt.wording import listing

from ..workspace.state import Workspace


@dataclass
class Lapses:
    """`found` has each setting's name in the workspace, its label, and what of it has lapsed."""

    found: list[tuple[str, str, list[Any]]] = field(default_factory=list)

    def add(self, name: str, label: str, lapsed: list[Any]) -> None:
        if lapsed:
            self.found.append((name, label, lapsed))

    def among(self, name: str, label: str, given: Iterable[Any], known: Container[Any]) -> Any:
        """Return the part of a list, or of numbers by name, that is `known`, and note the rest."""
        lapsed = [one for one in given if one not in known and one != OTHERS]
        self.add(name, label, lapsed)
        return _without(given, lapsed)

    def sentences(self) -> list[str]:
        names: dict[str, dict[Any, None]] = {}
        for _, label, lapsed in self.found:
            subjects = (one.get("asset") if isinstance(one, dict) else one for one in lapsed)
            names.setdefault(label, {}).update(dict.fromkeys(subjects))
        return [f"{label}: {listing(lapsed, 12)}" for label, lapsed in names.items()]

    def forget(self, workspace: Workspace) -> None:
        for name, _, lapsed in self.found:
            value = workspace.get(name)
            workspace.put(name, _without(value, lapsed) if isinstance(value, list | dict) else None)


def _without(given: Any, names: list[Any]) -> Any:
    if isinstance(given, dict):
        return {name: value for name, value in given.items() if name not in names}
    return [name for name in given if name not in names]
