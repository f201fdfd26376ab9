"""The oracles of a two-stage problem: expected cost, risk and infeasibility, from one evaluation.

Together they are Fábián's Algorithm 26. Once a scenario has been found infeasible, the cost is
extended to all decisions by a penalty, and infeasibility becomes a limit, as in his chapter 5.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from riskopt.errors import SolverError, UnboundedError
from riskopt.planning.recourse.bunching import Bunches
from riskopt.planning.recourse.second_stage import SecondStage
from riskopt.planning.recourse.shifts import Links
from riskopt.planning.two_stage.arrays import RiskLimits, ScenarioProgram
from riskopt.risk.distribution import Floats, TailCurve, tail_members
from riskopt.solvers.oracles import TailDeficit, TailLoss
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import Cuts, EmptyError, Oracle
from riskopt.solvers.search import FEASIBILITY

_FEASIBILITY_CUTS = 5
_TAIL_CUTS = 4
_RAISES = 8


class IncompleteError(Exception):
    """The first decision has been met that leaves a scenario without a solution."""


class Recourse:
    """The second stage of `program` at the latest decision; `on_demand` allows estimates."""

    def __init__(self, program: ScenarioProgram, *, on_demand: bool) -> None:
        self.program, self._on_demand = program, on_demand
        self._links = Links(program)
        self._everyone = np.arange(program.count)
        self._stages: list[SecondStage] = []
        self.costs = Bunches(self._stage(None), program.count, len(program.core.second.rhs))
        self.breaches: Bunches | None = None
        self._penalty = self._highest_penalty = 0.0
        self._decision: Floats = np.empty(0)
        self._exact = False
        self.evaluations = 0

    @property
    def solves(self) -> int:
        return sum(stage.solves for stage in self._stages)

    @property
    def pivots(self) -> int:
        return sum(stage.pivots for stage in self._stages)

    def _stage(self, penalty: float | None, *, costless: bool = False) -> SecondStage:
        self._stages.append(SecondStage(self.program, penalty, costless=costless))
        return self._stages[-1]

    def refine(self, decision: Floats) -> Iterator[None]:
        """Work towards every scenario's exact cost; see `riskopt.solvers.task.Task`."""
        if self._exact and np.array_equal(decision, self._decision):
            return
        self._decision, self._exact = decision, False
        for _ in self._steps():
            if self._on_demand and self.costs.picks.all():
                yield
        self._exact = True
        self.evaluations += 1

    def evaluate(self, decision: Floats) -> Floats:
        """Return each scenario's second-stage cost, infinite where there is no solution."""
        try:
            list(self.refine(decision))
        except IncompleteError:
            list(self.refine(decision))
        if self.breaches is None:
            return self.costs.values.copy()
        return np.where(self.breaches.values > 10 * FEASIBILITY, np.inf, self.costs.values)

    def _steps(self) -> Iterator[None]:
        sides = self._links.at(self._decision)
        while True:
            self.costs.estimate(sides)
            if self.breaches is not None:
                self.breaches.estimate(sides)
            yield
            try:
                yield from self.costs.settle(self._everyone)
            except EmptyError:
                self._allow_breaches()
                raise IncompleteError from None
            except UnboundedError:
                # Breaking rows for less than their price is unbounded too.
                if self.breaches is None or self._penalty >= self._highest_penalty:
                    raise
            else:
                if self.breaches is None:
                    return
                broken = np.flatnonzero(self.costs.spills > FEASIBILITY / 10)
                yield from self.breaches.settle(broken)
                needless = self.breaches.values[broken] <= FEASIBILITY
                if not np.any(needless & (self.costs.spills[broken] > 10 * FEASIBILITY)):
                    return
                if self._penalty >= self._highest_penalty:
                    raise SolverError("The second stage's prices are too large. Use the method lp.")
            self._penalty *= 8
            self.costs.use(self._stage(self._penalty))

    def _allow_breaches(self) -> None:
        second = self.program.core.second
        seen = (second.cost, self.program.cost.amounts, self.costs.duals.prices)
        self._penalty = 2 * max(float(np.abs(prices).max(initial=0.5)) for prices in seen)
        self._highest_penalty = self._penalty * 8**_RAISES
        self.costs.use(self._stage(self._penalty))
        stage = self._stage(1.0, costless=True)
        self.breaches = Bunches(stage, self.program.count, len(second.rhs))

    def cut(self, scenarios: Indices, weights: Floats, of: Bunches | None = None) -> Floats:
        """Return the slopes, then the intercept, of a cut of a weighted sum of scenarios' costs."""
        of = of or self.costs
        slope = self._links.slopes(scenarios, weights, of.duals.prices, of.picks[scenarios])
        return np.append(slope, weights @ of.values[scenarios] - slope @ self._decision)

    def risk_limits(self, limits: RiskLimits) -> dict[Oracle, float]:
        """Return the portfolio oracles for CVaR and dominance, applied to minus the total cost."""
        gains = _Gains(self)
        found: dict[Oracle, float] = {}
        if limits.max_cvar is not None:
            found[_Affine(TailLoss(gains, 1 - limits.level))] = limits.max_cvar
        if limits.benchmark is not None:
            reference = TailCurve(-limits.benchmark, self.program.chances)
            found[_Affine(TailDeficit(gains, reference, None, _TAIL_CUTS))] = 0.0
        return found


def _cuts(rows: Floats) -> Cuts:
    return Cuts(rows[:, :-1], rows[:, -1])


@dataclass(frozen=True, eq=False)
class ExpectedCost:
    """The part of the expected second-stage cost that falls on `scenarios`."""

    recourse: Recourse
    scenarios: Indices

    def __call__(self, point: Floats) -> Cuts:
        weights = self.recourse.program.probabilities[self.scenarios]
        return _cuts(self.recourse.cut(self.scenarios, weights)[None])


@dataclass(frozen=True, eq=False)
class Infeasibility:
    """By how much the worst scenario must break its rows. Its cuts are feasibility cuts.

    Fábián takes the mean, in which a rare scenario could hide below the tolerance.
    """

    recourse: Recourse

    def __call__(self, point: Floats) -> Cuts:
        breaches = self.recourse.breaches
        assert breaches is not None
        broken = np.flatnonzero(breaches.values > 0)
        if not len(broken):
            return _cuts(np.zeros((1, len(point) + 1)))
        broken = broken[np.argsort(-breaches.values[broken])]
        unlike = np.sort(np.unique(breaches.picks[broken], return_index=True)[1])
        worst = broken[unlike[:_FEASIBILITY_CUTS], None]
        return _cuts(np.array([self.recourse.cut(one, np.ones(1), breaches) for one in worst]))


class _Gains:
    """Minus the total costs, as tail oracles read scenarios. A slope ends with its intercept."""

    def __init__(self, recourse: Recourse) -> None:
        self._recourse, self._first = recourse, recourse.program.core.first.cost
        self.count, self.probabilities = recourse.program.count, recourse.program.chances

    def outcomes(self, point: Floats) -> Floats:
        return -(self._recourse.costs.values + self._first @ point)

    def tail_slopes(self, outcomes: Floats, shares: Floats, boundaries: Floats) -> Floats:
        tails = [
            self._recourse.cut(*tail_members(outcomes, self.probabilities, share, boundary))
            for share, boundary in zip(shares, boundaries, strict=True)
        ]
        return -(np.array(tails) + np.outer(shares, np.append(self._first, 0)))


@dataclass(frozen=True, eq=False)
class _Affine:
    """An oracle on `_Gains`, with the intercepts moved out of its slopes."""

    oracle: Oracle

    def __call__(self, point: Floats) -> Cuts:
        slopes, intercepts = self.oracle(point)
        return Cuts(slopes[:, :-1], intercepts + slopes[:, -1])
