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

    Tables have the assets in the order of `scenarios`, so the draws of a seed do not depend on
    the order of the user's columns. `names` is in the user's order.
    """

    def __init__(self, data: Data, benchmark: Benchmark, probabilities: ArrayLike | None) -> None:
        self.scenarios = scenarios = ScenarioSet(data, benchmark, probabilities)
        self.periods_per_year = scenarios.periods_per_year if isinstance(data, Market) else None
        self.notes = (*(data.notes if isinstance(data, Market) else ()), *scenarios.notes)
        self.table: Floats = np.ascontiguousarray(scenarios.matrix[:, scenarios.order])
        self.names: list[Hashable] = [*scenarios.columns.tolist()]
        self._positions = scenarios.locate(self.names, "The data")
        if scenarios.benchmark is not None:
            given = data.benchmark if benchmark is None and isinstance(data, Market) else benchmark
            name = given if isinstance(given, str) else getattr(given, "name", None)
            self.names.append("benchmark" if name is None else name)
            self.table = np.column_stack([self.table, scenarios.benchmark])
            self._positions = np.append(self._positions, scenarios.width)

    def as_given(self, table: Floats) -> Floats:
        return table[:, self._positions]

    def in_order(self, table: Floats) -> Floats:
        return table[:, np.argsort(self._positions)]

    def cash(self, horizon: int) -> float:
        """Return what cash earns in every drawn scenario: its mean in the history, compounded."""
        if (earned := self.scenarios.cash) is None:
            return 0.0
        return float(np.expm1(horizon * np.log1p(self.scenarios.chances @ earned)))

    @cached_property
    def market(self) -> Market:
        return self.labelled(self.table, self.scenarios.rows, self.scenarios.probabilities)

    def labelled(
        self,
        table: Floats,
        rows: pd.Index | None = None,
        probabilities: Floats | None = None,
        horizon: int = 1,
    ) -> Market:
        """Return `table` as a Market with the user's names."""
        width, yearly = self.scenarios.width, self.periods_per_year
        cash = self.cash(horizon) if rows is None else self.scenarios.cash
        rows = pd.RangeIndex(len(table), name="scenario") if rows is None else rows
        benchmark, weights = None, self.scenarios.benchmark_weights
        if self.scenarios.benchmark is not None:
            benchmark = pd.Series(table[:, width], rows, name=self.names[-1])
        return Market(
            pd.DataFrame(
                table[:, self._positions[:width]], rows, self.scenarios.columns, copy=False
            ),
            benchmark,
            benchmark_weights=None if weights is None else pd.Series(weights),
            risk_free=None if self.scenarios.cash is None else pd.Series(cash, rows),
            periods_per_year=None if yearly is None else yearly / horizon,
            probabilities=None if probabilities is None else pd.Series(probabilities, rows),
        )
