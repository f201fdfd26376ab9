"""`Trading`: the terms on which target weights become orders."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError, suggestion
from riskopt.models.constraints import ByAsset
from riskopt.models.groups import OTHERS
from riskopt.settings import check_number

FRACTION_OF_A_SHARE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Trading:
    """Amounts are in the currency of the prices.

    Attributes
    ----------
    cost_bps, fee_per_order
        The fee: basis points of each order's value, for all assets or by name, plus an amount.
    cash_buffer
        The share of the value, after fees, that the orders must leave in cash.
    fractional, lot_size
        Orders are multiples of `lot_size` shares, for all assets or by name. Where it is not set,
        the lot is one share, or a millionth of one if `fractional`. A position closes in full.
    min_trade
        No order is worth less than this amount.
    band
        Nothing is traded while every weight is within this distance of its target.
    outside
        What becomes of a holding that is not one of the market's assets. One that is kept
        counts in no weight, limit or risk figure.
    """

    cost_bps: ByAsset = 0.0
    fee_per_order: float = 0.0
    cash_buffer: float = 0.0
    fractional: bool = False
    lot_size: ByAsset | None = None
    min_trade: float = 0.0
    band: float = 0.0
    outside: Literal["keep", "sell"] = "keep"

    def __post_init__(self) -> None:
        # The terms that a backtest shares are held to its rules.
        WalkForward(cost_bps=self.cost_bps, cash_buffer=self.cash_buffer, band=self.band)
        for name in ("fee_per_order", "min_trade"):
            check_number(getattr(self, name), name, at_least=0)
        for lot in _numbers(self.lot_size):
            check_number(lot, "lot_size", at_least=1e-8)
        if self.outside not in ("keep", "sell"):
            raise InputError(f"outside must be 'keep' or 'sell', not {self.outside!r}.")

    def cost_bps_of(self, asset: str) -> float:
        return _look_up(self.cost_bps, asset, 0.0)

    def lot_of(self, asset: str) -> float:
        return _look_up(self.lot_size, asset, FRACTION_OF_A_SHARE if self.fractional else 1.0)

    def check_names(self, assets: Collection[str]) -> None:
        """Refuse a misspelt name, which would silently leave its asset on the default terms."""
        for setting in ("cost_bps", "lot_size"):
            values = getattr(self, setting)
            for name in values if isinstance(values, Mapping) else ():
                if name != OTHERS and name not in assets:
                    raise InputError(
                        f"{setting} names {name!r}, which is neither an asset nor a holding."
                        f"{suggestion(name, assets) or ' Delete it.'}"
                    )


def _numbers(values: ByAsset | None) -> list[float]:
    if isinstance(values, Mapping):
        return list(values.values())
    return [] if values is None else [values]


def _look_up(values: ByAsset | None, asset: str, default: float) -> float:
    if isinstance(values, Mapping):
        return values.get(asset, values.get(OTHERS, default))
    return default if values is None else values
