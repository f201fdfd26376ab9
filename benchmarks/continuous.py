"""The stepping methods against plain sampling at equal CPU time, for docs/planning.md.

``python -m benchmarks.continuous`` prints that table. With ``accuracy`` it prints how near each
method comes to the known optima, and how often its interval covers them.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats
from threadpoolctl import threadpool_limits

from benchmarks.timing import duration, print_table
from riskopt import planning
from riskopt.planning.two_stage.sampled import (
    SAMPLE_GAP,
    SCENARIOS,
    STEPPING,
    SamplingOptions,
    choose,
)
from riskopt.risk.distribution import Floats


class Known(NamedTuple):
    """A problem, the exact expected `cost` of a decision, and the least of that."""

    problem: planning.TwoStageProblem
    cost: Callable[[Floats], float]
    optimum: float

    def excess(self, decision: Floats) -> float:
        return (self.cost(np.asarray(decision)) - self.optimum) / abs(self.optimum)


def _shortfall(stock: Floats | float, mean: Floats | float, deviation: Floats | float) -> Floats:
    """Return the expectation of a normal demand's excess over `stock`."""
    score = (stock - mean) / deviation
    return deviation * (stats.norm.pdf(score) - score * stats.norm.sf(score))


def newsvendor() -> Known:
    """Buy at 1 and sell at 3, up to the stock and to a demand of mean 100 and deviation 25."""
    problem = planning.TwoStageProblem(
        planning.Stage([1.0]),
        planning.Stage([-3.0], [[1], [1]], lower=-math.inf),
        [[-1], [0]],
        [planning.NormalBlock({1: 100}, 25**2)],
    )

    def cost(stock: Floats) -> float:
        return float(stock[0] - 3 * (100 - _shortfall(stock[0], 100, 25)))

    return Known(problem, cost, cost(stats.norm.ppf([2 / 3], 100, 25)))


def simple_recourse(products: int, *, pooled: bool = False) -> Known:
    """Stock products for correlated demands, within a budget that binds, and pay for shortages.

    If `pooled`, each stock also serves the next product, so the decisions interact.
    """
    random, identity = np.random.default_rng(products), np.eye(products)
    mean, price = random.uniform(50, 150, products), random.uniform(1, 2, products)
    deviation, penalty = mean * random.uniform(0.2, 0.4, products), random.uniform(4, 9, products)
    serves = identity + pooled * 0.5 * np.eye(products, k=-1)
    budget = 1.05 * mean.sum() / (1 + 0.5 * pooled)
    covariance = np.outer(deviation, deviation) * (0.5 + 0.5 * identity)
    problem = planning.TwoStageProblem(
        planning.Stage(price, np.ones((1, products)), "<=", budget),
        planning.Stage(penalty, identity, ">="),
        serves,
        [planning.NormalBlock(dict(enumerate(mean)), covariance)],
    )

    def cost(stock: Floats) -> float:
        return float(price @ stock + penalty @ _shortfall(serves @ stock, mean, deviation))

    best = optimize.minimize(
        cost,
        mean / 2,
        jac=lambda stock: (
            price - (penalty * stats.norm.sf(serves @ stock, mean, deviation)) @ serves
        ),
        method="SLSQP",
        bounds=[(0, None)] * products,
        constraints=optimize.LinearConstraint(np.ones(products), ub=budget),
        options={"ftol": 1e-10, "maxiter": 1000},
    )
    return Known(problem, cost, best.fun)


def _timed(known: Known, method: str, scenarios: int, seeds: range) -> tuple[float, float]:
    """Return the mean CPU seconds of choosing a decision, and its mean excess cost."""
    started, settings = time.process_time(), SamplingOptions(method, SAMPLE_GAP)
    chosen = [choose(known.problem, scenarios, settings, np.random.default_rng(s)) for s in seeds]
    seconds = (time.process_time() - started) / len(seeds)
    return seconds, float(np.mean([known.excess(one.decision) for one in chosen]))


def _plain_size(known: Known, method: str, seconds: float) -> int:
    """Return the size of the sample that `method` solves in about that CPU time."""
    size, taken = SCENARIOS, _timed(known, method, SCENARIOS, range(1))[0]
    while (larger := _timed(known, method, 2 * size, range(1))[0]) < seconds:
        size, taken = 2 * size, larger
    return round(size * 2 ** np.interp(np.log(seconds), np.log([taken, larger]), [0, 1]))


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + " %"


def equal_time(problems: dict[str, Known], seconds: float) -> Iterator[list[object]]:
    """Give each contender about `seconds` of repetitions, and plain sampling its better solver."""
    for name, known in problems.items():
        for method in STEPPING:
            _timed(known, method, 2, range(1))
            once = _timed(known, method, SCENARIOS, range(1))[0]
            seeds = range(1, 1 + min(max(round(seconds / once), 2), 100))
            ours, excess = _timed(known, method, SCENARIOS, seeds)
            size, solver = max((_plain_size(known, how, ours), how) for how in ("level", "lp"))
            theirs, plain = _timed(known, solver, size, seeds)
            row = [name, method, len(seeds), duration(ours), _percent(excess)]
            yield [*row, f"{size:,} by {solver}", duration(theirs), _percent(plain)]


def accuracy(problems: dict[str, Known], runs: int) -> Iterator[list[object]]:
    for name, known in problems.items():
        for method in ("auto", *STEPPING):
            results = [
                planning.sample_two_stage(known.problem, method=method, seed=seed)
                for seed in range(runs)
            ]
            excesses = np.array([known.excess(one.decision.to_numpy()) for one in results])
            errors = [abs(one.cost.estimate / known.optimum - 1) for one in results]
            covered = sum(one.interval[0] <= known.optimum <= one.interval[1] for one in results)
            bounds = np.array([one.gap.upper_bound for one in results]) / abs(known.optimum)
            worst = map(_percent, (excesses.max(), max(errors)))
            yield [name, method, *worst, covered, np.sum(excesses <= bounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=["time", "accuracy"], default="time")
    parser.add_argument("--seconds", type=float, default=6, help="CPU time for each contender")
    parser.add_argument("--runs", type=int, default=100, help="seeds for the table of accuracy")
    parser.add_argument("--tiny", action="store_true", help="only check that it runs")
    chosen = parser.parse_args()
    problems = {"newsvendor": newsvendor()}
    if not chosen.tiny:
        problems["3 products"] = simple_recourse(3)
    if chosen.table == "accuracy":
        header = ["problem", "method", "largest excess", "largest error of `cost`"]
        rows = accuracy(problems, 2 if chosen.tiny else chosen.runs)
        print_table([*header, "intervals that cover", "gap bounds that hold"], rows)
        return
    if not chosen.tiny:
        problems["8 pooled products"] = simple_recourse(8, pooled=True)
    header = ["problem", "method", "runs", "time", "excess"]
    rows = equal_time(problems, 0 if chosen.tiny else chosen.seconds)
    print_table([*header, "plain sample", "its time", "its excess"], rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
