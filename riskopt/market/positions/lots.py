"""Positions that take several rows: lots, with or without their sum above, and accounts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from riskopt.errors import InputError
from riskopt.market.names import name_key
from riskopt.market.positions import words
from riskopt.market.positions.entries import Entry
from riskopt.market.positions.named import duplicate, told_apart
from riskopt.market.vocabulary import fold
from riskopt.wording import listing, quoted


def without_repeats(entries: list[Entry], notes: list[str]) -> list[Entry]:
    """Count each position of a table once: by its summary row if it has one, else by its lots."""
    named: list[Entry] = []
    for entry in entries:
        named.append(replace(entry, names=named[-1].names) if entry.kind == "lot" else entry)
    kept, summarised = [], []
    for rows in _runs(named):
        first, *lots = rows
        if lots and first.kind not in ("cash", "total") and _is_summary(first, lots):
            summarised.append(first.name)
            rows = [first]
        elif lots and first.kind not in ("cash", "total") and math.isnan(first.amount):
            rows = lots
        kept += [replace(row, kind=first.kind) if row.kind == "lot" else row for row in rows]
    if summarised:
        notes.append(
            f"Given in sum and by lot, and counted once: {listing(dict.fromkeys(summarised))}."
        )
    return kept


def _runs(entries: list[Entry]) -> list[list[Entry]]:
    """Cut the rows wherever the name changes, or a possible sum follows a lot."""
    runs = [entries[:1]] if entries else []
    for above, entry in pairwise(entries):
        same = name_key(entry.name) == name_key(above.name)
        if (
            same
            and (entry.kind == "total") == (above.kind == "total")
            and (_is_lot(entry) or not _is_lot(above))
        ):
            runs[-1].append(entry)
        else:
            runs.append([entry])
    return runs


def _is_lot(entry: Entry) -> bool:
    level = fold(entry.cell("level"))
    return level == "lot" if level else entry.kind == "lot" or _is_dated(entry)


def _is_summary(first: Entry, lots: list[Entry]) -> bool:
    if first.table.is_bare or math.isnan(first.amount) or "quantity" not in first.figures:
        return False
    total = math.fsum(lot.amount for lot in lots)
    adds_up = math.isclose(first.amount, total, rel_tol=1e-6, abs_tol=1e-3)
    source = first.table.block.sheet.grid.source
    unnamed = all(lot.kind == "lot" for lot in lots)
    marked = all(fold(lot.cell("level")) == "lot" for lot in lots)
    if (marked and fold(first.cell("level")) != "lot") or (unnamed and not _is_dated(first)):
        if not adds_up:
            raise InputError(
                f"{source}, {first.place}: {quoted(first.name)} has {first.amount:,.10g}, but the "
                f"lots under it add up to {total:,.10g}. Export the file again, or name each row."
            )
        return True
    accounts = {lot.cell("account") for lot in lots} - {""}
    if not adds_up or _is_dated(first) or first.cell("side"):
        return False
    if first.cell("account") and accounts - {first.cell("account")}:
        return False
    costs = [row.figures.get("cost", math.nan) for row in (first, *lots)]
    paid = math.fsum(lot.amount * cost for lot, cost in zip(lots, costs[1:], strict=True))
    if abs(paid - costs[0] * total) > 0.005 * abs(paid):
        return False
    if all(map(_is_dated, lots)) or (accounts and not first.cell("account")):
        return True
    if (
        len(lots) == 1
        or first.cell("level")
        or len({row.cell("type") for row in (first, *lots)}) > 1
    ):
        return False
    raise InputError(
        f"{source}, {first.place}: {quoted(first.name)} has as much as the {len(lots)} rows under "
        "it, and may be their sum or one more lot. Delete the sum, or give each lot a date."
    )


def _is_dated(entry: Entry) -> bool:
    text = entry.cell("opened")
    return bool(words.DATE.fullmatch(text) or re.fullmatch(r"\d{8}", text))


def by_name(entries: Sequence[Entry], notes: list[str]) -> dict[str, list[Entry]]:
    """Gather the lots and the accounts of each position."""
    held: dict[str, list[Entry]] = {}
    spelt: dict[str, str] = {}
    for entry, (name, *_) in zip(entries, told_apart(list(map(_marks, entries))), strict=True):
        rows = held.setdefault(spelt.setdefault(name_key(name), name), [])
        if rows and entry.table.is_bare and rows[-1].table is entry.table:
            raise duplicate(entry.table.block, entry.row, entry.table.names[0], rows[-1].row)
        if rows and _is_later_snapshot(rows[-1], entry):
            raise InputError(
                f"{entry.table.block.sheet.grid.source} lists {quoted(name)} on several dates. "
                "Keep one date's rows; or, if they are lots, head the dates 'Trade Date'."
            )
        rows.append(entry)
    accounts = {entry.cell("account") for entry in entries} - {""}
    tables = {entry.table for entry in entries if entry.kind == "asset"}
    if len(accounts) > 1:
        notes.append(f"Added up {len(accounts)} accounts: {listing(sorted(accounts))}.")
    elif len(tables) > 1:
        notes.append(f"Added up {len(tables)} tables, as several accounts or sections.")
    if several := [f"{name} ({len(rows)})" for name, rows in held.items() if rows[1:]]:
        notes.append(f"Added up the rows, one a lot or an account, of {listing(several)}.")
    return held


def _is_later_snapshot(earlier: Entry, entry: Entry) -> bool:
    """Say whether a row may state the same position on another day, and not add to it."""
    table = entry.table
    is_as_of = fold(table.header("opened")) in words.AS_OF and "cost" not in table.columns
    same_account = earlier.cell("account") == entry.cell("account")
    return is_as_of and same_account and earlier.cell("opened") != entry.cell("opened")


def _marks(entry: Entry) -> list[str]:
    """Return a row's symbol, and what would show that another asset has the same one."""
    block = entry.table.block
    ids = (block.sheet.lines[entry.row][at] for at in words.columns_of(block.header, "id")[:1])
    # A broker may describe one share differently in each account, but a fund lists it once.
    others = (
        entry.names[1:]
        if "weight" in entry.table.columns
        else [one for one in ids if one in entry.names[1:]]
    )
    return [entry.name, *(others if entry.kind == "asset" else ())]
