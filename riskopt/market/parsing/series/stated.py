"""A return that a file states beside a price, which may lack the splits and dividends."""

from collections.abc import Callable

import numpy as np

from riskopt.market.options import Unit
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.series.choice import Series
from riskopt.market.reading.grid import Floats
from riskopt.phrases import option, warning

# Half a unit in the last place of a return that is written as 1.23 %, and a little room.
_ROUNDING = 6e-5
_ENOUGH_MOVES = 5


def prefer_returns(
    table: Table, series: list[Series], values: Callable[[int], Floats], notes: list[str]
) -> tuple[list[Series], Unit | None]:
    """Take the stated returns, unless the prices say the same, and with more digits.

    `values` reads a column as rows by assets. The unit is the one that the prices bear out.
    """
    rivals = [(one.column, one.stated) for one in series if one.stated is not None]
    prices, stated = (np.hstack(list(map(values, side))) for side in zip(*rivals, strict=True))
    prices = np.where(prices > 0, prices, np.nan)
    moves = prices[1:] / prices[:-1] - 1
    both = np.isfinite(moves) & np.isfinite(stated[1:])
    room = _ROUNDING + (_tick(prices) / np.minimum(prices[1:], prices[:-1]))[both]
    moves, stated = moves[both], stated[1:][both]
    scales: dict[Unit, Floats] = {"fraction": stated, "percent": stated / 100}
    if np.isfinite(prices).any() and any(
        (np.abs(returns - change) <= room).all()
        for returns in scales.values()
        for change in (moves, np.log1p(moves))
    ):
        return series, None
    misses = {unit: _typical(returns - moves) for unit, returns in scales.items()}
    unit = min(misses, key=misses.__getitem__)
    follows = misses[unit] < _typical(moves) / 2
    header = (table.fields or table.names)[rivals[0][1]]
    if len(rivals) < len(series) or (not follows and len(moves) >= _ENOUGH_MOVES):
        notes.append(
            warning(
                f"Check {header!r}, which is not used: it differs from the moves of the prices; "
                + option("field", header)
                + " takes it instead."
            )
        )
        return series, None
    notes.append(f"{header!r} differs from the moves of the prices, as after a split or dividend.")
    chosen = [Series(one.name, at, "return") for one, (_, at) in zip(series, rivals, strict=True)]
    return chosen, unit if follows else None


def _typical(values: Floats) -> float:
    return float(np.median(np.abs(values))) if len(values) else 0.0


def _tick(prices: Floats) -> float:
    """Return the last decimal place of the prices, taking round ones to be exact to the cent."""
    known = prices[np.isfinite(prices)]
    places = (n for n in range(2, 7) if np.allclose(known, known.round(n), rtol=1e-12, atol=0))
    return 10.0 ** -next(places, 7)
