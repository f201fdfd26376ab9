"""Pieces of cvxpy expressions. Each appends to `rules` the constraints that define it."""

from typing import Any

from riskopt.risk.distribution import Floats


def positive_part(values: Any, rules: list[Any]) -> Any:
    import cvxpy as cp

    # Not cp.pos or cp.max: cvxpy 1.9 infers wrong bounds for them on products of free variables.
    part = cp.Variable(values.shape, nonneg=True)
    rules.append(part >= values)
    return part


def centred(returns: Any, probabilities: Floats, rules: list[Any]) -> Any:
    """Return the deviations from a mean that is one variable, so that no row repeats its sum."""
    import cvxpy as cp

    mean = cp.Variable()
    rules.append(mean == probabilities @ returns)
    return returns - mean


def root_mean_square(values: Any, probabilities: Floats) -> Any:
    import cvxpy as cp

    return cp.norm2(cp.multiply(probabilities**0.5, values))
