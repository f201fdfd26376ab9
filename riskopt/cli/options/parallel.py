"""The options that say where independent work runs, and the progress of a long run."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from rich import progress as bars
from rich.console import Console

from riskopt.parallel import Progress

_INTERRUPTED = 128 + signal.SIGINT
_QUIET_SECONDS = 10.0


@dataclass(frozen=True)
class ParallelOptions:
    jobs: Annotated[
        int,
        typer.Option(help="Local processes; -1 for every core.", rich_help_panel="Parallel work"),
    ] = 1
    scheduler: Annotated[
        str | None,
        typer.Option(
            help="Use the Dask cluster at this address.",
            metavar="ADDRESS",
            rich_help_panel="Parallel work",
        ),
    ] = None

    @contextmanager
    def running(self, unit: str) -> Iterator[dict[str, Any]]:
        """Provide the keywords `jobs`, `scheduler` and `progress`, and stop cleanly on Ctrl-C."""
        try:
            with (_bar if sys.stderr.isatty() else _log)(unit) as progress:
                yield {"jobs": self.jobs, "scheduler": self.scheduler, "progress": progress}
        except KeyboardInterrupt:
            print("Interrupted. Nothing was written.", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None


@contextmanager
def _bar(unit: str) -> Iterator[Progress]:
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), unit, bars.TimeRemainingColumn())
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _log(unit: str) -> Iterator[Progress]:
    """Where there is no terminal, write a line now and then."""
    last = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS:
            last = time.monotonic()
            print(f"progress: {done:,} of {total:,} {unit}", file=sys.stderr)

    yield tell
