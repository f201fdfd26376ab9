"""The interior-point method in the place of the master problem."""

from contextlib import suppress

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.iteration import Iterate
from riskopt.solvers.interior.program import InteriorProgram
from riskopt.solvers.interior.proof import Proof, prove
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import (
    BreakdownError,
    Curved,
    Cuts,
    EmptyError,
    Hinged,
    Oracle,
    Prices,
    Squares,
)
from riskopt.solvers.quadratic import polished
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY, Search, Steps

_MOST_STEPS, _PATIENCE, _LAST_STEPS = 120, 12, 3
_SHARE_OF_GAP = 0.2
_SCREEN_FROM_CELLS = 100_000
_SCREENS = ((0.5, 3, 2), (0.03, 1.3, 1.5))
"""Below each gap, the scenarios to keep for each in a tail and for each weight."""
_IDLE_ROUNDS = 8
_SHARP, _DUST = 2.5e-9, 1e-9


class InteriorSteps(Steps):
    """Query at a nearly optimal point of a relaxation in which only some oracles are cuts.

    With no such oracle, the first point is the answer. Otherwise each relaxation is solved only
    to a share of the gap, which keeps the points central and the rounds few.
    """

    def __init__(
        self, matrix: ScenarioMatrix, start: Floats, tolerance: float, *, lifts_limits: bool = True
    ) -> None:
        self._matrix, self._start, self._tolerance = matrix, start, tolerance
        self._lifts_limits = lifts_limits
        self._proof: Proof | None = None
        self._screening = True
        self._last_used: dict[Oracle, Floats] = {}
        self._rounds, self._exact_rounds, self._aim = 0, 0, 0.1

    def idle_solves(self, size: int) -> int | None:
        return None

    def prices(self, search: Search) -> Prices:
        assert self._proof is not None
        return self._proof.prices

    def relax(self, search: Search) -> tuple[Floats, float]:
        self._rounds += 1
        cuts, chosen = self._working_cuts(search)
        region = search.region
        moving = np.flatnonzero(region.lower < region.upper)
        if not len(moving) or self._exact_rounds > (_MOST_STEPS if cuts else 0):
            raise BreakdownError
        program = InteriorProgram(search.problem, region, self._matrix, cuts, moving, region.lower)
        if self._rounds > 1:
            self._aim = min(self._aim, _SHARE_OF_GAP * self._distance(search))
        exact = not cuts or self._aim <= 30 * self._tolerance
        self._exact_rounds += exact
        with np.errstate(all="ignore"):
            iterate = self._converged(
                program, search, min(self._tolerance / 4, _SHARP) if exact else self._aim
            )
            point = self._finished(iterate, search) if exact else iterate.point
        if self._dropped_too_many(iterate):
            self._screening, self._exact_rounds = False, self._exact_rounds - exact
        self._note_use(iterate, chosen)
        self._start = point
        assert self._proof is not None
        return point, self._proof.bound

    def _dropped_too_many(self, iterate: Iterate) -> bool:
        program = iterate.program
        if len(program.scenarios) in (0, self._matrix.count) or not self._screening:
            return False
        outcomes, dropped = (
            self._matrix.outcomes(iterate.point),
            np.ones(self._matrix.count, dtype=bool),
        )
        dropped[program.scenarios] = False
        for term, above, height in iterate.hinges:
            arguments = term.hinges.target - outcomes
            arguments += (
                iterate.slack[height] - iterate.slack[above] - arguments[program.scenarios]
            )[0]
            if (arguments * term.hinges.weights)[dropped].max() > 0:
                return True
        return False

    def _distance(self, search: Search) -> float:
        """Return how far the latest point is from settling the problem."""
        latest = search.probes[-1] if search.probes else None
        if latest is None:
            return np.inf
        price = sum(self.prices(search).limits[oracle] for oracle in search.caps)
        missed = abs(latest.value - search.bound) + max(price, 1) * max(latest.excess, 0)
        return min(search.value - search.bound, missed)

    def _working_cuts(self, search: Search) -> tuple[dict[Oracle, Cuts], dict[Oracle, Indices]]:
        cuts, chosen = {}, {}
        for oracle in (*search.problem.terms, *search.caps):
            lifted = self._lifts_limits or oracle not in search.caps
            if lifted and is_liftable(oracle, self._matrix):
                continue
            slopes, intercepts = search.master.cuts({oracle: 0.0})
            used = self._last_used.get(oracle, np.empty(0))
            fresh = np.full(len(intercepts) - len(used), self._rounds)
            self._last_used[oracle] = used = np.append(used, fresh)
            chosen[oracle] = kept = np.flatnonzero(used >= self._rounds - _IDLE_ROUNDS)
            cuts[oracle] = Cuts(slopes[kept], intercepts[kept])
        return cuts, chosen

    def _note_use(self, iterate: Iterate, chosen: dict[Oracle, Indices]) -> None:
        program, prices = iterate.program, iterate.price[iterate.rows]
        blocks = list(program.cut_rows.items())
        if program.problem.curve is not None and program.has_epigraph:
            blocks.append((program.problem.curve, program.epigraph_rows))
        for oracle, block in blocks:
            used = prices[block] > 0.03 * prices[block].mean()
            self._last_used[oracle][chosen[oracle][used]] = self._rounds

    def _converged(self, program: InteriorProgram, search: Search, aim: float) -> Iterate:
        """Return the first feasible iterate that is proven within `aim`, or else the nearest."""
        iterate, self._proof = Iterate(program, self._start), None
        best, least, since = None, np.inf, 0
        screens = list(_SCREENS) if self._may_screen(program) else []
        for _ in range(_MOST_STEPS):
            if iterate.gap <= 3 * aim and iterate.infeasibility <= FEASIBILITY / 10:
                bound = self._offer(prove(iterate))
                best = iterate if best is None or iterate.value < best.value else best
                if best.value - bound <= aim:
                    break
            merit = iterate.gap + iterate.infeasibility + iterate.imbalance
            least, since = (merit, 0) if merit < 0.8 * least else (least, since + 1)
            if since > (_PATIENCE if best is None else 2) or not search.budget.seconds_left:
                break
            if since > 1 and prove(iterate, 0.0).bound > _weight(iterate) * FEASIBILITY:
                raise EmptyError
            iterate = iterate.advanced(aim / 20)
            while screens and iterate.gap < screens[0][0] and iterate.infeasibility < 0.1:
                iterate = iterate.screened(*screens.pop(0)[1:])
        if best is None:
            raise BreakdownError
        return best

    def _may_screen(self, program: InteriorProgram) -> bool:
        return self._screening and program.columns.size > _SCREEN_FROM_CELLS

    def _offer(self, proof: Proof) -> float:
        if self._proof is None or proof.bound > self._proof.bound:
            self._proof = proof
        return self._proof.bound

    def _finished(self, iterate: Iterate, search: Search) -> Floats:
        """Return the optimum with what belongs on a bound, or at zero, exactly there."""
        region, point = search.region, iterate.point
        with suppress(BreakdownError):
            for _ in range(_LAST_STEPS):
                last = iterate.advanced(0)
                self._offer(prove(last))
                if last.infeasibility > FEASIBILITY / 10 or last.value > iterate.value + 1e-12:
                    break
                iterate, point = last, last.point
                room = np.minimum(
                    np.abs(point), np.minimum(point - region.lower, region.upper - point)
                )
                if not ((room > _DUST) & (room < 1e3 * _DUST)).any():
                    break
        snapped = np.where(np.abs(point) < _DUST, 0.0, point)
        snapped = np.where(snapped < region.lower + _DUST, region.lower, snapped)
        snapped = np.where(snapped > region.upper - _DUST, region.upper, snapped)
        free = np.flatnonzero(snapped[: self._matrix.width] == point[: self._matrix.width])
        equalities, totals = iterate.program.whole_equalities
        snapped[free] -= np.linalg.lstsq(equalities[:, free], equalities @ snapped + totals)[0]
        point = snapped if region.contains(snapped) else point
        curve = search.problem.curve
        if isinstance(curve, Squares) and not search.caps:
            point = polished(curve, region, point)
        return point


def is_liftable(oracle: Oracle, matrix: ScenarioMatrix) -> bool:
    """Say whether the method can take the function whole, and not by its cuts."""
    if not isinstance(oracle, Hinged):
        return isinstance(oracle, Curved)
    # Below a fixed target, a charge would tie every hinge to every auxiliary variable.
    hinges = oracle.hinges()
    return hinges.free or hinges.centre is not None or not matrix.charge[matrix.width :].any()


def _weight(iterate: Iterate) -> float:
    """Return the size of the prices, by which an infeasibility must be measured."""
    paid = iterate.price[iterate.rows.start : iterate.limits.stop]
    return float(paid.sum() + np.abs(iterate.equality_prices).sum())
