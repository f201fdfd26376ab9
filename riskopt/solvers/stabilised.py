"""The method auto for any oracles: cuts near the best point, then level steps if they drag."""

from collections import deque

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.level import LevelSteps
from riskopt.solvers.oracles import TailDeficit, WorstOutcomes
from riskopt.solvers.problem import (
    ConvexProblem,
    Curved,
    Cuts,
    DenseError,
    Hinged,
    Oracle,
    Probe,
    is_smooth,
    value_at,
)
from riskopt.solvers.projection import whitening
from riskopt.solvers.scenarios import ScenarioMatrix
from riskopt.solvers.search import Search, Steps

_PULL = 0.7
_EARLY_PULL, _EARLY_ROUNDS = 0.3, 15
"""Few cuts often settle a drawdown, and a strong pull would only delay them."""
_IDLE_SOLVES, _IDLE_LEVEL_SOLVES = 10, 30
_PENALTY = 1.5
_RECENT_PROBES = 30
_FEW_ASSETS, _VERY_FEW_ASSETS, _TALL = 55, 32, 100
_PACE_ROUNDS, _STALLS_FROM, _STILL_BINDING = 10, 20, 0.8
_STALLED, _STALLED_AMONG_FEW = 1.25, 1.6
_DENSE_AFTER_ROUNDS = 60
_DENSE_CUTS, _DENSE_SHARE = 40, 0.2
_NEARLY_LINEAR, _PACE, _CLOSE = 0.25, 0.8, 0.1
_LOOK_EVERY, _FEWEST_BINDING, _BINDING_SCALE, _DRAWDOWNS_PER_CUT = 4, 10, 330, 300


class StabilisedSteps(Steps):
    """Query near the best point, and at the master's vertex only if that fails to cut it off.

    Where it takes many cuts at once to pin the optimum down, that needs thousands of rounds. If it
    `may_leave`, the search then ends with `DenseError`. Otherwise the level method takes over, with
    distances measured by how far they move the outcomes.
    """

    def __init__(self, scenarios: ScenarioMatrix, may_leave: bool) -> None:
        self._scenarios, self._may_leave = scenarios, may_leave
        self._rounds, self._gap_in_pace = 0, np.inf
        self._level: LevelSteps | None = None
        self._gaps: deque[float] = deque(maxlen=_PACE_ROUNDS + 1)

    def idle_solves(self, size: int) -> int | None:
        return _IDLE_SOLVES if self._level is None else _IDLE_LEVEL_SOLVES

    def explore(self, search: Search, vertex: Floats) -> bool:
        if search.best is None:
            return False
        self._rounds += 1
        centre = _penalised_best(search)
        self._gaps.append(centre.value - search.bound)
        if self._may_leave and self._drags(search):
            raise DenseError
        # With more assets than scenarios, some steps move no outcome and so have no length.
        is_wide = self._scenarios.width > self._scenarios.count
        stays = not (self._may_leave or search.problem.parts or is_wide)
        if stays and self._level is None and self._needs_levels(search):
            sample = self._scenarios.sample(len(vertex))
            sample = np.pad(sample, ((0, 0), (0, len(vertex) - sample.shape[1])))
            self._level = _PenalisedLevelSteps(whitening(sample))
        if self._level is not None:
            search.latest = centre.point
            return self._level.explore(search, vertex)
        if isinstance(search.problem.curve, WorstOutcomes) and not search.caps:
            # It has only as many cuts as scenarios, and the vertex shows which are missing.
            return False
        if self._closes_quickly(search):
            return False
        is_early = self._rounds <= _EARLY_ROUNDS and _is_drawdown(search.problem.curve)
        pull = _EARLY_PULL if is_early else _PULL
        return search.probe(self._scenarios.blend(centre.point, vertex, pull), rival=vertex)

    def _stalls(self, search: Search, gain: float) -> bool:
        """Say whether the gap has lately shrunk by less than the factor `gain`.

        While nearly every cut still binds, the end tends to come all at once, so that is no stall.
        """
        if self._rounds < _STALLS_FROM or self._gaps[0] >= gain * self._gaps[-1]:
            return False
        return len(search.master.binding()) < _STILL_BINDING * self._rounds

    def _needs_levels(self, search: Search) -> bool:
        if self._scenarios.width <= _FEW_ASSETS and self._stalls(search, _STALLED_AMONG_FEW):
            return True
        return self._rounds > _DENSE_AFTER_ROUNDS and _rests_on_many(search)

    def _closes_quickly(self, search: Search) -> bool:
        """Say whether plain cuts on a smooth curve have kept up their pace."""
        curve, gap = search.problem.curve, search.value - search.bound
        if curve is None or not is_smooth(curve) or search.caps or not self._may_leave:
            return False
        self._gap_in_pace = _PACE * gap if gap < self._gap_in_pace else 0.0
        return self._gap_in_pace > 0

    def _drags(self, search: Search) -> bool:
        """Say whether the optimum rests on so many cuts that the interior-point method will win."""
        curve, best = search.problem.curve, search.best
        if self._rounds == 2 and curve is not None and best is not None and is_smooth(curve):
            # Cuts are quick only if the region is so small that it is nearly linear there.
            height = abs(value_at(curve, best.point))
            return bool(search.value - search.bound > _NEARLY_LINEAR * height)
        if self._rounds % _LOOK_EVERY:
            return False
        binding, matrix = len(search.master.binding()), self._scenarios
        oracles = (*search.problem.terms, *search.caps)
        if all(isinstance(oracle, Hinged | Curved) for oracle in oracles):
            # Its one solve costs about as much as the rounds that find this many.
            worth = _FEWEST_BINDING + matrix.count**0.5 * matrix.width / _BINDING_SCALE
            if any(map(_is_drawdown, oracles)):
                worth += matrix.count / _DRAWDOWNS_PER_CUT
            return min(binding, self._rounds) >= worth and not _is_running_out_of_cuts(search)
        if self._stalls(search, _STALLED):
            return True
        if self._rounds > _DENSE_AFTER_ROUNDS + matrix.width / 4:
            return binding >= _DENSE_CUTS / 2
        return self._rounds >= _DENSE_AFTER_ROUNDS and _rests_on_many(search)


def suits_levels(problem: ConvexProblem, scenarios: ScenarioMatrix) -> bool:
    """Say whether, if cuts drag, level steps will beat the interior-point method.

    Their cost grows with the assets. Its cost grows with the scenarios of a drawdown, and it needs
    dozens of solves for dominance. It is far better on a smooth curve, though.
    """
    count, width = scenarios.count, scenarios.width
    oracles = (*problem.terms, *problem.oracle_limits)
    if problem.parts or width > min(count, _FEW_ASSETS):
        return False
    has_tails = any(isinstance(oracle, TailDeficit) for oracle in oracles)
    if not any(map(is_smooth, oracles)):
        return has_tails
    is_tall = width <= _VERY_FEW_ASSETS and count >= _TALL * width
    return is_tall and (has_tails or any(map(_is_drawdown, oracles)))


def _rests_on_many(search: Search) -> bool:
    return len(search.master.binding()) >= max(_DENSE_CUTS, _DENSE_SHARE * search.master.size)


def _is_drawdown(oracle: Oracle | None) -> bool:
    return isinstance(oracle, Hinged) and bool(oracle.hinges().running)


def _is_running_out_of_cuts(search: Search) -> bool:
    """Say whether a maximum of hinges, which has few pieces near its least, is close to that."""
    curve = search.problem.curve
    if search.caps or not isinstance(curve, Hinged) or isinstance(curve, Curved):
        return False
    is_maximum = (hinges := curve.hinges()).free and hinges.weights[hinges.weights > 0].min() >= 1
    return bool(is_maximum and search.value - search.bound < _CLOSE * abs(search.value))


def _penalty(search: Search) -> float:
    """Return what breaking a limit by one unit costs: a little more than the master's price."""
    return _PENALTY * search.master.limit_price()


def _penalised_best(search: Search) -> Probe:
    """Return the best point under that penalty, with the penalty in its value.

    A slightly infeasible point is often far nearer the optimum than the best feasible one.
    """
    assert search.best is not None
    if search.seeking or not search.caps:
        return search.best
    penalty, rivals = _penalty(search), [search.best, *search.probes[-_RECENT_PROBES:]]
    values = [probe.value + penalty * max(probe.excess, 0) for probe in rivals]
    return rivals[int(np.argmin(values))]._replace(value=min(values))


class _PenalisedLevelSteps(LevelSteps):
    """Level steps that put limits into the objective as a penalty.

    The master's price is a better weight than the constrained level method finds by halving.
    """

    _level = 0.6

    def _model(self, search: Search) -> tuple[Cuts, Cuts | None, float, float]:
        objective, limits, weight, gap = super()._model(search)
        if limits is None:
            return objective, None, weight, gap
        penalty, gap = _penalty(search), _penalised_best(search).value - search.bound
        # With a zero among the limits' cuts, their model is the excess where there is one.
        excess = Cuts(np.pad(limits.slopes, ((0, 1), (0, 0))), np.append(limits.intercepts, 0))
        if search.problem.curve is None:
            slopes = objective.slopes + penalty * excess.slopes
            return Cuts(slopes, penalty * excess.intercepts), None, 1.0, gap
        return objective, excess, 1 / (1 + penalty), gap / (1 + penalty)
