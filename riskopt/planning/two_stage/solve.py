"""Solve a two-stage problem whose scenarios can be listed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskopt.errors import InfeasibleError, InputError, SolverError, UnboundedError
from riskopt.planning.recourse.oracles import Recourse
from riskopt.planning.two_stage.arrays import RiskLimits, ScenarioProgram
from riskopt.planning.two_stage.decomposition import FirstStageAnswer, Work, decompose
from riskopt.planning.two_stage.equivalent import solve_whole
from riskopt.planning.two_stage.problem import TwoStageProblem, listed
from riskopt.planning.two_stage.scaling import scaled
from riskopt.risk.distribution import Floats, as_vector
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_number
from riskopt.solvers.options import SolveOptions
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

METHODS = ("auto", "level", "cuts", "multicut", "lp")
DEFAULT_GAP = 1e-8
MAX_FIRST_STAGE = 2000


@dataclass(frozen=True)
class TwoStageOptions(SolveOptions):
    """How to solve; see `solve_two_stage`."""

    methods = METHODS


@dataclass(frozen=True, eq=False)
class TwoStageResult:
    """The best first-stage decision found.

    Attributes
    ----------
    status
        ``optimal``, or the limit that ended the solve: ``time_limit``, ``iteration_limit`` or
        ``precision_limit``.
    objective, bound, gap
        The expected cost of `decision`, a lower bound on the optimum, and their difference.
    costs, probabilities
        The total cost in each scenario, and its probability.
    work
        Counts: `iterations`, `evaluations`, `lp_solves`, `pivots` and `bunched`.
    """

    status: str
    objective: float
    bound: float
    gap: float
    decision: pd.Series
    costs: Floats
    probabilities: Floats
    method: str
    work: Work
    notes: tuple[str, ...]


def solve_two_stage(
    problem: TwoStageProblem,
    *,
    max_cvar: float | None = None,
    level: float = DEFAULT_LEVEL,
    benchmark: ArrayLike | None = None,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> TwoStageResult:
    """Minimise the expected total cost.

    Parameters
    ----------
    max_cvar, level
        The most that the total cost may average in the dearest ``1 - level`` of cases.
    benchmark
        A cost for each scenario. No tail of the total cost may be dearer than the same tail of
        this one, so that every risk-averse payer prefers the decision.
    method
        ``auto`` is level decomposition with on-demand accuracy, and ``level`` is the same with
        exact evaluations. ``cuts`` and ``multicut`` are L-shaped decomposition with one cut a
        round and one a scenario. ``lp`` gives the equivalent LP to HiGHS.
    gap
        The gap at which to stop, relative to the objective; 1e-8 if unset.
    time_limit
        Seconds, checked between iterations.

    Raises
    ------
    InfeasibleError, UnboundedError
        If there is no optimum.
    """
    settings = TwoStageOptions(method, gap, time_limit, max_iterations)
    check_level(level)
    program = listed(problem)
    limits = RiskLimits(None if max_cvar is None else check_number(max_cvar, "max_cvar"), level)
    if benchmark is not None:
        theirs = as_vector(benchmark, "benchmark")
        if len(theirs) != program.count:
            raise InputError(
                f"The benchmark has {len(theirs)} costs for {program.count} scenarios."
            )
        limits = limits._replace(benchmark=theirs)
    answer = solve(program, limits, settings)
    objective, costs = totals(program, answer.decision, answer.costs)
    bound = min(answer.bound + program.core.constant, objective)
    return TwoStageResult(
        status=str(answer.status),
        objective=objective,
        bound=bound,
        gap=objective - bound,
        decision=labelled(problem, answer.decision),
        costs=costs,
        probabilities=program.probabilities,
        method=method,
        work=answer.work,
        notes=problem.notes,
    )


def labelled(problem: TwoStageProblem, decision: Floats) -> pd.Series:
    names = problem.first.names
    return pd.Series(decision, None if names is None else list(names), name="decision")


def totals(program: ScenarioProgram, decision: Floats, costs: Floats) -> tuple[float, Floats]:
    """Return the objective and each scenario's total cost, from its second-stage cost."""
    today = program.core.constant + float(program.core.first.cost @ decision)
    return today + float(program.probabilities @ costs), today + costs


def second_stage_costs(program: ScenarioProgram, decision: Floats) -> Floats:
    """Return each scenario's second-stage cost, infinite where there is no solution."""
    problem, units, money, *_ = scaled(program)
    return money * Recourse(problem, on_demand=False).evaluate(decision / units)


class RiskLimitError(InfeasibleError):
    """Some decisions are feasible, but none within the limits on risk."""


def solve(
    program: ScenarioProgram,
    limits: RiskLimits,
    settings: TwoStageOptions,
    start: Floats | None = None,
) -> FirstStageAnswer:
    """Return the method's answer, or say why there is none."""
    budget = Budget(settings.time_limit, settings.max_iterations)
    try:
        return _answer(program, limits, settings, budget, start)
    except UnboundedError:
        raise UnboundedError(
            "The problem is unbounded: its cost can be made as low as one likes. Look for a "
            "missing bound or row, or a cost of the wrong sign."
        ) from None
    except EmptyError:
        if limits.any and _is_feasible(program, settings, budget):
            raise RiskLimitError(
                "The problem is infeasible: no decision meets the limits on risk. Loosen them."
            ) from None
        raise InfeasibleError(
            "The problem is infeasible: no decision meets the first stage's constraints and "
            "leaves every scenario a solution. Loosen a constraint, or add a costly way out."
        ) from None


def _is_feasible(program: ScenarioProgram, settings: TwoStageOptions, budget: Budget) -> bool:
    try:
        _answer(program.without_costs(), RiskLimits(), settings, budget, None)
    except EmptyError:
        return False
    return True


def _answer(
    program: ScenarioProgram,
    limits: RiskLimits,
    settings: TwoStageOptions,
    budget: Budget,
    start: Floats | None,
) -> FirstStageAnswer:
    if settings.method == "lp":
        problem, units, money, *_ = scaled(program)
        whole = solve_whole(problem, limits.moved(program.core.constant, 1 / money), budget)
        value = totals(problem, whole.decision, whole.costs)[0] * money
        work = Work(0, 0, 1, whole.pivots, 0)
        return FirstStageAnswer(
            whole.decision * units + 0.0, whole.costs * money, value, Status.OPTIMAL, work
        )
    if (size := len(program.core.first.cost)) > MAX_FIRST_STAGE:
        raise InputError(
            f"The first stage has {size:,} variables, and decomposition takes at most "
            f"{MAX_FIRST_STAGE:,}. Use the method lp."
        )
    gap = DEFAULT_GAP if settings.gap is None else settings.gap
    answer = decompose(program, limits, settings.method, gap, budget, start)
    value = totals(program, answer.decision, answer.costs)[0] - program.core.constant
    size_of_costs = np.abs(program.core.first.cost) @ np.abs(answer.decision)
    if answer.bound - value > 1e-6 * (size_of_costs + np.abs(answer.costs).max()) + 1e-9:
        raise SolverError("Rounding has spoilt the bound on the optimum. Use the method lp.")
    return answer
