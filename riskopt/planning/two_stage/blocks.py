"""The random entries of a two-stage problem, as its author states them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskopt.errors import InputError
from riskopt.planning.two_stage.arrays import NONE
from riskopt.planning.two_stage.laws import JointNormal, Law, Marginal, Outcomes
from riskopt.risk.distribution import Floats

ROUNDED_SUM = 0.005
"""How far from 1 probabilities may sum. They are used as written."""

_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Block:
    """Entries of the second stage that vary together, independently of every other block.

    Each mapping gives an entry's value in each outcome, which replaces the one in the stage.
    Rows and columns count from 0 within their stage.

    Attributes
    ----------
    probabilities
        One for each outcome, all positive.
    rhs, cost
        By row, and by second-stage column.
    technology, recourse
        By row and first-stage column, and by row and second-stage column.
    """

    probabilities: ArrayLike
    _: KW_ONLY
    rhs: Mapping[int, ArrayLike] = field(default_factory=dict)
    cost: Mapping[int, ArrayLike] = field(default_factory=dict)
    technology: Mapping[tuple[int, int], ArrayLike] = field(default_factory=dict)
    recourse: Mapping[tuple[int, int], ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class NormalBlock:
    """Right-hand sides that are jointly normal, independently of every other block.

    Attributes
    ----------
    rhs
        The mean by row, which replaces the value in the stage.
    covariance
        A matrix in the order of `rhs`, or the variances if the rows are independent.
    """

    rhs: Mapping[int, float]
    covariance: ArrayLike


@dataclass(frozen=True, eq=False, kw_only=True)
class IndependentBlock:
    """Entries that each follow a distribution of their own, such as ``scipy.stats.uniform(5, 2)``.

    The mappings are those of `Block`, with a frozen distribution in place of the outcomes.
    """

    rhs: Mapping[int, Any] = field(default_factory=dict)
    cost: Mapping[int, Any] = field(default_factory=dict)
    technology: Mapping[tuple[int, int], Any] = field(default_factory=dict)
    recourse: Mapping[tuple[int, int], Any] = field(default_factory=dict)


AnyBlock = Block | NormalBlock | IndependentBlock


def laws_of(
    block: AnyBlock, places: dict[tuple[int, int], None], height: int, early: int, late: int
) -> list[Law]:
    """Check a block, and add where its entries are to `places`."""
    if not isinstance(block, AnyBlock):
        raise InputError(
            f"A block must be a Block, NormalBlock or IndependentBlock, not {type(block).__name__}."
        )
    entries = dict(_entries(block, places, height, early, late))
    if isinstance(block, IndependentBlock):
        return [_marginal(given, name) for name, given in entries.items()]
    if isinstance(block, NormalBlock):
        mean = checked_vector(list(entries.values()), None, "normal block's means")
        return [JointNormal(mean, _factor(block.covariance, len(mean)))]
    probabilities = checked_vector(block.probabilities, None, "block's probabilities")
    if probabilities.min() <= 0 or abs(probabilities.sum() - 1) > ROUNDED_SUM:
        raise InputError(
            "A block's probabilities must be positive and sum to 1, but the least is "
            f"{probabilities.min():g} and the sum {probabilities.sum():g}."
        )
    count = len(probabilities)
    values = [checked_vector(given, count, f"outcomes of {at}") for at, given in entries.items()]
    return [Outcomes(probabilities, np.array(values).reshape(-1, count).T)]


def _entries(
    block: AnyBlock, places: dict[tuple[int, int], None], height: int, early: int, late: int
) -> Iterator[tuple[str, Any]]:
    shapes = {"rhs": (height,), "cost": (late,), "technology": (height, early)}
    for kind, shape in (shapes | {"recourse": (height, late)}).items():
        if not hasattr(entries := getattr(block, kind, {}), "items"):
            raise InputError(f"A block's {kind} must be a dict by position, not {entries!r}.")
        for key, given in entries.items():
            at = np.atleast_1d(key)
            fits = at.dtype.kind in "iu" and at.shape == (len(shape),)
            if not fits or (at < 0).any() or (at >= shape).any():
                raise InputError(f"The {kind} has the shape {shape}, so it has no entry {key!r}.")
            row = NONE if kind == "cost" else int(at[0])
            column = NONE if kind == "rhs" else int(at[-1]) + early * (kind != "technology")
            if (row, column) in places:
                raise InputError(f"Entry {key!r} of the {kind} is in two blocks. Keep it in one.")
            places[row, column] = None
            yield f"{kind} {key!r}", given


def _marginal(distribution: Any, name: str) -> Marginal:
    try:
        mean, median = float(distribution.mean()), float(distribution.ppf(0.5))
        low, high = map(float, distribution.support())
    except (AttributeError, TypeError):
        raise InputError(
            f"The {name} needs a frozen distribution of one number, such as "
            f"scipy.stats.uniform(5, 2), not {type(distribution).__name__}."
        ) from None
    if not math.isfinite(mean):
        raise InputError(f"The distribution of {name} has no finite mean. Check its parameters.")
    return Marginal(distribution, np.array([median]), low, high)


def _factor(covariance: ArrayLike, size: int) -> Floats:
    """Return the deviations times the symmetric root of the correlations."""
    name, given = "normal block's covariance", np.array(covariance, dtype=object)
    if given.ndim < 2:
        matrix = np.diag(checked_vector(covariance, size, name))
    elif given.shape == (size, size):
        matrix = checked_vector(given.ravel(), None, name).reshape(size, size)
    else:
        raise InputError(f"The {name} must be {size} by {size}, not of shape {given.shape}.")
    deviations = np.sqrt(np.abs(matrix.diagonal()))
    units = np.where(deviations > 0, deviations, 1)
    correlations = matrix / np.outer(units, units)
    spectrum, axes = np.linalg.eigh(correlations)
    if spectrum[0] < -_ROUNDING or np.abs(correlations - correlations.T).max() > _ROUNDING:
        raise InputError(
            f"The {name} must be symmetric and positive semidefinite. Look for a negative "
            "variance, or correlations that contradict each other."
        )
    return deviations[:, None] * (axes * np.sqrt(spectrum * (spectrum > _ROUNDING))) @ axes.T


def checked_vector(
    values: ArrayLike, size: int | None, name: str, infinity: float = math.nan
) -> Floats:
    """Return `size` finite numbers, or one repeated. They may also equal `infinity`."""
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be numbers.") from None
    if size is not None and vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.ndim != 1 or (len(vector) != size if size is not None else not len(vector)):
        wanted = "a list of" if size is None else size
        raise InputError(f"The {name} must be {wanted} numbers, not of shape {vector.shape}.")
    wrong = ~np.isfinite(vector) & (vector != infinity)
    if wrong.any():
        raise InputError(f"Entry {wrong.argmax()} of the {name} cannot be {vector[wrong][0]}.")
    return vector
