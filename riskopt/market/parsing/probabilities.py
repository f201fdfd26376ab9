"""Scenario probabilities: their column, their checks and their sum."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market import vocabulary as words
from riskopt.market.options import LoadOptions
from riskopt.market.parsing.faults import Fault, report
from riskopt.market.parsing.headers import Table
from riskopt.market.parsing.labels import NO_COLUMN, named_column
from riskopt.market.parsing.numbers import Numbers
from riskopt.market.parsing.quotes import Quotes
from riskopt.market.parsing.series.arrange import Arrangement
from riskopt.market.parsing.series.choice import Series
from riskopt.market.reading.grid import Floats
from riskopt.market.vocabulary import fold
from riskopt.phrases import option
from riskopt.wording import quoted

_ROUNDING = 1e-3


def find_probability_column(
    table: Table, columns: list[int], options: LoadOptions, values: Callable[[int], Floats]
) -> int | None:
    if options.probability_column == NO_COLUMN:
        return None
    if options.probability_column is not None:
        return named_column(table, options.probability_column, "probability_column")
    for at in columns:
        key = fold(table.names[at])
        if key in words.PROBABILITY:
            return at
        # P is also a ticker, so these names count only if the values bear them out.
        shares = values(at)
        if key in ("p", "pr", "weight") and (shares >= 0).all() and abs(shares.sum() - 1) < 1e-3:
            return at
    return None


def read_probabilities(
    table: Table,
    layout: Arrangement,
    column: int,
    numbers: Numbers,
    are_prices: bool,
    notes: list[str],
) -> pd.Series:
    name = table.names[column]
    if are_prices:
        raise InputError(
            f"{table.grid.source} has prices and the probability column {name!r}, but "
            "probabilities go with returns. Set " + option("probability_column", NO_COLUMN) + "."
        )
    if (wrong := ~(numbers.values >= 0)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row, column)}: {quoted(table.cell(row, column))} is not a probability. "
            "Give every row a number from 0."
        )
    faults: list[Fault] = []
    values = layout.gather(table, numbers.values[:, None], [Series(name, column)], faults, [])[0]
    if faults:
        raise report(faults)
    highest = np.nanmax(values, axis=1)
    if (highest != np.nanmin(values, axis=1)).any():
        raise InputError(
            f"{table.grid.source}, column {name!r}: a scenario has different probabilities for "
            "different assets. Make them the same."
        )
    notes.append(
        f"Column {name!r} holds probabilities; " + option("probability_column") + " overrides."
    )
    return pd.Series(highest, layout.index, name="probability")


def summing_to_one(shares: pd.Series, what: str, notes: list[str]) -> pd.Series:
    """Accept shares that sum to 1 or to 100, apart from rounding."""
    total = float(shares.sum())
    if abs(total - 1) < 1e-12:
        return shares
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING * (1 + 1e-9):
        raise InputError(f"The {what} sum to {total:.6g}. Make them sum to 1, or to 100.")
    notes.append(f"The {what} sum to {total:.10g}, and were rescaled to sum to 1.")
    return shares / total


def whole_probabilities(
    sources: Sequence[Quotes], options: LoadOptions, notes: list[str]
) -> pd.Series | None:
    found = [quotes.probabilities for quotes in sources if quotes.probabilities is not None]
    if not found:
        if options.probability_column not in (None, "none"):
            raise InputError(
                "No file has the " + option("probability_column", options.probability_column) + "."
            )
        return None
    if not all(found[0].equals(other) for other in found[1:]):
        raise InputError("The files give different probabilities. Keep them in one file only.")
    if options.resample:
        raise InputError(
            "Rows with probabilities cannot be joined. Drop " + option("resample") + "."
        )
    return found[0] if options.end is not None else summing_to_one(found[0], "probabilities", notes)


def window_probabilities(
    whole: pd.Series | None, rows: pd.Index, notes: list[str]
) -> pd.Series | None:
    if whole is None:
        return None
    kept: pd.Series = whole.reindex(rows)
    if kept.isna().any() or not kept.sum() > 0:
        raise InputError("Some of the rows in use have no probability. Give each row one.")
    if abs(kept.sum() - 1) < 1e-12:
        return kept
    notes.append("The probabilities of the rows in use were rescaled to sum to 1.")
    return kept / float(kept.sum())
