"""The Optimise page's results, each solved once for its inputs."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

import riskopt as ro
from riskopt.charts.style import BENCHMARK

from ..budget import SOLVE_SECONDS
from ..choices.problem import ChosenProblem
from ..display import errors_in_place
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

    def evaluations(self, market: ro.Market | None = None) -> dict[str, ro.Evaluation]:
        """Return the benchmark and the portfolios on `market`, or else on their own scenarios."""
        if market is None:
            own = {title: one.evaluation for title, one in self.portfolios.items()}
            return {BENCHMARK: self.benchmark, **own}
        level = self.problem.limits.level
        return {BENCHMARK: _benchmark(market, level)} | {
            title: ro.evaluate(one.result.weights, market, level=level)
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

    def work(model: ro.Model) -> SolvedPortfolio:
        result = ro.optimize(model, scenarios, constraints=constraints, time_limit=SOLVE_SECONDS)
        return SolvedPortfolio(result, ro.evaluate(result.weights, scenarios, level=level))

    for model in models:
        with errors_in_place(f"So there is no **{model.title}** portfolio."):
            portfolios[model.title] = remember(
                "solve", (problem, model), partial(work, model), f"Solving {model.title}"
            )
    return Solved(problem, scenarios, portfolios, _benchmark(scenarios, level))


def _benchmark(market: ro.Market, level: float) -> ro.Evaluation:
    assert market.benchmark is not None
    alone = market.benchmark.to_frame(BENCHMARK)
    return ro.evaluate({BENCHMARK: 1.0}, alone, probabilities=market.probabilities, level=level)
