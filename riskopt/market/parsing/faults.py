"""What is wrong in a file, kept until it is known which rows and columns are used."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.options import LoadOptions
from riskopt.market.reading.grid import Positions
from riskopt.phrases import joined

_MOST_SHOWN = 20
_MOST_LOCATED = 1000


@dataclass(frozen=True, eq=False)
class Fault:
    """The same thing wrong in one place or several.

    Attributes
    ----------
    places, describe
        Whatever numbers tell the places apart, and the sentence that says what is wrong at one.
    asset
        The asset that it spoils; None for all those of the source.
    earliest, latest
        The row labels that each place lies between, both included; None if it spoils every row.
        They are the same for a cell.
    """

    places: Positions
    describe: Callable[[int], str]
    remedy: str
    asset: str | None = None
    earliest: pd.Index | None = None
    latest: pd.Index | None = None

    @classmethod
    def of(cls, problem: str, remedy: str, asset: str | None = None) -> "Fault":
        """Return a fault that no choice of rows avoids."""
        return cls(np.zeros(1, dtype=np.intp), lambda _: problem, remedy, asset)

    def within(self, first: object, last: object) -> "Fault":
        """Keep the places that may lie from the label `first` to the label `last`."""
        if self.earliest is None or self.latest is None or self.latest.dtype.kind not in "Mi":
            return self
        inside = (self.latest >= first) & (self.earliest <= last)
        return replace(
            self,
            places=self.places[inside],
            earliest=self.earliest[inside],
            latest=self.latest[inside],
        )


class BadRow(NamedTuple):
    """A row that cannot be read at all, by its number in the file."""

    number: int
    problem: str
    remedy: str


def row_faults(bad: Iterable[BadRow]) -> list[Fault]:
    """Return the faults of rows whose place among the labels is unknown."""
    return [Fault.of(row.problem, row.remedy) for row in sorted(bad)]


def located(
    bad: Sequence[BadRow], numbers: Positions, labels: pd.Index, options: LoadOptions
) -> list[Fault]:
    """Place bad rows between the sound ones round them, which have these numbers and labels."""
    if labels.dtype.kind not in "Mi" or len(bad) > _MOST_LOCATED:
        return row_faults(bad)
    falls, rises = (labels[1:] < labels[:-1]).sum(), (labels[1:] > labels[:-1]).sum()
    # A long table starts afresh with each asset, but shuffled rows say nothing of their neighbours.
    if 10 * min(falls, rises) > falls + rises:
        return row_faults(bad)
    sign = -1 if falls > rises else 1
    numbers, labels = sign * numbers[::sign], labels[::sign]
    dated = isinstance(labels, pd.DatetimeIndex)
    start, end = options.bound("start", dated=dated), options.bound("end", dated=dated)
    faults = []
    for row, fault in zip(sorted(bad), row_faults(bad), strict=True):
        at = int(np.searchsorted(numbers, sign * row.number))
        before, after = labels[max(at - 1, 0) :][:1], labels[min(at, len(labels) - 1) :][:1]
        if before[0] > after[0]:
            faults.append(fault)
            continue
        # Where no label repeats, a row that adjoins the window's edge is outside it.
        early = start is not None and at < len(labels) and after[0] <= start
        late = end is not None and at > 0 and before[0] >= end
        if labels.is_unique and early and not options.resample:
            before = after = pd.Index([after[0] - (pd.Timedelta(days=1) if dated else 1)])
        if not (labels.is_unique and late):
            faults.append(replace(fault, earliest=before, latest=after))
    return faults


def report(faults: Sequence[Fault], then: InputError | None = None) -> InputError:
    """Tell all the faults in one error, a line each and up to a screenful.

    `then` is an error that stopped the reading, and which the faults may have caused.
    """
    total = sum(len(fault.places) for fault in faults)
    lines: list[str] = []
    remedies, told = set(), 0
    for fault in faults:
        # With too many to list, a column's first fault stands for its others.
        shown = fault.places if total <= _MOST_SHOWN else fault.places[:1]
        for place in shown.tolist():
            line = fault.describe(place)
            if like := len(fault.places) - len(shown):
                line += f" The column has {like:,} more like it."
            lines.append(line if fault.remedy in remedies else line + " " + fault.remedy)
            remedies.add(fault.remedy)
        told += len(fault.places)
        if len(lines) == _MOST_SHOWN:
            break
    if len(lines) > 1:
        lines = [f"The data has {total:,} faults:", *("- " + line for line in lines)]
    if total > told:
        lines.append(f"There are {total - told:,} more.")
    if then is not None:
        lines.append("As it stands: " + then.message)
    return InputError(joined("\n", lines))
