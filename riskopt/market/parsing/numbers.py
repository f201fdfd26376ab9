"""Numbers as people write them: 1,234.5  1.234,5  1'234.5  $12  (0.3)  4.5 %  and missing ones."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskopt.errors import InputError
from riskopt.market.reading.grid import Column, Flags, Floats, Grid, flags
from riskopt.phrases import option

MISSING = (
    *("", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "<na>", "\\n", "nd", "n/d"),
    *("#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b", "#n/a invalid security", "#n/a history"),
    *("#n/a field not applicable", "-", "--", "---", ".", "..", "\u2013", "\u2014"),
)
MISSING_CODES = (-99.99, -999.0)

_CODES = (
    "USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
    r"|TRY|RUB|ILS|kr\.?|zł|Kč|Fr\.|Rs\.?|円|元"
)
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES})"
_SPACE = r"[\s\x{a0}\x{2009}\x{202f}]"
_MINUS = r"[-\x{2212}\x{2013}]"
_GROUPING = rf"{_SPACE}|['\x{{2019}}]"
_BEFORE = rf"^(?:[(+']|{_MINUS}|{_CURRENCY}|{_SPACE})*"
_AFTER = rf"(?:[)%]|{_MINUS}|{_CURRENCY}|{_SPACE})*$"
# Loose on purpose: it tells rows of figures from rows of words, in any dialect.
NUMBER_LIKE = rf"{_BEFORE}[.,]?\d(?:[\d.,]|{_GROUPING})*(?:e[-+]?\d+)?{_AFTER}"


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, NaN where missing or `bad`. Cells with a `percent` sign are fractions."""

    values: Floats
    bad: Flags
    percent: Flags
    currencies: tuple[str, ...] = ()


def find_decimal(grid: Grid, columns: Sequence[int], names: Sequence[str], notes: list[str]) -> str:
    """Return the decimal mark that the cells prove, or ask if it matters and nothing does."""
    undecided, points, commas = [], 0, 0
    for position in columns:
        column = _written(grid.columns[position])
        if column is None:
            continue
        point, comma = (int(column.matches(_proof(*marks)).sum()) for marks in (".,", ",."))
        points, commas = points + point, commas + comma
        # One mistyped cell must not set the mark for the whole table.
        if abs(points - commas) >= 10:
            break
        undecided.append((position, column))
    if commas > points:
        notes.append("The decimal mark is a comma; " + option("decimal") + " overrides.")
        return ","
    if points:
        return "."
    for position, column in undecided:
        either = column.matches(rf"{_BEFORE}\d{{1,3}}[.,]\d{{3}}{_AFTER}")
        if not either.any():
            continue
        row = int(either.argmax())
        cell = column.text[row].as_py()
        # Were the mark for thousands, a series of figures would hardly have it in every cell.
        uniform = len(either) >= (3 if "." in cell else 10) and not any(
            other.matches(rf"{_BEFORE}\d+{_AFTER}").any() for _, other in undecided
        )
        if "." in cell and (grid.separator == "," or (uniform and grid.separator != ";")):
            return "."
        if "," in cell and grid.separator == "," and uniform:
            notes.append("Commas are taken to mark thousands; " + option("decimal") + " overrides.")
            return "."
        if "," in cell and grid.separator == ";" and uniform:
            notes.append(
                "The decimal mark is taken to be a comma; " + option("decimal") + " overrides."
            )
            return ","
        raise InputError(
            f"{grid.place(row, names[position] or position)}: the mark in {cell!r} could be for "
            "decimals or for thousands. Set "
            + option("decimal", ".")
            + " or "
            + option("decimal", ",")
            + "."
        )
    return "."


def _written(column: Column) -> Column | None:
    """Blank the cells that are stored as numbers."""
    if column.raw is None:
        return None
    if column.stored is None:
        return column
    return Column(pc.if_else(np.isnan(column.stored), column.raw, ""))


def _proof(decimal: str, thousands: str) -> str:
    """Match the numbers that can only have this decimal mark."""
    d, t = f"[{decimal}]", f"[{thousands}]"
    forms = (
        rf"\d+{d}(?:\d{{1,2}}|\d{{4,}})",
        rf"(?:0?|\d{{4,}}){d}\d+",
        rf"\d+{d}\d+e[-+]?\d+",
        rf"\d+(?:(?:{t}|{_GROUPING})\d{{2,3}})+{d}\d+",
        rf"\d{{1,3}}(?:{t}\d{{3}}){{2,}}",
    )
    return rf"{_BEFORE}(?:{'|'.join(forms)}){_AFTER}"


def is_missing(column: Column, extra: Iterable[str] = ()) -> Flags:
    words = pa.array([*MISSING, *(word.lower() for word in extra)], column.text.type)
    return flags(pc.is_in(pc.utf8_lower(column.text), words))


def parse_numbers(column: Column, decimal: str, missing: Sequence[str] = ()) -> Numbers:
    """Read a column, each number to the nearest float. `missing` adds cells that mean no value."""
    numbers = _parse(column, decimal, missing)
    if not missing:
        return numbers
    codes = _parse(Column.of(missing), decimal, ()).values
    values = np.where(np.isin(numbers.values, codes), np.nan, numbers.values)
    bad = numbers.bad & ~is_missing(column, missing) if numbers.bad.any() else numbers.bad
    return replace(numbers, values=values, bad=bad)


def _parse(column: Column, decimal: str, missing: Sequence[str]) -> Numbers:
    if column.raw is None:
        return _plain(np.asarray(column.stored))
    if decimal == "." and not missing:
        with suppress(pa.ArrowInvalid):
            return _plain(_floats(column.raw))
    absent = is_missing(column, missing)
    text = pc.if_else(absent, None, column.text)
    if decimal == ".":
        with suppress(pa.ArrowInvalid):
            return _plain(_floats(text))
    stored = np.zeros_like(absent) if column.stored is None else np.isfinite(column.stored)
    written = _parse_written(Column(pc.if_else(absent | stored, "", column.text)), decimal)
    values = written.values
    if column.stored is not None:
        values = np.where(stored & ~absent, column.stored, values)
    return Numbers(values, written.bad & ~absent & ~stored, written.percent, written.currencies)


def _floats(text: pa.Array) -> Floats:
    return np.asarray(text.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _plain(values: Floats) -> Numbers:
    bad = np.isinf(values)
    return Numbers(np.where(bad, np.nan, values) if bad.any() else values, bad, np.zeros_like(bad))


def _parse_written(column: Column, decimal: str) -> Numbers:
    group = rf"(?:[{',' if decimal == '.' else '.'}]|{_GROUPING})"
    # Groups of two before the last group of three are how India writes large numbers.
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}}))"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?"
    text, currencies = column.text, ()
    if column.matches(_CURRENCY).any():
        signs = pc.extract_regex(text, rf"(?i)(?P<sign>{_CURRENCY})").drop_null().field("sign")
        currencies = tuple(pc.utf8_upper(signs).unique().to_pylist())
        for edge in (rf"^(?P<a>\D*?){_CURRENCY}{_SPACE}*", rf"{_SPACE}*{_CURRENCY}(?P<a>\D*)$"):
            text = pc.replace_substring_regex(text, f"(?i){edge}", r"\1")
    bare = Column(text)
    s = f"{_SPACE}*"
    positive = bare.matches(rf"^'?\+?{s}(?:{digits}{s}%?|%{s}{digits})$")
    negative = bare.matches(
        rf"^'?(?:{_MINUS}{s}(?:{digits}{s}%?|%{digits})|{digits}{_MINUS}"
        rf"|\({s}{digits}{s}(?:%{s}\)|\){s}%?))$"
    )
    good = positive | negative
    percent = good & bare.matches("%")
    text = pc.replace_substring_regex(bare.text, rf"^[^\d{decimal}]+|[^\d{decimal}]+$|{group}", "")
    values = _floats(pc.if_else(good, pc.replace_substring(text, ",", "."), None))
    values = np.where(negative, -values, values) / np.where(percent, 100, 1)
    good &= np.isfinite(values)
    return Numbers(np.where(good, values, np.nan), ~good, percent, currencies)
