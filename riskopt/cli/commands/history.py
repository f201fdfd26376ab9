"""``riskopt history``."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.cli.options.model import AsJson
from riskopt.cli.output import plain, print_json, print_line, print_table
from riskopt.cli.status import Exit
from riskopt.errors import InputError
from riskopt.rebalance.config.file import output_folder, read_text
from riskopt.rebalance.journal.record import Run
from riskopt.rebalance.journal.store import FILE_NAME, Journal, read_journal
from riskopt.version import __version__

_LISTED = (
    "id",
    "started",
    "as_of",
    "price_date",
    "status",
    "message",
    "gap",
    "version",
    "replaces",
)


def _run_option(text: str) -> object:
    return typer.Option(metavar="RUN", help=text)


def history(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="CONFIG.toml", help="A configuration, its journal, or their folder."
        ),
    ] = Path("rebalance.toml"),
    show: Annotated[int | None, _run_option("Print a run's summary.")] = None,
    orders: Annotated[int | None, _run_option("Print a run's orders as CSV.")] = None,
    verify: Annotated[int | None, _run_option("Solve a run again, and compare.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the runs in a rebalancing journal, or confirm one."""
    if sum(number is not None for number in (show, orders, verify)) > 1:
        raise InputError("Give only one of --show, --orders and --verify.")
    with read_journal(_journal_of(source)) as journal:
        if verify is not None:
            _verify(journal, journal.run(verify), as_json)
        elif orders is not None:
            _orders(journal.run(orders), as_json)
        elif show is None:
            _list(journal.runs(), as_json)
        elif as_json:
            print_json(dataclasses.asdict(journal.run(show)))
        else:
            run = journal.run(show)
            print_line(f"Run {run.id}: {_status(run)}. Started {run.started}.\n")
            print_line(run.summary.rstrip())


def _journal_of(source: Path) -> Path:
    if source.is_dir():
        source /= FILE_NAME if (source / FILE_NAME).exists() else "rebalance.toml"
    if source.suffix.lower() != ".toml":
        return source
    return output_folder(read_text(source), source) / FILE_NAME


def _status(run: Run) -> str:
    return run.status.replace("_", " ")


def _row(run: Run) -> dict[str, Any]:
    count = len(run.orders()) if run.has_issued else None
    return {**{name: getattr(run, name) for name in _LISTED}, "orders": count}


def _list(runs: list[Run], as_json: bool) -> None:
    if as_json:
        print_json({"runs": [_row(run) for run in runs]})
        return
    print_table(
        ["run", "started (UTC)", "as of", "prices", "status", "orders", "gap"],
        [
            (
                run.id,
                run.started[:16].replace("T", " "),
                run.as_of,
                run.price_date or "",
                _status(run),
                len(run.orders()) if run.has_issued else "",
                "" if run.gap is None else f"{run.gap:.1g}",
            )
            for run in runs
        ],
    )
    if runs:
        print_line(f"The last run said: {runs[-1].message}")


def _orders(run: Run, as_json: bool) -> None:
    if not run.has_issued:
        raise InputError(f"Run {run.id} has no issued orders: its status is {_status(run)}.")
    if as_json:
        print_json({"status": run.status, "orders": run.orders()})
    else:
        sys.stdout.buffer.write(plain(run.orders_csv).encode())


def _verify(journal: Journal, run: Run, as_json: bool) -> None:
    from riskopt.rebalance.journal.replay import replay

    found = replay(journal, run)
    status = "confirmed" if found.confirmed else "different"
    if as_json:
        print_json({"status": status, "run": run.id, **dataclasses.asdict(found)})
    else:
        print_line(
            f"Run {run.id} is {status}. Solved again from the journal, it gives "
            f"{'the same' if found.same_orders else 'other'} orders; the target weights differ by "
            f"at most {found.weight_difference:.1g} and the objective by "
            f"{found.objective_difference:.1g} (riskopt {run.version} then, {__version__} now)."
        )
    if not found.confirmed:
        raise typer.Exit(Exit.STOPPED)
