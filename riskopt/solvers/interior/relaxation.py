"""One relaxation, solved to a given accuracy on as few scenarios and assets as it needs."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.bundle import Pull
from riskopt.solvers.interior.iteration import Iterate
from riskopt.solvers.interior.program import InteriorProgram
from riskopt.solvers.interior.proof import Proof, prove
from riskopt.solvers.problem import (
    BreakdownError,
    ConvexProblem,
    Cuts,
    EmptyError,
    Oracle,
    value_at,
)
from riskopt.solvers.progress import Budget
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import Mask, ScenarioMatrix
from riskopt.solvers.search import FEASIBILITY

SHARP = 2.5e-9
"""The gap at which it is clear which variables belong on their bounds."""

_MOST_STEPS, _PATIENCE, _CURVE_PATIENCE, _LAST_STEPS = 120, 12, 4, 3
_SCREEN_FROM_CELLS = 100_000
_SCREENS = ((0.5, 3, 2), (0.03, 1.3, 1.5))
"""Below each gap, the scenarios to keep for each one in a tail and for each weight."""
_PRICE_FROM_ASSETS, _FIRST_ASSETS, _ROUGH = 400, 60, 1e-3
_RESUME_FROM, _LEAST_CHANGE, _TRAIL = 30, 1e-6, 5
_DUST, _SOARING = 1e-9, 1.02


class _TooFewAssetsError(Exception):
    """The assets that may move cannot meet the limits. `wanted` scores those that would help."""

    def __init__(self, wanted: Floats) -> None:
        self.wanted = wanted


class Relaxer:
    """Solves relaxations over one region. Of many assets, most start parked at their floors."""

    def __init__(self, region: Region, matrix: ScenarioMatrix, budget: Budget) -> None:
        self._region, self._matrix, self._budget = region, matrix, budget
        self._movable: Mask = region.lower < region.upper
        self._moving: Mask | None = None
        self._screens, self._lifts_curves = True, False
        self._trail: list[Iterate] = []
        self.proof: Proof | None = None
        if not self._movable.any():
            raise BreakdownError

    def solve(
        self, problem: ConvexProblem, cuts: Mapping[Oracle, Cuts], start: Floats, aim: float
    ) -> Iterate:
        """Return a feasible iterate within `aim` of the optimum, or as near as it comes."""
        region, rough = self._region, self._moving is None
        if self._moving is None:
            self._moving = self._first_assets(problem, start)
        while True:
            moving, parked = np.flatnonzero(self._moving), self._movable & ~self._moving
            rough &= bool(parked.any()) and aim < _ROUGH
            program = InteriorProgram(
                problem, region, self._matrix, cuts, moving, lifts_curves=self._lifts_curves
            )
            try:
                iterate, own = self._converged(program, start, _ROUGH if rough else aim)
            except _TooFewAssetsError as lack:
                self._unpark(lack.wanted)
                continue
            except BreakdownError:
                if not program.may_lift_curves:
                    raise
                self._lifts_curves = True
                continue
            wanted = own.losses * parked
            if self._screens and self._dropped_too_many(iterate):
                self._screens = False
            elif wanted.sum() > aim:
                start = iterate.point
                rough &= self._unpark(wanted) > len(moving) // 10
            elif rough:
                rough = False
            else:
                return iterate

    def _first_assets(self, problem: ConvexProblem, start: Floats) -> Mask:
        """Choose the assets that some term or limit likes best at `start`."""
        region, width = self._region, self._matrix.width
        if (
            self._movable[:width].sum() < _PRICE_FROM_ASSETS
            or region.lower[:width].any()
            or problem.parts
        ):
            return self._movable.copy()
        moving = np.arange(len(start)) >= width
        # An auxiliary variable's weight must move with it.
        table = region.dense()
        moving |= table[
            (table[:, width:].any(axis=1)) & (np.count_nonzero(table, axis=1) == 2)
        ].any(axis=0)
        oracles = (*problem.terms, *problem.oracle_limits)
        slopes = [
            problem.cost,
            *table[1:][np.count_nonzero(table[1:], axis=1) > 2],
            *(one(start).slopes[0] for one in oracles),
        ]
        count = _FIRST_ASSETS + int(1 / np.median(region.upper[:width][self._movable[:width]]))
        for slope in (one[:width] for one in slopes if np.ptp(one[:width])):
            moving[np.argsort(slope, kind="stable")[: count if len(slopes) < 8 else count // 8]] = (
                True
            )
        return moving & self._movable if moving[:width].any() else self._movable.copy()

    def _unpark(self, wanted: Floats) -> int:
        """Let the most wanted assets move, and those that are next in line. Return how many are."""
        assert self._moving is not None
        count, moving = int(np.count_nonzero(wanted > 0)), int(self._moving.sum())
        if not count or min(count, moving) + moving > 0.6 * self._movable.sum():
            self._moving = self._movable.copy()
        else:
            self._moving[np.argsort(-wanted)[: min(count, max(moving, _FIRST_ASSETS))]] = True
        return count

    def _converged(
        self, program: InteriorProgram, start: Floats, aim: float
    ) -> tuple[Iterate, Proof]:
        """Go on from an iterate that the last solve passed well before `aim`, or else afresh."""
        passed = [
            one
            for one in self._trail
            if one.gap > _RESUME_FROM * max(aim, _LEAST_CHANGE)
            and np.array_equal(one.program.moving, program.moving)
            and len(one.program.curved) == len(program.curved)
        ]
        if passed:
            self._trail = passed[-_TRAIL:-1]
            with suppress(BreakdownError, _TooFewAssetsError):
                return self._followed(passed[-1].resumed(program), aim)
        self._trail = []
        return self._followed(Iterate(program, start), aim)

    def _followed(self, iterate: Iterate, aim: float) -> tuple[Iterate, Proof]:
        program, best, least, since = iterate.program, None, np.inf, 0
        is_large = len(program.scenarios) * len(program.weights) > _SCREEN_FROM_CELLS
        may_screen = self._screens and program.may_drop_scenarios and not program.temperatures
        screens = list(_SCREENS) if may_screen and is_large else []
        pulled = any(isinstance(term, Pull) for term in program.problem.parts)
        before = iterate
        for _ in range(_MOST_STEPS):
            if iterate.gap <= 3 * aim and iterate.infeasibility <= FEASIBILITY / 10:
                proof = self._proven(iterate)
                # What parked assets take off the bound is for pricing to mend, not for more steps.
                short = (
                    iterate.value
                    - proof.bound
                    - proof.losses.sum()
                    + proof.losses[program.moving].sum()
                )
                short = max(iterate.gap, iterate.imbalance) if pulled else short
                best = (short, iterate, proof) if best is None or short < best[0] else best
                if short <= aim:
                    break
            merit = iterate.gap + iterate.infeasibility + iterate.imbalance
            least, since = (merit, 0) if merit < 0.8 * least else (least, since + 1)
            # Limits that grow dearer at every step are on the way to a proof of infeasibility.
            soars = (iterate.price[iterate.limits] > _SOARING * before.price[before.limits]).any()
            if self._budget.is_over or (since > 2 if best else since > _PATIENCE and not soars):
                break
            if since > 1 and best is None:
                overshoots = iterate.value > before.value or since > _CURVE_PATIENCE
                if overshoots and program.may_lift_curves:
                    raise BreakdownError
                self._check_feasible(iterate)
            before, iterate = iterate, iterate.advanced(aim / 20)
            if program.cuts and not program.hinged:
                self._trail.append(iterate)
            scale = min((iterate.weight(term.limit) for term, _, _ in iterate.hinges), default=1)
            while screens and iterate.gap < scale * screens[0][0] and iterate.infeasibility < 0.1:
                iterate = iterate.screened(*screens.pop(0)[1:])
        if best is not None:
            return best[1:]
        if len(program.moving) < self._movable.sum() and not self._budget.is_over:
            raise _TooFewAssetsError(0 * program.base)
        raise BreakdownError

    def _proven(self, iterate: Iterate) -> Proof:
        proof = prove(iterate)
        if self.proof is None or proof.bound > self.proof.bound:
            self.proof = proof
        return proof

    def _check_feasible(self, iterate: Iterate) -> None:
        proof, prices = prove(iterate, 0.0), iterate.price[iterate.rows.start : iterate.limits.stop]
        rounding = FEASIBILITY * (prices.sum() + np.abs(iterate.equality_prices).sum())
        if proof.bound > rounding:
            raise EmptyError
        wanted = proof.losses.copy()
        wanted[iterate.program.moving] = 0
        if proof.bound + wanted.sum() > rounding:
            raise _TooFewAssetsError(wanted)

    def _dropped_too_many(self, iterate: Iterate) -> bool:
        kept, dropped = iterate.program.scenarios, np.ones(self._matrix.count, dtype=bool)
        dropped[kept] = False
        program, point = iterate.program, iterate.point
        for term, above, height in iterate.hinges if dropped.any() else ():
            # The threshold of a limit that is slack floats, and says nothing.
            limit = term.limit
            if limit is not None and value_at(program.limited[limit], point) <= program.caps[limit]:
                continue
            arguments = term.hinges.target - self._matrix.outcomes(point)
            arguments += (iterate.slack[height] - iterate.slack[above] - arguments[kept])[0]
            if (arguments * term.hinges.weights)[dropped].max() > 0:
                return True
        return False

    def finished(self, iterate: Iterate) -> Floats:
        """Return the optimum with what belongs on a bound, or at zero, exactly there."""
        region, point = self._region, iterate.point
        with suppress(BreakdownError):
            for _ in range(_LAST_STEPS):
                last = iterate.advanced(0)
                self._proven(last)
                if last.infeasibility > FEASIBILITY / 10 or last.value > iterate.value + 1e-12:
                    break
                iterate, point = last, last.point
                room = np.minimum.reduce(
                    [np.abs(point), point - region.lower, region.upper - point]
                )
                if not ((room > _DUST) & (room < 1e3 * _DUST)).any():
                    break
        snapped = np.where(np.abs(point) < _DUST, 0.0, point)
        snapped = np.where(snapped < region.lower + _DUST, region.lower, snapped)
        snapped = np.where(snapped > region.upper - _DUST, region.upper, snapped)
        free = np.flatnonzero((snapped == point) & region.off_bounds(point) & (point != 0))
        equalities, totals = iterate.program.whole_equalities
        snapped[free] -= np.linalg.lstsq(equalities[:, free], equalities @ snapped + totals)[0]
        return snapped if region.contains(snapped) else point
