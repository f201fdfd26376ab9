"""The one cutting-plane loop. Methods differ only in where they ask for the next cut."""

import math
from typing import NamedTuple

import numpy as np

from riskopt.errors import SolverError
from riskopt.risk.distribution import Floats
from riskopt.solvers.highs import LP_TOLERANCE
from riskopt.solvers.master import Master
from riskopt.solvers.problem import ConvexProblem, EmptyError, Oracle, Prices, Probe
from riskopt.solvers.progress import Budget, Record, Solution, Status

FEASIBILITY = 3 * LP_TOLERANCE
"""How far an oracle may exceed its cap. The master could not act on a much smaller excess."""

_ATTEMPTS, _ATTEMPTS_IF_DUSTY = 3, 40
_PURGE_EVERY = 10


class Target(NamedTuple):
    """What a point must reach to be worth an exact evaluation (Fábián 2019, 20.4 and 25.5).

    It is missed if ``weight x value + (1 - weight) x excess`` is above `level`, or the excess
    over the caps is above `excess`.
    """

    level: float
    weight: float = 1.0
    excess: float = math.inf

    def is_missed(self, value: float, excess: float) -> bool:
        blend = value if self.weight == 1 else self.weight * value + (1 - self.weight) * excess
        return blend > self.level or excess > self.excess


class Steps:
    """Where to query the oracles. This base class is the plain method: at the master's vertex."""

    def idle_solves(self, size: int) -> int | None:
        """Return after how many idle solves a cut is purged; None keeps them all."""
        return max(50, size)

    def relax(self, search: "Search") -> tuple[Floats, float]:
        """Return the minimiser of the relaxation, and a lower bound."""
        return search.master.solve()

    def explore(self, search: "Search", vertex: Floats) -> bool:
        """Probe some other point, if the method has one; return False to have `vertex` probed."""
        return False

    def prices(self, search: "Search") -> Prices:
        """Return the multipliers of the latest relaxation."""
        return search.master.prices()

    def may_move_on(self) -> bool:
        """Say whether the relaxation has changed in some other way than by cuts."""
        return False


class Search:
    """The state of one minimisation of `problem`, whose oracle limits are eased by `leeway`.

    With a `leeway` of None the search is for a feasible point instead: the same loop then
    minimises the worst excess over the caps until there is none.
    """

    def __init__(
        self, master: Master, problem: ConvexProblem, budget: Budget, leeway: float | None
    ) -> None:
        self.master, self.problem, self.budget = master, problem, budget
        self.seeking = leeway is None
        self.caps = {oracle: cap + (leeway or 0.0) for oracle, cap in problem.oracle_limits.items()}
        self.region = master.region(problem)
        self.bound = -math.inf
        self.best: Probe | None = None
        self.probes: list[Probe] = []
        self.history: list[Record] = []
        self.latest: Floats | None = None
        self._deepest: Probe | None = None
        self._purged_at = -math.inf
        master.pose(problem, leeway)

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.best.value

    def probe(
        self,
        point: Floats,
        rival: Floats | None = None,
        *,
        inside: bool = True,
        target: Target | None = None,
    ) -> bool:
        """Add the oracles' cuts at `point`, and say whether they cut off the vertex `rival`.

        `inside` says whether the point lies in the region, and so may become the best one.
        Oracles that work on demand stop as soon as they prove that it misses the `target`.
        """
        exact = self._refine(point, target)
        points = np.array([point, point if rival is None else rival]).T
        value, excess = self._measure(point, points, keep=True)
        if inside:
            self.latest = point
        if inside and exact:
            self.probes.append(Probe(point, float(value[0]), float(excess[0])))
            self._offer(self.probes[-1])
        return bool(max(value[1] - self.bound, excess[1]) > FEASIBILITY)

    def probe_vertex(self, vertex: Floats, slack: float) -> Probe | None:
        """Probe the master's vertex. Return None if an estimate put it `slack` above the bound."""
        known = len(self.probes)
        level = self.bound + max(slack, FEASIBILITY) if self.best is not None else math.inf
        self.probe(vertex, target=Target(level, excess=FEASIBILITY))
        return self.probes[-1] if len(self.probes) > known else None

    def measured(self, point: Floats) -> tuple[float, float]:
        """Return the value at `point` and the worst excess over a cap, keeping no cut."""
        value, excess = self._measure(point, point[:, None], keep=False)
        return float(value[0]), float(excess[0])

    @property
    def landmarks(self) -> list[Floats]:
        """The best point and the one furthest inside the limits, with which to start again."""
        points = {id(one.point): one.point for one in (self._deepest, self.best) if one is not None}
        return list(points.values())[-1:] if self.seeking else list(points.values())

    def _refine(self, point: Floats, target: Target | None) -> bool:
        """Prepare the oracles for `point`, and say whether they are exact."""
        if self.problem.refine is not None:
            for _ in self.problem.refine(point):
                if target is not None and target.is_missed(*self.measured(point)):
                    return False
        return True

    def _measure(self, point: Floats, points: Floats, *, keep: bool) -> tuple[Floats, Floats]:
        """Return the value and the excess at each column of `points`, by the cuts at `point`."""

        def highest(oracle: Oracle) -> Floats:
            cuts = oracle(point)
            if keep:
                self.master.add(oracle, cuts)
            return cuts.highest(points)

        value, nothing = self.problem.cost @ points, np.full(points.shape[1], -np.inf)
        excess = nothing
        for oracle, cap in self.caps.items():
            excess = np.maximum(excess, highest(oracle) - cap)
        if self.seeking:
            return excess, nothing
        for oracle in self.problem.terms:
            value += highest(oracle)
        return value, excess

    def _offer(self, probe: Probe) -> None:
        if self._deepest is None or probe.excess < self._deepest.excess:
            self._deepest = probe
        if probe.excess > FEASIBILITY:
            deep = self._deepest
            if deep.excess >= 0:
                return
            # By convexity the limits hold this far along the way from a point well inside them.
            share = deep.excess / (deep.excess - probe.excess)
            point = deep.point + share * (probe.point - deep.point)
            probe = Probe(point, deep.value + share * (probe.value - deep.value), 0.0)
        if probe.value < self.value:
            self.best = probe

    def run(self, steps: Steps, tolerance: float) -> Solution:
        """Iterate until the gap is within `tolerance` or the budget is spent."""
        history = self.history
        last_probed: Floats | None = None
        attempts, was_exact = 0, False
        while True:
            vertex = self._relax(steps)
            # Once the gap is closed, a few more rounds try to end on a vertex, whose zeros are
            # exact, and not on a blend of many points.
            closed = self._is_done(tolerance)
            attempts += closed
            settled = stalled = False
            if closed or not steps.explore(self, vertex):
                repeated = last_probed is not None and np.array_equal(vertex, last_probed)
                slack = math.inf if repeated else max(tolerance, (self.value - self.bound) / 2)
                probe = self.probe_vertex(vertex, slack)
                settled = probe is not None and self._settle(probe, tolerance)
                stalled = repeated and was_exact and not steps.may_move_on()
                last_probed, was_exact = vertex, probe is not None
            history.append(
                Record.unknown(self.budget.seconds)
                if self.seeking
                else self.budget.record(self.value, self.bound)
            )

            done = self._is_done(tolerance)
            if settled or (done and (self.seeking or attempts >= self._attempts_worth(vertex))):
                return self._solution(steps, Status.OPTIMAL, history)
            has_answer = self.best is not None and not self.seeking
            if stalled and not has_answer:
                raise SolverError("The limits can be met only within rounding. Loosen one.")
            limit = Status.PRECISION_LIMIT if stalled else self.budget.spent(has_answer=has_answer)
            if limit is not None:
                return self._solution(steps, Status.OPTIMAL if done else limit, history)

    def _is_done(self, tolerance: float) -> bool:
        return self.value <= FEASIBILITY if self.seeking else self.value - self.bound <= tolerance

    def _settle(self, probe: Probe, tolerance: float) -> bool:
        """Take a vertex that is good enough as the answer, even if a blend is slightly better."""
        if self.seeking or probe.excess > FEASIBILITY or probe.value - self.bound > tolerance:
            return False
        self.best = probe
        return True

    def _attempts_worth(self, vertex: Floats) -> int:
        assert self.best is not None
        dusty = np.any((vertex == 0) & (self.best.point != 0))
        return _ATTEMPTS_IF_DUSTY if dusty else _ATTEMPTS

    def _solution(self, steps: Steps, status: Status, history: list[Record]) -> Solution:
        assert self.best is not None
        return Solution(
            self.best.point, self.best.value, self.bound, status, history, steps.prices(self)
        )

    def _relax(self, steps: Steps) -> Floats:
        vertex, bound = steps.relax(self)
        self.budget.iterations += 1
        self.bound = max(self.bound, bound)
        if self.seeking and self.bound > FEASIBILITY / 2:
            raise EmptyError
        idle = steps.idle_solves(self.master.size)
        # Purging only after the bound has risen keeps the loop from cycling.
        if idle and self.budget.iterations % _PURGE_EVERY == 0 and self.bound > self._purged_at:
            self.master.purge(idle)
            self._purged_at = self.bound + LP_TOLERANCE
        return vertex
