"""``riskopt frontier``."""

from dataclasses import replace
from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import AsJson, Level, SolverOptions, measure_help
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.cli.portfolio_view import points_json, risk_cell
from riskopt.cli.review_options import ReviewOptions
from riskopt.cli.review_view import print_review, review_json
from riskopt.cli.status import Exit
from riskopt.measures import CVaR
from riskopt.models import evaluate
from riskopt.models import frontier as run_frontier
from riskopt.models.criteria import HELD
from riskopt.models.frontier import MATCHING, matching_point
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import period_name


def frontier(
    *,
    data: DataOptions,
    points: Annotated[int, typer.Option(help="How many portfolios.")] = 20,
    level: Level = DEFAULT_LEVEL,
    measure: Annotated[
        str | None, typer.Option(help=measure_help("The risk; CVaR if unset."), metavar="NAME")
    ] = None,
    held: ReviewOptions,
    drawing: ScenarioOptions,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: SolverOptions,
    as_json: AsJson = False,
) -> None:
    """Trace the least risk for each mean return."""
    history = data.load()
    market, expected = opinions.apply(drawing.apply(history))
    print_notes(market.notes)
    start = held.start(data, history, limits, trading, level, opinions)
    start = replace(start, constraints=drawing.carried(start.constraints, history))
    constraints = start.constraints
    found = run_frontier(
        market,
        points=points,
        level=level,
        measure=measure,
        constraints=constraints,
        **expected,
        **solver,
    )
    rows, risk, review, match = points_json(found), found.measure or CVaR(level), None, None
    if start.held is not None:
        match = matching_point(found, evaluate(start.held.weights, market, **expected).mean)
        review = start.review(
            market,
            found.weights.iloc[match],
            found,
            measures=[risk],
            time_limit=solver.get("time_limit"),
            **expected,
        )
    if as_json:
        chosen = {} if review is None else {"proposed_point": match, **review_json(review)}
        print_json({"level": level, "points": rows, "notes": market.notes, **chosen})
    else:
        period = period_name(market.periods_per_year)
        print_table(
            ["in sample", f"mean per {period}", risk.describe(), "holdings"],
            [
                (
                    point["status"] + " (proposed)" * (at == match),
                    f"{100 * point['mean']:.3f} %",
                    risk_cell(risk, point["risk" if found.measure else "cvar"]),
                    sum(abs(weight) > HELD for weight in point["weights"].values()),
                )
                for at, point in enumerate(rows)
            ],
        )
        if review is not None:
            print_line(MATCHING)
            print_review(review)
    if (found.points["status"] != "optimal").any():
        raise typer.Exit(Exit.STOPPED)
