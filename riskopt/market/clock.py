"""The time that passes from row to row."""

from typing import NamedTuple

import numpy as np

from riskopt.market.market import Market
from riskopt.market.reading.grid import Floats

_YEAR_SECONDS = 365.25 * 86_400
_SHORTEST_COUNT = 0.25
_USUAL_DRIFT = 0.05


class Span(NamedTuple):
    """A stretch of rows. Both figures are None if the rows say nothing of time.

    Attributes
    ----------
    years
        How long it lasted.
    periods_per_year
        What scales a mean or a deviation to a year.
    """

    years: float | None
    periods_per_year: float | None


def compounded(yearly: float | Floats, years: float | Floats) -> Floats:
    return np.expm1(np.log1p(yearly) * years)


def years_by_row(market: Market) -> Floats | None:
    """Return how long each row lasts: by its date, unless `periods_per_year` was given."""
    rows, per_year = market.returns.index, market.periods_per_year
    if not market.is_timed_by_dates:
        return None if per_year is None else np.full(len(rows), 1 / per_year)
    # No date opens the first row, which a backtest only ever fits on.
    return np.append(
        1 / (per_year or np.inf),
        np.diff(rows.to_numpy("datetime64[s]")).astype(float) / _YEAR_SECONDS,
    )


def span_from(market: Market, first: int) -> Span:
    """Measure the rows from position `first` on.

    The usual count, such as 252 days, holds unless the dates show that it is over 5 % out.
    """
    per_year, lengths = market.periods_per_year, years_by_row(market)
    if lengths is None:
        return Span(None, None)
    years = float(lengths[first:].sum())
    counted = len(lengths[first:]) / years
    if per_year and years >= _SHORTEST_COUNT and abs(counted / per_year - 1) > _USUAL_DRIFT:
        per_year = counted
    return Span(years, per_year)
