"""Checks that a table really holds returns, with one pass over it and no copy."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.risk.distribution import Floats, describe_non_finite

_SAMPLE_ROWS = 256
_BLOCK_CELLS = 100_000
_PRICE_LEVEL = 0.5
_RUIN_SHARE = 1e-3


def labelled_returns(data: pd.DataFrame | ArrayLike) -> pd.DataFrame:
    """Return `data` as a frame, scenarios by assets; an array's labels are its positions."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    try:
        array = np.asarray(data, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The returns must be a Market, a DataFrame or an array of numbers, not "
            f"{type(data).__name__}. To read a file, use riskopt.load."
        ) from None
    if array.ndim != 2:
        raise InputError(f"The returns must be scenarios by assets, not of shape {array.shape}.")
    return pd.DataFrame(array, copy=False)


def checked_matrix(frame: pd.DataFrame, name: str) -> tuple[Floats, float, list[str]]:
    """Return the values of `frame`, the largest absolute one, and any notes on them."""
    if frame.empty:
        raise InputError(f"The {name} have {len(frame)} scenarios and {frame.shape[1]} assets.")
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns of the {name} are called {twice!r}. Rename or drop one.")
    matrix = _numbers(frame)
    lowest, highest = _extremes(matrix)
    if not np.isfinite([lowest, highest]).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"The return of {frame.columns[column]!r} in row {frame.index[row]} is "
            f"{describe_non_finite(matrix[row, column])}. Fill it or drop the row or the asset; "
            "riskopt.load deals with gaps."
        )
    if highest > _PRICE_LEVEL:
        _refuse_prices(matrix, frame.columns)
    notes = []
    if lowest < -1:
        ruinous = np.count_nonzero(matrix < -1)
        found = f"{ruinous:,} of the values in the {name} are below -100 %, down to {lowest:.4g}."
        # A fat-tailed simulation gives a rare one. More than that means the unit is wrong.
        if ruinous > _RUIN_SHARE * matrix.size:
            raise InputError(f"{found} Returns are fractions: divide percentages by 100.")
        notes.append(f"{found} They were used as given.")
    return matrix, max(highest, -lowest), notes


def _numbers(frame: pd.DataFrame) -> Floats:
    matrix = frame.to_numpy()
    if matrix.dtype.kind in "fiu":
        return matrix.astype(float, copy=False)
    for column, values in frame.items():
        if pd.api.types.infer_dtype(values) not in ("floating", "integer", "mixed-integer-float"):
            raise InputError(
                f"Column {column!r} holds {values.dtype} values, not numbers. Drop it or make it "
                "the index; riskopt.load reads numbers from text."
            )
    return frame.astype("Float64").to_numpy(dtype=float, na_value=np.nan)


def _extremes(matrix: Floats) -> tuple[float, float]:
    """Return the lowest and highest value, or NaN. Each block is still cached for its maximum."""
    lines = matrix.T if abs(matrix.strides[0]) < abs(matrix.strides[1]) else matrix
    step = max(_BLOCK_CELLS // lines.shape[1], 1)
    blocks = (lines[start : start + step] for start in range(0, len(lines), step))
    lows, highs = np.array([(block.min(), block.max()) for block in blocks]).T
    return float(lows.min()), float(highs.max())


def _refuse_prices(matrix: Floats, columns: pd.Index) -> None:
    sample = matrix[:: max(len(matrix) // _SAMPLE_ROWS, 1)]
    if (priced := sample.min(axis=0) > 0).any():
        priced &= np.median(sample, axis=0) > _PRICE_LEVEL
    if len(matrix) > 1 and priced.any():
        column = int(priced.argmax())
        raise InputError(
            f"Column {columns[column]!r} looks like prices, not returns: it is never negative and "
            f"is typically {np.median(sample[:, column]):.4g}. Use riskopt.load, or "
            "prices.pct_change().dropna()."
        )
