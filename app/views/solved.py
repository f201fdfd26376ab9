"""The Optimise page's results, each solved once for its inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

import riskopt as ro
from riskopt.charts.style import BENCHMARK
from riskopt.measures.catalog import as_limits
from riskopt.models.catalog.base import measures_of
from riskopt.models.evaluation import evaluate_benchmark

from ..budget import SOLVE_SECONDS
from ..choices.problem import ChosenProblem
from ..display import errors_in_place, plain
from ..memory import remember


@dataclass(frozen=True)
class SolvedPortfolio:
    result: ro.Result
    evaluation: ro.Evaluation


@dataclass(frozen=True)
class Solved:
    """`portfolios` has the models that had an answer on `scenarios`, by title."""

    problem: ChosenProblem
    scenarios: ro.Market
    portfolios: dict[str, SolvedPortfolio]
    benchmark: ro.Evaluation

    def evaluations(
        self, market: ro.Market | None = None, measures: Sequence[ro.RiskMeasure] = ()
    ) -> dict[str, ro.Evaluation]:
        """Return the benchmark and the portfolios on `market`, or else on their own scenarios."""
        if market is None:
            own = {title: one.evaluation for title, one in self.portfolios.items()}
            return {BENCHMARK: self.benchmark, **own}
        level, measures = self.problem.limits.level, measures or self.benchmark.measures
        return {BENCHMARK: evaluate_benchmark(market, level, measures)} | {
            title: ro.evaluate(one.result.weights, market, level=level, measures=measures)
            for title, one in self.portfolios.items()
        }

    def weights(self) -> pd.DataFrame:
        columns = {title: one.result.weights for title, one in self.portfolios.items()}
        return pd.DataFrame(columns).rename_axis("asset")


def solve(problem: ChosenProblem, models: list[ro.Model]) -> Solved:
    """Solve each model, and show in its place the message of any that has no answer."""
    scenarios, constraints = problem.history, problem.limits.constraints()
    if problem.drawing.generator is not None:
        inputs = (problem.dataset, problem.held_out, problem.drawing)
        draw = partial(problem.drawing.apply, scenarios)
        scenarios = remember("scenarios", inputs, draw, "Drawing scenarios")
    level, portfolios = problem.limits.level, {}

    measures = [measure for model in models for measure in measures_of(model)]
    measures += [limit.measure for limit in as_limits(constraints.limits)]

    def work(model: ro.Model) -> ro.Result:
        return ro.optimize(model, scenarios, constraints=constraints, time_limit=SOLVE_SECONDS)

    for model in models:
        with errors_in_place(f"So there is no **{plain(model.title)}** portfolio."):
            waiting = plain(f"Solving {model.title}")
            result = remember("solve", (problem, model), partial(work, model), waiting)
            measured = ro.evaluate(result.weights, scenarios, level=level, measures=measures)
            portfolios[model.title] = SolvedPortfolio(result, measured)
    return Solved(problem, scenarios, portfolios, evaluate_benchmark(scenarios, level, measures))
