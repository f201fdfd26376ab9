"""Why no portfolio meets the constraints."""

from riskopt.errors import InfeasibleError, SolverError
from riskopt.models.criteria import Limit, MeanLoss
from riskopt.models.engines.cutting import CuttingEngine
from riskopt.models.feasible_set import DOMINANCE, FeasibleSet, holds
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget, Status

_SECONDS = 30.0


def diagnose(mandate: FeasibleSet) -> InfeasibleError:
    """Blame the first limit that cannot be met under those before it, and say what can be had."""
    engine = CuttingEngine(mandate, "auto", Budget(time_limit=_SECONDS))
    limits = mandate.limits
    try:
        engine.minimize(MeanLoss(), [], gap=1.0)
    except EmptyError:
        return InfeasibleError(
            f"Infeasible: no weights that are either zero or at least min_position "
            f"({mandate.min_position:g}) lie within the weight bounds and sum to 1."
        )
    try:
        for position, limit in enumerate(limits):
            best = engine.minimize(limit.measure, limits[:position], gap=None)
            if holds(limit, best.portfolio):
                continue
            if best.status != Status.OPTIMAL and best.bound <= limit.cap:
                break
            reach = best.value if best.status == Status.OPTIMAL else best.bound
            return InfeasibleError(_explanation(limit, reach, best.status, limits[:position]))
    except (EmptyError, SolverError):
        pass  # The infeasibility is proven already. Only its explanation is out of reach.
    return InfeasibleError(f"Infeasible: no portfolio meets {_listed(limits)} together.")


def _explanation(limit: Limit, reach: float, status: Status, earlier: list[Limit]) -> str:
    measure = limit.measure
    attainable, asked = limit.compare(reach)
    if status != Status.OPTIMAL:
        attainable += " at best"
    given = f"Given the weight bounds{', ' + _listed(earlier) if earlier else ''},"
    if limit is DOMINANCE:
        return (
            "Infeasible: no portfolio dominates this benchmark; the scaled model gives the closest "
            f"(ssd-scaled, ScaledSSD). {given} its margin is {attainable} a period."
        )
    extreme, side = ("lowest", "at most") if measure.sign > 0 else ("highest", "at least")
    return (
        f"Infeasible: {limit.setting} needs the {measure.describe()} to be {side} {asked}. "
        f"{given} the {extreme} attainable {measure.label} is {attainable}."
    )


def _listed(limits: list[Limit]) -> str:
    return ", ".join(dict.fromkeys(limit.setting for limit in limits))
