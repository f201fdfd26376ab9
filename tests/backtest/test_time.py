"""The time that passes: yearly figures, interest and the fee on shorts."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import riskopt as ro
from riskopt.market.alignment.companions import with_risk_free
from tests.backtest.markets import fixed, of_returns

DAYS = pd.date_range("2020-01-01", "2022-12-31")
WEEKDAYS = DAYS[DAYS.day_of_week < 5]
CALENDARS = {
    "Monday to Saturday": DAYS[DAYS.day_of_week < 6],
    "every weekday": WEEKDAYS,
    "monthly, then daily": pd.date_range("2005-01-31", "2019-12-31", freq="ME").append(WEEKDAYS),
    "weekly": DAYS[DAYS.day_of_week == 4],
}


def growing(dates, **options):
    prices = pd.DataFrame({"A": 100 * 1.1 ** ((dates - dates[0]).days / 365.25)}, dates)
    return ro.load(prices, kind="prices", benchmark="equal-weight", **options)


def run(market, weight=1, **settings):
    return ro.run_backtest({"s": fixed(A=weight)}, market, window=2, step=10_000, **settings)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_growth_and_interest_compound_over_the_time_that_passed(calendar):
    market = growing(CALENDARS[calendar])
    study = run(market)
    assert study.summary()["annual_return"].tolist() == approx([0.1, 0.1], rel=1e-10)
    assert any("frequency changes" in note for note in study.warnings) == ("then" in calendar)
    with pytest.warns(UserWarning, match="hindsight"):
        table = ro.sweep(fixed(A=0), market, {"cash_rate": [0.03]}, window=2, step=10_000)
    assert table["annual_return"].tolist() == approx([0.03], rel=1e-10)


def test_a_given_frequency_is_taken_at_its_word():
    dates = CALENDARS["Monday to Saturday"]
    rows_a_year = (len(dates) - 3) / ((dates[-1] - dates[2]).days / 365.25)
    summary = run(growing(dates, periods_per_year=252)).summary()
    assert summary.loc["s", "annual_return"] == approx(1.1 ** (252 / rows_a_year) - 1)
    # Otherwise a deviation is scaled by the rows that a year really has.
    study = run(growing(dates))
    assert study.summary().loc["s", "volatility"] == approx(
        study.returns["s"].std() * rows_a_year**0.5
    )


def test_shorts_pay_their_fee():
    market = ro.Market(of_returns(A=[0, 0, 0.1], B=[0, 0, 0]).returns, periods_per_year=12)
    lineup = {"s": fixed(A=-0.5, B=1.5)}
    study = ro.run_backtest(lineup, market, window=1, step=9, borrow_bps={"A": 1200, "*": 5000})
    accounts = study.ledgers["s"].accounts
    assert accounts["borrowing"].tolist() == accounts["cost"].tolist() == approx([0.005, 0.005])
    assert accounts["closing"].tolist() == approx([0.995, 0.94])
    assert not any("paid no fee" in note for note in study.notes)
    free = ro.run_backtest(lineup, market, window=1, step=9)
    assert any("paid no fee" in note for note in free.notes)


WEEKLY = growing(CALENDARS["weekly"])
BILLS = pd.Series(np.linspace(0, 2e-4, len(WEEKDAYS)), WEEKDAYS, name="RF")


def with_cash(**options):
    return growing(CALENDARS["weekly"], **options)


def test_daily_returns_on_cash_are_compounded_onto_weekly_rows():
    weekly = (1 + BILLS).resample("W-FRI").prod().reindex(WEEKLY.returns.index[2:]) - 1
    assert run(with_cash(cash_returns=BILLS), 0).returns["s"].tolist() == approx(weekly.tolist())
    study = run(with_cash(cash_returns=BILLS))
    excess = study.returns["s"] - weekly
    assert study.summary().loc["s", "sharpe"] == approx(excess.mean() / excess.std() * 52**0.5)
    assert study.settings["Cash earns"] == "the returns of RF, 2.65 % a year on average"


def test_a_yield_earns_from_the_period_after_it_is_known():
    yields = pd.Series(0.0, WEEKDAYS).mask(WEEKDAYS >= "2022-12-19", 0.05)
    earned = run(with_cash(cash_yields=yields), 0).returns["s"]
    assert earned.iloc[-3:].tolist() == approx([0, 0, 1.05 ** (7 / 365.25) - 1])


@pytest.mark.filterwarnings("error")
def test_dates_with_a_time_zone_count_as_they_read():
    zoned = ro.Market(WEEKLY.returns.tz_localize("Asia/Tokyo"))
    study = run(with_risk_free(zoned, BILLS, "cash_returns"), 0)
    assert (
        study.returns["s"].tolist() == run(with_cash(cash_returns=BILLS), 0).returns["s"].tolist()
    )
    assert not any("frequency" in note for note in study.notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cash_returns": BILLS, "cash_rate": 0.01}, "only one of"),
        ({"cash_returns": 0.01}, "must be a Series"),
        ({"cash_returns": BILLS.reset_index(drop=True)}, "labelled with dates"),
        ({"cash_returns": BILLS["2021":]}, "no value for 2020-01-10"),
        ({"cash_returns": BILLS[:"2022-06"]}, "no value for 2022-07-08"),
        ({"cash_returns": BILLS.resample("ME").sum()}, "less often"),
        ({"cash_returns": BILLS * 100}, "Check the series' unit"),
        ({"cash_yields": BILLS * 0 + 5.25}, "525 % a year"),
        ({"cash_yields": pd.concat([BILLS, BILLS])}, "at most one"),
        ({"borrow_bps": -3}, "at least 0"),
        ({"borrow_bps": {"Z": 1}}, "names 'Z'"),
    ],
)
def test_bad_rates_are_explained(settings, message):
    with pytest.raises(ro.InputError, match=message):
        cash = {key: settings[key] for key in ("cash_returns", "cash_yields") if key in settings}
        run(with_cash(**cash), **{key: settings[key] for key in settings.keys() - cash.keys()})
