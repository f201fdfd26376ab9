"""Quotes in, one Market out: the assets, the benchmark and the window."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market.alignment import review
from riskopt.market.alignment.align import Aligned, align
from riskopt.market.alignment.calendars import MONTH_END_DAYS
from riskopt.market.alignment.resampling import resample
from riskopt.market.alignment.screening import only, screened
from riskopt.market.frequency import NAMED, find_frequency, find_stretches
from riskopt.market.market import Market
from riskopt.market.names import NameIndex, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.probabilities import (
    summing_to_one,
    whole_probabilities,
    window_probabilities,
)
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.positions.matching import Named
from riskopt.market.positions.weighing import as_benchmark
from riskopt.market.universe import Universe
from riskopt.market.vocabulary import fold, looks_like_index
from riskopt.phrases import joined, option
from riskopt.wording import counted, label_text, listing

EQUAL_WEIGHT = "equal-weight"


def is_equal_weight(benchmark: object) -> bool:
    return isinstance(benchmark, str) and fold(benchmark) in ("equalweight", "equalweighted")


def assemble(sources: Sequence[Quotes], options: LoadOptions, notes: list[str]) -> Market:
    """Build the market. `options.benchmark` is None, a name in `sources`, a rule or weights."""
    names = _Names(sources)
    column, weights = None, None
    if isinstance(options.benchmark, Mapping):
        weights = _weights(options.benchmark, names, notes)
    elif options.benchmark is not None and (
        names.has(options.benchmark) or not is_equal_weight(options.benchmark)
    ):
        column = names.find(options.benchmark, "benchmark")
    excluded = {column, *(names.find(name, "exclude") for name in options.exclude)}
    wanted = [names.find(name, "assets") for name in options.assets] or names.all
    assets = [name for name in dict.fromkeys(wanted) if name not in excluded]
    if not assets:
        raise InputError("No asset is left beside the benchmark and those excluded. Add some.")
    chosen = {*assets, column}
    if unwanted := [name for name in names.all if name not in chosen]:
        notes.append(f"Left out on request: {listing(unwanted)}.")
    used = chosen.union(() if weights is None else weights.index)
    kept = only(sources, used)
    if any(quotes.faults for quotes in kept):
        kept = screened(kept, lambda trial: _span(trial, column, options), notes)
    aligned = align(kept, column, options, notes)
    chances = whole_probabilities(sources, options, notes)
    if options.resample:
        aligned = resample(aligned, options.resample, notes)
    labels, rows = _window(aligned, options)
    universe = _universe(aligned, assets, rows)
    every = aligned.returns.iloc[rows]
    benchmark = _benchmark(every, universe.returns, column, weights, options, notes)
    per_year = _periods_per_year(aligned.returns.index, labels, options, notes)
    returns = universe.returns.dropna(axis="columns")
    missing = review.left_out(universe, labels, options)
    if returns.empty and options.require_complete:
        raise InputError(joined(" ", ["No asset covers the whole window.", *missing[:5]]))
    notes += missing + review.carried(universe, options.max_gap) + review.spacing(labels)
    notes += review.jumps(aligned.jumps[aligned.jumps["row"].isin(every.index)])
    notes += review.flat_runs(every)
    notes.append(
        f"Using {counted(len(returns), 'return')} of {counted(returns.shape[1], 'asset')}, from "
        f"{label_text(returns.index[0])} to {label_text(returns.index[-1])}."
    )
    prices = None
    if set(assets) <= set(aligned.priced):
        prices = aligned.prices.iloc[max(rows.start - 1, 0) : rows.stop][returns.columns]
    else:
        universe = replace(universe, opening=None)
    probabilities = window_probabilities(chances, returns.index, notes)
    return Market(
        returns,
        benchmark,
        prices,
        per_year,
        tuple(notes),
        probabilities,
        benchmark_weights=weights,
        _inferred_per_year=per_year if options.periods_per_year is None else None,
        _loaded=(returns, universe),
    )


class _Names:
    """The assets of all the sources. One that has a file to itself answers to its name too."""

    def __init__(self, sources: Sequence[Quotes]) -> None:
        homes: dict[str, Quotes] = {}
        self.all: list[str] = []
        self._files: dict[str, str] = {}
        for quotes in sources:
            for name in quotes.values.columns.tolist():
                home = homes.setdefault(name_key(name), quotes)
                if home is not quotes:
                    raise InputError(
                        f"The name {name!r} is a duplicate: it is in {home.source} and in "
                        f"{quotes.source}. Rename one, or join the files."
                    )
                self.all.append(name)
            if quotes.values.shape[1] == 1:
                for alias in (quotes.source, quotes.source.rpartition(".")[0]):
                    self._files[alias.casefold()] = self.all[-1]
        self._keys = {name_key(name): name for name in self.all}

    def has(self, name: object) -> bool:
        return name_key(str(name)) in self._keys

    def is_file(self, name: str) -> bool:
        return not self.has(name) and name.casefold() in self._files

    def find(self, name: object, setting: str) -> str:
        if self.has(name):
            return self._keys[name_key(str(name))]
        if self.is_file(str(name)):
            return self._files[str(name).casefold()]
        if len(fits := NameIndex(self.all).find(str(name))) == 1:
            return fits[0]
        choices = [*self.all, EQUAL_WEIGHT] if setting == "benchmark" else self.all
        raise InputError(
            f"There is no column {'or file ' * (setting == 'benchmark')}{str(name)!r} for "
            + option(setting)
            + f".{suggestion(name, choices)} The data has {listing(self.all)}."
        )


def _weights(given: Mapping[Any, Any], names: _Names, notes: list[str]) -> pd.Series:
    if isinstance(given, Named):
        given = as_benchmark(given, [*names.all, *filter(names.is_file, given)], notes)
    for name, weight in given.items():
        if not isinstance(weight, Real) or not np.isfinite(float(weight)):
            raise InputError(f"The benchmark's weight for {name!r} is {weight!r}. Give a number.")
    index = pd.Index([names.find(name, "benchmark") for name in given])
    if index.has_duplicates:
        raise InputError(f"The benchmark lists {index[index.duplicated()][0]!r} twice. Keep one.")
    weights = summing_to_one(
        pd.Series(list(given.values()), index, float), "benchmark's weights", notes
    )
    return weights[weights != 0]


def _window(aligned: Aligned, options: LoadOptions) -> tuple[pd.Index, slice]:
    """Return the labels of the window, a first price included, and the positions of its returns."""
    index, base = aligned.returns.index, int(aligned.has_base)
    first = 0
    if index.dtype.kind in "Mi":
        start = options.bound("start", dated=isinstance(index, pd.DatetimeIndex))
        first = 0 if start is None else int(np.sum(index < start))
    elif options.start is not None or options.end is not None:
        raise InputError(
            "The rows have names, not dates, so only " + option("last") + " can cut them."
        )
    available = len(index) - first - base
    if available < 1:
        span = f"from {label_text(index[0])} to {label_text(index[-1])}"
        bounded = options.start is not None or options.end is not None
        remedy = (
            "Widen " + option("start") + " and " + option("end") if bounded else "Add more rows"
        )
        raise InputError(f"The window holds no return: the data runs {span}. " + remedy + ".")
    if options.last is not None:
        if options.last > available:
            raise InputError(
                option("last", options.last) + " asks for more than the "
                f"{counted(available, 'return')} that the data has. Lower it."
            )
        first += available - options.last
    return index[first:], slice(first + base, len(index))


def _span(
    sources: Sequence[Quotes], benchmark: str | None, options: LoadOptions
) -> tuple[object, object]:
    """Return the first and the last label of the sources' rows that the window draws on."""
    whole = aligned = align(sources, benchmark, options, [])
    if options.resample:
        aligned = resample(whole, options.resample, [])
    labels, rows = _window(aligned, options)
    first, last = labels[0], labels[-1]
    if options.resample and not aligned.has_base:
        # The first return is compounded from all the rows of its period.
        every = whole.returns.index
        first = every[every > aligned.returns.index[rows.start - 1]][0] if rows.start else every[0]
    frequency = find_frequency(whole.returns.index)
    if len(sources) > 1 and frequency and frequency.per_year <= 12:
        slack = pd.Timedelta(days=MONTH_END_DAYS)
        first, last = first - slack, last + slack
    return first, last


def _universe(aligned: Aligned, assets: list[str], rows: slice) -> Universe:
    columns = pd.Index(assets, dtype=str)
    returns = aligned.returns.iloc[rows][columns]
    jumps = aligned.jumps[
        aligned.jumps["row"].isin(returns.index) & aligned.jumps["asset"].isin(columns)
    ]
    closes = aligned.closes
    return Universe(
        returns,
        aligned.quoted.iloc[rows][columns],
        aligned.prices.iloc[rows][columns],
        jumps.reset_index(drop=True),
        None if closes is None else closes.iloc[rows].reindex(columns=columns),
        aligned.prices.iloc[rows.start - 1][columns] if aligned.has_base else None,
    )


def _benchmark(
    every: pd.DataFrame,
    assets: pd.DataFrame,
    column: str | None,
    weights: pd.Series | None,
    options: LoadOptions,
    notes: list[str],
) -> pd.Series | None:
    if options.benchmark is None:
        if indices := [name for name in assets.columns if looks_like_index(name)]:
            notes.append(
                f"Kept as an asset, though it looks like an index: {listing(indices)}; "
                + option("benchmark", indices[0])
                + " makes it the benchmark."
            )
        return None
    if column is not None:
        notes.append(f"The benchmark is {column}, which is not an asset.")
        returns, parts = every[column], every[[column]]
    elif weights is not None:
        notes.append("The benchmark holds the given weights, restored every period.")
        parts = every[weights.index]
        returns = (parts @ weights).rename("benchmark")
    else:
        notes.append("The benchmark is the mean return of the assets that have one in each period.")
        returns, parts = assets.mean(axis="columns").rename(EQUAL_WEIGHT), assets
    if returns.isna().any():
        row = int(np.flatnonzero(returns.isna())[-1])
        raise InputError(
            f"The benchmark has no return at {label_text(returns.index[row])}, for want of "
            f"{listing(parts.columns[parts.iloc[row].isna().to_numpy()])}. "
            "Move " + option("start") + " or " + option("end") + " past the gap."
        )
    return returns


def _periods_per_year(
    index: pd.Index, window: pd.Index, options: LoadOptions, notes: list[str]
) -> float | None:
    if options.periods_per_year is not None:
        notes.append(f"A year has {options.periods_per_year:g} periods, as set.")
        return options.periods_per_year
    frequency = NAMED[options.resample] if options.resample else find_frequency(index)
    if frequency and 3 < len(window) < len(index) and not options.resample:
        # All the rows tell the frequency best, unless it has changed before the window.
        stretches = find_stretches(window)
        if len(stretches) == 1 and stretches[0][0].longest != frequency.longest:
            frequency = find_frequency(window)
    if frequency is None:
        notes.append(
            "No dates give a frequency, so figures stay per period; "
            + option("periods_per_year")
            + " "
            "annualises them."
        )
        return None
    notes.append(
        f"The rows are {frequency.name}: {frequency.per_year:g} "
        f"period{'s' * (frequency.per_year != 1)} a year; "
        + option("periods_per_year")
        + " overrides."
    )
    return frequency.per_year
