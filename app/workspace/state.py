"""`Workspace`: all that a visitor has set or brought. Widgets only show it and write to it."""

from dataclasses import dataclass, field
from typing import Any

from riskopt import InputError

from ..choices.upload import Upload

MOST_BYTES = 400_000_000
PRICES = "data"
"""The one slot that holds several files."""


@dataclass(eq=False)
class Workspace:
    """Settings by name, in the library's units. None belongs to a file, so all outlast one.

    Attributes
    ----------
    values
        A name such as ``constraints.max_weight`` is a table and a key of the configuration, and
        ``named.constraints.max_weight`` has the same setting's numbers by asset.
    files
        The uploads for each purpose, by their names.
    awaited
        For each purpose, the files that an opened configuration names and that are not here yet.
    paths
        How that configuration spelt each file, to write it back so. Nothing is opened by them.
    """

    values: dict[str, Any] = field(default_factory=lambda: {"trading.cost_bps": 10.0})
    files: dict[str, dict[str, Upload]] = field(default_factory=dict)
    awaited: dict[str, list[str]] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)

    def put(self, name: str, value: Any) -> None:
        if value in (None, "", {}):
            self.values.pop(name, None)
        else:
            self.values[name] = value

    def table(self, title: str) -> dict[str, Any]:
        """Return the values that are filled in under ``title.``, by the rest of their names."""
        return {
            name.removeprefix(f"{title}."): value
            for name, value in list(self.values.items())
            if name.startswith(f"{title}.") and value != []
        }

    def uploads(self, slot: str) -> tuple[Upload, ...]:
        return tuple(self.files.get(slot, {}).values())

    def upload(self, slot: str) -> Upload | None:
        return next(iter(self.uploads(slot)), None)

    def add(self, slot: str, file: Upload) -> None:
        """Keep a file, in place of the one of its name or, in most slots, of any."""
        others = self.files.get(slot, {}) if slot == PRICES else {}
        files = self.files | {slot: others | {file.name: file}}
        if _size(files) > MOST_BYTES:
            raise InputError(
                f"{file.name} was not kept: a browser's files may take {MOST_BYTES / 1e6:g} MB in "
                "all. Remove some first."
            )
        self.files = files
        rest = [name for name in self.awaited.pop(slot, ()) if name != file.name]
        if rest and slot == PRICES:
            self.awaited[slot] = rest

    def remove(self, slot: str, name: str) -> None:
        self.files.get(slot, {}).pop(name, None)

    def path(self, file: Upload) -> str:
        return self.paths.get(file.name, file.path)

    def become(self, other: "Workspace") -> None:
        """Take over another's contents, so that every tab that shows this one follows."""
        vars(self).update(vars(other))

    @property
    def size(self) -> int:
        return _size(self.files)


def _size(files: dict[str, dict[str, Upload]]) -> int:
    return sum(len(file.content) for slot in list(files.values()) for file in list(slot.values()))
