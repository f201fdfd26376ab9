"""When a rebalance is due, and what is known at that moment. Nothing here looks ahead."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskopt.errors import InputError, suggestion
from riskopt.market import Market

CALENDARS = ("daily", "weekly", "monthly", "quarterly", "yearly")


class Outlook(NamedTuple):
    """What is known at the close of one row.

    Attributes
    ----------
    past
        The fitting window, with the assets that have a return on each of its rows.
    frozen
        The assets of the universe that have no quote on that row or have lost everything, and so
        cannot be traded.
    """

    past: Market
    frozen: tuple[Hashable, ...]


def outlook_at(market: Market, row: int, window: int | None) -> Outlook:
    """Return the `window` rows that end with position `row`, or all rows so far for None.

    A negative `row` counts from the end. The market's notes are left out: they tell of later rows.
    """
    stop = range(len(market.returns))[row] + 1
    if window is not None and window > stop:
        raise InputError(
            f"The window is {window:,} returns, but there are only {stop:,} so far. "
            "Shorten the window or give a longer history."
        )
    past = market.window(0 if window is None else stop - window, stop)
    quoted = past.universe.quoted
    silent = quoted.columns.to_numpy()[~quoted.to_numpy()[-1]].tolist()
    frozen = dict.fromkeys([*silent, *past.universe.bankrupt])
    return Outlook(replace(past, notes=()), tuple(frozen))


def check_calendar(calendar: str) -> str:
    if calendar not in CALENDARS:
        raise InputError(
            f"There is no calendar {calendar!r}.{suggestion(calendar, CALENDARS)} "
            f"Choose from {', '.join(CALENDARS)}."
        )
    return calendar


def is_due(calendar: str, today: date, last: date | None) -> bool:
    """Say whether `today` lies in a later week, month or so on than the `last` rebalance.

    So a rebalance falls on the first row of a period. The last row would need tomorrow's calendar.
    Weeks start on Monday.
    """
    check_calendar(calendar)
    return last is None or _period(calendar, today) > _period(calendar, last)


def _period(calendar: str, day: date) -> int:
    if calendar in ("daily", "weekly"):
        return (day.toordinal() - 1) // (7 if calendar == "weekly" else 1)
    months = {"monthly": 1, "quarterly": 3, "yearly": 12}[calendar]
    return (12 * day.year + day.month - 1) // months


def within_band(now: ArrayLike, target: ArrayLike, band: float) -> bool:
    """Say whether no weight, nor the cash, would change by more than `band`, so nothing trades.

    The band holds for the whole portfolio: trading only some assets would break its limits. It
    spares small corrections, and is no reason to stay in cash or overdrawn.
    """
    held = np.asarray(now, dtype=float)
    moves = np.asarray(target, dtype=float) - held
    overdrawn = held.sum() > 1 + 1e-12 >= held.sum() + moves.sum()
    if band <= 0 or not held.any() or overdrawn:
        return False
    return bool(np.abs(np.append(moves, moves.sum())).max() <= band)
