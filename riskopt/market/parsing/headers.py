"""What each column is called, from the one or several rows of text above a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskopt.market import vocabulary as words
from riskopt.market.names import clean_name
from riskopt.market.parsing.faults import BadRow
from riskopt.market.reading.grid import Grid
from riskopt.market.vocabulary import field_of, fold

_UNIT = re.compile(r"\W+|[(\[].*[)\]]")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of data with their header.

    Attributes
    ----------
    names
        Each column's header; ``""`` if it has none.
    fields
        A second header row that says Close, Volume and so on under or over the names, if any.
    units
        The text of any further rows between the names and the data.
    bad_rows
        The rows that are not in `grid` because they cannot be read.
    beside
        The tables to the right, if each asset has its own column of dates.
    refusal
        Why this is not market data, if it is not.
    """

    grid: Grid
    names: list[str]
    fields: list[str] | None = None
    title: str = ""
    header_row: int | None = None
    notes: tuple[str, ...] = ()
    units: str = ""
    bad_rows: tuple[BadRow, ...] = ()
    beside: tuple["Table", ...] = ()
    refusal: str = ""

    def place(self, row: int, column: int) -> str:
        return self.grid.place(row, self.names[column] or column)

    def cell(self, row: int, column: int) -> str:
        return str(self.grid.columns[column].text[row].as_py())

    def without(self, bad: Mapping[int, tuple[str, str]]) -> "Table":
        """Set aside the rows at these positions, each with its problem and the remedy."""
        rows = np.delete(np.arange(len(self.grid.rows)), list(bad))
        more = (BadRow(int(self.grid.rows[row]), *said) for row, said in bad.items())
        return replace(self, grid=self.grid.take(rows), bad_rows=(*self.bad_rows, *more))

    def keep(self, columns: Sequence[int]) -> "Table":
        return replace(
            self,
            grid=replace(self.grid, columns=[self.grid.columns[at] for at in columns]),
            names=[self.names[at] for at in columns],
            fields=self.fields and [self.fields[at] for at in columns],
        )


def choose_header(
    lines: Sequence[list[str]], lead: int
) -> tuple[list[str], list[str] | None, set[int]]:
    """Return the names, the fields and the positions of the `lines` that gave them.

    `lead` is the position of the column of row labels, which may be unnamed.
    """
    filled = {at: [cell for cell in line[lead + 1 :] if cell] for at, line in enumerate(lines)}
    widest = max(map(len, filled.values()))
    rows = [at for at in reversed(filled) if len(filled[at]) == widest]
    field_row = next((at for at in rows if _are_fields(filled[at])), None)
    if field_row is not None:
        # A name that is merged across its fields fills only the first of them.
        rows = [
            at
            for at in reversed(filled)
            if at != field_row and filled[at] and _names_assets(lines[at], lines[field_row], lead)
        ]
    elif len(lines) > 1 and len(set(filled[rows[0]])) < widest:
        # pandas merges the fields instead, and repeats the names under each.
        field_row = next((at for at in filled if at < rows[0] and _are_fields(filled[at])), None)

    def merit(at: int) -> tuple[bool, ...]:
        corner = fold(lines[at][lead])
        return (
            corner not in words.UNIT and not all(map(_UNIT.fullmatch, filled[at])),
            field_row is not None or len(set(filled[at])) == widest,
            corner in words.DATE or corner in words.COUNTER or corner in words.ASSET[:4],
        )

    name_row = max(rows, key=merit) if rows else field_row or 0
    names = [clean_name(cell) for cell in lines[name_row]]
    used = {name_row}
    for at, line in enumerate(lines):
        if fold(line[lead]) in words.DATE and fold(names[lead]) not in words.DATE:
            names[lead] = line[lead]
            used |= set() if filled[at] else {at}
    if field_row is None or field_row == name_row:
        return names, None, used
    fields = list(lines[field_row])
    for at in range(lead + 2, len(names)):
        if fields[at] or names[at]:
            names[at], fields[at] = names[at] or names[at - 1], fields[at] or fields[at - 1]
    if fold(names[lead]) not in words.DATE:
        names[lead] = ""
    return names, fields, used | {field_row}


def _are_fields(cells: Sequence[str]) -> bool:
    fields = [field_of(cell) for cell in cells]
    known = len(fields) - fields.count(None)
    if not known or not any(field in words.SERIES for field in fields):
        return False
    return 2 * known > len(fields) or any(map(words.is_vendor_price, cells))


def _names_assets(line: list[str], fields: list[str], lead: int) -> bool:
    """Tell a row of asset names beside a row of fields from a title or a row of units."""
    corner = fold(line[lead])
    if corner in words.UNIT or not line[lead + 1] or _UNIT.fullmatch(line[lead + 1]):
        return False
    spoken = [fold(cell) for cell in fields[lead + 1 :] if cell]
    if len(set(spoken)) < len(spoken):
        return True
    return corner in words.ASSET or not corner or corner in words.DATE
