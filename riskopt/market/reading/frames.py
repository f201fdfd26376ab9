"""DataFrames and Parquet files, whose headers and types are already known."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from riskopt.errors import InputError
from riskopt.market.reading.grid import Column, Grid, cell_text
from riskopt.market.reading.limits import check_cells


def read_frame(source: str, frame: pd.DataFrame) -> Grid:
    """Return a frame's cells, with its index first unless that only numbers the rows."""
    check_cells(source, *frame.shape)
    if frame.empty:
        raise InputError(f"{source} is empty. Give it at least one row and one column.")
    index, depth = frame.index, frame.columns.nlevels
    numbered = index.name is None and index.equals(pd.RangeIndex(len(index)))
    if index.name is None and index.dtype.kind == "i" and index.min() < 1000:
        # Row numbers left over from reversing or sampling a frame must not undo that.
        numbered |= not (index.is_monotonic_increasing and index.is_unique)
    levels = [] if numbered else [index.get_level_values(level) for level in range(index.nlevels)]
    names = [
        [cell_text(level.name) if row == depth - 1 else "" for level in levels]
        + [cell_text(name).strip() for name in frame.columns.get_level_values(row)]
        for row in range(depth)
    ]
    columns = [*map(_column, levels), *(_column(cells) for _, cells in frame.items())]
    return Grid(source, columns, np.arange(1, len(frame) + 1), names=names)


def _column(cells: "pd.Series[Any] | pd.Index[Any]") -> Column:
    if cells.dtype.kind in "fiu":
        return Column(stored=cells.to_numpy(dtype=float, na_value=np.nan))
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = pd.PeriodIndex(cells).to_timestamp(how="end").normalize()
    # A long table repeats its dates and tickers, so each is spelled only once.
    try:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:
        return Column.of(cells)
    return Column.of(distinct).take(codes)


def read_parquet(source: str, data: bytes) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_cells(source, file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} cannot be read as Parquet ({error}). Write it again.") from None
    return read_frame(source, frame)
