"""A quote's fields, told by how they move when their headers are not understood."""

from collections.abc import Callable, Sequence
from itertools import combinations, permutations

import numpy as np

from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.series.choice import Series, which_field
from riskopt.market.reading.grid import Floats


def by_shape(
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
                return by_adjustment(values, [at for at in prices if at not in four], close)
    if enclosed and has_volume and len(columns) > 4:
        headers = [table.names[at] or f"column {at + 1}" for at in columns]
        raise which_field(table, headers, may_be_wide=True)
    return None


def _is_volume_or_change(table: Table, column: int, values: Floats, level: float) -> bool:
    known = values[np.isfinite(values)]
    if len(known) and (known % 1 == 0).all() and not 0 < np.median(known) < 20 * level:
        return True
    cells = table.grid.columns[column]
    return cells.raw is not None and bool(cells.matches(r"\d ?[KMB%]$").any())


def by_adjustment(values: Callable[[int], Floats], others: Sequence[int], close: int) -> Series:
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
