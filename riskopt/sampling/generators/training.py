"""The data that a generator is fitted to, and the labels that its scenarios get."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.market import Market
from riskopt.models.scenario_set import Benchmark, Data, ScenarioSet
from riskopt.risk.distribution import Floats


class TrainingData:
    """Assets and benchmark as one table, with the benchmark last.

    Tables have the assets in the order of `case`, so the scenarios of a seed do not depend on the
    order of the user's columns. `names` is in the user's order.
    """

    def __init__(self, data: Data, benchmark: Benchmark, probabilities: ArrayLike | None) -> None:
        self.case = case = ScenarioSet(data, benchmark, probabilities)
        self.periods_per_year = data.periods_per_year if isinstance(data, Market) else None
        self.notes = (*(data.notes if isinstance(data, Market) else ()), *case.notes)
        self.table: Floats = np.ascontiguousarray(case.matrix[:, case.order])
        self.names: list[Hashable] = [*case.columns.tolist()]
        self._positions = case.locate(self.names, "The data")
        if case.benchmark is not None:
            given = data.benchmark if benchmark is None and isinstance(data, Market) else benchmark
            name = given if isinstance(given, str) else getattr(given, "name", None)
            self.names.append("benchmark" if name is None else name)
            self.table = np.column_stack([self.table, case.benchmark])
            self._positions = np.append(self._positions, case.width)

    def as_given(self, table: Floats) -> Floats:
        return table[:, self._positions]

    def in_order(self, table: Floats) -> Floats:
        return table[:, np.argsort(self._positions)]

    @cached_property
    def market(self) -> Market:
        return self.labelled(self.table, self.case.rows, self.case.probabilities)

    def labelled(
        self,
        table: Floats,
        rows: pd.Index | None = None,
        probabilities: Floats | None = None,
        horizon: int = 1,
    ) -> Market:
        """Return `table` as a Market with the user's names."""
        width, yearly = self.case.width, self.periods_per_year
        rows = pd.RangeIndex(len(table), name="scenario") if rows is None else rows
        benchmark = None
        if self.case.benchmark is not None:
            benchmark = pd.Series(table[:, width], rows, name=self.names[-1])
        return Market(
            pd.DataFrame(table[:, self._positions[:width]], rows, self.case.columns, copy=False),
            benchmark,
            periods_per_year=None if yearly is None else yearly / horizon,
            probabilities=None if probabilities is None else pd.Series(probabilities, rows),
        )
