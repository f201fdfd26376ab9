"""``riskopt evaluate``."""

from pathlib import Path
from typing import Annotated

import typer

from riskopt.cli.options.constraints import ConstraintOptions, TradingOptions
from riskopt.cli.options.data import DataOptions, held_weights
from riskopt.cli.options.groups import Flags, Values
from riskopt.cli.options.model import AsJson, Level, measure_help
from riskopt.cli.options.opinions import OpinionOptions
from riskopt.cli.output import print_json, print_notes
from riskopt.cli.portfolio_view import limits_json, print_broken, print_limits, print_portfolio
from riskopt.cli.review_options import ReviewOptions
from riskopt.cli.review_view import print_review, review_json
from riskopt.errors import InputError
from riskopt.models import evaluate as run_evaluate
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.settings import changed, settings_of
from riskopt.solvers.options import SolveOptions
from riskopt.wording import percent

_TIME_LIMIT = settings_of(SolveOptions)["time_limit"]
_REPORTED = (
    *("cash", "level", "mean", "volatility", "value_at_risk", "cvar", "worst_loss"),
    *("dominates", "margin"),
)


def evaluate(
    *,
    data: DataOptions,
    weights: Annotated[
        Path | None,
        typer.Option(
            help="A table of asset and weight, or a broker's export. With --holdings, a proposal."
        ),
    ] = None,
    held: ReviewOptions,
    level: Level = DEFAULT_LEVEL,
    measures: Annotated[
        list[str] | None,
        typer.Option("--measure", help=measure_help("Report this risk too."), metavar="NAME"),
    ] = None,
    opinions: OpinionOptions,
    limits: ConstraintOptions,
    trading: TradingOptions,
    solver: Annotated[Values, Flags("Solver", {"time_limit": _TIME_LIMIT})],
    as_json: AsJson = False,
) -> None:
    """Measure the risk and dominance of what you hold, and check it against your limits."""
    if weights is None and held.holdings is None:
        raise InputError("Give --holdings FILE to review it, or --weights FILE for its risk alone.")
    history = data.load()
    market, expected = opinions.apply(history)
    print_notes(market.notes)
    start = held.start(data, history, limits, trading, level, opinions, weights)
    notes: list[str] = []
    given = None if weights is None else held_weights(weights, market, notes)
    print_notes(notes)
    if review := start.review(market, given, measures=measures or (), **expected, **solver):
        evaluation = review.proposed or review.now
    else:
        assert given is not None
        # With no limit given, a short position breaks none.
        constraints = start.constraints if changed(start.constraints) else None
        evaluation = run_evaluate(
            given, market, constraints=constraints, level=level, measures=measures or (), **expected
        )
        if abs(evaluation.cash) > 1e-6 and market.risk_free is None:
            cash = percent(evaluation.cash)
            print_notes([f"The weights leave {cash} in cash, which earns nothing."])
    if as_json:
        figures = {name: getattr(evaluation, name) for name in _REPORTED}
        figures["risks"] = evaluation.risks.to_dict()
        figures["risk_contributions"] = evaluation.risk_contributions.to_dict()
        figures["weights"] = evaluation.weights.to_dict()
        figures["notes"] = [*(review.notes if review else market.notes), *notes]
        print_json(figures | limits_json(evaluation) | review_json(review))
    elif review:
        print_review(review)
    else:
        print_portfolio(evaluation, market)
        print_limits(evaluation, market)
        print_broken("Limits broken", evaluation.violations)
