"""The Confidence panel: how much of a portfolio is sampling noise."""

from dataclasses import replace
from typing import Any

import streamlit as st

import riskopt as ro
from riskopt.charts.confidence import confidence_figures
from riskopt.models.criteria import HELD
from riskopt.sampling import GENERATORS
from riskopt.sampling.validation.statements import TITLES
from riskopt.sampling.validation.steps import DEFAULT_FRESH, DEFAULT_REPLICATIONS

from .. import display
from ..budget import MOST_SCENARIOS, SOLVE_SECONDS, progress_bar
from ..choices.problem import model_flags
from ..choices.recipe import Name, Recipe, call, flags, named_table
from ..controls.positions import uploaded_weights
from ..controls.strategy import generator_controls
from ..controls.widgets import kept, percent_input, upload
from ..memory import is_known, remember
from .portfolio_panels import choose_portfolio
from .solved import Solved

_MOST_REPLICATIONS, _MOST_FRESH = 200, 500_000


def show(solved: Solved) -> None:
    problem = solved.problem
    st.markdown(
        "A portfolio chosen on a few hundred periods fits their accidents too. This check fits a "
        "scenario generator to the history, tries the portfolio on fresh scenarios, and solves the "
        "model again on other samples to see what changes."
    )
    result, drawing = choose_portfolio(solved, "validated"), problem.drawing
    with st.expander("Settings of the check"):
        left, middle, right = st.columns(3, gap="medium")
        with left:
            if drawing.generator is None:
                drawing = generator_controls("check", list(GENERATORS))
            else:
                st.caption(f"The generator is the one in the sidebar: {drawing.generator.title}.")
        with middle:
            effort = _effort(result.model)
        with right:
            portfolios = _portfolios(solved, result, grows="tolerance" in effort)
    settings: dict[str, Any] = {**drawing.keywords(), **effort, **portfolios}
    settings["level"] = problem.limits.level
    inputs = ("validation", problem, result.model, settings)

    def work() -> ro.Validation:
        with progress_bar("solves") as progress:
            return ro.validate(
                result.model,
                problem.history,
                constraints=problem.limits.constraints(),
                time_limit=SOLVE_SECONDS,
                progress=progress,
                **settings,
            )

    with display.errors_in_place():
        if display.asked("Check this portfolio", is_known("small", inputs)):
            _findings(remember("small", inputs, work))
    lines = (
        call(
            "found = ro.validate",
            result.model,
            Name("market"),
            constraints=Name("limits"),
            **settings,
        ),
        "print(found)",
    )
    files = {f"{name}.csv": named_table(weights, "weight") for name, weights in portfolios.items()}
    options = flags(**effort, **{name: f"{name}.csv" for name in portfolios})
    own = Recipe(lines, model_flags([result.model], problem.limits.level) + options, files)
    recipe = problem.history_recipe() + problem.limits.recipe() + own
    with st.expander("Reproduce"):
        display.reproduce(replace(recipe, flags=recipe.flags + drawing.flags()), "validate")


def _effort(model: ro.Model) -> dict[str, Any]:
    effort: dict[str, Any] = {
        "replications": st.number_input(
            "Other samples to solve",
            5,
            _MOST_REPLICATIONS,
            DEFAULT_REPLICATIONS,
            **kept("replications"),
        ),
        "fresh_scenarios": st.number_input(
            "Fresh scenarios", 2000, _MOST_FRESH, DEFAULT_FRESH, 10_000, **kept("fresh")
        ),
        "confidence": percent_input(
            "Confidence", "confidence", 95.0, min_value=60.0, max_value=99.9
        ),
    }
    if model.cvar_level is not None:
        tolerance = percent_input(
            "Grow the sample until within",
            "tolerance",
            min_value=0.0001,
            step=0.01,
            help="Choose new weights on ever more scenarios, until their CVaR is shown to be this "
            "close to the least possible.",
        )
        if tolerance is not None:
            effort |= {"tolerance": tolerance, "max_scenarios": MOST_SCENARIOS}
    return effort


def _portfolios(solved: Solved, result: ro.Result, *, grows: bool) -> dict[str, dict[str, float]]:
    """Return the `weights` to judge and those to compare them `against`, where not the default."""
    chosen, drawing = {}, solved.problem.drawing
    # Given a generator's settings, the library draws the very sample that chose the weights.
    if drawing.scenarios is None and not grows:
        chosen["weights"] = _held(result)
    others = [title for title in solved.portfolios if title != result.model.title]
    usual = "The weights held now" if solved.problem.limits.current else "Equal weights"
    against = st.selectbox("Compare with", [usual, *others], **kept("against"))
    if against != usual:
        chosen["against"] = _held(solved.portfolios[against].result)
    if file := upload("Check my own weights instead", "judged", "A table of asset and weight."):
        chosen["weights"] = uploaded_weights(file, solved.problem.market)
    return chosen


def _held(result: ro.Result) -> dict[str, float]:
    return {str(name): float(x) for name, x in result.weights.items() if abs(x) > HELD**2}


def _findings(found: ro.Validation) -> None:
    statements, figures = found.statements, confidence_figures(found)
    st.info(display.plain(statements.pop("scope")), icon=":material/info:")
    for topic, text in statements.items():
        st.markdown(f"**{TITLES[topic]}**  \n{display.plain(text)}")
        if topic in figures:
            display.chart(figures[topic], key=topic)
    frame = found.weights.to_frame() if found.weight_intervals is None else found.weight_intervals
    display.download_table("Download these weights", "checked.csv", frame.rename_axis("asset"))
