"""Returns over parts of a study: calendar years, rolling stretches and drawdowns."""

import numpy as np
import pandas as pd

from riskopt.risk.performance import drawdown_spells, drawdowns
from riskopt.wording import label_text

_DRAWDOWN_COLUMNS = ["depth", "peak", "trough", "recovered", "periods"]


def by_year(returns: pd.DataFrame) -> pd.DataFrame:
    """Compound each column over each calendar year. Undated rows have none."""
    if not isinstance(returns.index, pd.DatetimeIndex):
        return returns.iloc[:0].rename_axis("year")
    return (1 + returns).groupby(returns.index.year.rename("year")).prod() - 1


def rolling_leads(returns: pd.DataFrame, benchmark: pd.Series, rows: int) -> pd.DataFrame:
    """Return each column's growth over the latest `rows` rows, less the benchmark's."""

    def growth(values: pd.DataFrame | pd.Series) -> np.ndarray:
        windows = np.lib.stride_tricks.sliding_window_view(1 + values.to_numpy(), rows, axis=0)
        return windows.prod(axis=-1)

    if rows > len(returns):
        return returns.iloc[:0]
    leads = growth(returns) - growth(benchmark)[:, None]
    return pd.DataFrame(leads, returns.index[rows - 1 :], returns.columns)


def worst_falls(returns: pd.DataFrame, opening: object, count: int) -> pd.DataFrame:
    """List each column's deepest drawdowns. `opening` labels the row before the first."""
    labels, found = [opening, *returns.index, None], {}
    for name, series in returns.items():
        values = series.to_numpy()
        depths = drawdowns(values)
        for rank, (start, trough, stop) in enumerate(drawdown_spells(values)[:count], 1):
            rows = labels[start], labels[trough + 1], labels[stop + 1]
            found[name, rank] = depths[trough], *rows, min(stop + 1, len(values)) - start
    index = pd.MultiIndex.from_tuples(found, names=["strategy", "rank"])
    table = pd.DataFrame(found.values(), index, _DRAWDOWN_COLUMNS, dtype=object)
    return table.astype({"depth": float, "periods": int})


def years_as_text(returns: pd.DataFrame) -> list[list[str]]:
    """Return a header and a line for each year: the year, the rows it has, and the returns in %."""
    years, ends = by_year(returns), (returns.index[0], returns.index[-1])
    lines = [["", "", *map(str, years.columns)]]
    for year, values in zip(years.index, years.to_numpy(), strict=True):
        first, last = (
            f"{word} {day.day} {day:%b}" if day.year == year else ""
            for word, day in zip(("from", "to"), ends, strict=True)
        )
        lines.append([str(year), f"{first} {last}".strip(), *(f"{100 * v:z.1f}" for v in values)])
    return lines


def falls_as_text(falls: pd.DataFrame, period: str) -> list[list[str]]:
    """Return a header and a line for each drawdown."""
    lines = [["", "", "depth (%)", "peak", "trough", "recovered", f"{period}s"]]
    for name, rank, depth, *rows, periods in falls.reset_index().itertuples(index=False):
        dates = ["not yet" if row is None else label_text(row) for row in rows]
        lines.append(
            [name if rank == 1 else "", str(rank), f"{100 * depth:.1f}", *dates, f"{periods:,}"]
        )
    return lines
