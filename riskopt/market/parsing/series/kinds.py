"""Prices or returns, fractions or percents: decided from the values, or else asked."""

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.frequency import Frequency
from riskopt.market.options import Kind, Unit
from riskopt.market.reading.grid import Flags, Floats
from riskopt.phrases import option

_SAMPLED_ROWS = 300
# Up to how many days a period lasts, the largest typical move that is surely a fraction, and the
# smallest that is surely a percentage. Shares typically move 0.01 a day, or 1 in percent.
_TYPICAL_MOVES = ((4, 0.06, 0.2), (17, 0.1, 0.3), (36, 0.15, 0.5), (np.inf, 0.3, 0.7))


def _spread(values: Floats) -> Floats:
    """Thin a long table to evenly spaced rows, unless that would miss a short column."""
    thinned = values[:: max(1, len(values) // _SAMPLED_ROWS)]
    return thinned if (np.isfinite(thinned).sum(axis=0) >= 20).all() else values


def _medians(values: Floats) -> Floats:
    """Return each column's lower median, NaN for an empty column, without a warning."""
    if not len(values):
        return np.full(values.shape[1], np.nan)
    middle = np.maximum(np.isfinite(values).sum(axis=0) - 1, 0) // 2
    return np.asarray(np.sort(values, axis=0)[middle, np.arange(values.shape[1])])


def _typical_moves(values: Floats) -> Floats:
    sample = _spread(values)
    return _medians(np.where(sample == 0, np.nan, np.abs(sample)))


def _levels_and_steps(values: Floats) -> tuple[Floats, Floats]:
    """Return each column's usual positive value, and the usual relative step between those."""
    recent = values[-_SAMPLED_ROWS:]
    if not (np.isfinite(recent).sum(axis=0) >= 20).all():
        recent = values
    logs = np.log(np.where(recent > 0, recent, np.nan))
    previous = pd.DataFrame(logs).ffill().to_numpy()[:-1]
    return np.exp(_medians(logs)), _medians(np.abs(logs[1:] - previous))


def find_kind(source: str, values: Floats, *, dated: bool) -> tuple[Kind, str, Flags]:
    """Return the kind of a table, the reason, and the columns that do not look like that kind."""
    counts = np.isfinite(values).sum(axis=0)
    negative = (values < 0).sum(axis=0) / np.maximum(counts, 1)
    level, steps = _levels_and_steps(values)
    steady = ~(steps > 0.25)
    # A price with a wrong sign here and there is an error to report, not a return.
    priced = steady & (level > 0) & ((negative < 0.1) | ((level > 20) & (negative <= 0.5)))
    priced |= ((values < 0).sum(axis=0) == 1) & (level > 1) & (steps < 0.25)
    priced |= (negative < 0.34) & (level > 0.3) & (steps < 0.05)
    signed = (negative > 0) & ~priced
    volumes = (counts >= 10) & (level > 1000) & (steps > 0.15) & ~(values[-50:] % 1 > 0).any(axis=0)
    if signed.any():
        levels = priced & (level > max(1, 10 * np.median(_typical_moves(values)[signed])))
        if levels.sum() > (counts > 0).sum() / 2:
            return "prices", "most columns are positive and change little from row to row", volumes
        if dated and len(values) >= 30 and _roughness(values[-_SAMPLED_ROWS:, signed]) < 0.3:
            raise _ask(source, "take both signs but wander, as cumulative returns do", "returns")
        return "returns", "they take both signs", levels
    known = level > 0
    if not known.any():
        return "returns", "none is above zero", known
    highest = np.nanmax(level)
    mostly_steady = 2 * (known & ~(steps > (0.1 if highest < 5 else 0.25))).sum() >= known.sum()
    if highest < 0.25 and 2 * (known & steady).sum() < known.sum():
        return "returns", "they are small and vary widely from row to row", np.zeros_like(known)
    near_one = (np.abs(level[known] - 1) < 0.15).all() and not (values[0, known] == 1).all()
    if near_one and len(values) > 2 and _roughness(values[:, known]) > 1.2:
        raise _ask(source, "scatter round 1, as 1 + return would", "gross-returns")
    if highest >= 0.25 and (mostly_steady or np.nanmedian(level) >= 10):
        return "prices", "they are positive levels", volumes
    raise _ask(source, "are small and seldom or never negative, so the kind is unclear", "returns")


def _ask(source: str, doubt: str, other: Kind) -> InputError:
    return InputError(
        f"{source}: the values {doubt}. Check them, and set "
        + option("kind", "prices")
        + " or "
        + option("kind", other)
        + "."
    )


def _roughness(values: Floats) -> float:
    """Return the squared steps over the variance: about 2 for returns, and near 0 for a level."""
    frame = pd.DataFrame(values)
    ratios = (frame.diff().pow(2).mean() / frame.var()).dropna()
    return float(ratios.median()) if len(ratios) else np.nan


def find_unit(
    source: str, values: Floats, frequency: Frequency | None, *, says_percent: bool
) -> tuple[Unit, str, Flags]:
    """Return the unit of returns, the reason, and the columns that look like the other unit.

    A header that `says_percent` settles a doubt but does not overrule the values, since a
    spreadsheet shows 1.2% under such a header and stores 0.012.
    """
    moves = _typical_moves(values)
    if np.isnan(moves).all():
        return "fraction", "they are all zero", np.zeros(len(moves), dtype=bool)
    days = np.inf if frequency is None else frequency.shortest
    _, fraction, percent = next(row for row in _TYPICAL_MOVES if days <= row[0])
    signed = (values < 0).any(axis=0)
    # A column of interest rates beside the returns says nothing about their unit.
    typical = float(np.nanmedian(moves[signed] if signed.any() else moves))
    reason = f"a typical one is {typical:.2g} in size"
    beyond_one = np.sum(np.abs(values) > 1) / np.isfinite(values).sum()
    if frequency is None and len(values) >= 100:
        fraction = 0.1
    few_and_modest = len(values) < 20 and typical <= 0.2 and not (np.abs(values) > 0.5).any()
    if not says_percent and (typical <= fraction or few_and_modest):
        return "fraction", reason, (moves > percent) & (moves > 15 * typical)
    large = (typical >= percent and (beyond_one or frequency)) or np.mean(values < -1) > 0.02
    if typical > fraction and (says_percent or large):
        return "percent", reason, signed & (moves < fraction) & (moves < typical / 20)
    header = "the header says percent, and " if says_percent else ""
    raise InputError(
        f"{source}: {header}a typical return is {typical:.2g} in size, which could be "
        f"{100 * typical:.3g} % or {typical:.2g} %. "
        "Set " + option("unit", "fraction") + " or " + option("unit", "percent") + "."
    )
