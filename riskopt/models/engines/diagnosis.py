"""Why no portfolio meets the constraints."""

from riskopt.errors import InfeasibleError, SolverError
from riskopt.models.criteria import Limit, MeanLoss
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.feasible_set import DOMINANCE, FeasibleSet, holds
from riskopt.phrases import joined, option, share
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

_SECONDS = 30.0


def diagnose(feasible: FeasibleSet) -> InfeasibleError:
    """Blame the first limit that cannot be met under those before it, and say what can be had."""
    engine = CuttingEngine(feasible, "auto", Budget(time_limit=_SECONDS))
    limits = feasible.limits
    try:
        engine.minimize(MeanLoss(), [], gap=1.0)
    except EmptyError:
        return InfeasibleError(
            "Infeasible: no weights that are either zero or at least "
            + option("min_position")
            + " ("
            + share(feasible.min_position)
            + ") lie within the weight bounds and sum to "
            + share(feasible.budget[1])
            + "."
        )
    try:
        for position, limit in enumerate(limits):
            best = engine.minimize(limit.criterion, limits[:position], gap=None)
            if holds(limit, best.portfolio):
                continue
            if best.status != Status.OPTIMAL and best.bound <= limit.cap:
                break
            reach = best.value if best.status == Status.OPTIMAL else best.bound
            return InfeasibleError(_explanation(limit, reach, best.status, limits[:position]))
    except (EmptyError, SolverError):
        pass  # The infeasibility is proven already. Only its explanation is out of reach.
    return InfeasibleError(
        "Infeasible: no portfolio meets " + joined(", ", _settings(limits)) + " together."
    )


def _explanation(limit: Limit, reach: float, status: Status, earlier: list[Limit]) -> str:
    criterion = limit.criterion
    attainable, asked = limit.compare(reach)
    if status != Status.OPTIMAL:
        attainable += " at best"
    given = joined(", ", ["Given the weight bounds", *_settings(earlier), ""])
    if limit is DOMINANCE:
        return (
            "Infeasible: no portfolio dominates this benchmark; the scaled model gives the closest "
            "(ssd-scaled, ScaledSSD). " + given + "its margin is " + attainable + " a period."
        )
    extreme, side = ("lowest", "at most") if criterion.sign > 0 else ("highest", "at least")
    need = limit.setting + f" needs the {criterion.describe()} to be {side} " + asked
    best = given + f"the {extreme} attainable {criterion.label} is " + attainable
    return "Infeasible: " + need + ". " + best + "."


def _settings(limits: list[Limit]) -> list[str]:
    return list(dict.fromkeys(limit.setting for limit in limits))
