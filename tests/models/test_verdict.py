import math
from dataclasses import replace

import pandas as pd
import pytest

import riskopt as ro
from riskopt.models.verdict import limit_lines

MARKET = ro.Market(pd.DataFrame({"A": [-0.01, 0.05], "B": [0.0, 0.0]}), periods_per_year=12)


def test_a_limit_per_period_is_given_and_eased_a_year_at_a_time():
    # A's volatility is 3 % a month and its mean 2 %, so a point a year buys 2/3 / sqrt(12).
    limits = ro.Constraints(limits={"volatility": ro.Yearly(0.06)})
    result = ro.optimize(ro.MaxReturn(), MARKET, constraints=limits)
    assert limit_lines(result, 12)[0][-1] == "what easing it gains in mean return"
    assert limit_lines(result, 12)[2] == [
        "Volatility",
        "at most 1.73 % a month (6 % a year)",
        "1.73 % a month (6 % a year)",
        "binds",
        "0.19 % a month (2.3 % a year) for 1 point a year",
    ]


def test_a_gain_in_variance_reads_as_the_volatility_that_a_second_solve_saves():
    limits = ro.Constraints(max_weight=0.6)
    tight, eased = (
        ro.optimize(ro.MinVariance(), MARKET, constraints=one)
        for one in (limits, replace(limits, max_weight=0.61))
    )
    saved = 100 * (math.sqrt(12 * tight.objective) - math.sqrt(12 * eased.objective))
    assert float(limit_lines(tight, 12)[2][-1].split()[0]) == pytest.approx(saved, abs=0.005)


def test_an_evaluation_has_no_gains():
    found = ro.evaluate({"A": 0.7, "B": 0.3}, MARKET, constraints=ro.Constraints(max_weight=0.6))
    assert limit_lines(found, 12)[1:] == [
        ["Min weight (B)", "at least 0 %", "30 %", "has room"],
        ["Max weight (A)", "at most 60 %", "70 %", "broken"],
    ]
