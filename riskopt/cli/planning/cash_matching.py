"""``riskopt plan cash-matching``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pandas as pd
import typer

from riskopt.cli.options.model import AsJson
from riskopt.cli.output import print_json, print_line, print_notes, print_table
from riskopt.cli.planning.options import given, option
from riskopt.cli.status import Exit
from riskopt.errors import InputError
from riskopt.wording import percent

if TYPE_CHECKING:
    from riskopt.planning import CashMatch

_REPORTED = (
    *("status", "goal", "objective", "bound", "gap", "capital", "opening_cash", "probability"),
    *("iterations", "notes"),
)


def cash_matching(
    bonds: Annotated[
        Path | None,
        typer.Argument(
            help="A table of bond, price and what it pays each year; or a whole problem in JSON. "
            "With no file, a synthetic example.",
            show_default=False,
        ),
    ] = None,
    payments: Annotated[
        Path | None,
        typer.Argument(help="A table of year, mean and deviation.", show_default=False),
    ] = None,
    *,
    probability: Annotated[
        float | None, option("Goal", "Meet every payment with this probability; 0.95 if unset.")
    ] = None,
    capital: Annotated[
        float | None,
        option("Goal", "Maximise the expected final cash from this; else minimise the capital."),
    ] = None,
    budget: Annotated[
        float | None, option("Goal", "Maximise the probability that this capital allows.")
    ] = None,
    curve: Annotated[
        bool,
        typer.Option(
            "--curve", help="Add the cost of other probabilities.", rich_help_panel="Goal"
        ),
    ] = False,
    correlation: Annotated[
        float | None, option("Data", "That of the payments of neighbouring years; 0 if unset.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, option("Data", "The decimal mark.", "MARK")
    ] = None,
    encoding: Annotated[str | None, option("Data", "Such as cp1250.", "NAME")] = None,
    seed: Annotated[int, option("Solver", "The seed of the integration and the simulation.")] = 0,
    time_limit: Annotated[float | None, option("Solver", "Seconds for the solve.")] = None,
    as_json: AsJson = False,
) -> None:
    """Buy bonds that meet every uncertain payment with a given probability."""
    from riskopt.planning import (
        CashMatchingProblem,
        match_cash,
        read_cash_matching,
        reliability_curve,
    )

    if budget is not None and (capital is not None or probability is not None):
        raise InputError("--budget finds the probability, so give no --capital or --probability.")
    if bonds is None:
        problem = CashMatchingProblem.example()
    else:
        problem = read_cash_matching(bonds, payments, decimal=decimal, encoding=encoding)
    if correlation is not None and isinstance(problem.correlation, pd.DataFrame):
        raise InputError("The payments have their own correlations. Drop them, or --correlation.")
    chosen = given(probability=probability, capital=capital, correlation=correlation)
    problem = replace(problem, **chosen)
    print_notes(problem.notes)
    match = match_cash(problem, budget=budget, seed=seed, time_limit=time_limit)
    table = None
    if curve:
        costed = problem if budget is None else replace(problem, capital=None)
        table = reliability_curve(costed, seed=seed)
    if as_json:
        print_json(_payload(match) | ({} if table is None else {"curve": _records(table)}))
    else:
        _print_match(match)
        if table is not None:
            _print_curve(table, match.goal)
    if match.status != "optimal":
        raise typer.Exit(Exit.STOPPED)


def _records(table: pd.DataFrame) -> list[Any]:
    return table.reset_index().to_dict("records")


def _payload(match: "CashMatch") -> dict[str, Any]:
    return {name: getattr(match, name) for name in _REPORTED} | {
        "holdings": match.holdings.to_dict(),
        "simulated_probability": match.simulated.estimate,
        "simulated_interval": [match.simulated.low, match.simulated.high],
        "year_by_year": match.year_by_year._asdict(),
        "cash": _records(match.cash),
    }


def _print_match(match: "CashMatch") -> None:
    def shown(value: float) -> str:
        return percent(value, 5) if match.goal == "probability" else f"{value:,.2f}"

    goal = "expected final cash" if match.goal == "final cash" else match.goal
    simulated, yearly = match.simulated, match.year_by_year
    print_line(
        f"Cash matching: {match.status.replace('_', ' ')}. The {goal} is {shown(match.objective)} "
        f"(bound {shown(match.bound)}, at 95 % confidence)."
    )
    print_line(
        f"Every payment is met with probability {percent(match.probability)}; simulation gives "
        f"{percent(simulated.low)} to {percent(min(simulated.high, 1))}."
    )
    reached = "" if match.goal == "probability" else f" reaches {shown(yearly.objective)} and"
    print_line(
        f"A plan made year by year{reached} claims {percent(yearly.claimed)}, but meets every "
        f"payment with probability {percent(yearly.joint)}."
    )
    held = [(name, f"{count:,.2f}") for name, count in match.holdings.items() if count > 0]
    print_table(["Holding", "Quantity"], [*held, ("Cash", f"{match.opening_cash:,.2f}")])
    print_table(
        ["Year", "Expected cash", "Deviation", "Not negative"],
        [
            (year, f"{mean:z,.2f}", f"{deviation:,.2f}", f"{100 * safe:.2f} %")
            for year, mean, deviation, safe in match.cash.itertuples()
        ],
    )


def _print_curve(table: pd.DataFrame, goal: str) -> None:
    cost = "Final cash given up" if goal == "final cash" else "Capital"
    shown = table[["cost", "year_by_year_cost", "year_by_year_joint"]]
    print_table(
        ["Probability", cost, "Year by year", "Its true probability"],
        [
            (percent(probability), f"{ours:,.2f}", f"{theirs:z,.2f}", f"{100 * joint:.2f} %")
            for probability, ours, theirs, joint in shown.itertuples()
        ],
    )
