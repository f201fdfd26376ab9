"""What is held: quantities by asset, and cash."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from riskopt.errors import InputError, suggestion
from riskopt.market import read_named_numbers
from riskopt.market.names import match_name, name_key
from riskopt.market.reading.sources import Source, source_name
from riskopt.settings import check_number, number_table
from riskopt.wording import listing

_CASH = re.compile(
    r"\W*(cash( balance| (&|and) cash (equivalents|investments))?|bargeld|barbestand|kasse"
    r"|liquidität|liquidités|espèces|efectivo|liquidità)"
    r"(\W+(usd|eur|gbp|chf|jpy|cad|aud|sek|nok|dkk|hkd|inr|cny))?\W*"
)


@dataclass(frozen=True)
class Holdings:
    """Shares by asset, negative if short, and cash in the currency of the prices.

    `guessed_cash_row` is the name of the row that was taken for cash without being told.
    """

    quantities: Mapping[str, float]
    cash: float
    guessed_cash_row: str | None = field(default=None, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        given = number_table(self.quantities, "The quantity")
        object.__setattr__(self, "quantities", {name: q for name, q in given.items() if q})
        object.__setattr__(self, "cash", check_number(self.cash, "The cash"))

    @property
    def look_like_weights(self) -> bool:
        quantities = self.quantities.values()
        return any(q % 1 for q in quantities) and abs(sum(quantities) + self.cash - 1) < 1e-3

    def spelt_as(self, assets: Sequence[str]) -> "Holdings":
        """Return the holdings under the market's spelling of their names."""
        row = self.guessed_cash_row
        if row is not None and match_name(row, assets) is not None:
            raise InputError(
                f"The holdings' row {row!r} could be cash or the asset of that name. Set "
                "cash_row under [holdings] to the name of the row that is cash."
            )
        quantities: dict[str, float] = {}
        for name, quantity in self.quantities.items():
            at = match_name(name, assets)
            spelt = name if at is None else assets[at]
            if spelt in quantities:
                raise InputError(f"The holdings list {spelt!r} twice. List it once.")
            quantities[spelt] = quantity
        return replace(self, quantities=quantities)


def read_holdings(
    source: Source,
    *,
    cash_row: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Holdings:
    """Read a table of asset and quantity, from a path, an open binary file or a DataFrame.

    One row holds the cash: the one named `cash_row`, or else the one with a name like ``Cash``.
    """
    rows = read_named_numbers(source, decimal=decimal, encoding=encoding)
    if cash_row is None:
        found = [name for name in rows if _CASH.fullmatch(name_key(name))]
    else:
        found = [name for name in rows if name_key(name) == name_key(cash_row)]
    if not found:
        wanted = cash_row or "Cash"
        raise InputError(
            f"{source_name(source)} has no cash row.{suggestion(wanted, rows)} Add a row such as "
            f"'{wanted},0', or set cash_row under [holdings] to the name that it has."
        )
    if len(found) > 1:
        raise InputError(
            f"{source_name(source)} has several rows that look like cash: {listing(found)}. "
            "Add them up in one row, or set cash_row under [holdings] if the others are assets."
        )
    cash = rows.pop(found[0])
    return Holdings(rows, cash, guessed_cash_row=None if cash_row else found[0])
