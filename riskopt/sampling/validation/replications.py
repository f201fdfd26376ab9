"""The same problem solved again on independent samples."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError
from riskopt.models import Constraints, Model, Result, optimize
from riskopt.models.criteria import HELD, Limit
from riskopt.models.feasible_set import FeasibleSet
from riskopt.models.weight_bounds import per_asset
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import cvar_scores
from riskopt.sampling.confidence import student_quantile
from riskopt.sampling.generators.simulation import Simulation
from riskopt.sampling.validation.fresh import outcomes_on
from riskopt.settings import section_of
from riskopt.yearly import RETURN, per_period

RETURN_LIMITS = list(section_of(Constraints, "returns"))
"""The constraints under which the allowed portfolios differ from sample to sample."""

_NUDGE = 2e-3


@dataclass(frozen=True)
class ReplicatedProblem:
    """A model and its constraints under a generator. `solver` holds keywords of `optimize`."""

    model: Model
    level: float
    simulation: Simulation
    feasible: FeasibleSet
    solver: dict[str, Any]

    @property
    def limits(self) -> list[Limit]:
        """Those of the constraints, and those that the model implies."""
        return [*self.feasible.limits, *self.model.implied_limits(self.feasible.scenarios)]

    @property
    def return_limits(self) -> dict[str, Any]:
        given = {name: getattr(self.feasible.constraints, name) for name in RETURN_LIMITS}
        return {name: v for name, v in given.items() if v or isinstance(v, float)}

    def weight_limits(self, **changes: Any) -> Constraints:
        """Return the constraints without `RETURN_LIMITS`, and with `changes`."""
        unset = {name: getattr(Constraints(), name) for name in RETURN_LIMITS}
        return replace(self.feasible.constraints, **unset | changes)

    def solve(
        self, table: Floats, constraints: Constraints | None = None, cash_scale: float = 1.0
    ) -> Result:
        market, limits = self.simulation.market(table), constraints or self.feasible.constraints
        if market.risk_free is not None:
            market = replace(market, risk_free=cash_scale * market.risk_free)
        return optimize(self.model, market, constraints=limits, **self.solver)

    @property
    def min_mean(self) -> float | None:
        floor = self.feasible.constraints.min_mean
        return (
            None if floor is None else per_period(floor, RETURN, self.simulation.periods_per_year)
        )

    def vector(self, result: Result) -> Floats:
        return self.feasible.scenarios.weights(result.weights, "weights")

    def price_of_mean(self, count: int, random: np.random.Generator) -> float:
        """Estimate the CVaR that each unit of `min_mean` costs."""
        if (floor := self.min_mean) is None:
            return 0.0
        table, step = (
            self.simulation.source.sample(count, random),
            _NUDGE * self.feasible.scenarios.size,
        )
        try:
            at, below = (
                self.solve(table, self.weight_limits(min_mean=least)).objective
                for least in (floor, floor - step)
            )
        except InfeasibleError:
            return 0.0
        return max(at - below, 0.0) / step


class Candidate(NamedTuple):
    """The portfolio whose gap is measured. Nothing here may depend on the replications.

    Attributes
    ----------
    threshold
        Its value at risk. A sample's own CVaR picks the threshold that flatters that sample, and
        would understate the gap.
    tilt
        The gradient of a ridge term at `weights`. The tangent lies below the term, so a gap
        measured with the tangent in its place is at least the true gap.
    price
        A multiplier for `min_mean`. Any gives a valid bound, and the true one a tight bound.
    """

    weights: Floats
    threshold: float
    tilt: Floats
    price: float


class Replication(NamedTuple):
    """What one sample gives.

    Attributes
    ----------
    weights
        Its best portfolio; None if none meets the constraints on it.
    candidate, bound
        For CVaR, the candidate's objective, and a figure that on average is at most the true
        minimum.
    """

    weights: Floats | None
    finished: bool
    candidate: float = math.nan
    bound: float = math.nan


def replicate(
    shared: tuple[ReplicatedProblem, Candidate, int], seed: np.random.SeedSequence
) -> Replication:
    problem, candidate, count = shared
    table = problem.simulation.source.sample(count, np.random.default_rng(seed))
    try:
        result = problem.solve(table)
        found = Replication(problem.vector(result), result.status == "optimal")
    except InfeasibleError:
        # Without limits on the return, no other sample could do better.
        if not problem.return_limits and len(problem.limits) == len(problem.feasible.limits):
            raise
        found = Replication(None, True)
    if problem.model.cvar_level is None:
        return found
    weights, threshold, tilt, _ = candidate
    outcomes = outcomes_on(table, weights, problem.feasible, problem.simulation.cash)
    value = cvar_scores(outcomes, problem.level, threshold).mean() + tilt @ weights
    relaxed = tilt.any() or problem.return_limits
    bound = _relaxed_bound(problem, candidate, table) if relaxed else result.bound
    return found._replace(candidate=float(value), bound=bound)


def _relaxed_bound(problem: ReplicatedProblem, candidate: Candidate, table: Floats) -> float:
    """Bound ``CVaR + tilt @ weights + price * (min_mean - mean)`` under the limits on weights.

    Those limits are the same on every sample, as the theory of the bound needs.
    """
    feasible, price = problem.feasible, candidate.price
    linear = np.zeros(table.shape[1])
    width = feasible.scenarios.width
    linear[:width] = candidate.tilt - price * table[:, :width].mean(axis=0)
    # A linear term is a sure loss on each asset. The scale keeps the result looking like returns.
    scale = 1 + 4 * np.abs(linear).max()
    costs = feasible.scenarios.by_asset(1e4 * feasible.cost * (1 + price) / scale, "cost")
    fees = per_asset(feasible.scenarios, feasible.constraints.borrow_bps, "borrow_bps", 0.0)
    fees_by_name = feasible.scenarios.by_asset(fees * (1 + price) / scale, "fee")
    limits = problem.weight_limits(cost_bps=costs, borrow_bps=fees_by_name)
    result = problem.solve((table - linear) / scale, limits, (1 + price) / scale)
    return float(scale * result.bound + price * (problem.min_mean or 0.0))


def weight_intervals(
    feasible: FeasibleSet, weights: Floats, solved: Floats, confidence: float
) -> pd.DataFrame:
    """Return, for each asset, where the weight from one more sample is likely to fall.

    An interval for the mean of the replications would be narrower and wrong: near a bound that
    mean is not the true optimum's weight, however many there are.
    """
    count, mean = len(solved), solved.mean(axis=0)
    reach = student_quantile((1 + confidence) / 2, count - 1) * math.sqrt(1 + 1 / count)
    spread = reach * solved.std(axis=0, ddof=1)
    floors, caps = feasible.reachable_bounds()
    # An asset that is seldom held is far from normal, so the outermost weights seen count too.
    outer = int((count + 1) * (1 - confidence) / 2)
    ranked = np.sort(solved, axis=0)[[max(outer - 1, 0), -max(outer, 1)]]
    columns = {
        "weight": weights,
        "mean": mean,
        "low": np.maximum(np.minimum(mean - spread, ranked[0]), floors),
        "high": np.minimum(np.maximum(mean + spread, ranked[1]), caps),
        "held": (np.abs(solved) > HELD).mean(axis=0),
    }
    return pd.DataFrame({name: feasible.scenarios.by_asset(v, name) for name, v in columns.items()})
