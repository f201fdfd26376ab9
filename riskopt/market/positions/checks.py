"""A file's figures against each other: quantity times price, and the rows against their total."""

import math
from collections.abc import Iterator, Sequence

from riskopt.market.positions import words
from riskopt.market.positions.entries import Entry, amount_of, figures_outside, worth_of
from riskopt.market.vocabulary import fold
from riskopt.phrases import warning
from riskopt.wording import counted, listing

# A value is often struck a moment before or after the price that is shown beside it.
_PRICE_SLACK = 0.01
_CENT = 0.01


def check_values(entries: Sequence[Entry], notes: list[str]) -> None:
    checked, wrong = 0, []
    for entry in entries:
        figures = entry.figures
        value = figures.get("local", figures.get("value"))
        if entry.kind != "asset" or value is None or not {"quantity", "price"} <= figures.keys():
            continue
        base, rate = entry.table.base, figures.get("rate") or 1.0
        if base and entry.currency not in ("", base) and not {"local", "rate"} & figures.keys():
            continue
        product = figures["quantity"] * figures["price"]
        slack = _PRICE_SLACK * abs(product) + _CENT * (1 + abs(figures["quantity"]) / 2)
        scales = [
            1,
            rate,
            1 / rate,
            *[0.01, 0.01 / rate] * (entry.currency in words.QUOTED_IN_CENTS),
        ]
        checked += 1
        if all(abs(product - value / scale) > slack for scale in scales):
            wrong.append(f"{entry.name} on {entry.place} ({product:,.2f} against {value:,.2f})")
    if wrong:
        notes.append(warning(f"Quantity times price is not the stated value: {listing(wrong)}."))
    elif checked:
        notes.append(f"Quantity times price agrees with the value on {counted(checked, 'row')}.")


def check_totals(entries: Sequence[Entry], role: str, notes: list[str]) -> None:
    """Compare each total with the rows above it: back to any earlier total or header."""
    agreed = []
    for at, total in enumerate(entries):
        column = "value" if "value" in total.figures else role
        if total.kind != "total" or column not in total.figures:
            continue
        stated, sums = total.figures[column], list(_sums(entries[:at], total, column))
        if any(_agrees(stated, found, count, column) for found, count in sums):
            agreed.append(f"{stated:,.10g}")
        elif sums:
            found = min((found for found, _ in sums), key=lambda found: abs(found - stated))
            notes.append(_mismatch(total.place, stated, found))
    if agreed:
        notes.append(f"The rows add up to the stated total: {listing(agreed)}.")


def check_stated_total(rows: Sequence[Entry], decimal: str | None, notes: list[str]) -> None:
    """Compare the positions with a line outside their table that gives their value."""
    sheet = rows[0].table.block.sheet
    stated = [
        (row, figures[0])
        for row, label, figures in figures_outside(rows)
        if fold(label) in words.STATED_TOTAL and len(sheet.cells(row)) == 2
    ]
    found = worth_of(entry for entry in rows if entry.kind != "total")
    if len(stated) == 1 and found is not None:
        total, place = sheet.figure(*stated[0], decimal), f"row {sheet.grid.rows[stated[0][0]]}"
        cash = amount_of(entry for entry in rows if entry.kind == "cash")
        if any(_agrees(total, one, len(rows), "value") for one in (found, found - cash)):
            notes.append(f"The rows add up to the value on {place}: {total:,.10g}.")
        else:
            notes.append(_mismatch(place, total, found))


def _mismatch(place: str, stated: float, found: float) -> str:
    return warning(
        f"The total on {place} is {stated:,.10g}, but the rows add up to {found:,.10g}. A position "
        "may be missing, or listed twice."
    )


def _agrees(stated: float, found: float, rows: int, role: str) -> bool:
    """Say whether a total and a sum differ only by the rounding of each row."""
    slack = _CENT * (rows + 1) if role == "value" else 1e-3 * abs(stated)
    return math.isclose(stated, found, rel_tol=1e-5, abs_tol=slack)


def _sums(above: Sequence[Entry], total: Entry, column: str) -> Iterator[tuple[float, int]]:
    found, count, below = 0.0, 0, total
    for entry in reversed(above):
        ends_cash = below.kind == "cash" != entry.kind and words.CASH.fullmatch(total.name)
        if count and (entry.kind == "total" or entry.table is not below.table or ends_cash):
            yield found, count
        below = entry
        if entry.kind == "total":
            continue
        # A total that is converted from another currency cannot be checked.
        if not entry.table.converts and total.cell("currency") not in ("", entry.cell("currency")):
            return
        in_money = column == "value" and entry.kind == "cash"
        found += (entry.worth or 0.0) if in_money else entry.figures.get(column, 0.0)
        count += 1
    if count:
        yield found, count
