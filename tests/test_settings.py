"""A setting is declared once, and each face spells its errors in its own way."""

import pickle

import pytest
from riskopt_app.face import PageFace
from typer.testing import CliRunner

import riskopt as ro
from riskopt.backtest.walk_forward import WalkForward
from riskopt.cli import app
from riskopt.market import LoadOptions
from riskopt.models import MODELS
from riskopt.models.constraints import describe_constraints
from riskopt.sampling import GENERATORS
from riskopt.settings import settings_of

NUMBERS = [
    pytest.param(kind, name, id=f"{kind.__name__}.{name}")
    for kind in (ro.Constraints, LoadOptions, WalkForward, *MODELS.values(), *GENERATORS.values())
    for name, one in settings_of(kind).items()
    if one.form in ("number", "count") and one.read is None
]


@pytest.mark.parametrize(("kind", "name"), NUMBERS)
def test_no_setting_takes_nan_or_text(kind, name):
    for value in (float("nan"), "3"):
        with pytest.raises(ro.InputError) as caught:
            kind(**{name: value})
        assert caught.value.setting == name


def test_one_error_in_three_faces():
    with pytest.raises(ro.InfeasibleError) as caught:
        ro.optimize(ro.MinCVaR(), ro.load_sample(), constraints=ro.Constraints(max_weight=0.01))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.setting, error.figures) == ("max_weight", pytest.approx((0.01, 0.48, 1)))
    assert "capped at 0.01 reach only 0.48, and weights must sum to 1. Raise max_weight" in str(
        error
    )
    assert (
        "at 1 % reach only 48 %, and weights must sum to 100 %. Raise “Max weight”"
        in PageFace().spell(error)
    )
    assert "Raise --max-weight or" in CliRunner().invoke(app, "optimize --max-weight 0.01").stderr


def test_a_name_that_looks_like_a_setting_stays_as_it_is():
    name = "unit='percent' (--unit percent)"
    with pytest.raises(ro.InputError) as caught:
        ro.load_sample(assets=[name])
    assert name in PageFace().spell(caught.value)


def test_the_command_line_knows_its_own_flags(tmp_path):
    (prices := tmp_path / "p.csv").write_text("Date,A\n01/02/2024,1\n02/03/2024,2\n03/04/2024,3\n")
    said = CliRunner().invoke(app, ["returns", str(prices)]).stderr
    assert "--day-first" in said
    assert "--month-first" in said
    assert (
        "--max-turnover needs --current"
        in CliRunner().invoke(app, "optimize --max-turnover 0.1").stderr
    )


def test_every_limit_is_described():
    limits = ro.Constraints(
        min_weight=-0.1,
        max_weight={"*": 0.2, "A": 0.1},
        max_shortfall={0: 0.01},
        limits={"mad": 0.02},
    )
    assert describe_constraints(limits) == (
        "at least -10 % in each asset, at most 20 % in each asset, bounds by asset, "
        "max shortfall 1 %, mean absolute deviation at most 2 %"
    )
