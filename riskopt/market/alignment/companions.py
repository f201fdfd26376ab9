"""Series that go with a market's rows without being assets: what cash earns, and factors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.alignment.calendars import MONTH_END_DAYS
from riskopt.market.clock import compounded, years_by_row
from riskopt.market.frequency import gaps_in_days
from riskopt.market.market import Market
from riskopt.market.reading.grid import Flags, Floats
from riskopt.phrases import option, rate
from riskopt.wording import label_text

_SLACK_DAYS = 7
"""How much longer than usual a series may be silent, for holidays."""
_MONTH_DAYS = 28


def with_risk_free(market: Market, series: pd.Series, setting: str) -> Market:
    """Give the market its `risk_free` returns. `setting` is cash_returns or cash_yields."""
    name, years, rows = (
        series.name or "the series given",
        years_by_row(market),
        market.returns.index,
    )
    if setting == "cash_returns":
        earned = returns_on(market, series, setting)
        yearly = 0.0 if years is None else earned.sum() / years.sum()
        words = f"the returns of {name}"
    elif years is None:
        raise InputError(
            option(setting) + " are a year, so give " + option("periods_per_year") + "."
        )
    else:
        yields = _yields(market, _known(series, setting, rows))
        yearly = yields[np.abs(yields).argmax()]
        earned = compounded(np.clip(yields, -0.5, 1), years)
        words = f"the yield of {name} as each period starts"
    if (missing := np.isnan(earned)).any():
        raise InputError(
            option(setting) + f" has no value for {label_text(rows[missing][0])}. Extend the "
            "series, or keep within it by " + option("start") + " and " + option("end") + "."
        )
    if not -0.5 < yearly < 1:
        raise InputError(
            option(setting) + " would pay " + rate(yearly) + " a year. Check the series' unit."
        )
    notes = (*market.notes, f"Cash earns {words}.")
    return replace(market, risk_free=pd.Series(earned, rows, name=name), notes=notes)


def returns_on(market: Market, series: pd.Series, setting: str) -> Floats:
    """Compound the returns that fall in each of the market's periods; NaN where they have a gap."""
    known = _known(series, setting, market.returns.index)
    if not isinstance(known.index, pd.DatetimeIndex):
        return known.reindex(market.returns.index).to_numpy()
    edges, usual = _edges(market), _usual_gap(known.index)
    if usual > 2 * _usual_gap(edges):
        raise InputError(
            option(setting) + " come less often than the market's rows. Give a series that is as "
            "frequent as the market's, or set " + option("resample") + "."
        )
    if usual >= _MONTH_DAYS:
        # A month's return may bear its last day, where the market has the last trading day.
        edges += pd.Timedelta(days=MONTH_END_DAYS)
    # The first return covers the usual gap before it.
    covered = _is_fresh(known.index.insert(0, known.index[0] - pd.Timedelta(days=usual + 3)), edges)
    counts = known.index.searchsorted(edges, side="right")
    # A sum for each row by itself, so that its last bit does not depend on where the series starts.
    logs = np.add.reduceat(np.append(np.log1p(known.to_numpy()), 0), counts)[:-1]
    is_over = edges[:-1] >= known.index[-1]
    earned = np.expm1(np.where(np.diff(counts) > 0, logs, 0))
    return np.where(covered[:-1] & covered[1:] & ~is_over, earned, np.nan)


def _yields(market: Market, known: pd.Series) -> Floats:
    """Return the latest yield that was known as each period began; NaN if there was none."""
    if not isinstance(known.index, pd.DatetimeIndex):
        on_rows = known.reindex(market.returns.index).to_numpy()
        return np.append(on_rows[0], on_rows[:-1])
    edges = _edges(market)
    # A series may begin with the first row, on which no backtest earns anything.
    starts = edges[1:-1].insert(0, min(max(known.index[0], edges[0]), edges[1]))
    latest = known.to_numpy()[known.index.searchsorted(starts, side="right") - 1]
    return np.where(_is_fresh(known.index, starts), latest, np.nan)


def _edges(market: Market) -> pd.DatetimeIndex:
    """Return the date that opens the first period, and the date that closes each."""
    rows = pd.DatetimeIndex(market.returns.index).tz_localize(None)
    if market.prices is not None:
        return rows.insert(0, market.prices.index[0].tz_localize(None))
    if (usual := _usual_gap(rows)) >= _MONTH_DAYS:
        return rows.insert(0, rows[0] - pd.DateOffset(months=round(usual / 30.4)))
    return rows.insert(0, rows[0] - pd.Timedelta(days=usual))


def _known(series: pd.Series, setting: str, rows: pd.Index) -> pd.Series:
    """Return the values that are there, oldest first."""
    if not pd.api.types.is_numeric_dtype(series):
        raise InputError(option(setting) + " must be numbers, by date.")
    known = series.dropna().astype(float).sort_index()
    dated = isinstance(rows, pd.DatetimeIndex)
    if isinstance(known.index, pd.DatetimeIndex) != dated:
        wanted = "dates" if dated else "the market's row labels, as it has no dates"
        raise InputError(option(setting) + f" must be labelled with {wanted}.")
    known = known.tz_localize(None) if dated else known
    if known.empty or not known.index.is_unique or not np.isfinite(known).all():
        raise InputError(option(setting) + " needs finite numbers, and at most one for each row.")
    return known


def _usual_gap(dates: pd.Index) -> float:
    return float(np.median(gaps_in_days(dates))) if len(dates) > 1 else 1.0


def _is_fresh(dates: pd.Index, days: pd.DatetimeIndex) -> Flags:
    """Say for each of `days` whether one of `dates` is on it or shortly before."""
    latest = dates.searchsorted(days, side="right") - 1
    longest = pd.Timedelta(days=_usual_gap(dates) + _SLACK_DAYS)
    return np.asarray((latest >= 0) & (days - dates[latest] <= longest))
