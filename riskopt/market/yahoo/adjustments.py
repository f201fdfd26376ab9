"""Yahoo's adjusted closes, checked against its own closes and events."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.wording import percent

# As shares of the price. A smaller difference may be rounding, or a payment in another currency.
_NOTICEABLE = 0.01
_UNADJUSTED = 1e-4
# A move of so many usual ones is not put down to chance.
_UNUSUAL = 4
# A smaller split cannot be told from an ordinary day's move.
_CLEAR_SPLIT = np.log(1.15)


class Flaw(NamedTuple):
    """What is wrong with the return of one `day`, in ISO form."""

    day: str
    problem: str
    repaired: bool


def checked(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Flaw]]:
    """Return the `adjusted` and split-adjusted `close` of yfinance's priced rows, and the flaws.

    A flaw is repaired only where an event and the closes agree on what is right.
    """
    priced = frame["Adj Close"].notna()
    bars = frame.loc[priced, ["Adj Close", "Close"]].set_axis(["adjusted", "close"], axis="columns")
    days = pd.DatetimeIndex(bars.index).strftime("%Y-%m-%d").tolist()

    def on_bars(events: pd.Series) -> np.ndarray:
        """An event on a day with no price shows in the next price."""
        return np.diff(events.cumsum()[priced].to_numpy(), prepend=0.0)

    splits = on_bars(frame["Stock Splits"].where(frame["Stock Splits"] > 0, 1.0).apply(np.log))
    paid = frame.reindex(columns=["Dividends", "Capital Gains"], fill_value=0.0).fillna(0.0)
    dividends, gains = (on_bars(paid[name]) for name in paid)
    adjusted, close = (bars[name].to_numpy(dtype=float, copy=True) for name in bars)
    flaws = []
    for row in np.flatnonzero(np.abs(splits[1:]) > _CLEAR_SPLIT) + 1:
        ratio = np.exp(splits[row])
        missed = [
            prices
            for prices in (adjusted, close)
            if abs(np.log(prices[row] / prices[row - 1] * ratio)) < abs(splits[row]) / 3
        ]
        for prices in missed:
            prices[:row] /= ratio
        if missed:
            flaws.append(Flaw(days[row], f"a split of {ratio:g} for 1 was left out", True))

    fall = 1 - close[1:] / close[:-1]
    factor = adjusted / close
    applied = 1 - factor[:-1] / factor[1:]
    dividend, gain = dividends[1:] / close[:-1], gains[1:] / close[:-1]
    ordinary = np.abs(fall[np.isfinite(fall) & (dividend + gain == 0)])
    usual = 1.5 * float(np.median(ordinary)) if len(ordinary) else 0.0
    for at in np.flatnonzero(np.maximum(np.abs(applied), dividend + gain) > _NOTICEABLE):
        if verdict := _judge(applied[at], dividend[at], gain[at], fall[at], usual):
            problem, right = verdict
            if right is not None:
                adjusted[: at + 1] *= (1 - right) / (1 - applied[at])
            flaws.append(Flaw(days[at + 1], problem, right is not None))
    return bars.assign(adjusted=adjusted, close=close), flaws


def _judge(
    applied: float, dividend: float, gain: float, fall: float, usual: float
) -> tuple[str, float | None] | None:
    """Return what is wrong with a day's adjustment, and the right one if that is known.

    All are shares of the close before: the adjustment that Yahoo `applied`, the payments that it
    lists, the `fall` of the close, and the size of a `usual` day's move.
    """
    chance = max(_UNUSUAL * usual, 2 * _NOTICEABLE)
    # A fund's listed dividend sometimes includes its capital gain.
    payments = [dividend + gain, *([dividend] if dividend >= gain else [])]
    payment = min(payments, key=lambda one: abs(one - fall))
    is_borne_out = abs(payment - fall) < chance and payment < 1
    if abs(applied) < _UNADJUSTED and is_borne_out:
        return f"a payment of {percent(payment, 2)} was left out", payment
    if abs(applied - payment) > _NOTICEABLE:
        if abs(payment - fall) + usual > abs(applied - fall):
            return None
        if abs(applied - dividend - gain) < _NOTICEABLE and is_borne_out:
            return f"a capital gain of {percent(gain, 2)} was counted twice", payment
    elif applied - fall < chance or fall > applied / 2:
        return None
    return (
        f"it allows for a payment of {percent(applied, 2)}, but the events list "
        f"{percent(payment, 2)} and the close moved by {percent(-fall, 2)}"
    ), None
