"""``riskopt frontier``."""

from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.model import AsJson, Level, SolverOptions
from riskopt.cli.options.scenarios import ScenarioOptions
from riskopt.cli.output import print_json, print_notes, print_table
from riskopt.cli.status import Exit
from riskopt.models import frontier as run_frontier
from riskopt.models.criteria import HELD
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import period_name


def frontier(
    *,
    data: DataOptions,
    points: Annotated[int, typer.Option(help="How many portfolios.")] = 20,
    level: Level = DEFAULT_LEVEL,
    drawing: ScenarioOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: SolverOptions,
    as_json: AsJson = False,
) -> None:
    """Trace the least CVaR for each mean return."""
    market = drawing.apply(data.load())
    print_notes(market.notes)
    constraints = limits.build(market.returns.columns, level, **trading.keywords())
    found = run_frontier(
        market, points=points, level=level, constraints=constraints, **solver.keywords()
    )
    rows = list(zip(found.points.to_dict("records"), found.weights.to_dict("records"), strict=True))
    if as_json:
        listed = [{**point, "weights": weights} for point, weights in rows]
        print_json({"level": level, "points": listed, "notes": market.notes})
    else:
        period = period_name(market.periods_per_year)
        print_table(
            ["in sample", f"mean per {period}", f"CVaR at {level:g}", "holdings"],
            [
                (
                    point["status"],
                    f"{100 * point['mean']:.3f} %",
                    f"{100 * point['cvar']:.3f} %",
                    sum(abs(weight) > HELD for weight in weights.values()),
                )
                for point, weights in rows
            ],
        )
    if (found.points["status"] != "optimal").any():
        raise typer.Exit(Exit.STOPPED)
