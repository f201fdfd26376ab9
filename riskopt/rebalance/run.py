"""`rebalance`: one scheduled run, from the lock to the notice."""

import datetime as dt
import logging
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from riskopt.errors import InputError, RiskoptError
from riskopt.market.yahoo import cache
from riskopt.rebalance import webhook
from riskopt.rebalance.config.file import output_folder, read_text
from riskopt.rebalance.config.reader import Config, parse_config
from riskopt.rebalance.deliberation import Deliberation, Request
from riskopt.rebalance.journal.record import Run, RunStatus
from riskopt.rebalance.journal.store import Journal, journal_error, open_journal, read_journal
from riskopt.rebalance.outbox import Outbox
from riskopt.rebalance.termination import Termination
from riskopt.version import __version__

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """A run that did not fail. The files are those that it wrote, if any."""

    run: Run
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    data_notes: tuple[str, ...]
    orders_file: Path | None
    summary_file: Path | None


def rebalance(request: Request) -> Outcome:
    """Run once. A failure is recorded and sent to the webhook, and then raised."""
    started = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    as_of = request.as_of.isoformat()
    deliberation = Deliberation(
        request, Run(started=started, as_of=as_of, status=RunStatus.FAILED, version=__version__)
    )
    termination = Termination()
    with termination.deferred():
        try:
            config = _config(deliberation)
            if request.dry_run:
                with termination.allowed():
                    _rehearse(deliberation, config)
            else:
                _perform(deliberation, config, termination)
        except Exception as error:
            _fail(deliberation, error)
            _notify(deliberation)
            raise
        _notify(deliberation)
    run, outbox = deliberation.run, Outbox(config.output)
    issued = run.status == RunStatus.ISSUED
    return Outcome(
        run,
        tuple(deliberation.warnings),
        tuple(deliberation.notes),
        deliberation.data_notes,
        outbox.orders_file(run) if issued else None,
        outbox.summary_file(run) if issued else None,
    )


def _config(deliberation: Deliberation) -> Config:
    path, text = deliberation.request.path, ""
    try:
        text = read_text(path)
        deliberation.learn(configuration=text)
        return parse_config(text, path)
    except InputError as error:
        # A slip in a schedule that is running belongs in its journal; it does not start one.
        outbox = Outbox(output_folder(text, path))
        if text and not deliberation.request.dry_run:
            with suppress(RiskoptError, OSError):
                if outbox.journal.is_file():
                    with outbox.locked(), open_journal(outbox.journal) as journal:
                        _record_failure(deliberation, error, outbox, journal)
        raise


def _rehearse(deliberation: Deliberation, config: Config) -> None:
    outbox = Outbox(config.output)
    with _storing(outbox):
        has_run = outbox.journal.exists()
    with ExitStack() as stack:
        journal = stack.enter_context(read_journal(outbox.journal)) if has_run else None
        deliberation.decide(stack.enter_context(_with_spare_cache(config)), journal)


@contextmanager
def _with_spare_cache(config: Config) -> Iterator[Config]:
    """Point downloads at a copy of the cache, so that a dry run leaves even that as it was."""
    if not config.feed.tickers:
        yield config
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in cache.default_folder().glob("*.json"):
            with suppress(OSError):
                shutil.copy(file, folder)
        options = {**config.feed.options, "cache_dir": folder}
        yield replace(config, feed=replace(config.feed, options=options))


def _perform(deliberation: Deliberation, config: Config, termination: Termination) -> None:
    outbox = Outbox(config.output)
    with outbox.locked(), open_journal(outbox.journal) as journal:
        try:
            with _storing(outbox):
                deliberation.warnings += outbox.settle(journal)
            with termination.allowed():
                deliberation.decide(config, journal)
            with _storing(outbox):
                if deliberation.run.status == RunStatus.ISSUED:
                    assert deliberation.data is not None
                    deliberation.run = outbox.issue(journal, deliberation.run, deliberation.data)
                else:
                    deliberation.run = journal.add(deliberation.run)
        except Exception as error:
            _record_failure(deliberation, error, outbox, journal)
            raise


@contextmanager
def _storing(outbox: Outbox) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise outbox.write_error(error) from None
    except sqlite3.Error as error:
        raise journal_error(outbox.journal, error) from None


def _fail(deliberation: Deliberation, error: Exception) -> None:
    cause = str(error) if isinstance(error, RiskoptError) else f"Unexpected {error!r}."
    deliberation.notes.clear()
    deliberation.conclude(RunStatus.FAILED, f"Failed, and issued no orders. {cause}")
    deliberation.learn(name=None, replaces=None)


def _record_failure(
    deliberation: Deliberation, error: Exception, outbox: Outbox, journal: Journal
) -> None:
    _fail(deliberation, error)
    try:
        with suppress(OSError):
            outbox.settle(journal)
        deliberation.run = journal.add(deliberation.run, deliberation.data)
    except sqlite3.Error as problem:
        logger.warning("The failure could not be recorded in the journal (%s).", problem)


def _notify(deliberation: Deliberation) -> None:
    if deliberation.request.dry_run:
        return
    run = deliberation.run
    notice = {"text": run.summary, "status": run.status, "run": run.id, "as_of": run.as_of}
    if problem := webhook.notify(notice):
        logger.warning(problem)
        deliberation.warnings.append(problem)
