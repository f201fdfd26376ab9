"""Prices or returns, their unit, and probabilities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from riskopt.errors import InputError
from riskopt.market import load


@pytest.fixture
def returns(walk):
    return walk(200).pct_change().dropna()


def test_each_kind_gives_the_same_simple_returns(returns, noted):
    assert_array_equal(load(returns).returns, returns)
    assert load(returns).prices is None
    percents = load(100 * returns)
    assert_allclose(percents.returns, returns)
    assert noted(percents, "percents", "unit=")
    assert_allclose(load(np.log1p(returns), kind="log-returns").returns, returns)
    assert_allclose(load(100 * np.log1p(returns), kind="log-returns").returns, returns)
    assert_allclose(load(1 + returns, kind="gross-returns").returns, returns)


def test_doubtful_values_ask(returns, walk):
    with pytest.raises(InputError, match="unit='percent'"):
        load(15 * returns)
    assert_allclose(load(15 * returns, unit="percent").returns, 0.15 * returns)
    with pytest.raises(InputError, match="kind='gross-returns'"):
        load(1 + returns)
    with pytest.raises(InputError, match="kind='prices'"):
        load(walk() / 10_000)
    assert_allclose(load(walk() / 10_000, kind="prices").returns, load(walk()).returns)


def test_prices_near_one_are_prices(walk):
    assert_allclose(load(walk(200) / 100).returns, load(walk(200)).returns)


def test_a_column_of_another_kind_or_unit_is_refused(returns, walk):
    with pytest.raises(InputError, match=r"column 'Level'.*looks like prices"):
        load(returns.assign(Level=walk(200)["A"]))
    with pytest.raises(InputError, match=r"column 'B'.*another scale"):
        load(returns.assign(B=100 * returns["B"]))
    with pytest.raises(InputError, match=r"column 'B'.*another scale"):
        load((100 * returns).assign(B=returns["B"]))
    with pytest.raises(InputError, match=r"column 'R'.*above zero"):
        load(walk(200).assign(R=returns["A"]))


def test_an_interest_rate_follows_the_unit_of_its_table(returns):
    assert_allclose(load((100 * returns).assign(RF=0.01)).returns["RF"], 0.0001)


def test_one_wrong_value_does_not_change_the_kind_or_the_unit(returns, walk):
    returns.iloc[50, 1] = -1.2
    with pytest.raises(InputError, match=r"row 51, column 'B'.*below -100"):
        load(returns)
    prices = walk(200) / 50
    prices.iloc[50, 1] = -2
    with pytest.raises(InputError, match=r"row 51, column 'B'.*above zero"):
        load(prices)


def test_a_total_loss_is_allowed(returns):
    returns.iloc[-1, 0] = -1
    assert load(returns).returns.iloc[-1, 0] == -1


@pytest.mark.parametrize(
    "column",
    [
        ("Probability", 0.2, 0.5, 0.3),
        ("p", 0.2, 0.5, 0.3),
        ("prob", "20%", "50%", "30%"),
        ("prob", 20, 50, 30),
    ],
)
def test_probabilities_are_not_an_asset(read, column):
    content = "state,{},A\nbust,{},-0.1\nflat,{},0.01\nboom,{},0.12".format(*column)
    market = read(content)
    assert market.returns.to_dict("list") == {"A": [-0.1, 0.01, 0.12]}
    assert_allclose(market.probabilities, [0.2, 0.5, 0.3])
    assert_allclose(read(content, last=2).probabilities, [0.625, 0.375])
    assert_allclose(market.rows(1).probabilities, [0.625, 0.375])


def test_probabilities_follow_their_rows(read):
    long = "scenario,asset,return,prob\n2,A,.1,.7\n2,B,.2,.7\n1,A,-.1,.3\n1,B,0,.3"
    assert read(long).probabilities.to_dict() == {1: 0.3, 2: 0.7}


@pytest.mark.parametrize(
    ("second", "message"),
    [("0.4", "sum to 0.9"), ("-0.5", "row 3, column 'prob'"), ("", "row 3, column 'prob'")],
)
def test_bad_probabilities_are_refused(read, second, message):
    with pytest.raises(InputError, match=message):
        read(f"A,prob\n0.1,0.5\n-0.1,{second}")


def test_cumulative_returns_and_volumes_are_not_taken_for_assets(returns, walk):
    with pytest.raises(InputError, match="cumulative"):
        load((1 + returns).cumprod() - 1)
    volumes = np.random.default_rng(0).integers(10**5, 10**7, 40)
    with pytest.raises(InputError, match=r"column 'Vaihto'.*looks like volumes"):
        load(walk().assign(Vaihto=volumes))


def test_a_header_settles_a_doubtful_unit(returns):
    assert_allclose(load((15 * returns).add_suffix(" (%)")).returns, 0.15 * returns)
