"""The stochastic quasi-Newton method of Wets (1983, section 4), on growing samples.

The paper leaves out constraints and safeguards. Here a step minimises the quadratic model over
the feasible part of a trust region. Both gradients of an update come from one sample, since the
difference of two samples' is mostly noise. The update is BFGS, which the paper allows, with
Powell's damping to keep it positive definite.
"""

import math

import numpy as np
from scipy import sparse

from riskopt.planning.stepping.walk import Arrival, SampledWalk, next_radius
from riskopt.risk.distribution import Floats
from riskopt.solvers.progress import Budget

_GROWTH = 1.25
_STEPS_A_SAMPLE = 3
_FIRST_RADIUS = 0.1
_ROUNDING = 1e-9


def quasi_newton(walk: SampledWalk, point: Floats, size: int, most: int, budget: Budget) -> Arrival:
    """Step from a feasible `point`, on samples that grow from `size` to `most`."""
    from scipy.optimize import BFGS

    curvature = BFGS(exception_strategy="damp_update")
    curvature.initialize(len(point), "hess")
    metric = sparse.csr_array(sparse.eye_array(len(point)))
    radius = first_radius = _FIRST_RADIUS * max(float(np.abs(point).max()), 1.0)
    while True:
        sample = walk.sample(size)
        here = walk.evaluate(sample, point)
        for _ in range(_STEPS_A_SAMPLE):
            if budget.spent(has_answer=True):
                return Arrival(here.point, budget.iterations, size, "")
            hessian = curvature.get_matrix()
            step = walk.step(here, hessian, metric, radius) - here.point
            if (length := float(np.abs(step).max())) < _ROUNDING:
                break
            budget.iterations += 1
            there = walk.evaluate(sample, here.point + step)
            if np.abs(change := there.gradient - here.gradient).max() > _ROUNDING:
                curvature.update(step, change)
            radius = next_radius(radius, here, there, hessian, length)
            here = there if there.value < here.value else here
        if size == most:
            return Arrival(here.point, budget.iterations, size, "that is the largest sample")
        # A small sample's kinks shrink the region more than the next sample needs.
        radius = max(radius, min(4 * radius, first_radius))
        point, size = here.point, min(math.ceil(_GROWTH * size), most)
