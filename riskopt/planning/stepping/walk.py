"""What the stepping methods share: samples, and steps that keep the first stage feasible.

Everything is in the units of `riskopt.planning.two_stage.scaling`.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from riskopt.errors import InputError
from riskopt.planning.recourse.oracles import Infeasibility, Recourse
from riskopt.planning.two_stage.arrays import ScenarioProgram
from riskopt.planning.two_stage.laws import Law, latin_hypercube
from riskopt.planning.two_stage.scaling import Scaled
from riskopt.risk.distribution import Floats
from riskopt.solvers import highs

MAX_VARIABLES = 500
_MOST_CUT_ROUNDS = 100
_ACTIVE = 1e-7
_WIDEST = 50.0
"""The radius past which a step's rounding could break a constraint."""


class SampleValue(NamedTuple):
    """A decision on a sample: the objective, its gradient, and each draw's total cost."""

    point: Floats
    value: float
    gradient: Floats
    costs: Floats


class SampledWalk:
    """A problem's distribution and feasible decisions, with cuts from its `worst` cases."""

    def __init__(
        self, scales: Scaled, laws: list[Law], worst: Floats | None, random: np.random.Generator
    ) -> None:
        self.core, self.factors, self.laws = scales.program.core, scales.factors, laws
        self._random, self._guard = random, None
        if worst is not None:
            cases = ScenarioProgram(self.core, np.ones(len(worst)), worst * self.factors)
            self._guard = Recourse(cases.without_costs(), on_demand=False)
        first = self.core.first
        self._rows = first.matrix
        self._low, self._high = first.rhs + first.below, first.rhs + first.above

    def sample(self, size: int) -> Recourse:
        chances, values = latin_hypercube(self.laws, size, self._random)
        return Recourse(ScenarioProgram(self.core, chances, values * self.factors), on_demand=False)

    def evaluate(self, sample: Recourse, point: Floats) -> SampleValue:
        second, chances = sample.evaluate(point), sample.program.probabilities
        if np.isinf(second).any():
            raise InputError(
                "The method needs a second stage that has a solution in every outcome, and one "
                "that was drawn has none. Add a costly way out, or narrow the distribution."
            )
        cost, slope = self.core.first.cost, sample.cut(np.arange(len(second)), chances)[:-1]
        today = float(cost @ point)
        return SampleValue(point, today + float(chances @ second), cost + slope, today + second)

    def normals(self, point: Floats) -> Floats:
        """Return the inward normals of the constraints that are active at `point`, as rows."""
        first = self.core.first
        rows = np.vstack([self._rows.toarray(), np.eye(len(point))])
        low, high = np.append(self._low, first.lower), np.append(self._high, first.upper)
        levels = rows @ point
        return np.vstack([rows[levels <= low + _ACTIVE], -rows[levels >= high - _ACTIVE]])

    def step(
        self, at: SampleValue, hessian: Floats, metric: sparse.csr_array, radius: float
    ) -> Floats:
        """Minimise a quadratic model over the feasible steps with ``|metric @ step| <= radius``."""
        for _ in range(_MOST_CUT_ROUNDS):
            point = self._minimise(at, hessian, metric, radius)
            if self._guard is None or np.isfinite(self._guard.evaluate(point)).all():
                return point
            slopes, intercepts = Infeasibility(self._guard)(point)
            self._rows = sparse.csr_array(sparse.vstack([self._rows, sparse.csr_array(slopes)]))
            self._low = np.append(self._low, np.full(len(slopes), -np.inf))
            self._high = np.append(self._high, -intercepts)
        return at.point

    def _minimise(
        self, at: SampleValue, hessian: Floats, metric: sparse.csr_array, radius: float
    ) -> Floats:
        # The step is counted in radii and the slope is at most 1, to suit HiGHS's tolerances.
        first, size, levels = self.core.first, len(at.point), self._rows @ at.point
        steepest, ones = float(np.abs(at.gradient).max()) or 1.0, np.ones(metric.shape[0])
        model = highs.new_model(qp_iteration_limit=100 + 20 * size)
        model.addVars(size, (first.lower - at.point) / radius, (first.upper - at.point) / radius)
        model.changeColsCost(size, np.arange(size, dtype=np.int32), at.gradient / steepest)
        # Standing still stays feasible, whatever rounding has done.
        low = np.append(np.minimum(self._low - levels, 0) / radius, -ones)
        high = np.append(np.maximum(self._high - levels, 0) / radius, ones)
        rows = sparse.csr_array(sparse.vstack([self._rows, metric]))
        model.addRows(len(low), low, high, *highs.packed(rows))
        highs.run(model)
        step = np.array(model.getSolution().col_value)
        if hessian.any():
            step = _curved(model, hessian * radius / steepest, step)
        return (at.point + radius * step).clip(first.lower, first.upper)


def _curved(model: Any, hessian: Floats, linear: Floats) -> Floats:
    """Add `hessian` to a model whose `linear` minimiser is known, and return the new one."""
    slope, triangle = model.getObjectiveValue(), sparse.csr_array(np.triu(hessian))
    model.passHessian(
        len(linear), triangle.nnz, highspy.HessianFormat.kTriangular, *highs.packed(triangle)[1:]
    )
    model.run()
    if model.getModelStatus() == highs.ModelStatus.kOptimal:
        return np.array(model.getSolution().col_value)
    # HiGHS's active-set method can stall. The best point on the way to `linear` descends too.
    bend = linear @ hessian @ linear
    return linear * (max(-slope, 0) / bend if bend > max(-slope, 0) else 1)


def next_radius(
    radius: float, before: SampleValue, after: SampleValue, hessian: Floats, length: float
) -> float:
    """Shrink the trust region after a poor step of this `length`, and widen it after a good one."""
    step = after.point - before.point
    promised = -(before.gradient @ step + step @ hessian @ step / 2)
    if before.value - after.value < 0.25 * promised:
        return max(length / 4, 100 * _ACTIVE)
    is_good = before.value - after.value > 0.75 * promised and length > 0.99 * radius
    return 2 * radius if is_good and radius < _WIDEST else radius


class Arrival(NamedTuple):
    """Where a method stopped, after how many `steps`, on a sample of what `size`, and why."""

    point: Floats
    steps: int
    size: int
    reason: str
