"""``riskopt optimize``."""

from dataclasses import replace
from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import MODEL_HELP, AsJson, LimitedSolverOptions, ModelOptions
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_line, print_notes
from riskopt.cli.portfolio_view import print_limits, print_portfolio
from riskopt.cli.review_options import PANEL, ReviewOptions, needs_holdings
from riskopt.cli.review_view import print_review, review_json
from riskopt.cli.status import Exit
from riskopt.cli.waiting import watching
from riskopt.models import evaluate
from riskopt.models import optimize as run_optimize
from riskopt.models.catalog.base import measures_of
from riskopt.review.turnover import DEFAULT_POINTS

_REPORTED = ("status", "objective", "bound", "gap", "dominates", "margin", "method", "iterations")


def optimize(
    *,
    data: DataOptions,
    model: Annotated[str, typer.Option(help=MODEL_HELP, rich_help_panel="Model")] = "ssd-scaled",
    settings: ModelOptions,
    held: ReviewOptions,
    points: Annotated[
        int | None,
        typer.Option(
            "--trade-off",
            help=f"Show what turnover buys, at N caps on it. A report has {DEFAULT_POINTS}, unless "
            "limits need the integer solver; 0 leaves it out.",
            metavar="N",
            rich_help_panel=PANEL,
        ),
    ] = None,
    drawing: ScenarioOptions,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: LimitedSolverOptions,
    as_json: AsJson = False,
) -> None:
    """Find the best portfolio for a model."""
    (chosen,) = settings.build(model)
    if points and held.holdings is None:
        raise needs_holdings("--trade-off")
    history = data.load()
    market, expected = opinions.apply(drawing.apply(history))
    print_notes(market.notes)
    start = held.start(data, history, limits, trading, settings.level, opinions)
    start = replace(start, constraints=drawing.carried(start.constraints, history))
    constraints = start.constraints
    with watching():
        result = run_optimize(chosen, market, constraints=constraints, **expected, **solver)
    print_notes(result.notes[len(market.notes) :])
    is_integer = constraints.max_holdings or constraints.min_position
    if points is None and held.report is not None and not is_integer:
        points = DEFAULT_POINTS
    review = start.review(
        market, result, points=points or None, time_limit=solver.get("time_limit"), **expected
    )
    if as_json:
        figures = {name: getattr(result, name) for name in _REPORTED}
        figures["weights"] = result.weights.to_dict()
        figures["limits"] = result.limits.to_dict("records")
        print_json({"model": chosen.name, **figures, "notes": result.notes, **review_json(review)})
    else:
        print_line(
            f"{chosen.title}: {result.status.replace('_', ' ')}. The {chosen.objective_label} is "
            f"{result.objective:.8g} (bound {result.bound:.8g}, gap {result.gap:.1g})."
        )
        if review is None:
            evaluation = evaluate(
                result.weights,
                market,
                constraints=constraints,
                level=settings.level,
                measures=measures_of(chosen),
                **expected,
            )
            print_portfolio(evaluation, market)
            print_limits(result, market)
        else:
            print_review(review)
    if result.status != "optimal":
        raise typer.Exit(Exit.STOPPED)
