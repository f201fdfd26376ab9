"""``riskopt evaluate``."""

from pathlib import Path
from typing import Annotated

import typer

from riskopt.cli.options.data import DataOptions, held_weights
from riskopt.cli.options.model import AsJson, Level, measure_help
from riskopt.cli.output import print_json, print_notes
from riskopt.cli.portfolio_view import print_portfolio
from riskopt.models import evaluate as run_evaluate
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import percent

_REPORTED = (
    *("cash", "level", "mean", "volatility", "value_at_risk", "cvar", "worst_loss"),
    *("dominates", "margin"),
)


def evaluate(
    *,
    data: DataOptions,
    weights: Annotated[
        Path, typer.Option(help="A table of asset and weight, or a broker's export.")
    ],
    level: Level = DEFAULT_LEVEL,
    measures: Annotated[
        list[str] | None,
        typer.Option("--measure", help=measure_help("Report this risk too."), metavar="NAME"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure the risk and dominance of weights that you already have."""
    market = data.load()
    print_notes(market.notes)
    notes: list[str] = []
    held = held_weights(weights, market, notes)
    print_notes(notes)
    evaluation = run_evaluate(held, market, level=level, measures=measures or ())
    if abs(evaluation.cash) > 1e-6:
        print_notes([f"The weights leave {percent(evaluation.cash)} in cash, which earns nothing."])
    if as_json:
        figures = {name: getattr(evaluation, name) for name in _REPORTED}
        figures["risks"] = evaluation.risks.to_dict()
        figures["risk_contributions"] = evaluation.risk_contributions.to_dict()
        print_json(
            {**figures, "weights": evaluation.weights.to_dict(), "notes": [*market.notes, *notes]}
        )
    else:
        print_portfolio(evaluation, market)
