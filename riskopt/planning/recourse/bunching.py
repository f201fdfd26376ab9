"""The second stage in every scenario, with as few LP solves as possible.

Stored duals give each scenario a lower bound. A basis whose duals attain that bound and whose
solution is feasible proves it exact, for a whole bunch of scenarios in one product. Only what
no basis takes goes to HiGHS, and each new basis is tried on the rest.
"""

from collections.abc import Iterator

import numpy as np

from riskopt.planning.recourse.duals import CHUNK_CELLS, Duals
from riskopt.planning.recourse.second_stage import Basis, SecondStage
from riskopt.planning.recourse.shifts import Sides
from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices

_TIE = 1e-10
_SCOUTS = 24
_PATIENCE = 3
_MOST_BASES = 2000
_TRIAL = 30


class Bunches:
    """Each scenario's cost at one decision, from below.

    Attributes
    ----------
    values, picks
        The bound for each scenario, and the position in `duals` of the prices that give it.
    spills
        By how much each scenario's solution breaks its rows, where the value is exact.
    """

    def __init__(self, stage: SecondStage, count: int, height: int) -> None:
        self.duals = Duals(count, height, shared=stage.is_shared)
        self.values: Floats = np.full(count, -np.inf)
        self.picks: Indices = np.zeros(count, dtype=np.intp)
        self.spills: Floats = np.zeros(count)
        self.bunched = 0
        self._open = np.zeros(count, dtype=bool)
        self._random = np.random.default_rng(0)
        self.use(stage)

    def use(self, stage: SecondStage) -> None:
        """Go on with a stage for which the stored duals are still feasible."""
        self.stage = stage
        self._bases: list[Basis] = []
        self._credit = float(_TRIAL)

    def estimate(self, sides: Sides) -> None:
        """Bound every scenario by the stored duals alone."""
        moved = self.duals.prune(self.picks)
        if moved is not None and self.duals.shared:
            for basis in self._bases:
                basis.dual = moved[basis.dual]
            self._bases = [basis for basis in self._bases if basis.dual]
        self._sides = sides
        self.values, self.picks = self.duals.best(sides)
        self.spills[:] = 0

    def settle(self, scenarios: Indices) -> Iterator[None]:
        """Make the values of `scenarios` exact, pausing now and then while they are bounds."""
        self._open[:] = False
        self._open[scenarios] = True
        self._try_stored()
        waiting = np.flatnonzero(self._open)
        # Scenarios from all over raise the bounds soonest; then neighbours need fewest pivots.
        scouts = self._random.choice(waiting, min(_SCOUTS, len(waiting) // 8), replace=False)
        shifts, solved, pause = self._sides.shifts[waiting], 0, 1
        for scenario in np.append(scouts, waiting):
            if not self._open[scenario]:
                continue
            if solved == pause:
                pause += 1 + pause // 2
                yield
            if 2 * np.count_nonzero(self._open) < len(waiting):
                waiting = np.flatnonzero(self._open)
                shifts = self._sides.shifts[waiting]
            self._solve(scenario, waiting, shifts)
            solved += 1

    def _try_stored(self) -> None:
        bases, waiting = self._bases, np.flatnonzero(self._open)
        for basis in bases:
            basis.idle += 1
        if self.duals.shared and bases:
            duals, place = np.unique([basis.dual for basis in bases], return_inverse=True)
            step = max(4 * CHUNK_CELLS // len(duals), 1)
            for part in np.split(waiting, range(step, len(waiting), step)):
                bounds = self.duals.bounds(duals, self._sides, self._sides.shifts[part])
                ties = np.ascontiguousarray((bounds >= self.values[part, None] - _TIE).T)
                unsettled = np.ones(len(part), dtype=bool)
                for basis, at in zip(bases, place, strict=True):
                    tied = np.flatnonzero(ties[at] & unsettled)
                    if len(tied) and self._bunch(basis, part[tied]):
                        unsettled[tied] = self._open[part[tied]]
        else:
            for basis in bases:
                self._bunch(basis, np.flatnonzero(self._open & (self.stage.kinds == basis.kind)))
        self._bases = sorted((b for b in bases if b.idle <= _PATIENCE), key=lambda b: b.idle)

    def _solve(self, scenario: int, waiting: Indices, shifts: Floats) -> None:
        """Solve one scenario, and let those that are `waiting` profit from it."""
        sides, duals = self._sides, self.duals
        value, prices, spill = self.stage.solve(scenario, sides)
        offset = value - float(prices @ sides.of(scenario))
        self._open[scenario] = False
        others = self._open[waiting]
        if duals.shared:
            pick = duals.add(prices, offset)
            bounds = shifts @ prices[sides.rows] + (prices @ sides.base + offset)
            gains = bounds - self.values[waiting]
            better = others & (gains > 0)
            self.values[waiting[better]], self.picks[waiting[better]] = bounds[better], pick
            others &= gains >= -_TIE
        else:
            pick = duals.add_own(np.array([scenario]), prices[None], np.array([offset]))[0]
            others &= self.stage.kinds[waiting] == self.stage.kinds[scenario]
        self.values[scenario], self.picks[scenario], self.spills[scenario] = value, pick, spill

        # Factorising costs about as much as a solve, so it is rationed where it seldom pays.
        self._credit += 0.05
        if others.any() and self._credit >= 1:
            basis = self.stage.basis(scenario, sides)
            basis.dual = pick
            taken = self._bunch(basis, waiting[others])
            self._credit = min(self._credit + taken - 1, 10 * _TRIAL)
            if taken and len(self._bases) < _MOST_BASES:
                self._bases.append(basis)

    def _bunch(self, basis: Basis, scenarios: Indices) -> int:
        """Settle those of `scenarios` in which `basis` is optimal, and return their number."""
        sides, taken = self._sides, 0
        step = max(CHUNK_CELLS // len(self.stage.cost), 1)
        for start in range(0, len(scenarios), step):
            part, spills = basis.feasible(sides, scenarios[start : start + step])
            if self.duals.shared:
                self.picks[part] = basis.dual
            elif len(part):
                optimal, prices, offsets = basis.priced(part)
                part, spills, prices = part[optimal], spills[optimal], prices[optimal]
                self.picks[part] = self.duals.add_own(part, prices, offsets[optimal])
                random = np.einsum("ij,ij->i", prices[:, sides.rows], sides.shifts[part])
                self.values[part] = prices @ sides.base + random + offsets[optimal]
            self._open[part], self.spills[part] = False, spills
            taken += len(part)
        if taken:
            basis.idle = 0
        self.bunched += taken
        return taken
