"""The files that hold an analyst's own opinions: views, and expected returns."""

import math
import re
from collections.abc import Collection
from typing import Any

from riskopt.errors import InputError, suggestion
from riskopt.market import LoadOptions, Market
from riskopt.market.names import clean_name
from riskopt.market.parsing.numbers import find_decimal, parse_numbers
from riskopt.market.positions.blocks import HeadedRows, Sheet, read_sheets
from riskopt.market.positions.matching import Named
from riskopt.market.positions.named import Aliases, read_aliases, read_named_rates, without_years
from riskopt.market.positions.words import NAMING, role_of
from riskopt.market.reading.sources import Source, source_name
from riskopt.market.vocabulary import fold
from riskopt.models.views import MAX_VIEWS, View, benchmark_names
from riskopt.wording import listing, quoted
from riskopt.yearly import PerPeriod

NEEDED_IN_A_VIEW = ("asset", "figure", "relation", "value")
_COLUMNS = (*NEEDED_IN_A_VIEW, "versus", "below")
_SYNONYMS = {
    "vs": "versus",
    **dict.fromkeys(("return", "expectedreturn"), "mean"),
    "vol": "volatility",
}
_RELATIONS = {
    **dict.fromkeys(("=", "==", "is", "equals"), "="),
    **dict.fromkeys((">=", ">", "\u2265", "atleast"), ">="),
    **dict.fromkeys(("<=", "<", "\u2264", "atmost"), "<="),
}
_EXAMPLE = "a header 'asset,figure,relation,value' over rows such as 'ACME,mean,>=,5%/year'"


def read_expected_returns(
    source: Source, market: Market | Collection[str], notes: list[str], *, aliases: Aliases = None
) -> dict[str, PerPeriod]:
    """Read a table of asset and expected return: per period, or a year as in ``5%/year``.

    It keeps the market's assets, and the members of a benchmark that has weights.
    """
    assets = list(market.universe.returns.columns if isinstance(market, Market) else market)
    if isinstance(market, Market) and market.benchmark_weights is not None:
        assets = list(dict.fromkeys([*assets, *market.benchmark_weights.index]))
    named = read_named_rates(source, aliases=aliases, notes=notes)
    if not (found := named.on(assets, notes)):
        raise InputError(f"{named.source} names none of the assets: {listing(assets)}.")
    return {asset: found[asset] for asset in assets if asset in found}


def read_views(
    source: Source, market: Market | Collection[str], notes: list[str], *, aliases: Aliases = None
) -> tuple[View, ...]:
    """Read a table whose columns are the fields of `View`, for a market or its assets.

    ``versus`` and ``below`` may be left out, and columns of remarks are passed over.
    """
    said: list[str] = []
    block = _table(source, said)
    plain, yearly = without_years(block.sheet)
    columns = _columns(block, said)
    figures = [columns[key] for key in ("value", "below") if key in columns]
    table = HeadedRows(plain, block.header, block.top, block.rows).as_table()
    mark = find_decimal(table.grid, figures, table.names, said)
    numbers = {at: parse_numbers(plain.grid.columns[at], mark).values for at in figures}
    series = ["benchmark", *market] if not isinstance(market, Market) else _series(market)
    renames, views = read_aliases(aliases), []
    for row in block.rows:
        given: dict[str, Any] = {}
        for key, at in columns.items():
            cell, place = clean_name(block.sheet.lines[row][at]), block.place(row, at)
            if not cell and key in NEEDED_IN_A_VIEW:
                raise InputError(f"{place} is empty. Fill it in, or delete the row.")
            if not cell or (cell == "-" and key not in NEEDED_IN_A_VIEW):
                continue
            if key in ("asset", "versus"):
                given[key] = _named(Named({cell: None}, place).aliased(renames, []), series, notes)
            elif key == "relation":
                given[key] = _RELATIONS.get(re.sub(r"[\s']", "", cell.lower()), cell)
            elif key == "figure":
                given[key] = _SYNONYMS.get(fold(cell), cell.lower())
            elif math.isnan(number := float(numbers[at][row])):
                raise InputError(
                    f"{place}: {quoted(cell)} is not a figure such as 0.1% or 5%/year."
                )
            else:
                given[key] = f"{number!r}/year" if yearly[row, at] else number
        try:
            views.append(View(**given))
        except InputError as error:
            raise InputError(f"{block.sheet.grid.place(row)}: {error}") from None
    notes += [f"{source_name(source)}: " + note for note in said]
    return tuple(views)


def _series(market: Market) -> list[str]:
    return [*market.universe.returns.columns, *map(str, benchmark_names(market))]


def _key(header: str) -> str:
    word = _SYNONYMS.get(fold(header), fold(header))
    return "asset" if word not in _COLUMNS and role_of(header)[0] in NAMING else word


def _table(source: Source, notes: list[str]) -> HeadedRows:
    def under_header(sheet: Sheet) -> HeadedRows | None:
        return sheet.table(lambda row: len(set(map(_key, sheet.cells(row))) & set(_COLUMNS)) > 2)

    found = filter(None, map(under_header, read_sheets(source, LoadOptions(), notes)))
    blocks = [trimmed for block in found if (trimmed := block.trimmed(keep_totals=True)).rows]
    if len(blocks) != 1:
        problem = "several tables of views. Keep one, with" if blocks else "no views. Give"
        raise InputError(f"{source_name(source)} has {problem} {_EXAMPLE}.")
    if len(blocks[0].rows) > MAX_VIEWS:
        raise InputError(f"{source_name(source)} has more than the limit of {MAX_VIEWS} views.")
    return blocks[0]


def _columns(block: HeadedRows, notes: list[str]) -> dict[str, int]:
    source, columns, unused = block.sheet.grid.source, dict[str, int](), []
    block.check_headed(block.used, "give its column a header")
    for at in block.used:
        header, key = block.header[at], _key(block.header[at])
        if key in _COLUMNS and key not in columns:
            columns[key] = at
        elif key in _COLUMNS and fold(header) == fold(block.header[columns[key]]):
            raise InputError(f"{source} has two columns {quoted(header)}. Keep one.")
        elif key not in _COLUMNS and (near := suggestion(key, _COLUMNS)):
            raise InputError(f"{source} has a column {quoted(header)}.{near}")
        else:
            unused.append(header)
    if missing := [key for key in NEEDED_IN_A_VIEW if key not in columns]:
        raise InputError(f"{source} has no column for {listing(missing)}. Give {_EXAMPLE}.")
    if unused:
        notes.append(f"These columns were not used: {listing(unused)}.")
    return columns


def _named(cell: Named[None], series: list[str], notes: list[str]) -> str:
    (name,) = cell
    if not (found := cell.find(series, notes)):
        raise InputError(
            f"{cell.source}: {quoted(name)} is neither an asset nor the benchmark."
            f"{suggestion(name, series)}"
        )
    return found[name]
