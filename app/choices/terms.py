"""The terms of trading and the guards that the workspace amounts to."""

from typing import Any

import riskopt as ro
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.orders.trading import Trading
from riskopt.settings import settings_of

from ..workspace.state import Workspace
from .lapses import Lapses
from .named import joined_table

USUAL_CALENDAR = "monthly"


def read_trading(workspace: Workspace) -> Trading:
    # A cost or a lot may be that of a holding outside the data, so the orders check the names.
    named = {name for table in workspace.table("named.trading").values() for name in table}
    return Trading(**joined_table(workspace, "trading", settings_of(Trading), named, Lapses()))


def read_guards(workspace: Workspace) -> Guards:
    return Guards(**workspace.table("guards"))


def usual_first_window(market: ro.Market) -> int:
    """Return the rows that a growing window starts from: two years, or half if that is less."""
    rows = len(market.returns)
    return max(min(round(2 * (market.periods_per_year or rows)), rows // 2), 2)


def read_window(workspace: Workspace, market: ro.Market) -> dict[str, Any]:
    """Return `window` and `growing`, as a backtest and a configuration take them."""
    if (window := workspace.get("strategy.window")) is not None:
        return {"window": window, "growing": False}
    return {"window": workspace.get("first_window", usual_first_window(market)), "growing": True}
