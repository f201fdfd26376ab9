"""How the dashboard words the library's messages: in its own labels, and in percent."""

from typing import Any

import riskopt as ro
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import LoadOptions
from riskopt.models.catalog import MODEL_SETTINGS
from riskopt.phrases import FRACTIONS, Face
from riskopt.sampling.generators.catalog import GENERATOR_SETTINGS
from riskopt.settings import Setting, settings_of
from riskopt.wording import percent

YAHOO_SETTINGS = {
    "currency": Setting(label="Currency", help="Convert all prices to this currency.", form="text"),
    "skip_failed": Setting(
        label="Skip failed tickers",
        help="Go on without the tickers that Yahoo does not have.",
        form="switch",
        default=False,
    ),
}
_SETTINGS = {
    **YAHOO_SETTINGS,
    **GENERATOR_SETTINGS,
    **MODEL_SETTINGS,
    **settings_of(WalkForward),
    **settings_of(LoadOptions),
    **settings_of(ro.Constraints),
}


class PageFace(Face):
    def mention(self, name: str, value: Any) -> str:
        one = _SETTINGS.get(name) or Setting(label=name.replace("_", " ").capitalize())
        if value is None or (value is True and not one.choices):
            return f"“{one.label}”"
        words = one.choices if isinstance(one.choices, dict) else {}
        return f"“{one.label}” to {percent(value) if one.fraction else words.get(value, value)}"

    def share(self, value: float, digits: int) -> str:
        return percent(value, digits)

    def offers(self, name: str) -> bool:
        return name != FRACTIONS
