"""Cells of a partition of the scenarios, and the few points that stand in for each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskopt.planning.two_stage.laws import Law, Marginal, Outcomes, combined
from riskopt.risk.distribution import Floats

Cell = tuple[Outcomes, ...]
"""Some outcomes of each law. An interval of a continuous one is written as its two ends."""


def span(distribution: Any, low: float, high: float) -> Outcomes:
    """Return the ends of an interval, with chances that keep its probability and its mean."""
    mass = distribution.cdf(high) - distribution.cdf(low)
    share = (distribution.expect(lambda x: (x - low) / (high - low), lb=low, ub=high)) / mass
    return Outcomes(mass * np.array([1 - share, share]), np.array([[low], [high]]))


def mean_of(cell: Cell) -> Outcomes:
    means = [np.average(values, 0, chances) for chances, values in cell]
    return _point(cell, np.concatenate([np.empty(0), *means]))


def corner_of(cell: Cell, high: NDArray[np.bool_]) -> Outcomes:
    """Return the corner at which the entries marked `high` are highest, and the others lowest."""
    lowest, highest = box_of(cell)
    return _point(cell, np.where(high, highest, lowest))


def box_of(cell: Cell) -> Floats:
    ends = [[values.min(axis=0), values.max(axis=0)] for _, values in cell]
    return np.hstack([np.empty((2, 0)), *ends])


def _point(cell: Cell, values: Floats) -> Outcomes:
    return Outcomes(np.array([math.prod(chances.sum() for chances, _ in cell)]), values[None])


def corners_of(cell: Cell) -> Outcomes:
    return combined([_corners(block) for block in cell])


def _varying(block: Outcomes) -> np.ndarray:
    return np.flatnonzero(np.ptp(block.values, axis=0))


def corner_count(cell: Cell) -> int:
    return math.prod(min(len(block.values), 2 ** len(_varying(block))) for block in cell)


def _corners(block: Outcomes) -> Outcomes:
    """Write each outcome as a mixture of its box's corners, unless there are fewer outcomes.

    The weights are multilinear, so the bound holds for entries that depend on each other too.
    """
    varying = _varying(block)
    if len(block.values) <= 2 ** len(varying):
        return block
    weights, corners = block.probabilities[:, None], block.values.min(axis=0)[None]
    for entry in varying:
        values = block.values[:, entry, None]
        share = (values - values.min()) / np.ptp(values)
        weights = np.hstack([weights * (1 - share), weights * share])
        corners = np.vstack([corners, corners])
        corners[len(corners) // 2 :, entry] = values.max()
    chances = weights.sum(axis=0)
    return Outcomes(chances[chances > 0], corners[chances > 0])


def halves(cell: Cell, laws: Sequence[Law], entry: int) -> list[Cell]:
    """Split a cell at the mean of an entry that varies in it."""
    places = [(at, own) for at, block in enumerate(cell) for own in range(block.values.shape[1])]
    which, own = places[entry]
    (chances, values), law = cell[which], laws[which]
    column = values[:, own]
    mean = float(np.average(column, 0, chances))
    if isinstance(law, Marginal):
        parts = [span(law.distribution, column[0], mean), span(law.distribution, mean, column[1])]
    else:
        low = (column <= max(mean, column.min())) & (column < column.max())
        parts = [Outcomes(chances[side], values[side]) for side in (low, ~low)]
    return [(*cell[:which], part, *cell[which + 1 :]) for part in parts]
