"""Whether one portfolio is better than another, by the model's own criterion.

This is the paired test of Shapiro and Homem-de-Mello (1998, section 5): both portfolios meet the
same scenarios, so the noise that they share cancels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskopt.market import Market
from riskopt.models.criteria import FreshOutcomes, Portfolio
from riskopt.models.scenario_set import ScenarioSet
from riskopt.risk.distribution import Floats
from riskopt.sampling.confidence import Interval, PairedTest, mean_interval, paired_test
from riskopt.sampling.validation.estimates import (
    TAILS,
    leads,
    margin_scores,
)
from riskopt.sampling.validation.fresh import Fresh
from riskopt.sampling.validation.replications import ReplicatedProblem

_BATCHES = 25
_PILOT_SHARE = 0.2


@dataclass(frozen=True)
class Comparison:
    """A portfolio against another on the same fresh scenarios.

    Attributes
    ----------
    against, criterion
        The other portfolio, and what they are compared by, in words.
    advantage
        By how much the portfolio is better, in the criterion's unit; negative if it is worse.
    p_value
        One-sided, for the hypothesis that the portfolio is no better.
    better
        Whether that hypothesis is rejected at the chosen confidence.
    """

    against: str
    criterion: str
    advantage: Interval
    p_value: float
    better: bool


def compare(
    problem: ReplicatedProblem, fresh: Fresh, against: str, confidence: float
) -> Comparison:
    """Compare the first portfolio of `fresh` with the second."""
    ours, theirs = fresh.outcomes.T
    if np.abs(ours - theirs).max() <= 1e-7 * np.abs(ours).max():
        theirs = ours
    model, controls = problem.model, np.hstack(fresh.controls)
    criterion = model.yardstick(problem.level)[0]

    def mean(series: Floats) -> float:
        # Controls can remove all the other noise, and the plain mean's would then go uncounted.
        return mean_interval(series, controls=controls).estimate

    def alone(outcomes: Floats, rows: Any = slice(None)) -> ScenarioSet:
        index = None if fresh.benchmark is None else pd.Series(fresh.benchmark[rows])
        per_year = problem.simulation.periods_per_year
        returns = pd.DataFrame(outcomes[rows])
        cash = pd.Series(problem.simulation.cash, returns.index)
        return ScenarioSet(Market(returns, index, None, per_year, risk_free=cash), None, None)

    def in_batches(outcomes: Floats) -> Floats:
        """Return the model's loss on each of some parts of the scenarios, which are independent."""
        parts = (alone(outcomes, rows) for rows in np.array_split(range(len(outcomes)), _BATCHES))
        whole = np.ones(1)
        held = (Portfolio(part, whole, whole, part.outcomes(whole)) for part in parts)
        return np.array([model.loss(portfolio, problem.level) for portfolio in held])

    if model.maximises_margin:
        assert fresh.benchmark is not None
        criterion = "dominance margin"
        test = _compare_margins(ours, theirs, fresh.benchmark, confidence)
    else:
        first, second = (
            model.scores(FreshOutcomes(one, fresh.benchmark, alone(one), mean), problem.level)
            for one in (ours, theirs)
        )
        if first is not None and second is not None:
            test = paired_test(first, second, confidence, controls=controls)
        elif np.isfinite(batches := [in_batches(ours), in_batches(theirs)]).all():
            criterion += f" on batches of {len(ours) // _BATCHES:,} scenarios"
            test = paired_test(batches[0], batches[1], confidence)
        else:
            criterion = "mean return"
            test = paired_test(-ours, -theirs, confidence, controls=controls)
    estimate, low, high, error = test.difference
    advantage = Interval(0.0 - estimate, 0.0 - high, 0.0 - low, error)
    return Comparison(against, criterion, advantage, test.p_value, test.p_value < 1 - confidence)


def _compare_margins(
    ours: Floats, theirs: Floats, benchmark: Floats, confidence: float
) -> PairedTest:
    """Test two minima over tails against each other.

    A margin is at most the lead in any one tail, so we are better if every tail of ours beats one
    of theirs. That one is picked on scenarios that the test then leaves out.
    """
    if theirs is ours:
        return paired_test(ours, ours, confidence)
    split = int(_PILOT_SHARE * len(ours))

    def against_weakest(first: Floats, second: Floats) -> list[PairedTest]:
        weakest = TAILS[[leads(second[:split], benchmark[:split]).argmin()]]
        (rival,) = margin_scores(second[split:], benchmark[split:], weakest)
        tails = margin_scores(first[split:], benchmark[split:])
        return [paired_test(rival, scores, confidence) for scores in tails]

    forward, backward = against_weakest(ours, theirs), against_weakest(theirs, ours)
    low = -max(test.difference.high for test in backward)
    high = max(test.difference.high for test in forward)
    estimate = float(leads(theirs, benchmark).min() - leads(ours, benchmark).min())
    hardest = max(forward, key=lambda test: test.p_value)
    error = hardest.difference.standard_error
    return PairedTest(
        Interval(estimate, min(low, estimate), max(high, estimate), error), hardest.p_value
    )
