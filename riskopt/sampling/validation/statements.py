"""A validation in plain words, the same on the command line and in the dashboard."""

import math

import pandas as pd

from riskopt.models.criteria import HELD
from riskopt.phrases import option
from riskopt.sampling.confidence import Interval
from riskopt.sampling.validation.estimates import TAILS
from riskopt.sampling.validation.findings import Findings
from riskopt.wording import percent

TITLES = {
    "scope": "What this covers",
    "risk": "Risk on fresh scenarios",
    "margin": "Dominance on fresh scenarios",
    "gap": "Distance from the true optimum",
    "growth": "Size of the sample",
    "guarantee": "The theorem's guarantee",
    "optimality": "Test of optimality",
    "comparison": "Against another portfolio",
    "weights": "How firm the weights are",
}

_UNDER = "Under this generator"
_SMALLEST_P = 0.001


def statements_of(found: Findings) -> dict[str, str]:
    texts = {
        "scope": _scope(found),
        "risk": _risk(found),
        "margin": _margin(found),
        "gap": _gap(found),
        "growth": _growth(found),
        "guarantee": _guarantee(found),
        "optimality": _optimality(found),
        "comparison": _comparison(found),
        "weights": _weights(found),
    }
    for topic, reason in found.omitted.items():
        what = {"gap": "bound on the gap", "optimality": "test of optimality"}
        texts[topic] = f"There is no {what.get(topic, 'interval for the weights')}: " + reason + "."
    return {topic: text for topic, text in texts.items() if text}


def risk_labels(found: Findings) -> dict[str, str]:
    """Name the rows of `Validation.risk`."""
    return {
        "mean": "mean",
        "volatility": "volatility",
        "value_at_risk": f"VaR at {found.level:g}",
        "cvar": f"CVaR at {found.level:g}",
        "margin": "dominance margin",
    }


def weights_of_note(found: Findings) -> pd.DataFrame:
    """Return the assets that the portfolio or any replication holds, largest weight first."""
    table = found.weights.to_frame() if found.weight_intervals is None else found.weight_intervals
    sizes = table.filter(["weight", "held"]).abs()
    order = sizes[(sizes > HELD).any(axis=1)].sort_values([*sizes.columns], ascending=False).index
    return table.loc[order]


def _short(fraction: float) -> str:
    return percent(round(fraction, 12), 3)


def _range(found: Findings, low: str, high: str) -> str:
    return f"{percent(found.confidence)} interval {low} to {high}"


def _with_interval(found: Findings, estimate: float, low: float, high: float) -> str:
    """Show a figure with enough digits to tell the ends of its interval apart."""
    ends = [round(value, 12) for value in (estimate, low, high)]
    digits = next((d for d in (3, 4, 5) if percent(ends[1], d) != percent(ends[2], d)), 3)
    shown, first, last = (percent(value, digits) for value in ends)
    return shown if first == last else f"{shown} ({_range(found, first, last)})"


def _per(found: Findings) -> str:
    return f"over {found.span}" if found.span[0].isdigit() else f"a {found.span}"


def _p(value: float) -> str:
    return f"p < {_SMALLEST_P}" if value < _SMALLEST_P else f"p = {value:.2g}"


def _in_sample(found: Findings, row: str) -> str:
    value = float(found.risk["in_sample"][row])
    if math.isnan(value):
        return ""
    if found.origin == "sample":
        return f" On the {found.scenarios:,} scenarios that chose the weights it is {_short(value)}"
    return f" On the history it is {_short(value)}"


def _scope(found: Findings) -> str:
    return (
        f"Everything here holds under the generator ({found.generator}), not for the future. "
        "The intervals cover the noise of sampling from it. They do not cover the error in fitting "
        "it to the history, which more scenarios cannot reduce, nor a change in the market. A "
        "lead in the history that was mere luck counts as real here."
    )


def _risk(found: Findings) -> str:
    row = found.risk.loc["cvar"].to_dict()
    text = (
        f"{_UNDER}, the mean loss in the worst {percent(1 - found.level)} of cases (CVaR) is "
        f"{_with_interval(found, row['fresh'], row['low'], row['high'])} {_per(found)}, from "
        f"{found.fresh_scenarios:,} fresh scenarios."
    )
    if not (own := _in_sample(found, "cvar")):
        return text
    if row["in_sample"] >= row["fresh"]:
        return f"{text}{own}."
    if found.origin == "sample":
        return f"{text}{own}; figures in sample tend to flatter whatever was optimised."
    if found.origin == "given":
        return f"{text}{own}, which flatters any weights that were chosen on it."
    return f"{text}{own}."


def _margin(found: Findings) -> str | None:
    if found.margin is None:
        return None
    estimate, low, high, _ = found.margin
    verdict = "The scenarios cannot tell whether it dominates the benchmark."
    if round(low, 12) >= 0:
        verdict = "It dominates the benchmark in those tails."
    elif round(high, 12) < 0:
        verdict = "It does not dominate the benchmark."
    own = _in_sample(found, "margin")
    return (
        f"{_UNDER}, the dominance margin is {_with_interval(found, estimate, low, high)} "
        f"{_per(found)}, judged in the tails from the worst {percent(TAILS[0])} of cases up to all "
        f"of them. {verdict}{own and own + '.'} A sample's best margin can be too high or too low, "
        "so it is not a bound on the true one."
    )


def _objective(found: Findings) -> str:
    return "CVaR plus the ridge term" if found.pooling and found.pooling.ridge else "CVaR"


def _gap(found: Findings) -> str | None:
    if found.gap is None:
        return None
    bound, cvar = found.gap.upper_bound, float(found.risk["fresh"]["cvar"])
    share = f", or {percent(bound / cvar, 2)} of the CVaR" if cvar > 0 else ""
    return (
        f"{_UNDER}, and with {percent(found.confidence)} confidence, no allowed portfolio has a "
        f"{_objective(found)} lower by more than {_short(bound)} {_per(found)}{share}. The bound "
        f"comes from {found.replications} replications of {found.scenarios:,} scenarios, and errs "
        "on the high side."
    )


def _growth(found: Findings) -> str | None:
    if found.tolerance is None:
        return None
    sizes = ", ".join(f"{size:,}" for size in found.steps["scenarios"])
    if found.status != "scenario_limit":
        return (
            f"The bound is within the tolerance of {_short(found.tolerance)}. Sizes tried: {sizes}."
        )
    remedy = "Raise " + option("max_scenarios") + " or the tolerance."
    if found.origin != "sample":
        remedy = "The weights are fixed, so the bound cannot fall below their true gap."
    return (
        f"The bound is still above the tolerance of {_short(found.tolerance)} at the largest "
        f"sample allowed. Sizes tried: {sizes}. " + remedy
    )


def _guarantee(found: Findings) -> str | None:
    if (pooling := found.pooling) is None:
        return None
    budget = (
        f"The weights pool {pooling.runs:,} runs of {pooling.steps:,} steps, each on "
        f"{pooling.batch:,} new scenarios."
    )
    if pooling.accuracy is None:
        return (
            f"{budget} Nesterov and Vial's theorem needs a known bound on the returns, which this "
            "generator lacks, so it guarantees nothing here. Rely on the measured bound."
        )
    useless = pooling.accuracy > abs(found.risk["fresh"]["cvar"])
    return (
        f"{budget} {_UNDER}, Nesterov and Vial's theorem guarantees with probability "
        f"{percent(pooling.confidence)} that the {_objective(found)} exceeds its minimum by at "
        f"most {_short(pooling.accuracy)} {_per(found)}. That is a worst case"
        + (", and at this budget it is too loose to be of use." if useless else ".")
    )


def _optimality(found: Findings) -> str | None:
    if (test := found.optimality) is None:
        return None
    if test.p_value < 1 - found.confidence:
        return (
            f"{_UNDER}, the fresh scenarios show that this is not exactly the optimum "
            f"({_p(test.p_value)}). Enough scenarios reveal even a tiny miss; the bound on the gap "
            "says whether it matters."
        )
    return (
        f"{_UNDER}, the fresh scenarios cannot tell this portfolio from the optimum "
        f"({_p(test.p_value)}). That does not prove that it is the optimum."
    )


def _advantage(found: Findings, criterion: str, advantage: Interval) -> str:
    estimate, low, high, _ = advantage
    if found.model.objective_power == 1 or criterion in ("CVaR", "mean return"):
        return f"{_with_interval(found, estimate, low, high)} {_per(found)}"
    return f"{estimate:.3g} ({_range(found, f'{low:.3g}', f'{high:.3g}')})"


def _comparison(found: Findings) -> str:
    test = found.comparison
    verdict = "significantly better" if test.better else "not significantly better"
    if test.advantage.high < 0:
        verdict = "significantly worse"
    evidence = "" if test.advantage.high < 0 else f" ({_p(test.p_value)})"
    return (
        f"{_UNDER}, the portfolio is {verdict} than {test.against} by {test.criterion}{evidence}. "
        f"Its advantage is {_advantage(found, test.criterion, test.advantage)}."
    )


def _weights(found: Findings) -> str | None:
    if (table := found.weight_intervals) is None:
        return None
    widest = table.iloc[int((table["high"] - table["low"]).argmax())]
    always, ever = int((table["held"] == 1).sum()), int((table["held"] > 0).sum())
    low, high = (percent(round(widest[end], 4), 3) for end in ("low", "high"))
    spread = "Every replication gives the same weights."
    if low != high:
        spread = f"The least certain weight is that of {widest.name} ({_range(found, low, high)})."
    return (
        f"{_UNDER}, {found.replications} other samples of {found.scenarios:,} scenarios hold "
        f"{ever} of the {len(table)} assets between them, and {always} every time. {spread}"
    )
