"""``riskopt rebalance``."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from riskopt.cli.options.model import AsJson
from riskopt.cli.output import print_json, print_line, print_notes
from riskopt.errors import InputError
from riskopt.market.reading.sources import user_path
from riskopt.phrases import is_warning
from riskopt.shell import shell_word


def _flag(name: str, text: str) -> object:
    return typer.Option(name, help=text)


def rebalance(
    config: Annotated[
        Path | None,
        typer.Argument(metavar="CONFIG.toml", help="The configuration.", show_default=False),
    ] = None,
    init: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write an example that runs at once.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use no later data. The default is today.")
    ] = None,
    dry_run: Annotated[bool, _flag("--dry-run", "Show the orders, and write nothing.")] = False,
    replace: Annotated[
        bool, _flag("--replace", "Replace this date's orders if the inputs have changed.")
    ] = False,
    force: Annotated[
        bool, _flag("--force", "Rebalance even if the calendar says it is not due.")
    ] = False,
    test_webhook: Annotated[
        bool, _flag("--test-webhook", "Send a test message to RISKOPT_WEBHOOK_URL, and do no more.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Turn a strategy and holdings into orders. Nothing is sent to a broker."""
    if test_webhook:
        if init or as_of or dry_run or replace or force:
            raise InputError("--test-webhook only sends a message. Leave out the other flags.")
        _test_webhook(as_json)
        return
    if init is not None:
        if config or as_of or dry_run or replace or force:
            raise InputError("--init takes a folder and nothing else. Run the example afterwards.")
        _start(user_path(init), as_json)
        return
    if config is None:
        raise InputError("Give a configuration. 'riskopt rebalance --init FOLDER' writes one.")
    # Imported here, so that the command line starts without pydantic.
    from riskopt.rebalance import run
    from riskopt.rebalance.deliberation import Request

    outcome = run.rebalance(
        Request(path=config, as_of=_date(as_of), dry_run=dry_run, replace=replace, force=force)
    )
    record = outcome.run
    if record.result is not None:
        # The summary has the warnings.
        print_notes(note for note in outcome.data_notes if as_json or not is_warning(note))
    if not as_json:
        print_line(record.summary.rstrip())
        if outcome.orders_file:
            print_line(f"\nRun {record.id}; the files are in {outcome.orders_file.parent}")
        return
    files = {"orders_file": outcome.orders_file, "summary_file": outcome.summary_file}
    print_json(
        {
            "status": record.status,
            "run": record.id,
            **{name: getattr(record, name) for name in ("as_of", "price_date", "message")},
            **{name: path and str(path) for name, path in files.items()},
            **(record.result or {"orders": []}),
            "warnings": outcome.warnings,
            "notes": (*outcome.data_notes, *outcome.notes),
        }
    )


def _start(folder: Path, as_json: bool) -> None:
    from riskopt.rebalance.config.starter import write_starter

    path = write_starter(folder, dt.date.today())
    if as_json:
        print_json({"status": "written", "config": str(path)})
    else:
        print_line(f"Wrote {path}, with synthetic prices and holdings. Try it:")
        print_line(f"  riskopt rebalance {shell_word(str(path))}")


def _test_webhook(as_json: bool) -> None:
    from riskopt.rebalance.webhook import send_test

    form = send_test(dt.date.today())
    if as_json:
        print_json({"status": "sent", "format": form})
    else:
        print_line(f"The webhook took a test message in the format {form}. See that it is shown.")


def _date(text: str | None) -> dt.date:
    if text is None:
        return dt.date.today()
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--as-of must be a date written YYYY-MM-DD, not {text!r}.") from None
