"""The rows that all the sources are put on, and whether each source fits them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.frequency import NAMED, find_frequency, resampling_for
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.reading.grid import Flags
from riskopt.phrases import option, warning
from riskopt.wording import counted, label_text, listing

MONTH_END_DAYS = 4


def check_labels(sources: Sequence[Quotes]) -> None:
    first = sources[0]
    for other in sources[1:]:
        ours, theirs = first.values.index, other.values.index
        if ours.dtype.kind != theirs.dtype.kind:
            problem = "label their rows in different ways"
        elif ours.dtype.kind == "M":
            continue
        elif len(ours) != len(theirs) or not ours.isin(theirs).all():
            problem = "have no dates, and not the same rows"
        elif first.are_prices != other.are_prices:
            problem = "have no dates, and one holds prices but the other returns"
        else:
            continue
        raise InputError(
            f"{first.source} and {other.source} {problem}, so they cannot be lined up. "
            "Give both a column of dates."
        )


def rows_with_values(frame: pd.DataFrame) -> pd.Index:
    filled: Flags = ~np.isnan(frame.to_numpy()).all(axis=1)
    return frame.index[filled]


def _union(indexes: Sequence[pd.Index]) -> pd.Index:
    first, *others = [index for index in indexes if len(index)] or indexes
    joined: pd.Index = first.append(others).unique().rename(indexes[0].name)
    return joined.sort_values() if joined.dtype.kind in "Mi" else joined


def find_calendar(
    sources: Sequence[Quotes], benchmark: str | None, has_base: bool, notes: list[str]
) -> pd.Index:
    """Return the benchmark's rows within the assets' range, or else every asset's rows."""
    frames = [
        q.values.drop(columns=benchmark) if benchmark in q.values else q.values for q in sources
    ]
    asset_rows = _union([rows_with_values(frame) for frame in frames])
    if asset_rows.empty:
        raise InputError("No asset has any value. Check the data and the choice of assets.")
    if benchmark is None:
        calendar = _without_minority_weekends(frames, asset_rows, notes)
    else:
        calendar = _benchmark_calendar(sources, benchmark, asset_rows, has_base, notes)
    listed = _union([quotes.values.index for quotes in sources])
    empty = listed.difference(calendar).difference(asset_rows)
    if len(empty):
        notes.append(f"Left out {counted(len(empty), 'row')} with no values: {listing(empty, 3)}.")
    return calendar


def _benchmark_calendar(
    sources: Sequence[Quotes], name: str, asset_rows: pd.Index, has_base: bool, notes: list[str]
) -> pd.Index:
    home = next((quotes for quotes in sources if name in quotes.values), None)
    own = asset_rows[:0] if home is None else rows_with_values(home.values[[name]])
    calendar = own
    if own.dtype.kind in "Mi" and len(own):
        first, last = asset_rows[0], asset_rows[-1]
        frequency = find_frequency(own)
        if frequency and frequency.per_year <= 12:
            first, last = (
                first - pd.Timedelta(days=MONTH_END_DAYS),
                last + pd.Timedelta(days=MONTH_END_DAYS),
            )
        calendar = own[(own >= first) & (own <= last)]
        if has_base and home is not None and len(calendar):
            calendar = _with_base(calendar, own, home, sources, asset_rows)
    if calendar.empty:
        raise InputError(
            f"The benchmark {name!r} has no value on the assets' rows, from "
            f"{label_text(asset_rows[0])} to {label_text(asset_rows[-1])}. "
            "Use one that covers them."
        )
    if len(outside := asset_rows.difference(calendar)):
        notes.append(
            f"The calendar is the benchmark's, which leaves out {counted(len(outside), 'row')}: "
            f"{listing(outside, 3)}."
        )
    return calendar


def _with_base(
    calendar: pd.Index, own: pd.Index, home: Quotes, sources: Sequence[Quotes], asset_rows: pd.Index
) -> pd.Index:
    """Add the row that a first return starts from, where only the other side has prices."""
    if home.are_prices:
        only_returns = all(
            not q.are_prices or (q.values.shape[1] == 1 and q is home) for q in sources
        )
        earlier = own[own < calendar[0]] if only_returns else own[:0]
    else:
        # Prices that are more frequent than the returns do not show where a period began.
        ours, theirs = find_frequency(own), find_frequency(asset_rows)
        alike = ours and theirs and ours.shortest == theirs.shortest
        earlier = asset_rows[asset_rows < calendar[0]] if alike else own[:0]
    return earlier[-1:].append(calendar)


def _without_minority_weekends(
    frames: Sequence[pd.DataFrame], rows: pd.Index, notes: list[str]
) -> pd.Index:
    """Keep one asset that trades every day from giving all the others flat weekends."""
    if not isinstance(rows, pd.DatetimeIndex) or not (rows.day_of_week >= 5).any():
        return rows
    known = np.hstack([frame.reindex(rows).notna().to_numpy() for frame in frames])
    recent = pd.DataFrame(known, rows).rolling("5D").max().sum(axis="columns").to_numpy()
    dropped = (rows.day_of_week >= 5) & (2 * known.sum(axis=1) <= recent)
    if dropped.any():
        notes.append(
            f"Left out {counted(int(dropped.sum()), 'weekend date')} on which at most half the "
            "assets trade; a " + option("benchmark") + " sets the calendar instead."
        )
    kept: pd.DatetimeIndex = rows[~dropped]
    weekends = kept[kept.day_of_week >= 5]
    if 0 < len(weekends) < len(kept) / 50:
        notes.append(
            warning(f"Check these rare weekend dates, which are kept: {listing(weekends, 3)}.")
        )
    return kept


def fit_calendar(
    quotes: Quotes, calendar: pd.Index, options: LoadOptions, notes: list[str]
) -> Quotes:
    """Refuse a source whose periods are not the calendar's, and match month ends that differ."""
    own = rows_with_values(quotes.values)
    ours, theirs = find_frequency(own), find_frequency(calendar)
    if ours is None or theirs is None:
        return quotes
    coarser = ours.shortest > 2 * theirs.shortest and len(own) > 2
    if coarser and quotes.are_prices and options.resample:
        coarser = ours.shortest > NAMED[options.resample].longest
        calendar = calendar[period_ends(calendar, options.resample)]
    if coarser or (not quotes.are_prices and theirs.shortest > 2 * ours.shortest):
        enough = resampling_for(ours) if quotes.are_prices else None
        remedy = ", or set " + option("resample", enough) if enough else ""
        raise InputError(
            f"{quotes.source} is {ours.name}, but the calendar of the other data is {theirs.name}. "
            "Use files of one frequency" + remedy + "."
        )
    if ours.per_year <= 12:
        index = quotes.values.index
        nearest = calendar[calendar.get_indexer(index, method="nearest")]
        close = np.abs(pd.TimedeltaIndex(nearest - index).days) <= MONTH_END_DAYS
        same_month = pd.DatetimeIndex(nearest).month == pd.DatetimeIndex(index).month
        moved = nearest.where(close & same_month, index)
        if not moved.equals(index) and moved.is_unique:
            notes.append(f"{quotes.source}: month ends are matched to the calendar's.")
            closes = None if quotes.closes is None else quotes.closes.set_axis(moved)
            quotes = replace(quotes, values=quotes.values.set_axis(moved), closes=closes)
            own = rows_with_values(quotes.values)
    shared = calendar[(calendar >= own[0]) & (calendar <= own[-1])]
    if ours.shortest > 1 and len(shared) > 2 and shared.isin(own).mean() < 0.6:
        raise InputError(
            f"{quotes.source} dates its {ours.name} rows on other days than the rest of the data "
            f"({listing(own[-2:])} against {listing(shared[-2:])}), so the periods differ. "
            "Date them alike, or use daily prices."
        )
    return quotes


def period_ends(calendar: pd.Index, frequency: str) -> np.ndarray:
    """Return the position of the last row of each week (Monday to Sunday) or month."""
    periods = pd.DatetimeIndex(calendar).to_period("W" if frequency == "weekly" else "M")
    return np.flatnonzero(~periods.duplicated(keep="last"))
