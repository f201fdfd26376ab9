"""Sources that draw whole rows of the history, and so keep how the series move together."""

import numpy as np
from numpy.typing import NDArray

from riskopt.risk.distribution import Floats
from riskopt.sampling.generators.source import Draws, ScenarioSource, compound, runs_of


class _Rows(ScenarioSource):
    def __init__(self, chances: Floats, description: str) -> None:
        self.description, self._chances = description, chances
        self._edges = np.cumsum(chances)[:-1]

    def _rows(self, count: int, random: np.random.Generator) -> NDArray[np.intp]:
        return self._edges.searchsorted(random.random(count), side="right")


class Blocks(_Rows):
    """The circular block bootstrap. A row's probability is that of starting a block."""

    def __init__(
        self, history: Floats, chances: Floats, horizon: int, block: int, description: str
    ) -> None:
        super().__init__(chances, description)
        whole, rest = divmod(horizon, block)
        self._lengths = [block] * whole + [rest] * bool(rest)
        self._tables = {length: runs_of(history, length) for length in set(self._lengths)}
        self._means = {length: chances @ table for length, table in self._tables.items()}
        tables = [self._tables[length] for length in self._lengths]
        self.bounds = (
            np.prod([1 + table.min(axis=0) for table in tables], axis=0) - 1,
            np.prod([1 + table.max(axis=0) for table in tables], axis=0) - 1,
        )
        self.atoms = tables[0] if len(tables) == 1 else None

    def draw(self, count: int, random: np.random.Generator) -> Draws:
        returns, shocks = None, np.zeros(1)
        for length in self._lengths:
            drawn = self._tables[length][self._rows(count, random)]
            returns, shocks = compound(returns, drawn), shocks + (drawn - self._means[length])
        assert returns is not None
        return Draws(returns, shocks)

    def shock_variance(self, weights: Floats) -> float:
        variances = {
            length: self._chances @ (table @ weights - self._means[length] @ weights) ** 2
            for length, table in self._tables.items()
        }
        return float(sum(variances[length] for length in self._lengths))


class Filtered(_Rows):
    """Past shocks, each divided by the volatility of its time, replayed at today's volatility."""

    def __init__(self, history: Floats, chances: Floats, horizon: int, decay: float) -> None:
        super().__init__(chances, f"filtered historical simulation with decay {decay:g}")
        self._horizon, self._decay = horizon, decay
        self._mean = chances @ history
        surprises = (history - self._mean) * (np.ptp(history, axis=0) > 0)
        variance, before = chances @ surprises**2, np.empty_like(surprises)
        for row, surprise in enumerate(surprises):
            before[row] = variance
            variance = self._updated(variance, surprise)
        residuals = _ratio(surprises, np.sqrt(before))
        residuals -= chances @ residuals
        # With a mean of 0 and a variance of 1, neither the mean nor the volatility drifts.
        self._residuals = _ratio(residuals, np.sqrt(chances @ residuals**2))
        self._variance = variance
        if horizon == 1:
            self.atoms = compound(None, self._mean + np.sqrt(variance) * self._residuals)
            self.bounds = (self.atoms.min(axis=0), self.atoms.max(axis=0))

    def _updated(self, variance: Floats, surprise: Floats) -> Floats:
        return self._decay * variance + (1 - self._decay) * surprise**2

    def draw(self, count: int, random: np.random.Generator) -> Draws:
        returns, total, variance = None, np.zeros(1), self._variance
        for _ in range(self._horizon):
            residuals = self._residuals[self._rows(count, random)]
            surprise = np.sqrt(variance) * residuals
            returns, total = compound(returns, self._mean + surprise), total + residuals
            variance = self._updated(variance, surprise)
        assert returns is not None
        return Draws(returns, total * np.sqrt(self._variance))

    def shock_variance(self, weights: Floats) -> float:
        period = self._residuals @ (np.sqrt(self._variance) * weights)
        return self._horizon * float(self._chances @ period**2)


def _ratio(values: Floats, scales: Floats) -> Floats:
    return np.divide(values, scales, out=np.zeros_like(values), where=scales > 0)
