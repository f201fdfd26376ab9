from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from riskopt.charts import planning as charts
from riskopt.planning import match_cash, plan_funding, reliability_curve
from tests.planning.cash_matching.test_cash_matching import tables
from tests.planning.funding.test_funding import cash_or_property


def test_the_histogram_splits_off_the_cases_that_borrow():
    plan = plan_funding(cash_or_property())
    borrows, sells = charts.wealth_histogram(plan).data[:2]
    assert (sum(borrows.y), sum(sells.y)) == pytest.approx((25, 75))
    assert borrows.x[np.argmax(borrows.y)] == pytest.approx(51, abs=1)
    assert len(charts.funding_weights(plan).data) == 2


def test_the_fan_spans_its_quantiles_and_keeps_labels_as_text():
    match = match_cash(tables())
    match = replace(match, cash=match.cash.rename({"2031": "<b>"}))
    band = charts.cash_fan(match).data[1]
    assert band.y[0] - band.y[-1] == pytest.approx(2 * 164.485, abs=0.01)
    assert band.x[0] == "&lt;b&gt;"


def test_year_by_year_plans_stand_at_their_true_probability_too():
    curve = reliability_curve(tables(), probabilities=[0.9])
    joint, claimed, true = charts.cost_of_reliability(curve).data
    assert special.expit([joint.x[0], claimed.x[0]]) == pytest.approx(0.9)
    assert special.expit(true.x[0]) == pytest.approx(curve["year_by_year_joint"].iloc[0])
