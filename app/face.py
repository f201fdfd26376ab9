"""How the dashboard words the library's messages: in its own labels, and in percent."""

from collections.abc import Mapping
from typing import Any

import riskopt as ro
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import LoadOptions
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.phrases import FRACTIONS, Face
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.orders.trading import Trading
from riskopt.sampling.generators.catalog import GENERATOR_SETTINGS
from riskopt.settings import Setting, settings_of
from riskopt.wording import percent

_PLAIN = {
    "log-returns": "logarithmic returns",
    "gross-returns": "one plus the return",
    "fraction": "fractions: 0.01 is 1 %",
    "percent": "percent",
    "wide": "a column for each asset",
    "long": "a column of tickers",
}
YAHOO_SETTINGS = {
    "currency": Setting(label="Currency", help="Convert all prices to this currency.", form="text"),
    "skip_failed": Setting(
        label="Skip failed tickers",
        help="Go on without the tickers that Yahoo does not have.",
        form="switch",
        default=False,
    ),
}
HOLDINGS_SETTINGS = {
    "cash": Setting(
        label="Cash",
        help="In the currency of the prices. It replaces any cash that the file states.",
        form="number",
        unset="as in the file",
    ),
    "cash_row": Setting(label="The cash row's name", form="text", unset="detected"),
    "sheet": Setting(label="Sheet", form="text", unset="detected"),
}
_SETTINGS = {
    **settings_of(Guards),
    **settings_of(Trading),
    **HOLDINGS_SETTINGS,
    **YAHOO_SETTINGS,
    **GENERATOR_SETTINGS,
    **MODEL_SETTINGS,
    **settings_of(WalkForward),
    **settings_of(LoadOptions),
    **settings_of(ro.Constraints),
    "current_weights": Setting(label="Your holdings"),
    "window": Setting(label="Fit on the last"),
    "last": Setting(label="Fit on the last"),
}


def choice_words(one: Setting) -> dict[Any, str]:
    """Return the values that a page offers for a setting, each in plain words."""
    offered = one.choices or (one.examples() if one.examples else ())
    if isinstance(offered, Mapping):
        return dict(offered)
    return {value: _PLAIN.get(value, str(value)) for value in offered}


class PageFace(Face):
    def mention(self, name: str, value: Any) -> str:
        one = _SETTINGS.get(name) or Setting(label=name.replace("_", " ").capitalize())
        if value is None or (value is True and not one.choices):
            return f"“{one.label}”"
        shown = percent(value) if one.fraction else choice_words(one).get(value, value)
        return f"“{one.label}” to {shown}"

    def share(self, value: float, digits: int) -> str:
        return percent(value, digits)

    def offers(self, name: str) -> bool:
        return name != FRACTIONS
