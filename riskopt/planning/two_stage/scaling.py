"""Units in which a two-stage problem is of order one, as the solver core expects.

Every factor is a power of two, so scaling loses no digits.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from riskopt.errors import SolverError, UnboundedError
from riskopt.planning.two_stage.arrays import NONE, Core, Program, RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.equivalent import solve_whole
from riskopt.risk.distribution import Floats
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget

COST_SIZE = 16.0
"""The size of the scaled objective: large enough for a gap of 1e-8 to be above LP tolerances."""

_PASSES = 4


class Scaled(NamedTuple):
    """An instance without its constant, in which a decision x is ``x / units``.

    A cost of 1 stands for `money`. `start` solves the problem of the means, if that can be solved.
    The random entries have been multiplied by `factors`.
    """

    program: ScenarioProgram
    units: Floats
    money: float
    start: Floats
    factors: Floats


def scaled(program: ScenarioProgram) -> Scaled:
    first, second = program.core[:2]
    early = len(first.cost)
    rows, columns = _equilibrate(program)
    balanced = _rescaled(program.mean(), rows, columns, 1.0)
    size = _typical(*(stage.rhs for stage in balanced.core[:2]), balanced.rhs.amounts.ravel())
    cost = np.append(first.cost, second.cost)
    cost[early + program.cost.columns] += program.probabilities @ program.cost.amounts
    price = _typical(cost * columns)
    start, spent = np.zeros(early), 0.0
    try:
        means = _rescaled(program.mean(), rows / size, columns * size, price * size)
        whole = solve_whole(means, RiskLimits(), Budget())
    except (EmptyError, UnboundedError, SolverError):
        pass
    else:
        solution = np.append(whole.decision, whole.reactions)
        solution[np.abs(solution) < 1e-9] = 0
        start = size * (solution * columns)[:early]
        spent = size * float(np.abs(cost) @ np.abs(solution * columns))
        size *= _typical(solution)
    money = _power_of_two((spent or price * size) / COST_SIZE)
    units = size * columns[:early]
    start = start.clip(first.lower, first.upper) / units
    scales = rows / size, columns * size, money
    return Scaled(_rescaled(program, *scales), units, money, start, _factors(program.core, *scales))


def _power_of_two(value: float) -> float:
    return float(2.0 ** np.round(np.log2(value)))


def _typical(*arrays: Floats) -> float:
    """Return the size of the entries that are not zero, which a few giants do not set."""
    sizes = np.abs(np.concatenate(arrays))
    return _power_of_two(float(np.quantile(sizes[sizes > 0], 0.75))) if sizes.any() else 1.0


def _equilibrate(program: ScenarioProgram) -> tuple[Floats, Floats]:
    """Return factors for the rows and columns of both stages that bring the entries near one."""
    first, second, technology, _, rows, columns = program.core
    blocks: list[list[sparse.csr_array | None]] = [
        [first.matrix, None],
        [technology, second.matrix],
    ]
    whole = abs(sparse.csr_array(sparse.block_array(blocks)))
    inner = (rows != NONE) & (columns != NONE)
    sizes = np.abs(program.values[:, inner]).max(axis=0)
    places = (rows[inner] + len(first.rhs), columns[inner])
    entries = whole.maximum(sparse.csr_array((sizes, places), shape=whole.shape)).tocoo()
    entries.eliminate_zeros()
    logs = np.log2(entries.data)
    across: Floats = np.zeros(whole.shape[1])
    for _ in range(_PASSES):
        down = -_means(entries.row, logs + across[entries.col], whole.shape[0])
        across = -_means(entries.col, logs + down[entries.row], len(across))
    return 2.0 ** np.round(down), 2.0 ** np.round(across)


def _means(groups: np.ndarray, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, None, count), 1)


def _rescaled(
    program: ScenarioProgram, rows: Floats, columns: Floats, money: float
) -> ScenarioProgram:
    """Multiply the rows by `rows`, and count variables in `columns` and costs in `money`."""
    core = program.core
    top, bottom = np.split(rows, [len(core.first.rhs)])
    left, right = np.split(columns, [len(core.first.cost)])
    factors = _factors(core, rows, columns, money)
    stages = _stage(core.first, top, left, money), _stage(core.second, bottom, right, money)
    core = Core(*stages, _matrix(core.technology, bottom, left), 0.0, core.rows, core.columns)
    return ScenarioProgram(core, program.probabilities, program.values * factors)


def _factors(core: Core, rows: Floats, columns: Floats, money: float) -> Floats:
    # A cost's row and a right-hand side's column are -1, which picks the appended factor.
    down = np.append(rows[len(core.first.rhs) :], 1 / money)
    return down[core.rows] * np.append(columns, 1)[core.columns]


def _stage(stage: Program, rows: Floats, columns: Floats, money: float) -> Program:
    return Program(
        stage.cost * columns / money,
        _matrix(stage.matrix, rows, columns),
        stage.rhs * rows,
        stage.below * rows,
        stage.above * rows,
        stage.lower / columns,
        stage.upper / columns,
    )


def _matrix(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    values = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
