"""A result in plain words, the same on the command line and in the dashboard."""

import math
from typing import NamedTuple

import numpy as np

from riskopt.models.catalog.base import Model
from riskopt.models.criteria import Turnover, Variance
from riskopt.models.evaluation import Evaluation
from riskopt.models.limit_table import LimitRow
from riskopt.models.result import Result
from riskopt.wording import capitalised, percent, period_name

EASING = "A gain is in sample, and holds for a small step: a large one may gain less."
_NO_GAIN = 1e-12
_LARGEST_RATE = 0.5


def dominance_sentence(
    dominates: bool | None,
    margin: float | None,
    period: str = "period",
    *,
    periods_per_year: float | None = None,
    basis: str = "In sample",
    subject: str = "this portfolio",
) -> str:
    """Say whether a portfolio dominates the benchmark, and by how much: a year, if it can."""
    if dominates is None or margin is None:
        return "There is no benchmark to compare this portfolio with."
    size, span = margin, period
    # A shortfall that comes of one bad day would make an absurd rate for a year.
    if periods_per_year and abs(margin) * periods_per_year <= _LARGEST_RATE:
        size, span = margin * periods_per_year, "year"
    if not dominates:
        return (
            f"{basis}, {subject} does not dominate the benchmark: it would need a sure "
            f"{percent(-size, 3)} a {span} more."
        )
    if margin < 1e-9:
        return f"{basis}, {subject} is nowhere worse than the benchmark, but has no margin."
    return (
        f"{basis}, {subject} dominates the benchmark, and would still do so if the benchmark "
        f"earned {percent(size, 3)} a {span} more."
    )


class ObjectiveUnit(NamedTuple):
    """How a model's objective reads to an analyst. A variance reads as its root.

    `scale` turns it into the `unit`, and `to_yearly` that into a figure a year, or is NaN.
    """

    label: str
    unit: str
    scale: float
    to_yearly: float
    rooted: bool = False

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def value(self, objective: float) -> float:
        return self.scale * (math.sqrt(max(objective, 0)) if self.rooted else objective)

    def change(self, amount: float, objective: float) -> str:
        """Word a small change of the objective, at that level of it."""
        if self.rooted:
            amount = amount / (2 * math.sqrt(objective)) if objective > 0 else 0.0
        shown = f"{_digits(self.scale * amount)} {self.unit}".strip()
        if math.isnan(self.to_yearly):
            return shown
        return f"{shown} ({_digits(self.scale * amount * self.to_yearly)} % a year)"


def objective_unit(model: Model, periods_per_year: float | None) -> ObjectiveUnit:
    goal, period = model.goal(), period_name(periods_per_year)
    if isinstance(goal, Variance):
        label = "tracking error" if goal.relative else "volatility"
        unit = f"% a {'year' if periods_per_year else period}"
        return ObjectiveUnit(label, unit, 100 * math.sqrt(periods_per_year or 1), math.nan, True)
    if isinstance(goal, Turnover):
        return ObjectiveUnit(model.objective_label, "%", 100, math.nan)
    if not model.objective_power or not goal.in_returns:
        return ObjectiveUnit(model.objective_label, "", 1, math.nan)
    # A utility mixes a mean and a risk, which grow differently with time.
    grows = goal.time_power if model.sign() == goal.sign and period != "year" else None
    yearly = periods_per_year**grows if periods_per_year and grows else math.nan
    return ObjectiveUnit(
        model.objective_label, f"% a {period}" if goal.time_power else "%", 100, yearly
    )


def limit_lines(found: Result | Evaluation, periods_per_year: float | None) -> list[list[str]]:
    """Return a header and a line for each limit: its bound, its value, and whether it binds.

    A `Result` has a further column, with what a small easing would do for the objective.
    """
    period = period_name(periods_per_year)
    lines = [["limit", "bound", "value", "state"]]
    for row in found._limits:
        state = "broken" if row.broken else "binds" if row.binds else "has room"
        bound, value = (_limit_figure(x, row, period) for x in (row.bound, row.value))
        lines.append([capitalised(row.limit), f"{row.side} {bound}", value, state])
    if isinstance(found, Result):
        unit = objective_unit(found.model, periods_per_year)
        lines[0].append(f"what easing it gains in {unit.label}")
        for line, row in zip(lines[1:], found._limits, strict=True):
            line.append(_easing(row, unit, found.objective) if row.binds else "")
    return lines


def _limit_figure(value: float, row: LimitRow, period: str) -> str:
    if not row.fraction:
        return f"{round(value, 8):z.4g}"
    shown = percent(round(value, 8))
    if math.isnan(row.to_yearly):
        return shown
    yearly = f"{percent(round(value * row.to_yearly, 6), 3)} a year"
    return yearly if period == "year" else f"{percent(round(value, 8), 3)} a {period} ({yearly})"


def _easing(row: LimitRow, unit: ObjectiveUnit, objective: float) -> str:
    """Say what a round step gains, of a size that suits the bound."""
    if math.isnan(row.gain):
        return "not known"
    if row.gain < _NO_GAIN:
        return "nothing"
    is_yearly = not math.isnan(row.to_yearly)
    factor = row.to_yearly if is_yearly else 1.0
    size = abs(row.bound) * factor
    if row.fraction:
        step = 0.01 if size > 0.0499 else 0.001
        words = ("1 point" if step == 0.01 else "0.1 points") + " a year" * is_yearly
    else:
        step = 10 ** (math.floor(math.log10(size or 1)) - 1)
        words = f"{step:g}"
    return f"{unit.change(row.gain * step / factor, objective)} for {words}"


def _digits(value: float) -> str:
    return np.format_float_positional(value + 0.0, 2, unique=False, fractional=False, trim="-")
