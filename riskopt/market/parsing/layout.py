"""Where the tables are in a grid: titles, headers, rows of data and footers."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.dates import holds_dates, spelled_date
from riskopt.market.parsing.faults import BadRow
from riskopt.market.parsing.headers import Table, choose_header
from riskopt.market.parsing.holdings import holdings_refusal, lists_holdings
from riskopt.market.parsing.lengths import check_lengths
from riskopt.market.parsing.numbers import MISSING, NUMBER_LIKE, is_missing
from riskopt.market.parsing.shapes import (
    dates_across,
    periods_across,
    side_by_side,
    turned,
)
from riskopt.market.reading.grid import Column, Flags, Grid, Positions
from riskopt.market.reading.workbook import ERROR_TEXT
from riskopt.market.vocabulary import fold
from riskopt.phrases import warning
from riskopt.wording import listing, quoted

_PROBED_COLUMNS = 8
_HEADER_ROWS = 20
_STRAY_REMEDY = "Correct it, or delete the row."
_FIGURE = re.compile(r"\W{0,3}\d[\d.,' ]*(?:[eE][-+]?\d+)?\W{0,3}")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?( [A-Z]{2,4})?")
_FORMULA_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A.*")


@dataclass
class _Block:
    """The positions of one table's rows: text above it, its data, and text that is passed over.

    The `strays` hold figures, but no label like the other rows'.
    """

    above: list[int]
    data: list[Positions]
    skipped: list[int]
    strays: list[int] = field(default_factory=list)


def find_tables(grid: Grid, options: LoadOptions) -> list[Table]:
    """Return the tables of a grid from top to bottom; none if it has no rows of numbers."""
    if grid.names:
        names, fields, _ = choose_header(grid.names, 0)
        is_held = lists_holdings(grid, -1, names, options)
        refusal = holdings_refusal(grid.source) if is_held else ""
        return [Table(grid, names, fields, refusal=refusal)]
    lead, is_data = _classify(grid, options)
    others = np.flatnonzero(~is_data)
    text = {
        int(row): line
        for row, line in zip(others, grid.lines(others), strict=True)
        if not {"", ERROR_TEXT}.issuperset(line)
    }
    first = int(is_data.argmax())
    for row, line in text.items():
        dates = dates_across(line)
        if not dates and row < first and _may_name_assets(grid, line, lead):
            dates = periods_across(line)
        if dates and is_data[row:].any():
            return _transposed(grid, row, dates, options)
        if lists_holdings(grid, row, line, options) and not _is_under_dates(
            grid, row, lead, is_data
        ):
            return [Table(grid, line, refusal=holdings_refusal(grid.source))]
    above = {row: line for row, line in text.items() if row < first}
    if parts := side_by_side(grid, above, first):
        return _joined(parts, options)
    return [_table(grid, block, text, lead) for block in _blocks(grid, is_data, text, lead)]


def _is_under_dates(grid: Grid, row: int, lead: int, is_data: Flags) -> bool:
    """Holdings under a table of prices are just another table."""
    return bool(is_data[:row].sum() > 1) and holds_dates(grid.columns[lead].take(slice(0, row)))


def _may_name_assets(grid: Grid, line: list[str], lead: int) -> bool:
    """Say whether a column holds names, and not dates, numbers or the names of scenarios."""
    if fold(line[lead]) in words.DATE or fold(line[lead]) in words.COUNTER:
        return False
    column = grid.columns[lead]
    return not holds_dates(column) and 2 * column.matches(NUMBER_LIKE).sum() < len(grid.rows) - 1


def _classify(grid: Grid, options: LoadOptions) -> tuple[int, Flags]:
    """Return the column that leads the rows, and which rows are data."""
    filled: dict[int, Flags] = {}
    for position, column in enumerate(grid.columns):
        if (cells := column.matches(".")).any():
            filled[position] = cells
        if len(filled) == _PROBED_COLUMNS:
            break
    if not filled:
        return 0, np.zeros(len(grid.rows), dtype=bool)
    fullest = max(cells.sum() for cells in filled.values())
    probes = [position for position, cells in filled.items() if 2 * cells.sum() >= fullest]
    figures = {position: grid.columns[position].matches(NUMBER_LIKE) for position in filled}
    any_figure = np.asarray(np.any(list(figures.values()), axis=0))
    for position in probes:
        if holds_dates(grid.columns[position]):
            codes, texts = grid.columns[position].distinct()
            dated = np.array([spelled_date(text) is not None for text in texts])[codes]
            if 2 * (dated | figures[position]).sum() >= any_figure.sum():
                return position, dated | figures[position]
    lead = probes[0]
    if 2 * figures[lead].sum() < any_figure.sum():
        is_data = any_figure & (np.sum(list(filled.values()), axis=0) > 1)
    else:
        absent = is_missing(grid.columns[lead], options.missing)
        if grid.sheet:
            filled[lead] &= ~grid.columns[lead].matches(f"^{ERROR_TEXT}$")
        begun = np.logical_or.accumulate(any_figure)
        if absent.any() and _is_headed_date(grid.columns[lead]):
            absent &= ~grid.columns[lead].matches(f"^({_FORMULA_ERROR.pattern})$")
        is_data = figures[lead] | (absent & (any_figure | (filled[lead] & begun)))
    first = np.flatnonzero(is_data)[:2]
    if len(first) == 2 and _is_numeric_header(grid.lines(first), lead):
        is_data[first[0]] = first[0] > 0 and all(filled[at][first[0] - 1] for at in probes[1:])
    return lead, is_data


def _is_headed_date(column: Column) -> bool:
    return not words.DATE.isdisjoint(map(fold, column.text[:_HEADER_ROWS].to_pylist()))


def _is_numeric_header(lines: list[list[str]], lead: int) -> bool:
    """Recognise asset names such as 7203 and 6758, or the 0, 1, 2 that pandas writes."""
    line, below = lines
    cells = [cell for cell in line[lead + 1 :] if cell]
    figures = [cell for cell in cells if _FIGURE.fullmatch(cell)]
    if not cells or len(set(cells)) < len(cells) or not all(map(str.isdecimal, figures)):
        return False
    if not _FIGURE.fullmatch(line[lead]):
        return True
    counting = line == [str(position) for position in range(len(line))]
    return counting or (line[lead].isdecimal() and all(re.match(r"-?0?[.,]", c) for c in below))


def _transposed(grid: Grid, header: int, dates: list[int], options: LoadOptions) -> list[Table]:
    other, notes = turned(grid, header, dates)
    if any(map(holds_dates, other.columns[1:])):
        raise InputError(f"{grid.place(header)} is a row of dates. Put the dates in one column.")
    return [replace(table, notes=(*notes, *table.notes)) for table in find_tables(other, options)]


def _joined(parts: list[Grid], options: LoadOptions) -> list[Table]:
    """Read grids that stand side by side, each with its own dates, as one table."""
    found = [find_tables(part, options) for part in parts]
    notes = ["Each asset has its own column of dates, so the assets are joined by date."]
    if empty := [part for part, tables in zip(parts, found, strict=True) if not tables]:
        names = (next(filter(None, part.columns[1].text.to_pylist()), "?") for part in empty)
        notes.append(warning(f"Left out, having no dates: {listing(names)}."))
    rows = (list(filter(None, tables)) for tables in zip_longest(*found))
    return [
        replace(
            first,
            beside=tuple(rest),
            notes=(*notes, *dict.fromkeys(note for one in (first, *rest) for note in one.notes)),
        )
        for first, *rest in rows
    ]


def _blocks(grid: Grid, is_data: Flags, text: dict[int, list[str]], lead: int) -> list[_Block]:
    """Group the runs of data rows into tables. Text that holds figures is never passed over."""
    rows, marks = np.flatnonzero(is_data), np.array(list(text), dtype=np.intp)
    before = np.searchsorted(marks, rows)
    runs = np.split(rows, np.flatnonzero(np.diff(before)) + 1) if len(rows) else []
    blocks: list[_Block] = []
    done = 0
    for run in runs:
        if not blocks and len(run) <= 3 and run is not runs[-1] and _is_title(grid, run, lead):
            continue
        upto = int(np.searchsorted(marks, run[0]))
        between, done = marks[done:upto].tolist(), upto
        if not blocks:
            blocks.append(_Block(between, [run], []))
            continue
        block = blocks[-1]
        header = [text[row] for row in block.above]
        fresh = [row for row in between if text[row] not in header]
        headed = any(_is_words(text[row], lead) for row in between)
        if fresh and headed and between[0] > block.data[-1][-1] + 1:
            blocks.append(_Block(between, [run], []))
            continue
        for row in fresh:
            remark = sum(map(bool, text[row])) == 1 and len(grid.columns) > 1
            remark |= text[row][0].startswith("#") and not _FORMULA_ERROR.fullmatch(text[row][0])
            if not (remark or _is_summary(text[row])):
                block.strays.append(row)
        block.data.append(run)
        block.skipped += between
    if blocks:
        block = blocks[-1]
        for row in marks[done:].tolist():
            figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in text[row])
            adjoining = row - 1 in (block.data[-1][-1], *block.strays[-1:])
            only_cell = len(grid.columns) == 1 and " " not in text[row][0]
            faulty = figures >= 2 or (adjoining and (figures or only_cell))
            if faulty and not _is_summary(text[row]):
                block.strays.append(row)
            block.skipped.append(row)
    return blocks


def _is_title(grid: Grid, run: Positions, lead: int) -> bool:
    """Recognise a date or a number that stands above the header with no figure beside it."""
    beside = (cell for line in grid.lines(run) for at, cell in enumerate(line) if at != lead)
    return len(grid.columns) > 1 and not any(map(_FIGURE.fullmatch, beside))


def _is_words(line: list[str], lead: int) -> bool:
    cells = [cell for cell in line[lead + 1 :] if cell.lower() not in MISSING]
    return bool(cells) and not all(map(_FIGURE.fullmatch, cells))


def _is_summary(line: list[str]) -> bool:
    label = next(cell for cell in line if cell)
    return fold(label) in words.SUMMARY or fold(label.split()[0]) in words.SUMMARY


def _table(grid: Grid, block: _Block, text: dict[int, list[str]], lead: int) -> Table:
    rows = np.concatenate(block.data)
    dated = holds_dates(grid.columns[lead])
    if not dated and len(rows) > 1:
        # With no dates, only its label sets a row of totals apart from a scenario.
        totals = words.SUMMARY if len(rows) > 10 else words.TOTAL
        while len(rows) > 1 and fold(grid.columns[lead].text[rows[-1]].as_py()) in totals:
            block.skipped.append(int(rows[-1]))
            rows = rows[:-1]
    above = block.above
    while (near := _header_rows(above, text, lead)) and _is_mislabelled(near, text, lead):
        block.strays.append(above.pop())
    names, fields, used = [""] * len(grid.columns), None, []
    if near:
        names, fields, chosen = choose_header([text[row] for row in near], lead)
        used = sorted(near[at] for at in chosen)
    titles = [row for row in above if not used or row < used[0]]
    skipped = sorted(set(above + block.skipped).difference(used, block.strays))
    notes = []
    if skipped:
        notes.append(f"Rows left out as titles, remarks or totals: {listing(grid.rows[skipped])}.")
    bad, excused = [], defaultdict(list)
    for row in sorted(block.strays):
        line = text[row]
        excuse = _excuse(line, lead, row < rows[0], row > rows[-1])
        if excuse and (dated or fold(names[lead]) in words.DATE):
            excused[excuse].append(grid.rows[row])
            continue
        cell = quoted(line[lead]) if line[lead] else "an empty cell"
        problem = f"{cell} is not a date or a number like those in the other rows."
        place = grid.place(row, names[lead] or lead)
        bad.append(BadRow(int(grid.rows[row]), f"{place}: {problem}", _STRAY_REMEDY))
    for excuse, numbers in excused.items():
        left_out = f"Left out row{'s' * (len(numbers) > 1)} {listing(numbers)}: {excuse}."
        notes.append(warning(left_out, "Rows left out for want of a date"))
    table = Table(
        grid.take(rows),
        names,
        fields,
        " ".join(filter(None, text[titles[-1]])) if titles else "",
        int(grid.rows[used[-1]]) if used else None,
        tuple(notes),
        " ".join(cell for row in near if row > used[-1] for cell in dict.fromkeys(text[row])),
        tuple(bad),
    )
    if not used or grid.lengths is None:
        return table
    return check_lengths(table, int(grid.lengths[used].max()))


def _header_rows(above: list[int], text: dict[int, list[str]], lead: int) -> list[int]:
    """The header is the last stretch of adjoining lines; what stands before a blank is a title."""
    headed = [row for row in above if any(text[row][lead + 1 :])] or above
    near = [row for at, row in enumerate(headed) if headed[-1] - row == len(headed) - 1 - at]
    return near + [row for row in above if near and row > near[-1]]


def _is_mislabelled(near: list[int], text: dict[int, list[str]], lead: int) -> bool:
    """Tell a first row of data whose label is mistyped from the last row of a header."""
    line = text[near[-1]]
    figures = [cell for cell in line[lead + 1 :] if _FIGURE.fullmatch(cell)]
    known = fold(line[lead]) in (*words.DATE, *words.COUNTER, *words.ASSET)
    known &= not _FORMULA_ERROR.fullmatch(line[lead])
    codes = all(map(str.isdecimal, figures)) and len(near) == 1
    return bool(figures) and not known and not codes


def _excuse(line: list[str], lead: int, is_above: bool, is_below: bool) -> str:
    """Say why a row of figures without a date is no day's data; nothing if it may be."""
    if _FORMULA_ERROR.fullmatch(line[lead]):
        return "a formula's error stands where the date should be"
    if (is_above or is_below) and _CLOCK.fullmatch(line[lead]):
        return "it has a time of day and no date, as a live quote has"
    if is_below and not line[lead] and sum(map(bool, line)) == 1:
        return "a cell stands alone under the table, with no date"
    return ""
