"""Which of the sources' faults matter: only those in the rows and columns that are used."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.parsing.faults import report
from riskopt.market.parsing.quotes import Quotes
from riskopt.wording import counted


def only(sources: Sequence[Quotes], used: set[str | None]) -> list[Quotes]:
    """Keep the `used` columns, with their faults and those of whole rows."""
    kept = []
    for quotes in sources:
        wanted = quotes.values.columns.isin(used)
        if wanted.all():
            kept.append(quotes)
        elif wanted.any():
            faults = [fault for fault in quotes.faults if fault.asset in used or not fault.asset]
            kept.append(replace(quotes, values=quotes.values.loc[:, wanted], faults=faults))
    return kept


def screened(
    sources: Sequence[Quotes],
    span: Callable[[Sequence[Quotes]], tuple[object, object]],
    notes: list[str],
) -> list[Quotes]:
    """Refuse the faults in the window, and empty the faulty cells outside it.

    `span` gives the first and last label that the window of some sources draws on. It is asked
    with a stand-in in every faulty cell, so that a fault cannot move the window off itself.
    """
    faults = [fault for quotes in sources for fault in quotes.faults]
    try:
        with np.errstate(all="ignore"):
            first, last = span([_filled(quotes, float(quotes.are_prices)) for quotes in sources])
    except InputError as error:
        raise report(faults, error) from None
    inside = [fault.within(first, last) for fault in faults]
    if harmful := [fault for fault in inside if len(fault.places)]:
        raise report(harmful)
    count, example = sum(len(fault.places) for fault in faults), faults[0]
    notes.append(
        f"Passed over {counted(count, 'fault')} outside the rows in use"
        f"{', such as this' if count > 1 else ''}: {example.describe(int(example.places[0]))}"
    )
    return [_filled(quotes, np.nan) for quotes in sources]


def _filled(quotes: Quotes, value: float) -> Quotes:
    frame = quotes.values
    values = frame.to_numpy(copy=True)
    for fault in quotes.faults:
        if fault.asset is not None and fault.latest is not None:
            values[frame.index.isin(fault.latest), frame.columns.get_loc(fault.asset)] = value
    return replace(quotes, values=pd.DataFrame(values, frame.index, frame.columns), faults=())
