"""A problem in the variables that may move, as the interior-point method sees it.

Those variables are called x. They are some of the problem's own, then the charge on every
scenario if hinges need it, then a temperature for each EVaR and a threshold for each free sum of
hinges, then an epigraph if a term of the objective is known only through its cuts.
"""

import copy
from collections.abc import Iterator, Mapping

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.entropy import EntropicTerm
from riskopt.solvers.interior.hinges import DrawdownTerm, HingeTerm, PairTerm
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import ConvexProblem, Curved, Cuts, Hinged, Hinges, Oracle
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import ScenarioMatrix

_MOST_CELLS, _MOST_ASSETS = 50_000_000, 5_000


def fits_inside(matrix: ScenarioMatrix) -> bool:
    """Say whether a copy of the returns, and a matrix of assets by assets, are affordable."""
    return matrix.matrix.size <= _MOST_CELLS and matrix.width <= _MOST_ASSETS


class Rows:
    """The inequalities ``matrix @ x <= caps``.

    Each `auxiliary` variable is tied to at most one weight by a row of its own. Those rows are
    kept apart, as `pairs`, so that the variable can be eliminated. The others are `wide`.
    """

    def __init__(self, matrix: Floats, caps: Floats, auxiliary: slice) -> None:
        self.matrix, self.caps, self.auxiliary = matrix, caps, auxiliary
        filled, count = matrix != 0, auxiliary.stop - auxiliary.start
        is_pair = (filled[:, auxiliary].sum(axis=1) == 1) & (filled.sum(axis=1) <= 2)
        is_pair &= ~filled[:, auxiliary.stop :].any(axis=1)
        owners = filled[is_pair, auxiliary].argmax(axis=1) if count else np.empty(0, dtype=np.intp)
        self.owners, first = np.unique(owners, return_index=True)
        self.pairs = np.flatnonzero(is_pair)[first]
        self.wide = np.setdiff1d(np.arange(len(caps)), self.pairs)
        self.dense = matrix[self.wide]
        self.partners = filled[self.pairs, : max(auxiliary.start, 1)].argmax(axis=1)
        self.on_partner = matrix[self.pairs, self.partners] * (auxiliary.start > 0)
        self.on_owner = matrix[self.pairs, auxiliary.start + self.owners]

    def times(self, x: Floats) -> Floats:
        if not len(self.pairs):
            return self.dense @ x
        values = np.empty(len(self.caps))
        values[self.wide] = self.dense @ x
        own = self.on_owner * x[self.auxiliary][self.owners]
        values[self.pairs] = self.on_partner * x[self.partners] + own
        return values

    def combined(self, prices: Floats) -> Floats:
        """Return ``prices @ matrix``."""
        total = prices[self.wide] @ self.dense
        if len(self.pairs):
            total += np.bincount(self.partners, prices[self.pairs] * self.on_partner, len(total))
            total[self.auxiliary][self.owners] += prices[self.pairs] * self.on_owner
        return total


class InteriorProgram:
    """`problem` over `region`, where all but the `moving` variables stay at their floors.

    The oracles in `cuts` are replaced by those cuts. Every other must be hinged or curved. One
    that is both counts as curved, unless the program `lifts_curves`.
    """

    def __init__(
        self,
        problem: ConvexProblem,
        region: Region,
        matrix: ScenarioMatrix,
        cuts: Mapping[Oracle, Cuts],
        moving: Indices,
        *,
        lifts_curves: bool,
    ) -> None:
        self.problem, self.region, self.matrix, self.cuts = problem, region, matrix, cuts
        self.moving, self.weights = moving, moving[moving < matrix.width]
        # What the weights sum with is a share of the capital. The rest only measure them.
        shares = region.dense()[0, moving] != 0
        self.auxiliary = slice(int(shares.sum()), len(moving))
        self.base = region.lower.copy()
        self.base[moving] = 0
        limits = {term: cap for term, cap in problem.oracle_limits.items() if term not in cuts}
        self.limited, self.caps = list(limits), np.array(list(limits.values()))
        places: list[tuple[Oracle, int | None]]
        places = [(term, None) for term in problem.terms if term not in cuts]
        places += [(term, place) for place, term in enumerate(limits)]
        self.curved: list[tuple[Curved, int | None]] = []
        hinged = []
        for term, place in places:
            if isinstance(term, Curved) and not (lifts_curves and isinstance(term, Hinged)):
                self.curved.append((term, place))
            elif isinstance(term, Hinged):
                hinged.append((term.hinges(), place))
        self.may_lift_curves = any(isinstance(term, Hinged) for term, _ in self.curved)
        self.temperatures = sum(one.chances is not None for one, _ in hinged)
        self.has_epigraph = problem.curve in cuts
        # Without a variable of its own, the charge would tie each hinge to each auxiliary variable.
        self._has_charge = bool(matrix.charge[matrix.width :].any()) and any(
            one.running or not (one.free or one.centre is not None or one.differences is not None)
            for one, _ in hinged
        )
        first_temperature = len(moving) + self._has_charge
        first_threshold = first_temperature + self.temperatures
        self.size = first_threshold + sum(one.free for one, _ in hinged) + self.has_epigraph
        self.cost, self.constant = self._narrow(problem.cost), float(problem.cost @ self.base)
        self.cost[-1] += self.has_epigraph
        self.lower, self.upper = region.lower[moving], region.upper[moving]
        temperatures = iter(range(first_temperature, first_threshold))
        thresholds = iter(range(first_threshold, self.size))
        self.hinged = [
            self._hinge_term(one, place, next(thresholds) if one.free else None, temperatures)
            for one, place in hinged
        ]
        self.core = np.r_[: self.auxiliary.start, len(moving) : self.size]
        self.scenarios = np.arange(matrix.count if hinged else 0)
        """The rows that have their hinges. Leaving one out can only lower a sum of hinges."""
        self.may_drop_scenarios = bool(hinged) and all(
            type(term) in (HingeTerm, EntropicTerm) for term in self.hinged
        )
        if self.may_drop_scenarios and matrix.probabilities is not None:
            self._keep(np.flatnonzero(matrix.probabilities))
        self._lay_out_rows()

    def _keep(self, kept: Indices) -> None:
        self.scenarios = self.scenarios[kept]
        self.hinged = [term.keeping(kept) for term in self.hinged]

    def keeping(self, kept: Indices) -> "InteriorProgram":
        """Return the relaxation that has only some of the present scenarios."""
        program = copy.copy(self)
        program._keep(kept)
        return program

    def _narrow(self, slopes: Floats) -> Floats:
        narrow = np.zeros((*slopes.shape[:-1], self.size))
        narrow[..., : len(self.moving)] = slopes[..., self.moving]
        return narrow

    def point(self, x: Floats) -> Floats:
        point = self.base.copy()
        point[self.moving] = x[: len(self.moving)]
        return point

    def tangent(self, oracle: Curved, point: Floats) -> tuple[float, Floats]:
        (value, slope), narrow = oracle.tangent(point, self.moving), np.zeros(self.size)
        narrow[: len(slope)] = slope
        return value, narrow

    def _hinge_term(
        self, hinges: Hinges, limit: int | None, threshold: int | None, temperatures: Iterator[int]
    ) -> HingeTerm:
        matrix, fixed = self.matrix, self.matrix.outcomes(self.base)
        offsets, linear = hinges.target - fixed, np.zeros(self.size)
        shared, columns = self._narrow(matrix.charge), matrix.columns(self.weights)
        if self._has_charge:
            shared = np.eye(1, self.size, len(self.moving))[0]
        if hinges.differences is not None:
            offsets = hinges.differences @ offsets
            return PairTerm(hinges, hinges.weights, offsets, columns, linear, linear, limit, None)
        if hinges.running:
            if threshold is not None:
                linear[threshold] = -1
            weights, offsets = np.append(hinges.weights, 0 * fixed), np.append(0 * fixed, offsets)
            offsets *= hinges.running
            return DrawdownTerm(hinges, weights, offsets, columns, shared, linear, limit, threshold)
        if hinges.centre is not None:
            offsets = offsets + hinges.centre @ fixed
            shared = self._narrow(matrix.charge + matrix.weighted_slope(hinges.centre))
            shared[self.auxiliary] = 0
        if threshold is not None:
            # A charge on every scenario only moves the threshold.
            shared, linear = linear, shared
            shared[threshold], linear[threshold] = 1, -1
        parts = hinges, hinges.weights, offsets, columns, shared, linear, limit, threshold
        if hinges.chances is None:
            return HingeTerm(*parts)
        temperature = next(temperatures)
        linear[temperature] = hinges.entropy
        return EntropicTerm(*parts, temperature, hinges.chances, 0 * hinges.chances)

    def _lay_out_rows(self) -> None:
        """List the inequalities over all the problem's variables, then narrow them to x."""
        region, table = self.region, self.region.dense()
        equal = region.row_lower == region.row_upper
        self.capped = np.flatnonzero(~equal & np.isfinite(region.row_upper))
        floored = np.flatnonzero(~equal & np.isfinite(region.row_lower))
        slopes = [table[self.capped], -table[floored]]
        caps = [region.row_upper[self.capped], -region.row_lower[floored]]
        self.cut_rows: dict[Oracle, slice] = {}
        """Where the cuts of each limit are. Those of the objective come after them all."""
        for oracle, cap in self.problem.oracle_limits.items():
            if oracle in self.cuts:
                start = sum(map(len, caps))
                self.cut_rows[oracle] = slice(start, start + len(self.cuts[oracle].slopes))
                slopes.append(self.cuts[oracle].slopes)
                caps.append(cap - self.cuts[oracle].intercepts)
        own = np.zeros((self._has_charge + self.temperatures, self.size))
        own[:, len(self.moving) : len(self.moving) + len(own)] = -np.eye(len(own))
        if self._has_charge:
            own[0] += self._narrow(self.matrix.charge)
        # These rows say nothing of the problem's own variables, so they are no part of any proof.
        slopes.append(np.zeros((len(own), table.shape[1])))
        caps.append(np.zeros(len(own)))
        self.epigraph_rows = slice(sum(map(len, caps)), None)
        if self.problem.curve is not None and self.has_epigraph:
            slopes.append(self.cuts[self.problem.curve].slopes)
            caps.append(-self.cuts[self.problem.curve].intercepts)
        self.whole_rows = Cuts(np.vstack(slopes), -np.concatenate(caps))
        narrow = self._narrow(self.whole_rows.slopes)
        narrow[self.epigraph_rows, -1] = -1
        narrow[self.epigraph_rows.start - len(own) : self.epigraph_rows.start] = own
        room = -self.whole_rows.intercepts - self.whole_rows.slopes @ self.base
        # A row that nothing moves, and that holds with no room, would leave no interior.
        self.rows = Rows(
            narrow, np.where(narrow.any(axis=1) | (room < -1e-9), room, 1.0), self.auxiliary
        )
        self.whole_equalities = Cuts(table[equal], -region.row_upper[equal])
        self.equalities = self._narrow(table[equal])
        self.totals = region.row_upper[equal] - table[equal] @ self.base
