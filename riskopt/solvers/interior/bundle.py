"""The cuts that stand in for oracles, and the pull that keeps their minimiser near a good point."""

from dataclasses import dataclass

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.oracles import TailDeficit, TailLoss
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import Curved, Cuts, Oracle

_TAILS_AT_ONCE = 50
_IDLE_ROUNDS, _IDLE_ROUNDS_OF_ONE_CUT = 2, 20
_USED = 0.03


class Bundle:
    """The cuts of one oracle that have lately had a price."""

    def __init__(self, oracle: Oracle, cuts: Cuts) -> None:
        self.oracle, self.cuts = oracle, cuts
        self._idle = np.zeros(len(cuts.intercepts))

    def add(self, point: Floats, floor: float) -> None:
        """Add the cuts at `point`: of many tails if there are many above `floor`."""
        if isinstance(self.oracle, TailDeficit | TailLoss):
            new, patience = self.oracle.bundle(point, floor, _TAILS_AT_ONCE), _IDLE_ROUNDS
        else:
            new, patience = self.oracle(point), _IDLE_ROUNDS_OF_ONE_CUT
        kept = self._idle <= patience
        self.cuts = Cuts(
            *(np.concatenate([old[kept], more]) for old, more in zip(self.cuts, new, strict=True))
        )
        self._idle = np.append(self._idle[kept], np.zeros(len(new.intercepts)))

    def note(self, prices: Floats, rounds: float) -> None:
        """Age the cuts that have no price by so many `rounds`."""
        self._idle = np.where(prices > _USED * prices.mean(), 0, self._idle + rounds)

    def height(self, point: Floats) -> float:
        return float(self.cuts.highest(point[:, None])[0])


@dataclass(frozen=True, eq=False)
class Pull(Curved):
    """Half the squared distance from `centre` in a `metric`. It is no part of any proof."""

    metric: Floats
    centre: Floats

    def __call__(self, point: Floats) -> Cuts:
        width, slope = len(self.metric), np.zeros(len(point))
        slope[:width] = self.metric @ (point - self.centre)[:width]
        return Cuts(slope[None], np.array([slope @ (point - self.centre) / 2 - slope @ point]))

    def hessian(self, point: Floats, variables: Indices, *, near: bool) -> Floats:
        whole = len(variables) == len(self.metric)
        return self.metric if whole else self.metric[np.ix_(variables, variables)]
