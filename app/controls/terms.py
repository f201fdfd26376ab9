"""The terms of trading that Backtest and Rebalance share."""

from riskopt.backtest.timing import CALENDARS
from riskopt.rebalance.orders.trading import Trading
from riskopt.settings import settings_of

from ..choices.terms import USUAL_CALENDAR
from .widgets import choice, setting_input, setting_inputs


def choose_calendar() -> str:
    return choice("Rebalance", "strategy.calendar", CALENDARS, USUAL_CALENDAR)


def choose_cost() -> None:
    setting_input(settings_of(Trading)["cost_bps"], "trading.cost_bps")


def draw_trading(*names: str, columns: int) -> None:
    setting_inputs({name: settings_of(Trading)[name] for name in names}, "trading", columns=columns)
