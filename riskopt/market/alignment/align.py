"""Quotes from several sources on one calendar. No value depends on a later one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.alignment.calendars import (
    check_labels,
    find_calendar,
    fit_calendar,
    rows_with_values,
)
from riskopt.market.frequency import gaps_in_days
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.reading.limits import check_cells
from riskopt.market.universe import find_jumps
from riskopt.phrases import option
from riskopt.wording import listing


@dataclass(frozen=True, eq=False)
class Aligned:
    """The tables of a `Universe`, with the benchmark among the columns.

    If `has_base`, the first row only holds the prices that the first returns start from.
    `priced` names the columns that were given as prices.
    """

    returns: pd.DataFrame
    quoted: pd.DataFrame
    prices: pd.DataFrame
    closes: pd.DataFrame | None
    jumps: pd.DataFrame
    has_base: bool
    priced: list[str]


def align(
    sources: Sequence[Quotes], benchmark: str | None, options: LoadOptions, notes: list[str]
) -> Aligned:
    """Put the sources on the benchmark's calendar, or else on the dates that any of them has."""
    filled = [quotes for quotes in sources if quotes.values.notna().any(axis=None)]
    if not filled:
        names = listing(quotes.source for quotes in sources)
        if options.end is not None:
            until = option("end", str(options.end))
            raise InputError(f"{names}: no values up to " + until + ". Choose a later end.")
        raise InputError(
            f"{names}: no values. Check the data, "
            "and " + option("field") + " if it has several columns for an asset."
        )
    check_labels(filled)
    has_base = any(quotes.are_prices for quotes in filled)
    calendar = find_calendar(filled, benchmark, has_base, notes)
    check_cells("The data", len(calendar), sum(quotes.values.shape[1] for quotes in sources))
    parts = []
    for quotes in sources:
        if quotes not in filled:
            quotes = replace(quotes, values=quotes.values.iloc[:0].reindex(calendar), closes=None)
        elif len(filled) > 1:
            quotes = fit_calendar(quotes, calendar, options, notes)
        if quotes.are_prices:
            parts.append(_align_prices(quotes, calendar, options.max_gap))
        else:
            parts.append(_align_returns(quotes, calendar, benchmark, has_base, notes))
    if len(parts) == 1:
        return parts[0]
    returns = pd.concat([part.returns for part in parts], axis="columns", sort=False)
    closes = [part.closes for part in parts if part.closes is not None]
    return Aligned(
        returns,
        pd.concat([part.quoted for part in parts], axis="columns", sort=False),
        pd.concat([part.prices for part in parts], axis="columns", sort=False),
        pd.concat(closes, axis="columns", sort=False) if closes else None,
        pd.concat([part.jumps for part in parts]).sort_values("row", kind="stable"),
        has_base,
        [name for part in parts for name in part.priced],
    )


def _carried(frame: pd.DataFrame, calendar: pd.Index, max_gap: int) -> pd.DataFrame:
    """Give each row the latest price, until `max_gap` rows of the calendar have had none."""
    if frame.index.equals(calendar):
        if not max_gap or not np.isnan(frame.to_numpy()).any():
            return frame
        return frame.ffill(limit=max_gap)
    if calendar.dtype.kind not in "Mi":
        return _carried(frame.reindex(calendar), calendar, max_gap)
    # A quote from between two rows, such as a holiday of the benchmark's, is newer than the last
    # row's. It counts as carried for one period on the next row.
    slots = calendar.searchsorted(frame.index)
    between = ~frame.index.isin(calendar) & (slots < len(calendar))
    if isinstance(calendar, pd.DatetimeIndex) and len(calendar) > 1:
        reach = pd.Timedelta(days=max(max_gap, 1) * float(np.median(gaps_in_days(calendar))) + 2)
        between &= frame.index >= calendar[0] - reach
    else:
        between &= slots > 0
    exact = frame.reindex(calendar)
    if not max_gap:
        return exact
    late = frame[between].groupby(slots[between]).last().reindex(range(len(calendar)))
    values = np.where(exact.notna(), exact, late)
    rows = np.arange(len(calendar))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, rows), axis=0)
    age = rows - latest + np.take_along_axis(exact.isna().to_numpy(), latest, axis=0)
    carried = np.where(age <= max_gap, np.take_along_axis(values, latest, axis=0), np.nan)
    return pd.DataFrame(carried, calendar, frame.columns)


def price_changes(prices: pd.DataFrame) -> pd.DataFrame:
    values = prices.to_numpy()
    changes = np.empty_like(values)
    changes[:1] = np.nan
    np.divide(values[1:], values[:-1], out=changes[1:])
    changes -= 1
    return pd.DataFrame(changes, prices.index, prices.columns, copy=False)


def _align_prices(quotes: Quotes, calendar: pd.Index, max_gap: int) -> Aligned:
    prices = _carried(quotes.values, calendar, max_gap)
    returns = price_changes(prices)
    # A split can also hide in a gap that is too long to carry a price over.
    moves = price_changes(prices.ffill()) if np.isnan(prices.to_numpy()).any() else returns
    closes = None if quotes.closes is None else _carried(quotes.closes, calendar, max_gap)
    quoted = quotes.values.reindex(calendar).notna()
    return Aligned(
        returns,
        quoted,
        prices,
        closes,
        find_jumps(moves, prices=True),
        True,
        prices.columns.tolist(),
    )


def _align_returns(
    quotes: Quotes, calendar: pd.Index, benchmark: str | None, has_base: bool, notes: list[str]
) -> Aligned:
    frame = quotes.values
    returns = frame.reindex(calendar)
    if isinstance(calendar, pd.DatetimeIndex) and benchmark not in frame:
        own = frame.loc[rows_with_values(frame)]
        inside = own[(own.index > calendar[0]) & (own.index <= calendar[-1])]
        slots = calendar.searchsorted(inside.index)
        extra = ~inside.index.isin(calendar)
        if extra.any():
            joined = np.isin(slots, slots[extra])
            growth = (1 + inside[joined]).groupby(slots[joined]).prod(min_count=1)
            rows = growth.index.to_numpy()
            returns.iloc[rows] = np.where(returns.iloc[rows].notna(), growth - 1, np.nan)
            notes.append(f"{quotes.source}: returns between the calendar's dates are compounded.")
    if has_base:
        returns.iloc[0] = np.nan
    prices = (1 + returns).cumprod()
    return Aligned(returns, returns.notna(), prices, None, find_jumps(returns), has_base, [])
