"""Which columns are assets: all of a wide table's, but only the close among a quote's fields."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from riskopt.errors import InputError
from riskopt.market.names import match_name
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.labels import named_column
from riskopt.market.reading.grid import Floats
from riskopt.market.vocabulary import SERIES, field_of, fold
from riskopt.phrases import option
from riskopt.wording import listing

_MOST_FIELDS = 10
_NEVER_ASSETS = ("volume", "volumen", "pxvolume", "change", "dividends", "stocksplits")


class Series(NamedTuple):
    """The column of an asset's values. The name is empty if only the file's name can give it."""

    name: str
    column: int
    field: str | None = None
    unadjusted: int | None = None


def choose_series(
    table: Table,
    columns: Sequence[int],
    values: Callable[[int], Floats],
    options: LoadOptions,
    notes: list[str],
    *,
    single: bool = False,
) -> list[Series]:
    """Choose among `columns`. `values` reads one, oldest first; `single` demands one result."""
    names = table.names
    if options.layout == "wide" and table.fields is None:
        return [Series(names[at], at) for at in columns]
    groups = _grouped(table, columns)
    if groups is None and options.field is not None and len(columns) > 1:
        position = named_column(table, options.field, "field")
        return [Series("", position, field_of(names[position]))]
    fields = [field_of(names[at]) for at in columns]
    known = {field for field in fields if field}
    # LOW and NAV are tickers and Value is a factor, so beside other names they prove little.
    telling = 2 * fields.count(None) < len(fields) and known & {"volume", "change", "adjusted"}
    is_quote = bool(known & set(SERIES)) and (
        single or None not in fields or telling or (len(known) >= 3 and "value" not in known)
    )
    if groups is None and is_quote and (single or len(columns) <= 3 * len(known)):
        groups = {"": {at: names[at] for at in columns}}
    if groups is not None:
        chosen = [_best(table, name, group, options.field) for name, group in groups.items()]
        if not single and options.field is None and list(groups) == [""]:
            # A header that means "adjusted" may be the only one that is not understood.
            unknown = [at for at, field in zip(columns, fields, strict=True) if field is None]
            if chosen[0].field == "close":
                chosen = [_adjusted(values, unknown, chosen[0].column)]
        headers = {at: header for group in groups.values() for at, header in group.items()}
        taken = dict.fromkeys(headers[series.column] for series in chosen)
        if others := dict.fromkeys(h for h in headers.values() if h not in taken):
            notes.append(
                f"Values come from {listing(map(repr, taken))}, not from {listing(others)}; "
                + option("field")
                + " overrides."
            )
        return chosen
    if 4 <= len(columns) <= _MOST_FIELDS and (series := _by_shape(table, columns, values)):
        notes.append(
            f"The columns move like one asset's open, high, low and close, so values come from "
            f"{names[series.column] or series.column + 1!r}; "
            + option("field")
            + " or "
            + option("layout", "wide")
            + " overrides."
        )
        return [series]
    if len(columns) > 1 and (single or {"open", "high", "low"} <= known):
        raise _which_field(table, [names[at] for at in columns])
    if spare := [at for at in columns if fold(names[at]) in _NEVER_ASSETS]:
        notes.append(
            f"Left out as not assets: {listing(names[at] for at in spare)}; "
            + option("layout", "wide")
            + " keeps them."
        )
    return [Series(names[at], at) for at in columns if at not in spare]


def _which_field(table: Table, headers: Sequence[str]) -> InputError:
    return InputError(
        f"{table.grid.source}: it is not clear which of {listing(headers)} holds the closing "
        "price or the return. Name it with "
        + option("field")
        + ", or set "
        + option("layout", "wide")
        + " if every column is an asset."
    )


def _grouped(table: Table, columns: Sequence[int]) -> dict[str, dict[int, str]] | None:
    """Group columns by asset, given two header rows or headers such as AAPL.Close."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    if table.fields is not None:
        for at in columns:
            groups[table.names[at]][at] = table.fields[at]
        return groups
    if any(field_of(table.names[at]) in SERIES for at in columns):
        return None
    for at in columns:
        name, header = _split_header(table.names[at])
        groups[name][at] = header
    quotes = {
        name
        for name, group in groups.items()
        if any(field_of(header) in SERIES for header in group.values())
    }
    if all(len(groups[name]) == 1 for name in quotes):
        return None
    plain = {
        table.names[at]: {at: "value"} for name in groups.keys() - quotes for at in groups[name]
    }
    both = {name: groups[name] for name in quotes} | plain
    return dict(sorted(both.items(), key=lambda item: min(item[1])))


def _split_header(header: str) -> tuple[str, str]:
    header = header.strip("()")
    cuts = [match.span() for match in re.finditer(r"[\s._:|,(]+", header)]
    # The longest field wins, so that "AAPL Adj Close" is not the close of "AAPL Adj".
    splits = [(header[:left], header[right:]) for left, right in cuts]
    splits += [(header[right:], header[:left]) for left, right in reversed(cuts)]
    for name, field in splits:
        if name and field_of(field) not in (None, "value"):
            return name.strip("' -"), field.strip("'")
    return header, ""


def _best(table: Table, name: str, group: dict[int, str], wanted: str | None) -> Series:
    positions, headers = list(group), list(group.values())
    fields = [field_of(header) for header in headers]
    if wanted is not None and len(group) > 1:
        if (at := match_name(wanted, headers)) is None:
            raise InputError(
                f"{table.grid.source} has no {wanted!r} for " + option("field") + "; "
                f"it has {listing(headers)}."
            )
        return Series(name, positions[at], fields[at])
    field = next((field for field in SERIES if field in fields), None)
    if field is None:
        raise _which_field(table, headers)
    if field == "close" and "return" in fields and "prc" in map(fold, headers):
        field = "return"  # CRSP's prices are unadjusted, and its returns are total.
    rivals = [at for at, other in enumerate(fields) if other == field]
    closes = [at for at in rivals if fold(headers[at]) == "close"]
    if len(closes or rivals) > 1:
        raise InputError(
            f"{table.grid.source}: columns {listing(positions[at] + 1 for at in rivals)} all hold "
            f"the {headers[rivals[0]]!r} of {name or 'one asset'}. Give each asset a name of its "
            "own, or choose with " + option("field") + "."
        )
    beside = positions[fields.index("close")] if field == "adjusted" and "close" in fields else None
    return Series(name, positions[(closes or rivals)[0]], field, beside)


def _by_shape(
    table: Table, columns: Sequence[int], values: Callable[[int], Floats]
) -> Series | None:
    """Recognise a quote whose headers are in an unknown language.

    Two columns enclose two others from day to day, and of those the open is the one that stays
    near the other's previous value. Separate assets do not behave so.
    """
    read = {at: values(at)[-500:] for at in columns}
    prices = [at for at in columns if 2 * np.sum(read[at] > 0) > len(read[at])]
    prices = [at for at in prices if not (read[at] < 0).any()]
    complete = np.all([read[at] > 0 for at in prices], axis=0)
    if len(prices) < 4 or complete.sum() < 2:
        return None
    cells = {at: read[at][complete] for at in prices}
    level = np.median([np.median(column) for column in cells.values()])
    has_volume = any(_is_volume_or_change(table, at, read[at], float(level)) for at in columns)
    enclosed = False
    for four in combinations(prices, 4):
        low, *inner, high = sorted(four, key=lambda at: cells[at].mean())
        spread = cells[high] - cells[low]
        inside = [(cells[low] <= cells[at]) & (cells[at] <= cells[high]) for at in inner]
        if np.mean(inside) < 0.98 or not 0 < np.median(spread / cells[low]) < 0.3:
            continue
        for opening, close in permutations(inner):
            move = np.abs(np.diff(cells[close])).mean()
            overnight = np.abs(cells[opening][1:] - cells[close][:-1]).mean()
            enclosed |= bool(spread.mean() < 6 * move)
            enough = complete.sum() >= (5 if has_volume else 20)
            if enough and overnight < 0.9 * move and spread.mean() < 6 * move:
                return _adjusted(values, [at for at in prices if at not in four], close)
    if enclosed and has_volume and len(columns) > 4:
        raise _which_field(table, [table.names[at] or f"column {at + 1}" for at in columns])
    return None


def _is_volume_or_change(table: Table, column: int, values: Floats, level: float) -> bool:
    known = values[np.isfinite(values)]
    if len(known) and (known % 1 == 0).all() and not 0 < np.median(known) < 20 * level:
        return True
    cells = table.grid.columns[column]
    return cells.raw is not None and bool(cells.matches(r"\d ?[KMB%]$").any())


def _adjusted(values: Callable[[int], Floats], others: Sequence[int], close: int) -> Series:
    """Prefer a column whose ratio to the close changes only now and then, at dividends."""
    for at in others:
        both = (values(at) > 0) & (values(close) > 0)
        if both.sum() < 5:
            continue
        closes = np.log(values(close)[both])
        ratio = np.log(values(at)[both]) - closes
        if np.median(np.abs(np.diff(ratio))) < 0.1 * np.median(np.abs(np.diff(closes))):
            # Adjusted prices end at or just below the close; a market value, say, does not.
            if -0.5 < ratio[-1] < 0.01 and ratio.mean() <= 0:
                return Series("", at, "adjusted", close)
            if -0.01 < ratio[-1] < 0.5 and at < close:
                return Series("", close, "adjusted", at)
    return Series("", close, "close")
