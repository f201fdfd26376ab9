"""A linear program with a joint chance constraint, and the small LPs that model it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from riskopt.planning.cash_matching.normal import TOP, Tangent
from riskopt.planning.two_stage.equivalent import AS_SHIPPED, settle
from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.polyhedron import Indices
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget
from riskopt.solvers.projection import shortest_step


class Mixture(NamedTuple):
    """An optimum of the inner approximation, with the prices of the scores."""

    decision: Floats
    risk: float
    prices: Floats


class ChanceProgram(NamedTuple):
    """Minimise ``cost @ v`` over ``v >= 0`` and ``rows @ v <= caps``, while all goes well.

    All goes well if ``Z[owners[j]] <= links[j] @ v + offsets[j]`` for every j, where Z is standard
    normal with this `correlation`. The least right-hand side of each Z is its *score*, and minus
    the logarithm of the probability is the *risk*.
    """

    cost: Floats
    rows: Floats
    caps: Floats
    links: Floats
    offsets: Floats
    owners: Indices
    correlation: Floats

    def scores(self, decision: Floats) -> Floats:
        scores = np.full(len(self.correlation), TOP)
        np.minimum.at(scores, self.owners, self.links @ decision + self.offsets)
        return scores

    def within(self, outlay: float) -> "ChanceProgram":
        """Return the program with its cost at most `outlay`."""
        if np.isinf(outlay):
            return self
        return self._replace(
            rows=np.vstack([self.rows, self.cost]), caps=np.append(self.caps, outlay)
        )

    def _system(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return rows and caps in v and further variables w, where the scores are `scores` @ w."""
        padding = np.zeros((len(self.rows), scores.shape[1]))
        rows = np.block([[-self.links, scores[self.owners]], [self.rows, padding]])
        return rows, np.append(self.offsets, self.caps)

    def separately(self, floor: float | None) -> Floats:
        """Return the cheapest decision with no score below `floor`, or that with the best worst."""
        rows, caps = self._system(np.ones((len(self.correlation), 1)))
        if floor is None:
            model = _solved(np.append(0 * self.cost, -1), rows, caps, [-np.inf], [TOP])
        else:
            model = _solved(np.append(self.cost, 0), rows, caps, [floor], [floor])
        return self._decision(model)

    def mixture(self, columns: Floats, risks: Floats, max_risk: float | None = None) -> Mixture:
        """Solve the inner approximation (Fábián 7.14), in which the scores mix known `columns`.

        It minimises the risk or, under a `max_risk`, the cost. By convexity the true risk is no
        higher than that of the mixture.
        """
        rows, caps = self._system(columns.T)
        none, unit = 0 * self.cost, max(float(risks.min()), 1e-6)
        total, risk = np.append(none, np.ones(len(risks))), np.append(none, risks / unit)
        rows, caps, cost = np.vstack([rows, total, -total]), np.append(caps, [1, -1]), risk
        if max_risk is not None:
            rows, caps = np.vstack([rows, risk]), np.append(caps, max_risk / unit)
            cost = np.append(self.cost, 0 * risks)
        model = _solved(cost, rows, caps, 0 * risks, np.full(len(risks), np.inf))
        solution = model.getSolution()
        prices = np.bincount(self.owners, solution.row_dual[: len(self.owners)]) * unit
        return Mixture(self._decision(model), float(risk @ solution.col_value) * unit, prices)

    def bound(
        self, tangents: Sequence[Tangent], floor: float, max_risk: float | None = None
    ) -> tuple[float, Floats]:
        """Bound the risk from below or, under a `max_risk`, the cost, for scores above `floor`.

        This is Fábián's probabilistic bound (10.10), with the best multipliers for all the
        tangents in place of the master's prices for one, and with each component's own error.
        The decision at which the bound is attained comes with it.
        """
        size, unit = len(self.correlation), max(tangents[-1].value, 1e-6)
        rows, caps = self._system(np.eye(size, size + 1))
        for point, value, value_error, gradient, errors, _ in tangents:
            # The distance from the point is convex, so on the box it lies below its chord.
            at_floor, at_top = np.abs(floor - point), np.abs(TOP - point)
            chord = (at_top - at_floor) / (TOP - floor)
            level = value - value_error - gradient @ point - errors @ (at_floor - chord * floor)
            slopes = np.concatenate([0 * self.cost, (gradient - errors * chord) / unit, [-1]])
            rows, caps = np.vstack([rows, slopes]), np.append(caps, -level / unit)
        lower = np.append(np.full(size, floor), 0)
        upper = np.append(np.full(size, TOP), np.inf if max_risk is None else max_risk / unit)
        cost = np.append(self.cost, np.zeros(size + 1))
        if max_risk is None:
            cost = np.append(0 * cost[1:], unit)
        scale = unit if max_risk is None else 1.0
        model = _solved(cost / scale, rows, caps, lower, upper)
        return float(model.getObjectiveValue()) * scale, self._decision(model)

    def newton_step(self, decision: Floats, tangent: Tangent, floor: float) -> Floats | None:
        """Return the decision that minimises the quadratic model of the risk around `tangent`."""
        width, size, scores = len(decision), len(tangent.point), tangent.point
        rows, caps = self._system(np.eye(size))
        # The model knows nothing of scores that are far above the others, so it may not spend them.
        trusted = np.maximum(np.minimum(scores - 0.5, scores.min() + 1.2), floor)
        rows = np.vstack([rows, -np.eye(width + size)])
        caps = np.concatenate([caps, np.zeros(width), -np.minimum(trusted, scores)])
        unit = max(float(np.abs(tangent.gradient).max()), 1e-300)
        curvature = linalg.block_diag(np.zeros((width, width)), tangent.curvature / unit)
        curvature += np.diag(np.repeat([1e-2, 1e-4], [width, size]))
        whiten = np.linalg.inv(np.linalg.cholesky(curvature)).T
        slope = np.append(0 * decision, tangent.gradient / unit)
        free = np.append(decision, scores) - whiten @ (slope @ whiten)
        room = caps - rows @ free
        step = 0 * free if room.min() >= 0 else shortest_step(rows @ whiten, room)
        return None if step is None else (free + whiten @ step)[:width]

    def _decision(self, model: Any) -> Floats:
        return np.maximum(model.getSolution().col_value[: len(self.cost)], 0.0)


def _solved(cost: Floats, rows: Floats, caps: Floats, lower: Any, upper: Any) -> Any:
    """Minimise over ``rows @ y <= caps``. The bounds are those of the last variables."""
    model, free = highs.new_model(**AS_SHIPPED), len(cost) - len(lower)
    lower, upper = np.append(np.zeros(free), lower), np.append(np.full(free, np.inf), upper)
    model.addVars(len(cost), lower, upper)
    model.changeColsCost(len(cost), np.arange(len(cost)), cost)
    model.addRows(len(caps), np.full(len(caps), -np.inf), caps, *highs.packed(rows))
    if settle(model, Budget()) != highs.ModelStatus.kOptimal:
        raise EmptyError
    return model
