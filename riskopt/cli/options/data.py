"""The options that every command with market data shares."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from riskopt.errors import InputError
from riskopt.market import (
    TICKER_LISTS,
    LoadOptions,
    Market,
    download,
    load,
    load_sample,
    read_named_numbers,
)
from riskopt.market.options import Kind, Layout, Resample, Unit


def _panel(title: str) -> Any:
    def make(text: str, metavar: str | None = None, *flags: str) -> Any:
        return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=title)

    return make


_data = _panel("Data")
_yahoo = _panel("Yahoo")
_reading = _panel("Reading files (detected unless set)")


@dataclass(frozen=True)
class DataOptions:
    """Where the data comes from and how to read it. `load` prints nothing."""

    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            help="Prices or returns: CSV, TSV, xlsx, xls, Parquet, or a folder of them. "
            "With no file and no tickers, the synthetic sample.",
            show_default=False,
        ),
    ] = None
    benchmark: Annotated[
        str | None, _data("A column, a file, a ticker (with --tickers) or equal-weight.", "NAME")
    ] = None
    benchmark_weights: Annotated[
        Path | None, _data("A table of asset and weight that makes up the benchmark.", "FILE")
    ] = None
    assets: Annotated[list[str] | None, _data("Keep only these assets.", "A,B")] = None
    exclude: Annotated[list[str] | None, _data("Leave out these assets.", "A,B")] = None
    start: Annotated[str | None, _data("The first date to use.", "DATE")] = None
    end: Annotated[str | None, _data("The last date to use.", "DATE")] = None
    last: Annotated[int | None, _data("Keep the last N returns.", "N")] = None
    resample: Annotated[Resample | None, _data("Use the end of each week or month.")] = None
    periods_per_year: Annotated[
        float | None, _data("For annual figures; by default from the dates.", "N")
    ] = None
    max_gap: Annotated[int, _data("Carry a price forward over at most N periods.", "N")] = 5

    tickers: Annotated[
        list[str] | None, _yahoo(f"Symbols, or a ready list: {', '.join(TICKER_LISTS)}.", "A,B")
    ] = None
    currency: Annotated[str | None, _yahoo("Convert prices to this currency.", "CODE")] = None
    offline: Annotated[bool, _yahoo("Use only the cache.", None, "--offline")] = False
    skip_failed: Annotated[
        bool, _yahoo("Go on without the tickers that fail.", None, "--skip-failed")
    ] = False

    kind: Annotated[
        Kind | None, _reading("prices, returns, log-returns or gross-returns.", "KIND")
    ] = None
    unit: Annotated[Unit | None, _reading("Of returns: fraction or percent.", "UNIT")] = None
    day_first: Annotated[
        bool | None, _reading("How to read 01/02/2024.", None, "--day-first/--month-first")
    ] = None
    date_format: Annotated[str | None, _reading("Such as %y.%m.%d.", "FORMAT")] = None
    timezone: Annotated[str | None, _reading("Convert times to this zone's dates.", "ZONE")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: . or ,", "MARK")] = None
    separator: Annotated[str | None, _reading("A character, tab or space.", "MARK")] = None
    encoding: Annotated[str | None, _reading("Such as cp1250.", "NAME")] = None
    missing: Annotated[list[str] | None, _reading("A cell that means no value.", "TEXT")] = None
    table: Annotated[str | None, _reading("A table or sheet, by number or title.", "NAME")] = None
    layout: Annotated[Layout | None, _reading("wide or long.", "LAYOUT")] = None
    field: Annotated[str | None, _reading("A quote's column to use, such as Close.", "NAME")] = None
    label_column: Annotated[str | None, _reading("The row labels, or none.", "NAME")] = None
    probability_column: Annotated[
        str | None, _reading("The scenario probabilities, or none.", "NAME")
    ] = None

    def load(self, **overrides: Any) -> Market:
        """Load the files, the tickers or the sample. `overrides` are options of `riskopt.load`."""
        given = {option.name: getattr(self, option.name, None) for option in fields(LoadOptions)}
        for name in ("assets", "exclude"):
            given[name] = [part.strip() for text in given[name] or () for part in text.split(",")]
        if self.benchmark_weights is not None:
            if self.benchmark is not None:
                raise InputError("Give --benchmark or --benchmark-weights, not both.")
            given["benchmark"] = read_named_numbers(
                self.benchmark_weights, decimal=given["decimal"], encoding=self.encoding
            )
        options = {name: value for name, value in given.items() if value is not None} | overrides
        if self.tickers:
            if self.files:
                raise InputError(
                    "Give files or --tickers, not both. Join tickers with commas: --tickers A,B."
                )
            return download(
                self.tickers,
                currency=self.currency,
                offline=self.offline,
                skip_failed=self.skip_failed,
                **options,
            )
        if self.currency or self.offline or self.skip_failed:
            raise InputError("--currency, --offline and --skip-failed apply only to --tickers.")
        return load(self.files, **options) if self.files else load_sample(**options)
