from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import riskopt as ro
from riskopt.models import MODELS

RETURNS = pd.DataFrame({"A": [0.0, 0.02], "B": [0.01, 0.03], "C": [0.03, 0.05]})


def test_each_point_buys_what_a_hand_calculation_says():
    # Half of any turnover is sold: first A for C, which gains 3 %, and then A for B, 1 %.
    limits = ro.Constraints(max_weight={"C": 0.5}, max_turnover=0.1)
    curve = ro.trade_off(ro.MaxReturn(), {"A": 1}, RETURNS, points=5, constraints=limits).points
    assert curve["max_turnover"].tolist() == pytest.approx([0, 0.5, 1, 1.5, 2])
    assert curve["objective"].tolist() == pytest.approx([0.01, 0.0175, 0.025, 0.0275, 0.03])
    assert curve["gain"].tolist()[1:] == pytest.approx([1.5e-4, 1.5e-4, 5e-5, 5e-5])
    assert curve["share"].tolist() == pytest.approx([0, 0.375, 0.75, 0.875, 1])


@pytest.mark.parametrize("name", [name for name in MODELS if name != "least-trade"])
def test_every_model_agrees_with_a_fresh_solve_at_each_cap(name):
    random = np.random.default_rng(1)
    returns = pd.DataFrame(random.normal(0.01, 0.03, (30, 5))).add_prefix("A")
    market = ro.Market(returns, returns.mean(axis="columns") - 0.05)
    held = {"A0": 0.6, "A1": 0.1, "A2": 0.1, "A3": 0.1, "A4": 0.1}
    limits, model = ro.Constraints(max_weight=0.5, current_weights=held), MODELS[name]()
    curve = ro.trade_off(model, held, market, points=3, constraints=limits).points
    assert curve["max_turnover"][0] == pytest.approx(0.2)
    assert (curve["gain"][1:] > 0).all()
    for cap, objective in zip(curve["max_turnover"], curve["objective"], strict=True):
        fresh = ro.optimize(model, market, constraints=replace(limits, max_turnover=cap + 1e-9))
        assert objective == pytest.approx(fresh.objective, abs=1e-6)


def test_own_caps_lie_between_the_two_ends():
    limits = ro.Constraints(max_weight=0.9)
    found = ro.trade_off(ro.MaxReturn(), {"A": 1}, RETURNS, points=[0.1, 0.5], constraints=limits)
    assert found.points["max_turnover"].tolist() == pytest.approx([0.2, 0.5, 2])
    assert "the limits need a turnover of 20 %" in found.notes[0]


def test_holdings_that_are_best_give_one_point():
    found = ro.trade_off(ro.MaxReturn(), {"C": 1}, RETURNS)
    assert len(found.points) == 1
    assert "No turnover" in found.notes[0]


def test_a_cap_at_which_the_model_has_no_answer_is_named():
    returns = pd.DataFrame({"A": [-0.03, 0.01, 0.0], "B": [0.05, -0.01, 0.0]})
    found = ro.trade_off(ro.MaxRatio(), {"A": 1}, returns, points=3)
    assert found.points["max_turnover"][0] > 0
    assert "at a turnover of 0 %" in found.notes[-1]


@pytest.mark.parametrize("points", [1, 5000, "3", [-0.1]])
def test_bad_points(points):
    with pytest.raises(ro.InputError, match="points"):
        ro.trade_off(ro.MaxReturn(), {"A": 1}, RETURNS, points=points)
