"""The funding plan: a portfolio that must later pay an uncertain outflow."""

import math
from typing import Any

import streamlit as st

import riskopt as ro
from riskopt import planning
from riskopt.charts.planning import funding_weights, wealth_histogram
from riskopt.planning.funding.problem import DRAWN_SCENARIOS
from riskopt.wording import counted, percent, period_name

from .. import display
from ..budget import MOST_SCENARIOS, SOLVE_SECONDS
from ..choices.dataset import Dataset
from ..choices.recipe import PLANNING, Name, Recipe, call, flags, named_table
from ..choices.upload import Upload
from ..controls.positions import uploaded_numbers
from ..controls.source import DataSource, market_of
from ..controls.strategy import choose_level
from ..controls.uploads import upload
from ..controls.widgets import number, switch
from ..display import in_percent, plain
from ..memory import remember
from .setting import show_lapses

_SHARE: dict[str, Any] = {"low": 0, "high": 1, "percent": True}
# For each term of sale: its label, its meaning, the sample's table, and the value without a table.
_SALES = {
    "sale_cost": ("Cost of a sale", "The share of a sale that is lost.", "costs", 0.005),
    "sale_limit": ("Most to sell", "The share of a holding that can be sold.", "limits", 1.0),
}


def show(source: DataSource) -> None:
    dataset = source.chosen()
    market = market_of(dataset)
    show_lapses(source.lapses)
    st.markdown(
        "Invest today. At the horizon an uncertain outflow falls due, and the fund pays it by "
        "selling, at a cost, or by borrowing, at a penalty. The plan leaves the most wealth on "
        "average. Amounts are in percent of today's capital. It has limits of its own, not the "
        "mandate's."
    )
    terms = _choose_outflow(market)
    with st.sidebar:
        terms |= _choose_terms(dataset, market)
        risk = _choose_risk()
    problem = planning.FundingProblem(market, **terms)
    plan = remember(
        "small",
        ("funding", dataset, terms, risk),
        lambda: planning.plan_funding(problem, time_limit=SOLVE_SECONDS, **risk),
        "Planning",
    )
    _results(plan, dataset)
    tables = {name: value for name, value in terms.items() if isinstance(value, dict)}
    lines = (
        call("problem = planning.FundingProblem", Name("market"), **terms),
        call("plan = planning.plan_funding", Name("problem"), **risk),
        "print(plan.objective, plan.weights.nlargest(10))",
    )
    own = Recipe(
        lines,
        flags(**terms | {name: f"{name}.csv" for name in tables}, **risk),
        {f"{name}.csv": named_table(values, "share") for name, values in tables.items()},
        imports=PLANNING,
    )
    with st.expander("Reproduce"):
        display.reproduce(dataset.recipe() + own, "plan funding")


def _choose_outflow(market: ro.Market) -> dict[str, Any]:
    period, terms = period_name(market.periods_per_year), dict[str, Any]()
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    year = max(round(market.periods_per_year or 1), 1)
    with first:
        terms["horizon"] = number(
            f"Horizon ({period}s)", f"plan.horizon.{period}", year, 1, whole=True
        )
    with second:
        terms["outflow"] = number("Mean outflow", "plan.outflow", 0.2, **_SHARE)
    with third:
        terms["outflow_deviation"] = number("Its deviation", "plan.deviation", 0.1, **_SHARE)
    with fourth:
        hint = "A correlation. Below zero, more money leaves when the market falls."
        terms["outflow_correlation"] = number(
            "Its link to the market", "plan.correlation", -0.3, -1, 1, help=hint, step=0.1
        )
    return terms


def _choose_terms(dataset: Dataset, market: ro.Market) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    cap = 0.15 if market.returns.shape[1] >= 10 else 1.0
    terms["max_weight"] = number("Max weight", "plan.max_weight", cap, **_SHARE)
    with st.expander("Selling and borrowing", icon=":material/payments:"):
        for name, (label, meaning, sample, usual) in _SALES.items():
            place = st.container()
            file = upload("Or a table by asset", name)
            if file is None and dataset.is_sample:
                file = Upload.bundled(f"synthetic-sale-{sample}.csv")
            with place:
                empty = "by asset" if file else f"{100 * usual:g}"
                typed = number(label, f"plan.{name}", placeholder=empty, help=meaning, **_SHARE)
            if typed is not None:
                terms[name] = typed
            else:
                terms[name] = uploaded_numbers(file, market.returns.columns) if file else usual
        terms["borrow_penalty"] = number("Penalty on a loan", "plan.penalty", 0.25, **_SHARE)
        terms["borrow_limit"] = number("Largest loan", "plan.loan", 1.0, 0, percent=True)
    with st.expander("Scenarios", icon=":material/casino:"):
        st.caption("Each compounds past periods that are drawn at random, up to the horizon.")
        terms["scenarios"] = number(
            "How many", "plan.scenarios", DRAWN_SCENARIOS, 10, MOST_SCENARIOS, whole=True
        )
        terms["seed"] = number("Seed", "plan.seed", 0, 0, whole=True)
    return terms


def _choose_risk() -> dict[str, Any]:
    with st.expander("Limits on risk", icon=":material/tune:"):
        hint = "The most of the capital that may be gone in the worst cases, outflow included."
        return {
            "level": choose_level("plan.level"),
            "max_cvar": number("Max CVaR", "plan.max_cvar", percent=True, help=hint),
            "dominate": switch("Must dominate the benchmark", "plan.dominate"),
        }


def _results(plan: planning.FundingPlan, dataset: Dataset) -> None:
    display.headline(
        f"The fund ends with {percent(plan.objective)} of its capital on average, and borrows "
        f"in {percent(plan.borrow_probability, 3)} of cases."
    )
    st.caption(
        plain(
            f"{dataset.title} · on the {counted(len(plan.outcomes), 'scenario')} that chose the "
            f"plan, so no forecast · it {'dominates' if plan.dominates else 'does not dominate'} "
            "a fund that holds the benchmark"
        )
    )
    display.unless_optimal("The plan", plan.status, plan.gap)
    worth = plan.stochastic_solution_value
    display.figures(
        [
            (
                f"Gone in the worst {percent(1 - plan.level)}",
                in_percent(plan.cvar),
                "CVaR, outflow included",
                "",
            ),
            (
                "Gain from planning for uncertainty",
                in_percent(worth) if math.isfinite(worth) else "Essential",
                "Value of the stochastic solution",
                "How much more wealth this plan leaves than one that takes the mean scenario as "
                "certain. It is essential if that one cannot always pay, or breaks a limit.",
            ),
            (
                "Gain from knowing the future",
                in_percent(plan.perfect_information_value),
                "Value of perfect information",
                "How much more a fund could expect if it knew the scenario before investing.",
            ),
        ]
    )
    display.chart(wealth_histogram(plan), "What is left after paying")
    display.chart(funding_weights(plan), "What to hold")
    frame = plan.weights.rename_axis("asset").to_frame()
    with st.container(horizontal=True):
        display.download_table("Download the weights", "plan-weights.csv", frame)
        display.download_table("Download the outcomes", "plan-outcomes.csv", plan.outcomes)
    with st.expander("Notes"):
        display.bullets(plan.notes)
