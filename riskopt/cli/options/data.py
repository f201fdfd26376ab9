"""The options that every command with market data shares."""

from collections.abc import Collection
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from riskopt.cli.options.groups import Flags, Values
from riskopt.errors import InputError
from riskopt.market import (
    TICKER_LISTS,
    LoadOptions,
    Market,
    Positions,
    download,
    load,
    load_holdings,
    load_sample,
)
from riskopt.market.positions.weighing import benchmark_weights, weigh
from riskopt.models.filed import reference_weights
from riskopt.settings import section_of


def _panel(title: str) -> Any:
    def make(text: str, metavar: str | None = None, *flags: str) -> Any:
        return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=title)

    return make


_data = _panel("Data")
_yahoo = _panel("Yahoo")

# The running command's --aliases, which serves the files of its other groups of options too.
ALIASES: ContextVar[Path | None] = ContextVar("aliases", default=None)


def _share_aliases(file: Path | None) -> Path | None:
    ALIASES.set(file)
    return file


AliasFile = Annotated[
    Path | None,
    typer.Option(
        help="A table of a name in holdings, weights or groups, and the asset that it stands for.",
        metavar="FILE",
        rich_help_panel="Data",
        callback=_share_aliases,
    ),
]


def read_weights(file: Path, **reading: Any) -> Positions:
    return load_holdings(file, aliases=ALIASES.get(), expected="weights", **reading)


def held_weights(
    file: Path, market: Market | Collection[str], notes: list[str]
) -> dict[str, float]:
    """Return a file's positions as weights on the market's assets, adding to `notes`."""
    found = weigh(read_weights(file), market, strict=True)
    notes += found.notes
    return found.weights


@dataclass(frozen=True, kw_only=True)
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
        Path | None,
        _data(
            "Weights, or a fund's holdings, that make up the benchmark. With --benchmark, they "
            "are only what active limits are measured from.",
            "FILE",
        ),
    ] = None
    aliases: AliasFile = None
    selection: Annotated[Values, Flags("Data", section_of(LoadOptions, "selection", "calendar"))]
    cash: Annotated[Values, Flags("Risk-free series", section_of(LoadOptions, "cash"))]

    tickers: Annotated[
        list[str] | None, _yahoo(f"Symbols, or a ready list: {', '.join(TICKER_LISTS)}.", "A,B")
    ] = None
    currency: Annotated[str | None, _yahoo("Convert prices to this currency.", "CODE")] = None
    offline: Annotated[bool, _yahoo("Use only the cache.", None, "--offline")] = False
    skip_failed: Annotated[
        bool, _yahoo("Go on without the tickers that fail.", None, "--skip-failed")
    ] = False

    reading: Annotated[
        Values, Flags("Reading files (detected unless set)", section_of(LoadOptions, "reading"))
    ]

    @property
    def inputs(self) -> list[Path]:
        """The files that no output may overwrite."""
        cash = [Path(self.cash[key]) for key in ("cash_returns", "cash_yields") if key in self.cash]
        return [*(self.files or ()), *cash]

    def load(self, **overrides: Any) -> Market:
        """Load the files, the tickers or the sample. `overrides` are options of `riskopt.load`."""
        if self.benchmark_weights is None:
            return self._market(self.benchmark, overrides)
        reading = {name: self.reading.get(name) for name in ("decimal", "encoding")}
        read = read_weights(self.benchmark_weights, **reading)
        market = self._market(self.benchmark or benchmark_weights(read), overrides)
        notes = [*read.notes, *market.notes]
        if self.benchmark:
            weights = reference_weights(read, market.universe.returns.columns, notes)
            market = replace(market, benchmark_weights=pd.Series(weights))
        return replace(market, notes=tuple(notes))

    def _market(self, benchmark: object, overrides: Values) -> Market:
        given: Values = self.selection | self.cash | self.reading | {"benchmark": benchmark}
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
