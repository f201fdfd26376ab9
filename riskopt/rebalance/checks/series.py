"""Doubts that the prices raise by themselves: jumps, stale quotes and missing rows."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskopt.market.frequency import find_frequency, gaps_in_days
from riskopt.market.universe import find_jumps
from riskopt.rebalance.checks.doubts import EVERY_SERIES, Doubt, Reach
from riskopt.rebalance.checks.observed import Observed, benchmark_column, moves_of
from riskopt.rebalance.inputs import Inputs
from riskopt.wording import counted

_MAX_RATE_JUMP, _MAX_BENCHMARK_JUMP = 0.08, 0.25
# Splits of 5:4 and of 2:3 are too small for `find_jumps`. With a day's own move, they show as at
# least this fall or rise, which must also be so many times the series' usual move.
_SMALL_SPLIT_FALL, _SMALL_SPLIT_RISE, _UNUSUAL = -0.16, 0.42, 9
# Unchanged prices are stale if they would be this unlikely. A window gives chance more tries.
_CHANCE_AT_END, _CHANCE_WITHIN = 1e-4, 1e-8
_SHARE_OF_A_ROW = 0.8
_LONGEST_HOLIDAY_DAYS = 7
_RECENT_DAYS = 30


def jumps(
    inputs: Inputs, observed: Observed, max_jump: float, since: dt.date | None
) -> Iterator[Doubt]:
    """Find the moves that may be wrong. `since` is the date of the last orders' prices."""
    moves = observed.moves.loc[inputs.opening :].iloc[1:]
    limits = dict.fromkeys(observed.rates, _MAX_RATE_JUMP)
    if (benchmark := benchmark_column(inputs.past)) is not None:
        limits[benchmark] = max(max_jump, _MAX_BENCHMARK_JUMP)
    found = list(find_jumps(moves, prices=True).itertuples(index=False, name=None))
    for name, limit in limits.items():
        found += [(name, *move) for move in moves[name][moves[name].abs() > limit].items()]
    today = pd.Timestamp(inputs.date)
    split_today = [name for name, days in observed.splits.items() if str(inputs.date) in days]
    closes = observed.closes.drop(columns=split_today, errors="ignore")
    for table in (inputs.past.universe.returns, moves, moves_of(closes)):
        if today in table.index:
            last = table.loc[:today].iloc[-1]
            found += [(name, today, size) for name, size in last[last.abs() > max_jump].items()]
    for name, row, size in found:
        yield Doubt("jump", name, row.date(), f"{size:+.0%}", Reach.IF_IT_MATTERS)
    for name, flaws in observed.flaws.items():
        for flaw in flaws:
            if not flaw.repaired and inputs.opening < (row := pd.Timestamp(flaw.day)) <= today:
                detail = f"in Yahoo's adjusted close, {flaw.problem}"
                yield Doubt("jump", name, row.date(), detail, Reach.IF_IT_MATTERS)
    # A source that gives two kinds of close has adjusted one of them for splits.
    unsure = moves.drop(columns=[*observed.closes, *observed.rates])
    alike = list(_like_small_splits(unsure))
    for name, row, size in alike:
        # Among many shares, some do fall by a fifth. Then only a quantity or the benchmark that is
        # at stake is worth a stop.
        is_new = since is not None and row.date() > since and name in inputs.holdings.quantities
        stops = len(alike) == 1 or is_new or name == benchmark
        reach = Reach.IF_IT_MATTERS if stops else Reach.NEVER
        yield Doubt("jump", name, row.date(), f"{size:+.0%}, like a split", reach)


def _like_small_splits(moves: pd.DataFrame) -> Iterator[tuple[str, pd.Timestamp, float]]:
    """Find the moves that are large and unusual, both as they are and against the market's."""
    own = moves
    if moves.shape[1] > 2:
        own = (1 + moves).div(1 + moves.median(axis="columns"), axis="index") - 1
    both = np.stack([moves.to_numpy(), own.to_numpy()])
    large = (both < _SMALL_SPLIT_FALL).all(axis=0) | (both > _SMALL_SPLIT_RISE).all(axis=0)
    for row, column in np.argwhere(large).tolist():
        sizes = np.abs(both[1, :, column])
        if sizes[row] > _UNUSUAL * np.nanmedian(sizes):
            yield moves.columns[column], moves.index[row], both[0, row, column]


def stale_series(inputs: Inputs, observed: Observed) -> Iterator[Doubt]:
    """Find a series that stands still for longer than it has ever been likely to."""
    still = observed.moves == 0
    # If the whole last row stands still, `repeated_rows` says so once.
    is_row = still[inputs.assets].iloc[-1].sum() > max(_SHARE_OF_A_ROW * len(inputs.assets), 1)
    at_end = _CHANCE_WITHIN if is_row else _CHANCE_AT_END
    for name in still.columns[still.loc[inputs.opening :].sum() > 1]:
        quoted = observed.moves[name].dropna()
        flat, days = quoted.to_numpy() == 0, quoted.index
        edges = np.flatnonzero(np.diff(flat, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            length = stop - start
            if not 1 < length < len(flat) or days[stop - 1] < inputs.opening:
                continue
            chance = ((flat.sum() - length + 1) / (len(flat) - length + 2)) ** length
            if chance < (at_end if stop == len(flat) else _CHANCE_WITHIN):
                first, last = days[start].date(), days[stop - 1].date()
                detail = f"{name} is unchanged for {counted(length, 'row')} from {first}"
                yield Doubt("stale", name, first, detail, Reach.IF_IT_MATTERS, last)
    for name in sorted(observed.rates):
        last = observed.prices[name].dropna().index[-1].date()
        if np.busday_count(last + dt.timedelta(1), inputs.date + dt.timedelta(1)) > 0:
            yield Doubt("stale", name, last, f"{name} has no rate after {last}", Reach.ALWAYS)


def repeated_rows(inputs: Inputs, observed: Observed) -> Iterator[Doubt]:
    """Find a row that is a copy of the one before, and a last row that is a copy of any."""
    prices = observed.prices[inputs.assets].dropna(how="all")
    values, days = prices.to_numpy(), pd.DatetimeIndex(prices.index)
    unchanged = values[1:] == values[:-1]
    known = np.isfinite(values[1:] + values[:-1])
    wholesale = unchanged.sum(axis=1) >= _SHARE_OF_A_ROW * known.sum(axis=1)
    odds = np.log((unchanged[~wholesale].sum(axis=0) + 1) / (known[~wholesale].sum(axis=0) + 2))

    def are_copies(these: np.ndarray, those: np.ndarray, chance: float) -> np.ndarray:
        same, both = these == those, np.isfinite(these + those)
        copies: np.ndarray = same.sum(axis=1) >= _SHARE_OF_A_ROW * both.sum(axis=1)
        return copies & (same @ odds < np.log(chance))

    if len(copied := days[:-1][are_copies(values[-1:], values[:-1], 10 * _CHANCE_AT_END)]):
        detail = f"the row of {inputs.date} repeats that of {copied[0].date()}"
        yield Doubt("stale", EVERY_SERIES, inputs.date, detail, Reach.ALWAYS)
    repeats = days[1:-1][are_copies(values[1:-1], values[:-2], _CHANCE_AT_END)]
    # A source that repeats rows now and then is filling in holidays.
    reach = Reach.ALWAYS if len(repeats) == 1 else Reach.NEVER
    for row in repeats[repeats >= inputs.opening]:
        detail = f"the row of {row.date()} repeats the one before"
        yield Doubt("stale", EVERY_SERIES, row.date(), detail, reach)


def missing_rows(inputs: Inputs, observed: Observed) -> Iterator[Doubt]:
    """Find a hole in the window, and a holding that would be sold for want of a history."""
    days = observed.prices.loc[inputs.opening :, inputs.assets].dropna(how="all").index
    if (frequency := find_frequency(days)) is not None:
        longest = max(frequency.longest, 7) + _LONGEST_HOLIDAY_DAYS
        for at in np.flatnonzero(gaps_in_days(days) > longest).tolist():
            first, last = days[at].date(), days[at + 1].date()
            detail = f"there are no rows between {first} and {last}"
            yield Doubt("short", EVERY_SERIES, last, detail, Reach.ALWAYS)
    for name in inputs.young:
        is_held = name in inputs.holdings.quantities
        yield short_history(inputs, name, Reach.ALWAYS if is_held else Reach.NEVER)


def short_history(inputs: Inputs, name: str, reach: Reach) -> Doubt:
    """Describe an asset that lacks a full window. It is dated by the end of its last gap."""
    returns = inputs.past.universe.returns[name]
    gaps = returns.index[returns.isna()]
    fate = "would be sold" if name in inputs.holdings.quantities else "cannot be bought"
    detail = (
        f"{name} lacks {len(gaps):,} of the window's {counted(len(returns), 'return')}, the last "
        f"on {gaps[-1].date()}, and so {fate}"
    )
    return Doubt("short", name, gaps[-1].date(), detail, reach)


def fresh_splits(
    inputs: Inputs, observed: Observed, today: dt.date, max_jump: float, *, reconciled: bool
) -> Iterator[Doubt]:
    """Find a split between the last prices and the next day on which orders can be placed.

    Holdings that are not `reconciled` with a journal may also have missed a recent one.
    """
    unreconciled = () if reconciled else inputs.holdings.quantities
    placed = (today + pd.offsets.BDay()).date()
    for name, splits in observed.splits.items():
        for text, ratio in splits.items():
            day, split = dt.date.fromisoformat(text), f"{name} splits {ratio:g} for 1 on {text}"
            if inputs.date < day <= placed:
                detail = f"{split}, after the prices of {inputs.date}, so wait for that day's close"
                yield Doubt("split", name, day, detail, Reach.IF_USED)
            elif name in unreconciled and 0 <= (inputs.date - day).days < _RECENT_DAYS:
                yield Doubt("split", name, day, split, Reach.NEVER)
    # Yahoo may quote the new shares before it lists the split.
    for name, moves in observed.live.items():
        for text, move in moves.items():
            if (
                abs(move) > max_jump
                and inputs.date < (day := dt.date.fromisoformat(text)) <= placed
            ):
                detail = f"{name} has moved by {move:+.0%} in the unfinished bar of {day}"
                yield Doubt("split", name, day, detail, Reach.IF_USED)
