"""The exact minimiser of a sum of squares over a region, by changing many guesses at a time.

Each weight is either fixed, on a bound or a kink, or free on the stretch between two of them.
Each row is either tight or ignored. A round minimises over that face, fixes the weights that left
their stretch, and frees those that the prices say should move. Its step is damped for as long as
many guesses change. That usually settles in a dozen rounds, but nothing says that it must.
"""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.system import cholesky
from riskopt.solvers.piecewise import PiecewiseRegion
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import BreakdownError, Prices, linear_prices
from riskopt.solvers.region import Region
from riskopt.solvers.scenarios import Mask
from riskopt.solvers.search import FEASIBILITY, Search, Steps
from riskopt.solvers.squares import Squares
from riskopt.threads import one_scipy_thread

_MOST_ROUNDS, _FREED_AT_ONCE = 40, 20
_DUST, _NO_GAIN = 1e-11, 1e-10
_DAMPING, _RIDGE, _FLAT = 0.1, 1e-11, 1e-8


class ActiveSet:
    """The guesses about the minimiser of `squares` plus the region's cost, and their `weights`.

    They begin as at `start`. If that `is_guess`, it only shows which way the gradient points.
    Once they are settled, `is_unique` says whether every other point is known to be worse.
    """

    def __init__(
        self, squares: Squares, region: PiecewiseRegion, start: Floats, *, is_guess: bool = False
    ) -> None:
        self._squares, self._region, self.is_unique = squares, region, False
        self.weights = region.clipped(start)
        if is_guess:
            self.weights = np.where(region.rest < 0, self.weights, region.rest)
        up = down = region.off_knots(self.weights)
        if not up.any():
            up, down = self._first_moves(squares(start).slopes[0, : region.width])
        self._low, self._high = region.stretches(self.weights, down, up)
        self._tight = region.equal | (region.room(self.weights) < FEASIBILITY)

    def _first_moves(self, gradient: Floats) -> tuple[Mask, Mask]:
        region, weights = self._region, self.weights
        up, down = weights < region.upper, weights > region.lower
        order = np.argsort(gradient, kind="stable")
        rising = order[up[order]]
        enough = np.cumsum((region.upper - weights)[rising]).searchsorted(2 * (1 - weights.sum()))
        up[rising[enough + _FREED_AT_ONCE :]] = False
        down &= ~up
        down[order[down[order]][:-_FREED_AT_ONCE]] = False
        return up, down

    def settle(self) -> "ActiveSet":
        """Find the minimiser and its prices, or raise `BreakdownError`."""
        damping = 0.0
        for _ in range(_MOST_ROUNDS):
            changed = self._round(damping)
            if not (changed or damping):
                if np.abs(self._region.room(self.weights)[self._tight]).max() > FEASIBILITY / 10:
                    break
                return self
            damping = _DAMPING * changed**1.5
        raise BreakdownError

    def _round(self, damping: float) -> float:
        """Return how many guesses changed for each free weight."""
        region, low, high, tight = self._region, self._low, self._high, self._tight
        free, room = np.flatnonzero(low < high), region.room(self.weights)
        slopes = region.slopes(free, high[free])
        step, self.prices = np.zeros(len(low)), np.zeros(len(room))
        self.is_unique = True
        step[free], self.prices[tight] = self._step(
            free, slopes[0], slopes[1:][tight], room[tight], damping
        )
        moved = self.weights + step
        self.weights = np.where(
            moved < low + _DUST, low, np.where(moved > high - _DUST, high, moved)
        )
        crossed = (low < high) & ((self.weights == low) | (self.weights == high))
        broken = room - slopes[1:] @ step[free] < -_DUST
        switched = np.where(tight, ~region.equal & (self.prices < 0), broken)
        self._tight = tight ^ switched

        gradient = self._squares(moved).slopes[0]
        down, up = region.gains(self.weights, gradient, self.prices)
        gains = np.where(low == high, np.maximum(down, up), -np.inf)
        self.is_unique &= bool(gains.max() < -_NO_GAIN)
        freed = gains > _NO_GAIN
        if np.count_nonzero(freed) > (most := max(_FREED_AT_ONCE, len(free))):
            freed[np.argsort(-gains, kind="stable")[most:]] = False
        ends = region.stretches(self.weights, freed & (down > up), freed & (up >= down))
        changed = crossed | freed
        self._low, self._high = np.where(changed, ends, (low, high))
        return int(np.count_nonzero(changed) + np.count_nonzero(switched)) / max(len(free), 1)

    def _step(
        self, free: Indices, cost: Floats, walls: Floats, room: Floats, damping: float
    ) -> tuple[Floats, Floats]:
        """Return the best step that uses up the `room` of the `walls`, and their prices.

        The walls give way a little, so that one out of reach gets a huge price and frees weights.
        """
        from scipy.linalg.lapack import dpotrs

        if not len(free):
            return np.empty(0), -room / _RIDGE
        squares, lengths = self._squares, np.sqrt((walls**2).sum(axis=1))
        lengths[lengths == 0] = 1
        walls, room = walls / lengths[:, None], room / lengths
        forces = np.vstack([-squares.tangent(self.weights, free)[1] - cost, walls]).T
        if squares.diagonal is not None and free[-1] < squares.width:
            scale, responses = 1.0, forces / squares.diagonal[free, None]
        else:
            hessian = squares.hessian(self.weights, free)
            scale = float(hessian.trace()) / len(free) or 1.0
            hessian.flat[:: len(free) + 1] = (1 + damping) * hessian.diagonal() + _RIDGE * scale
            # The walls pin down directions in which the squares may be flat.
            hessian += (scale * walls).T @ walls
            forces[:, 0] += scale * room @ walls
            with one_scipy_thread:
                responses = dpotrs(factor := cholesky(hessian), forces)[0]
            self.is_unique = bool(factor.diagonal().min() ** 2 > _FLAT * scale)
        step, responses, prices = responses[:, 0], responses[:, 1:], np.zeros(len(room))
        inverse = np.linalg.inv(walls @ responses + _RIDGE / scale * np.eye(len(room)))
        for _ in range(2):
            more = inverse @ (walls @ step - room)
            step, prices = step - responses @ more, prices + more
        return step, prices / lengths


def polished(squares: Squares, cost: Floats, region: Region, point: Floats) -> Floats:
    """Return the exact minimiser near `point`, or else `point`.

    An interior-point method ends on it by itself, unless some weight is on a bound at no price, as
    when an index can be matched exactly. It then leaves that weight slightly off.
    """
    pieces = PiecewiseRegion(region, cost)
    try:
        return pieces.point(ActiveSet(squares, pieces, point).settle().weights)
    except BreakdownError:
        return point


class ActiveSetSteps(Steps):
    """Take the minimiser under the linear limits, or break down if that is not the answer."""

    def __init__(
        self, near: Floats | None, guess: Floats, tolerance: float, *, only_if_unique: bool
    ) -> None:
        self._start, self._is_guess = guess if near is None else near, near is None
        self._tolerance, self._only_if_unique = tolerance, only_if_unique

    def idle_solves(self, size: int) -> int | None:
        return None

    def relax(self, search: Search) -> tuple[Floats, float]:
        problem, squares = search.problem, search.problem.curve
        assert isinstance(squares, Squares)
        region = PiecewiseRegion(search.region, problem.cost)
        found = ActiveSet(squares, region, self._start, is_guess=self._is_guess).settle()
        weights, point = found.weights, region.point(found.weights)
        tangent = squares(weights)
        bound, reduced = region.bound(weights, tangent.slopes[0], found.prices)
        bound += tangent.intercepts[0]
        value, excess = search.measured(point)
        # Of many exact fits, the interior-point method finds one that is well spread.
        is_tied = value <= self._tolerance and squares.rank < region.movable - 1
        is_tied |= self._only_if_unique and not found.is_unique
        if is_tied or not (excess <= FEASIBILITY and abs(value - bound) <= self._tolerance / 2):
            raise BreakdownError
        self._prices = Prices(linear_prices(problem, found.prices), reduced)
        return point, bound

    def prices(self, search: Search) -> Prices:
        return self._prices
