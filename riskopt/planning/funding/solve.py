"""The funding plan: the portfolio with the highest expected wealth after an uncertain outflow."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.planning.funding.problem import Fund, FundingProblem, draw
from riskopt.planning.two_stage.arrays import RiskLimits
from riskopt.planning.two_stage.decomposition import Work, least_cvar
from riskopt.planning.two_stage.problem import listed
from riskopt.planning.two_stage.solve import RiskLimitError, TwoStageOptions, solve
from riskopt.risk import cvar, dominates
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL, check_level
from riskopt.settings import check_number
from riskopt.solvers.progress import Budget
from riskopt.wording import percent

_ROUNDING = 1e-7
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class FundingPlan:
    """A portfolio and how it fares on the scenarios that chose it, in fractions of the capital.

    Attributes
    ----------
    status
        ``optimal``, or the limit that ended the solve.
    objective, bound, gap
        The expected final wealth, an upper bound on the best one, and their difference.
    outcomes
        By scenario: `probability`, `outflow`, `sold`, `borrowed` and final `wealth`; and
        `benchmark`, the final wealth of a fund that holds the benchmark and sells some.
    cvar, level
        The mean of one minus the final wealth in the worst ``1 - level`` of cases.
    dominates
        Whether the final wealth dominates the benchmark's; None without a benchmark.
    mean_weights
        The plan that would be best if the mean scenario were certain.
    stochastic_solution_value
        How much more expected wealth the plan has than `mean_weights`; infinite if those break a
        limit on risk or cannot always pay.
    perfect_information_value
        How much more a fund could expect that knew the scenario before it invested.
    """

    status: str
    objective: float
    bound: float
    gap: float
    weights: pd.Series
    outcomes: pd.DataFrame
    borrow_probability: float
    cvar: float
    level: float
    dominates: bool | None
    mean_weights: pd.Series
    stochastic_solution_value: float
    perfect_information_value: float
    method: str
    work: Work
    notes: tuple[str, ...]


def plan_funding(
    problem: FundingProblem | None = None,
    *,
    max_cvar: float | None = None,
    level: float = DEFAULT_LEVEL,
    dominate: bool = False,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
) -> FundingPlan:
    """Maximise the expected final wealth; with no problem, that of `FundingProblem.example`.

    Parameters
    ----------
    max_cvar, level
        The most of the capital that may be gone, outflow included, on average in the worst
        ``1 - level`` of cases.
    dominate
        Require the final wealth to dominate that of a fund that holds the market's benchmark.
    method, gap, time_limit
        As in `solve_two_stage`.
    """
    settings = TwoStageOptions(method, gap, time_limit)
    check_level(level)
    fund = draw(FundingProblem.example() if problem is None else problem)
    theirs = fund.benchmark_wealth
    if dominate and theirs is None:
        raise InputError("Dominance needs a benchmark. Load the market with one.")
    # The cost of the two-stage problem is minus the final wealth.
    limits = RiskLimits(
        None if max_cvar is None else check_number(max_cvar, "max_cvar") - 1,
        level,
        -theirs if dominate and theirs is not None else None,
    )
    try:
        answer = solve(listed(fund.two_stage()), limits, settings)
    except InfeasibleError as error:
        raise _explained(error, fund, limits) from None
    weights = _tidied(answer.decision)
    if fault := _fault(fund, weights, limits):
        raise SolverError(f"The solver's plan {fault}. Try another method.")

    payout, chances = fund.pay(weights), fund.probabilities
    objective = float(chances @ payout.wealth)
    bound = max(-answer.bound, objective)
    table = {"probability": chances, "outflow": fund.outflows, "sold": payout.sold}
    table["borrowed"] = np.where(payout.borrowed > _ROUNDING / 10, payout.borrowed, 0.0)
    table["wealth"] = payout.wealth
    if theirs is not None:
        table["benchmark"] = theirs

    simple = _tidied(
        solve(listed(fund.on_average().two_stage()), RiskLimits(), TwoStageOptions("lp")).decision
    )
    gain, notes = objective - float(chances @ fund.pay(simple).wealth), fund.notes
    if fault := _fault(fund, simple, limits):
        gain = math.inf
        notes += (f"The plan for the mean scenario {fault}, so no finite value compares them.",)
    return FundingPlan(
        status=str(answer.status),
        objective=objective,
        bound=bound,
        gap=bound - objective,
        weights=pd.Series(weights, fund.assets, name="weight"),
        outcomes=pd.DataFrame(table, fund.rows),
        borrow_probability=float(chances @ (table["borrowed"] > 0)),
        cvar=1 + cvar(payout.wealth, level, probabilities=chances),
        level=level,
        dominates=None if theirs is None else _dominates(fund, payout.wealth, theirs),
        mean_weights=pd.Series(simple, fund.assets, name="weight"),
        stochastic_solution_value=gain,
        perfect_information_value=max(float(chances @ foreseen_wealth(fund)) - objective, 0.0),
        method=method,
        work=answer.work,
        notes=notes,
    )


def _tidied(weights: Floats) -> Floats:
    return np.where(weights > 1e-12, weights, 0.0)


def _dominates(fund: Fund, ours: Floats, theirs: Floats) -> bool:
    return dominates(ours, theirs, probabilities=fund.probabilities)


def _fault(fund: Fund, weights: Floats, limits: RiskLimits) -> str:
    """Say which requirement `weights` break, if any, without the solver's help."""
    payout, chances = fund.pay(weights), fund.probabilities
    if share := float(chances @ (payout.unpaid > _ROUNDING)):
        return f"cannot pay in {percent(share, 3)} of cases"
    loss = cvar(payout.wealth, limits.level, probabilities=chances)
    if limits.max_cvar is not None and loss > limits.max_cvar + _ROUNDING:
        return "breaks the limit on CVaR"
    if limits.benchmark is not None and not _dominates(fund, payout.wealth, -limits.benchmark):
        return "does not dominate the benchmark"
    return ""


def _explained(error: InfeasibleError, fund: Fund, limits: RiskLimits) -> InfeasibleError:
    if not isinstance(error, RiskLimitError):
        return InfeasibleError(
            "No portfolio can pay the outflow in every scenario; the largest is "
            f"{percent(fund.outflows.max(), 3)} of the capital. Raise the limit on borrowing or "
            "those on sales."
        )
    if limits.max_cvar is None:
        return InfeasibleError(
            "No portfolio dominates the benchmark once it has paid for its sales and loans. Drop "
            "the requirement, or check those costs."
        )
    least = least_cvar(listed(fund.two_stage()), limits.level, Budget())
    within = f"keeps CVaR within {percent(limits.max_cvar + 1)} of the capital"
    if least < limits.max_cvar and limits.benchmark is not None:
        return InfeasibleError(f"No portfolio both {within} and dominates. Drop one requirement.")
    # Rounded up, so that the figure works as a limit.
    lowest = percent(math.ceil(1e4 * (least + 1)) / 1e4)
    return InfeasibleError(
        f"No portfolio {within}: the least is {lowest}, outflow included. Raise the limit."
    )


def foreseen_wealth(fund: Fund) -> Floats:
    """Return the best final wealth in each scenario, had it been known beforehand.

    Once cash has a price, each asset has a worth, and the best portfolio fills up with the
    worthiest. By duality the answer is the least such value over all prices, found by bisection
    for all scenarios at once.
    """
    size = len(fund.assets)
    fills = np.clip(1 - fund.max_weight * np.arange(size), 0, fund.max_weight)
    fills = fills[fills > 0]
    liquid = fund.growth * fund.sale_limit

    def at(prices: Floats) -> tuple[Floats, Floats]:
        """Return the dual value at a premium on cash, and its slope: the cash to spare."""
        margins = np.outer(prices, 1 - fund.sale_cost) - fund.sale_cost
        worth = fund.growth + liquid * np.maximum(margins, 0)
        best = np.argsort(-worth, axis=1)[:, : len(fills)]
        worth, margins, sold = (np.take_along_axis(a, best, 1) for a in (worth, margins, liquid))
        loan = fund.borrow_limit * (prices > fund.borrow_penalty)
        spare = (sold * (margins > 0) * (1 - fund.sale_cost[best])) @ fills + loan - fund.outflows
        value = worth @ fills + loan * (prices - fund.borrow_penalty)
        return value - (1 + prices) * fund.outflows, spare

    # Searching on price / (1 + price) covers every price from 0 up.
    low, high = np.zeros(len(liquid)), np.ones(len(liquid))
    least = at(low)[0]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        values, spare = at(middle / (1 - middle))
        least = np.minimum(least, values)
        low, high = np.where(spare < 0, middle, low), np.where(spare < 0, high, middle)
    return least
