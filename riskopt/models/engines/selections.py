"""The continuous problem on a chosen set of assets, and a local search among such sets."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from riskopt.errors import SolverError
from riskopt.models import criteria
from riskopt.models.criteria import HELD, Criterion, Limit
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.engines.interface import Answer, Extra
from riskopt.models.feasible_set import CHECK_TOLERANCE
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget

Sides = NDArray[np.int8]
"""For each asset: held `LONG`, held `SHORT`, `OUT`, or `OPEN` to any weight."""
LONG, SHORT, OUT, OPEN = 1, -1, 0, 2

_KEPT_EACH_ROUND = 0.75
_MOST_SOLVES, _PATIENCE, _TRIED_AT_ONCE = 250, 90, 6
_ROUGH = 1e-5
_SAMPLE_ROWS = 5_000


class SelectionSearch:
    """One minimisation under limits on holdings, by continuous solves on `engine`."""

    def __init__(
        self,
        engine: CuttingEngine,
        budget: Budget,
        goal: Criterion,
        limits: Sequence[Limit],
        plus: Extra | None,
        min_position: float,
    ) -> None:
        self._engine, self.budget, self._goal, self._plus = engine, budget, goal, plus
        counts = [one.cap for one in limits if one.criterion == criteria.HoldingCount()]
        self._limits = [one for one in limits if one.criterion != criteria.HoldingCount()]
        scenarios = engine.feasible.scenarios
        self.most, self.least = int(min(counts, default=scenarios.width)), min_position
        self._lower, self._upper = engine.feasible.reachable_bounds()
        self._required = (self._lower > 0) | (self._upper < 0)
        self._rough = _ROUGH * goal.unit(scenarios)
        self._start: Floats = np.full(scenarios.width, 1 / scenarios.width)
        self._tried: set[bytes] = set()
        rows = scenarios.matrix[:: max(scenarios.count // _SAMPLE_ROWS, 1)][:, scenarios.order]
        self._deviations = (rows - rows.mean(axis=0)) / math.sqrt(len(rows))
        self._variances = (self._deviations**2).sum(axis=0)
        self._covariances: dict[int, Floats] = {}

    def solve(self, sides: Sides, gap: float | None, *, grace: float = 0.0) -> Answer | None:
        """Return the optimum with these sides, or None if there is none."""
        least = np.where(sides == LONG, self.least, np.where(sides == OUT, 0, -np.inf))
        most = np.where(sides == SHORT, -self.least, np.where(sides == OUT, 0, np.inf))
        lower, upper = np.maximum(self._lower, least), np.minimum(self._upper, most)
        if ((sides == SHORT) & (self._lower >= 0) | (sides == LONG) & (self._upper <= 0)).any():
            return None
        budget = self._engine.feasible.budget
        if (
            (lower > upper).any()
            or upper.sum() < budget[0] - 1e-10
            or lower.sum() > budget[1] + 1e-10
        ):
            return None
        self._engine.confine(lower, upper, np.clip(self._start, lower, upper))
        self._engine.budget = self.budget.part(grace)
        try:
            answer = self._engine.minimize(self._goal, self._limits, gap, self._plus)
        except EmptyError:
            return None
        self._start = answer.portfolio.weights
        return answer

    def too_small(self, weights: Floats) -> NDArray[np.bool_]:
        return (np.abs(weights) > HELD) & (np.abs(weights) < self.least - CHECK_TOLERANCE)

    def allows(self, weights: Floats) -> bool:
        return (np.abs(weights) > HELD).sum() <= self.most and not self.too_small(weights).any()

    def best_from(self, weights: Floats, bound: float, gap: float | None) -> Answer | None:
        """Thin `weights` out, swap assets while that helps, and solve the best choice exactly."""
        best = None
        with suppress(SolverError):
            for found in self._improvements(weights):
                best = found
                self.budget.record(best.value, bound)
        return best and (self.solve(sides_of(best.portfolio.weights), gap, grace=1.0) or best)

    def _improvements(self, weights: Floats) -> Iterator[Answer]:
        """Search by tabu: move to the best untried neighbour, even if it is worse."""
        if (best := self._thinned(weights)) is None:
            return
        yield (here := best)
        since, most = 0, min(_MOST_SOLVES, 3 * len(weights))
        while since < _PATIENCE and len(self._tried) < most and not self.budget.is_over:
            rivals, before = [], len(self._tried)
            for sides in self._neighbours(here):
                self._tried.add(sides.tobytes())
                since += 1
                if (rival := self.solve(sides, self._rough)) is not None:
                    rivals.append(rival)
                    if rival.value < here.value - self._rough:
                        break
                if len(self._tried) - before >= _TRIED_AT_ONCE:
                    break
            if len(self._tried) == before:
                return
            here = min(rivals, key=lambda one: one.value, default=here)
            if here.value < best.value - self._rough:
                since = 0
                yield (best := here)

    def _thinned(self, weights: Floats) -> Answer | None:
        """Drop the smallest positions a few at a time, solving again each time."""
        while True:
            size = np.where(self._required, np.inf, np.abs(weights))
            held = int(np.count_nonzero(size > HELD))
            wanted = min(
                self.most, held - int(np.count_nonzero(size[size > HELD] < self.least / 2))
            )
            if self.least:
                wanted = min(wanted, int(np.abs(weights).sum() / self.least + 1e-9))
            count = max(wanted, int(_KEPT_EACH_ROUND * held), 1)
            kept = np.isin(np.arange(len(size)), np.argsort(-size, kind="stable")[:count])
            is_last = count <= max(wanted, 1)
            sides = (kept * (sides_of(weights) if is_last else OPEN)).astype(np.int8)
            self._tried.add(sides.tobytes())
            if (answer := self.solve(sides, self._rough, grace=1.0)) is None or is_last:
                return answer
            weights = answer.portfolio.weights

    def _neighbours(self, here: Answer) -> Iterator[Sides]:
        """Yield the untried swaps, additions and removals, best first by a quadratic model."""
        assert here.gains is not None and here.gains.weights is not None
        weights, slopes = here.portfolio.weights, here.gains.weights
        sides = sides_of(weights)
        held = np.flatnonzero(sides)
        for asset in (one for one in held.tolist() if one not in self._covariances):
            self._covariances[asset] = self._deviations[:, asset] @ self._deviations
        # A variance curves like twice the covariance, and a risk like that over its own size.
        curve = 2.0 if self._goal.quadratic else 1.5 / max(here.portfolio.outcomes.std(), 1e-12)
        across = np.vstack(
            [*(curve * self._covariances[one] for one in held.tolist()), np.ones(len(sides))]
        )
        inverse = np.linalg.pinv(
            np.column_stack([across[:, held], np.append(np.ones(len(held)), 0)])
        )
        shifts = inverse @ across
        own = np.maximum(
            curve * self._variances - (across * shifts).sum(axis=0),
            1e-6 * curve * self._variances.mean() + 1e-300,
        )
        bought = -slopes / own
        left = weights[held, None] - shifts[:-1] * bought
        give = np.maximum(inverse.diagonal()[:-1, None] + shifts[:-1] ** 2 / own, 1e-300)
        # A row for each asset that leaves and one for none; a column for each that enters.
        costs = np.vstack([left**2 / give, np.zeros(len(sides))]) + slopes * bought
        entering = np.vstack([bought + left * shifts[:-1] / own / give, bought]) > 0
        possible = np.where(entering, self._upper > 0, self._lower < 0) & (sides == OUT)
        possible[:-1] &= ~self._required[held, None]
        possible[-1] &= len(held) < self.most
        moves = [
            (asset, None)
            for asset in held
            if self.least and abs(weights[asset]) < 1.001 * self.least
        ]
        order = np.argsort(np.where(possible, costs, np.inf), axis=None)[
            : min(possible.sum(), 2 * _MOST_SOLVES)
        ]
        for leaving, place in [*moves, *((None, at) for at in order.tolist())]:
            changed = sides.copy()
            if place is None:
                changed[leaving] = OUT
            else:
                row, asset = divmod(place, len(sides))
                changed[held[row : row + 1]], changed[asset] = (
                    OUT,
                    LONG if entering[row, asset] else SHORT,
                )
            if changed.tobytes() not in self._tried:
                yield changed


def sides_of(weights: Floats) -> Sides:
    return (np.sign(weights) * (np.abs(weights) > HELD)).astype(np.int8)
