"""The models' portfolios for today's problem, each solved once for its inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import riskopt as ro
from riskopt.backtest.strategy import DaysProblem
from riskopt.charts.style import BENCHMARK, NOW
from riskopt.measures.catalog import as_limits
from riskopt.models.catalog.base import measures_of
from riskopt.models.evaluation import evaluate_benchmark
from riskopt.wording import listing

from .. import display
from ..choices.problem import ChosenProblem
from ..display import plain
from ..memory import remember


class SolvedPortfolio(NamedTuple):
    """`constraints` are the mandate's as they stand today, and `notes` say how they changed."""

    result: ro.Result
    constraints: ro.Constraints
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Solved:
    """`portfolios` has the models that had an answer, by title. `day` has their scenarios."""

    problem: ChosenProblem
    day: DaysProblem
    portfolios: dict[str, SolvedPortfolio]

    @property
    def scenarios(self) -> ro.Market:
        return self.day.scenarios

    @property
    def measures(self) -> list[ro.RiskMeasure]:
        """The measures that a model or a limit names."""
        chosen = self.problem.chosen
        limited = [limit.measure for limit in as_limits(chosen.limits.constraints.limits)]
        return [*(one for model in chosen.models for one in measures_of(model)), *limited]

    def weights(self, *, now: bool = False) -> pd.DataFrame:
        columns: dict[str, Any] = {NOW: self.problem.now} if now and self.problem.now else {}
        columns |= {title: one.result.weights for title, one in self.portfolios.items()}
        table = pd.DataFrame(columns, self.scenarios.returns.columns, dtype=float)
        return table.fillna(0.0).rename_axis("asset")

    def evaluations(
        self,
        market: ro.Market | None = None,
        measures: Sequence[ro.RiskMeasure] = (),
        *,
        now: bool = False,
    ) -> dict[str, ro.Evaluation]:
        """Return the benchmark and the portfolios on `market`, or else on their own scenarios."""
        expected = self.day.expected_returns if market is None else None
        market, level = market or self.scenarios, self.problem.level
        return {BENCHMARK: evaluate_benchmark(market, level, measures)} | {
            str(title): ro.evaluate(
                one, market, level=level, measures=measures, expected_returns=expected
            )
            for title, one in self.weights(now=now).items()
        }


def standing_day(problem: ChosenProblem) -> DaysProblem:
    """Return the scenarios and the limits as they are for a model that adds none of its own."""
    waiting = "Drawing scenarios" if problem.chosen.drawing.generator else None
    return remember("scenarios", problem, lambda: problem.posed(ro.MinCVaR(), []), waiting)


def solve(problem: ChosenProblem, models: Sequence[ro.Model]) -> Solved | None:
    """Solve each model. Show once each message of those that have no answer; None if all fail."""

    def work(model: ro.Model) -> SolvedPortfolio:
        notes: list[str] = []
        posed, scenarios, constraints, expected = problem.posed(model, notes)
        settings: dict[str, Any] = problem.chosen.solving | {
            "time_limit": problem.chosen.timed(model).time_limit
        }
        result = ro.optimize(
            posed, scenarios, constraints=constraints, expected_returns=expected, **settings
        )
        return SolvedPortfolio(result, constraints, tuple(notes))

    portfolios, failed = {}, dict[str, list[str]]()
    for model in models:
        try:
            waiting = plain(f"Solving {model.title}")
            portfolios[model.title] = remember(
                "solve", (problem, model), partial(work, model), waiting
            )
        except ro.RiskoptError as error:
            failed.setdefault(error.message, []).append(model.title)
    for message, titles in failed.items():
        display.failure(message, f"So there is no portfolio for **{plain(listing(titles))}**.")
    return Solved(problem, standing_day(problem), portfolios) if portfolios else None


def without_holdings(constraints: ro.Constraints) -> ro.Constraints:
    """Return the limits for a call that is given the holdings itself."""
    return replace(constraints, current_weights=None)
