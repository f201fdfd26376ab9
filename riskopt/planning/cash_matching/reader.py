"""Read a cash-matching problem from two tables, or from one JSON file."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.names import clean_name
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.numbers import NUMBER_LIKE, find_decimal, parse_numbers
from riskopt.market.positions.blocks import Sheet, read_sheets
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.vocabulary import fold, word_set
from riskopt.planning.files import read_plain_text
from riskopt.wording import listing, quoted

_HEADERS = {
    "price": word_set("price cost bondprice dirtyprice"),
    "mean": word_set("mean expected average payment paymentmean meanpayment"),
    "deviation": word_set("deviation sd std stdev stddev sigma standarddeviation paymentsd"),
}
_LABELS = word_set("bond bonds name isin id asset year years period")
_LISTS = ("bond_price", "bond_yield", "payment_mean", "payment_sd_independent_normal")


def read_tables(bonds: Source, payments: Source, options: LoadOptions) -> dict[str, Any]:
    """Return the arguments of `CashMatchingProblem` that two tables give."""
    notes: list[str] = []
    held, owed = _read(bonds, "price", options, notes), _read(payments, "mean", options, notes)
    if owed.index.str.fullmatch(r"\d+").all():
        owed = owed.sort_index(key=lambda years: years.astype(int))
    terms = {"bonds": held, "payments": owed, "notes": tuple(dict.fromkeys(notes))}
    if len(linked := owed.columns.intersection(owed.index)):
        terms |= {"payments": owed.drop(columns=linked), "correlation": owed[linked]}
    return terms


def _column_name(text: str) -> str:
    key = fold(re.sub(r"[(\[].*", "", text))
    return next((name for name, words in _HEADERS.items() if key in words), _year(text))


def _year(text: str) -> str:
    """Spell ``Year 3``, ``03`` and ``3.0`` alike."""
    number = re.fullmatch(r"(?i)(?:year|yr|y)?[ _]*(\d{1,4})(?:[.,]0+)?", text)
    return str(int(number[1])) if number else clean_name(text)


def _read(source: Source, key: str, options: LoadOptions, notes: list[str]) -> pd.DataFrame:
    """Return the one table of `source` that has the column `key`, labelled by bond or year."""
    tables = [table for one in read_sheets(source, options, notes) if (table := _find(one, key))]
    if len(tables) != 1:
        form = "bond,price,2027,2028" if key == "price" else "year,mean,deviation"
        raise InputError(
            f"{source_name(source)} must have one table with a header such as {form!r}, but has "
            f"{len(tables)}. Give the bonds first and the payments second."
        )
    table = tables[0]
    label = next((at for at, name in enumerate(table.names) if fold(name) in _LABELS), 0)
    if table.names[label] in _HEADERS:
        raise InputError(f"{table.grid.source} has no first column of names or years. Add one.")
    labels = table.grid.columns[label].text.to_pylist()
    if "" in labels:
        raise InputError(f"{table.place(labels.index(''), label)} is empty. Name the row.")
    figures = [at for at in range(len(table.names)) if at != label]
    for at in [at for at in figures if _is_remark(table, at)]:
        notes.append(f"{table.grid.source}: the column {quoted(table.names[at])} was not used.")
        figures.remove(at)
    mark = options.decimal or find_decimal(table.grid, figures, table.names, notes)
    columns = []
    for at in figures:
        column = table.grid.columns[at]
        numbers = parse_numbers(column, mark)
        values = numbers.values
        if key == "price" and table.names[at] != key:
            values = np.where(column.matches(r"^[-\x{2013}\x{2014}]?$"), 0.0, values)
        wrong = ~np.isfinite(values) | (numbers.percent & (table.names[at] in _HEADERS))
        if key == "price":
            wrong |= numbers.percent
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(row, at)}: {quoted(table.cell(row, at))} is not an amount. Give one."
            )
        columns.append(values)
    names = [clean_name(text) if key == "price" else _year(text) for text in labels]
    index = pd.Index(names, name="bond" if key == "price" else "year")
    return pd.DataFrame(np.array(columns).T, index, [table.names[at] for at in figures])


def _is_remark(table: Table, at: int) -> bool:
    """Say whether a column is words under a header that is neither a year nor one of ours."""
    name, column = table.names[at], table.grid.columns[at]
    if name in _HEADERS or re.search(r"\d", name):
        return False
    return not column.matches(NUMBER_LIKE).any()


def _find(sheet: Sheet, key: str) -> Table | None:
    block = sheet.table(lambda row: key in map(_column_name, sheet.lines[row]))
    if block is None:
        return None
    block = replace(block.trimmed(), header=[_column_name(name) for name in block.header])
    if not block.rows or key not in block.header:
        return None
    lengths = sheet.grid.lengths
    for row in block.rows:
        if lengths is not None and lengths[row] < len(list(filter(None, block.header))):
            raise InputError(
                f"{sheet.grid.place(row)} has fewer cells than the header. Complete it."
            )
    block.check_headed(block.used[1:], "give its column a year")
    return block.as_table().keep(block.used)


def read_json(source: Source) -> dict[str, Any]:
    """Return the arguments of `CashMatchingProblem` that a JSON file gives."""
    name = source_name(source)

    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise InputError(f"{name} gives a key twice. Keep one.")
        return found

    try:
        data = json.loads(read_plain_text(source), object_pairs_hook=once)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not JSON ({error.msg}). Give one JSON file, or "
            "a table of bonds and a table of payments."
        ) from None
    if not isinstance(data, dict) or not set(_LISTS) <= set(data) <= {*_LISTS, "capital", "p"}:
        raise InputError(
            f"{name} must be an object with the keys {listing(_LISTS)}, and no others but "
            "'capital' and 'p'."
        )
    try:
        prices, flows, means, spreads = (np.array(data[key], dtype=float) for key in _LISTS)
        years = pd.Index([str(year + 1) for year in range(len(means))], name="year")
        names = pd.Index([f"Bond {bond + 1}" for bond in range(len(prices))], name="bond")
        bonds = pd.DataFrame(np.column_stack([prices, flows]), names, ["price", *years])
        payments = pd.DataFrame(np.column_stack([means, spreads]), years, ["mean", "deviation"])
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must have lists of numbers: a price for each bond, a mean and a deviation "
            "for each year, and in 'bond_yield' a list for each bond with what it pays each year."
        ) from None
    limits = {"capital": data.get("capital"), "probability": data.get("p", 0.95)}
    return {"bonds": bonds, "payments": payments, **limits}
