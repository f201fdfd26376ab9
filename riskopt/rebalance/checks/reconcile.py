"""Doubts that arise between this run's prices and quantities and the journal's last."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import DataSourceError
from riskopt.market import Market
from riskopt.rebalance.checks.doubts import EVERY_SERIES, Doubt, Reach
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.checks.series import short_history
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.inputs import Inputs
from riskopt.wording import counted

_FORWARD = (5 / 4, 4 / 3, 3 / 2, 5 / 2, *range(2, 11), 12, 15, 20, 25, 30, 40, 50, 100, 1000)
_SPLITS = (*_FORWARD, *(1 / ratio for ratio in _FORWARD))
_UNITS = (100, 1000)
# A revision above this is worth a warning: it may be a stock dividend.
_NOTABLE_REVISION = 0.04
# Where the data no longer reaches back to the last orders, the price itself may move this much.
_UNTRACED_MOVE = 0.4
# A history of a fixed number of years has not always the same number of rows.
_SPARE_ROWS = 5


class LastOrders(NamedTuple):
    """The inputs of the run that last issued orders, and the holdings that those lead to."""

    inputs: Inputs
    expected: Holdings


def check_length(last: LastOrders, market: Market, window: int) -> None:
    """Tell a history that has shrunk from a window that was always too long."""
    now, then = len(market.returns), len(last.inputs.past.returns)
    if now < window <= then:
        raise DataSourceError(
            f"The history is short: it has {counted(now, 'return')}, and had at least {then:,} on "
            f"{last.inputs.date}. Restore the missing prices, or lower window under [strategy]."
        )


def splits(
    last: LastOrders, now: Inputs, observed: Observed, max_revision: float
) -> Iterator[Doubt]:
    """Find an asset whose price and quantity have not changed by the same ratio.

    Adjusted returns hide a split, but the price in the journal is from before it.
    """
    then = last.inputs
    for name in now.prices:
        if name not in then.prices or name not in observed.prices:
            continue
        held = now.holdings.quantities.get(name, 0.0)
        # The orders may have been applied, or not.
        known = [one.quantities.get(name, 0.0) for one in (last.expected, then.holdings)]
        growth, declared = _growth(name, then, now, observed), _declared(name, then, now, observed)
        ratio = declared or then.prices[name] * (growth or 1) / now.prices[name]
        revision = 1 - min(ratio, 1 / ratio)
        change = (
            f"{name} split {ratio:.4g} for 1 since {then.date}"
            if declared
            else f"{name} was priced {then.prices[name]:,.6g} on {then.date}, which the data now "
            f"makes {then.prices[name] / ratio:,.6g}, as after a split of {ratio:.3g} for 1"
            if growth
            else f"{name} went from {then.prices[name]:,.6g} to {now.prices[name]:,.6g} since "
            f"{then.date}, a day that the data no longer has"
        )
        is_unchanged = any(math.isclose(held, one) for one in known)
        reach = None
        if declared or revision > (max_revision if growth else _UNTRACED_MOVE):
            if not held or not any(known):
                # With no shares to go by, only a change of unit is told from a split.
                if any(abs(max(ratio, 1 / ratio) / unit - 1) < max_revision for unit in _UNITS):
                    reach = Reach.IF_USED
            elif is_unchanged or not any(_is_about(held, one * ratio, 0.02) for one in known):
                reach = Reach.ALWAYS
                change += f", but {held:,.12g} are held, not {(known[0] or known[1]) * ratio:,.0f}"
        elif held and not is_unchanged and (base := _split_from(name, known, last, now)):
            reach = Reach.ALWAYS
            change = (
                f"the quantity of {name} went from {base:,.12g} to {held:,.12g} since {then.date}, "
                "as in a split that neither its price nor the cash shows"
            )
        elif held and (growth is None or revision > _NOTABLE_REVISION):
            reach = Reach.NEVER
        if reach is not None:
            yield Doubt("split", name, then.date, change, reach)


def _growth(name: str, then: Inputs, now: Inputs, observed: Observed) -> float | None:
    """Return the growth of the adjusted price since the last orders, by today's data."""
    prices = observed.prices[name].loc[: pd.Timestamp(now.date)].dropna()
    if (day := pd.Timestamp(then.date)) in prices.index:
        return float(prices.iloc[-1] / prices[day])
    # In a weekly file, the row of an unfinished week gives way to a later one.
    returns = then.past.returns
    if name not in returns or (shared := returns.index.intersection(prices.index)).empty:
        return None
    since = np.prod(1 + returns[name].to_numpy()[returns.index > shared[-1]])
    return float(prices.iloc[-1] / prices[shared[-1]] / since)


def _declared(name: str, then: Inputs, now: Inputs, observed: Observed) -> float | None:
    """Return the ratio of the splits that the source lists between the two runs, if any."""
    ratios = [
        ratio
        for day, ratio in observed.splits.get(name, {}).items()
        if then.date < dt.date.fromisoformat(day) <= now.date
    ]
    return math.prod(ratios) if ratios else None


def _is_about(held: float, quantity: float, tolerance: float) -> bool:
    """A broker pays out the fraction of a share that a split leaves."""
    return abs(held - quantity) < max(tolerance * abs(quantity), min(1, abs(quantity) / 4))


def _split_from(name: str, known: list[float], last: LastOrders, now: Inputs) -> float | None:
    """Return the earlier quantity that today's is a split of, unless the cash shows a trade."""
    held, prices, expected = now.holdings.quantities, last.inputs.prices, last.expected.quantities
    inflow = (now.holdings.cash - last.expected.cash) + sum(
        (held.get(one, 0.0) - expected.get(one, 0.0)) * prices.get(one, now.prices.get(one, 0.0))
        for one in {*held, *expected}
    )
    for base in known:
        gain = (held[name] - base) * prices[name]
        # An order that was filled in part can meet a ratio by chance, and a deposit with it.
        may_be_a_fill = min(known) < held[name] < max(known) and abs(inflow - gain) >= abs(inflow)
        is_unpaid = abs(inflow) > abs(gain) / 4 and not may_be_a_fill
        if is_unpaid and any(_is_about(held[name], base * ratio, 1e-6) for ratio in _SPLITS):
            return base
    return None


def lost_history(then: Inputs, now: Inputs, observed: Observed) -> Iterator[Doubt]:
    """Find prices that the last orders were based on, and that today's window lacks."""
    had, returns = then.past.returns, now.past.universe.returns
    for name in had.columns.intersection(returns.columns).difference(now.past.returns.columns):
        gaps = returns.index[returns[name].isna() & (returns.index >= had.index[0])]
        if len(gaps):
            is_delisted = name not in now.prices and gaps[0].date() > then.date
            yield short_history(now, name, Reach.NEVER if is_delisted else Reach.ALWAYS)
    days = observed.prices[now.assets].dropna(how="all").index
    earlier = had.index[:-1]
    if len(lost := earlier[earlier > now.opening].difference(days)):
        detail = f"{counted(len(lost), 'row')} went missing, the first of {lost[0].date()}"
        yield Doubt("short", EVERY_SERIES, then.date, detail, Reach.ALWAYS)
    elif now.opening <= days[0] and len(returns) < len(had) - _SPARE_ROWS:
        detail = (
            f"there are {counted(len(returns), 'return')}, and were {len(had):,} on {then.date}"
        )
        yield Doubt("short", EVERY_SERIES, then.date, detail, Reach.ALWAYS)


def revised_returns(then: Inputs, now: Inputs, max_revision: float) -> Iterator[Doubt]:
    """Find a return that has grown since the last orders. One that has shrunk was corrected."""
    old, new = _spans(then.past).align(_spans(now.past), join="inner")
    before, after = old.to_numpy(), new.to_numpy()
    grown = (np.abs(after - before) > max_revision) & (np.abs(after) > np.abs(before))
    for row, column in np.argwhere(grown).tolist():
        detail = f"{after[row, column]:+.0%}, but {before[row, column]:+.0%} on {then.date}"
        day = new.index[row][1].date()
        yield Doubt("jump", new.columns[column], day, detail, Reach.IF_IT_MATTERS)


def _spans(past: Market) -> pd.DataFrame:
    """Label each return by both of its dates: only then is it the same one in two windows."""
    returns, rows = past.returns, past.returns.index
    if past.benchmark is not None and past.benchmark.name not in returns:
        returns = returns.join(past.benchmark)
    spans = pd.MultiIndex.from_arrays([rows[:-1], rows[1:]], names=["from", "to"])
    return returns.iloc[1:].set_axis(spans)
