"""What every command prints: results on stdout, notes and errors on stderr, all as plain text."""

import io
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from riskopt.phrases import Face, Phrase, digest
from riskopt.shell import shell_word
from riskopt.wording import counted

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class CommandFace(Face):
    """Spells a setting as the running command's flag, if it has one."""

    flags: ClassVar[dict[str, list[str]]] = {}
    verbose: ClassVar[bool] = False

    def mention(self, name: str, value: Any) -> str:
        if name not in self.flags:
            return super().mention(name, value)
        flag = self.flags[name][-1 if value is False else 0]
        return (
            flag if value is None or isinstance(value, bool) else f"{flag} {shell_word(str(value))}"
        )


def plain(text: object) -> str:
    """Spell out control characters, so that a name from a file cannot drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], CommandFace().spell(text))


def spell_out_what_stdout_lacks() -> None:
    """A scheduler's log may be in ASCII, and a name must not fail a command that did its work."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def print_line(text: str = "") -> None:
    print(plain(text))


def print_notes(notes: Iterable[str]) -> None:
    """Print the routine notes and then the warnings: a few lines, or all under ``--verbose``."""
    usual, warnings, shortened = digest(notes, whole=CommandFace.verbose)
    if shortened:
        usual.append(f"Shortened by {counted(shortened, 'note')}; --verbose prints them all.")
    for label, lines in (("note", usual), ("warning", warnings)):
        for line in lines:
            print(f"{label}: {plain(line)}", file=sys.stderr)


def print_error(message: object) -> None:
    print(f"error: {plain(message)}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column is text and whose others are figures."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(
            Text(plain(title)), justify="right" if position else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_json(payload: Mapping[str, Any]) -> None:
    """Print one strict JSON object; NaN and infinity become null."""
    print(json.dumps(_strict(payload), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, Phrase):
        return CommandFace().spell(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
