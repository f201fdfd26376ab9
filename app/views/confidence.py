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
from riskopt.wording import counted, percent, period_name

from .. import display
from ..budget import MOST_SCENARIOS, SOLVE_SECONDS, progress_bar
from ..choices.problem import ChosenProblem, limits_recipe, model_flags
from ..choices.recipe import Name, Recipe, call, flags, named_table
from ..choices.strategy import Incomplete, affordable, read_drawing
from ..controls.positions import uploaded_weights
from ..controls.strategy import generator_controls
from ..controls.uploads import upload
from ..controls.widgets import choice, number
from ..memory import is_known, remember
from ..workspace.keeping import current
from .portfolio_panels import choose_portfolio
from .setting import holding_out
from .solved import Solved, solve

HELD_OUT = 25
"""The percentage of the rows that is held out, unless the visitor gives another."""

_MOST_REPLICATIONS, _MOST_FRESH = 200, 500_000


def can_hold_out(problem: ChosenProblem) -> bool:
    return problem.market.probabilities is None and len(problem.market.returns) >= 10


def show(solved: Solved) -> None:
    problem, opinions = solved.problem, solved.problem.chosen.opinions
    if opinions.expected_returns:
        raise Incomplete(
            "This check takes a generator for the truth, means and all, which your expected "
            "returns would contradict. State them as views on the **Mandate** page."
        )
    st.markdown(
        "A portfolio chosen on a few hundred periods fits their accidents too. This check fits a "
        "scenario generator to the history, tries the portfolio on fresh scenarios, and solves the "
        "model again on other samples to see what changes."
    )
    (result, constraints, _), drawing = choose_portfolio(solved), problem.chosen.drawing
    with st.expander("Settings of the check"):
        left, middle, right = st.columns(3, gap="medium")
        with left:
            if drawing.generator is None:
                generator_controls("check", {})
                drawing = affordable(read_drawing(current(), "check", next(iter(GENERATORS))))
            else:
                st.caption(f"The generator is the one in the sidebar: {drawing.generator.title}.")
        with middle:
            effort = _effort(result.model)
        with right:
            portfolios = _portfolios(solved, result, constraints, grows="tolerance" in effort)
    settings: dict[str, Any] = {**drawing.keywords(), **effort, **portfolios}
    settings["level"] = problem.level
    inputs = ("validation", problem, result.model, settings)

    def work() -> ro.Validation:
        with progress_bar("solves") as progress:
            return ro.validate(
                result.model,
                ro.apply_views(problem.history, opinions.views),
                constraints=constraints,
                time_limit=SOLVE_SECONDS,
                progress=progress,
                **settings,
            )

    with display.errors_in_place():
        if display.asked("Check this portfolio", is_known("small", inputs)):
            found = remember("small", inputs, work)
            is_own = current().upload("judged") is None and "tolerance" not in effort
            _findings(found, _held_out(problem, result.model) if is_own else {})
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
    own = Recipe(lines, model_flags([result.model], problem.level) + options, files)
    limits = limits_recipe(problem.dataset, constraints)
    recipe = problem.history_recipe() + limits + problem.views_recipe() + own
    with st.expander("Reproduce"):
        display.reproduce(replace(recipe, flags=recipe.flags + drawing.flags()), "validate")


def _held_out(problem: ChosenProblem, model: ro.Model) -> dict[str, str]:
    """Say, for the topics of risk and margin, what came of the model on rows that it never saw."""
    if not problem.held_out:
        if not can_hold_out(problem):
            return {}
        problem = holding_out(problem, len(problem.market.returns) * HELD_OUT // 100)
    if (solved := solve(problem, [model])) is None or (later := problem.later) is None:
        return {}
    tested, period = solved.evaluations(later)[model.title], period_name(later.periods_per_year)
    opening = f"Chosen without the last {counted(problem.held_out, period)} and tried on them, its"
    return {
        "risk": f"{opening} CVaR was {percent(tested.cvar, 3)} a {period}.",
        "margin": f"{opening} margin was {percent(tested.margin or 0, 3)} a {period}. The interval "
        "above takes the history's lead for real, and this figure does not.",
    }


def _effort(model: ro.Model) -> dict[str, Any]:
    effort: dict[str, Any] = {
        "replications": number(
            "Other samples to solve",
            "check.replications",
            DEFAULT_REPLICATIONS,
            5,
            _MOST_REPLICATIONS,
            whole=True,
        ),
        "fresh_scenarios": number(
            "Fresh scenarios", "check.fresh", DEFAULT_FRESH, 2000, _MOST_FRESH, whole=True
        ),
        "confidence": number("Confidence", "check.confidence", 0.95, 0.6, 0.999, percent=True),
    }
    if model.cvar_level is not None:
        tolerance = number(
            "Grow the sample until within",
            "check.tolerance",
            low=1e-6,
            percent=True,
            help="Choose new weights on ever more scenarios, until their CVaR is shown to be this "
            "close to the least possible.",
        )
        if tolerance is not None:
            effort |= {"tolerance": tolerance, "max_scenarios": MOST_SCENARIOS}
    return effort


def _portfolios(
    solved: Solved, result: ro.Result, constraints: ro.Constraints, *, grows: bool
) -> dict[str, dict[str, float]]:
    """Return the `weights` to judge and those to compare them `against`, where not the default."""
    chosen, strategy = {}, solved.problem.chosen
    # Given a generator's settings, the library draws the very sample that chose the weights.
    if (strategy.drawing.scenarios is None or strategy.opinions.views) and not grows:
        chosen["weights"] = _held(result)
    others = [title for title in solved.portfolios if title != result.model.title]
    now = solved.problem.now
    usual = "The weights held now" if now else "Equal weights"
    against = choice("Compare with", "check.against", [usual, *others], usual)
    if against != usual:
        chosen["against"] = _held(solved.portfolios[against].result)
    elif now and constraints.current_weights is None:
        chosen["against"] = now
    if file := upload("Check my own weights instead", "judged", "A table of asset and weight."):
        chosen["weights"] = uploaded_weights(file, solved.problem.market)
    return chosen


def _held(result: ro.Result) -> dict[str, float]:
    return {str(name): float(x) for name, x in result.weights.items() if abs(x) > HELD**2}


def _findings(found: ro.Validation, held_out: dict[str, str]) -> None:
    statements, figures = found.statements, confidence_figures(found)
    st.info(display.plain(statements.pop("scope")), icon=":material/info:")
    for topic, text in statements.items():
        st.markdown(f"**{TITLES[topic]}**  \n{display.plain(text)}")
        if topic in held_out:
            st.markdown(f"**Held out.** {display.plain(held_out[topic])}")
        if topic in figures:
            display.chart(figures[topic], key=topic)
    frame = found.weights.to_frame() if found.weight_intervals is None else found.weight_intervals
    display.download_table("Download these weights", "checked.csv", frame.rename_axis("asset"))
