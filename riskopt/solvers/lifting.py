"""CVaR written out for the integer solver, on the scenarios that have been near a tail.

Cuts describe CVaR well only near the points where they were taken, while branching visits many
others. Leaving a scenario out can only lower CVaR, so any subset of them gives a valid bound.
"""

from typing import Any

import numpy as np

from riskopt.risk.distribution import Floats, tail_boundary
from riskopt.solvers import highs
from riskopt.solvers.scenarios import ScenarioMatrix

_MARGIN = 2.0
_MOST_SCENARIOS = 1000


class LiftedTail:
    """The scenarios that matter to the CVaR in the master's column `epigraph`."""

    def __init__(self, scenarios: ScenarioMatrix, share: float, epigraph: int) -> None:
        self._scenarios, self._share, self._epigraph = scenarios, share, epigraph
        self._members = np.zeros(scenarios.count, dtype=bool)

    def learn(self, point: Floats) -> None:
        """Take in the scenarios in or near the tail at `point`, while there is room."""
        scenarios = self._scenarios
        outcomes = scenarios.outcomes(point)
        reach = tail_boundary(outcomes, scenarios.probabilities, min(_MARGIN * self._share, 1.0))
        members = self._members | (outcomes <= reach)
        if np.count_nonzero(members) <= _MOST_SCENARIOS:
            self._members = members

    def write(self, model: Any) -> None:
        """Add a threshold, a shortfall for each scenario, and their floor under the epigraph."""
        rows = np.flatnonzero(self._members)
        count, threshold = len(rows), model.getNumCol()
        model.addVars(1 + count, np.append(-np.inf, np.zeros(count)), np.full(1 + count, np.inf))
        slopes = self._scenarios.slopes(rows)
        entries = np.zeros((count + 1, threshold + 1 + count))
        entries[:count, : slopes.shape[1]] = slopes
        entries[:count, threshold:] = np.column_stack([-np.ones(count), np.eye(count)])
        entries[count, [self._epigraph, threshold]] = 1
        entries[count, threshold + 1 :] = -self._scenarios.mass(rows) / self._share
        floors = np.zeros(count + 1)
        model.addRows(count + 1, floors, floors + np.inf, *highs.packed(entries))
