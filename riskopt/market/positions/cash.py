"""The cash of an export: rows among the positions, a line above them, or a table of its own."""

import math
from collections.abc import Mapping, Sequence

from riskopt.market.positions import words
from riskopt.market.positions.entries import Entry, amount_of, figures_outside, worth_of
from riskopt.market.positions.layout import all_blocks
from riskopt.market.vocabulary import fold
from riskopt.phrases import warning
from riskopt.settings import check_number
from riskopt.wording import listing, percent

_SIGNS = "$€£¥₹"


def cash_in_rows(rows: Sequence[Entry], notes: list[str]) -> dict[str, float]:
    """Add up the rows of cash by currency, which is ``""`` where the file has only one."""
    entries = [entry for entry in rows if entry.kind == "cash"]
    if len(entries) > 1 or any(not words.CASH.fullmatch(entry.name) for entry in entries):
        named = listing(f"{entry.name} ({entry.amount:,.2f})" for entry in entries)
        notes.append(f"Counted as cash: {named}.")
    # A total that adds the rows as they stand shows that they are in one currency.
    whole = worth_of(entry for entry in rows if entry.kind != "total") or math.nan
    totals = [entry.figures.get("value", math.nan) for entry in rows if entry.kind == "total"]
    converted = any(math.isclose(whole, total, abs_tol=0.05) for total in totals) or any(
        entry.table.converts or entry.figures.get("quantity", entry.amount) != entry.amount
        for entry in entries
    )
    balances: dict[str, list[Entry]] = {}
    for entry in entries:
        text = "".join(entry.table.block.sheet.lines[entry.row])
        text = entry.cell("value") or text * ("value" in entry.table.columns)
        sign = next((sign for sign in _SIGNS if sign in text), "")
        balances.setdefault("" if converted else sign or entry.currency, []).append(entry)
    return {currency: amount_of(same) for currency, same in balances.items()}


def cash_elsewhere(
    rows: Sequence[Entry], decimal: str | None, notes: list[str]
) -> dict[str, float]:
    """Find the cash outside the `rows` of positions: a closing balance, or a line of its own."""
    sheet = rows[0].table.block.sheet
    closing: dict[str, tuple[int, int]] = {}
    lines = []
    current = {
        row: at
        for block in all_blocks(sheet)
        if not words.columns_of(block.header, "quantity", "opened", "trade")
        for at, name in enumerate(block.header)
        if fold(name) == "currenttotal" or words.role_of(name)[0] == "value"
        for row in block.rows
    }
    for row, label, figures in figures_outside(rows):
        if fold(label) in words.CLOSING_CASH:
            closing[sheet.lines[row][figures[0] - 1].replace(label, "")] = row, figures[0]
        elif words.CASH.fullmatch(label):
            if current.get(row) in figures:
                lines.append((row, current[row]))
            elif len(sheet.cells(row)) == 2:
                lines.append((row, figures[0]))
    whole = [place for name, place in closing.items() if words.ALL_CURRENCIES.fullmatch(name)]
    if whole or len(lines) == 1:
        closing = {"": (whole or lines)[0]}
    if closing:
        places = listing(sheet.grid.rows[row] for row, _ in closing.values())
        notes.append(f"The cash is that of row {places}, outside the table of positions.")
    return {name: sheet.figure(*place, decimal) for name, place in closing.items()}


def settled(balances: Mapping[str, float], given: float | None, notes: list[str]) -> float | None:
    """Return the one amount of cash, if there is one."""
    held = {currency: amount for currency, amount in balances.items() if amount}
    stated = listing(f"{amount:,.2f} {currency}".strip() for currency, amount in held.items())
    if given is not None:
        given = check_number(given, "cash")
        notes.append(f"The cash is {given:,.2f} as set{stated and f', not {stated} as stated'}.")
        return given
    if len(held) > 1:
        notes.append(warning(f"No rate is given to add up the cash: {stated}."))
    elif not balances:
        notes.append("No cash is stated.")
    return math.fsum(held.values()) if balances and len(held) < 2 else None


def cash_weight(entries: Sequence[Entry], notes: list[str]) -> float:
    """Return the weight of cash: whatever is not in an asset or a contract."""
    money = [entry for entry in entries if entry.kind == "cash"]
    invested = amount_of(e for e in entries if e.kind != "cash" and not math.isnan(e.amount))
    if money:
        rows = listing(f"{entry.name} ({percent(entry.amount)})" for entry in money)
        notes.append(f"Counted as cash: {rows}.")
    if abs((total := invested + amount_of(money)) - 1) > 1e-6:
        rest = "the rest is cash" if total < 1 else "the excess is borrowed"
        notes.append(f"The rows come to {percent(total, 6)} of the portfolio; {rest}.")
    return round(1 - invested, 14) + 0.0
