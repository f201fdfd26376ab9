"""Least-distance problems over a region, in the Euclidean norm or in that of a covariance."""

import numpy as np

from riskopt.risk.distribution import Floats
from riskopt.solvers.region import Region

_RIDGE = 1e-2


def inequalities(region: Region) -> tuple[Floats, Floats]:
    """Return the region as ``slopes @ z <= caps``."""
    matrix, identity = region.dense(), np.eye(len(region.lower))
    slopes = np.vstack([matrix, -matrix, identity, -identity])
    caps = np.concatenate([region.row_upper, -region.row_lower, region.upper, -region.lower])
    finite = np.isfinite(caps)
    return slopes[finite], caps[finite]


def covariance(samples: Floats, ridge: float = 0.05) -> Floats:
    """Return the covariance, with a `ridge` that gives a length to the steps that move nothing."""
    deviations = samples - samples.mean(axis=0)
    matrix = deviations.T @ deviations / len(samples)
    variances = matrix.diagonal()
    typical = variances[variances > 0].mean() if variances.any() else 1.0
    return matrix + ridge * typical * np.eye(len(matrix))


def whitening(samples: Floats) -> Floats:
    """Return T such that the step ``T @ u`` moves ``samples @ z`` by a deviation of about |u|."""
    return np.linalg.inv(np.linalg.cholesky(covariance(samples, _RIDGE))).T


def shortest_step(slopes: Floats, room: Floats) -> Floats | None:
    """Return the shortest d with ``slopes @ d <= room``, by Lawson and Hanson's reduction."""
    from scipy.optimize import nnls

    lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-12)
    slopes, room = slopes / lengths[:, None], room / lengths
    size = -room.min()
    if size <= 0:
        return None
    system = -np.vstack([slopes.T, room / size])
    target = np.append(np.zeros(slopes.shape[1]), 1.0)
    try:
        residual = system @ nnls(system, target)[0] - target
    except RuntimeError:
        return None
    return None if residual[-1] > -1e-14 else np.asarray(-size * residual[:-1] / residual[-1])
