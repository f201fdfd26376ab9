"""`load_holdings`: what a broker's export, a fund's holdings or a plain table says is held."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market.options import LoadOptions
from riskopt.market.positions import words
from riskopt.market.positions.blocks import read_sheets
from riskopt.market.positions.cash import cash_elsewhere, cash_in_rows, cash_weight, settled
from riskopt.market.positions.checks import check_stated_total, check_totals, check_values
from riskopt.market.positions.entries import Entry, amount_of, worth_of
from riskopt.market.positions.lots import by_name
from riskopt.market.positions.matching import Named
from riskopt.market.positions.named import Aliases, finished
from riskopt.market.positions.selection import select_rows
from riskopt.market.positions.units import Held, as_fractions, kind_of
from riskopt.market.reading.sources import Source, source_name
from riskopt.phrases import Advice, Phrase, is_warning, option, warning
from riskopt.wording import counted, listing, quoted


class Contract(NamedTuple):
    """An option, a future or a bond. Its `amount` is in the unit of the file's other positions."""

    name: str
    kind: str
    amount: float | None
    value: float | None


@dataclass(frozen=True, kw_only=True)
class Positions:
    """What a file says is held, by the names that it uses.

    Attributes
    ----------
    kind
        What the file gives: ``quantities``, ``values`` or ``weights``.
    quantities
        Shares, negative if short; None unless that is the `kind`.
    values
        Each position's worth, if the file states that for all of them in one currency.
    weights
        Fractions of the portfolio; None if the `kind` is quantities.
    cash
        Money, or a fraction if the `kind` is weights. None if the file has none, or has several
        currencies and does not convert them; `balances` then lists those.
    contracts
        The options, futures and bonds, which are in none of the above.
    notes, warnings
        Every decision taken while reading; and those of the notes that call for a check.
    """

    kind: Held
    amounts: Named[float]
    values: Mapping[str, float] | None = None
    cash: float | None = None
    balances: Mapping[str, float] = field(default_factory=dict)
    contracts: tuple[Contract, ...] = ()
    notes: tuple[str, ...] = ()
    # The rows taken for cash that could as well be assets, and the currencies that all trade in.
    guessed_cash: tuple[str, ...] = ()
    currencies: tuple[str, ...] = ()

    def __repr__(self) -> str:
        head = f"Positions({self.kind} of {counted(len(self.amounts), 'asset')}, cash={self.cash})"
        return "\n".join([head, *(f"  {note}" for note in self.notes)])

    @property
    def source(self) -> str:
        return self.amounts.source

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(filter(is_warning, self.notes))

    @property
    def quantities(self) -> dict[str, float] | None:
        return dict(self.amounts) if self.kind == "quantities" else None

    @property
    def weights(self) -> dict[str, float] | None:
        if self.kind == "values":
            return self.by_value()
        return dict(self.amounts) if self.kind == "weights" else None

    def by_value(self) -> dict[str, float]:
        """Return the weights that the file's own values and its cash give."""
        self.check_cash_adds_up()
        if self.values is None:
            raise InputError(
                f"{self.source} does not give every position's value in one currency, so it has "
                "no weights. Add a column of weights or of market values."
            )
        if not (total := math.fsum([*self.values.values(), self.cash or 0.0])) > 0:
            raise InputError(f"{self.source}: the values add up to {total:,.2f}, not to above 0.")
        return {name: value / total for name, value in self.values.items()}

    def check_cash_adds_up(self) -> None:
        if self.balances and self.cash is None:
            raise InputError(
                f"{self.source} has several rows of cash, in different currencies, and no rate to "
                "add them up. Put their sum, in the currency of the prices, in one "
                "row" + Phrase(Advice("cash", " or in " + option("cash"))) + "."
            )


def load_holdings(
    source: Source,
    *,
    cash: float | None = None,
    cash_row: str | None = None,
    aliases: Aliases = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    expected: Literal["quantities", "weights"] | None = None,
) -> Positions:
    """Read what is held from a path, an open binary file, a DataFrame or a Series.

    Parameters
    ----------
    cash
        The cash, in the currency of the prices. It replaces any that the file states.
    cash_row
        The name of the one row that is cash, if that is not to be detected.
    aliases
        A mapping or a file of two columns: a name in this file, and the asset that it stands for.
    sheet
        The name of the workbook's sheet to read.
    decimal, encoding
        As for `load`.
    expected
        What to take the figures for where no header says, or where the file has both.
    """
    name, notes = source_name(source), list[str]()
    if isinstance(source, pd.Series):
        header = source.name if words.role_of(str(source.name))[0] in words.AMOUNTS else "amount"
        source = source.rename_axis("asset").to_frame(header)
    sheets = read_sheets(source, LoadOptions(decimal=decimal, encoding=encoding), notes)
    role, rows = select_rows(name, sheets, sheet, decimal, cash_row, expected, notes)
    entries = [entry for entry in rows if entry.kind != "total"]
    money = [entry for entry in entries if entry.kind == "cash"]
    if cash_row is not None and not money and cash is None:
        raise InputError(
            f"{name} has no cash row {quoted(cash_row)}."
            f"{suggestion(cash_row, [entry.name for entry in entries])} Add it, or correct "
            + option("cash_row")
            + "."
        )
    kind = kind_of(entries, role, expected, notes)
    if kind == "weights":
        entries = as_fractions(entries, role, notes)
    positions = _positions(name, kind, entries, notes)
    check_values(entries, notes)
    check_totals(rows, role, notes)
    guessed = {
        name: amount_of(same)
        for name, same in by_name([entry for entry in entries if entry.kind == "cash"], []).items()
        if cash_row is None and role in same[0].figures
    }
    if kind == "weights":
        if cash is not None:
            raise InputError(option("cash") + f" is money, and {name} holds weights. Leave it out.")
        amounts = positions.amounts
        positions = replace(
            positions,
            amounts=amounts.with_values(amounts, {**amounts.spare, **guessed}),
            cash=cash_weight(entries, notes),
        )
    else:
        check_stated_total(rows, decimal, notes)
        balances = cash_in_rows(rows, notes) if money else cash_elsewhere(rows, decimal, notes)
        positions = replace(
            positions,
            cash=settled(balances, cash, notes),
            balances=balances if len(balances) > 1 else {},
            guessed_cash=tuple(guessed),
        )
    told: list[str] = []
    amounts = finished(positions.amounts, aliases, list(dict.fromkeys(notes)), told)
    values = positions.values and dict(zip(amounts, positions.values.values(), strict=True))
    return replace(positions, amounts=amounts, values=values, notes=tuple(told))


def _positions(source: str, kind: Held, entries: Sequence[Entry], notes: list[str]) -> Positions:
    """Return all but the cash."""
    held = by_name([entry for entry in entries if entry.kind != "cash"], notes)
    assets = {name: rows for name, rows in held.items() if rows[0].kind == "asset"}
    contracts = tuple(
        Contract(
            name, rows[0].kind, None if math.isnan(x := amount_of(rows)) else x, worth_of(rows)
        )
        for name, rows in held.items()
        if name not in assets
    )
    if contracts:
        named = (
            f"{one.name} ({one.kind}{'' if one.value is None else f', worth {one.value:,.2f}'})"
            for one in contracts
        )
        notes.append(
            warning(
                "Not shares, so in no weight or order unless the data has their prices: "
                f"{listing(named, 50)}."
            )
        )
    amounts = Named(
        {name: amount_of(rows) for name, rows in assets.items()},
        source,
        {name: rows[0].names[1:] for name, rows in assets.items()},
        {one.name: one.amount for one in contracts if one.amount is not None},
    )
    shares = [entry for entry in entries if entry.kind == "asset"]
    currencies = tuple(sorted({c for e in shares for c in (e.currency, e.table.base) if c}))
    worths = {n: amounts[n] if kind == "values" else worth_of(rows) for n, rows in assets.items()}
    values = {name: worth for name, worth in worths.items() if worth is not None}
    comparable = len(currencies) < 2 or all(entry.table.converts for entry in shares)
    if len(currencies) > 1 and kind != "weights":
        notes.append(
            warning(f"The figures are in {listing(currencies)}. Prices and cash must be in one.")
        )
    return Positions(
        kind=kind,
        amounts=amounts,
        values=values if kind != "weights" and comparable and len(values) == len(assets) else None,
        contracts=contracts,
        currencies=currencies,
    )
