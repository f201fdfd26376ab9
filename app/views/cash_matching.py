"""Cash matching: bonds that meet every uncertain payment with a given probability."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from riskopt import planning
from riskopt.charts.planning import cash_fan, cost_of_reliability
from riskopt.wording import percent

from .. import display
from ..budget import SOLVE_SECONDS
from ..choices.recipe import Name, Recipe, call, flags
from ..choices.strategy import Incomplete
from ..choices.upload import Upload
from ..controls.uploads import upload
from ..controls.widgets import choice, number
from ..display import plain
from ..memory import remember

_CHEAPEST, _RICHEST, _SAFEST = "The least capital", "The most final cash", "The highest probability"
_IMPORTS = "from dataclasses import replace\n\nfrom riskopt import planning"


def show() -> None:
    st.markdown(
        "Buy bonds today whose coupons and repayments cover uncertain payments, so that cash never "
        "runs out in any year. This uses its own two tables, not the prices in the sidebar."
    )
    files = _choose_tables()
    display.mark_synthetic(not files or files[0].name.startswith("synthetic"))
    problem = planning.CashMatchingProblem.example()
    if files:
        problem = planning.read_cash_matching(*(file.open() for file in files))
    changes, budget = _choose_goal(problem)
    problem, inputs = replace(problem, **changes), (files, changes, budget)
    match = remember(
        "small",
        ("match", inputs),
        lambda: planning.match_cash(problem, budget=budget, time_limit=SOLVE_SECONDS),
        "Matching the payments",
    )
    _headline(match)
    title, panel = display.tabs(
        "cash.tab", ["Cash by year", "Cost of safety", "Tables", "Reproduce"]
    )
    with panel, display.errors_in_place():
        if title == "Cash by year":
            _holdings(match)
        elif title == "Cost of safety":
            _curve(problem, match, inputs)
        elif title == "Tables":
            display.table(problem.bonds.rename_axis("Bond"))
            display.table(problem.payments.rename_axis("Year"))
        else:
            display.reproduce(_recipe(files, changes, budget), "plan cash-matching")


def _choose_tables() -> tuple[Upload, ...]:
    with st.expander("Use your own bonds and payments", icon=":material/upload:"):
        left, right = st.columns(2)
        with left:
            bonds = upload("Bonds: name, price, and what one pays in each year", "bonds")
            example = Upload.bundled("synthetic-bonds.csv")
            display.download("An example of bonds", example.name, example.content)
        with right:
            payments = upload("Payments: year, mean and deviation", "payments")
            example = Upload.bundled("synthetic-payments.csv")
            display.download("An example of payments", example.name, example.content)
    if bonds and payments:
        return bonds, payments
    if bonds or payments:
        raise Incomplete(f"Upload the table of {'payments' if bonds else 'bonds'} too.")
    return ()


def _choose_goal(problem: planning.CashMatchingProblem) -> tuple[dict[str, Any], float | None]:
    """Return the changes to the problem, and the budget if the probability is to be maximised."""
    changes: dict[str, Any] = {}
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    with first:
        goal = choice("Find", "cash.goal", [_CHEAPEST, _RICHEST, _SAFEST], _CHEAPEST)
    with second:
        probability = number(
            "Meet every payment in",
            "cash.probability",
            0.95,
            0.01,
            0.9999,
            percent=True,
            disabled=goal == _SAFEST,
        )
    with third:
        if goal == _CHEAPEST:
            capital = st.number_input(
                "Capital", value=None, placeholder="to be found", disabled=True
            )
        else:
            capital = number("Capital", "cash.capital", low=0, placeholder="an amount")
    if not isinstance(problem.correlation, pd.DataFrame):
        hint = "The correlation of the payments of neighbouring years."
        with fourth:
            changes["correlation"] = number(
                "Link between years", "cash.link", 0.0, -0.99, 0.99, help=hint, step=0.1
            )
    if goal != _CHEAPEST and capital is None:
        raise Incomplete("Enter the capital that there is to spend.")
    if goal == _SAFEST:
        return changes, capital
    return changes | {"probability": probability, "capital": capital}, None


def _headline(match: planning.CashMatch) -> None:
    sentence = (
        f"A capital of {match.capital:,.0f} meets every payment with a probability of "
        f"{percent(match.probability)}"
    )
    if match.goal == "final cash":
        sentence += f", and leaves {match.objective:,.0f} on average"
    display.headline(f"{sentence}.")
    simulated, yearly = match.simulated, match.year_by_year
    st.markdown(
        plain(
            f"A simulation of the payments gives {percent(simulated.low)} to "
            f"{percent(min(simulated.high, 1))}. A plan that checks one year at a time would claim "
            f"{percent(yearly.claimed)}, but meet every payment in {percent(yearly.joint)} of "
            "cases."
        )
    )
    display.unless_optimal("The plan", match.status, match.gap)
    for note in match.notes:
        st.caption(display.plain(note))


def _holdings(match: planning.CashMatch) -> None:
    left, right = st.columns([5, 2], gap="medium")
    with left:
        display.chart(cash_fan(match), "Cash left at the end of each year")
    with right:
        st.markdown("**What to buy**")
        frame = match.holdings.rename("Quantity").rename_axis("Bond").to_frame()
        display.table(frame[frame["Quantity"] > 0], "%,.2f", rows=8)
        st.caption(f"And keep {match.opening_cash:,.2f} in cash.")
        display.download_table("Download the bonds", "bonds-to-buy.csv", frame)


def _curve(
    problem: planning.CashMatchingProblem, match: planning.CashMatch, inputs: object
) -> None:
    if match.status == "time_limit":
        raise Incomplete("This takes too long here. Use the lines under **Reproduce**.")
    curve = remember(
        "small", ("curve", inputs), lambda: planning.reliability_curve(problem), "Pricing safety"
    )
    display.chart(
        cost_of_reliability(curve),
        "What each probability costs",
        "The distance from the dotted line to the solid one of the same colour is how far "
        "year-by-year limits overstate safety.",
    )
    display.download_table("Download the curve", "cost-of-safety.csv", curve)


def _recipe(files: tuple[Upload, ...], changes: dict[str, Any], budget: float | None) -> Recipe:
    reading = "problem = planning.CashMatchingProblem.example()"
    if files:
        reading = call("problem = planning.read_cash_matching", *(file.path for file in files))
    lines = (
        reading,
        call("problem = replace", Name("problem"), **changes),
        call("match = planning.match_cash", Name("problem"), budget=budget),
        "curve = planning.reliability_curve(problem)",
        "print(match.holdings, match.probability, curve)",
    )
    arguments = tuple(file.argument for file in files) + flags(**changes, budget=budget, curve=True)
    return Recipe(lines, arguments, imports=_IMPORTS)
