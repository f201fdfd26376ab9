"""The least Gini difference where many weights move: hinges for the pairs that are near in rank."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from riskopt.risk.distribution import Floats
from riskopt.solvers.bands import near_pairs
from riskopt.solvers.interior.relaxation import SHARP, Relaxer
from riskopt.solvers.oracles import GiniLoss
from riskopt.solvers.problem import BreakdownError, Cuts, Hinged, Hinges, Prices
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import Search

_PAIRS_PER_WEIGHT, _MOST_PAIRS, _GROWTH = 40, 500_000, 3


@dataclass(frozen=True, eq=False)
class _Swaps(Hinged):
    scenarios: ScenarioMatrix
    pairs: Hinges

    def hinges(self) -> Hinges:
        return self.pairs

    def __call__(self, point: Floats) -> Cuts:
        differences = self.pairs.differences
        swapped = differences @ self.scenarios.outcomes(point) < 0
        slope = self.scenarios.weighted_slope(-(self.pairs.weights * swapped) @ differences)
        return Cuts(slope[None], np.zeros(1))


class NearPairs:
    """A relaxation that is exact at every point whose ranks are near those of the centre."""

    prices: Prices

    def __init__(self, search: Search, centre: Floats, moving: int, tolerance: float) -> None:
        assert isinstance(search.problem.curve, GiniLoss)
        self._search, self._loss, self._centre = search, search.problem.curve, centre
        self._spans = _PAIRS_PER_WEIGHT * moving // self._loss.scenarios.count + 2
        self._tolerance, self.has_grown = tolerance, True

    def solve(self) -> tuple[Floats, float]:
        """Return a minimiser and a lower bound, and widen the relaxation for the next call."""
        search, loss, scenarios = self._search, self._loss, self._loss.scenarios
        if not self.has_grown or min(self._spans, scenarios.count) * scenarios.count > _MOST_PAIRS:
            raise BreakdownError
        order, slope = loss.ranked(self._centre)
        worse, better = (order[ranks] for ranks in near_pairs(len(order), self._spans))
        picks = sparse.eye_array(scenarios.count, format="csr")
        hinges = Hinges(loss.on_swaps(worse, better), differences=picks[better] - picks[worse])
        problem = search.problem
        problem = replace(
            problem,
            cost=problem.cost + slope,
            curve=_Swaps(scenarios, hinges),
            limits={term: cap for term, cap in problem.limits.items() if term not in search.caps},
        )
        relaxer = Relaxer(search.region, scenarios, search.budget)
        with np.errstate(all="ignore"):
            aim = min(self._tolerance / 4, SHARP)
            point = relaxer.finished(relaxer.solve(problem, {}, self._centre, aim))
        if (value := search.measured(point)[0]) < search.measured(self._centre)[0]:
            self._centre = point
        assert relaxer.proof is not None
        self.has_grown = self._spans < len(order) and value - relaxer.proof.bound > self._tolerance
        self._spans *= _GROWTH
        self.prices = relaxer.proof.prices
        return point, relaxer.proof.bound

    def has_one_minimiser(self) -> bool:
        return False
