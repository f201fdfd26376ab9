"""The multivariate normal and Student-t sources, with antithetic and Sobol sampling."""

import warnings

import numpy as np
from scipy import special

from riskopt.errors import InputError
from riskopt.risk.distribution import Floats
from riskopt.sampling.generators.fitting import replicating_weights, shrunk_covariance
from riskopt.sampling.generators.source import Draws, ScenarioSource, compound

SAMPLINGS = ("random", "antithetic", "sobol")

_SOBOL_DIMENSIONS = 21_201
_SOBOL_BITS = 30
_SOBOL_CELLS = 2_000_000
_LIGHT_TAILS = 8
"""With more degrees of freedom a squared shock has a fourth moment, and is a steady control."""


class Elliptical(ScenarioSource):
    """Independent periods with the history's mean and shrunk covariance. No `freedom` is normal."""

    def __init__(
        self,
        history: Floats,
        chances: Floats,
        *,
        assets: int,
        horizon: int,
        shrinkage: float | None,
        freedom: float | None,
        sampling: str,
    ) -> None:
        self._horizon, self._freedom, self._sampling = horizon, freedom, sampling
        self._mean = chances @ history
        held = history[:, :assets]
        factor = held.mean(axis=1) if history.shape[1] == assets else history[:, -1]
        # Shrinkage would loosen a benchmark from the assets that it is made of.
        mix = None if history.shape[1] == assets else replicating_weights(held, factor)
        covariance, intensity = shrunk_covariance(
            history if mix is None else held, chances, factor, shrinkage
        )
        variances, axes = np.linalg.eigh(covariance)
        variances[variances < 1e-14 * variances[-1]] = 0
        axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
        components = (axes * np.sqrt(variances)).T
        # Sobol points are most even in their first coordinates, so those get the largest
        # components. Otherwise the symmetric root, which changes little when the data do.
        # A copy, as a reversed view would round differently once it is sent to another process.
        root = components[::-1].copy() if sampling == "sobol" else axes @ components
        self._root = root if mix is None else np.column_stack([root, root @ mix])
        self._dimensions = len(root) + (freedom is not None)
        if sampling == "sobol" and self._dimensions * horizon > _SOBOL_DIMENSIONS:
            raise InputError(
                f"Sobol sampling has {_SOBOL_DIMENSIONS:,} dimensions, and {horizon} periods of "
                f"these series need {self._dimensions * horizon:,}. Use random sampling."
            )
        self.description = f"a normal distribution with shrinkage {intensity:.2f}"
        if freedom is not None:
            self.description = (
                f"a Student-t distribution with {freedom:g} degrees of freedom and shrinkage "
                f"{intensity:.2f}"
            )
        if sampling != "random":
            self.description += f", by {sampling.replace('sobol', 'Sobol')} sampling"

    def draw(self, count: int, random: np.random.Generator) -> Draws:
        returns, total = None, np.zeros(1)
        for _ in range(self._horizon):
            shocks = self._period(count, random)
            returns, total = compound(returns, self._mean + shocks), total + shocks
        assert returns is not None
        return Draws(returns, total)

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        if self._sampling == "sobol":
            return self._sobol(count, random)
        if self._sampling == "random":
            return super().sample(count, random)
        returns = None
        for _ in range(self._horizon):
            shocks = self._period(-(-count // 2), random)
            returns = compound(returns, self._mean + np.concatenate([shocks, -shocks])[:count])
        assert returns is not None
        return returns

    def shock_variance(self, weights: Floats) -> float | None:
        if self._freedom is not None and self._freedom <= _LIGHT_TAILS:
            return None
        return self._horizon * float(np.sum((self._root @ weights) ** 2))

    def _period(self, count: int, random: np.random.Generator) -> Floats:
        shocks = random.standard_normal((count, len(self._root))) @ self._root
        if self._freedom is not None:
            shocks *= np.sqrt((self._freedom - 2) / random.chisquare(self._freedom, (count, 1)))
        return shocks

    def _sobol(self, count: int, random: np.random.Generator) -> Floats:
        from scipy.stats import qmc

        width = self._dimensions * self._horizon
        engine = qmc.Sobol(width, bits=_SOBOL_BITS, rng=random.integers(2**63))
        step, parts = max(_SOBOL_CELLS // width, 1), []
        for done in range(0, count, step):
            with warnings.catch_warnings():
                # Any number of scrambled points is unbiased; a power of 2 is only the most even.
                warnings.filterwarnings("ignore", "The balance properties")
                # The middle of each cell, since 0 has no normal quantile.
                points = engine.random(min(step, count - done)) + 0.5 ** (_SOBOL_BITS + 1)
            returns = None
            for period in range(self._horizon):
                shocks = self._from_uniforms(points[:, period :: self._horizon])
                returns = compound(returns, self._mean + shocks)
            assert returns is not None
            parts.append(returns)
        return np.concatenate(parts)

    def _from_uniforms(self, points: Floats) -> Floats:
        shocks = special.ndtri(points[:, -len(self._root) :]) @ self._root
        if self._freedom is not None:
            shocks *= np.sqrt((self._freedom - 2) / special.chdtri(self._freedom, points[:, :1]))
        return shocks
