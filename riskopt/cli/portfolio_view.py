"""A portfolio and its risk, as text."""

from riskopt.cli.output import print_line, print_table
from riskopt.market import Market
from riskopt.measures.base import RiskMeasure
from riskopt.models import Evaluation
from riskopt.models.criteria import HELD
from riskopt.models.evaluation import evaluate_benchmark
from riskopt.models.verdict import dominance_sentence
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
        (label, *(f"{100 * getattr(column, field):.3f} %" for column in columns.values()))
        for label, field in figures.items()
    ]
    rows += [
        (name, *(risk_cell(measure, column.risks[name]) for column in columns.values()))
        for name, measure in zip(evaluation.risks.index, evaluation.measures, strict=True)
    ]
    print_table([f"per {period}, in sample", *columns], rows)


def risk_cell(measure: RiskMeasure, value: float) -> str:
    return f"{100 * value:.3f} %" if measure.scales else f"{value:.6g}"
