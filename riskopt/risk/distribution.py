"""A finite distribution of returns, and its tail curve."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from riskopt.errors import InputError

Floats: TypeAlias = NDArray[np.floating[Any]]

_PROBABILITY_TOLERANCE = 1e-6


def as_vector(values: ArrayLike, name: str, like: object = None) -> Floats:
    """Return `values` as a finite float vector.

    A Series is put in the row order of `like`, if that is labelled too.
    """
    if isinstance(values, pd.Series) and isinstance(like, pd.Series | pd.DataFrame):
        values = _matched(values, like.index, name)
    try:
        vector = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be numbers: {error}.") from None
    if vector.ndim != 1 or not vector.size:
        raise InputError(f"The {name} must be one value a scenario, not of shape {vector.shape}.")
    if not np.isfinite(vector).all():
        row = int(np.argmin(np.isfinite(vector)))
        label = values.index[row] if isinstance(values, pd.Series) else row
        raise InputError(
            f"Row {label} of the {name} is {describe_non_finite(vector[row])}. "
            "Fill it or drop the row."
        )
    return vector


def describe_non_finite(value: float) -> str:
    return "missing (NaN)" if np.isnan(value) else f"infinite ({value})"


def _matched(values: pd.Series, rows: pd.Index, name: str) -> pd.Series:
    if values.index.equals(rows):
        return values
    if not values.index.is_unique:
        raise InputError(
            f"Row labels repeat in the {name}, so it cannot be matched to the returns."
        )
    absent = rows[~rows.isin(values.index)]
    if len(absent):
        raise InputError(
            f"Row {absent[0]} of the returns has no match in the {name} ({len(absent)} of "
            f"{len(rows)} rows have none). Use the same labels, or match by position with an array."
        )
    return values.reindex(rows)


def as_probabilities(values: ArrayLike | None, count: int, like: object = None) -> Floats | None:
    """Check scenario probabilities. None, given or returned, means that they are equal."""
    if values is None:
        return None
    vector = as_vector(values, "probabilities", like)
    if len(vector) != count:
        raise InputError(f"There are {len(vector)} probabilities for {count} scenarios.")
    if vector.min() < 0:
        raise InputError(f"Probabilities cannot be negative, but one is {vector.min():g}.")
    total = vector.sum()
    if abs(total - 1) > _PROBABILITY_TOLERANCE:
        raise InputError(
            f"The probabilities sum to {total:.8g}, not 1. Divide them by their sum if they are "
            "relative weights."
        )
    return None if unless_equal(vector) is None else vector / total


def unless_equal(probabilities: Floats) -> Floats | None:
    """Return None for equal probabilities, which need no sorting."""
    return None if probabilities.min() == probabilities.max() else probabilities


def expectation(outcomes: Floats, probabilities: Floats | None) -> float:
    return float(outcomes.mean() if probabilities is None else probabilities @ outcomes)


class TailCurve:
    """``Tail_b``, the unconditional expectation of the lowest share b of the outcomes.

    The curve is convex and piecewise linear in b, from ``Tail_0 = 0`` to ``Tail_1``, the mean.

    Attributes
    ----------
    outcomes
        The outcomes that can happen, lowest first.
    shares
        Their cumulative probabilities: the curve's breakpoints.
    tails
        The curve at `shares`.
    """

    def __init__(self, outcomes: Floats, probabilities: Floats | None = None) -> None:
        if probabilities is None:
            self.outcomes = np.sort(outcomes)
            self.shares = np.arange(1.0, len(outcomes) + 1) / len(outcomes)
            self.tails = np.cumsum(self.outcomes) / len(outcomes)
        else:
            order = np.argsort(outcomes)
            order = order[probabilities[order] > 0]
            self.outcomes = outcomes[order]
            self.shares = np.cumsum(probabilities[order])
            self.tails = np.cumsum(probabilities[order] * self.outcomes)

    def at(self, shares: ArrayLike) -> Floats:
        """Return the curve at any `shares` from 0 to 1."""
        points = np.asarray(shares, dtype=float)
        return np.asarray(np.interp(points, np.append(0, self.shares), np.append(0, self.tails)))

    def boundaries(self, shares: ArrayLike) -> Floats:
        """Return the highest outcome that belongs, at least in part, to each of the `shares`."""
        return self.outcomes[self.shares[:-1].searchsorted(np.asarray(shares))]


def tail_boundary(outcomes: Floats, probabilities: Floats | None, share: float) -> float:
    """Return one of `TailCurve.boundaries`, without a sort if the probabilities are equal."""
    if probabilities is not None:
        return float(TailCurve(outcomes, probabilities).boundaries(share))
    position = min(max(int(np.ceil(share * len(outcomes))) - 1, 0), len(outcomes) - 1)
    return float(np.partition(outcomes, position)[position])


def tail_members(
    outcomes: Floats, probabilities: Floats | None, share: float, boundary: float
) -> tuple[NDArray[np.intp], Floats]:
    """Return the scenarios in the lowest `share`, and the probability that each contributes.

    Scenarios that tie at the `boundary` split what is left of the share in proportion, so the
    answer does not depend on their order.
    """
    rows = np.flatnonzero(outcomes <= boundary)
    mass = np.full(len(rows), 1 / len(outcomes)) if probabilities is None else probabilities[rows]
    tied = outcomes[rows] == boundary
    tied_mass = mass[tied].sum()
    mass[tied] *= 1 - (mass.sum() - share) / tied_mass
    return rows, mass


def gini_slopes(order: NDArray[np.intp], probabilities: Floats) -> Floats:
    """Return the gradient of Gini's mean difference, where the outcomes rise in this `order`."""
    mass, slopes = probabilities[order], np.empty(len(order))
    # The probability below a scenario, less that above it.
    slopes[order] = 2 * mass * (2 * np.cumsum(mass) - mass - 1)
    return slopes


def tail_sum_masses(
    outcomes: Floats, probabilities: Floats | None
) -> tuple[NDArray[np.intp], Floats]:
    """Return rows and masses for which ``masses @ outcomes[rows]`` is the average of all tails.

    That is the area under the tail curve plus ``mean / 2S``, which with equal probabilities is
    the mean of ``Tail_{k/S}`` over k. It rises strictly whenever the outcomes come to dominate.
    """
    rows = np.argsort(outcomes)
    mass = np.full(len(rows), 1 / len(rows)) if probabilities is None else probabilities[rows]
    return rows, mass * (1 - np.cumsum(mass) + mass / 2 + 0.5 / len(rows))
