"""A sum of squares as the objective: the master becomes a quadratic program."""

import warnings

import numpy as np

from riskopt.errors import SolverError
from riskopt.risk.distribution import Floats
from riskopt.solvers.master import Region
from riskopt.solvers.problem import Squares
from riskopt.solvers.search import Search, Steps

CLARABEL_OPTIONS = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}

_POLISH_ROUNDS = 50
_ROUNDING = 1e-12


class QuadraticSteps(Steps):
    """Query at the minimiser of the quadratic objective under the cuts of the limits."""

    def __init__(self, squares: Squares) -> None:
        self._squares = squares

    def idle_solves(self, size: int) -> int | None:
        return None

    def relax(self, search: Search) -> tuple[Floats, float]:
        search.master.solve()  # The simplex method is the better judge of an empty region.
        cuts = search.master.cuts(search.caps)
        region = search.region.below(cuts.slopes, -cuts.intercepts)
        point = _minimise(self._squares, region)
        # The tangent plane lies below the objective, so its minimum is a bound that owes nothing
        # to the accuracy of the quadratic solver.
        gradient = self._squares.gradient(point)
        size = max(np.abs(gradient).max(), _ROUNDING)
        search.master.price(gradient / size)
        lowest = size * search.master.solve()[1]
        return point, max(self._squares.value(point) + lowest - float(gradient @ point), 0.0)


def _minimise(squares: Squares, region: Region) -> Floats:
    import cvxpy as cp

    matrix, identity = region.dense(), np.eye(len(region.lower))
    slopes = np.vstack([matrix, identity])
    lower = np.append(region.row_lower, region.lower)
    upper = np.append(region.row_upper, region.upper)
    fixed = lower == upper
    capped, floored = ~fixed & np.isfinite(upper), ~fixed & np.isfinite(lower)
    rows = np.vstack([slopes[fixed], slopes[capped], -slopes[floored]])
    caps = np.concatenate([upper[fixed], upper[capped], -lower[floored]])
    count = int(fixed.sum())

    point = cp.Variable(len(identity))
    inequalities = rows[count:] @ point <= caps[count:]
    program = cp.Problem(
        cp.Minimize(cp.sum_squares(squares.factor @ point - squares.target)),
        [rows[:count] @ point == caps[:count], inequalities],
    )
    with warnings.catch_warnings():
        # An answer short of these tolerances is polished, and its gap is measured.
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            program.solve(solver=cp.CLARABEL, **CLARABEL_OPTIONS)
        except cp.SolverError as error:
            raise SolverError(f"The quadratic solver failed: {error}") from None
    if point.value is None:
        raise SolverError(f"The quadratic solver stopped with status {program.status!r}.")
    slack = caps[count:] - rows[count:] @ point.value
    active = np.append(np.ones(count, dtype=bool), inequalities.dual_value > slack)
    polished = _polish(squares, rows, caps, active, point.value)
    better = region.contains(polished) and (
        squares.value(polished) <= squares.value(point.value) + 1e-9
    )
    return region.snapped(polished if better else point.value)


def _polish(
    squares: Squares, rows: Floats, caps: Floats, active: np.ndarray, point: Floats
) -> Floats:
    """Move an interior-point answer to the exact minimiser on its face of ``rows @ z <= caps``."""
    for _ in range(_POLISH_ROUNDS):
        left, singular, right = np.linalg.svd(rows[active])
        rank = int(np.sum(singular > 1e-10 * singular[0]))
        shortfall = left[:, :rank].T @ (caps[active] - rows[active] @ point)
        goal = point + right[:rank].T @ (shortfall / singular[:rank])
        along = right[rank:].T
        residual = squares.target - squares.factor @ goal
        goal += along @ np.linalg.lstsq(squares.factor @ along, residual, rcond=1e-7)[0]

        room, advance = np.maximum(caps - rows @ point, 0), rows @ (goal - point)
        blocking = np.flatnonzero(~active & (advance > room + _ROUNDING))
        if not len(blocking):
            return goal
        shares = room[blocking] / advance[blocking]
        point = point + shares.min() * (goal - point)
        active[blocking[shares.argmin()]] = True
    return point
