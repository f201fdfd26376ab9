"""A configuration as a file: its text and its paths, even if the rest of it is faulty."""

import codecs
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from riskopt.errors import InputError, RiskoptError, suggestion
from riskopt.market.reading.sources import user_path
from riskopt.phrases import Face

DEFAULT_OUTPUT = "orders"
MAX_BYTES = 1_000_000


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        nearby = [entry.name for entry in path.parent.glob("*.toml")]
        remedy = suggestion(path.name, nearby) or " 'riskopt rebalance --init FOLDER' writes one."
        raise InputError(f"There is no configuration {path}.{remedy}") from None
    except OSError as error:
        raise InputError(f"The configuration {path} cannot be read: {error.strerror}.") from None
    return decoded(data, path.name)


def decoded(data: bytes, name: str) -> str:
    """Decode a file: UTF-8 as TOML requires, or what a byte-order mark from Windows says."""
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is not a configuration: it is over {MAX_BYTES:,} bytes.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}, is not UTF-8. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def resolved(folder: Path, name: str) -> Path:
    """Return a path of the configuration in `folder`."""
    if not name or any(character < " " for character in name):
        raise InputError(
            f"{name!r} is not a path. Put one with backslashes in single quotes, or use slashes."
        )
    return folder / user_path(name)


@dataclass(frozen=True)
class _Keys(Face):
    table: str

    def mention(self, name: str, value: Any) -> str:
        if name == "end":
            return "--as-of"
        given = name if value is None else tomli_w.dumps({name: value}).strip()
        return f"{given} under [{self.table}]"

    def offers(self, name: str) -> bool:
        # A run never goes on without a failed ticker.
        return name != "skip_failed"


@contextmanager
def as_keys(table: str) -> Iterator[None]:
    """Make an error's advice point to the keys of one table of the configuration."""
    try:
        yield
    except RiskoptError as error:
        raise type(error)(in_keys(table, error.message)) from None


def in_keys(table: str, message: str) -> str:
    """Spell the settings that a note mentions as keys of one table."""
    return _Keys(table).spell(message)


def output_folder(text: str, path: Path) -> Path:
    """Return the output folder of a faulty configuration, as far as it can be told."""
    folder = path.absolute().parent
    try:
        return resolved(folder, tomllib.loads(text)["output"]["folder"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return folder / DEFAULT_OUTPUT
