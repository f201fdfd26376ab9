"""Limits on a weighted sum over the assets: duration, a score, a country's share, a factor."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.market import Market
from riskopt.models.groups import OTHERS
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats, as_vector
from riskopt.settings import check_number, number_table
from riskopt.wording import listing


@dataclass(frozen=True)
class Exposure:
    """A floor, a cap or both on ``sum(weight x loading)``.

    Attributes
    ----------
    loadings
        By asset, with ``"*"`` for the others. Every asset needs one.
    factors
        In place of `loadings`: the returns of some factors by date, one of which is called `name`.
        Each asset's returns are regressed on them all, over the rows of the solve and no others.
    active
        Whether the limits are on the difference from the benchmark's own exposure.
    """

    name: str
    loadings: Mapping[Any, float] | pd.Series | None = None
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    factors: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    active: bool = False

    def __post_init__(self) -> None:
        subject = f"The exposure {self.name!r}"
        if (self.loadings is None) == (self.factors is None):
            raise InputError(f"{subject} needs either loadings by asset or a table of factors.")
        if self.at_least is None and self.at_most is None:
            raise InputError(f"{subject} needs at_least or at_most.")
        for end in (self.at_least, self.at_most):
            check_number(0 if end is None else end, f"A limit of the exposure {self.name!r}")
        if self.loadings is not None:
            object.__setattr__(self, "loadings", number_table(self.loadings, subject))
        elif not isinstance(self.factors, pd.DataFrame) or self.name not in self.factors:
            near = suggestion(self.name, getattr(self.factors, "columns", ()))
            raise InputError(f"{subject} needs factors as a DataFrame with that column.{near}")

    def on(self, scenarios: ScenarioSet, benchmark: Mapping[Any, float]) -> tuple[Floats, float]:
        """Return each asset's loading, and if `active` the benchmark's, given its weights."""
        if self.factors is None:
            reference = self._looked_up(benchmark) @ list(benchmark.values()) if self.active else 0
            return self._looked_up(scenarios.assets), float(reference)
        if str(scenarios.rows.name).lower() == "scenario" != str(self.factors.index.name).lower():
            raise InputError(
                f"The exposure {self.name!r} has factors by date, and these rows are simulated. "
                "Use exposure.estimated_on(history) with them."
            )
        like = pd.DataFrame(index=scenarios.rows)
        columns = [as_vector(one, f"factor {name!r}", like) for name, one in self.factors.items()]
        weights = regression(scenarios, np.column_stack(columns), "The factors")
        weights = weights[self.factors.columns.tolist().index(self.name)]
        index = scenarios.required_benchmark("An active exposure") if self.active else 0 * weights
        return (weights @ scenarios.matrix)[scenarios.order], float(weights @ index)

    def estimated_on(self, history: Market) -> "Exposure":
        """Return the same limits with the slopes on `history` as loadings, for other scenarios."""
        if self.factors is None:
            return self
        scenarios = ScenarioSet(history, None, None)
        slopes, reference = self.on(scenarios, {})
        loadings = dict(zip(scenarios.assets, slopes.tolist(), strict=True))
        return replace(self.shifted(reference), loadings=loadings, factors=None, active=False)

    def shifted(self, by: float) -> "Exposure":
        low, high = (None if end is None else end + by for end in (self.at_least, self.at_most))
        return replace(self, at_least=low, at_most=high)

    def _looked_up(self, assets: Iterable[Any]) -> Floats:
        assert isinstance(self.loadings, dict)
        found = {asset: self.loadings.get(asset, self.loadings.get(OTHERS)) for asset in assets}
        if missing := [asset for asset, loading in found.items() if loading is None]:
            raise InputError(
                f"The exposure {self.name!r} has no loading for {listing(missing)}. Add them, or "
                f"give {OTHERS} for the others."
            )
        return np.array(list(found.values()))


def regression(scenarios: ScenarioSet, factors: Floats, subject: str) -> Floats:
    """Return a row for each factor, whose product with any returns is their slope on it."""
    root = np.sqrt(scenarios.chances)
    deviations = root[:, None] * (factors - scenarios.chances @ factors)
    singular = np.linalg.svd(deviations, compute_uv=False)
    if len(singular) < factors.shape[1] or singular[-1] <= 1e-10 * np.abs(factors).max():
        raise InputError(
            f"{subject} cannot be regressed on over these {scenarios.count:,} rows: a series is "
            "constant, or a mix of the others. Leave it out, or use more rows."
        )
    return np.linalg.pinv(deviations) * root


def as_exposures(given: object) -> tuple[Exposure, ...]:
    exposures = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(exposure, Exposure) for exposure in exposures):
        raise InputError("exposures must be a list such as [Exposure('ESG', scores, at_least=60)].")
    return exposures
