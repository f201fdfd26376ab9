"""A portfolio and its risk, as text."""

from collections.abc import Sequence
from typing import Any

from riskopt.cli.output import CommandFace, print_line, print_table
from riskopt.market import Market
from riskopt.measures.base import RiskMeasure
from riskopt.models import Evaluation, Frontier, Result
from riskopt.models.criteria import HELD
from riskopt.models.evaluation import evaluate_benchmark
from riskopt.models.verdict import EASING, dominance_sentence, limit_lines
from riskopt.review import TradeOff
from riskopt.review.layout import first_few
from riskopt.wording import period_name


def print_portfolio(evaluation: Evaluation, market: Market) -> None:
    period = period_name(market.periods_per_year)
    print_line(dominance_sentence(evaluation.dominates, evaluation.margin, period))

    weights = evaluation.weights[evaluation.weights.abs() > HELD].sort_values(ascending=False)
    print_table(
        [f"{len(weights)} of {len(evaluation.weights)} assets", "weight"],
        [(asset, f"{100 * weight:.2f} %") for asset, weight in weights.items()],
    )

    columns = {"portfolio": evaluation}
    if market.benchmark is not None:
        columns["benchmark"] = evaluate_benchmark(market, evaluation.level, evaluation.measures)
    figures = {
        "mean": "mean",
        "volatility": "volatility",
        f"VaR at {evaluation.level:g}": "value_at_risk",
        f"CVaR at {evaluation.level:g}": "cvar",
        "worst loss": "worst_loss",
    }
    rows = [
        (label, *(f"{100 * getattr(column, field):z.3f} %" for column in columns.values()))
        for label, field in figures.items()
    ]
    rows += [
        (name, *(risk_cell(measure, column.risks[name]) for column in columns.values()))
        for name, measure in zip(evaluation.risks.index, evaluation.measures, strict=True)
    ]
    print_table([f"per {period}, in sample", *columns], rows)


def risk_cell(measure: RiskMeasure, value: float) -> str:
    return f"{100 * value:z.3f} %" if measure.scales else f"{value:.6g}"


def print_limits(found: Result | Evaluation, market: Market) -> None:
    header, *lines = limit_lines(found, market.periods_per_year)
    if lines:
        print_line("Limits." + f" {EASING}" * isinstance(found, Result))
        print_table(header, lines)


def print_broken(title: str, violations: Sequence[str]) -> None:
    if violations:
        print_line()
        print_line(f"{title}:")
        for phrase in violations if CommandFace.verbose else first_few(violations):
            print_line("  " + phrase)


def limits_json(found: Evaluation) -> dict[str, Any]:
    return {"violations": found.violations, "limits": found.limits.to_dict("records")}


def points_json(found: Frontier | TradeOff) -> list[dict[Any, Any]]:
    rows = zip(found.points.to_dict("records"), found.weights.to_dict("records"), strict=True)
    return [{**point, "weights": weights} for point, weights in rows]
