"""Whether a column holds quantities, values or weights, and weights in percent or in fractions."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Literal

from riskopt.errors import InputError
from riskopt.market.positions.entries import Entry
from riskopt.market.positions.layout import PositionTable
from riskopt.wording import quoted

Held = Literal["quantities", "values", "weights"]
_KINDS: dict[str, Held] = {
    "weight": "weights",
    "quantity": "quantities",
    "value": "values",
    "share": "weights",
}
# No portfolio is five times its capital, and no list in percent adds up to less.
_MOST_FRACTIONS = 5


def main_role(table: PositionTable, expected: Held | None) -> str:
    """Choose the column to read. A fund states weights beside its shares, and means the weights."""
    order = ("quantity",) * (expected == "quantities") + ("weight", "quantity", "value", "share")
    if expected == "quantities" and not table.columns.keys() & {"quantity", "value"}:
        order = ("amount", *order)
    return next((role for role in order if role in table.columns), "amount")


def kind_of(entries: Sequence[Entry], role: str, expected: Held | None, notes: list[str]) -> Held:
    """Go by the header; where that says nothing, by the figures and by what is `expected`."""
    table, amounts = entries[0].table, [entry.amount for entry in entries]
    cells = [entry.cell(role) for entry in entries if entry.kind == "asset"]
    small = sum(map(abs, amounts)) <= _MOST_FRACTIONS
    if any("%" in cell for cell in cells):
        return "weights"
    in_money = any(re.search(r"[$€£¥₹]|[A-Z]{3}", cell) for cell in cells)
    if role == "value" and table.is_bare and small and not in_money:
        return "weights"
    if role != "amount":
        return _KINDS[role]
    if in_money:
        return "values"
    if expected is not None:
        return expected
    total, source = math.fsum(amounts), table.block.sheet.grid.source
    if abs(total - 100) <= 1:
        raise InputError(
            f"{source}: the figures add up to {total:.6g}, and could be shares or percentages. "
            "Head their column 'quantity' or 'weight'."
        )
    kind: Held = "weights" if small and any(amount % 1 for amount in amounts) else "quantities"
    notes.append(
        f"No header says what the figures are. They add up to {total:,.10g}, and are read as "
        f"{kind}; the header 'quantity', 'weight' or 'value' overrides."
    )
    return kind


def as_fractions(entries: Sequence[Entry], role: str, notes: list[str]) -> list[Entry]:
    unit = _unit([entry for entry in entries if not math.isnan(entry.amount)], role, notes)
    return [replace(entry, amount=float(Decimal(repr(entry.amount)) / unit)) for entry in entries]


def _unit(entries: Sequence[Entry], role: str, notes: list[str]) -> int:
    """Return what the weights are to be divided by: 1 or 100."""
    if not entries or any("%" in entry.cell(role) for entry in entries):
        return 1
    table, amounts = entries[0].table, [entry.amount for entry in entries]
    total, gross, header = math.fsum(amounts), sum(map(abs, amounts)), table.header(role)
    marked = role == "share" or bool(re.search(r"%|percent|pct", header, re.IGNORECASE))
    if gross <= _MOST_FRACTIONS:
        # A spreadsheet stores 25% as 0.25, whatever the header says.
        if marked and table.block.sheet.grid.separator:
            notes.append(
                f"The weights under {quoted(header)} add up to {total:.6g}, and are read as "
                "fractions. If they are percentages, give each a percent sign."
            )
        return 1
    if marked or 90 <= total <= 110:
        notes.append(f"The weights add up to {total:.6g}, and are read as percentages.")
        return 100
    if abs(total) <= _MOST_FRACTIONS and max(map(abs, amounts)) <= _MOST_FRACTIONS:
        return 1
    raise InputError(
        f"{table.block.sheet.grid.source}: the weights sum to {total:,.6g}, which is near neither "
        "1 nor 100. Head their column 'weight (%)' if they are percentages, and 'quantity' or "
        "'value' if they are amounts."
    )
