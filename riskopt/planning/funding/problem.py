"""A fund that must meet an uncertain outflow. Every amount is a fraction of today's capital."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special, stats

from riskopt.errors import InputError
from riskopt.market import Market, load_sample, read_named_numbers
from riskopt.market.names import name_key
from riskopt.models.returns_matrix import checked_matrix, labelled_returns
from riskopt.planning.files import example_file
from riskopt.planning.two_stage.blocks import Block
from riskopt.planning.two_stage.problem import (
    MAX_SCENARIOS,
    MAX_VALUES,
    Stage,
    TwoStageProblem,
)
from riskopt.risk.distribution import Floats, as_probabilities, as_vector
from riskopt.settings import check_count, check_number
from riskopt.wording import listing

DRAWN_SCENARIOS = 2000
_LONGEST_HORIZON = 2600


@dataclass(frozen=True, eq=False)
class FundingProblem:
    """Invest today; at the horizon, pay an outflow by selling assets or by borrowing.

    Amounts are fractions of today's capital.

    Attributes
    ----------
    market
        A Market, or returns per period, scenarios by assets.
    outflow
        Its mean, or a Series with the outflow in each row of the returns (negative if paid in).
    outflow_deviation, outflow_correlation
        With a mean, the outflow is lognormal with this standard deviation. Its logarithm has this
        correlation with the normal score of the assets' average return.
    sale_cost, sale_limit
        The share of a sale that is lost, and the share of a holding that can be sold: one number,
        or one for each asset by name.
    benchmark_sale_cost
        The same for a fund that holds the benchmark instead, which has no limit on sales.
    borrow_penalty, borrow_limit
        What borrowing costs beyond the loan, as a share of it, and the most that can be borrowed.
    horizon, scenarios, seed
        Each scenario compounds `horizon` rows drawn with replacement; 2,000 are drawn unless
        `scenarios` is set. With a horizon of 1 and no number, the rows are the scenarios.
    """

    market: Market | pd.DataFrame
    _: KW_ONLY
    outflow: float | pd.Series = 0.2
    outflow_deviation: float = 0.1
    outflow_correlation: float = 0.0
    sale_cost: float | Mapping[Any, float] | pd.Series = 0.005
    sale_limit: float | Mapping[Any, float] | pd.Series = 1.0
    benchmark_sale_cost: float = 0.0
    borrow_penalty: float = 0.25
    borrow_limit: float = 1.0
    max_weight: float = 1.0
    horizon: int = 1
    scenarios: int | None = None
    seed: int = 0

    @classmethod
    def example(cls) -> "FundingProblem":
        """Return a year on the synthetic sample, with synthetic costs of and limits on sales."""
        return cls(
            load_sample(),
            outflow_correlation=-0.3,
            sale_cost=read_named_numbers(example_file("synthetic-sale-costs.csv")),
            sale_limit=read_named_numbers(example_file("synthetic-sale-limits.csv")),
            max_weight=0.15,
            horizon=52,
        )


class Payout(NamedTuple):
    """What a portfolio comes to in each scenario. `unpaid` is what no sale or loan can cover."""

    wealth: Floats
    sold: Floats
    borrowed: Floats
    unpaid: Floats


@dataclass(frozen=True, eq=False)
class Fund:
    """A checked `FundingProblem` with its scenarios drawn. `growth` is one plus the return."""

    assets: pd.Index
    rows: pd.Index
    growth: Floats
    benchmark_wealth: Floats | None
    outflows: Floats
    probabilities: Floats
    sale_cost: Floats
    sale_limit: Floats
    borrow_penalty: float
    borrow_limit: float
    max_weight: float
    notes: tuple[str, ...]

    def on_average(self) -> "Fund":
        """Return the fund as it would be if the mean scenario were certain."""
        growth, outflow = self.probabilities @ self.growth, self.probabilities @ self.outflows
        return replace(
            self, growth=growth[None], outflows=np.array([outflow]), probabilities=np.ones(1)
        )

    def two_stage(self) -> TwoStageProblem:
        """State the plan with minus the final wealth as its cost.

        The second stage's columns are the sales, the loan, the value of the holdings and the
        outflow. Its rows limit the sales, raise the cash, and fix the last two columns.
        """
        size = len(self.assets)
        matrix = np.eye(size + 3)
        matrix[size, :size] = 1 - self.sale_cost
        second = Stage(
            np.append(self.sale_cost, [self.borrow_penalty, -1.0, 1.0]),
            matrix,
            ["<="] * size + [">=", "=", "="],
            lower=np.append(np.zeros(size + 1), [-np.inf, -np.inf]),
            upper=np.append(np.full(size, np.inf), [self.borrow_limit, np.inf, np.inf]),
        )
        links = {(i, i): -self.sale_limit[i] * self.growth[:, i] for i in range(size)}
        links |= {(size + 1, i): -self.growth[:, i] for i in range(size)}
        outflows = {size: self.outflows, size + 2: self.outflows}
        first = Stage(np.zeros(size), np.ones((1, size)), "=", 1.0, upper=self.max_weight)
        block = Block(self.probabilities, rhs=outflows, technology=links)
        return TwoStageProblem(first, second, sparse.csr_array((size + 3, size)), [block])

    def pay(self, weights: Floats) -> Payout:
        """Raise each outflow from the cheapest sources first, which is optimal."""
        holdings = self.growth * weights
        cash = holdings * self.sale_limit * (1 - self.sale_cost)
        prices = np.append(self.sale_cost / (1 - self.sale_cost), self.borrow_penalty)
        order = np.argsort(prices, kind="stable")
        sources = np.column_stack([cash, np.full(len(cash), self.borrow_limit)])[:, order]
        taken = np.empty_like(sources)
        taken[:, order] = (self.outflows[:, None] - sources.cumsum(1) + sources).clip(0, sources)
        return Payout(
            holdings.sum(axis=1) - self.outflows - taken @ prices,
            taken[:, :-1] @ (1 + prices[:-1]),
            taken[:, -1],
            np.maximum(self.outflows - taken.sum(axis=1), 0),
        )


def draw(problem: FundingProblem) -> Fund:
    """Check `problem`, and draw its scenarios."""
    if not isinstance(problem, FundingProblem):
        raise InputError(f"The problem must be a FundingProblem, not {type(problem).__name__}.")
    market = problem.market
    if not isinstance(market, Market):
        market = Market(labelled_returns(market))
    frame = market.returns
    returns = checked_matrix(frame, "returns")[0]
    if market.benchmark is not None:
        returns = np.column_stack([returns, as_vector(market.benchmark, "benchmark", frame)])
    if returns.min() < -1:
        raise InputError(f"A holding cannot lose more than all, but a return is {returns.min():g}.")
    chances = as_probabilities(market.probabilities, len(frame), frame)
    random = np.random.default_rng(check_count(problem.seed, "seed", at_least=0))
    horizon = check_count(problem.horizon, "horizon", at_most=_LONGEST_HORIZON)
    size, notes = frame.shape[1], market.notes
    outflows = None
    if isinstance(problem.outflow, pd.Series):
        outflows = as_vector(problem.outflow, "outflow", frame)

    if horizon == 1 and problem.scenarios is None:
        possible = np.arange(len(frame)) if chances is None else np.flatnonzero(chances)
        growth, rows = 1 + returns[possible], frame.index[possible]
        chances = None if chances is None else chances[possible]
        outflows = None if outflows is None else outflows[possible]
    else:
        most = min(MAX_SCENARIOS, MAX_VALUES // (2 * size + 2))
        wanted = DRAWN_SCENARIOS if problem.scenarios is None else problem.scenarios
        count = check_count(wanted, "scenarios", at_most=most)
        growth, paid = np.ones((count, returns.shape[1])), np.zeros(count)
        for _ in range(horizon):
            picks = random.choice(len(frame), count, p=chances)
            growth *= 1 + returns[picks]
            paid += 0 if outflows is None else outflows[picks]
        rows, chances = pd.RangeIndex(count, name="scenario"), None
        outflows = None if outflows is None else paid
        notes += (f"Each of {count:,} scenarios compounds {horizon} of the rows, drawn at random.",)

    probabilities = np.full(len(growth), 1 / len(growth)) if chances is None else chances
    if outflows is None:
        outflows = _outflows(problem, growth[:, :size].mean(axis=1), probabilities, random)
    max_weight = _share(problem.max_weight, "max_weight")
    if max_weight * size < 1 - 1e-12:
        raise InputError(
            f"{size} assets of at most {max_weight:g} each cannot hold all the capital. Raise "
            f"max_weight to {1 / size:.4g} or more."
        )
    sale_cost = _by_asset(problem.sale_cost, frame.columns, "sale_cost")
    benchmark_cost = _share(problem.benchmark_sale_cost, "benchmark_sale_cost")
    if max(sale_cost.max(), benchmark_cost) == 1:
        raise InputError(
            "A sale_cost of 1 leaves nothing. To forbid a sale, set its sale_limit to 0."
        )
    benchmark_sales = np.maximum(outflows, outflows / (1 - benchmark_cost))
    return Fund(
        assets=frame.columns,
        rows=rows,
        growth=growth[:, :size],
        benchmark_wealth=None if market.benchmark is None else growth[:, size] - benchmark_sales,
        outflows=outflows,
        probabilities=probabilities,
        sale_cost=sale_cost,
        sale_limit=_by_asset(problem.sale_limit, frame.columns, "sale_limit"),
        borrow_penalty=_share(problem.borrow_penalty, "borrow_penalty"),
        borrow_limit=check_number(problem.borrow_limit, "borrow_limit", at_least=0),
        max_weight=max_weight,
        notes=notes,
    )


def _outflows(
    problem: FundingProblem, market: Floats, probabilities: Floats, random: np.random.Generator
) -> Floats:
    mean = _share(problem.outflow, "outflow")
    deviation = _share(problem.outflow_deviation, "outflow_deviation")
    correlation = check_number(problem.outflow_correlation, "outflow_correlation")
    if abs(correlation) > 1:
        raise InputError(f"outflow_correlation must be from -1 to 1, not {correlation:g}.")
    if not mean:
        return np.zeros(len(market))
    ranks = stats.rankdata(market, "dense") - 1
    masses = np.bincount(ranks.astype(int), probabilities)
    scores = special.ndtri(masses.cumsum() - masses / 2)[ranks.astype(int)]
    scores = correlation * scores + math.sqrt(1 - correlation**2) * random.normal(size=len(market))
    spread = math.sqrt(math.log1p((deviation / mean) ** 2))
    return mean * np.exp(spread * scores - spread**2 / 2)


def _share(value: object, name: str) -> float:
    share = check_number(value, name, at_least=0)
    if share > 1:
        raise InputError(f"{name} is a fraction, at most 1, not {share:g}: for 5 %, use 0.05.")
    return share


def _by_asset(values: object, assets: pd.Index, name: str) -> Floats:
    if not isinstance(values, Mapping | pd.Series):
        return np.full(len(assets), _share(values, name))
    exact = dict(values.items())
    folded = {name_key(str(asset)): value for asset, value in exact.items()}
    if len(exact) < len(values):
        raise InputError(f"{name} names an asset twice. List each one once.")
    found = [exact.get(asset, folded.get(name_key(str(asset)))) for asset in assets]
    if absent := [asset for asset, value in zip(assets, found, strict=True) if value is None]:
        raise InputError(f"{name} has no value for {listing(absent)}. Give one for every asset.")
    return np.array([_share(v, f"{name} of {a!r}") for a, v in zip(assets, found, strict=True)])
