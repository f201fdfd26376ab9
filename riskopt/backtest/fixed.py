"""`FixedWeights`: a portfolio that is given, as a strategy."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from riskopt.errors import InputError
from riskopt.market import Market
from riskopt.settings import check_settings, number_table, setting


@dataclass(frozen=True)
class FixedWeights:
    """Buy these weights, whatever the past says.

    Attributes
    ----------
    weights
        Fractions of the value, by name. What they leave of 1 is cash.
    rebalance
        Whether each rebalance restores them. If not, they are bought once and left alone.
    """

    weights: Mapping[Any, float] | pd.Series
    _: KW_ONLY
    rebalance: bool = setting(
        True, "Restore the weights", "Trade back to them at each rebalance, or leave them alone."
    )

    def __post_init__(self) -> None:
        check_settings(self)
        object.__setattr__(self, "weights", number_table(self.weights, "The fixed weights"))
        if not any(weight for _, weight in self.weights.items()):
            raise InputError("The fixed weights hold nothing. Give some by name, as fractions.")

    @property
    def name(self) -> str:
        return "fixed weights" if self.rebalance else "buy and hold"

    def __call__(self, past: Market, current: pd.Series) -> dict[Any, float]:
        wanted = dict(self.weights.items())
        if self.rebalance or not current.any():
            return wanted
        # What had no price at first is bought later, with the cash that was left for it.
        held = current[current != 0].to_dict()
        missing = {name: weight for name, weight in wanted.items() if name not in held}
        asked = sum(missing.values())
        set_aside = asked + 1 - sum(wanted.values())
        scale = max(1 - current.sum(), 0) / set_aside if asked > 0 and set_aside > 0 else 1
        return held | {name: weight * scale for name, weight in missing.items()}
