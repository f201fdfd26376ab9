"""A user's own sampler as a source, with checks on everything that it returns."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.market.market import Market, detached
from riskopt.models.returns_matrix import checked_matrix
from riskopt.risk.distribution import Floats
from riskopt.sampling.generators.source import TOTAL_LOSS, Draws, ScenarioSource, compound
from riskopt.sampling.generators.training import TrainingData
from riskopt.wording import listing

Function: TypeAlias = Callable[[Market, int, np.random.Generator], "pd.DataFrame | ArrayLike"]
Means: TypeAlias = "Mapping[Any, float] | pd.Series | ArrayLike"

_TRIAL_DRAWS = 1000


class Custom(ScenarioSource):
    def __init__(
        self,
        history: TrainingData,
        function: Function,
        mean: "Means | None",
        max_return: float | None,
    ) -> None:
        self.description = "your own sampler"
        self._history, self._function, self._highest = history, function, max_return
        self._mean = None
        if mean is not None:
            named = isinstance(mean, Mapping | pd.Series)
            row = pd.Series(mean).to_frame().T if named else np.asarray(mean)[None]
            self._mean = self._read(row, 1, "The sampler's mean")[0]
        if max_return is not None:
            width = len(history.names)
            self.bounds = (np.full(width, TOTAL_LOSS), np.full(width, max_return))
        self._try_out()

    def _try_out(self) -> None:
        """Refuse a sampler in the wrong unit, or one that would void every confidence statement."""
        first, again, other = (
            self._call(_TRIAL_DRAWS, np.random.default_rng(seed)) for seed in (0, 0, 1)
        )
        checked_matrix(pd.DataFrame(self._history.as_given(first)), "sampler's returns")
        if not np.array_equal(first, again) or np.array_equal(first, other):
            raise InputError(
                "The sampler's draws must come from the random generator that it is given, and "
                "from nothing else. Otherwise no seed repeats them, or replications are copies."
            )

    def draw(self, count: int, random: np.random.Generator) -> Draws:
        drawn = self._call(count, random)
        if self._highest is not None and drawn.max() > self._highest:
            raise InputError(
                f"The sampler drew a return of {drawn.max():g}, above its max_return of "
                f"{self._highest:g}. Raise max_return or leave it out."
            )
        return Draws(compound(None, drawn), None if self._mean is None else drawn - self._mean)

    def _call(self, count: int, random: np.random.Generator) -> Floats:
        drawn = self._function(detached(self._history.market), count, random)
        return self._read(drawn, count, "The sampler")

    def _read(self, table: object, count: int, what: str) -> Floats:
        names = self._history.names
        if isinstance(table, pd.DataFrame) and not isinstance(table.columns, pd.RangeIndex):
            if absent := [name for name in names if name not in table.columns]:
                raise InputError(f"{what} gives nothing for {listing(absent)}. Add each by name.")
            table = table[names]
        try:
            values = np.asarray(table, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{what} must give numbers: {error}.") from None
        if values.shape != (count, len(names)):
            last = (
                "" if self._history.scenarios.benchmark is None else ", then one for the benchmark"
            )
            raise InputError(
                f"{what} must give {count} by {len(names)} returns (a column for each asset"
                f"{last}), not the shape {values.shape}."
            )
        if not np.isfinite(values).all():
            raise InputError(f"{what} gives a return that is missing or infinite.")
        return self._history.in_order(values)
