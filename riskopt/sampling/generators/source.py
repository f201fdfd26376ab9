"""What every fitted generator provides."""

from typing import NamedTuple

import numpy as np

from riskopt.risk.distribution import Floats

TOTAL_LOSS = -1.0


class Draws(NamedTuple):
    """Scenarios by series: the assets, then the benchmark if there is one.

    Attributes
    ----------
    returns
        Simple returns over the horizon, none below -100 %.
    shocks
        The noise behind them, before flooring and compounding. Its mean is exactly zero, which
        makes it a control variate. None if there is no such thing.
    """

    returns: Floats
    shocks: Floats | None


class ScenarioSource:
    """A distribution of returns over the horizon.

    Attributes
    ----------
    description
        A phrase that names it and what was fitted.
    bounds
        Each series' lowest and highest possible return, or None if there is no highest.
    atoms
        Every possible scenario, where they are few enough to list.
    """

    description: str
    bounds: tuple[Floats, Floats] | None = None
    atoms: Floats | None = None

    def draw(self, count: int, random: np.random.Generator) -> Draws:
        """Draw independent scenarios."""
        raise NotImplementedError

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Draw scenarios to optimise on. Each has the right distribution; they may be dependent."""
        return self.draw(count, random).returns

    def shock_variance(self, weights: Floats) -> float | None:
        """Return the exact variance of ``shocks @ weights``, if its square is a fit control."""
        return None


def compound(so_far: Floats | None, period: Floats) -> Floats:
    """Extend returns by one period, in which no more than everything can be lost."""
    period = np.maximum(period, TOTAL_LOSS)
    return period if so_far is None else (1 + so_far) * (1 + period) - 1


def runs_of(history: Floats, length: int) -> Floats:
    """Compound the `length` rows that start at each row, wrapping round from last to first."""
    total = compound(None, history)
    for step in range(1, length):
        total = compound(total, np.roll(history, -step, axis=0))
    return total
