"""What cash earns on each row: a fixed rate, a series of returns, or a series of yields."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.backtest.books.clock import years_by_row
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.market.frequency import gaps_in_days
from riskopt.phrases import joined, option, rate
from riskopt.risk.distribution import Floats
from riskopt.wording import label_text, percent

_SLACK_DAYS = 7
"""How much longer than usual a series may be silent, for holidays."""


class Interest(NamedTuple):
    """Simple returns on cash by row, 0 before the first that earns; and their source in words."""

    returns: Floats
    words: str


def compounded(yearly: float | Floats, years: float | Floats) -> Floats:
    return np.expm1(np.log1p(yearly) * years)


def interest_on(
    market: Market,
    plan: WalkForward,
    cash_returns: pd.Series | None = None,
    cash_yields: pd.Series | None = None,
) -> Interest:
    """Put whichever of the three sources was given on the market's rows."""
    sources = {
        "cash_rate": plan.cash_rate or None,
        "cash_returns": cash_returns,
        "cash_yields": cash_yields,
    }
    if len(given := [name for name, value in sources.items() if value is not None]) > 1:
        raise InputError("Give only one of " + joined(" and ", map(option, given)) + ".")
    # The first of these opens the first period.
    rows, years = market.returns.index[plan.first - 1 :], years_by_row(market)
    rows = rows.tz_localize(None) if isinstance(rows, pd.DatetimeIndex) else rows
    lengths = np.zeros(len(rows) - 1) if years is None else years[plan.first :]
    if cash_returns is not None:
        earned = _returns(_known(cash_returns, "cash_returns", rows), rows)
        words = f"the returns of {cash_returns.name or 'the series given'}"
        if years is not None:
            _refuse_percentages(mean := earned.sum() / lengths.sum(), "cash_returns")
            words += f", {percent(mean, 3)} a year on average"
    elif cash_yields is not None:
        if years is None:
            raise InputError(
                option("cash_yields") + " are a year, so give " + option("periods_per_year") + "."
            )
        yields = _yields(_known(cash_yields, "cash_yields", rows), rows[:-1])
        _refuse_percentages(yields[np.abs(yields).argmax()], "cash_yields")
        earned = compounded(yields, lengths)
        words = f"the yield of {cash_yields.name or 'the series given'} as each period starts"
    else:
        earned, words = compounded(plan.cash_rate, lengths), f"{percent(plan.cash_rate)} a year"
    return Interest(np.append(np.zeros(plan.first), earned), words)


def _known(series: object, setting: str, rows: pd.Index) -> pd.Series:
    """Return the values that are there, oldest first."""
    if not isinstance(series, pd.Series) or not pd.api.types.is_numeric_dtype(series):
        raise InputError(option(setting) + " must be a Series of numbers, by date.")
    known = series.dropna().astype(float).sort_index()
    dated = isinstance(rows, pd.DatetimeIndex)
    if isinstance(known.index, pd.DatetimeIndex) != dated:
        wanted = "dates" if dated else "the market's row labels, as it has no dates"
        raise InputError(option(setting) + f" must be labelled with {wanted}.")
    known = known.tz_localize(None) if dated else known
    if known.empty or not known.index.is_unique or not np.isfinite(known).all():
        raise InputError(option(setting) + " needs finite numbers, and at most one for each row.")
    return known


def _returns(known: pd.Series, rows: pd.Index) -> Floats:
    """Compound the returns that fall between each row and the next."""
    if not isinstance(rows, pd.DatetimeIndex):
        return _by_label(known, rows[1:], "cash_returns")
    usual = _usual_gap(known.index)
    if usual > 2 * _usual_gap(rows):
        raise InputError(
            option("cash_returns") + " come less often than the market's rows. Give a series as "
            "frequent as the market's, or " + option("cash_yields") + "."
        )
    # Its first return covers the usual gap before it.
    _check_covers(known.index.insert(0, known.index[0] - pd.Timedelta(days=usual + 3)), rows, usual)
    growth = np.append(0, np.log1p(known.to_numpy()).cumsum())
    return np.expm1(np.diff(growth[known.index.searchsorted(rows, side="right")]))


def _yields(known: pd.Series, rows: pd.Index) -> Floats:
    """Return the latest yield that was known on each row."""
    if not isinstance(rows, pd.DatetimeIndex):
        return _by_label(known, rows, "cash_yields")
    _check_covers(known.index, rows, _usual_gap(known.index), "cash_yields")
    return known.to_numpy()[known.index.searchsorted(rows, side="right") - 1]


def _usual_gap(dates: pd.Index) -> float:
    return float(np.median(gaps_in_days(dates))) if len(dates) > 1 else 1.0


def _check_covers(
    dates: pd.Index, rows: pd.DatetimeIndex, usual: float, setting: str = "cash_returns"
) -> None:
    latest = dates.searchsorted(rows, side="right") - 1
    stale = rows - dates[latest] > pd.Timedelta(days=usual + _SLACK_DAYS)
    if (missing := (latest < 0) | stale).any():
        raise _uncovered(setting, rows[missing][0])


def _by_label(known: pd.Series, rows: pd.Index, setting: str) -> Floats:
    values = known.reindex(rows).to_numpy()
    if (missing := np.isnan(values)).any():
        raise _uncovered(setting, rows[missing][0])
    return values


def _uncovered(setting: str, row: object) -> InputError:
    return InputError(
        option(setting) + f" has no value for {label_text(row)}. Extend the series, or test "
        "within it by " + option("start") + " and " + option("end") + "."
    )


def _refuse_percentages(yearly: float, setting: str) -> None:
    if not abs(yearly) < 1:
        raise InputError(
            option(setting) + " would pay " + rate(yearly) + " a year. Check the series' unit."
        )
