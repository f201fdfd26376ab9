"""One source's prices or returns, validated, on its own calendar."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.frequency import find_frequency
from riskopt.market.names import name_key
from riskopt.market.options import Kind, LoadOptions, Unit
from riskopt.market.parsing.faults import Fault
from riskopt.market.parsing.series.kinds import find_kind, find_unit
from riskopt.market.reading.grid import Flags, Floats
from riskopt.phrases import option, warning

_PERCENT = re.compile(r"(?<![\d.])(?<!\d )(%|\bper ?cent\b)", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(?<![\d.])(?<!\d )\b(bps|basis points)\b", re.IGNORECASE)
_LOGARITHMS = re.compile(r"\b(log|ln|logarithmic)[ _-]?ret|continuously compounded", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Quotes:
    """Adjusted prices, or simple returns as fractions, oldest first and NaN where missing.

    Attributes
    ----------
    faults
        What is wrong with some cells or rows. It is an error only if they are used.
    """

    source: str
    values: pd.DataFrame
    are_prices: bool = True
    closes: pd.DataFrame | None = None
    probabilities: pd.Series | None = None
    faults: Sequence[Fault] = ()


@dataclass(frozen=True, eq=False)
class Cells:
    """Numbers as a table has them, one column an asset, with what the table says about them.

    Attributes
    ----------
    describe
        Gives the file, row, column and text of the cell at a row and column of `frame`.
    signed
        The columns whose cells have a percent sign, and so are fractions already.
    kind
        What the headers state, with the reason.
    caption
        The title and whatever all the headers say, such as a unit.
    unit
        The unit of the returns, if prices beside them prove it.
    """

    source: str
    frame: pd.DataFrame
    describe: Callable[[int, int], str]
    signed: Flags
    faults: list[Fault]
    kind: tuple[Kind, str] | None = None
    caption: str = ""
    unit: Unit | None = None

    def fault(self, wrong: Flags, problem: str, remedy: Callable[[Floats], str]) -> None:
        """Record the `wrong` cells. The `remedy` follows from those of a column."""
        columns = np.flatnonzero(wrong.any(axis=0)).tolist()
        spoilt = {fault.asset for fault in self.faults if fault.latest is None}
        for column in columns:
            name, rows = str(self.frame.columns[column]), np.flatnonzero(wrong[:, column])
            if name not in spoilt:
                labels, said = self.frame.index[rows], remedy(self.frame.to_numpy()[rows, column])
                describe = partial(self._sentence, column, problem)
                self.faults.append(Fault(rows, describe, said, name, labels, labels))

    def spoil(self, columns: Flags, problem: str, otherwise: str) -> None:
        """Record that whole columns are wrong. The remedy is to exclude them, or `otherwise`."""
        for column in np.flatnonzero(columns).tolist():
            if (known := self.frame.iloc[:, column].notna().to_numpy()).any():
                name = str(self.frame.columns[column])
                remedy = "Set " + option("exclude", name) + ", or " + otherwise + "."
                first = self._sentence(column, problem, int(known.argmax()))
                self.faults.append(Fault.of(first, remedy, name))

    def _sentence(self, column: int, problem: str, row: int) -> str:
        return f"{self.describe(row, column)} {problem}"


def interpret(cells: Cells, options: LoadOptions, notes: list[str]) -> tuple[pd.DataFrame, bool]:
    """Return prices or simple returns as fractions, and whether they are prices."""
    if options.assets or options.exclude:
        cells = _without_misleading_columns(cells, options)
    values = cells.frame.to_numpy()
    if np.isnan(values).all():
        return cells.frame, options.kind in (None, "prices")
    kind = _kind(cells, values, options, notes)
    if kind == "prices":
        cells.spoil(cells.signed, "starts a column of percentages among prices.", "delete it")

        if (values <= 0).any():
            _fault_prices(cells, values)
        return cells.frame, True
    unit = "percent" if cells.signed.all() else _unit(cells, values, kind, options, notes)
    if unit == "percent":
        values = np.where(cells.signed, values, values / 100)
    if cells.signed.any():
        notes.append("Returns with a percent sign are divided by 100.")
    if kind != "returns":
        with np.errstate(over="ignore"):
            values = np.expm1(values) if kind == "log-returns" else values - 1
        check = "Check " + option("kind") + "."
        cells.fault(np.isinf(values), "is too large for a log return.", lambda _: check)

    def other_reading(wrong: Floats) -> str:
        if kind == "returns" and unit == "fraction" and wrong.min() >= -100:
            percent, logs = option("unit", "percent"), option("kind", "log-returns")
            return "Correct it; for percents set " + percent + ", and for logarithms " + logs + "."
        return "Correct it, or empty the cell."

    cells.fault(values < -1, "is a return below -100 %.", other_reading)
    return pd.DataFrame(values, cells.frame.index, cells.frame.columns), False


def _fault_prices(cells: Cells, values: Floats) -> None:
    # What is headed as a price, or stands at 40, is no return however it is read.
    may_be_returns = (cells.kind is None or cells.kind[0] != "prices") and np.nanmedian(values) < 5

    def remedy(wrong: Floats) -> str:
        if not wrong.any():
            return "Correct it, or set " + option("missing", "0") + " if it means no price."
        if may_be_returns:
            return "Correct it, or set " + option("kind", "returns") + " if these are returns."
        return "Correct it, or empty the cell."

    cells.fault(values <= 0, "is not a price above zero.", remedy)


def _without_misleading_columns(cells: Cells, options: LoadOptions) -> Cells:
    """Empty the columns that are not used, if they are of another kind than those that are.

    Otherwise they stay, since more columns tell the kind and the unit more surely.
    """
    keys = pd.Index([name_key(name) for name in cells.frame.columns])
    named = [*options.assets, *([options.benchmark] if isinstance(options.benchmark, str) else ())]
    wanted = [name_key(str(name)) for name in named]
    used = ~keys.isin([name_key(str(name)) for name in options.exclude])
    if options.assets:
        # The names of other files, and the parts of a benchmark, are not known here.
        if not set(wanted) <= set(keys) or isinstance(options.benchmark, Mapping | pd.Series):
            return cells
        used &= keys.isin(wanted)
    values = cells.frame.to_numpy()
    if used.all() or options.kind or np.isnan(values[:, used]).all():
        return cells
    with suppress(InputError):
        dated = isinstance(cells.frame.index, pd.DatetimeIndex)
        if not find_kind(cells.source, values, dated=dated)[2][used].any():
            return cells
    frame = pd.DataFrame(np.where(used, values, np.nan), cells.frame.index, cells.frame.columns)
    return replace(cells, frame=frame)


def _kind(cells: Cells, values: Floats, options: LoadOptions, notes: list[str]) -> Kind:
    if options.kind is not None:
        converted = ", and converted to simple returns" if "-" in options.kind else ""
        notes.append(f"Read as {options.kind.replace('-', ' ')}, as set{converted}.")
        if cells.kind and cells.kind[0] == "prices" != options.kind and np.nanmin(values) > 1:
            notes.append(warning("Check " + option("kind") + ": the header names a price."))
        return options.kind
    kind: Kind
    dated = isinstance(cells.frame.index, pd.DatetimeIndex)
    if _LOGARITHMS.search(cells.caption):
        raise InputError(
            f"{cells.source} speaks of log returns. Set "
            + option("kind", "log-returns")
            + " to convert "
            "them, or " + option("kind", "returns") + " if they are simple."
        )
    if cells.kind is not None:
        kind, reason = cells.kind
        # An index with its dividends is often headed Total Return.
        if kind == "returns" and _are_levels(values):
            kind, reason, _ = find_kind(cells.source, values, dated=dated)
    elif _PERCENT.search(cells.caption) and not np.nanmedian(values) > 20:
        kind, reason = "returns", "the header says percent"
    elif cells.signed[np.isfinite(values).any(axis=0)].all():
        kind, reason = "returns", "they have percent signs"
    elif options.unit is not None:
        kind, reason = "returns", "a unit is set"
        # The unit may be meant for another file, such as the benchmark's.
        if _are_levels(values):
            kind, reason, _ = find_kind(cells.source, values, dated=dated)
    else:
        kind, reason, odd = find_kind(cells.source, values, dated=dated)
        if kind == "prices" and options.layout == "wide":
            odd = np.zeros_like(odd)
        other = "volumes" if kind == "prices" else "prices"
        cells.spoil(
            odd,
            f"starts a column that looks like {other}, in a table of {kind}.",
            option("kind", kind) + f" if it holds {kind} too",
        )
    simple = "simple " if kind == "returns" else ""
    notes.append(f"Read as {simple}{kind}, because {reason}; " + option("kind") + " overrides.")
    return kind


def _are_levels(values: Floats) -> bool:
    return bool(np.nanmin(values) > 0 and np.nanmedian(values) > 20)


def _unit(cells: Cells, values: Floats, kind: Kind, options: LoadOptions, notes: list[str]) -> Unit:
    if options.unit is not None:
        notes.append(f"Returns are read as {options.unit}s, as set.")
        return options.unit
    unit: Unit
    if cells.unit is not None:
        unit, reason = cells.unit, "they then follow the prices"
    elif kind == "gross-returns":
        unit, reason = "percent" if np.nanmedian(values) > 20 else "fraction", "of their level"
    elif _BASIS_POINTS.search(cells.caption):
        raise InputError(
            f"{cells.source} speaks of basis points. Write its returns as percents or fractions, "
            "and set " + option("unit") + "."
        )
    else:
        bare = np.where(cells.signed, np.nan, values) if cells.signed.any() else values
        unit, reason, odd = find_unit(
            cells.source,
            bare,
            find_frequency(cells.frame.index),
            says_percent=bool(_PERCENT.search(cells.caption)),
        )
        cells.spoil(
            odd,
            f"starts a column on another scale than the rest, which are {unit}s.",
            option("unit", unit) + f" if it holds {unit}s too",
        )
    notes.append(
        f"Returns are read as {unit}s, because {reason}; " + option("unit") + " overrides."
    )
    return unit
