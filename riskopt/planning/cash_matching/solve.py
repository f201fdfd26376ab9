"""Cash matching: bonds that meet every payment with a given probability, all years together."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from riskopt.errors import InfeasibleError, InputError
from riskopt.planning.cash_matching.column_generation import ColumnGeneration
from riskopt.planning.cash_matching.problem import (
    CashFlows,
    CashMatchingProblem,
    cash_flows_of,
    check_probability,
)
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import Interval, mean_interval, streams
from riskopt.settings import check_number
from riskopt.solvers.problem import EmptyError
from riskopt.solvers.progress import Budget
from riskopt.wording import percent

CURVE = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)
BATCHES, DRAWS = 50, 10_000
_MOST_ROUNDS = 150
_HOPELESS = 0.01


class YearByYear(NamedTuple):
    """The plan that looks at one year at a time.

    Attributes
    ----------
    objective
        In the same terms as the joint plan's.
    claimed, joint
        The probability of its least safe year, and that of all its years together.
    """

    objective: float
    claimed: float
    joint: float


@dataclass(frozen=True, eq=False)
class CashMatch:
    """A portfolio of bonds and how safe it is. Amounts are in the currency of the tables.

    Attributes
    ----------
    status
        ``optimal``, or the limit that ended the solve.
    goal
        What `objective` is: the expected ``final cash`` or the ``probability``, both maximised,
        or the ``capital``, minimised.
    bound, gap
        What no portfolio can beat, at 95 % confidence, and how far that is from `objective`.
    holdings
        The number of each bond, which need not be whole.
    capital, opening_cash
        All that is put in, and the part that stays in cash.
    probability, simulated
        That of meeting every payment: integrated, and simulated with a 95 % interval.
    cash
        By year: the `mean` and `deviation` of the cash left, and the `probability` that it is not
        negative.
    """

    status: str
    goal: str
    objective: float
    bound: float
    gap: float
    holdings: pd.Series
    capital: float
    opening_cash: float
    probability: float
    simulated: Interval
    cash: pd.DataFrame
    year_by_year: YearByYear
    iterations: int
    notes: tuple[str, ...]


class _Matcher:
    def __init__(
        self, ledger: CashFlows, capital: float | None, seed: int, time_limit: float | None = None
    ) -> None:
        self.ledger, self.capital, self._seed = ledger, capital, seed
        self.program = ledger.program(capital)
        self.budget = Budget(time_limit, _MOST_ROUNDS)
        random = np.random.default_rng(streams(seed, 1, 0)[0])
        self.method = ColumnGeneration(self.program, random, self.budget)

    def amount(self, cost: float) -> float:
        """Return the capital or the expected final cash that a cost of the program stands for."""
        money = cost * self.ledger.unit
        return money if self.capital is None else -money - float(self.ledger.owed[-1])

    def objective(self, decision: Floats) -> float:
        return self.amount(float(self.program.cost @ decision))

    def year_by_year(self, probability: float) -> YearByYear:
        decision = self.program.separately(float(special.ndtri(probability)))
        claimed = float(special.ndtr(self.program.scores(decision).min()))
        return YearByYear(self.objective(decision), claimed, math.exp(-self.method.risk(decision)))

    def most_even(self) -> tuple[Floats, float]:
        """Return the decision whose least safe year is safest, and that year's probability."""
        try:
            decision = self.program.separately(None)
            safety = float(special.ndtr(self.program.scores(decision).min()))
        except EmptyError:
            safety = 0.0
        if safety < _HOPELESS:
            raise InfeasibleError(
                f"With {self.capital:,.2f}, no portfolio meets the payments with a probability of "
                f"even {percent(_HOPELESS)}. Put in more, and check that bonds and payments are "
                "in the same unit."
            )
        return decision, safety

    def too_little(self, probability: float) -> InfeasibleError:
        again = _Matcher(self.ledger, self.capital, self._seed, self.budget.time_limit)
        best = math.exp(-again.method.safest(again.most_even()[0]).risk)
        return InfeasibleError(
            f"With {self.capital:,.2f}, no portfolio was found that meets every payment with a "
            f"probability of {percent(probability)}: the safest has {percent(best)}. Put in more, "
            "or ask for less."
        )


def match_cash(
    problem: CashMatchingProblem | None = None,
    *,
    budget: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> CashMatch:
    """Find the best bonds for `problem`, or for `CashMatchingProblem.example`.

    With a `budget`, maximise the probability that it allows instead; the problem's own capital
    and probability then play no part. `seed` fixes the integration and the simulation.
    """
    problem = CashMatchingProblem.example() if problem is None else problem
    ledger = cash_flows_of(problem)
    capital = _amount(problem.capital, "capital") if budget is None else _amount(budget, "budget")
    if time_limit is not None:
        check_number(time_limit, "time_limit", at_least=0)
    matcher = _Matcher(ledger, capital, seed, time_limit)
    if budget is None:
        probability = check_probability(problem.probability)
        try:
            found = matcher.method.cheapest(probability)
        except EmptyError:
            raise matcher.too_little(probability) from None
        goal = "capital" if capital is None else "final cash"
        objective, bound = matcher.objective(found.decision), matcher.amount(found.bound)
        yearly = matcher.year_by_year(probability)
    else:
        start, safety = matcher.most_even()
        found = matcher.method.safest(start)
        goal, objective, bound = "probability", math.exp(-found.risk), math.exp(-found.bound)
        yearly = YearByYear(safety, safety, math.exp(-matcher.method.risk(start)))

    decision = np.where(found.decision > 1e-12, found.decision, 0.0)
    if capital is not None:
        decision[-1] = max(capital / ledger.unit - decision[:-1].sum(), 0.0)
    mean, certain = ledger.cash(decision), ledger.deviations == 0
    safe = np.where(certain, 1.0, special.ndtr(mean / np.where(certain, 1.0, ledger.deviations)))
    cash = {"mean": mean, "deviation": ledger.deviations, "probability": safe}
    return CashMatch(
        status=str(found.status),
        goal=goal,
        objective=objective,
        bound=bound,
        gap=abs(objective - bound),
        holdings=pd.Series(ledger.unit * decision[:-1] / ledger.prices, ledger.bonds, name="bonds"),
        capital=float(ledger.unit * decision.sum()) if capital is None else capital,
        opening_cash=float(ledger.unit * decision[-1]),
        probability=math.exp(-found.risk),
        simulated=_simulate(ledger, decision, seed),
        cash=pd.DataFrame(cash, ledger.years),
        year_by_year=yearly,
        iterations=matcher.budget.iterations,
        notes=problem.notes,
    )


def reliability_curve(
    problem: CashMatchingProblem | None = None,
    *,
    probabilities: Iterable[float] = CURVE,
    seed: int = 0,
) -> pd.DataFrame:
    """Tabulate what each probability costs, leaving out those that the capital cannot reach.

    The `cost` is the capital needed or, where the problem has a capital, the expected final cash
    given up against a plan for the mean payments. `objective` and `status` are as in `CashMatch`.
    `year_by_year_cost` is that of the plan that is as safe in each year alone, and
    `year_by_year_joint` is the probability that this plan really has.
    """
    problem = CashMatchingProblem.example() if problem is None else problem
    matcher = _Matcher(cash_flows_of(problem), _amount(problem.capital, "capital"), seed)
    wanted = sorted({check_probability(probability) for probability in probabilities})
    if not wanted:
        raise InputError("Give at least one probability.")
    rows: dict[float, tuple[object, ...]] = {}
    for probability in wanted:
        matcher.budget.restart()
        try:
            found = matcher.method.cheapest(probability)
        except EmptyError:
            if not rows:
                raise matcher.too_little(probability) from None
            break
        objective, yearly = matcher.objective(found.decision), matcher.year_by_year(probability)
        costs = np.array([objective, yearly.objective])
        if matcher.capital is not None:
            costs = matcher.objective(matcher.program.separately(0.0)) - costs
        rows[probability] = (costs[0], objective, str(found.status), costs[1], yearly.joint)
    columns = ["cost", "objective", "status", "year_by_year_cost", "year_by_year_joint"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="probability"), columns)


def _amount(value: float | None, name: str) -> float | None:
    return None if value is None else check_number(value, f"The {name}", at_least=0)


def _simulate(ledger: CashFlows, decision: Floats, seed: int) -> Interval:
    """Draw the payments themselves, and count how often the cash lasts."""
    random = np.random.default_rng(streams(seed, 1, 1)[0])
    received = ledger.unit * (ledger.income @ decision + 1e-9)
    shares = []
    for _ in range(BATCHES):
        payments = random.multivariate_normal(ledger.means, ledger.covariance, DRAWS, "ignore")
        shares.append((payments.cumsum(axis=1) <= received).all(axis=1).mean())
    return mean_interval(shares)
