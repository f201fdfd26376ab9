"""`load` and `load_sample`: the one way from files to a Market."""

import io
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd

from riskopt.errors import InputError
from riskopt.market.alignment.assemble import assemble
from riskopt.market.alignment.companions import with_risk_free
from riskopt.market.market import Market
from riskopt.market.names import match_name
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.parsing.tables import read_quotes
from riskopt.market.reading.sources import SUFFIXES, Source, expand, source_name, user_path
from riskopt.phrases import Mention, Phrase, option, parts_of
from riskopt.wording import listing

Benchmark = Source | Mapping[str, float] | None

_SAMPLE = "synthetic-prices.csv"


def load(
    sources: Source | Sequence[Source], *, benchmark: Benchmark = None, **options: Any
) -> Market:
    """Read prices or returns, and return simple returns per period on one calendar.

    Every decision is written to the market's `notes`, and an option overrides it.

    Parameters
    ----------
    sources
        A CSV, TSV, xlsx, xls or Parquet file, a folder of them, a DataFrame or an open binary
        file; or a list of these. A table may be wide, long, or the quotes of one asset.
    benchmark
        A column's name, a source of its own, ``"equal-weight"``, or a mapping from assets to
        weights. A benchmark column is not an asset, and its dates are the calendar.
    assets, exclude : list of str
        The names to keep, in this order, and the names to leave out.
    start, end : date or str
        The first and last row to use, both included. With prices, the first return is from the
        first price to the second. Nothing after `end` is read.
    last : int
        Keep the last so many returns.
    resample : {"weekly", "monthly"}
        Use the last date of each week or month.
    periods_per_year : float
        For annual figures; by default it follows from the dates.
    max_gap : int, default 5
        Carry a price forward over at most so many periods.
    require_complete : bool, default True
        Raise if no asset covers the whole window. A backtest can do without one.
    cash_returns, cash_yields
        What cash earns, which becomes the market's `risk_free`: a source by date, of returns that
        are compounded onto the rows, or of yields a year, each in force until the next.
    cash_column, cash_unit : str
        The column of that source, and its unit. A Series holds fractions, and a table of yields
        percent, unless the unit says otherwise.
    kind : {"prices", "returns", "log-returns", "gross-returns"}
        What the values are. The last two are never assumed.
    unit : {"fraction", "percent"}
        The unit of returns that have no percent sign.
    day_first : bool
        Whether 01/02/2024 is 1 February.
    date_format, timezone : str
        A `strptime` format for the dates, and the zone whose dates times are converted to.
    decimal, separator, encoding : str
        The decimal mark, the mark between cells, and the text's encoding.
    missing : list of str
        More cell texts that mean no value.
    table : int or str
        The number, from 1, or the title of a table or sheet.
    layout : {"wide", "long"}
        Whether each column is an asset, or a column names each row's asset.
    field : str
        The header to take values from, among a quote's open, close and so on.
    label_column, probability_column : str
        The header of the row labels, and of the scenario probabilities; or ``"none"``.

    Raises
    ------
    InputError
        If the data is malformed, ambiguous or too large. The message names the place and remedy.
    """
    return load_with(sources, LoadOptions.of({"benchmark": benchmark, **options}))


def load_sample(**options: Any) -> Market:
    """Load the synthetic sample, with the options of `load`. The benchmark is SYN-INDEX."""
    file = io.BytesIO(resources.files("riskopt_data").joinpath(_SAMPLE).read_bytes())
    file.name = _SAMPLE
    benchmark = options.setdefault("benchmark", "SYN-INDEX")
    chosen = LoadOptions.of(options)
    if benchmark is not None and not chosen.assets:
        # Against another benchmark the index is still not something to invest in.
        chosen = replace(chosen, exclude=(*chosen.exclude, "SYN-INDEX"))
    market = load_with(file, chosen)
    note = "This is the synthetic sample: made-up prices, which say nothing about real markets."
    return replace(market, notes=(note, *market.notes))


def load_with(sources: Source | Sequence[Source], options: LoadOptions) -> Market:
    """Do the work of `load`, with its options in one object."""
    notes: list[str] = []
    files = expand(sources, notes)
    said: dict[str, list[str]] = defaultdict(list)

    def read(source: Source) -> Quotes:
        own: list[str] = []
        quotes = read_quotes(source, options, own, alone=len(files) == 1 and source is files[0])
        for note in own:
            said[note].append(source_name(source))
        return quotes

    quotes = [read(source) for source in files]
    benchmark = options.benchmark
    names = [name for one in quotes for name in one.values.columns]
    if isinstance(benchmark, pd.Series) and _are_weights(benchmark, names):
        benchmark = benchmark.to_dict()
    elif is_source(benchmark) and not _is_among(benchmark, names):
        home = next((at for at, file in enumerate(files) if _is_same(file, benchmark)), None)
        if home is None:
            quotes.append(read(benchmark))
        benchmark = only_column(quotes[-1 if home is None else home])
    notes += [f"{listing(names, 3)}: " + note for note, names in said.items()]
    return with_cash(assemble(quotes, replace(options, benchmark=benchmark), notes), options)


def with_cash(market: Market, options: LoadOptions) -> Market:
    """Add the risk-free series that the options name, if any."""
    setting = "cash_returns" if options.cash_yields is None else "cash_yields"
    if (source := getattr(options, setting)) is None:
        return market
    if isinstance(source, pd.Series):
        in_percent = options.cash_unit == "percent"
        return with_risk_free(market, source / 100 if in_percent else source, setting)
    if not isinstance(source, str) and not is_source(source):
        raise InputError(option(setting) + f" must be a Series or a file, not {source!r}.")
    unit = options.cash_unit or ("percent" if setting == "cash_yields" else None)
    names, notes = {"unit": "cash_unit", "assets": "cash_column"}, list(market.notes)
    table = read_series(source, unit, names, notes, options.cash_column)
    if table.shape[1] > 1:
        raise InputError(
            f"{source_name(source)} has several columns ({listing(table.columns)}). Name the one "
            "for cash with " + option("cash_column") + "."
        )
    return with_risk_free(replace(market, notes=tuple(notes)), table.iloc[:, 0], setting)


def read_series(
    source: Source,
    unit: str | None,
    settings: Mapping[str, str],
    notes: list[str],
    column: str | None = None,
) -> pd.DataFrame:
    """Read returns or rates by date that are not assets, gaps and all.

    `settings` says what the options of `load` are called for this file, where messages name them.
    """

    def respelt(message: object) -> str:
        return Phrase(
            *(
                Mention(settings[part.name], part.value)
                if isinstance(part, Mention) and part.name in settings
                else part
                for part in parts_of(message)
            )
        )

    assets = [] if column is None else [column]
    try:
        read = load(source, assets=assets, kind="returns", unit=unit, require_complete=False)
    except InputError as error:
        raise InputError(respelt(error)) from None
    notes += [respelt(note) for note in read.notes if Mention("unit") in _mentions(note)]
    return read.universe.returns


def _mentions(note: str) -> list[Mention]:
    return [Mention(part.name) for part in parts_of(note) if isinstance(part, Mention)]


def is_source(benchmark: object) -> bool:
    """Tell a benchmark that is a file or a table from one that is a name or weights."""
    if isinstance(benchmark, str):
        exists = os.path.isfile(user_path(benchmark))  # noqa: PTH113 (never raises)
        return exists or (
            benchmark.lower().endswith(SUFFIXES) and Path(benchmark).name != benchmark
        )
    return isinstance(benchmark, os.PathLike | pd.DataFrame | pd.Series) or hasattr(
        benchmark, "read"
    )


def only_column(quotes: Quotes) -> str:
    """Return the name of the one series in a benchmark's own file."""
    if quotes.values.shape[1] != 1:
        raise InputError(
            f"{quotes.source} has several columns ({listing(quotes.values.columns)}), so it is not "
            "one benchmark. Pass it with the other files, and set " + option("benchmark") + " "
            "to a column."
        )
    return str(quotes.values.columns[0])


def _are_weights(series: pd.Series, names: list[str]) -> bool:
    return series.index.is_unique and any(label in names for label in series.index[:50])


def _is_among(benchmark: object, names: list[str]) -> bool:
    return isinstance(benchmark, str) and match_name(benchmark, names) is not None


def _is_same(file: Source, other: Source) -> bool:
    if isinstance(file, Path) and isinstance(other, str | os.PathLike):
        return file.resolve() == user_path(other).resolve()
    return file is other
