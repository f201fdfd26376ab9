"""The risk measures of the catalogue, as objectives and as limits."""

from typing import Any

from riskopt.measures import Volatility
from riskopt.settings import Setting
from riskopt.wording import capitalised

from ..choices.measures import kind_of, offered_measures, parameters_of
from ..display import plain
from ..workspace.keeping import current
from .widgets import choice, choices, grid, setting_input, setting_inputs


def choose_measure(name: str, default: str | None = None, **options: Any) -> str | None:
    """Ask for a measure, and for any parameters but the level, which the sidebar has."""
    offered = offered_measures()
    if name == "strategy.measure" and (stored := current().get(name)):
        offered.setdefault(stored, stored)
    if chosen := choice("Risk measure", name, _capitalised(offered), default, **options):
        _ask_parameters(chosen)
    return chosen


def _capitalised(titles: dict[str, str]) -> dict[str, str]:
    return {name: capitalised(title) for name, title in titles.items()}


def _ask_parameters(name: str) -> None:
    setting_inputs(parameters_of(name), f"parameters.{kind_of(name).name}")


def draw_risk_limits(period: str, columns: int) -> None:
    titles = offered_measures()
    names = choices("Other risk limits", "risks", _capitalised(titles), placeholder="none")
    for name, cell in zip(names, grid(len(names), columns), strict=False):
        kind, title = kind_of(name), titles.get(name, name)
        one = Setting(
            label=plain(f"Max {title}"),
            form="number",
            fraction=kind.scales,
            per_period=kind.scales and not kind.ordered,
        )
        with cell:
            spans = {"yearly": kind is Volatility} if one.per_period else {}
            setting_input(one, f"risk.{name}", period, **spans)
            _ask_parameters(name)
