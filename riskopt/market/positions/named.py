"""Small tables keyed by name: weights, holdings and groups."""

import logging
import re
from typing import Literal

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.names import clean_name, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import NUMBER_LIKE, find_decimal, parse_numbers
from riskopt.market.reading.grid import Grid
from riskopt.market.reading.sources import Source, read_grids, source_name
from riskopt.market.vocabulary import fold, word_set
from riskopt.wording import listing, quoted

_NAMES = (*words.ASSET, "holding", "position", "company", "titel", "actif", "activo")
_NUMBERS = word_set(
    "weight weights quantity qty shares units holding holdings position allocation amount target "
    "targetweight gewicht anteil anzahl stück menge poids quantité peso cantidad"
)
_LABELS = word_set(
    "group groups sector industry category class assetclass label region country gicssector "
    "gruppe sektor branche groupe secteur grupo settore"
)
UNIT_CELL = re.compile(r"\W*|[(\[]\D*[)\]]|(?i:units?)")


def read_named_numbers(
    source: Source, *, decimal: Literal[".", ","] | None = None, encoding: str | None = None
) -> dict[str, float]:
    """Read a table of asset and weight, or asset and quantity. ``25%`` is read as 0.25."""
    options = LoadOptions(decimal=decimal, encoding=encoding)
    table = _two_columns(source, options, _NUMBERS)
    mark = decimal or find_decimal(table.grid, [1], table.names, [])
    numbers = parse_numbers(table.grid.columns[1], mark)
    problems = {"is not a number. Give every name one.": np.isnan(numbers.values)}
    if numbers.percent.any() and table.grid.separator:
        bare = ~numbers.percent & (numbers.values != 0)
        problems["has no percent sign, unlike other cells. Write them all alike."] = bare
    for problem, wrong in problems.items():
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(f"{table.place(row, 1)}: {quoted(table.cell(row, 1))} {problem}")
    values = numbers.values
    # A spreadsheet stores 25% as 0.25, whatever the header says.
    if "%" in table.names[1] and not numbers.percent.any() and np.abs(values).sum() > 5:
        values = values / 100
    names = _keys(table)
    if len(names) > 2 and names[-1] == "TOTAL" and np.isclose(values[-1], values[:-1].sum()):
        names, values = names[:-1], values[:-1]
    return dict(zip(names, values.tolist(), strict=True))


def read_named_labels(source: Source, *, encoding: str | None = None) -> dict[str, str]:
    """Read a table of asset and group."""
    table = _two_columns(source, LoadOptions(encoding=encoding), _LABELS)
    labels = [clean_name(text) for text in table.grid.columns[1].text.to_pylist()]
    if "" in labels:
        raise InputError(f"{table.place(labels.index(''), 1)} is empty. Give every name a group.")
    return dict(zip(_keys(table), labels, strict=True))


def _keys(table: Table) -> list[str]:
    names = [clean_name(text) for text in table.grid.columns[0].text.to_pylist()]
    seen: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{table.place(row, 0)} is empty. Name the asset, or delete the row.")
        if (earlier := seen.setdefault(name_key(name), row)) != row:
            raise InputError(
                f"{table.place(row, 0)}: {quoted(name)} is a duplicate of row "
                f"{table.grid.rows[earlier]}. List each name once."
            )
    return names


def _two_columns(source: Source, options: LoadOptions, headers: frozenset[str]) -> Table:
    """Return the names and the values, without titles, the header, blank rows and footers."""
    if isinstance(source, pd.Series):
        source = source.rename_axis("asset").to_frame("weight" if headers is _NUMBERS else "group")
    notes: list[str] = []
    grids = read_grids(source, options, notes)
    for note in notes:
        logging.getLogger(__name__).warning("%s: %s", source_name(source), note)
    tables = [table for grid in grids if (table := _find(grid, headers))]
    if not tables:
        raise InputError(
            f"{source_name(source)} has no rows of a name and a value, such as "
            "'AAPL,0.25'. Add some."
        )
    headed = [table for table in tables if _key(table.names[1]) in headers]
    if len(tables) > 1 and len(headed) != 1:
        sheets = listing(table.grid.sheet for table in tables)
        raise InputError(f"{source_name(source)} has tables on the sheets {sheets}. Keep one.")
    return (headed or tables)[0]


def _key(header: str) -> str:
    return fold(re.sub(r"[(\[].*", "", header))


def _find(grid: Grid, headers: frozenset[str]) -> Table | None:
    lines = list(zip(*(column.text.to_pylist() for column in grid.columns), strict=True))
    filled = [row for row, line in enumerate(lines) if any(line) and not line[0].startswith("# ")]
    full = [row for row in filled if sum(map(bool, lines[row])) > 1]
    if not full:
        return None
    header, top = _header(grid, lines, full, headers)
    for row in full:
        if row < top and _key(lines[row][0]) == "cash":
            raise InputError(f"{grid.place(row)}: cash stands above the header. Move it below.")
    rows = [row for row in filled if row > top]
    # A lone cell is a footer if a blank sets it off or it reads like a sentence. Otherwise it is
    # a name without a value, which must not vanish.
    while rows and is_footer(lines[rows[-1]], _is_apart(rows, full)):
        rows.pop()
    rows = [row for row in rows if list(lines[row]) != header]
    if rows and any(header) and all(map(UNIT_CELL.fullmatch, lines[rows[0]])):
        rows.pop(0)
    if not rows:
        return None
    used = [at for at in range(len(header)) if header[at] or any(lines[row][at] for row in rows)]
    body = grid.take(np.array(rows))
    keys = [_key(name) for name in header]
    values = [at for at in used if keys[at] in headers]
    name = next((keys.index(word) for word in _NAMES if word in keys), used[0])
    values = [at for at in values if at != name] or [at for at in used if at != name]
    for at in used:
        if any(header) and not header[at] and at > max(name, *values[:1]):
            row = next(row for row in rows if lines[row][at])
            raise InputError(
                f"{grid.place(row, at)}: {quoted(lines[row][at])} is under no header. Delete it, "
                "or put quotes round a cell that holds the separator."
            )
    if len(values) != 1:
        wanted = "'weight' or 'quantity'" if headers is _NUMBERS else "'group'"
        raise InputError(
            f"{grid.source} has {len(used)} columns, and it is not clear which holds the values. "
            f"Keep two, or head just one of them {wanted}."
        )
    return Table(body, header).keep([name, values[0]])


def _is_apart(rows: list[int], full: list[int]) -> bool:
    """Say whether a blank row lies between the last row of the table and the last of `rows`."""
    after = [row for row in rows if row > max(full)]
    return bool(after) and after[-1] - max(full) > len(after)


def is_footer(line: tuple[str, ...], apart: bool) -> bool:
    cells = [cell for cell in line if cell]
    if not re.search(r"\w", "".join(cells)):
        return True
    # TOTAL in capitals may be a company; only its value tells.
    if fold(cells[0]) in words.TOTAL and cells[0] != "TOTAL":
        return True
    if re.match(r"(source|note|generated|exported)\b.*[: ]", cells[0], re.IGNORECASE):
        return len(cells) == 1 or ":" in cells[0]
    return len(cells) == 1 and ((apart and " " in cells[0]) or len(cells[0].split()) > 4)


def _header(
    grid: Grid, lines: list[tuple[str, ...]], full: list[int], headers: frozenset[str]
) -> tuple[list[str], int]:
    """Return the header, blank if there is none, and the last row above the data."""
    if grid.names:
        return grid.names[-1], -1
    for row in full[:20]:
        keys = [_key(cell) for cell in lines[row]]
        named = any(key in _NAMES for key in keys)
        valued = any(key in headers for key in keys[1:])
        # RIC is a ticker and Industry a group, so below the first row one word is not enough.
        alone = headers is _NUMBERS or (row == full[0] and not lines[row][0].isupper())
        if (named and valued) or (alone and (valued or (named and _is_wordy(grid, row)))):
            return list(lines[row]), row
    first = full[0]
    if headers is _NUMBERS and len(full) > 1 and _is_wordy(grid, first):
        cells = [cell for cell in lines[first] if cell]
        # "AAPL,n/a" and "AAPL,ten" are faulty rows, not headers.
        if not cells[0].isupper() and not re.search(r"\d|^#|^n/?a$", cells[-1], re.IGNORECASE):
            return list(lines[first]), first
    above = [cell for cell in lines[first - 1] if cell] if first else []
    lacks_value = len(above) == 1 and above[0].isupper() and " " not in above[0]
    return [""] * len(grid.columns), first - 1 - lacks_value


def _is_wordy(grid: Grid, row: int) -> bool:
    cells = grid.take(np.array([row])).columns
    return not any(column.matches(NUMBER_LIKE)[0] for column in cells)
