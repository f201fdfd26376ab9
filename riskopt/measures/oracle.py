"""Cuts from any measure's value and gradient, and checks that the two can be believed.

The bound of a solve is only as true as its cuts. So a measure from outside riskopt is watched:
each tangent must lie below the measure at every point seen, and at points tried for the purpose.
"""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from riskopt.errors import InputError
from riskopt.measures.base import RiskMeasure
from riskopt.risk.distribution import Floats
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import BreakdownError, Curved, Cuts, Hinged, Hinges, Oracle
from riskopt.solvers.scenarios import ScenarioMatrix, weighted_gram

_TOLERANCE = 1e-9
_STEPS = (1e-5, 1e-3, 1e-1, 1.0)
_REMEMBERED = 200


class _Tangent(NamedTuple):
    """A measure's value and gradient at some returns."""

    returns: Floats
    value: float
    gradient: Floats


def value_of(measure: RiskMeasure, returns: Floats, probabilities: Floats) -> float:
    value = measure.value(_locked(returns), _locked(probabilities))
    if np.ndim(value) or value is None or not np.isfinite(value):
        raise InputError(
            f"The value of {type(measure).__name__} must be one finite number, not {value!r}."
        )
    return float(value)


def tangent_of(measure: RiskMeasure, returns: Floats, probabilities: Floats) -> _Tangent:
    gradient = np.asarray(measure.gradient(_locked(returns), _locked(probabilities)), dtype=float)
    if gradient.shape != returns.shape or not np.isfinite(gradient).all():
        raise InputError(
            f"The gradient of {type(measure).__name__} must be a finite number for each of the "
            f"{len(returns):,} scenarios. It has the shape {gradient.shape}, and "
            f"{np.count_nonzero(~np.isfinite(gradient))} entries that are not finite."
        )
    return _Tangent(returns, value_of(measure, returns, probabilities), gradient)


def _locked(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


def is_own(measure: RiskMeasure) -> bool:
    """Say whether riskopt's tests vouch for the measure, so that no solve need watch it."""
    return type(measure).__module__.startswith(f"{__package__}.")


@dataclass(frozen=True, eq=False)
class MeasureOracle:
    """The measure of ``outcomes x size - hurdle``, divided by `unit`."""

    measure: RiskMeasure
    matrix: ScenarioMatrix
    probabilities: Floats
    hurdle: Floats | float
    size: float
    unit: float

    def _returns(self, point: Floats) -> Floats:
        return self.size * self.matrix.outcomes(point) - self.hurdle

    def _tangent(self, point: Floats) -> _Tangent:
        return tangent_of(self.measure, self._returns(point), self.probabilities)

    def _cut(self, point: Floats, tangent: _Tangent) -> Cuts:
        slope = self.matrix.weighted_slope(tangent.gradient) * (self.size / self.unit)
        return Cuts(slope[None], np.array([tangent.value / self.unit - slope @ point]))

    def __call__(self, point: Floats) -> Cuts:
        return self._cut(point, self._tangent(point))


class _HingedOracle(MeasureOracle, Hinged):
    def hinges(self) -> Hinges:
        hinges = self.measure._hinges(self.probabilities)
        assert hinges is not None and (hinges.running or self.size == self.unit)
        target = np.broadcast_to(self.hurdle / self.size, self.matrix.count)
        centre = 0.0 if hinges.centre is None else hinges.centre @ target
        return hinges._replace(
            target=target - centre, running=hinges.running * self.size / self.unit
        )


@dataclass(frozen=True, eq=False)
class _CurvedOracle(MeasureOracle, Curved):
    _known: dict[bytes, Floats] = field(default_factory=dict)

    def hessian(self, point: Floats, variables: Indices, *, near: bool) -> Floats:
        returns, columns = self._returns(point), self.matrix.columns(variables)
        if (curvature := self.measure._curvature(returns, self.probabilities)) is None:
            raise BreakdownError
        weights, centre = curvature
        shares = weights / weights.sum()
        # Where the shares stay the same, as for volatility, so does the covariance.
        if (key := shares.astype(np.float32).tobytes() + variables.tobytes()) not in self._known:
            mean, total = centre @ columns, shares @ columns
            self._known.clear()
            self._known[key] = (
                weighted_gram(columns, shares)
                + np.outer(mean, mean - total)
                - np.outer(total, mean)
            )
        hessian, deviations = self._known[key], returns - centre @ returns
        if near and (variance := shares @ deviations**2) > 0:
            pulls = shares * deviations
            along = (pulls - pulls.sum() * centre) @ columns
            hessian = hessian - np.outer(along, along / variance)
        return hessian * (weights.sum() * self.size**2 / self.unit)


class _HingedAndCurvedOracle(_HingedOracle, _CurvedOracle):
    """A curve, with hinges to fall back on where Newton steps overshoot."""


def oracle_for(
    measure: RiskMeasure,
    matrix: ScenarioMatrix,
    probabilities: Floats,
    hurdle: Floats | float,
    size: float,
    unit: float,
) -> Oracle:
    """Return the fastest oracle that the measure allows. The arguments are `MeasureOracle`'s."""
    kind: type[MeasureOracle] = MeasureOracle
    is_curved = type(measure)._curvature is not RiskMeasure._curvature
    if not is_own(measure):
        kind = WatchedOracle
    elif not np.any(hurdle) and (own := measure._oracle(matrix)):
        return own
    elif type(measure)._hinges is not RiskMeasure._hinges:
        kind = _HingedAndCurvedOracle if is_curved else _HingedOracle
    elif is_curved:
        kind = _CurvedOracle
    return kind(measure, matrix, probabilities, hurdle, size, unit)


@dataclass(frozen=True, eq=False)
class WatchedOracle(MeasureOracle):
    """Raises `InputError` as soon as a cut is seen to lie above the measure."""

    _seen: deque[tuple[Floats, Floats, float]] = field(
        default_factory=lambda: deque(maxlen=_REMEMBERED)
    )
    _calls: Iterator[int] = field(default_factory=lambda: itertools.count(1))
    _random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def __call__(self, point: Floats) -> Cuts:
        tangent = self._tangent(point)
        cut, value = self._cut(point, tangent), tangent.value / self.unit
        self._seen.append((point, cut.slopes[0], value))
        points, slopes, values = map(np.array, zip(*self._seen, strict=True))
        steps, slack = points - point, _TOLERANCE * (1 + abs(value))
        for rival in np.flatnonzero(value + steps @ cut.slopes[0] > values + slack):
            self._compare(tangent, self._tangent(points[rival]).returns)
        for rival in np.flatnonzero(values - (steps * slopes).sum(axis=1) > value + slack):
            self._compare(self._tangent(points[rival]), tangent.returns)
        if next(self._calls).bit_count() == 1:
            self.examine(point)
        return cut

    def examine(self, point: Floats) -> None:
        """Try the tangent at `point` on both sides of it, near and far."""
        tangent, matrix = self._tangent(point), self.matrix
        for _ in range(3):
            other = np.zeros(len(point))
            other[self._random.integers(matrix.width, size=3)] = self._random.dirichlet([1, 1, 1])
            direction = self._returns(other / other.sum()) - tangent.returns
            for step in _STEPS:
                self._compare(tangent, tangent.returns + step * direction)
                # A long step back could leave the returns on which the measure is defined.
                if step < 0.01:
                    self._compare(tangent, tangent.returns - step * direction)

    def _compare(self, tangent: _Tangent, returns: Floats) -> None:
        measure, step = self.measure, returns - tangent.returns
        slack = _TOLERANCE * (self.unit + abs(tangent.value))
        value = value_of(measure, returns, self.probabilities)
        if (promised := tangent.value + tangent.gradient @ step) <= value + slack:
            return
        name, shares = type(measure).__name__, np.linspace(0, 1, 17)
        values = [value_of(measure, tangent.returns + s * step, self.probabilities) for s in shares]
        if (np.array(values) - (1 - shares) * values[0] - shares * values[-1]).max() > slack or (
            np.diff(values, 2).min() < -slack
        ):
            raise InputError(
                f"The measure {name} is not convex: a mix of two portfolios is riskier than the "
                "two are on average. No optimum can be proven for it."
            )
        raise InputError(
            f"The gradient of {name} disagrees with its value: it implies at least "
            f"{promised:.10g} where the value is {value:.10g}. It must be the derivative by each "
            "scenario's return, probabilities included, of a convex function."
        )
