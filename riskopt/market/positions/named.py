"""Plain tables by asset: one number, several numbers, a group or an alias for each name."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from riskopt.errors import InputError
from riskopt.market.names import clean_name, name_key
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.numbers import find_decimal, parse_numbers
from riskopt.market.positions import words
from riskopt.market.positions.blocks import HeadedRows, Sheet, read_sheets
from riskopt.market.positions.matching import Named, T
from riskopt.market.positions.words import NAMING, columns_of, role_of
from riskopt.market.reading.grid import Column, Flags, Floats
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.vocabulary import fold, word_set
from riskopt.wording import listing, quoted
from riskopt.yearly import PerPeriod, Yearly

Aliases = Source | Mapping[str, str] | None
_NUMBERS = ("weight", "quantity", "amount")
_LABELS = ("group", "class")
_ALIAS_HEADERS = word_set("alias aliases from to old new broker data")
_A_YEAR = r"(?i)^([^\pL]*\d(?:e[-+]?\d+)?[^\pL/]*?)\s*(?:(?:/|a|per)\s*(?:year|yr|y)|p\.?a\.?)$"
_YEARLY_HEADER = re.compile(r"(?i)year|annu|\bp\.?a\b|/ ?yr?\b")
UNLIKE_PERCENT = "has no percent sign, unlike other cells. Write them all alike."
QUOTE_IT = "put quotes round a cell that holds the separator"


def read_named_numbers(
    source: Source,
    *,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    aliases: Aliases = None,
    notes: list[str] | None = None,
) -> Named[float]:
    """Read a table of asset and one number, such as a cost. ``25%`` is read as 0.25.

    What is held is read by `load_holdings`. Without a list of `notes` to add to, they are logged.
    """
    said: list[str] = []
    block = _block(source, LoadOptions(decimal=decimal, encoding=encoding), _NUMBERS, said)
    sheet = block.sheet
    for row in range(block.top):
        if fold(sheet.lines[row][0]) == "cash" and sheet.has_figures(row):
            place = sheet.grid.place(row)
            raise InputError(f"{place}: cash stands above the header. Move it below.")
    names, column = split_columns(block, _NUMBERS)
    (values,) = _figures(block, [column], decimal, said)
    last = block.sheet.lines[block.rows[-1]][names[0]]
    is_total = len(values) > 2 and last == "TOTAL" and np.isclose(values[-1], values[:-1].sum())
    named = _keyed(block, names, values[: len(values) - is_total].tolist())
    return finished(named, aliases, said, notes)


def read_named_rates(
    source: Source, *, aliases: Aliases = None, notes: list[str] | None = None
) -> Named[PerPeriod]:
    """Read a table of asset and rate. One is `Yearly` if its cell or its header says so."""
    said: list[str] = []
    block = _block(source, LoadOptions(), (), said)
    plain, yearly = without_years(block.sheet)
    block, names = replace(block, sheet=plain), _naming(block)
    columns = [at for at in block.used if at not in names and plain.is_figure[block.rows, at].any()]
    if len(columns) != 1:
        raise InputError(
            f"{source_name(source)} has {len(columns)} columns of figures. Give each name one, "
            "as in 'ACME,5%/year'."
        )
    (values,), header = _figures(block, columns, None, said), block.header[columns[0]]
    marked = yearly[block.rows, columns[0]]
    if _YEARLY_HEADER.search(header):
        said.append(f"The figures under {quoted(header)} are read as a year's.")
        marked[:] = True
    elif marked.any() and (odd := ~marked & (values != 0)).any():
        place = block.place(block.rows[int(odd.argmax())], columns[0])
        raise InputError(f"{place} has no /year, unlike other cells. Write them all alike.")
    rates: list[PerPeriod] = []
    for row, value, is_yearly in zip(block.rows, values.tolist(), marked, strict=True):
        try:
            rates.append(Yearly(value) if is_yearly else value)
        except InputError as error:
            raise InputError(f"{block.place(row, columns[0])}: {error}") from None
    return finished(_keyed(block, names, rates), aliases, said, notes)


def without_years(sheet: Sheet) -> tuple[Sheet, Flags]:
    """Take the ending off cells such as ``5%/year``, and say by row and column which had it."""
    columns = sheet.grid.columns
    bare = [
        Column(pc.replace_substring_regex(column.text, _A_YEAR, r"\1"), column.stored)
        for column in columns
    ]
    yearly = np.array([column.matches(_A_YEAR) for column in columns]).T
    return Sheet(replace(sheet.grid, columns=bare)), yearly


def read_named_columns(
    source: Source,
    assets: Collection[str],
    notes: list[str],
    *,
    aliases: Aliases = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of asset and several numbers, such as loadings or expected returns.

    The result has a row for each of `assets` that the table names, in their order, and a column
    for each column of numbers. ``25%`` is read as 0.25, and an empty cell is an error.
    """
    said: list[str] = []
    block = _block(source, LoadOptions(decimal=decimal, encoding=encoding), (), said)
    is_figure = [block.sheet.is_figure[block.rows, at].any() for at in range(len(block.header))]
    # A factor may be called Investment, so only the best of the naming columns may hold numbers.
    first, *others = _naming(block)
    names = [
        first,
        *(at for at in others if not is_figure[at] or role_of(block.header[at])[0] == "id"),
    ]
    rest = [at for at in block.used if at not in names]
    columns = [at for at in rest if is_figure[at]]
    if not columns:
        raise InputError(f"{source_name(source)} has no column of numbers. Add one.")
    if len(columns) > 1 or any(block.header):
        block.check_headed(columns, "give its column a header")
    headers = pd.Index([clean_name(block.header[at]) or "value" for at in columns])
    if headers.has_duplicates:
        twice = quoted(headers[headers.duplicated()][0])
        raise InputError(f"{source_name(source)} has two columns {twice}. Rename one.")
    if unused := [block.header[at] for at in rest if at not in columns and block.header[at]]:
        said.append(f"These columns hold no numbers, and were not used: {listing(unused)}.")
    table = np.array(_figures(block, columns, decimal, said)).T
    rows = finished(_keyed(block, names, range(len(table))), aliases, said, notes).on(assets, notes)
    if not (index := [asset for asset in assets if asset in rows]):
        raise InputError(f"{source_name(source)} names none of the assets: {listing(assets)}.")
    return pd.DataFrame(table[[rows[at] for at in index]], pd.Index(index, name="asset"), headers)


def read_named_labels(
    source: Source,
    *,
    encoding: str | None = None,
    aliases: Aliases = None,
    notes: list[str] | None = None,
) -> Named[str]:
    """Read a table of asset and group. Of several columns, a group goes before a sector."""
    said: list[str] = []
    block = _block(source, LoadOptions(encoding=encoding), _LABELS, said)
    names, column = split_columns(block, _LABELS, choose=True)
    lines = block.sheet.lines
    if len(columns_of(block.header, *_LABELS)) > 1:
        said.append(
            f"The groups are those of the column {quoted(block.header[column])}. To use another, "
            "head it 'group'."
        )
    if is_export := len(block.used) > 2:
        # An export has rows for cash and totals, and may have one for each lot.
        rows = [row for row in block.rows if not words.NOTHING.fullmatch(lines[row][column])]
        block = HeadedRows(block.sheet, block.header, block.top, rows)
    # A cap on Ports must hold for an asset in "ports" too.
    spelt: dict[str, str] = {}
    cells = [clean_name(lines[row][column]) for row in block.rows]
    labels = [spelt.setdefault(name_key(cell), cell) for cell in cells]
    if merged := {f"{a} as {b}" for a, b in zip(cells, labels, strict=True) if a != b}:
        said.append(f"Among the groups, read {listing(sorted(merged))}.")
    for row, label in zip(block.rows, labels, strict=True):
        if not label or words.ERROR_CELL.fullmatch(label):
            fault = quoted(label) if label else "empty"
            raise InputError(f"{block.place(row, column)} is {fault}. Give every name a group.")
    return finished(_keyed(block, names, labels, repeats=is_export), aliases, said, notes)


def read_aliases(aliases: Aliases) -> Mapping[str, str]:
    """Return a table of two columns: a name in some file, and the asset that it stands for."""
    if aliases is None or isinstance(aliases, Mapping):
        return {str(name): str(asset) for name, asset in (aliases or {}).items()}
    sheets = read_sheets(aliases, LoadOptions(), [])
    block = next(filter(None, map(_alias_block, sheets)), None)
    if block is None or len(block.used) != 2:
        raise InputError(
            f"{source_name(aliases)} must have two columns, of a name and the asset that it "
            "stands for, such as 'CEDR US,CEDR'."
        )
    name, column = block.used
    assets = [clean_name(block.sheet.lines[row][column]) for row in block.rows]
    if "" in assets:
        raise InputError(
            f"{block.place(block.rows[assets.index('')], column)} is empty. Name the asset."
        )
    return _keyed(block, [name], assets, repeats=True)


def _alias_block(sheet: Sheet) -> HeadedRows | None:
    def is_header(row: int) -> bool:
        cells = sheet.cells(row)
        known = (fold(cell) in _ALIAS_HEADERS or role_of(cell)[0] in NAMING for cell in cells)
        return len(cells) > 1 and all(known)

    block = sheet.table(is_header) or sheet.bare_table(figures=False)
    return block and block.trimmed()


def finished(
    named: Named[T], aliases: Aliases, said: list[str], notes: list[str] | None
) -> Named[T]:
    """Apply the aliases, and add what was `said` of the file to `notes`, or else to the log."""
    told = [f"{named.source}: " + note for note in said]
    if aliases is not None:
        named = named.aliased(read_aliases(aliases), told)
    if notes is not None:
        notes += told
    for note in told if notes is None else ():
        logging.getLogger(__name__).warning("%s", note)
    return named


def _figures(
    block: HeadedRows, columns: list[int], decimal: str | None, notes: list[str]
) -> list[Floats]:
    table, found = block.as_table(), []
    mark = decimal or find_decimal(table.grid, columns, table.names, notes)
    for at in columns:
        numbers = parse_numbers(table.grid.columns[at], mark)
        problems = {"is not a number. Give every name one.": np.isnan(numbers.values)}
        if numbers.percent.any() and table.grid.separator:
            problems[UNLIKE_PERCENT] = ~numbers.percent & (numbers.values != 0)
        for problem, wrong in problems.items():
            if wrong.any():
                row = int(wrong.argmax())
                raise InputError(f"{table.place(row, at)}: {quoted(table.cell(row, at))} {problem}")
        values = numbers.values
        if "%" in table.names[at] and not numbers.percent.any():
            # A spreadsheet stores 25% as 0.25, whatever the header says.
            in_percent = np.abs(values).sum() > 5
            values = values / 100 if in_percent else values
            unit = "percent" if in_percent else "fractions, being so small"
            notes.append(f"The figures under {quoted(table.names[at])} are read as {unit}.")
        found.append(values)
    return found


def names_of(line: Sequence[str], columns: Sequence[int]) -> list[str]:
    """Return what a row is called, its symbol first. A dash counts only if it stands alone."""
    cells = [clean_name(line[at]) for at in columns if line[at]]
    return list(dict.fromkeys(cell for cell in cells if not words.NOTHING.fullmatch(cell))) or cells


def told_apart(names: Sequence[list[str]]) -> list[list[str]]:
    """Name in full the rows that share a symbol but no other name, as a world index has."""
    seen: dict[str, set[str]] = {}
    for symbol, *others in names:
        seen.setdefault(name_key(symbol), set()).update(map(name_key, others[:1]))
    return [
        [f"{one[0]} ({one[1]})", *one[1:]] if one[1:] and len(seen[name_key(one[0])]) > 1 else one
        for one in names
    ]


def duplicate(block: HeadedRows, row: int, column: int, earlier: int) -> InputError:
    return InputError(
        f"{block.place(row, column)}: {quoted(block.sheet.lines[row][column])} is a duplicate of "
        f"row {block.sheet.grid.rows[earlier]}. List each name once."
    )


def _keyed(
    block: HeadedRows, columns: list[int], values: Sequence[T], *, repeats: bool = False
) -> Named[T]:
    """Key the values by their rows' names. With `repeats`, a row may say again what another has."""
    names = [names_of(block.sheet.lines[row], columns) for row in block.rows]
    if [] in names:
        place = block.place(block.rows[names.index([])], columns[0])
        raise InputError(f"{place} is empty. Name the asset, or delete the row.")
    seen: dict[str, tuple[int, T]] = {}
    found, others = {}, {}
    for row, (name, *rest), value in zip(block.rows, told_apart(names), values, strict=False):
        if words.ERROR_CELL.fullmatch(name):
            raise InputError(f"{block.place(row, columns[0])} is {quoted(name)}. Name the asset.")
        earlier, given = seen.setdefault(name_key(name), (row, value))
        if earlier == row:
            found[name], others[name] = value, rest
        elif not repeats or given != value:
            raise duplicate(block, row, columns[0], earlier)
    return Named(found, block.sheet.grid.source, others)


def _naming(block: HeadedRows) -> list[int]:
    if named := columns_of(block.header, *NAMING):
        return named
    # Holding and Position head the names when another column has the figures.
    wordy = [
        at
        for at in columns_of(block.header, "amount")
        if not block.sheet.is_figure[block.rows, at].any()
    ]
    return wordy[:1] or block.used[:1]


def split_columns(
    block: HeadedRows, roles: Sequence[str], *, choose: bool = False
) -> tuple[list[int], int]:
    """Return the columns of names, and that of the values: the best if `choose`, else the only."""
    names = _naming(block)
    values = [at for at in columns_of(block.header, *roles) if at not in names]
    values = values or [at for at in block.used if at not in names] or names[1:]
    names = [at for at in names if at not in values]
    if any(block.header):
        after = max([names[0], *values[:1]])
        block.check_headed([at for at in block.used if at > after], QUOTE_IT)
    if len(values) != 1 and not (
        choose and values and role_of(block.header[values[0]])[0] in roles
    ):
        wanted = "'group'" if choose else "'weight' or 'quantity'"
        raise InputError(
            f"{block.sheet.grid.source} has {len(block.used)} columns, and it is not clear which "
            f"holds the values. Keep two, or head just one of them {wanted}."
        )
    return names, values[0]


def plain_block(sheet: Sheet, roles: Sequence[str]) -> HeadedRows | None:
    """Find a sheet's one table, whose values are headed by one of `roles` or by nothing known."""
    full = [row for row in sheet.filled if len(sheet.cells(row)) > 1][:40]
    figures = roles is not _LABELS

    def has(row: int, wanted: Sequence[str], start: int = 0) -> bool:
        return row in full and any(role_of(cell)[0] in wanted for cell in sheet.lines[row][start:])

    def is_likely(row: int) -> bool:
        # RIC is a ticker and Industry a group, so below the first row one word is not enough.
        if not figures and (row not in full[:1] or sheet.lines[row][0].isupper()):
            return False
        return has(row, roles, 1) or (
            has(row, NAMING) and not sheet.has_figures(row) and is_over(row)
        )

    def is_over(row: int) -> bool:
        """Tell a header from a line such as "Fund Name, Woodland" above it."""
        below = next((other for other in full if other > row), None)
        return not figures or below is None or len(sheet.cells(row)) > 2 or not has(below, NAMING)

    return (
        sheet.table(lambda row: has(row, NAMING) and has(row, roles))
        or sheet.table(is_likely)
        or sheet.bare_table(figures=figures)
    )


def no_rows(source: str) -> InputError:
    return InputError(f"{source} has no rows of a name and a value, such as 'AAPL,0.25'. Add some.")


def _block(
    source: Source, options: LoadOptions, roles: Sequence[str], notes: list[str]
) -> HeadedRows:
    if isinstance(source, pd.Series):
        header = "group" if roles is _LABELS else "value" if source.name is None else source.name
        source = source.rename_axis("asset").to_frame(header)
    found = (plain_block(sheet, roles) for sheet in read_sheets(source, options, notes))
    blocks = [trimmed for block in found if block and (trimmed := block.trimmed()).rows]
    if not blocks:
        raise no_rows(source_name(source))
    headed = [block for block in blocks if columns_of(block.header, *(roles or NAMING))]
    if len(blocks) > 1 and len(headed) != 1:
        sheets = listing(block.sheet.grid.sheet for block in blocks)
        raise InputError(f"{source_name(source)} has tables on the sheets {sheets}. Keep one.")
    return (headed or blocks)[0]
