"""The settings of a walk-forward, and the rows on which it decides."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import pandas as pd

from riskopt.backtest.restriction import check_names
from riskopt.backtest.timing import CALENDARS, check_calendar, is_due
from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.models.constraints import ByAsset
from riskopt.models.groups import OTHERS
from riskopt.phrases import joined, option
from riskopt.settings import check_settings, setting
from riskopt.wording import counted, percent, period_name

HOLDS = ("drift", "constant")
MAX_COST_BPS = 1000
_YEARLY = ("cash_rate", "borrow_bps", "dividend_yield")
_share = partial(setting, fraction=True, at_least=0, below=1)


@dataclass(frozen=True, kw_only=True)
class WalkForward:
    """The keywords of `run_backtest` that shape the walk, which describes them.

    `first` is the position of the first row that earns. `fitted` fills in what was left out.
    """

    window: int | None = setting(None, "Window", "The rows to fit on.", unset="a year's")
    growing: bool = setting(False, "Fit on all the past", "Fit on all the rows so far.")
    step: int | None = setting(None, "Step", "Rebalance every so many rows.", unset="a month's")
    calendar: str | None = setting(
        None, "Calendar", f"Or rebalance {', '.join(CALENDARS)}.", read=check_calendar
    )
    delay: int = setting(
        0,
        "Delay before trading, in rows",
        "Trade so many rows after the window closes.",
        at_least=0,
    )
    hold: str = setting(
        "drift", "Weights between rebalances", "What weights do between trades.", choices=HOLDS
    )
    cost_bps: ByAsset = setting(
        0.0,
        "Trading cost (bp)",
        "Basis points of the value traded: 10 is 0.1 %.",
        keys="NAME",
        at_least=0,
        at_most=MAX_COST_BPS,
    )
    cash_rate: float = setting(
        0.0, "Interest on cash a year", "What cash earns a year.", fraction=True, above=-1, below=1
    )
    borrow_bps: ByAsset = setting(
        0.0,
        "Borrowing fee (bp a year)",
        "Basis points a year of the value held short.",
        keys="NAME",
        at_least=0,
    )
    cash_buffer: float = _share(0.0, "Kept in cash", "The share of the value kept in cash.")
    band: float = _share(
        0.0, "No-trade band", "Nothing is traded while every weight is this near its target."
    )
    delist_after: int = setting(
        5, "Delisted after", "Sell a holding after more rows than this without a quote.", at_least=0
    )
    dividend_yield: float = setting(
        0.0,
        "Benchmark's dividends a year",
        "The yield a year to add to a benchmark that is a price index.",
        fraction=True,
        at_least=0,
        at_most=0.25,
    )
    first: int = setting(0, "First row", at_least=0)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.calendar is not None and self.step is not None:
            raise InputError("Give " + option("step") + " or " + option("calendar") + ", not both.")

    def fitted(self, market: Market) -> Self:
        """Check the plan on the market. The defaults are a year's window and a month's step."""
        per_year, rows = market.periods_per_year, market.returns.index
        window, step = self.window, self.step
        unset = {"window": window is None, "step": step is None and self.calendar is None}
        if per_year is None and (missing := [option(name) for name in unset if unset[name]]):
            raise InputError(
                "The rows have no frequency, so give " + joined(" and ", missing) + "."
            )
        for name in _YEARLY if per_year is None and not market.is_timed_by_dates else ():
            if getattr(self, name):
                raise InputError(
                    option(name)
                    + " is a rate a year, so give "
                    + option("periods_per_year")
                    + " too."
                )
        if self.calendar is not None and not isinstance(rows, pd.DatetimeIndex):
            raise InputError(option("calendar") + " needs dated rows. Use " + option("step") + ".")
        window = window or max(round(per_year or 1), 1)
        if unset["step"]:
            step = max(round((per_year or 1) / 12), 1)
        first = max(self.first, window + self.delay)
        if first >= len(rows):
            delayed = f" and a delay of {self.delay:,}" if self.delay else ""
            raise InputError(
                f"A window of {window:,}{delayed} leaves none of the {len(rows):,} returns to test "
                "on. Lower " + option("window") + " or give a longer history."
            )
        for name in ("cost_bps", "borrow_bps"):
            if isinstance(values := getattr(self, name), Mapping):
                check_names([asset for asset in values if asset != OTHERS], market, name)
        return replace(self, window=window, step=step, first=first)

    def decision_rows(self, rows: pd.Index) -> list[int]:
        """Return the position of the last row of each window whose weights get to earn."""
        possible = range(self.first - self.delay - 1, len(rows) - self.delay - 1)
        if self.calendar is None:
            return list(possible[:: self.step])
        days, chosen = rows.tolist(), [possible[0]]
        for row in possible:
            if is_due(self.calendar, days[row], days[chosen[-1]]):
                chosen.append(row)
        return chosen

    def describe(self, periods_per_year: float | None) -> dict[str, str]:
        """Return the settings in words."""
        period = period_name(periods_per_year)
        window = counted(self.window or 0, period)
        return {
            "Window": f"growing from {window}" if self.growing else f"rolling, {window}",
            "Rebalancing": self.calendar or f"every {counted(self.step or 0, period)}",
            "Trades": f"{counted(self.delay, period)} after the window closes"
            if self.delay
            else "at the prices that close the window",
            "Between rebalances": "holdings drift"
            if self.hold == "drift"
            else f"weights are restored every {period}, at cost",
            "Cost": f"{_by_asset(self.cost_bps)} of the value traded",
            "Shorts cost": f"{_by_asset(self.borrow_bps)} a year",
            "Cash buffer": percent(self.cash_buffer),
            "No-trade band": percent(self.band),
            "Delisted": f"after more than {counted(self.delist_after, period)} without a quote",
        }


def _by_asset(costs: ByAsset) -> str:
    if isinstance(costs, Mapping):
        return ", ".join(f"{name}: {value:g} bp" for name, value in costs.items())
    return f"{costs:g} bp"
