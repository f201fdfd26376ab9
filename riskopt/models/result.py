"""What an optimisation returns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from riskopt.models.catalog.base import Model
from riskopt.models.limit_table import LimitRow, limit_table
from riskopt.solvers.progress import Record


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A portfolio that meets every constraint, and the proof of how good it is, in sample.

    Attributes
    ----------
    weights
        By asset name, in the order of the input's columns, summing to the budget.
    status
        ``"optimal"``, or why the solve stopped short: ``"time_limit"``, ``"iteration_limit"``,
        ``"interruption"``, or ``"precision_limit"`` where floating point could not close the gap.
    objective
        The model's objective, recomputed from `weights`.
    bound
        From the solver: no portfolio that meets the constraints has a better objective.
    gap
        The distance between `objective` and `bound`, never negative.
    dominates
        Whether the portfolio dominates the benchmark, by a separate exact check; None without one.
    margin
        The largest sure return per period that could be added to the benchmark with the portfolio
        still dominating it; negative if it does not dominate, and None without a benchmark.
    returns
        The portfolio's return in each scenario, after any trading cost.
    notes
        The market's notes, then anything that the solve did that might surprise.
    """

    weights: pd.Series = field(repr=False)
    status: str
    objective: float
    bound: float
    gap: float
    dominates: bool | None
    margin: float | None
    returns: pd.Series = field(repr=False)
    model: Model
    method: str
    iterations: int
    seconds: float
    notes: tuple[str, ...] = field(repr=False)
    _records: list[Record] = field(repr=False)
    _limits: list[LimitRow] = field(repr=False, default_factory=list)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """A row for each limit, with the weight nearest to its bound standing for all.

        ``limit`` and ``side`` say what it is; ``value`` and ``bound`` are the figures, also as
        ``yearly_value`` and ``yearly_bound`` where they are per period; ``fraction`` says whether
        they read as percentages. ``binds`` and ``broken`` are yes or no. ``gain`` is the most that
        the objective improves for each unit by which the bound is eased, for a small step; it is
        NaN where no price is known, as with integer constraints.
        """
        return limit_table(self._limits)

    @cached_property
    def history(self) -> pd.DataFrame:
        """``seconds``, ``objective``, ``bound`` and ``gap`` by iteration; NaN until known."""
        table = pd.DataFrame(self._records, columns=["seconds", "objective", "bound"])
        table = table.replace([math.inf, -math.inf], np.nan)
        table["gap"] = (table["objective"] - table["bound"]).abs()
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="iteration"))
