"""The figures that `validate` and `optimize_pooled` find."""

from dataclasses import dataclass, field

import pandas as pd

from riskopt.models import Model
from riskopt.sampling.confidence import GapBound, Interval
from riskopt.sampling.validation.comparison import Comparison
from riskopt.sampling.validation.optimality import OptimalityTest


@dataclass(frozen=True, kw_only=True)
class Pooling:
    """How the pooled method ran, and what Nesterov and Vial's theorem promises for that budget.

    Attributes
    ----------
    accuracy
        With probability `confidence`, the objective is within this of its true minimum. None if
        the generator's returns are unbounded, which the theorem does not allow.
    """

    runs: int
    steps: int
    batch: int
    ridge: float
    accuracy: float | None
    confidence: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """The figures of a validation. All of them hold under the generator only.

    Figures are fractions over the generator's horizon, after trading cost. Each statement has the
    chosen `confidence` on its own, not all of them at once.

    Attributes
    ----------
    status
        ``"done"``; ``"scenario_limit"`` if the sample could not grow enough to meet the tolerance;
        or the status of a solve that stopped short while choosing `weights`.
    generator, span
        The fitted generator and the length of a scenario, in words.
    origin
        What the weights came from, and so what "in sample" means: ``"sample"``, or the history
        for ``"given"`` and ``"pooled"`` weights.
    risk
        The rows ``mean``, ``volatility``, ``value_at_risk`` and ``cvar``, and ``margin`` where
        there is one; the columns ``in_sample``, ``fresh``, ``low`` and ``high``.
    variance_reduction
        The variance of the plain estimate of CVaR over that with control variates.
    weight_intervals
        By asset: its ``weight``, the replications' ``mean``, the ``low`` and ``high`` between
        which another sample would put it, and the share of the replications in which it is
        ``held``. None with a ridge term.
    gap
        For `MinCVaR`, how far the CVaR is above the true minimum.
    optimality
        For `MinCVaR`, the test of the optimality conditions.
    margin, leads
        Where dominance is the aim or a constraint: the least lead in mean return over the
        benchmark among the worst 1 %, 2 %, ... 100 % of cases, and each of those leads, with the
        columns of `risk`.
    steps
        ``scenarios`` and ``gap_upper_bound`` for each sample size tried.
    omitted
        Why ``"weights"``, ``"gap"`` or ``"optimality"`` is missing where one would expect it.
    """

    weights: pd.Series = field(repr=False)
    model: Model
    status: str
    generator: str
    span: str
    origin: str
    level: float
    confidence: float
    scenarios: int
    replications: int
    fresh_scenarios: int
    seed: int
    tolerance: float | None
    risk: pd.DataFrame = field(repr=False)
    variance_reduction: float
    weight_intervals: pd.DataFrame | None = field(repr=False)
    gap: GapBound | None
    optimality: OptimalityTest | None
    comparison: Comparison
    margin: Interval | None
    leads: pd.DataFrame | None = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    pooling: Pooling | None = None
    omitted: dict[str, str] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def gap_upper_bound(self) -> float | None:
        """The upper confidence bound on how far the CVaR is above the true minimum."""
        return None if self.gap is None else self.gap.upper_bound
