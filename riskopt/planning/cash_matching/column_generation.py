"""Joint chance constraints by column generation: Fábián (2019), chapters 7 to 10.

The risk, minus the logarithm of the probability, is approximated from within by mixtures of
points at which it is known. The least risk for a given outlay is convex in that outlay, and a
Newton-like scheme finds the outlay at which it falls to the limit.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from riskopt.errors import SolverError
from riskopt.planning.cash_matching.chance_program import ChanceProgram
from riskopt.planning.cash_matching.normal import TOP, NormalRisk, Tangent
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import DEFAULT_CONFIDENCE
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

TOLERANCE = 0.01
"""The gap at which to stop, as a share of the risk."""

_SMALLEST_GAP = 1e-7
_STEP_ACCURACY = 0.25
_LEAST_EFFORT, _MOST_EFFORT, _CHECK_EFFORT = 100, 12_800, 8000
_INSIDE = 1e-7


class Found(NamedTuple):
    """A decision with its risk, and a lower bound on what was minimised."""

    decision: Floats
    risk: float
    bound: float
    status: Status


class _Bracket(NamedTuple):
    """The least risk for an outlay lies from `lower` to `upper`, the risk of `decision`."""

    decision: Floats
    upper: float
    lower: float


class ColumnGeneration:
    """Keeps its columns and tangents from one outlay and one probability to the next."""

    def __init__(self, program: ChanceProgram, random: np.random.Generator, budget: Budget) -> None:
        self._program, self._budget = program, budget
        self._normal = NormalRisk(program.correlation, random)
        self._columns: list[Floats] = []
        self._risks: list[float] = []
        self._tangents: list[Tangent] = []
        self._latest: tuple[Floats, Floats, Tangent] | None = None
        self._effort = _LEAST_EFFORT

    def risk(self, decision: Floats) -> float:
        """Return the risk of a decision with high accuracy, and keep it as a column."""
        return self._add(self._program.scores(decision), _CHECK_EFFORT)

    def safest(self, start: Floats) -> Found:
        """Minimise the risk, whatever the cost."""
        risk = self.risk(start)
        if risk <= _SMALLEST_GAP:
            return Found(start, risk, 0.0, Status.OPTIMAL)
        # No score of a better decision can be below what this risk allows it alone.
        floor = float(special.ndtri(math.exp(-(1 + TOLERANCE) * risk)))
        brackets, status = self._brackets(math.inf, floor), None
        while status is None:
            decision, upper, lower = next(brackets)
            closed = upper - lower <= max(TOLERANCE * upper, _SMALLEST_GAP)
            status = Status.OPTIMAL if closed else self._spent()
        risk = self.risk(decision)
        return Found(decision, risk, min(lower, risk), status)

    def cheapest(self, probability: float) -> Found:
        """Minimise the cost with all going well at `probability`, or raise `EmptyError`."""
        program, limit = self._program, -math.log(probability)
        floor, tolerance = float(special.ndtri(probability)), TOLERANCE * limit
        start = program.separately(floor)
        outlay = float(program.cost @ start)
        if (risk := self.risk(start)) <= limit * (1 + 1e-9):
            return Found(start, risk, outlay, Status.OPTIMAL)
        # The scheme closes in from the unsafe side, so it aims a little past the limit.
        aim, status = limit - 1.5 * tolerance, None
        earlier: tuple[float, float] | None = None
        self._latest, outlay = None, outlay + _INSIDE
        while status is None:
            for _, upper, lower in self._brackets(outlay, floor):
                # Fábián 9.5, and the end of the road where even the safest decision is not enough.
                status = Status.OPTIMAL if upper <= aim + tolerance else self._spent()
                if math.isinf(outlay) and (lower > limit or upper - lower <= tolerance / 2):
                    status = Status.OPTIMAL
                near = upper - lower <= _STEP_ACCURACY * (upper - aim)
                if status or (near and math.isfinite(outlay)):
                    break
            if status is None:
                next_outlay = self._next_outlay(outlay, lower, earlier, floor, aim)
                earlier, outlay = (outlay, upper), next_outlay
        try:
            decision, risk = self._on_limit(limit)
        except EmptyError:
            if status != Status.OPTIMAL:
                raise SolverError(
                    f"The search reached its {status.replace('_', ' ')} before it had found a "
                    "portfolio that is safe enough. Allow more time, or ask for less safety."
                ) from None
            raise
        bound = program.bound(self._tangents, floor, limit)[0]
        return Found(decision, risk, min(bound, float(program.cost @ decision)), status)

    def _spent(self) -> Status | None:
        return self._budget.spent(has_answer=True)

    def _next_outlay(
        self,
        outlay: float,
        lower: float,
        earlier: tuple[float, float] | None,
        floor: float,
        aim: float,
    ) -> float:
        """Return the higher of two outlays that cannot be past the one that reaches `aim`."""
        try:
            tangent = self._program.bound(self._tangents, floor, aim)[0]
        except EmptyError:
            return math.inf
        if earlier is None or earlier[1] <= lower:
            return tangent
        # Fábián 9.7: through the top of the earlier bracket and the bottom of this one.
        return max(tangent, outlay + (lower - aim) * (outlay - earlier[0]) / (earlier[1] - lower))

    def _on_limit(self, limit: float) -> tuple[Floats, float]:
        """Return the cheapest mixture within `limit`, checked at high accuracy."""
        aim, best = limit * (1 - TOLERANCE / 50), None
        for attempt in range(12):
            columns, risks = np.array(self._columns), np.array(self._risks)
            decision = self._program.mixture(columns, risks, aim).decision
            risk = self.risk(decision)
            if risk <= limit:
                best = decision, risk
                if attempt >= 2 or risk >= limit * (1 - TOLERANCE / 10):
                    break
            else:
                aim -= risk - aim
        if best is None:
            raise EmptyError
        return best

    def _brackets(self, outlay: float, floor: float) -> Iterator[_Bracket]:
        """Generate columns for ever, and bracket the least risk for `outlay` after each round."""
        program, gap = self._program.within(outlay), math.inf
        while True:
            self._budget.iterations += 1
            self._propose(program, floor)
            decision, _, prices = program.mixture(np.array(self._columns), np.array(self._risks))
            tangent = self._tangent(program.scores(decision))
            self._latest = decision, prices, tangent
            lower, weakest = program.bound(self._tangents, floor)
            if tangent.value - lower > 0.7 * gap:
                # The columns have settled, but the bound needs a tangent on the far side of them.
                self._tangent(program.scores(0.7 * decision + 0.3 * weakest))
                lower = program.bound(self._tangents, floor)[0]
            gap = tangent.value - lower
            yield _Bracket(decision, tangent.value, lower)
            # More points pay only once the estimates' errors are a good part of the gap.
            if tangent.value_error + tangent.gradient_errors.sum() > gap / 3:
                self._effort = min(2 * self._effort, _MOST_EFFORT)

    def _tangent(self, scores: Floats) -> Tangent:
        # These shares of the doubt sum to less than one, however many tangents there are.
        count = len(self._tangents)
        doubt = (1 - DEFAULT_CONFIDENCE) * 10 / ((count + 10) * (count + 11))
        self._tangents.append(tangent := self._normal.tangent(scores, self._effort, doubt))
        self._keep(scores, tangent.value)
        return tangent

    def _propose(self, program: ChanceProgram, floor: float) -> None:
        """Add the columns that the latest tangent suggests."""
        if self._latest is None:
            return
        decision, prices, tangent = self._latest
        effort = 4 * self._effort
        # Chapter 8: one step along the estimated gradient of the reduced cost.
        ascent = prices - tangent.gradient
        if (bend := ascent @ tangent.curvature @ ascent) > 0:
            length = min(ascent @ ascent / bend, 0.5 / np.abs(ascent).max())
            self._add(np.minimum(tangent.point + length * ascent, TOP), effort)
        # The master's prices swing, so such steps alone are slow. Newton's step steadies them.
        if (proposal := program.newton_step(decision, tangent, floor)) is None:
            return
        for share in (1.0, 0.4, 0.15):
            scores = program.scores(decision + share * (proposal - decision))
            if self._add(scores, effort) < tangent.value:
                break

    def _add(self, scores: Floats, effort: int) -> float:
        risk = self._normal.value(scores, effort)
        self._keep(scores, risk)
        return risk

    def _keep(self, scores: Floats, risk: float) -> None:
        # Just inside, so that rounding cannot put a column out of its own decision's reach.
        self._columns.append(scores - _INSIDE)
        self._risks.append(risk)
