"""`Trading`: the terms on which target weights become orders."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError, suggestion
from riskopt.models.constraints import ByAsset
from riskopt.models.groups import OTHERS
from riskopt.settings import Setting, check_settings, setting, settings_of

FRACTION_OF_A_SHARE = 1e-6


def _as_in_a_backtest(name: str) -> Any:
    shared = settings_of(WalkForward)[name]
    return field(default=shared.default, metadata={Setting: shared})


@dataclass(frozen=True, kw_only=True)
class Trading:
    """Amounts are in the currency of the prices."""

    cost_bps: ByAsset = _as_in_a_backtest("cost_bps")
    fee_per_order: float = setting(
        0.0, "Fee for each order", "An amount added to each order's fee.", at_least=0
    )
    cash_buffer: float = _as_in_a_backtest("cash_buffer")
    fractional: bool = setting(
        False, "Fractions of a share", "Where no lot is set, trade millionths of a share."
    )
    lot_size: ByAsset | None = setting(
        None,
        "Lot size",
        "Orders are multiples of so many shares. A position still closes in full.",
        keys="NAME",
        at_least=1e-8,
        unset="one share",
    )
    min_trade: float = setting(
        0.0, "Smallest order's value", "No order is worth less than this amount.", at_least=0
    )
    band: float = _as_in_a_backtest("band")
    outside: Literal["keep", "sell"] = setting(
        "keep",
        "Other holdings",
        "What becomes of a holding that is not among the assets. One that is kept counts in no "
        "weight, limit or risk figure.",
    )

    def __post_init__(self) -> None:
        check_settings(self)

    def cost_bps_of(self, asset: str) -> float:
        return _look_up(self.cost_bps, asset, 0.0)

    def lot_of(self, asset: str) -> float:
        return _look_up(self.lot_size, asset, FRACTION_OF_A_SHARE if self.fractional else 1.0)

    def check_names(self, assets: Collection[str]) -> None:
        """Refuse a misspelt name, which would silently leave its asset on the default terms."""
        for term in ("cost_bps", "lot_size"):
            values = getattr(self, term)
            for name in values if isinstance(values, Mapping) else ():
                if name != OTHERS and name not in assets:
                    raise InputError(
                        f"{term} names {name!r}, which is neither an asset nor a holding."
                        f"{suggestion(name, assets) or ' Delete it.'}"
                    )


def _look_up(values: ByAsset | None, asset: str, default: float) -> float:
    if isinstance(values, Mapping):
        return values.get(asset, values.get(OTHERS, default))
    return default if values is None else values
