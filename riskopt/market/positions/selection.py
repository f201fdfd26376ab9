"""Which sheet and which tables of an export hold the portfolio, and hold it once."""

import math
from collections import Counter
from collections.abc import Sequence

from riskopt.errors import InputError
from riskopt.market.names import name_key
from riskopt.market.positions.blocks import Sheet
from riskopt.market.positions.entries import Entry, no_amount, read_entries
from riskopt.market.positions.layout import has_positions, position_tables
from riskopt.market.positions.lots import without_repeats
from riskopt.market.positions.named import no_rows
from riskopt.market.positions.units import Held, main_role
from riskopt.phrases import Advice, Phrase, option, warning
from riskopt.wording import listing, quoted


def select_rows(
    source: str,
    sheets: list[Sheet],
    wanted: str | None,
    decimal: str | None,
    cash_row: str | None,
    expected: Held | None,
    notes: list[str],
) -> tuple[str, list[Entry]]:
    """Return the role of the column to read, and the portfolio's rows with their totals."""
    read = {}
    for sheet in _candidates(source, sheets, wanted):
        said: list[str] = []
        if not (tables := position_tables(sheet, said)):
            continue
        role = main_role(tables[0], expected)
        if not tables[0].is_bare:
            said.append(f"The figures are those of the column {quoted(tables[0].header(role))}.")
        rows: list[Entry] = []
        for table in tables:
            place = f"The table from row {sheet.grid.rows[table.block.top]}"
            is_alike = table.is_like(tables[0])
            if role not in table.columns or not (is_alike or "value" in table.columns):
                said.append(warning(f"{place} has other columns, and was left out."))
                continue
            more = without_repeats(read_entries(table, role, decimal, cash_row, said), said)
            if _shows_again(rows, more, role):
                said.append(warning(f"{place} seems to show the same again, and was left out."))
            else:
                rows += more
        if any(entry.kind != "total" for entry in rows):
            read[sheet.grid.sheet] = role, rows, said
    if not read:
        raise no_rows(source)
    role, rows, said = read[_fullest(source, {name: one[1] for name, one in read.items()}, notes)]
    notes += said
    for entry in rows:
        if entry.kind == "asset" and math.isnan(entry.amount):
            raise no_amount(entry, role)
    return role, rows


def _candidates(source: str, sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if wanted is None:
        return list(filter(has_positions, sheets)) or sheets if sheets[1:] else sheets
    if found := [sheet for sheet in sheets if name_key(sheet.grid.sheet) == name_key(wanted)]:
        return found
    names = [sheet.grid.sheet for sheet in sheets if sheet.grid.sheet]
    raise InputError(f"{source} has no sheet {quoted(wanted)}. It has {listing(names) or 'none'}.")


def _shows_again(earlier: Sequence[Entry], more: Sequence[Entry], role: str) -> bool:
    """Tell another view of the same positions from another account, which has the same header."""
    if not (earlier := [entry for entry in earlier if entry.kind != "total"]) or not more:
        return False
    total = sum(entry.amount for entry in earlier)
    if role == "weight" and min(abs(total - 1), abs(total / 100 - 1)) < 0.005:
        return True
    names = {name_key(name) for entry in earlier for name in entry.names}
    repeats = any(name_key(entry.name) in names for entry in more if entry.kind == "asset")
    return repeats and not any(map(more[0].table.is_like, {entry.table for entry in earlier}))


def _fullest(source: str, sheets: dict[str, list[Entry]], notes: list[str]) -> str:
    """Return the sheet that has every position of the others."""
    held = {
        sheet: Counter((entry.name, str(entry.amount)) for entry in rows if entry.kind != "total")
        for sheet, rows in sheets.items()
    }
    best = max(held, key=lambda sheet: held[sheet].total())
    if not all(rows <= held[best] for rows in held.values()):
        raise InputError(
            f"{source} has tables on the sheets {listing(sheets)}. Keep one"
            + Phrase(Advice("sheet", ", or set " + option("sheet", best)))
            + "."
        )
    if len(sheets) > 1:
        notes.append(f"Read the sheet {quoted(best)}, which has all that the others have.")
    return best
