"""The settings of a walk-forward, and the rows on which it decides."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from riskopt.backtest.restriction import check_names
from riskopt.backtest.strategy import check_cash_buffer
from riskopt.backtest.timing import check_calendar, is_due
from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.market.options import option
from riskopt.models import Constraints
from riskopt.models.constraints import OTHERS, ByAsset
from riskopt.settings import check_count, check_number
from riskopt.wording import counted, percent, period_name

HOLDS = ("drift", "constant")
MAX_COST_BPS = 1000


@dataclass(frozen=True, kw_only=True)
class WalkForward:
    """The keywords of `run_backtest` that shape the walk, which describes them.

    `first` is the position of the first row that earns. `fitted` fills in what was left out.
    """

    window: int | None = None
    growing: bool = False
    step: int | None = None
    calendar: str | None = None
    delay: int = 0
    hold: str = "drift"
    cost_bps: ByAsset = 0.0
    cash_rate: float = 0.0
    cash_buffer: float = 0.0
    band: float = 0.0
    delist_after: int = 5
    first: int = 0

    def __post_init__(self) -> None:
        for name, least in (("window", 1), ("step", 1), ("delay", 0), ("delist_after", 0)):
            if getattr(self, name) is not None or not least:
                check_count(getattr(self, name), option(name), at_least=least)
        if self.calendar is not None:
            check_calendar(self.calendar)
            if self.step is not None:
                raise InputError(f"Give {option('step')} or {option('calendar')}, not both.")
        if self.hold not in HOLDS:
            raise InputError(
                f"{option('hold')} is drift or constant, not {self.hold!r}."
                f"{suggestion(self.hold, HOLDS)}"
            )
        if self.growing not in (True, False):
            raise InputError(f"growing must be True or False, not {self.growing!r}.")
        costs = Constraints(cost_bps=self.cost_bps).cost_bps
        object.__setattr__(self, "cost_bps", costs)
        if max(costs.values() if isinstance(costs, Mapping) else [costs], default=0) > MAX_COST_BPS:
            raise InputError(f"{option('cost_bps')} can be at most {MAX_COST_BPS:,}, that is 10 %.")
        if not abs(check_number(self.cash_rate, option("cash_rate"))) < 1:
            raise InputError(
                f"{option('cash_rate')} is a fraction a year, such as 0.03, not {self.cash_rate:g}."
            )
        if check_number(self.band, option("band"), at_least=0) >= 1:
            raise InputError(f"{option('band')} is a fraction, such as 0.01, not {self.band:g}.")
        check_cash_buffer(self.cash_buffer)

    def fitted(self, market: Market) -> Self:
        """Check the plan on the market. The defaults are a year's window and a month's step."""
        per_year, rows = market.periods_per_year, market.returns.index
        window, step = self.window, self.step
        unset = {"window": window is None, "step": step is None and self.calendar is None}
        if per_year is None and (missing := [option(name) for name in unset if unset[name]]):
            raise InputError(f"The rows have no frequency, so give {' and '.join(missing)}.")
        if per_year is None and self.cash_rate:
            raise InputError(
                f"{option('cash_rate')} is a rate a year, so give {option('periods_per_year')} too."
            )
        if self.calendar is not None and not isinstance(rows, pd.DatetimeIndex):
            raise InputError(f"{option('calendar')} needs dated rows. Use {option('step')}.")
        window = window or max(round(per_year or 1), 1)
        if unset["step"]:
            step = max(round((per_year or 1) / 12), 1)
        first = max(self.first, window + self.delay)
        if first >= len(rows):
            delayed = f" and a delay of {self.delay:,}" if self.delay else ""
            raise InputError(
                f"A window of {window:,}{delayed} leaves none of the {len(rows):,} returns to test "
                f"on. Lower {option('window')} or give a longer history."
            )
        if isinstance(self.cost_bps, Mapping):
            check_names([name for name in self.cost_bps if name != OTHERS], market, "cost_bps")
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

    def cash_return(self, periods_per_year: float | None) -> float:
        """Return what cash earns in one period."""
        return float((1 + self.cash_rate) ** (1 / (periods_per_year or 1)) - 1)

    def describe(self, periods_per_year: float | None) -> dict[str, str]:
        """Return the settings in words."""
        period = period_name(periods_per_year)
        window, costs = counted(self.window or 0, period), self.cost_bps
        if isinstance(costs, Mapping):
            cost = ", ".join(f"{name}: {value:g} bp" for name, value in costs.items())
        else:
            cost = f"{costs:g} bp"
        return {
            "Window": f"growing from {window}" if self.growing else f"rolling, {window}",
            "Rebalancing": self.calendar or f"every {counted(self.step or 0, period)}",
            "Trades": f"{counted(self.delay, period)} after the window closes"
            if self.delay
            else "at the prices that close the window",
            "Between rebalances": "holdings drift"
            if self.hold == "drift"
            else f"weights are restored every {period}, at cost",
            "Cost": f"{cost} of the value traded",
            "Cash earns": f"{percent(self.cash_rate)} a year",
            "Cash buffer": percent(self.cash_buffer),
            "No-trade band": percent(self.band),
            "Delisted": f"after more than {counted(self.delist_after, period)} without a quote",
        }
