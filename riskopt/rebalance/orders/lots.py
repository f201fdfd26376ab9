"""The whole numbers of lots that come closest to the wanted trades, within a budget.

This is a knapsack with a separable quadratic objective. Putting a price on cash splits it into one
rounding an asset and gives a bound; branching on the asset that the budget cuts through closes
the gap. The search is limited by nodes and not by time, so that a rerun gives the same orders.
"""

import heapq
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from riskopt.risk.distribution import Floats

MAX_NODES = 400
_PRICE_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class LotChoice:
    """One entry an asset. A count is a signed number of lots, and amounts are in money.

    Attributes
    ----------
    wanted, lot
        The value of the ideal trade, negative for a sale, and the value of one lot.
    rate, fee
        An order costs `rate` times its absolute value, plus `fee`.
    fewest
        A count is 0 or at least this large in absolute value.
    low, high
        Finite bounds on the counts.
    """

    wanted: Floats
    lot: Floats
    rate: Floats
    fee: float
    fewest: Floats
    low: Floats
    high: Floats

    def outlays(self, counts: Floats) -> Floats:
        values = counts * self.lot
        return values + self.rate * np.abs(values) + self.fee * (counts != 0)

    def misses(self, counts: Floats) -> Floats:
        return (counts * self.lot - self.wanted) ** 2

    def best_at(self, price: float) -> Floats:
        """Minimise ``misses + price * outlays``; an infinite price minimises the outlay alone."""
        purchase = np.rint((self.wanted - price * (1 + self.rate) / 2) / self.lot)
        sale = np.rint((self.wanted - price * (1 - self.rate) / 2) / self.lot)
        options = np.array(
            [
                np.zeros_like(sale),
                np.maximum(np.minimum(purchase, self.high), np.maximum(self.fewest, self.low)),
                np.minimum(np.maximum(sale, self.low), np.minimum(-self.fewest, self.high)),
            ]
        )
        scores = self.outlays(options)
        if price < np.inf:
            scores = self.misses(options) + price * scores
        scores[(options < self.low) | (options > self.high)] = np.inf
        return options[scores.argmin(axis=0), np.arange(len(sale))]


class _Relaxed(NamedTuple):
    """A bound on the distance, and the counts on either side of the budget."""

    bound: float
    within: Floats
    beyond: Floats


def closest_counts(
    choice: LotChoice, budget: float, tolerance: float
) -> tuple[Floats, bool] | None:
    """Minimise the sum of squared misses with an outlay of at most `budget`.

    Return the counts and whether they are proven the best, up to `tolerance` in that sum; or
    None if no counts fit the budget.
    """
    best, least = None, np.inf
    queue = [(0.0, 0, choice)]
    for visited in range(MAX_NODES):
        if not queue or queue[0][0] >= least - tolerance:
            break
        node = heapq.heappop(queue)[2]
        if (relaxed := _relax(node, budget)) is None or relaxed.bound >= least - tolerance:
            continue
        counts = _spend_the_rest(choice, relaxed.within, budget)
        if (distance := float(choice.misses(counts).sum())) < least:
            best, least = counts, distance
        for side, child in enumerate(_split(node, relaxed)):
            heapq.heappush(queue, (relaxed.bound, 2 * visited + side + 1, child))
    return None if best is None else (best, not queue or queue[0][0] >= least - tolerance)


def _relax(choice: LotChoice, budget: float) -> _Relaxed | None:
    def measured(price: float) -> tuple[Floats, float, float]:
        counts = choice.best_at(price)
        return counts, choice.misses(counts).sum(), choice.outlays(counts).sum() - budget

    beyond, near, excess = measured(0.0)
    if excess <= 0:
        return _Relaxed(near, beyond, beyond)
    within, far, slack = measured(np.inf)
    if slack > 0:
        return None
    bound = near
    for _ in range(_PRICE_ROUNDS):
        # At this price the two sides are equally good. If nothing beats them, it is the best one.
        price = max(far - near, 0.0) / (excess - slack)
        counts, distance, over = measured(price)
        bound = max(bound, distance + price * over)
        if not slack < over < excess:
            break
        if over > 0:
            beyond, near, excess = counts, distance, over
        else:
            within, far, slack = counts, distance, over
    return _Relaxed(bound, within, beyond)


def _split(choice: LotChoice, relaxed: _Relaxed) -> list[LotChoice]:
    steps = np.abs(relaxed.beyond - relaxed.within) * choice.lot
    if not steps.any():
        return []
    asset = int(steps.argmax())
    lower, upper = sorted((relaxed.within[asset], relaxed.beyond[asset]))
    cut = np.floor((lower + upper) / 2)
    high, low = choice.high.copy(), choice.low.copy()
    high[asset], low[asset] = cut, cut + 1
    return [replace(choice, high=high), replace(choice, low=low)]


def _spend_the_rest(choice: LotChoice, counts: Floats, budget: float) -> Floats:
    """Use spare cash where it gains most, until no asset can come closer on its own."""
    counts = counts.copy()
    for _ in range(2 * len(counts)):
        outlays = choice.outlays(counts)
        room = outlays + (budget - outlays.sum())
        buying = np.maximum(np.floor((room - choice.fee) / (choice.lot * (1 + choice.rate))), 0)
        selling = np.floor((room - choice.fee) / (choice.lot * (1 - choice.rate)))
        high = np.clip(np.where(room >= 0, buying, selling), counts, choice.high)
        better = replace(choice, high=high).best_at(0.0)
        gains = (choice.misses(counts) - choice.misses(better)) * (choice.outlays(better) <= room)
        asset = int(gains.argmax())
        if gains[asset] <= 0:
            break
        counts[asset] = better[asset]
    return counts
