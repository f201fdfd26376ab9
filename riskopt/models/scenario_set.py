"""The scenarios of one problem: returns, benchmark and probabilities, checked and matched."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.market.alignment.assemble import EQUAL_WEIGHT
from riskopt.market.frequency import find_frequency
from riskopt.models.returns_matrix import checked_matrix, labelled_returns
from riskopt.phrases import option, rate
from riskopt.risk.distribution import Floats, as_probabilities, as_vector
from riskopt.settings import number_table
from riskopt.solvers.polyhedron import Indices
from riskopt.wording import listing
from riskopt.yearly import RETURN, PerPeriod, Yearly, as_yearly, per_period

Data: TypeAlias = Market | pd.DataFrame | ArrayLike
Benchmark: TypeAlias = pd.Series | Mapping[Any, float] | str | ArrayLike | None

Expected: TypeAlias = "Mapping[Any, PerPeriod] | pd.Series | ArrayLike"

_LARGE_RETURN = 1.5
_REORDERED_CELLS = 2_000_000
_SAMPLE_ROWS = 256
_BUDGET_TOLERANCE = 1e-6
_BENCHMARK_COLUMN = pd.Index(["benchmark"])


class ScenarioSet:
    """Checked inputs. Every vector over assets is in the order of `assets`.

    That order does not depend on the order of the user's columns, so neither do the weights, even
    where the optimum is tied.

    Attributes
    ----------
    matrix, order
        Asset j has the returns ``matrix[:, order[j]]``.
    size
        The typical size of a return, against which tolerances are set.
    cash
        What uninvested money earns in each scenario, if anything.
    benchmark_weights
        By name, if the benchmark is a portfolio.
    units
        The typical size of each criterion that had to be measured on these scenarios.
    """

    def __init__(
        self,
        data: Data,
        benchmark: Benchmark,
        probabilities: ArrayLike | None,
        expected_returns: "Expected | None" = None,
    ) -> None:
        self.cash: Floats | None = None
        self.benchmark_weights: Mapping[Any, float] | None = None
        self._given_per_year = risk_free = None
        if isinstance(data, Market):
            self._given_per_year, risk_free = data.periods_per_year, data.risk_free
            if benchmark is None and data.benchmark_weights is not None:
                self.benchmark_weights = data.benchmark_weights.to_dict()
            benchmark = data.benchmark if benchmark is None else benchmark
            probabilities = data.probabilities if probabilities is None else probabilities
            data = data.returns
        frame = labelled_returns(data)
        if isinstance(benchmark, str) and benchmark in frame.columns:
            benchmark, frame = frame[benchmark], frame.drop(columns=benchmark)
        labelled = frame if isinstance(data, pd.DataFrame | pd.Series) else None
        matrix, self.largest, self.notes = checked_matrix(frame, "returns")
        self.rows, self.columns = frame.index, frame.columns
        self.count, self.width = matrix.shape

        names = self.columns.tolist()
        self.order: Indices = (
            np.lexsort(matrix[:_SAMPLE_ROWS])
            if labelled is None
            else _alphabetical(tuple(map(str, names)))
        )
        self._positions = np.argsort(self.order)
        self.assets: list[Hashable] = [names[column] for column in self.order.tolist()]
        # A copy in that order makes even the rounding the same, where memory allows one.
        if matrix.size <= _REORDERED_CELLS:
            matrix, self.order = np.asfortranarray(matrix[:, self.order]), np.arange(self.width)
        self.matrix = matrix

        sample = matrix[:: max(self.count // _SAMPLE_ROWS, 1)]
        self.size = (
            float(np.sqrt(np.vecdot(sample.T, sample.T) / len(sample)).mean())
            or self.largest
            or 1.0
        )
        self.units: dict[object, float] = {}
        self.probabilities = as_probabilities(probabilities, self.count, like=labelled)
        self.benchmark = None if benchmark is None else self._benchmark(benchmark, labelled)
        if risk_free is not None:
            self.cash = as_vector(risk_free, "risk-free series", like=labelled)
        self._named_expected: Any = {}
        self.expected = None if expected_returns is None else self._expected(expected_returns)

    def _expected(self, given: "Expected") -> Floats:
        name = option("expected_returns")
        if isinstance(given, Mapping | pd.Series):
            if missing := [asset for asset in self.assets if asset not in given]:
                raise InputError(name + f" has none for {listing(missing)}. Give every asset one.")
            self._named_expected = given
            given = {one: self._expected_of(one) for one in self.assets}
        expected = self.weights(given, name)
        if (largest := np.abs(expected).max()) > max(self.largest, _LARGE_RETURN * self.size):
            raise InputError(
                name + " has " + rate(largest) + " a period, which is more than any return in the "
                "data. Give fractions per period, or write a yearly figure as 0.05/year."
            )
        if largest > _LARGE_RETURN * self.size:
            self.notes.append(
                "An expected return of " + rate(largest) + " a period is far above the data's. For "
                "a figure a year, write 0.05/year."
            )
        return expected

    def _expected_of(self, name: Hashable) -> float:
        return self.per_period(as_yearly(self._named_expected[name]), RETURN)

    @cached_property
    def periods_per_year(self) -> float | None:
        if self._given_per_year is not None:
            return self._given_per_year
        frequency = find_frequency(self.rows) if self.rows.is_monotonic_increasing else None
        return None if frequency is None else frequency.per_year

    def per_period(self, figure: PerPeriod, power: float) -> float:
        return (
            per_period(figure, power, self.periods_per_year)
            if isinstance(figure, Yearly)
            else figure
        )

    @cached_property
    def why_no_path(self) -> str:
        """Why the rows are not a path in time; empty if they may be."""
        order: Any = self.rows
        if self.probabilities is not None:
            return "they have unequal probabilities"
        if str(order.name).lower() == "scenario":
            return "they are separate scenarios"
        if pd.api.types.is_string_dtype(order):
            order = pd.to_numeric(order.str.replace(r"\D", "", regex=True), errors="coerce")
        in_order = order.is_monotonic_increasing and order.is_unique
        return "" if in_order else "their labels are not dates or numbers in rising order"

    @cached_property
    def chances(self) -> Floats:
        """The probabilities, written out even if they are equal."""
        equal = self.probabilities is None
        return np.full(self.count, 1 / self.count) if equal else np.asarray(self.probabilities)

    @cached_property
    def means(self) -> Floats:
        """The expected returns if they were given, or else the scenarios' own means."""
        return (self.chances @ self.matrix)[self.order] if self.expected is None else self.expected

    def benchmark_mean(self, user: str) -> float:
        """Return the benchmark's mean on the same footing as `means`."""
        returns = self.required_benchmark(user)
        if self.expected is None:
            return float(self.chances @ returns)
        if self.benchmark_weights is None:
            raise InputError(
                user + " compares means, so with " + option("expected_returns") + " it needs a "
                "benchmark that is given as weights."
            )
        weights, assets = dict(self.benchmark_weights), set(self.assets)
        others = {name: weights.pop(name) for name in list(weights) if name not in assets}
        if missing := [name for name in others if name not in self._named_expected]:
            raise InputError(
                option("expected_returns") + f" has none for {listing(missing)}, which the "
                "benchmark holds. Add them."
            )
        beside = sum(weight * self._expected_of(name) for name, weight in others.items())
        return float(self.expected @ self.spread(weights, "The benchmark") + beside)

    def outcomes(self, weights: Floats) -> Floats:
        """Return the portfolio's return in each scenario, before costs."""
        outcomes = self.matrix @ weights[np.argsort(self.order)]
        return outcomes if self.cash is None else outcomes + (1 - weights.sum()) * self.cash

    def required_benchmark(self, user: str) -> Floats:
        if self.benchmark is None:
            raise InputError(
                user
                + " needs a benchmark. Give "
                + option("benchmark")
                + ": a column, a series of "
                f"returns, weights over the assets, or {EQUAL_WEIGHT!r}."
            )
        return self.benchmark

    def by_asset(self, values: Floats, name: str) -> pd.Series:
        """Label a vector over the assets, and put it in the order of the user's columns."""
        return pd.Series(values[self._positions], index=self.columns, name=name)

    def locate(self, names: Iterable[Hashable], setting: str) -> Indices:
        """Return the positions of some assets, which `setting` names."""
        known = {asset: position for position, asset in enumerate(self.assets)}
        try:
            return np.array([known[name] for name in names], dtype=np.intp)
        except KeyError as error:
            name = error.args[0]
            raise InputError(
                setting + f" names {name!r}, which is not one of the {self.width} assets."
                f"{suggestion(name, self.assets)}"
            ) from None

    def spread(self, values: Mapping[Any, float], setting: str, default: float = 0.0) -> Floats:
        """Turn numbers by name into a vector over the assets."""
        vector = np.full(self.width, default)
        vector[self.locate(values, setting)] = list(values.values())
        return vector

    def weights(self, given: Mapping[Any, float] | ArrayLike, setting: str) -> Floats:
        """Read weights by name, or one for each of the user's columns."""
        if isinstance(given, Mapping | pd.Series):
            return self.spread(number_table(given, setting), setting)
        vector = as_vector(given, setting)
        if len(vector) != self.width:
            raise InputError(f"There are {len(vector)} {setting} for {self.width} assets.")
        return vector[np.argsort(self._positions)]

    def _benchmark(self, given: Benchmark, labelled: pd.DataFrame | None) -> Floats:
        assert given is not None
        if isinstance(given, str):
            if given != EQUAL_WEIGHT:
                raise InputError(
                    f"The benchmark {given!r} is neither a column nor {EQUAL_WEIGHT!r}."
                    f"{suggestion(given, [*self.assets, EQUAL_WEIGHT])}"
                )
            self.benchmark_weights = dict.fromkeys(self.assets, 1 / self.width)
            return self.outcomes(np.full(self.width, 1 / self.width))
        if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
            given = given.iloc[:, 0]
        if isinstance(given, Mapping) or self._looks_like_weights(given):
            weights = self.weights(given, "benchmark weights")
            if abs(weights.sum() - 1) > _BUDGET_TOLERANCE:
                raise InputError(f"The benchmark weights sum to {weights.sum():.8g}, not 1.")
            self.benchmark_weights = dict(zip(self.assets, weights.tolist(), strict=True))
            return self.outcomes(weights)
        if getattr(given, "name", None) == EQUAL_WEIGHT and self.benchmark_weights is None:
            self.benchmark_weights = dict.fromkeys(self.assets, 1 / self.width)
        series = as_vector(given, "benchmark", like=labelled)
        if len(series) != self.count:
            raise InputError(
                f"The benchmark has {len(series)} returns for {self.count} scenarios. For weights "
                "over the assets, pass a dict."
            )
        table = pd.DataFrame(series[:, None], self.rows, _BENCHMARK_COLUMN, copy=False)
        self.notes += checked_matrix(table, "benchmark")[2]
        return series

    def _looks_like_weights(self, given: ArrayLike) -> bool:
        if isinstance(given, pd.Series) and given.index.dtype.kind not in "iu":
            return not given.index.equals(self.rows) and bool(given.index.isin(self.columns).any())
        vector = as_vector(given, "benchmark")
        if len(vector) != self.width or abs(vector.sum() - 1) > _BUDGET_TOLERANCE:
            return False
        if self.width == self.count:
            raise InputError(
                "The benchmark could be returns or weights: there are as many assets as "
                "scenarios, and it sums to 1. Pass weights as a dict, or returns as a named column."
            )
        return True


@lru_cache(maxsize=1)
def _alphabetical(names: tuple[str, ...]) -> Indices:
    return np.argsort(names, kind="stable")
