"""The SQLite journal of runs."""

import dataclasses
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import IO, Any
from urllib.parse import quote

from riskopt.errors import InputError
from riskopt.rebalance.journal.flushing import flush_folder
from riskopt.rebalance.journal.record import Run, RunStatus
from riskopt.rebalance.journal.snapshot import Snapshot

FILE_NAME = "journal.sqlite"
SCHEMA_VERSION = 1
APPLICATION_ID = int.from_bytes(b"RSKO")
MAX_UPLOAD_BYTES = 1_000_000_000

_TABLES = {
    "snapshots": "digest TEXT PRIMARY KEY, content BLOB NOT NULL",
    "runs": """
        id INTEGER PRIMARY KEY, started TEXT NOT NULL, as_of TEXT NOT NULL, price_date TEXT,
        status TEXT NOT NULL, message TEXT NOT NULL, summary TEXT NOT NULL, version TEXT NOT NULL,
        config_file TEXT, configuration TEXT, settings TEXT, holdings TEXT,
        snapshot TEXT REFERENCES snapshots, result TEXT, gap REAL, orders_csv TEXT,
        name TEXT, token TEXT, replaces INTEGER REFERENCES runs""",
}
_COLUMNS = [field.name for field in dataclasses.fields(Run)]
_JSON = ("holdings", "result")


class Journal:
    """An open journal. Each method that writes is one transaction."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection, self._name = connection, name
        connection.execute("PRAGMA trusted_schema = OFF")
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        found = dict(connection.execute("SELECT name, type FROM sqlite_master"))
        self._is_empty = not found and not version
        if application == APPLICATION_ID and version > SCHEMA_VERSION:
            raise InputError(
                f"{name} was written by a newer riskopt (schema {version}; this one reads "
                f"{SCHEMA_VERSION}). Upgrade riskopt."
            )
        is_ours = application == APPLICATION_ID and all(found.get(t) == "table" for t in _TABLES)
        if not is_ours and not self._is_empty:
            raise InputError(f"{name} is a database, but not a riskopt journal. Choose another.")

    def runs(self, status: RunStatus | None = None) -> list[Run]:
        """Return the runs, oldest first."""
        return self._select("WHERE ?1 IS NULL OR status = ?1 ORDER BY id", status)

    def run(self, number: int) -> Run:
        if not (found := self._select("WHERE id = ?", min(max(number, 0), 2**62))):
            raise InputError(f"{self._name} has no run {number}. 'riskopt history' lists them.")
        return found[0]

    def snapshot(self, digest: str) -> Snapshot:
        query = "SELECT content FROM snapshots WHERE digest = ?"
        found = self._connection.execute(query, (digest,)).fetchone()
        return Snapshot(digest, found[0] if found else b"")

    def add(self, run: Run, snapshot: Snapshot | None = None) -> Run:
        """Store a run, and return it with its id. Runs on the same data share one snapshot."""
        values = {name: getattr(run, name) for name in _COLUMNS}
        values |= {name: json.dumps(values[name]) for name in _JSON if values[name] is not None}
        # A path in a message can hold bytes that are not text.
        cells = [
            value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
            for value in values.values()
        ]
        insert = f"INSERT INTO runs ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        with self._transaction() as connection:
            if snapshot is not None:
                connection.execute("INSERT OR IGNORE INTO snapshots VALUES (?, ?)", snapshot)
            number = connection.execute(insert, cells).lastrowid
        return dataclasses.replace(run, id=number)

    def mark_issued(self, run: Run) -> None:
        with self._transaction() as connection:
            update = "UPDATE runs SET status = ? WHERE id = ?"
            connection.executemany(
                update, [(RunStatus.ISSUED, run.id), (RunStatus.REPLACED, run.replaces)]
            )

    def mark_interrupted(self, run: Run) -> None:
        message = "The run was cut short before its orders were issued."
        with self._transaction() as connection:
            update = "UPDATE runs SET status = ?1, message = ?2, summary = ?2 WHERE id = ?3"
            connection.execute(update, (RunStatus.INTERRUPTED, message, run.id))

    def create_tables(self) -> None:
        if self._is_empty:
            with self._transaction() as connection:
                for table, columns in _TABLES.items():
                    connection.execute(f"CREATE TABLE {table} ({columns})")
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
            self._is_empty = False

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def _select(self, clause: str, value: object) -> list[Run]:
        if self._is_empty:
            return []
        rows = self._connection.execute(f"SELECT {', '.join(_COLUMNS)} FROM runs {clause}", [value])
        try:
            return [_run(dict(zip(_COLUMNS, row, strict=True))) for row in rows]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(f"{self._name} is damaged. Restore it from a backup.") from None


def _run(values: dict[str, Any]) -> Run:
    parsed = {name: json.loads(values[name]) for name in _JSON if values[name] is not None}
    run = Run(**values | parsed)
    texts = (run.started, run.as_of, run.status, run.message, run.summary)
    if not all(isinstance(text, str) for text in texts) or not isinstance(run.orders(), list):
        raise TypeError("A column holds the wrong kind of value.")
    return run


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open a journal for writing, and create it if need be. The caller holds the lock."""
    # EXTRA also flushes the folder, so that a power cut cannot undo a commit. Where the folder
    # refuses that, it would fail every commit. Any other trouble shows at the first write.
    care = "EXTRA"
    with suppress(OSError):
        care = care if flush_folder(path.parent) else "FULL"
    with _explained(str(path)), closing(sqlite3.connect(path, timeout=30)) as connection:
        connection.execute(f"PRAGMA synchronous = {care}")
        journal = Journal(connection, str(path))
        journal.create_tables()
        yield journal


@contextmanager
def read_journal(source: Path | bytes | IO[bytes]) -> Iterator[Journal]:
    """Open a journal, or an uploaded copy, without changing or creating any file beside it."""
    name = str(source) if isinstance(source, Path) else "The journal"
    with _explained(name), ExitStack() as stack:
        if isinstance(source, Path):
            connection = _read_only(source, stack)
        else:
            connection = stack.enter_context(closing(sqlite3.connect(":memory:")))
            connection.deserialize(_uploaded(source))
        connection.execute("PRAGMA query_only = ON")
        yield Journal(connection, name)


def list_runs(source: str | Path | bytes | IO[bytes]) -> list[Run]:
    """Return the runs of a journal, oldest first, from its path, bytes or open binary file."""
    with read_journal(Path(source) if isinstance(source, str) else source) as journal:
        return journal.runs()


def _uploaded(source: bytes | IO[bytes]) -> bytes:
    if not isinstance(source, bytes):
        source.seek(0)
        source = source.read(MAX_UPLOAD_BYTES + 1)
    if len(source) > MAX_UPLOAD_BYTES:
        raise InputError(f"The journal is over {MAX_UPLOAD_BYTES:,} bytes. Use 'riskopt history'.")
    if not source.startswith(b"SQLite format 3\0"):
        raise InputError(f"This file is not a riskopt journal. Choose a run's {FILE_NAME}.")
    return source


def read_only_address(path: PurePath) -> str:
    """Return SQLite's URI for an absolute path. It takes no host, so a server goes in the path."""
    place = path.as_posix()
    return f"file://{'' if place.startswith('/') else '/'}{quote(os.fsencode(place), '/:')}?mode=ro"


def _read_only(path: Path, stack: ExitStack) -> sqlite3.Connection:
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        raise InputError(
            f"There is no journal {path} that can be read. The first rebalance creates it."
        )
    address = read_only_address(path.absolute())
    connection = stack.enter_context(closing(sqlite3.connect(address, uri=True, timeout=30)))
    try:
        connection.execute("PRAGMA schema_version")
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_READONLY"):
            raise
        # A kill left half a transaction. Undoing it is a write, so it is done on a copy.
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / FILE_NAME
        for suffix in ("-journal", ""):
            shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
        connection = stack.enter_context(closing(sqlite3.connect(copy)))
    return connection


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise journal_error(name, error) from None


def journal_error(name: object, error: sqlite3.Error) -> InputError:
    if isinstance(error, sqlite3.OperationalError):
        remedy = "Check the disk's free space and the folder's permissions, and run again"
    else:
        remedy = "If it is a damaged journal, restore it from a backup"
    return InputError(f"{name} cannot be used: {error}. {remedy}.")
