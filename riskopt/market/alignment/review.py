"""Notes on what a user should know about the data: gaps, assets left out, jumps and flat runs."""

from collections import defaultdict

import numpy as np
import pandas as pd

from riskopt.market.frequency import (
    Frequency,
    find_frequency,
    find_stretches,
    gaps_in_days,
    resampling_for,
)
from riskopt.market.options import LoadOptions
from riskopt.market.universe import Universe
from riskopt.phrases import option, routine, warning
from riskopt.wording import counted, label_text, listing

FLAT_RUN = 10


def left_out(universe: Universe, labels: pd.Index, options: LoadOptions) -> list[str]:
    """Name every asset with a gap, and the window that would keep it.

    `labels` are those of the window, which has one more than the returns if it holds prices.
    Unless the options require complete assets, a backtest will use them where it can.
    """
    unknown = np.isnan(universe.returns.to_numpy())
    rows, base = universe.returns.index, len(labels) - len(unknown)
    for_good = options.require_complete

    def begin(first: int, stop: int) -> str:
        # A later start would leave too few rows for the number that is asked for.
        if options.last is not None:
            return option("last", stop - first)
        return option("start", label_text(labels[first]))

    reasons: dict[str, list[str]] = defaultdict(list)
    for column in np.flatnonzero(unknown.any(axis=0)).tolist():
        gaps = np.flatnonzero(unknown[:, column])
        first, last = int(gaps[0]), int(gaps[-1])
        reason = f"no return for {label_text(rows[first])}"
        if last > first:
            span = f"from {label_text(rows[first])} to {label_text(rows[last])}"
            reason = f"{counted(len(gaps), 'return')} missing {span}"
        if len(gaps) == len(rows):
            reason = "no returns in this window"
        elif rows.dtype.kind in "Mi" and last + 1 < len(rows):
            reason += "; " + begin(last + 1, len(rows)) + " would keep it"
        elif rows.dtype.kind in "Mi" and first > 0 and options.last is None:
            reason += "; " + option("end", label_text(labels[first - 1 + base])) + " would keep it"
        elif rows.dtype.kind in "Mi":
            known = np.flatnonzero(~unknown[:, column])
            stop = int(known[-1])
            start = int(gaps[gaps < stop].max(initial=-1)) + 1
            reason += (
                "; "
                + begin(start, stop + 1)
                + " with "
                + option("end", label_text(labels[stop + base]))
                + " would keep it"
            )
        reasons[reason].append(str(universe.returns.columns[column]))
    where = "" if for_good else " of any window with a gap"
    # An optimisation goes without the asset, whereas a backtest only waits for it.
    note, topic = warning if for_good else routine, f"Assets left out{where or ' for gaps'}"
    return [
        note(f"Left out {', '.join(names)}{where}: " + reason + ".", topic, names)
        for reason, names in reasons.items()
    ]


def carried(universe: Universe, max_gap: int) -> list[str]:
    if universe.quoted.to_numpy().all():
        return []
    counts = (universe.prices.notna() & ~universe.quoted).sum()
    counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    if counts.empty:
        return []
    assets = listing(f"{name} ({count:,})" for name, count in counts.items())
    sparse = counts[counts > max(len(universe.prices) / 4, max_gap)].index
    check = f"Check the frequency of {listing(sparse)}: over a quarter of the prices are carried."
    return ([] if sparse.empty else [warning(check)]) + [
        f"Carried {counted(int(counts.sum()), 'missing price')} forward, over at most "
        f"{counted(max_gap, 'period')}: {assets}; " + option("max_gap") + " sets the limit."
    ]


def jumps(found: pd.DataFrame) -> list[str]:
    if found.empty:
        return []
    moves = (
        f"{asset} {size:+.0%} at {label_text(row)}"
        for asset, row, size in zip(found["asset"], found["row"], found["size"], strict=True)
    )
    return [
        warning(
            f"Check for unadjusted splits or wrong prices; these jumps are kept: {listing(moves)}."
        )
    ]


def flat_runs(returns: pd.DataFrame) -> list[str]:
    flat = returns.to_numpy() == 0
    runs = []
    for column in np.flatnonzero(flat.sum(axis=0) >= FLAT_RUN).tolist():
        edges = np.flatnonzero(np.diff(flat[:, column], prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        if lengths.max() >= FLAT_RUN:
            start = label_text(returns.index[starts[lengths.argmax()]])
            runs.append(f"{returns.columns[column]} for {lengths.max():,} periods from {start}")
    if not runs:
        return []
    return [warning(f"Check for stale prices, which hide risk; flat runs: {listing(runs)}.")]


def spacing(labels: pd.Index) -> list[str]:
    """Point out a change of frequency, and rows that are much further apart than the rest."""
    frequency = find_frequency(labels)
    if frequency is None:
        return []
    gaps = gaps_in_days(labels)
    wide = gaps > max(frequency.longest, 7)
    if not wide.any() and (gaps >= frequency.shortest).all() and (gaps > 5).sum() in (0, len(gaps)):
        return []
    notes: list[str] = []
    stretches = find_stretches(labels)
    if len(stretches) > 1 and frequency.name != "irregular":
        notes.append(_change_of_frequency(labels, stretches))
        for own, start, stop in stretches:
            wide[start:stop] = gaps[start:stop] > max(own.longest, 7)
    spans = [
        f"{label_text(labels[at])} to {label_text(labels[at + 1])}"
        for at in np.flatnonzero(wide).tolist()
    ]
    if spans:
        notes.append(warning(f"The data has no rows from {listing(spans, 3)}."))
    return notes


def _change_of_frequency(labels: pd.Index, stretches: list[tuple[Frequency, int, int]]) -> str:
    spans = (f"{own.name} from {label_text(labels[start])}" for own, start, _ in stretches)
    latest, start, _ = stretches[-1]
    remedy = option("start", label_text(labels[start])) + f" keeps the {latest.name} rows"
    if coarsest := resampling_for(min((own for own, *_ in stretches), key=lambda f: f.per_year)):
        remedy += ", and " + option("resample", coarsest) + " makes them all alike"
    return warning(
        f"The frequency changes: the rows are {listing(spans, 4)}. Each row counts as one period, "
        "which distorts the risk; " + remedy + "."
    )
