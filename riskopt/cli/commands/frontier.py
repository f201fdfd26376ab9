"""``riskopt frontier``."""

from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import AsJson, Level, SolverOptions, measure_help
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_notes, print_table
from riskopt.cli.portfolio_view import risk_cell
from riskopt.cli.status import Exit
from riskopt.measures import CVaR
from riskopt.models import frontier as run_frontier
from riskopt.models.criteria import HELD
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
    drawing: ScenarioOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: SolverOptions,
    as_json: AsJson = False,
) -> None:
    """Trace the least risk for each mean return."""
    market = drawing.apply(data.load())
    print_notes(market.notes)
    constraints = limits.build(market.returns.columns, level, **trading.keywords())
    found = run_frontier(
        market, points=points, level=level, measure=measure, constraints=constraints, **solver
    )
    rows = list(zip(found.points.to_dict("records"), found.weights.to_dict("records"), strict=True))
    if as_json:
        listed = [{**point, "weights": weights} for point, weights in rows]
        print_json({"level": level, "points": listed, "notes": market.notes})
    else:
        period = period_name(market.periods_per_year)
        risk = found.measure or CVaR(level)
        print_table(
            ["in sample", f"mean per {period}", risk.describe(), "holdings"],
            [
                (
                    point["status"],
                    f"{100 * point['mean']:.3f} %",
                    risk_cell(risk, point["risk" if found.measure else "cvar"]),
                    sum(abs(weight) > HELD for weight in weights.values()),
                )
                for point, weights in rows
            ],
        )
    if (found.points["status"] != "optimal").any():
        raise typer.Exit(Exit.STOPPED)
