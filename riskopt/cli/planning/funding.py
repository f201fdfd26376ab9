"""``riskopt plan funding``."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from riskopt.cli.options.data import DataOptions
from riskopt.cli.options.groups import Values
from riskopt.cli.options.model import AsJson
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.cli.planning.options import given, option, solver_flags
from riskopt.cli.status import Exit
from riskopt.errors import InputError
from riskopt.market import read_named_numbers
from riskopt.risk.losses import DEFAULT_LEVEL
from riskopt.wording import percent, period_name

if TYPE_CHECKING:
    from riskopt.planning import FundingPlan, FundingProblem

_FUND = "Fund (amounts are fractions of the capital)"
_REPORTED = (
    *("status", "objective", "bound", "gap", "borrow_probability", "cvar", "level", "dominates"),
    *("stochastic_solution_value", "perfect_information_value", "method", "notes"),
)
_BINS, _BAR = 12, 40


@dataclass(frozen=True)
class FundOptions:
    outflow: Annotated[float | None, option(_FUND, "The mean outflow at the horizon.")] = None
    outflow_deviation: Annotated[float | None, option(_FUND, "Its standard deviation.")] = None
    outflow_correlation: Annotated[
        float | None, option(_FUND, "Its correlation with the market.")
    ] = None
    sale_cost: Annotated[
        str | None,
        option(_FUND, "The share of a sale that is lost, or a table by asset.", "X|FILE"),
    ] = None
    sale_limit: Annotated[
        str | None, option(_FUND, "The share of a holding that can be sold, or a table.", "X|FILE")
    ] = None
    benchmark_sale_cost: Annotated[
        float | None, option(_FUND, "The cost of selling the benchmark.")
    ] = None
    borrow_penalty: Annotated[float | None, option(_FUND, "The cost of a loan, as a share.")] = None
    borrow_limit: Annotated[float | None, option(_FUND, "The largest loan.")] = None
    max_weight: Annotated[float | None, option(_FUND, "The most in one asset.")] = None
    horizon: Annotated[int | None, option(_FUND, "The periods until the outflow.")] = None
    scenarios: Annotated[int | None, option(_FUND, "How many scenarios to draw.")] = None
    seed: Annotated[int | None, option(_FUND, "The seed of the draws.")] = None

    def build(self, data: DataOptions) -> "FundingProblem":
        from riskopt.planning import FundingProblem

        market, values = data.load(), given(**vars(self))
        for name in values.keys() & {"sale_cost", "sale_limit"}:
            values[name] = _number_or_table(values[name], name)
        if data.files or data.tickers:
            return FundingProblem(market, **values)
        return replace(FundingProblem.example(), market=market, **values)


def _number_or_table(text: str, name: str) -> float | dict[str, float]:
    try:
        return float(text)
    except ValueError:
        if text.endswith("%"):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} takes a fraction, not {text}: for 5 %, use 0.05.") from None
        return read_named_numbers(text)


def funding(
    *,
    data: DataOptions,
    fund: FundOptions,
    max_cvar: Annotated[
        float | None, option("Risk", "The limit on the CVaR of the loss, outflow included.")
    ] = None,
    level: Annotated[float, option("Risk", "The level of CVaR; 0.95 if unset.")] = DEFAULT_LEVEL,
    dominate: Annotated[
        bool, typer.Option("--dominate", help="Dominate the benchmark.", rich_help_panel="Risk")
    ] = False,
    solver: Annotated[Values, solver_flags("auto, level, cuts, multicut or lp.")],
    as_json: AsJson = False,
) -> None:
    """Choose a portfolio that must later pay an uncertain outflow."""
    from riskopt.planning import plan_funding

    problem = fund.build(data)
    plan = plan_funding(problem, max_cvar=max_cvar, level=level, dominate=dominate, **solver)
    print_notes(plan.notes)
    shares, edges = np.histogram(
        plan.outcomes["wealth"], _BINS, weights=plan.outcomes["probability"]
    )
    if as_json:
        print_json(
            {name: getattr(plan, name) for name in _REPORTED}
            | {"weights": plan.weights.to_dict(), **plan.work._asdict()}
            | {"histogram": {"edges": edges.tolist(), "probabilities": shares.tolist()}}
        )
    else:
        _print_plan(plan, problem)
        print_line("Final wealth, in % of today's capital:")
        for low, high, share in zip(100 * edges, 100 * edges[1:], shares, strict=False):
            bar = "#" * round(_BAR * share / shares.max())
            print_line(f"{low:7.1f} to {high:6.1f} {100 * share:5.1f} %  {bar}".rstrip())
    if plan.status != "optimal":
        raise typer.Exit(Exit.STOPPED)


def _print_plan(plan: "FundingPlan", problem: "FundingProblem") -> None:
    def term(value: object) -> str:
        return percent(value) if isinstance(value, float) else "by asset"

    def worth(value: float) -> str:
        return percent(round(value, 9), 3) if math.isfinite(value) else "infinite"

    period = period_name(getattr(problem.market, "periods_per_year", None))
    print_line(
        f"Funding plan: {plan.status.replace('_', ' ')}. The expected final wealth is "
        f"{percent(plan.objective, 7)} of the capital (gap {plan.gap:.1g}), on the "
        f"{len(plan.outcomes):,} scenarios that chose the plan."
    )
    print_line(
        f"Assumed: after {problem.horizon} {period}{'s' * (problem.horizon > 1)}, an outflow of "
        f"{term(problem.outflow)} with deviation {percent(problem.outflow_deviation)}; sale cost "
        f"{term(problem.sale_cost)}, sale limit {term(problem.sale_limit)}; loans up to "
        f"{percent(problem.borrow_limit)} at a penalty of {percent(problem.borrow_penalty)}."
    )
    held = plan.weights[plan.weights > 0].sort_values(ascending=False)
    print_table(["Asset", "Weight"], [(name, f"{100 * x:.2f} %") for name, x in held.items()])
    figures = [
        ("Cases in which it borrows", percent(plan.borrow_probability, 3)),
        (f"CVaR at {percent(plan.level)}, outflow included", percent(plan.cvar)),
        ("Value of the stochastic solution", worth(plan.stochastic_solution_value)),
        ("Value of perfect information", worth(plan.perfect_information_value)),
    ]
    if plan.dominates is not None:
        figures.append(("Dominates the benchmark", "yes" if plan.dominates else "no"))
    print_table(["Figure", "Value"], figures)
