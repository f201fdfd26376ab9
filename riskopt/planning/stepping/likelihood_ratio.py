"""Shapiro and Homem-de-Mello's method for normal right-hand sides (1998, section 6.1).

A sample's cost is piecewise linear, but the expected cost is smooth. Moving the decision moves
the normal's mean, so the derivatives of the density give its Hessian. The numbers are the paper's.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from riskopt.errors import InputError
from riskopt.planning.recourse.oracles import Recourse
from riskopt.planning.stepping.walk import Arrival, SampledWalk, SampleValue, next_radius
from riskopt.planning.two_stage.laws import JointNormal, Outcomes, entries_of
from riskopt.planning.two_stage.problem import TwoStageProblem, entry_name, parts
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import descent_size, paired_test, zero_mean_p_value
from riskopt.solvers.progress import Budget

_CONFIDENCE = 0.95
_OPTIMAL = 0.5
"""The p-value from which the gradient is taken for noise."""

_PATIENCE = 5
_ROUNDING = 1e-9


def check_normal(problem: TwoStageProblem) -> None:
    """Refuse a problem unless all that varies is right-hand sides with a normal density."""
    laws = parts(problem)[1]
    for law, entries in zip(laws, entries_of(laws), strict=True):
        if isinstance(law, JointNormal):
            lengths = np.linalg.norm(law.factor, axis=1, keepdims=True)
            if lengths.all() and np.linalg.matrix_rank(law.factor / lengths, 1e-6) == len(entries):
                continue
            fault = "is in a block with a singular covariance"
        elif not len(entries) or (isinstance(law, Outcomes) and len(law.values) == 1):
            continue
        else:
            fault = "is not one (INDEP NORMAL or a NormalBlock)"
        raise InputError(
            "The method likelihood-ratio needs right-hand sides with a normal density, and "
            f"{entry_name(problem, entries[0])} {fault}. Use the method quasi-newton or auto."
        )
    if not any(isinstance(law, JointNormal) for law in laws):
        raise InputError("The method likelihood-ratio needs a normal right-hand side; none varies.")


class Derivatives(NamedTuple):
    """An evaluation with a better gradient, the `covariance` of one draw's, and the Hessian."""

    at: SampleValue
    covariance: Floats
    hessian: Floats


class Density:
    """The normal right-hand sides, as ``mean + factor @ z`` with standard normal scores z."""

    def __init__(self, walk: SampledWalk) -> None:
        pairs = zip(walk.laws, entries_of(walk.laws), strict=True)
        normal = [(law, entries) for law, entries in pairs if isinstance(law, JointNormal)]
        self._walk, self._entries = walk, np.concatenate([entries for _, entries in normal])
        self._rows, scales = walk.core.rows[self._entries], walk.factors[self._entries]
        self._mean = scales * np.concatenate([law.typical for law, _ in normal])
        self.factor = scales[:, None] * linalg.block_diag(*(law.factor for law, _ in normal))
        # Blocks with one outcome may have changed the technology matrix.
        self.technology = walk.core.technology.toarray()
        rows, columns, amounts = walk.sample(1).program.technology
        self.technology[rows, columns] += amounts[0]
        self._shift = -np.linalg.solve(self.factor, self.technology[self._rows])

    def scores(self, sample: Recourse) -> Floats:
        deviations = sample.program.values[:, self._entries] - self._mean
        return np.linalg.solve(self.factor, deviations.T).T

    def derivatives(self, sample: Recourse, point: Floats) -> Derivatives:
        at, z = self._walk.evaluate(sample, point), self.scores(sample)
        (count, size), squares = z.shape, np.sum(z**2, axis=1)
        prices, picks = sample.costs.duals.prices, sample.costs.picks
        gradients = self._walk.core.first.cost - (prices @ self.technology)[picks]
        slopes = (prices[:, self._rows] @ self.factor)[picks]
        fixed_rows = gradients - slopes @ self._shift

        # The prices and the likelihood ratio (43, 44) both estimate the slope in z: mix them.
        ratios = (at.costs - np.average(at.costs, weights=squares))[:, None] * z
        control = (ratios - slopes) @ self._shift
        centred = control - control.mean(axis=0)
        if spread := np.sum(centred**2):
            gradients = gradients - np.sum(centred * gradients) / spread * control

        # (45), with the cost's linear part as one more control.
        bends, weights = at.costs - z @ slopes.mean(axis=0), squares**2 - 2 * squares + size
        bends -= np.average(bends, weights=weights)
        spectrum, axes = np.linalg.eigh((z.T * bends) @ z / count - bends.mean() * np.eye(size))
        noise = np.sqrt(np.mean(bends**2 * weights) / (count * size)) + _ROUNDING
        spectrum = np.maximum(spectrum, noise)
        # The paper has no rows without a density. Each counts as the shift in z that moves the
        # slopes in z as it does: exact for a newsvendor, and never too much curvature.
        mixed = z.T @ (fixed_rows - fixed_rows.mean(axis=0)) / count
        shift = axes.T @ self._shift + axes.T @ mixed / spectrum[:, None]
        covariance = np.atleast_2d(np.cov(gradients, rowvar=False))
        better = at._replace(gradient=gradients.mean(axis=0))
        return Derivatives(better, covariance, (shift.T * spectrum) @ shift)


def likelihood_ratio(
    walk: SampledWalk, point: Floats, size: int, most: int, budget: Budget
) -> Arrival:
    """Step from a feasible `point`, on samples that grow from about `size` to at most `most`."""
    density = Density(walk)
    metric = sparse.csr_array(density.technology)
    radius = first_radius = float(np.linalg.norm(density.factor, axis=1).max())
    size = max(size, 20 + 2 * len(density.factor))
    most, sample, is_near = max(most, size), walk.sample(size), False
    here, stalls = density.derivatives(sample, point), 0
    while not budget.spent(has_answer=True):
        budget.iterations += 1
        hessian = here.hessian * is_near
        there = density.derivatives(sample, walk.step(here.at, hessian, metric, radius))
        length = float(np.abs(metric @ (there.at.point - here.at.point)).max())
        radius = next_radius(radius, here.at, there.at, hessian, length)
        if there.at.value > here.at.value + _ROUNDING and length > first_radius / size:
            continue
        test = paired_test(there.at.costs, here.at.costs, controls=density.scores(sample))
        here = there if there.at.value < here.at.value else here
        if test.p_value < 1 - _CONFIDENCE and test.difference.estimate < -_ROUNDING:
            continue
        # At a kink that no normal entry smooths, the sample never grows and the test never passes.
        stalls += is_near
        if stalls >= (1 if size == most else _PATIENCE):
            return Arrival(here.at.point, budget.iterations, size, "no step gains significantly")
        point, sample, is_near = here.at.point, walk.sample(size), True
        here, radius = density.derivatives(sample, point), max(radius, first_radius)
        if (wanted := min(descent_size(size, *_free_part(walk, here), _CONFIDENCE), most)) > size:
            size, sample, stalls = wanted, walk.sample(wanted), 0
            here = density.derivatives(sample, point)
        gradient, covariance = _free_part(walk, here)
        if (p_value := zero_mean_p_value(gradient, covariance / size)) >= _OPTIMAL:
            reason = f"the test of optimality has a p-value of {p_value:.2f}"
            return Arrival(point, budget.iterations, size, reason)
    return Arrival(here.at.point, budget.iterations, size, "")


def _free_part(walk: SampledWalk, found: Derivatives) -> tuple[Floats, Floats]:
    """Project the gradient and its covariance along the constraints that hold it back (26, 30)."""
    from scipy.optimize import nnls

    gradient, normals = found.at.gradient, walk.normals(found.at.point)
    projection = np.eye(len(gradient))
    if len(normals):
        binding = normals[nnls(normals.T, gradient)[0] > 0]
        projection -= np.linalg.pinv(binding) @ binding
    free = projection @ gradient
    return free * (np.abs(free) > _ROUNDING), projection @ found.covariance @ projection
