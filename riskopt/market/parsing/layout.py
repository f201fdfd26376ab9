"""Where the tables are in a grid: titles, headers, rows of data and footers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.dates import any_date, spelled_date
from riskopt.market.parsing.headers import Table, choose_header
from riskopt.market.parsing.numbers import MISSING, NUMBER_LIKE, is_missing
from riskopt.market.reading.grid import Column, Flags, Grid, Positions
from riskopt.market.vocabulary import fold
from riskopt.phrases import option
from riskopt.wording import counted, listing, quoted

_PROBED_COLUMNS = 8
_FIGURE = re.compile(r"\W{0,3}\d[\d.,' ]*(?:[eE][-+]?\d+)?\W{0,3}")


@dataclass
class _Block:
    """The positions of one table's rows: text above it, its data, and text that is passed over."""

    above: list[int]
    data: list[Positions]
    skipped: list[int]


def find_tables(grid: Grid, options: LoadOptions) -> list[Table]:
    """Return the tables of a grid from top to bottom; none if it has no rows of numbers."""
    if grid.names:
        names, fields, _ = choose_header(grid.names, 0)
        return [Table(grid, names, fields)]
    lead, is_data = _classify(grid, options)
    others = np.flatnonzero(~is_data)
    text = {
        int(row): line for row, line in zip(others, grid.lines(others), strict=True) if any(line)
    }
    for row, line in text.items():
        dates = [cell for cell in line if cell and spelled_date(cell)]
        if len(dates) >= max(3, len(line) - 2) and is_data[row:].any():
            return _transposed(grid, row, options)
    return [_table(grid, block, text, lead) for block in _blocks(grid, is_data, text, lead)]


def holds_dates(column: Column) -> bool:
    """Say whether most filled cells, of a sample, are dates."""
    if column.raw is None:
        return False
    sample = column.take(np.arange(0, len(column.raw), max(1, len(column.raw) // 100)))
    cells = [cell for cell in sample.text.to_pylist() if re.search(r"\d", cell)]
    spelled = sum(spelled_date(cell) is not None for cell in cells)
    # Cells of a workbook that have lost their format are serial numbers among the dates.
    return 4 * spelled > len(cells) and 2 * sum(any_date(c) is not None for c in cells) > len(cells)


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
        begun = np.logical_or.accumulate(any_figure)
        is_data = figures[lead] | (absent & (any_figure | (filled[lead] & begun)))
    first = np.flatnonzero(is_data)[:2]
    if len(first) == 2 and _is_numeric_header(grid.lines(first), lead):
        is_data[first[0]] = first[0] > 0 and all(filled[at][first[0] - 1] for at in probes[1:])
    return lead, is_data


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


def _transposed(grid: Grid, header: int, options: LoadOptions) -> list[Table]:
    """Turn a table that has its dates across the top and one asset a row."""
    rows = np.arange(header, len(grid.rows))
    part = grid.take(rows)
    stored = np.array([c.stored for c in part.columns]) if grid.separator is None else None
    columns = [
        Column(Column.of(line).raw, None if stored is None else stored[:, at])
        for at, line in enumerate(grid.lines(rows))
        if at == 0 or sum(map(bool, line)) > 1
    ]
    source = f"{grid.source} (rows and columns swapped)"
    turned = Grid(source, columns, np.arange(1, len(grid.columns) + 1), grid.separator)
    if not holds_dates(columns[0]) or any(map(holds_dates, columns[1:])):
        raise InputError(f"{grid.place(header)} is a row of dates. Put the dates in one column.")
    note = "The dates run across the top, so each row is read as an asset."
    return [replace(table, notes=(note, *table.notes)) for table in find_tables(turned, options)]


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
            if not (remark or text[row][0].startswith("#") or _is_summary(text[row])):
                raise _stray(grid, row, text[row], lead, header)
        block.data.append(run)
        block.skipped += between
    if blocks:
        block = blocks[-1]
        for row in marks[done:].tolist():
            figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in text[row])
            adjoining = row == block.data[-1][-1] + 1
            only_cell = len(grid.columns) == 1 and " " not in text[row][0]
            faulty = figures >= 2 or (adjoining and (figures or only_cell))
            if faulty and not _is_summary(text[row]):
                raise _stray(grid, row, text[row], lead, [text[at] for at in block.above])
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


def _stray(grid: Grid, row: int, line: list[str], lead: int, above: list[list[str]]) -> InputError:
    place = grid.place(row, (above[-1][lead] if above else "") or lead)
    cell = quoted(line[lead]) if line[lead] else "an empty cell"
    return InputError(
        f"{place}: {cell} is not a date or a number like those in the other rows. "
        "Correct it, or delete the row."
    )


def _table(grid: Grid, block: _Block, text: dict[int, list[str]], lead: int) -> Table:
    rows = np.concatenate(block.data)
    if not holds_dates(grid.columns[lead]) and len(rows) > 1:
        # With no dates, only its label sets a row of totals apart from a scenario.
        totals = words.SUMMARY if len(rows) > 10 else words.TOTAL
        while len(rows) > 1 and fold(grid.columns[lead].text[rows[-1]].as_py()) in totals:
            block.skipped.append(int(rows[-1]))
            rows = rows[:-1]
    body, above = grid.take(rows), block.above
    # The header is the last stretch of adjoining lines; what stands before a blank is a title.
    headed = [row for row in above if any(text[row][lead + 1 :])] or above
    near = [row for at, row in enumerate(headed) if headed[-1] - row == len(headed) - 1 - at]
    near += [row for row in above if near and row > near[-1]]
    names, fields, used = [""] * len(grid.columns), None, []
    if near:
        _check_is_header(grid, near, text, lead)
        names, fields, chosen = choose_header([text[row] for row in near], lead)
        used = sorted(near[at] for at in chosen)
        names = _check_lengths(grid, body, used, names)
    titles = [row for row in above if not used or row < used[0]]
    skipped = sorted(set(above + block.skipped) - set(used))
    note = f"Rows left out as titles, remarks or totals: {listing(grid.rows[skipped])}."
    return Table(
        body,
        names,
        fields,
        " ".join(filter(None, text[titles[-1]])) if titles else "",
        int(grid.rows[used[-1]]) if used else None,
        (note,) if skipped else (),
        " ".join(cell for row in near if row > used[-1] for cell in dict.fromkeys(text[row])),
    )


def _check_is_header(grid: Grid, near: list[int], text: dict[int, list[str]], lead: int) -> None:
    """Refuse to take a first row of data for the header just because its label is mistyped."""
    line = text[near[-1]]
    figures = [cell for cell in line[lead + 1 :] if _FIGURE.fullmatch(cell)]
    known = fold(line[lead]) in (*words.DATE, *words.COUNTER, *words.ASSET)
    codes = all(map(str.isdecimal, figures)) and len(near) == 1
    if figures and not known and not codes:
        raise _stray(grid, near[-1], line, lead, [text[row] for row in near[:-1]])


def _check_lengths(grid: Grid, body: Grid, header: list[int], names: list[str]) -> list[str]:
    """Refuse rows whose cells may have slipped under the wrong header."""
    if grid.lengths is None or body.lengths is None:
        return names
    width = int(grid.lengths[header].max())
    named = max((at + 1 for at, name in enumerate(names) if name), default=0)
    first = body.columns[0]
    if (body.lengths == named + 1).all() and body.columns[named].matches(".").any():
        numbered = first.text.to_pylist() == [str(row + 1) for row in range(len(body.rows))]
        if fold(names[0]) not in words.DATE and (holds_dates(first) or numbered):
            return ["", *names[:-1]]  # R writes no header cell above its row names.
    wrong = (body.lengths < named) & ((body.lengths > 1) | (not holds_dates(first)))
    for column in body.columns[width:]:
        wrong |= column.matches(".")
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{body.place(row)} has {counted(int(body.lengths[row]), 'cell')}, "
            f"but the header has {width}. "
            "Write one cell for each column, with quotes round any that holds the separator, "
            "or set " + option("separator") + "."
        )
    return names
