"""What is held: quantities by asset, and cash."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from riskopt.errors import InputError, suggestion
from riskopt.market import Positions, load_holdings
from riskopt.market.positions.matching import Named
from riskopt.market.positions.weighing import check_cash_is_no_asset
from riskopt.market.reading.sources import Source
from riskopt.phrases import Advice, Phrase, option
from riskopt.settings import check_number, number_table


@dataclass(frozen=True)
class Holdings:
    """Shares by asset, negative if short, and cash in the currency of the prices.

    `notes` say how they were read and matched, and `read` is their file, until they are matched.
    """

    quantities: Mapping[str, float]
    cash: float
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)
    read: Positions | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        given = number_table(self.quantities, "The quantity")
        object.__setattr__(self, "quantities", {name: q for name, q in given.items() if q})
        object.__setattr__(self, "cash", check_number(self.cash, "The cash"))

    @property
    def look_like_weights(self) -> bool:
        quantities = self.quantities.values()
        return any(q % 1 for q in quantities) and abs(sum(quantities) + self.cash - 1) < 1e-3

    def spelt_as(self, assets: Sequence[str]) -> "Holdings":
        """Return the holdings under the market's names. Any other name stays as it is."""
        named, notes = Named(self.quantities, "The holdings"), list(self.notes)
        if self.read is not None:
            check_cash_is_no_asset(self.read.guessed_cash, assets)
            named = self.read.amounts.with_values(self.quantities, self.read.amounts.spare)
        # GOOG may well be held beside a universe with GOOGL. A true slip will lack a price.
        quantities, outside = named.match(assets, notes, slips=False)
        quantities |= {name: named[name] for name in outside}
        return replace(self, quantities=quantities, notes=tuple(notes), read=None)


def read_holdings(source: Source, **options: Any) -> Holdings:
    """Read the quantities and the cash that orders need. `options` are `load_holdings`'s."""
    read = load_holdings(source, expected="quantities", **options)
    if read.quantities is None:
        raise InputError(
            f"{read.source} holds {read.kind}, and orders need the number of shares. Give a table "
            "of asset and quantity, or the broker's export of the positions."
        )
    read.check_cash_adds_up()
    if read.cash is None:
        raise InputError(
            f"{read.source} has no cash row.{suggestion('Cash', read.quantities)}"
            + Phrase(Advice("cash", " Give the amount as " + option("cash") + ", even if 0."))
            + " A row such as 'Cash,0' gives it in the file, and "
            + option("cash_row")
            + " names a row that is called something else."
        )
    return Holdings(read.quantities, read.cash, notes=read.notes, read=read)
