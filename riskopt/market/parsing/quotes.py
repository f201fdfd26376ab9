"""One source's prices or returns, validated, on its own calendar."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.frequency import find_frequency
from riskopt.market.options import Kind, LoadOptions, Unit
from riskopt.market.parsing.kinds import find_kind, find_unit
from riskopt.market.reading.grid import Flags, Floats
from riskopt.phrases import option

_PERCENT = re.compile(r"(?<![\d.])(?<!\d )(%|\bper ?cent\b)", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(?<![\d.])(?<!\d )\b(bps|basis points)\b", re.IGNORECASE)
_LOGARITHMS = re.compile(r"\b(log|ln|logarithmic)[ _-]?ret|continuously compounded", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Quotes:
    """Adjusted prices, or simple returns as fractions, oldest first and NaN where missing.

    Attributes
    ----------
    faults
        What is wrong with an asset's cells. It is an error only if that asset is used.
    """

    source: str
    values: pd.DataFrame
    are_prices: bool = True
    closes: pd.DataFrame | None = None
    probabilities: pd.Series | None = None
    faults: dict[str, str] = field(default_factory=dict)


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
    """

    source: str
    frame: pd.DataFrame
    describe: Callable[[int, int], str]
    signed: Flags
    faults: dict[str, str]
    kind: tuple[Kind, str] | None = None
    caption: str = ""

    def fault(self, wrong: Flags, problem: str) -> None:
        """Record the first `wrong` cell of each column."""
        for column in np.flatnonzero(wrong.any(axis=0)).tolist():
            name, row = str(self.frame.columns[column]), int(wrong[:, column].argmax())
            self.faults.setdefault(name, f"{self.describe(row, column)} " + problem)


def interpret(cells: Cells, options: LoadOptions, notes: list[str]) -> tuple[pd.DataFrame, bool]:
    """Return prices or simple returns as fractions, and whether they are prices."""
    values = cells.frame.to_numpy()
    if np.isnan(values).all():
        return cells.frame, options.kind in (None, "prices")
    kind = _kind(cells, values, options, notes)
    if kind == "prices":
        if cells.signed.any():
            cells.fault(np.isfinite(values) & cells.signed, "is a percentage among prices.")
        cells.fault(
            values <= 0,
            "is not a price above zero. Correct it or empty the cell; if the values are returns, "
            "set " + option("kind", "returns") + ".",
        )
        return cells.frame, True
    if not cells.signed.all() and _unit(cells, values, kind, options, notes) == "percent":
        values = np.where(cells.signed, values, values / 100)
    if cells.signed.any():
        notes.append("Returns with a percent sign are divided by 100.")
    if kind != "returns":
        with np.errstate(over="ignore"):
            values = np.expm1(values) if kind == "log-returns" else values - 1
        cells.fault(
            np.isinf(values), "is too large for a log return. Check " + option("kind") + "."
        )
    cells.fault(
        values < -1,
        "is a return below -100 %. Correct it; if the values are percents or logarithms, set "
        + option("unit", "percent")
        + " or "
        + option("kind", "log-returns")
        + ".",
    )
    return pd.DataFrame(values, cells.frame.index, cells.frame.columns), False


def _kind(cells: Cells, values: Floats, options: LoadOptions, notes: list[str]) -> Kind:
    if options.kind is not None:
        converted = ", and converted to simple returns" if "-" in options.kind else ""
        notes.append(f"Read as {options.kind.replace('-', ' ')}, as set{converted}.")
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
    elif _PERCENT.search(cells.caption) and not np.nanmedian(values) > 20:
        kind, reason = "returns", "the header says percent"
    elif cells.signed[np.isfinite(values).any(axis=0)].all():
        kind, reason = "returns", "they have percent signs"
    elif options.unit is not None:
        kind, reason = "returns", "a unit is set"
        # The unit may be meant for another file, such as the benchmark's.
        if np.nanmin(values) > 0 and np.nanmedian(values) > 20:
            kind, reason, _ = find_kind(cells.source, values, dated=dated)
    else:
        kind, reason, odd = find_kind(cells.source, values, dated=dated)
        if kind == "prices" and options.layout == "wide":
            odd = np.zeros_like(odd)
        cells.fault(
            np.isfinite(values) & odd,
            f"starts a column that looks like {'volumes' if kind == 'prices' else 'prices'}, in a "
            f"table of {kind}. Move it, or set "
            + option("exclude")
            + " or "
            + option("kind")
            + ".",
        )
    simple = "simple " if kind == "returns" else ""
    notes.append(f"Read as {simple}{kind}, because {reason}; " + option("kind") + " overrides.")
    return kind


def _unit(cells: Cells, values: Floats, kind: Kind, options: LoadOptions, notes: list[str]) -> Unit:
    if options.unit is not None:
        notes.append(f"Returns are read as {options.unit}s, as set.")
        return options.unit
    unit: Unit
    if kind == "gross-returns":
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
        cells.fault(
            np.isfinite(values) & odd,
            f"starts a column on another scale than the rest, which are {unit}s. Write them all "
            "in one unit, or confirm with " + option("unit", unit) + ".",
        )
    notes.append(
        f"Returns are read as {unit}s, because {reason}; " + option("unit") + " overrides."
    )
    return unit
