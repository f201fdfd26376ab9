"""The equivalent linear program: every scenario's variables and rows in one HiGHS model."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from riskopt.errors import InputError, SolverError, UnboundedError
from riskopt.planning.two_stage.arrays import Changes, RiskLimits, ScenarioProgram
from riskopt.risk.distribution import Floats
from riskopt.solvers import highs
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget

MAX_ENTRIES = 20_000_000

_Status = highs.ModelStatus
_SETTLED = (
    _Status.kOptimal,
    _Status.kInfeasible,
    _Status.kUnbounded,
    _Status.kUnboundedOrInfeasible,
)
AS_SHIPPED: dict[str, float | str] = {"presolve": "choose", "simplex_scale_strategy": 2}


class Whole(NamedTuple):
    """The optimum: `reactions` are the second-stage variables, scenarios by columns."""

    decision: Floats
    reactions: Floats
    costs: Floats
    pivots: int


def solve_whole(instance: ScenarioProgram, limits: RiskLimits, budget: Budget) -> Whole:
    """Return the optimum, with each scenario's second-stage cost."""
    model = highs.new_model(**AS_SHIPPED, time_limit=budget.seconds_left)
    fill(model, instance, limits)
    status = settle(model, budget)
    if status != _Status.kOptimal:
        # Presolve cannot always tell an empty problem from an unbounded one.
        width = model.getNumCol()
        model.changeColsCost(width, np.arange(width, dtype=np.int32), np.zeros(width))
        raise UnboundedError if settle(model, budget) == _Status.kOptimal else EmptyError
    early, late = len(instance.core.first.cost), len(instance.core.second.cost)
    values = np.array(model.getSolution().col_value)
    reactions = values[early : early + instance.count * late].reshape(-1, late)
    costs = (_per_scenario(instance.core.second.cost, instance.cost) * reactions).sum(axis=1)
    return Whole(values[:early], reactions, costs, model.getInfo().simplex_iteration_count)


def settle(model: Any, budget: Budget) -> Any:
    """Return a status that settles the program, by the other algorithm if the first gives up."""
    for solver in ("choose", "ipm"):
        model.clearSolver()
        model.setOptionValue("solver", solver)
        model.run()
        status = model.getModelStatus()
        if status == _Status.kTimeLimit:
            raise SolverError(
                f"The time limit of {budget.time_limit:g} s passed before HiGHS had solved the "
                "equivalent LP. Raise the limit, or use the method auto."
            )
        if status in _SETTLED:
            return status
    raise highs.failure(model)


def entry_count(instance: ScenarioProgram, limits: RiskLimits) -> int:
    """Return roughly how many entries the program's matrix has."""
    core = instance.core
    each = core.second.matrix.nnz + core.technology.nnz + len(core.rows)
    return instance.count * (each + 3 * instance.count * (limits.benchmark is not None))


def fill(model: Any, instance: ScenarioProgram, limits: RiskLimits) -> None:
    """Write the program into an empty model, without the constant of its objective."""
    first, second, technology = instance.core[:3]
    count, late, early = instance.count, len(second.cost), len(first.cost)
    if (entries := entry_count(instance, limits)) > MAX_ENTRIES:
        raise InputError(
            f"The equivalent LP would have about {entries:,} entries, and the limit is "
            f"{MAX_ENTRIES:,}. Use the method auto."
        )
    costs = _per_scenario(second.cost, instance.cost)
    model.addVars(early, first.lower, first.upper)
    model.addVars(count * late, np.tile(second.lower, count), np.tile(second.upper, count))
    cost = np.append(first.cost, instance.probabilities[:, None] * costs)
    model.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    _add_rows(model, first.matrix, first.rhs + first.below, first.rhs + first.above)

    links = _stacked(technology, instance.technology, count, 0)
    diagonal = _stacked(second.matrix, instance.recourse, count, late)
    rhs = np.tile(second.rhs, (count, 1))
    rhs[:, instance.rhs.rows] += instance.rhs.amounts
    _add_rows(model, sparse.hstack([links, diagonal]), rhs + second.below, rhs + second.above)
    if limits.any:
        _add_limits(model, instance, limits, costs)


def _per_scenario(cost: Floats, changes: Changes) -> Floats:
    costs = np.tile(cost, (len(changes.amounts), 1))
    costs[:, changes.columns] += changes.amounts
    return costs


def _stacked(matrix: sparse.csr_array, changes: Changes, count: int, step: int) -> sparse.coo_array:
    """Return each scenario's matrix under the one before, and `step` columns to its right."""
    base, scenario = matrix.tocoo(), np.arange(count)[:, None]
    height, width = matrix.shape
    rows = np.concatenate([base.row, changes.rows]) + height * scenario
    columns = np.concatenate([base.col, changes.columns]) + step * scenario
    values = np.hstack([np.tile(base.data, (count, 1)), changes.amounts])
    shape = (count * height, width + step * (count - 1))
    return sparse.coo_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def _add_rows(model: Any, matrix: Any, lower: Floats, upper: Floats) -> None:
    rows = sparse.csr_array(matrix)
    rows.eliminate_zeros()
    model.addRows(rows.shape[0], lower.ravel(), upper.ravel(), *highs.packed(rows))


def _add_limits(model: Any, instance: ScenarioProgram, limits: RiskLimits, costs: Floats) -> None:
    """Add a column for each scenario's total cost, and limit its excess over some thresholds."""
    count, first = instance.count, instance.core.first
    chances = instance.probabilities / instance.probabilities.sum()
    identity, none = sparse.eye_array(count), np.full(count, -np.inf)
    totals = model.getNumCol()
    model.addVars(count, none, -none)
    spread = sparse.block_diag(list(costs[:, None]))
    definition = sparse.hstack(
        [sparse.coo_array(np.tile(first.cost, (count, 1))), spread, -identity]
    )
    _add_rows(model, definition, np.zeros(count), np.zeros(count))

    def limit_excess(low: float, high: float, price: float, cap: float) -> None:
        """Require ``price x t + E[max(total - t, 0)] <= cap`` for a t from `low` to `high`."""
        start = model.getNumCol()
        model.addVars(count + 1, np.append(low, np.zeros(count)), np.append(high, -none))
        own = np.arange(count)
        columns = np.column_stack([totals + own, np.full(count, start), start + 1 + own]).ravel()
        rows = sparse.csr_array((np.tile([1.0, -1, -1], count), columns, 3 * np.arange(count + 1)))
        _add_rows(model, rows, none, np.zeros(count))
        model.addRow(
            -np.inf, cap, count + 1, start + np.arange(count + 1), np.append(price, chances)
        )

    if limits.max_cvar is not None:
        share = 1 - limits.level
        limit_excess(-np.inf, np.inf, share, share * limits.max_cvar)
    if limits.benchmark is not None:
        for threshold in np.unique(limits.benchmark):
            theirs = chances @ np.maximum(limits.benchmark - threshold, 0)
            limit_excess(threshold, threshold, 0.0, theirs)
