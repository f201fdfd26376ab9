"""The level method of Lemaréchal, Nemirovskii and Nesterov, and its constrained form.

See Fábián (2019), section 2.2. Each step projects the latest point on the set where the
cutting-plane model is below a level between the bounds. Under limits, the model is a blend of
the objective and the worst excess, whose weight is kept for as long as it stays central.

Oracles that work on demand are given a descent target, which makes these the partially exact
methods of his Algorithms 20 and 25.
"""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import Cuts
from riskopt.solvers.projection import inequalities, shortest_step
from riskopt.solvers.region import Region
from riskopt.solvers.search import FEASIBILITY, Search, Steps, Target

_SHRINK = 0.5
_AUXILIARY_WEIGHT = 1e-3
_NEAR_BOUND = 0.02


class LevelSteps(Steps):
    """Query at the projection on a level set; finish with plain cuts once that set is too thin."""

    _level = 0.5
    """The level's share of the way from the bound up to the best value."""
    _descent = 0.45
    """The target's share of the way from the best value down to the level: below 1 - `_level`."""

    def __init__(self, metric: Floats | None = None) -> None:
        """With a `metric`, the step ``metric @ u`` has the length of u."""
        self._metric = metric
        self._weight: float | None = None

    def idle_solves(self, size: int) -> int | None:
        return None

    def explore(self, search: Search, vertex: Floats) -> bool:
        latest = search.latest
        if latest is None or not search.probes:
            return False
        objective, limits, weight, gap = self._model(search)
        if gap <= FEASIBILITY:
            return False
        level = weight * search.bound + self._level * gap
        point = _project(latest, search.region, objective, limits, weight, level, self._metric)
        if point is None or np.array_equal(point, latest) or not search.region.contains(point):
            return False
        target = level + (1 - self._descent) * (1 - self._level) * gap
        search.probe(point, target=Target(target, weight))
        return True

    def _model(self, search: Search) -> tuple[Cuts, Cuts | None, float, float]:
        """Return the cuts of the objective and of the limits, the former's weight, and the gap."""
        problem, master = search.problem, search.master
        if search.seeking:
            return master.cuts(search.caps), None, 1.0, search.value - search.bound
        curve = Cuts(np.zeros((1, master.size)), np.zeros(1))
        if problem.curve is not None:
            curve = master.cuts({problem.curve: 0.0})
        objective = Cuts(curve.slopes + problem.cost, curve.intercepts)
        if not search.caps:
            return objective, None, 1.0, search.value - search.bound
        return objective, master.cuts(search.caps), *self._blend(search)

    def _blend(self, search: Search) -> tuple[float, float]:
        """Return the objective's weight, and the gap of the blend (Fábián 2.16 and 2.17)."""
        above = np.array([probe.value for probe in search.probes]) - search.bound
        excess = np.array([probe.excess for probe in search.probes])
        # Each probe gives a line, excess + weight * slope, that must not be negative.
        slope = above - excess
        low = np.max(-excess[slope > 0] / slope[slope > 0], initial=0.0)
        high = np.min(-excess[slope < 0] / slope[slope < 0], initial=1.0)
        centre, reach = float(low + high) / 2, (1 - _SHRINK) * (high - low) / 2
        if self._weight is None or abs(self._weight - centre) > reach:
            self._weight = centre
        return self._weight, float(np.min(excess + self._weight * slope))


class OnDemandSteps(LevelSteps):
    """Level steps for oracles whose estimates are cheap and whose exact values are dear.

    The vertex is estimated first. That raises the bound for next to nothing, and if the estimate
    stays near the bound, one exact value there closes most of the gap and not just half. The
    level is low for the same reason: more rounds, but fewer of them exact.
    """

    _level, _descent = 0.1, 0.85

    def __init__(self) -> None:
        super().__init__()
        self._tried: Floats | None = None

    def explore(self, search: Search, vertex: Floats) -> bool:
        if search.best is None or (self._tried is not None and np.array_equal(vertex, self._tried)):
            return False
        self._tried, latest = vertex, search.latest
        slack = _NEAR_BOUND * (search.value - search.bound)
        if search.probe_vertex(vertex, slack) is None:
            search.latest = latest
            super().explore(search, vertex)
        return True


def _project(
    point: Floats,
    region: Region,
    objective: Cuts,
    limits: Cuts | None,
    weight: float,
    level: float,
    metric: Floats | None,
) -> Floats | None:
    """Project on `region` under ``weight x objective + (1 - weight) x limits <= level``."""
    walls, wall_caps = inequalities(region)
    rows, caps = (
        [walls, weight * objective.slopes],
        [wall_caps, level - weight * objective.intercepts],
    )
    if limits is not None:
        rows.append((1 - weight) * limits.slopes)
        caps.append((weight - 1) * limits.intercepts)
    slopes = np.vstack(rows)
    room = np.concatenate(caps) - slopes @ point
    if metric is not None:
        slopes = slopes @ metric
    if limits is not None:
        # One more variable shares the level between the two models. It hardly counts as distance.
        share = np.zeros((len(slopes), 1))
        share[len(walls) :] = 1 / _AUXILIARY_WEIGHT
        share[-len(rows[-1]) :] *= -1
        room += share[:, 0] * _AUXILIARY_WEIGHT * room[-len(rows[-1]) :].min()
        slopes = np.hstack([slopes, share])
    step = shortest_step(slopes, room)
    if step is None:
        return None
    step = step[: len(point)]
    return region.snapped(point + (step if metric is None else metric @ step))
