"""Paths, folders, open files and DataFrames, opened by what they hold and not by their suffix."""

import io
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market.options import LoadOptions
from riskopt.market.reading import limits
from riskopt.market.reading.frames import read_frame, read_parquet
from riskopt.market.reading.grid import Grid
from riskopt.market.reading.text import read_text
from riskopt.market.reading.workbook import read_workbook
from riskopt.wording import listing

Source = str | os.PathLike[str] | pd.DataFrame | pd.Series | IO[bytes]

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq")


def expand(sources: Source | Iterable[Source], notes: list[str]) -> list[Source]:
    """List the sources one by one, with a folder's data files in order of name."""
    several = isinstance(sources, list | tuple | Iterator) and not hasattr(sources, "read")
    given: Any = sources if several else [sources]
    found: list[Source] = []
    for source in given:
        if not isinstance(source, str | os.PathLike):
            found.append(source)
        elif os.path.isdir(path := user_path(source)):  # noqa: PTH112 (never raises)
            found += _folder(path, notes)
        else:
            found.append(path)
    if not found:
        raise InputError("No data was given. Pass a file, a folder or a DataFrame.")
    return found


def _folder(path: Path, notes: list[str]) -> list[Path]:
    try:
        entries = sorted(entry for entry in path.iterdir() if entry.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    files = [entry for entry in entries if entry.suffix.lower() in SUFFIXES and entry.is_file()]
    if not files:
        raise InputError(f"The folder {path} has no file that ends in {listing(SUFFIXES)}.")
    if others := [entry.name for entry in entries if entry not in files]:
        notes.append(f"Not data files, so left out of the folder {path.name}: {listing(others)}.")
    return files


def source_name(source: Source) -> str:
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"the {type(source).__name__}"
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "the file")
    return Path(str(name)).name


def read_grids(source: Source, options: LoadOptions, notes: list[str]) -> list[Grid]:
    """Return the cells of a source: one grid, or one for each sheet of a workbook."""
    name = source_name(source)
    if isinstance(source, pd.Series):
        return [read_frame(name, source.to_frame("value" if source.name is None else source.name))]
    if isinstance(source, pd.DataFrame):
        return [read_frame(name, source)]
    data = read_bytes(name, source)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(name, data)
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return [read_parquet(name, data)]
    if data.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError(f"{name} is compressed or a PDF. Unpack it, or save the table as CSV.")
    return [read_text(name, data, options, notes)]


def user_path(name: str | os.PathLike[str]) -> Path:
    """Expand a leading ``~`` that names a home folder. Any other is part of the file's name."""
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises for ~more.csv)


def read_bytes(name: str, source: str | os.PathLike[str] | IO[bytes]) -> bytes:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise InputError(
                f"An object of type {type(source).__name__} is not a source of data. "
                "Pass a path, a DataFrame, an open binary file, or a list of them."
            )
        return _read_stream(name, source)
    path = user_path(source)
    try:
        with path.open("rb") as stream:
            return _read_stream(name, stream)
    except FileNotFoundError:
        nearby = [entry.name for entry in path.parent.glob("*")]
        raise InputError(f"There is no file {path}.{suggestion(path.name, nearby)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _read_stream(name: str, stream: IO[Any]) -> bytes:
    """Read all of a file and leave its position as it was: a dashboard reads an upload again."""
    if getattr(stream, "closed", False):
        raise InputError(f"{name} is closed. Pass its path, or open it again.")
    if stream.seekable():
        position = stream.tell()
        try:
            size = stream.seek(0, io.SEEK_END)
            limits.check_bytes(name, size)
            stream.seek(0)
            data = stream.read(size)
        finally:
            stream.seek(position)
    else:
        data = stream.read(limits.MAX_BYTES + 1)
        limits.check_bytes(name, len(data))
    return data.encode() if isinstance(data, str) else bytes(data)
