"""Weekly or monthly rows from more frequent ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.alignment.align import Aligned, price_changes
from riskopt.market.alignment.calendars import period_ends
from riskopt.market.frequency import NAMED, find_frequency
from riskopt.phrases import option


def resample(aligned: Aligned, frequency: str, notes: list[str]) -> Aligned:
    """Keep the last row of each week or month, and compound the returns in between."""
    calendar = aligned.returns.index
    found = find_frequency(calendar)
    if found is None or found.shortest > NAMED[frequency].longest:
        has = "no dates" if found is None else f"{found.name} rows"
        raise InputError(
            f"Data with {has} cannot be made {frequency}. Drop " + option("resample") + "."
        )
    ends = period_ends(calendar, frequency)
    index, prices = calendar[ends], aligned.prices.iloc[ends]
    growth = np.multiply.reduceat(1 + aligned.returns.to_numpy(), np.r_[0, ends[:-1] + 1], axis=0)
    # Two prices give the period's return even if there is a gap between them.
    priced = prices.columns.isin(aligned.priced)
    returns = pd.DataFrame(
        np.where(priced, price_changes(prices), growth - 1), index, prices.columns
    )
    unit = "week" if frequency == "weekly" else "month"
    notes.append(f"Resampled to the last date of each {unit}.")
    if found.shortest == 1:
        for name, edge, step in (("first", 0, -1), ("last", -1, 1)):
            day = pd.Timestamp(calendar[edge])
            pair = pd.DatetimeIndex([day, day + pd.offsets.BDay(step)])
            if len(period_ends(pair, frequency)) == 1 and (edge or not aligned.has_base):
                notes.append(f"The {name} {unit} is not whole: its {name} date is {day.date()}.")
    return replace(
        aligned,
        returns=returns,
        quoted=aligned.quoted.iloc[ends],
        prices=prices,
        closes=None if aligned.closes is None else aligned.closes.iloc[ends],
        jumps=aligned.jumps.assign(row=index[index.searchsorted(aligned.jumps["row"])]),
    )
