"""The covariance and the tail weight of a history."""

import numpy as np
from scipy import special

from riskopt.errors import InputError
from riskopt.risk.distribution import Floats

FREEDOMS = (4.0, 4.5, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 30.0, 50.0)
"""The degrees of freedom to choose from. A list cannot be swayed by rounding, as a search can."""

_NEGLIGIBLE = 1e-9


def shrunk_covariance(
    history: Floats, chances: Floats, factor: Floats, shrinkage: float | None
) -> tuple[Floats, float]:
    """Return a covariance drawn towards a one-factor model, and how far, from 0 to 1.

    Only the correlations that `factor` leaves unexplained are shrunk. Shrinking the common part
    would make every diversified portfolio look safer than the benchmark. With `shrinkage` None
    the intensity is the share of those squared correlations that sampling noise accounts for.
    """
    concentration = chances @ chances
    if concentration > 1 - _NEGLIGIBLE:
        raise InputError("A covariance needs at least 2 rows that have some probability.")
    centred, common = history - chances @ history, factor - chances @ factor
    common_variance = chances @ common**2
    betas = (chances * common) @ centred / (common_variance or 1.0)
    residuals = centred - np.outer(common, betas)
    own = (residuals.T * chances) @ residuals
    if shrinkage is None:
        scores = _standardised(residuals, chances, np.abs(history).max())
        squared = ((scores.T * chances) @ scores) ** 2
        noise = (((scores**2).T * chances) @ scores**2 - squared) * concentration
        apart = ~np.eye(len(squared), dtype=bool)
        signal = squared[apart].sum() * (1 - concentration)
        shrinkage = float(np.clip(noise[apart].sum() / signal, 0, 1)) if signal else 0.0
    own = (1 - shrinkage) * own + shrinkage * np.diag(own.diagonal())
    return (common_variance * np.outer(betas, betas) + own) / (1 - concentration), shrinkage


def replicating_weights(assets: Floats, benchmark: Floats) -> Floats | None:
    """Return the weights of a benchmark that is evidently a fixed mix of the assets."""
    if len(assets) <= assets.shape[1] + 1:
        return None
    weights = np.linalg.lstsq(assets, benchmark)[0]
    miss = np.abs(assets @ weights - benchmark).max()
    return weights if miss <= _NEGLIGIBLE * np.abs(benchmark).max() else None


def likeliest_freedom(history: Floats, chances: Floats) -> float:
    """Return the one of `FREEDOMS` under which the standardised series are likeliest."""
    squares = _standardised(history - chances @ history, chances, np.abs(history).max()) ** 2

    def likelihood(freedom: float) -> float:
        peak = -special.betaln(freedom / 2, 0.5) - np.log(freedom - 2) / 2
        return float((peak - (freedom + 1) / 2 * chances @ np.log1p(squares / (freedom - 2))).sum())

    return max(FREEDOMS, key=likelihood)


def _standardised(centred: Floats, chances: Floats, size: float) -> Floats:
    """Scale each series to unit variance, leaving out those that do not vary."""
    deviations = np.sqrt(chances @ centred**2)
    varying = deviations > _NEGLIGIBLE * size
    return centred[:, varying] / deviations[varying]
