"""Which tables of an export list positions, and which of their columns holds what."""

import re
from dataclasses import dataclass, replace

from riskopt.errors import InputError
from riskopt.market.positions import words
from riskopt.market.positions.blocks import HeadedRows, Sheet
from riskopt.market.positions.named import QUOTE_IT, plain_block, split_columns
from riskopt.market.positions.words import AMOUNTS, NAMING, columns_of, role_of
from riskopt.market.vocabulary import fold
from riskopt.wording import counted, listing

_CODE = re.compile(words.CURRENCY, re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class PositionTable:
    """A table of positions.

    Attributes
    ----------
    names
        The columns that name a row, the symbol first.
    columns
        The best column for each role that the table has.
    """

    block: HeadedRows
    names: list[int]
    columns: dict[str, int]

    @property
    def is_bare(self) -> bool:
        """Whether it is just a name and a figure, with nothing to tell lots or accounts by."""
        return len(self.block.used) <= 2

    @property
    def base(self) -> str:
        """The currency that the header of the values names, if any."""
        return words.currency_of(self.header("value"))

    @property
    def converts(self) -> bool:
        """Whether the values are in one currency, whatever the rows trade in."""
        return "value" in self.columns and bool(
            self.base or self.columns.keys() & {"rate", "local"}
        )

    def is_like(self, other: "PositionTable") -> bool:
        return list(map(fold, self.block.header)) == list(map(fold, other.block.header))

    def header(self, role: str) -> str:
        return self.block.header[self.columns[role]] if role in self.columns else ""

    def cell(self, row: int, role: str) -> str:
        """Return a cell's text; a dash, or a column that the table lacks, is ``""``."""
        text = self.block.sheet.lines[row][self.columns[role]] if role in self.columns else ""
        return "" if words.NOTHING.fullmatch(text) else text


def all_blocks(sheet: Sheet) -> list[HeadedRows]:
    return sheet.blocks(lambda row: _is_header(sheet, row))


def has_positions(sheet: Sheet) -> bool:
    return any(_names_amounts(one.header) and not _lists_trades(one) for one in all_blocks(sheet))


def position_tables(sheet: Sheet, notes: list[str]) -> list[PositionTable]:
    """Return the tables of a sheet that list positions, and note the others."""
    blocks = [block.trimmed(keep_totals=True) for block in all_blocks(sheet)]
    blocks = [block for block in blocks if block.rows]
    listed = [block for block in blocks if _names_amounts(block.header)]
    held = [block for block in listed if not _lists_trades(block)]
    # A statement in sections has quantities in many, and says which is the positions.
    held = [block for block in held if "position" in _section(block).lower()] or held
    firm = [b for b in held if columns_of(b.header, "quantity", "weight") or _has_symbol(b)]
    if held := firm or held:
        if others := [block for block in blocks if block not in held and block.top > held[0].top]:
            rows = listing(sheet.grid.rows[block.top] for block in others)
            notes.append(
                f"Not positions, so left out: {counted(len(others), 'table')}, from row {rows}."
            )
        return [_table(block) for block in held]
    if listed:
        raise InputError(
            f"{sheet.grid.source} lists trades, not positions, and may not reach back to the "
            "first. Export the positions or holdings instead."
        )
    block = plain_block(sheet, AMOUNTS)
    if block is None or not (block := block.trimmed(keep_totals=True)).rows:
        return []
    if all(words.DATE.fullmatch(sheet.cells(row)[0]) for row in block.rows):
        raise InputError(
            f"{sheet.grid.source} has a row for each date, as prices do, and not for each asset. "
            "Give a file of positions here."
        )
    names, column = split_columns(block, AMOUNTS)
    role = role_of(block.header[column])[0]
    if role in ("price", "cost"):
        raise InputError(f"{sheet.grid.source} has prices, but no quantity, weight or value.")
    return [PositionTable(block, names, {role if role in AMOUNTS else "amount": column})]


def _is_header(sheet: Sheet, row: int) -> bool:
    line = sheet.lines[row]
    tag = "".join(line[1:2]).lower()
    if tag == "header":
        return True
    if sheet.has_figures(row) or tag == "data":
        return False
    roles = [role for cell in line if (role := role_of(cell)[0])]
    # "Fund, Stock" may be a row; a header also names something that is not a name.
    return _names_amounts(list(line)) or (
        len(set(roles)) > 1 and len(sheet.cells(row)) > 2 and not set(roles) <= set(NAMING)
    )


def _section(block: HeadedRows) -> str:
    return block.header[0] if list(map(fold, block.header[1:2])) == ["header"] else ""


def _has_symbol(block: HeadedRows) -> bool:
    return bool(columns_of(block.header, "symbol", "id"))


def _names_amounts(header: list[str]) -> bool:
    return bool(columns_of(header, *NAMING) and columns_of(header, *AMOUNTS))


def _lists_trades(block: HeadedRows) -> bool:
    keys, sides = set(map(fold, block.header)), columns_of(block.header, "side", "type")
    cells = {fold(block.sheet.lines[row][at]) for row in block.rows for at in sides}
    acts = keys & {"action", "transactiontype"} or cells & {"buy", "sell", "bought", "sold"}
    # A list of lots may record sales too, but it is the whole portfolio and not a period's.
    is_ledger = "purchaseprice" in keys and columns_of(block.header, "side")
    return bool((acts and not is_ledger) or columns_of(block.header, "trade"))


def _table(block: HeadedRows) -> PositionTable:
    header, sheet = block.header, block.sheet
    if section := _section(block):
        rows = [row for row in block.rows if fold(sheet.lines[row][0]) == fold(section)]
        block = replace(block, rows=[row for row in rows if sheet.lines[row][1] != "Notes"])
    roles = {role_of(name)[0] for name in header} - {"", *NAMING}
    columns = {role: columns_of(header, role)[0] for role in sorted(roles)}
    for role in sorted({"quantity", "weight"} & roles):
        first, *rest = (header[at] for at in columns_of(header, role))
        if twins := [name for name in rest if role_of(name) == role_of(first) or role == "weight"]:
            raise InputError(
                f"{sheet.grid.source} has the columns {listing([first, *twins])}, and it is not "
                "clear which holds the values. Keep one."
            )
    if len(values := columns_of(header, "value")) > 1 and words.currency_of(header[values[0]]):
        columns.setdefault("local", values[1])
    for role in sorted({"local", "value"} & columns.keys()):
        # One header may span two columns, of the currency and of the amount.
        at = columns[role]
        cells = [cell for row in block.rows if (cell := sheet.lines[row][at])]
        if header[at + 1 : at + 2] == [""] and cells and all(map(_CODE.fullmatch, cells)):
            columns |= {"currency": at, role: at + 1}
    if "amount" in columns and not {"quantity", "weight"} & roles and {"price", "value"} & roles:
        columns["quantity"] = columns.pop("amount")
    _check_shifted(block, columns)
    return PositionTable(block, columns_of(header, *NAMING), columns)


def _check_shifted(block: HeadedRows, columns: dict[str, int]) -> None:
    """Refuse figures beyond the last header, where an unquoted ``1,200`` pushes them."""
    last = max(at for at, name in enumerate(block.header) if name or at in columns.values())
    rows = [row for row in block.rows if block.sheet.is_figure[row, : last + 1].any()]
    follows_amount = role_of(block.header[last])[0] in AMOUNTS
    for at in range(last + 1, len(block.header)):
        spilt = [row for row in rows if block.sheet.is_figure[row, at]]
        cells = (block.sheet.lines[row][at] for row in spilt)
        are_digits = follows_amount and all(re.fullmatch(r"\d[\d.]*%?", cell) for cell in cells)
        if block.sheet.grid.separator == "," and (len(spilt) < len(rows) or are_digits):
            replace(block, rows=spilt).check_headed([at], QUOTE_IT)
