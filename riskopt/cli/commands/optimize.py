"""``riskopt optimize``."""

from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import MODEL_HELP, AsJson, LimitedSolverOptions, ModelOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_line, print_notes
from riskopt.cli.portfolio_view import print_portfolio
from riskopt.cli.status import Exit
from riskopt.models import evaluate
from riskopt.models import optimize as run_optimize
from riskopt.models.catalog.base import measures_of

_REPORTED = ("status", "objective", "bound", "gap", "dominates", "margin", "method", "iterations")


def optimize(
    *,
    data: DataOptions,
    model: Annotated[str, typer.Option(help=MODEL_HELP, rich_help_panel="Model")] = "ssd-scaled",
    settings: ModelOptions,
    drawing: ScenarioOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: LimitedSolverOptions,
    as_json: AsJson = False,
) -> None:
    """Find the best portfolio for a model."""
    (chosen,) = settings.build(model)
    market = drawing.apply(data.load())
    print_notes(market.notes)
    constraints = limits.build(market.returns.columns, settings.level, **trading.keywords())
    result = run_optimize(chosen, market, constraints=constraints, **solver)
    print_notes(result.notes[len(market.notes) :])
    if as_json:
        figures = {name: getattr(result, name) for name in _REPORTED}
        weights = result.weights.to_dict()
        print_json({"model": chosen.name, **figures, "weights": weights, "notes": result.notes})
    else:
        print_line(
            f"{chosen.title}: {result.status.replace('_', ' ')}. The {chosen.objective_label} is "
            f"{result.objective:.8g} (bound {result.bound:.8g}, gap {result.gap:.1g})."
        )
        evaluation = evaluate(
            result.weights,
            market,
            constraints=constraints,
            level=settings.level,
            measures=measures_of(chosen),
        )
        print_portfolio(evaluation, market)
    if result.status != "optimal":
        raise typer.Exit(Exit.STOPPED)
