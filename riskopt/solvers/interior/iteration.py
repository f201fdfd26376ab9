"""Mehrotra's predictor-corrector method, on one matrix of variables by variables.

Each hinge has a height, which is at least zero and at least its argument. Eliminating the heights
and all the multipliers from the Newton system leaves ``R.T @ diag(d) @ R`` and terms of low rank.
"""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.interior.entropy import EntropicTerm
from riskopt.solvers.interior.program import InteriorProgram
from riskopt.solvers.interior.system import NewtonSystem
from riskopt.solvers.problem import BreakdownError, value_at

_TO_THE_WALL, _AFTER_A_SHORT_STEP, _LONG_ENOUGH = 0.995, 0.9, 0.8
_NEAR, _STIFF = 1e-2, 1e-5
_CORRECTIONS = 2


class Move(NamedTuple):
    x: Floats
    slack: Floats
    price: Floats
    equality_prices: Floats


class _Misses(NamedTuple):
    """The Lagrangian's gradient; what each slack and equality lacks; each hinge's unpaid weight."""

    gradient: Floats
    slacks: Floats
    equalities: Floats
    hinges: Sequence[Floats]


_Solve = Callable[[Floats, _Misses], Move]


class _Newton(Protocol):
    def __call__(self, gain: Floats, *, refined: bool = False) -> Move: ...


class Iterate:
    """A point with a slack and a price, both positive, for every inequality.

    They come in blocks: lower bounds, upper bounds, rows and limits; then, for each sum of hinges,
    the heights above the arguments and the heights themselves.
    """

    def __init__(self, program: InteriorProgram, start: Floats) -> None:
        self.program = program
        self.x, self.equality_prices = np.zeros(program.size), np.zeros(len(program.totals))
        self.slack, self.price = np.ones((2, self._lay_out()))
        self._start(start)
        self._measure()

    def _lay_out(self) -> int:
        program, count = self.program, len(self.program.moving)
        sizes = [count, count, len(program.rows.caps), len(program.caps)]
        sizes += [len(term.weights) for term in program.hinged for _ in range(2)]
        blocks = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self.low, self.high, self.rows, self.limits, *rest = blocks
        self.hinges = list(zip(program.hinged, rest[::2], rest[1::2], strict=True))
        return sum(sizes)

    def screened(self, per_tail: float, per_variable: float) -> "Iterate":
        """Return the same point without the scenarios that are furthest from every tail."""
        wanted = np.zeros(len(self.program.scenarios), dtype=bool)
        for _, above, height in self.hinges:
            arguments = self.slack[height] - self.slack[above]
            inside = (self.price[above] / (self.price[above] + self.price[height])).sum()
            count = int(per_tail * inside + per_variable * len(self.program.weights)) + 20
            wanted[np.argsort(-arguments)[:count]] = True
        if not self.hinges or wanted.mean() > 0.7:
            return self
        kept, new = np.flatnonzero(wanted), copy.copy(self)
        starts = range(self.limits.stop, len(self.slack), len(wanted))
        entries = np.concatenate([np.arange(self.limits.stop), *(at + kept for at in starts)])
        new.program = self.program.keeping(kept)
        new.slack, new.price = self.slack[entries], self.price[entries]
        new._lay_out()
        new._measure()
        return new

    def resumed(self, program: InteriorProgram) -> "Iterate":
        """Return the same point in a program that differs only in its cuts and its pull."""
        new, old = copy.copy(self), self.program.whole_rows.slopes
        places = {row.tobytes(): place for place, row in enumerate(old, self.rows.start)}
        rows = np.array([places.get(row.tobytes(), -1) for row in program.whole_rows.slopes])
        entries = np.r_[: self.rows.start, rows, self.rows.stop : len(self.slack)]
        new.program, new.slack, new.price = program, self.slack[entries], self.price[entries]
        new._lay_out()
        room = np.abs(program.rows.caps - program.rows.times(self.x))[rows < 0]
        slack = np.maximum(room, 3 * np.quantile(self.slack[self.rows], 0.25))
        new.slack[entries < 0] = slack
        new.price[entries < 0] = self.gap / len(self.slack) / slack
        new._measure()
        return new

    def _start(self, start: Floats) -> None:
        program, x, slack, price = self.program, self.x, self.slack, self.price
        count, typical = len(program.moving), 1 / max(len(program.weights), 1)
        margin = np.minimum((program.upper - program.lower) / 4, typical / 2)
        x[:count] = np.clip(start[program.moving], program.lower + margin, program.upper - margin)
        slack[self.low], slack[self.high] = x[:count] - program.lower, program.upper - x[:count]
        if program.has_epigraph:
            x[-1] = (program.rows.times(x) - program.rows.caps)[program.epigraph_rows].max() + 0.1
        starts = [term.start(x) for term in program.hinged]
        slack[self.rows] = np.maximum(program.rows.caps - program.rows.times(x), 0.1)
        slack[self.rows][program.rows.pairs] = np.maximum(
            (program.rows.caps - program.rows.times(x))[program.rows.pairs], typical
        )
        price[: self.limits.start] = 0.1 * typical / slack[: self.limits.start]
        if program.has_epigraph:
            price[self.rows][program.epigraph_rows] /= price[self.rows][program.epigraph_rows].sum()
        if not program.problem.terms and (spread := program.cost[: len(program.weights)].std()):
            # A limit's price is a rate of exchange with a linear objective, which may be small.
            price[self.limits] = 10 * spread
        for (term, above, height), begun in zip(self.hinges, starts, strict=True):
            slack[above], slack[height], products = begun
            for block in (above, height):
                price[block] = self.weight(term.limit) * products / slack[block]
        first = program.epigraph_rows.start - program.temperatures
        for row, (term, _, _) in enumerate(self._entropic(), first):
            # Little of the entropy is used at first, and the rest is the price of this row.
            price[self.rows][row] = self.weight(term.limit) * term.hinges.entropy / 2

    def _entropic(self) -> list[tuple[EntropicTerm, slice, slice]]:
        return [(one[0], *one[1:]) for one in self.hinges if isinstance(one[0], EntropicTerm)]

    def weight(self, limit: int | None) -> float:
        """Return a term's multiplier: 1 in the objective, or else the price of its limit."""
        return 1.0 if limit is None else float(self.price[self.limits][limit])

    def _pull(self, price: Floats, equality_prices: Floats) -> Floats:
        """Return the part of the Lagrangian's gradient that is linear in the prices."""
        program, count = self.program, len(self.program.moving)
        pull = program.rows.combined(price[self.rows]) + equality_prices @ program.equalities
        pull += price[self.limits] @ self._limit_slopes
        pull[:count] += price[self.high] - price[self.low]
        for term, above, _ in self.hinges:
            pull += term.combined(price[above])
        return pull

    def _unpaid(self, price: Floats) -> list[Floats]:
        """Return the Lagrangian's gradient in the heights of each term."""
        weights = [*price[self.limits], 1.0]
        return [
            weights[-1 if term.limit is None else term.limit] * term.weights
            - term.borne(price[above])
            - price[height]
            for term, above, height in self.hinges
        ]

    def _measure(self) -> None:
        """Find the objective, and how far each condition of optimality is from holding."""
        program, x, slack, price = self.program, self.x, self.slack, self.price
        self.point, self.value, gradient = (
            program.point(x),
            program.constant + program.cost @ x,
            program.cost,
        )
        if program.temperatures:
            self.hinges = [
                (term.at(price[above] / self.weight(term.limit)), above, height)
                if isinstance(term, EntropicTerm)
                else (term, above, height)
                for term, above, height in self.hinges
            ]
        lack = np.zeros(len(slack))
        lack[self.rows] = program.rows.caps - program.rows.times(x) - slack[self.rows]
        lack[self.limits] = program.caps - slack[self.limits]
        self._limit_slopes = np.zeros((len(program.caps), program.size))
        terms = [(*program.tangent(oracle, self.point), limit) for oracle, limit in program.curved]
        for term, above, height in self.hinges:
            lack[above] = term.rise(slack[height]) - term.offsets - term.along(x) - slack[above]
            value = float(term.linear @ x + term.weights @ slack[height])
            terms.append((value, term.linear, term.limit))
        for value, slope, limit in terms:
            if limit is None:
                self.value, gradient = self.value + value, gradient + slope
            else:
                lack[self.limits][limit] -= value
                self._limit_slopes[limit] = slope
        gradient = gradient + self._pull(price, self.equality_prices)
        short = program.totals - program.equalities @ x
        self._misses = _Misses(gradient, lack, short, self._unpaid(price))
        self.gap = float(slack @ price)
        breaches = np.abs(np.append(lack, short))
        for term, above, height in self._entropic():
            # What the scenarios lack is mostly in prices too small to matter. Their sum decides.
            if term.limit is None:
                excess = term.excess(x) - term.weights @ slack[height]
            else:
                oracle, cap = program.limited[term.limit], program.caps[term.limit]
                excess = value_at(oracle, self.point) - cap
            breaches[above] = max(excess, 0)
        self.infeasibility = float(breaches.max())
        self.imbalance = float(np.abs(gradient).max())

    def _factorised(self) -> _Newton:
        """Return the Newton step as a function of what each ``slack x price`` should gain."""
        program, slack, price = self.program, self.slack, self.price
        eased = slack.copy()
        for entropic, above, _ in self._entropic():
            eased[above] += self.x[entropic.temperature]
        stiffness, count, width = price / eased, len(program.moving), len(program.weights)
        slopes, compliance = self._limit_slopes.copy(), 1 / stiffness[self.limits]
        blocks, yields = [], []
        for term, above, height in self.hinges:
            left, yielding = term.eliminated(stiffness[above], stiffness[height], program.core)
            blocks.append(left)
            yields.append(yielding)
            if term.limit is not None:
                lift = yielding(term.weights)
                slopes[term.limit] += term.combined(stiffness[above] * term.rise(lift))
                compliance[term.limit] += term.weights @ lift
        hessians = []
        for oracle, limit in program.curved:
            hessian = oracle.hessian(self.point, program.weights, near=self.gap < _NEAR)
            hessians.append(hessian if limit is None else self.weight(limit) * hessian)
        bounds = np.zeros(program.size)
        bounds[:count] = stiffness[self.low] + stiffness[self.high]
        system = NewtonSystem(
            program, blocks + hessians, bounds, stiffness[self.rows], slopes, compliance
        )

        def solved(gain: Floats, misses: _Misses) -> Move:
            push = gain / eased - stiffness * misses.slacks
            right = -misses.gradient - program.rows.combined(push[self.rows])
            right[:count] += push[self.low] - push[self.high]
            room, lifts = misses.slacks[self.limits] - gain[self.limits] / price[self.limits], []
            for (term, above, height), yielding, unpaid in zip(
                self.hinges, yields, misses.hinges, strict=True
            ):
                lifts.append(lift := yielding(term.borne(push[above]) + push[height] - unpaid))
                right -= term.combined(push[above] - stiffness[above] * term.rise(lift))
                if term.limit is not None:
                    room[term.limit] -= term.weights @ lift
            step, equality_prices = system.solve(
                right + room / compliance @ slopes, misses.equalities
            )
            raised = (slopes @ step - room) / compliance
            change = misses.slacks.copy()
            change[self.low], change[self.high] = step[:count], -step[:count]
            change[self.rows] -= program.rows.times(step)
            change[self.limits] = (gain[self.limits] - slack[self.limits] * raised) / price[
                self.limits
            ]
            for (term, above, height), yielding, lift in zip(
                self.hinges, yields, lifts, strict=True
            ):
                along = term.along(step)
                dearer = 0.0 if term.limit is None else raised[term.limit] * term.weights
                change[height] = lift + yielding(term.borne(stiffness[above] * along) - dearer)
                change[above] += term.rise(change[height]) - along
            repriced = gain / eased - stiffness * change
            if program.temperatures:
                change = (gain - slack * repriced) / price
            return Move(step, change, repriced, equality_prices)

        whole = self._with_shifts(solved)

        def move(gain: Floats, *, refined: bool = False) -> Move:
            first = whole(gain, self._misses)
            if not refined:
                return first
            # Near the end the matrix is so stiff that a second solve must mend the first.
            left = self._misses.gradient + self._pull(first.price, first.equality_prices)
            for hessian in hessians:
                left[:width] += hessian @ first.x[:width]
            misses = _Misses(left, 0 * slack, 0 * program.totals, self._unpaid(price + first.price))
            return Move(*map(np.add, first, whole(0 * slack, misses)))

        return move

    def _with_shifts(self, solved: _Solve) -> _Solve:
        """Add what the matrix cannot hold: a dearer limit on EVaR raises all of its arguments."""
        places, rates, shifts = [], [], []
        for term, above, _ in self._entropic():
            if term.limit is not None:
                gradient, slacks, totals, hinges = self._misses
                unit = _Misses(0 * gradient, 0 * slacks, 0 * totals, [0 * one for one in hinges])
                unit.slacks[above] = -1
                places.append(self.limits.start + term.limit)
                rates.append(self.x[term.temperature] / self.weight(term.limit))
                shifts.append(solved(0 * slacks, unit))
        if not shifts:
            return solved
        feedback = np.array([rates * shift.price[places] for shift in shifts]).T
        mixing = np.linalg.pinv(np.eye(len(shifts)) - feedback) * rates

        def shifted(gain: Floats, misses: _Misses) -> Move:
            move = solved(gain, misses)
            for size, shift in zip(mixing @ move.price[places], shifts, strict=True):
                move = Move(*(old + size * new for old, new in zip(move, shift, strict=True)))
            return move

        return shifted

    def _lengths(self, move: Move) -> tuple[float, float]:
        """Return how far the slacks and the prices can go before one reaches zero."""
        primal = -1 / min((move.slack / self.slack).min(), -1e-9)
        dual = -1 / min((move.price / self.price).min(), -1e-9)
        is_linear = not (self.program.curved or self.program.temperatures)
        return (primal, dual) if is_linear else (min(primal, dual),) * 2

    def advanced(self, least_gap: float) -> "Iterate":
        """Return the next iterate, aiming no lower than `least_gap`, or with 0 at the optimum."""
        move, products = self._factorised(), self.slack * self.price
        refined, fraction = self.gap < _STIFF, 1 - 1e-9
        best = move(-products, refined=not least_gap)
        if least_gap:
            primal, dual = np.minimum(self._lengths(best), 1)
            reached = (self.slack + primal * best.slack) @ (self.price + dual * best.price)
            target = max((reached / self.gap) ** 3 * self.gap, least_gap) / len(products)
            gain = target - products - best.slack * best.price * min(primal * dual * 10, 1)
            best = self._centred(partial(move, refined=refined), gain, target)
            fraction = max(_TO_THE_WALL, 1 - max(self.gap, 1e-5))
            if min(self._lengths(best)) < _LONG_ENOUGH:
                fraction = _AFTER_A_SHORT_STEP
        if not np.isfinite(best.x).all():
            raise BreakdownError
        primal, dual = np.minimum(fraction * np.array(self._lengths(best)), 1)
        new = copy.copy(self)
        new.x, new.slack = self.x + primal * best.x, self.slack + primal * best.slack
        new.price = self.price + dual * best.price
        new.equality_prices = self.equality_prices + dual * best.equality_prices
        new._measure()
        return new

    def _centred(self, move: Callable[[Floats], Move], gain: Floats, target: float) -> Move:
        """Lengthen the step by Gondzio's corrections of the products that stray furthest."""
        best = move(gain)
        lengths = np.minimum(self._lengths(best), 1)
        for _ in range(_CORRECTIONS):
            if lengths.min() > _LONG_ENOUGH:
                break
            primal, dual = np.minimum(1.5 * lengths + 0.1, 1)
            products = (self.slack + primal * best.slack) * (self.price + dual * best.price)
            wanted = np.clip(products, 0.1 * target, 10 * target)
            gain = gain + np.maximum(wanted - products, -10 * target)
            longer = np.minimum(self._lengths(rival := move(gain)), 1)
            if longer.sum() < lengths.sum() + 0.03:
                break
            best, lengths = rival, longer
        return best
