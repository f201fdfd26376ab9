"""The output folder: its lock, and files that appear whole and exactly once.

A file and a database cannot change in one step, so issuing takes four:

1. The orders and the summary are written as hidden drafts, and flushed.
2. The journal records the run as pending.
3. The orders' draft is renamed. This alone decides whether the orders are issued.
4. The summary's draft is renamed, and the journal marks the run as issued.

So a pending run whose draft still exists issued nothing, and one whose draft is gone did, even if
its file has since been collected. Recovery never writes orders, and so cannot repeat them.
"""

import logging
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from riskopt.errors import BusyError, InputError
from riskopt.rebalance.journal.flushing import flush_folder
from riskopt.rebalance.journal.record import Run, RunStatus
from riskopt.rebalance.journal.snapshot import Snapshot
from riskopt.rebalance.journal.store import FILE_NAME, Journal

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outbox:
    folder: Path

    @property
    def journal(self) -> Path:
        return self.folder / FILE_NAME

    def orders_file(self, run: Run) -> Path:
        return self.folder / f"orders-{run.name}.csv"

    def summary_file(self, run: Run) -> Path:
        return self.folder / f"summary-{run.name}.txt"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder's lock. The system releases it when the process ends, however it ends."""
        lock = FileLock(self.folder / ".lock")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            raise BusyError(
                f"Another run is active in {self.folder}. Wait for it to finish."
            ) from None
        except OSError as error:
            raise self.write_error(error) from None
        try:
            yield
        finally:
            lock.release()

    def issue(self, journal: Journal, run: Run, snapshot: Snapshot) -> Run:
        """Publish the run's files. If this raises, `settle` tells whether the orders are out."""
        run = replace(run, status=RunStatus.PENDING, token=secrets.token_hex(8))
        assert run.orders_csv is not None
        orders, summary = self.orders_file(run), self.summary_file(run)
        _write(_draft(orders, run), run.orders_csv)
        _write(_draft(summary, run), run.summary)
        flush_folder(self.folder)
        run = journal.add(run, snapshot)
        _draft(orders, run).replace(orders)
        try:
            self._finish(journal, run)
        except (OSError, sqlite3.Error) as error:
            # To report a failure now would invite a second set of orders.
            logger.warning("The orders are issued; the next run finishes the record (%s).", error)
        return replace(run, status=RunStatus.ISSUED)

    def is_out(self, run: Run) -> bool:
        """Say whether a pending run issued its orders."""
        return not _draft(self.orders_file(run), run).exists()

    def settle(self, journal: Journal) -> list[str]:
        """Finish or undo whatever an earlier run left half done, and say so."""
        notes = []
        for run in journal.runs(RunStatus.PENDING):
            if self.is_out(run):
                self._finish(journal, run)
                notes.append(f"Run {run.id} was cut short after it had issued its orders.")
            else:
                journal.mark_interrupted(run)
                notes.append(f"Run {run.id} was cut short, and issued no orders.")
        # Only now, because a missing draft would make a pending run look issued.
        for pattern in (".orders-*.part", ".summary-*.part"):
            for draft in self.folder.glob(pattern):
                draft.unlink()
        return notes

    def write_error(self, error: OSError) -> InputError:
        return InputError(
            f"{self.folder} cannot be written: {error.strerror or error}. Free some space, check "
            "the permissions or close the program that has a file open, and run again."
        )

    def _finish(self, journal: Journal, run: Run) -> None:
        summary = self.summary_file(run)
        with suppress(FileNotFoundError):
            _draft(summary, run).replace(summary)
        flush_folder(self.folder)
        journal.mark_issued(run)


def _draft(path: Path, run: Run) -> Path:
    return path.with_name(f".{path.stem}.{run.token}.part")


def _write(path: Path, text: str) -> None:
    with path.open("xb") as stream:
        stream.write(text.encode(errors="backslashreplace"))
        stream.flush()
        os.fsync(stream.fileno())
