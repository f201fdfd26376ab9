"""How often dated rows come."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Frequency(NamedTuple):
    """A spacing of rows: the usual gap in days is from `shortest` to `longest`."""

    name: str
    per_year: float
    shortest: float
    longest: float


DAILY = Frequency("daily", 252, 1, 5)
_FREQUENCIES = (
    DAILY,
    Frequency("weekly", 52, 5, 10),
    Frequency("fortnightly", 26, 12, 17),
    Frequency("monthly", 12, 25, 36),
    Frequency("quarterly", 4, 84, 97),
    Frequency("half-yearly", 2, 175, 190),
    Frequency("yearly", 1, 355, 376),
)
NAMED = {frequency.name: frequency for frequency in _FREQUENCIES}
_SHORTEST = np.array([*(frequency.shortest for frequency in _FREQUENCIES), np.inf])
_LONGEST = np.array([frequency.longest for frequency in _FREQUENCIES])
_SHORTEST_STRETCH = 3


def gaps_in_days(dates: pd.Index) -> np.ndarray:
    return np.diff(dates.to_numpy().astype("datetime64[D]")).astype(int)


def find_frequency(dates: pd.Index) -> Frequency | None:
    """Return the frequency of ascending dates; None if there are fewer than two dates."""
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return None
    gaps = gaps_in_days(dates)
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    if usual == 1 or (usual < 5 and len(gaps) < 10):
        every_day = (dates.day_of_week == 5).any() and (dates.day_of_week == 6).any()
        if every_day and np.mean(dates.day_of_week >= 5) > 0.2:
            return Frequency("daily, weekends included", 365, 1, 5)
        return DAILY
    for frequency in _FREQUENCIES[1:]:
        if frequency.shortest <= usual <= frequency.longest:
            return frequency
    return Frequency("irregular", round(365.25 / float(gaps.mean()), 2), usual, 3 * usual)


def is_regular(dates: pd.Index) -> bool:
    """Say whether ascending dates keep to one frequency, give or take holidays."""
    frequency = find_frequency(dates)
    if frequency is None or frequency.name == "irregular":
        return False
    gaps = gaps_in_days(dates)
    return bool(((gaps >= frequency.shortest) & (gaps <= frequency.longest)).all())


def find_stretches(dates: pd.Index) -> list[tuple[Frequency, int, int]]:
    """Split ascending dates where they keep to another frequency for three gaps or more.

    Each stretch has the positions of its first and last date. Holidays and holes end none.
    """
    gaps = gaps_in_days(dates)
    kinds = np.searchsorted(_LONGEST, gaps)
    kinds[gaps < _SHORTEST[kinds]] = -1
    edges = np.r_[0, np.flatnonzero(np.diff(kinds)) + 1, len(gaps)]
    stretches: list[tuple[Frequency, int, int]] = []
    for run in np.flatnonzero(np.diff(edges) >= _SHORTEST_STRETCH).tolist():
        start, stop = int(edges[run]), int(edges[run + 1])
        if kinds[start] >= 0:
            frequency = _FREQUENCIES[kinds[start]]
            if stretches and stretches[-1][0] == frequency:
                start = stretches.pop()[1]
            stretches.append((frequency, start, stop))
    return stretches


def resampling_for(frequency: Frequency) -> str | None:
    """Return the finest resampling that rows of this frequency fill, if there is one."""
    fitting = (name for name in ("weekly", "monthly") if frequency.longest <= NAMED[name].longest)
    return next(fitting, None)
