"""The convex function ``-log F(z)``, where F is a standardised normal distribution function.

Values and gradients are estimates by scipy's randomised lattice rules. Their errors come from
independent repetitions.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import student_quantile

TOP = 6.5
"""Beyond this many deviations a variable is as good as certain to be below its limit."""

_REPEATS = 8
_NEGLIGIBLE = 1e-5
_CURVATURE_DRAWS = 400


class Tangent(NamedTuple):
    """A value and a gradient at `point`, with the half-widths of joint confidence intervals.

    `curvature` is a rough Hessian: enough to choose steps, and no part of any bound.
    """

    point: Floats
    value: float
    value_error: float
    gradient: Floats
    gradient_errors: Floats
    curvature: Floats


class NormalRisk:
    """``-log P(Z <= z)`` for a standard normal Z with this `correlation`."""

    def __init__(self, correlation: Floats, random: np.random.Generator) -> None:
        self._correlation, self._random = correlation, random
        self._draws = random.multivariate_normal(
            np.zeros(len(correlation)), correlation, _CURVATURE_DRAWS, method="eigh"
        )

    def value(self, point: Floats, effort: int) -> float:
        """Return the function at `point`, from integrals of about `effort` points each."""
        return -math.log(max(float(self._probabilities(point, effort, 1)[0]), 1e-300))

    def tangent(self, point: Floats, effort: int, doubt: float) -> Tangent:
        """Estimate the tangent, so that all its intervals hold with probability ``1 - doubt``."""
        live = self._live(point)
        chances = self._probabilities(point, effort, _REPEATS)
        partials = np.zeros((_REPEATS, len(point)))
        for at in live:
            # Fábián 7.5: the density of one variable times the others' conditional distribution.
            rest = live[live != at]
            links = self._correlation[rest, at]
            covariance = self._correlation[np.ix_(rest, rest)] - np.outer(links, links)
            others = self._cdf(point[rest] - links * point[at], covariance, effort, _REPEATS)
            partials[:, at] = stats.norm.pdf(point[at]) * others
        chances = np.maximum(chances, 1e-300)
        found = np.column_stack([-np.log(chances), -partials / chances[:, None]])
        reach = student_quantile(1 - doubt / (2 * len(live) + 2), _REPEATS - 1)
        means, errors = found.mean(0), reach * found.std(0, ddof=1) / math.sqrt(_REPEATS)
        curvature = self._curvature(point, live, float(chances.mean()), means[1:])
        return Tangent(point, float(means[0]), float(errors[0]), means[1:], errors[1:], curvature)

    def _live(self, point: Floats) -> np.ndarray:
        """Return the variables that matter, likeliest to fail first."""
        failures, order = special.ndtr(-point), np.argsort(point)
        return order[failures[order] >= _NEGLIGIBLE * failures.max()]

    def _probabilities(self, point: Floats, effort: int, repeats: int) -> Floats:
        live = self._live(point)
        limits, correlation = point[live], self._correlation[np.ix_(live, live)]
        if limits[0] < 0:
            return self._cdf(limits, correlation, effort * len(live), repeats)
        # Summing the ways to fail first keeps a small chance of failure accurate in its own terms.
        failure = np.zeros(repeats)
        for count in range(1, len(live) + 1):
            signs = np.append(np.ones(count - 1), -1)
            turned = correlation[:count, :count] * np.outer(signs, signs)
            failure += self._cdf(limits[:count] * signs, turned, effort, repeats)
        return 1 - failure

    def _cdf(self, limits: Floats, covariance: Floats, effort: int, repeats: int) -> Floats:
        deviations = np.sqrt(np.diag(covariance))
        kept = np.flatnonzero(limits < TOP * deviations)
        scores = limits[kept] / deviations[kept]
        if len(kept) < 2:
            return np.full(repeats, special.ndtr(scores).prod())
        correlation = covariance[np.ix_(kept, kept)] / np.outer(deviations[kept], deviations[kept])
        found = stats.multivariate_normal.cdf(
            np.tile(scores, (repeats, 1)),
            cov=correlation,
            allow_singular=True,
            maxpts=effort,
            abseps=0,
            rng=self._random,
        )
        return np.atleast_1d(found)

    def _curvature(self, point: Floats, live: np.ndarray, chance: float, slope: Floats) -> Floats:
        """Return the Hessian, with its conditional probabilities from a few fixed draws."""
        correlation = self._correlation[np.ix_(live, live)]
        limits, room = point[live], point[live] - self._draws[:, live]
        mixed = np.zeros_like(correlation)
        for i, j in zip(*np.triu_indices(len(live), 1), strict=True):
            pair, link = [i, j], correlation[i, j]
            inverse = np.array([[1, -link], [-link, 1]]) / (1 - link**2)
            density = math.exp(-limits[pair] @ inverse @ limits[pair] / 2) / math.sqrt(1 - link**2)
            left = room - room[:, pair] @ (inverse @ correlation[pair])
            left[:, pair] = 0
            mixed[i, j] = mixed[j, i] = density / (2 * math.pi) * np.mean(left.min(axis=1) >= 0)
        own = (correlation * mixed).sum(axis=1) / chance - limits * slope[live]
        values, vectors = np.linalg.eigh(
            np.diag(own) - mixed / chance + np.outer(slope[live], slope[live])
        )
        whole = np.zeros_like(self._correlation)
        whole[np.ix_(live, live)] = (vectors * np.abs(values)) @ vectors.T
        return whole
