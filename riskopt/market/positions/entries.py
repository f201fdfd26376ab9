"""The rows of a table of positions: their figures, and which is an asset, cash or a total."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

import numpy as np

from riskopt.errors import InputError
from riskopt.market.names import name_key
from riskopt.market.parsing.numbers import find_decimal, parse_numbers
from riskopt.market.positions import words
from riskopt.market.positions.blocks import is_prose
from riskopt.market.positions.layout import PositionTable
from riskopt.market.positions.named import UNLIKE_PERCENT, names_of
from riskopt.market.vocabulary import fold
from riskopt.phrases import warning
from riskopt.wording import listing, quoted

_FIGURES = (*words.AMOUNTS, "price", "cost", "multiplier", "rate")
_CODE = re.compile(rf"(?<![A-Za-z])({words.CURRENCY})(?![A-Za-z])")


@dataclass(eq=False)
class Entry:
    """A row with figures.

    Attributes
    ----------
    amount
        Its figure in the column that is being read; for cash among quantities, the money.
    figures
        Its numbers by the role of their column, without the missing ones.
    kind
        ``asset``, ``cash``, ``total``, ``lot`` (of the row above), or a key of `words.CONTRACTS`.
    """

    table: PositionTable
    row: int
    names: list[str]
    amount: float
    figures: dict[str, float]
    kind: str = "asset"

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def place(self) -> str:
        return f"row {self.table.block.sheet.grid.rows[self.row]}"

    def cell(self, role: str) -> str:
        return self.table.cell(self.row, role)

    @property
    def currency(self) -> str:
        """The currency that it trades in, or that cash is held in; ``""`` if the row has none."""
        texts = [self.cell("currency").upper(), self.cell("local"), self.cell("value")]
        found = _CODE.search(" ".join(texts + self.names * (self.kind == "cash")))
        return found[1].replace("GBX", "GBP") if found else ""

    @property
    def worth(self) -> float | None:
        """Its stated value, or else its quantity times its stated price."""
        figures = self.figures
        if "value" in figures:
            return figures["value"]
        if self.kind == "cash":
            return self.amount
        if self.kind == "asset" and "price" in figures and "quantity" in figures:
            return figures["quantity"] * figures["price"]
        return None


def figures_outside(entries: Sequence[Entry]) -> Iterator[tuple[int, str, list[int]]]:
    """Yield the labelled figures of the entries' sheet that are in none of their tables."""
    blocks = {entry.table.block for entry in entries}
    inside = {row for block in blocks for row in block.rows}
    return entries[0].table.block.sheet.labelled_figures(inside)


def amount_of(entries: Iterable[Entry]) -> float:
    """Add as on paper, so that lots of 0.1 and 0.2 shares are 0.3."""
    return float(sum(Decimal(repr(entry.amount)) for entry in entries))


def worth_of(entries: Iterable[Entry]) -> float | None:
    worths = [entry.worth for entry in entries]
    return None if None in worths else math.fsum(worth or 0.0 for worth in worths)


def read_entries(
    table: PositionTable, role: str, decimal: str | None, cash_row: str | None, notes: list[str]
) -> list[Entry]:
    """Read the rows, with the amounts from the column `role`."""
    block = table.block
    figures, mark = _figures(table, role, decimal, notes)
    entries: list[Entry] = []
    headings, watched, section = list[str](), set[Entry](), ""
    for row, given in zip(block.rows, figures, strict=True):
        line, cells = block.sheet.lines[row], block.sheet.cells(row)
        entry = Entry(table, row, names_of(line, table.names), given.get(role, math.nan), given)
        for at in (*table.names[:1], table.columns[role]):
            if words.ERROR_CELL.fullmatch(line[at]):
                raise InputError(
                    f"{block.place(row, at)}: {quoted(line[at])} is an error, and may hide a "
                    "position. Mend the cell, or delete the row."
                )
        if not given and _is_heading(entry, cells):
            section = cells[0] if words.SECTION.fullmatch(cells[0]) else ""
            headings += filter(fold, cells[:1])
            continue
        entry.kind = _kind(entry, entries, section, cash_row)
        section = "" if entry.kind == "total" else section
        if entry.kind == "cash" and role in ("quantity", "value"):
            entry.amount = _money(entry, mark)
        if entry.kind != "total" and math.isnan(entry.amount):
            is_blank = not entry.cell(role) and not table.is_bare
            if is_blank and entry.kind == "cash" and not (_strays(entry) or entry.cell("value")):
                continue
            if is_blank and "cost" in table.columns and not {"cost", "value"} & given.keys():
                watched.add(entry)
            elif not is_blank or entry.kind in ("cash", "lot"):
                raise no_amount(entry, role)
        entries.append(entry if math.isnan(entry.amount) else _signed(entry))
    if headings:
        note = f"Rows without figures, read as headings: {listing(map(quoted, headings))}."
        notes.append(note if all(map(words.SECTION.fullmatch, headings)) else warning(note))
    # A name without figures heads its lots, or else is only on a watch list.
    heads = {one for one, below in pairwise(entries) if below.kind == "lot"}
    entries = [entry for entry in entries if entry not in watched or entry in heads]
    if idle := {e.name for e in watched} - {e.name for e in entries}:
        notes.append(warning(f"Listed without a quantity, so not held: {listing(sorted(idle))}."))
    return entries


def no_amount(entry: Entry, role: str) -> InputError:
    block, at = entry.table.block, entry.table.columns[role]
    if entry.kind == "cash" and entry.cell("value"):
        at = entry.table.columns["value"]
    cell = quoted(block.sheet.lines[entry.row][at])
    return InputError(f"{block.place(entry.row, at)}: {cell} is not a number. Give every name one.")


def _figures(
    table: PositionTable, role: str, decimal: str | None, notes: list[str]
) -> tuple[list[dict[str, float]], str]:
    """Return each row's numbers by role, and the decimal mark."""
    cut = table.block.as_table()
    columns = {name: at for name, at in table.columns.items() if name in _FIGURES}
    more = words.columns_of(cut.names, "more") if role == "quantity" else []
    mark = decimal or _decimal(
        table, role, list(dict.fromkeys([columns[role], *columns.values()])), notes
    )
    read = {name: parse_numbers(cut.grid.columns[at], mark) for name, at in columns.items()}
    values = {name: numbers.values for name, numbers in read.items()}
    main = read[role]
    bare = ~main.percent & (np.nan_to_num(main.values) != 0)
    if main.percent.any() and bare.any() and cut.grid.separator:
        row, at = int(bare.argmax()), columns[role]
        raise InputError(f"{cut.place(row, at)}: {quoted(cut.cell(row, at))} {UNLIKE_PERCENT}")
    if "local" in table.columns:
        # Some exports write this one column with a point, whatever the others have.
        column = cut.grid.columns[table.columns["local"]]
        first, second = (parse_numbers(column, one).values for one in (mark, "."))
        values["local"] = np.where(np.isnan(first), second, first)
    for at in more:
        extra = parse_numbers(cut.grid.columns[at], mark)
        if extra.bad.any():
            row = int(extra.bad.argmax())
            raise InputError(f"{cut.place(row, at)}: {quoted(cut.cell(row, at))} is not a number.")
        if (added := np.nan_to_num(extra.values)).any():
            values[role] = values[role] + added
            notes.append(f"The quantities include those under {quoted(cut.names[at])}.")
    rows = zip(*(column.tolist() for column in values.values()), strict=True)
    return [
        {k: x for k, x in zip(values, row, strict=True) if not math.isnan(x)} for row in rows
    ], mark


def _decimal(table: PositionTable, role: str, columns: list[int], notes: list[str]) -> str:
    cut = table.block.as_table()
    try:
        return find_decimal(cut.grid, columns, cut.names, notes)
    except InputError:
        # A doubt about a figure that is only checked against must not refuse the file.
        needed = [table.columns[name] for name in (role, "value") if name in table.columns]
        return find_decimal(cut.grid, needed, cut.names, notes)


def _is_heading(entry: Entry, cells: list[str]) -> bool:
    """Say whether a row without figures is a title or a remark, not a name that lacks them."""
    if not re.search(r"\w", "".join(cells)) or words.SECTION.fullmatch(" ".join(cells)):
        return True
    if entry.table.is_bare:
        return False
    return is_prose(cells) or (
        len(cells) == 1 and not re.fullmatch(r"[A-Z0-9./-]+|[a-z.]+", cells[0])
    )


def _kind(entry: Entry, above: list[Entry], section: str, cash_row: str | None) -> str:
    if cash_row is not None and name_key(cash_row) in map(name_key, entry.names):
        return "cash"
    if _is_total(entry, above):
        return "total"
    if not entry.names or words.DATE.fullmatch(entry.name):
        under_position = above and above[-1].kind not in ("total", "cash")
        if under_position and not entry.table.is_bare and "quantity" in entry.figures:
            return "lot"
        place = entry.table.block.place(entry.row, entry.table.names[0])
        fault = "a date" if entry.names else "empty"
        raise InputError(f"{place} is {fault}. Name the asset, or delete the row.")
    if cash_row is None and _is_cash(entry):
        return "cash"
    return _contract(entry, section)


def _is_total(entry: Entry, above: list[Entry]) -> bool:
    table, figures = entry.table, entry.figures
    line = table.block.sheet.lines[entry.row]
    label = entry.name or next((cell for cell in line if words.PART_TOTAL.fullmatch(cell)), "")
    if "quantity" in figures and "price" in figures and entry.names:
        product = figures["quantity"] * figures["price"]
        is_summed = not math.isclose(product, figures.get("value", product), rel_tol=0.02)
        if not is_summed or label == "TOTAL" or not words.TOTAL.fullmatch(label):
            return False
    # TOTAL in capitals may be a company, as may Total SE; only their figures tell.
    if words.TOTAL.fullmatch(label) and (label != "TOTAL" or not entry.names):
        return True
    if label and not words.PART_TOTAL.fullmatch(label):
        return False
    if label and words.CASH.fullmatch(label):
        return bool(above) and above[-1].kind == "cash"
    if label and "quantity" in table.columns and "quantity" not in figures and not table.is_bare:
        return True
    if not label and (table.is_bare or "quantity" in figures):
        return False
    role = "value" if "value" in figures else None
    stated = figures[role] if role else entry.amount
    total, count = 0.0, 0
    for one in reversed(above):
        if one.kind not in ("total", "lot"):
            total, count = total + (one.figures.get(role, 0.0) if role else one.amount), count + 1
        if (count > 1 or not table.is_bare) and math.isclose(total, stated, rel_tol=1e-3):
            return True
    return False


def _is_cash(entry: Entry) -> bool:
    names, figures, table = entry.names, entry.figures, entry.table
    counted = "quantity" in figures
    at_par = not counted or figures["quantity"] == figures.get("value") or figures.get("price") == 1
    described = any(words.CASH.fullmatch(name) or words.MONEY.fullmatch(name) for name in names[1:])
    if words.CASH.fullmatch(entry.name):
        # CASH is also a bank's ticker, and then has a price.
        return at_par or described or "price" not in figures or entry.name != "CASH"
    if words.NOTHING.fullmatch(entry.name):
        return entry.name == "-" and "weight" in figures
    has_symbol = entry.name == table.block.sheet.lines[entry.row][table.names[0]]
    if described and not has_symbol:
        return True
    if words.MONEY.fullmatch(entry.name):
        is_spelt_out = len(entry.name) > 4
        if described or is_spelt_out or not has_symbol or (at_par and "value" in figures):
            return True
    if words.CASH_CLASS.fullmatch(entry.cell("class")):
        return at_par or "weight" in figures or bool(words.MONEY.fullmatch(entry.name))
    is_core = bool(words.CORE_FUND.fullmatch(entry.name))
    if "value" not in figures or "quantity" not in table.columns:
        return is_core
    return at_par and (is_core or any(map(words.SWEEP.search, names)))


def _contract(entry: Entry, section: str) -> str:
    figures, stated = entry.figures, entry.cell("class") or entry.cell("type") or section
    product = figures.get("quantity", 0.0) * figures.get("price", 0.0)
    # A fund of bonds or of options is bought by the share, whatever it is filed under.
    by_the_share = bool(product) and math.isclose(product, figures.get("value", 0.0), rel_tol=0.02)
    # Without a price and a value to compare, only a name that is no ticker speaks for a bond.
    may_be_bond = "value" in figures if product else not re.fullmatch(r"[A-Z.]{1,8}", entry.name)
    for kind, (by_class, by_name) in words.CONTRACTS.items():
        classed = by_class.search(stated) and (kind != "bond" or may_be_bond)
        if (classed or any(map(by_name.search, entry.names))) and not by_the_share:
            return kind
    value = figures.get("local", figures.get("value", 0.0))
    scale = value / product if product else 1.0
    if words.FUTURE_SYMBOL.fullmatch(entry.name) and scale > 1.5:
        return "future"
    # A bond has a code or a coupon for a name, and its price is in percent of the quantity.
    in_percent = math.isclose(scale, 0.01, rel_tol=0.05) and 30 < figures["price"] < 200
    is_coded = len(entry.name) > 8 and re.search(r"\d", entry.name)
    if in_percent and is_coded and entry.currency not in words.QUOTED_IN_CENTS:
        return "bond"
    return "asset" if figures.get("multiplier", 1) == 1 else "contract"


def _money(entry: Entry, mark: str) -> float:
    """Return a cash row's amount: its value, its quantity, or else its only figure."""
    if "value" in entry.figures or entry.cell("value"):
        return entry.figures.get("value", math.nan)
    if "quantity" in entry.figures or entry.cell("quantity"):
        return entry.figures.get("quantity", math.nan)
    sheet, strays = entry.table.block.sheet, _strays(entry)
    return sheet.figure(entry.row, strays[0], mark) if len(strays) == 1 else math.nan


def _strays(entry: Entry) -> list[int]:
    """Return the columns in which a row has a figure that could be money."""
    table, sheet = entry.table, entry.table.block.sheet
    labels = {*table.names, *words.columns_of(table.block.header, "account", "opened")}
    figures = np.flatnonzero(sheet.is_figure[entry.row]).tolist()
    return [at for at in figures if at not in labels and "%" not in sheet.lines[entry.row][at]]


def _signed(entry: Entry) -> Entry:
    """Make a sale or a short position negative, where a column says so and the sign does not."""
    side = fold(entry.cell("side"))
    if not side or side in words.BUYS or entry.kind == "total":
        return entry
    if side not in words.SELLS:
        place = entry.table.block.place(entry.row, entry.table.columns["side"])
        raise InputError(
            f"{place}: {quoted(entry.cell('side'))} is neither a purchase nor a sale. Write Buy, "
            "Sell, Long or Short."
        )
    signed = {role: -abs(x) for role, x in entry.figures.items() if role in words.AMOUNTS}
    return replace(entry, amount=-abs(entry.amount), figures=entry.figures | signed)
