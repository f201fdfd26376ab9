"""Small tables on a sheet, found by their headers among titles, remarks and other tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskopt.errors import InputError
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import NUMBER_LIKE, find_decimal, parse_numbers
from riskopt.market.positions import words
from riskopt.market.reading.grid import Grid
from riskopt.market.reading.sources import Source, read_grids
from riskopt.wording import quoted

MAX_CELLS = 5_000_000

Line = tuple[str, ...]
_UNIT_CELL = re.compile(r"\W*|[(\[]\D*[)\]]|(?i:units?)")


def read_sheets(source: Source, options: LoadOptions, notes: list[str]) -> list["Sheet"]:
    return [Sheet(grid) for grid in read_grids(source, options, notes)]


class Sheet:
    """A grid as lines of text. `filled` lists the rows that are neither blank nor comments."""

    def __init__(self, grid: Grid) -> None:
        if (cells := len(grid.rows) * len(grid.columns)) > MAX_CELLS:
            raise InputError(
                f"{grid.source} spans {cells:,} cells, and the limit for a table by asset is "
                f"{MAX_CELLS:,}. Check that this is the right file."
            )
        self.grid = grid
        texts = (column.text.to_pylist() for column in grid.columns)
        self.lines: list[Line] = list(zip(*texts, strict=True))
        self.is_figure = np.array([column.matches(NUMBER_LIKE) for column in grid.columns]).T
        self.filled = [
            row for row, line in enumerate(self.lines) if any(line) and not line[0].startswith("# ")
        ]

    def cells(self, row: int) -> list[str]:
        return [cell for cell in self.lines[row] if cell]

    def has_figures(self, row: int) -> bool:
        return bool(self.is_figure[row].any())

    def labelled_figures(self, left_out: set[int]) -> Iterator[tuple[int, str, list[int]]]:
        """Yield each cell of words with figures to its right: its row, its text, their columns."""
        for row in self.filled:
            if row not in left_out and (figures := np.flatnonzero(self.is_figure[row]).tolist()):
                yield from ((row, cell, figures) for cell in self.lines[row][: figures[0]] if cell)

    def figure(self, row: int, column: int, decimal: str | None) -> float:
        """Read one cell, with the decimal mark that the whole sheet shows."""
        grid, width = self.grid, len(self.grid.columns)
        mark = decimal or find_decimal(grid, range(width), [""] * width, [])
        return float(parse_numbers(grid.columns[column].take(np.array([row])), mark).values[0])

    def blocks(self, is_header: Callable[[int], bool]) -> list["HeadedRows"]:
        """Cut the sheet at each row that is a header."""
        if self.grid.names:
            return [HeadedRows(self, list(self.grid.names[-1]), -1, self.filled)]
        found: list[HeadedRows] = []
        for row in self.filled:
            if is_header(row):
                found.append(HeadedRows(self, list(self.lines[row]), row, []))
            elif found:
                found[-1].rows.append(row)
        return found

    def table(self, is_header: Callable[[int], bool]) -> "HeadedRows | None":
        """Return all that is under the first header, but for repeats of it."""
        top = -1 if self.grid.names else next(filter(is_header, self.filled), None)
        if top is None:
            return None
        blocks = self.blocks(lambda row: row >= top and self.lines[row] == self.lines[top])
        return replace(blocks[0], rows=[row for block in blocks for row in block.rows])

    def bare_table(self, *, figures: bool) -> "HeadedRows | None":
        """Return the table of a sheet whose header, if it has one, is in unknown words."""
        full = [row for row in self.filled if len(self.cells(row)) > 1]
        if not full:
            return None
        first, cells = full[0], self.cells(full[0])
        # "AAPL,n/a" and "AAPL,ten" are faulty rows, not headers.
        faulty = cells[0].isupper() or re.search(r"\d|^#|^n/?a$", cells[-1], re.IGNORECASE)
        if figures and len(full) > 1 and not self.has_figures(first) and not faulty:
            return self.table(lambda row: row == first)
        above = self.cells(first - 1) if first else []
        top = first - 1 - (len(above) == 1 and above[0].isupper() and " " not in above[0])
        rows = [row for row in self.filled if row > top]
        return HeadedRows(self, [""] * len(self.grid.columns), top, rows)


@dataclass(frozen=True, eq=False)
class HeadedRows:
    """A header, blank if there is none, the row that it is on, and the filled rows under it."""

    sheet: Sheet
    header: list[str]
    top: int
    rows: list[int]

    @property
    def used(self) -> list[int]:
        """The columns that have a header or a cell."""
        lines = self.sheet.lines
        return [
            at
            for at, name in enumerate(self.header)
            if name or any(lines[row][at] for row in self.rows)
        ]

    def place(self, row: int, column: int) -> str:
        return self.sheet.grid.place(row, self.header[column] or column)

    def trimmed(self, *, keep_totals: bool = False) -> "HeadedRows":
        """Leave out a row of units under the header, and the remarks under the table."""
        sheet, rows = self.sheet, list(self.rows)
        end = max((row for row in rows if len(sheet.cells(row)) > 1), default=self.top)
        last = max((row for row in rows if sheet.has_figures(row)), default=None)
        if last is not None:
            # Whatever follows a paragraph that is set off from the figures belongs to it.
            tail = [row for row in rows if row > last]
            if tail and tail[0] > last + 1 and is_prose(sheet.cells(tail[0])):
                rows = rows[: -len(tail)]
        while rows:
            cells = sheet.cells(rows[-1])
            apart = rows[-1] - end > sum(row > end for row in rows)
            # TOTAL in capitals may be a company; only its value tells.
            total = words.TOTAL.fullmatch(cells[0]) and cells[0] != "TOTAL"
            # A fund's long name, in the column of names and with no figures, is no sentence.
            if keep_totals and not (apart or sheet.lines[rows[-1]][0] or cells[-1].endswith(".")):
                break
            if not (_is_remark(cells, apart) or (total and not keep_totals)):
                break
            rows.pop()
        if rows and any(self.header) and all(map(_UNIT_CELL.fullmatch, sheet.lines[rows[0]])):
            rows.pop(0)
        return replace(self, rows=rows)

    def check_headed(self, columns: Sequence[int], remedy: str) -> None:
        """Refuse a cell under no header in one of `columns`."""
        for at in columns:
            for row in () if self.header[at] else self.rows:
                if cell := self.sheet.lines[row][at]:
                    raise InputError(
                        f"{self.place(row, at)}: {quoted(cell)} is under no header. Delete it, "
                        f"or {remedy}."
                    )

    def as_table(self) -> Table:
        return Table(self.sheet.grid.take(np.array(self.rows, dtype=np.intp)), self.header)


def is_prose(cells: Sequence[str]) -> bool:
    """Tell a sentence, which its commas may have cut into cells, from a name."""
    long = len(" ".join(cells).split()) > 4
    return long and (len(cells) == 1 or any(re.match(r"[a-z]+ ", cell) for cell in cells[1:]))


def _is_remark(cells: list[str], apart: bool) -> bool:
    """Tell a footer from a name without a value, which must not vanish."""
    if not re.search(r"\w", "".join(cells)):
        return True
    if re.match(r"(source|note|generated|exported)\b.*[: ]", cells[0], re.IGNORECASE):
        return len(cells) == 1 or ":" in cells[0]
    return len(cells) == 1 and ((apart and " " in cells[0]) or is_prose(cells))
