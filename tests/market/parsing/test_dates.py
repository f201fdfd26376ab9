import pandas as pd
import pytest

from riskopt.errors import InputError


@pytest.fixture
def dated(read):
    """Load one return for each spelling of a date."""

    def dated(*texts, header="Date", **options):
        rows = (f"{text};{(-1) ** row * 0.01}" for row, text in enumerate(texts))
        return read("\n".join([f"{header};A", *rows]), **options)

    return dated


def days(market):
    return [str(day.date()) for day in market.returns.index]


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-{}", "2024/3/{}", "2024.03.{}", "202403{}", "{}032024", "{}/03/2024", "3/{}/2024",
        "{}.03.2024", "{}. 3. 2024", "3/{}/24", "{}-Mar-24", "{}MAR2024", "{} March 2024",
        "Mar {}, 2024", "Thursday, March {}th, 2024", "{}. März 2024", "{} mars 2024",
        "{} de marzo de 2024", "2024年3月{}日", "2024-Mar-{}", "2024-03-{} 00:00:00",
        "2024-03-{}T23:30:00-05:00", "2024-03-{} 00:00:00+09:00", "2024-03-{}T16:00:00.000Z",
        "3/{}/2024 4:00 PM", "Thu Mar {} 16:00:00 EST 2024", "202403{} 16:00:00", "202403{}.0",
    ],
)  # fmt: skip
def test_spellings_of_a_day(dated, spelling):
    assert days(dated(spelling.format(14), spelling.format(15))) == ["2024-03-14", "2024-03-15"]


@pytest.mark.parametrize(
    ("texts", "expected", "per_year"),
    [
        (("45365", "45366.75"), ["2024-03-14", "2024-03-15"], 252),
        (("1710423000", "1710509400"), ["2024-03-14", "2024-03-15"], 252),
        (("202401", "202402"), ["2024-01-31", "2024-02-29"], 12),
        (("2024-01", "2024M02"), ["2024-01-31", "2024-02-29"], 12),
        (("Jan-24", "Feb 2024"), ["2024-01-31", "2024-02-29"], 12),
        (("2024Q1", "Q2 2024"), ["2024-03-31", "2024-06-30"], 4),
        (("2024-W01", "2024-W02"), ["2024-01-05", "2024-01-12"], 52),
        (("1999", "2000"), ["1999-12-31", "2000-12-31"], 1),
        (("12/31/99", "1/3/00"), ["1999-12-31", "2000-01-03"], 252),
    ],
)
def test_serials_and_longer_periods(dated, texts, expected, per_year):
    market = dated(*texts)
    assert (days(market), market.periods_per_year) == (expected, per_year)


@pytest.mark.parametrize("header", ["", "Kuupäev"])
def test_numbered_dates_need_no_known_header(dated, header):
    serials = ["45365", "45366", "45369", "45370", "45371"]
    assert days(dated(*serials, header=header))[2] == "2024-03-18"
    assert days(dated("202412", "202501", header=header)) == ["2024-12-31", "2025-01-31"]


def test_an_undecided_order_asks(dated, noted):
    texts = ("01/02/2024", "01/03/2024", "01/04/2024")
    with pytest.raises(InputError, match=r"row 2.*2024-02-01 or 2024-01-02.*day_first=True"):
        dated(*texts)
    assert days(dated(*texts, day_first=True))[-1] == "2024-04-01"
    assert days(dated(*texts, day_first=False))[-1] == "2024-01-04"


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_spacing_decides_for_first_days_of_months(dated, noted, form):
    dates = pd.date_range("2022-01-01", periods=24, freq="MS")
    market = dated(*dates.strftime(form))
    assert list(market.returns.index) == list(dates)
    assert noted(market, "order and spacing")


def test_order_decides(dated):
    market = dated("10/01/2024", "12/01/2024", "01/02/2024", "05/03/2024")
    assert days(market) == ["2024-01-10", "2024-01-12", "2024-02-01", "2024-03-05"]


def test_two_digit_years_may_come_first(dated):
    dates = pd.bdate_range("2024-01-22", periods=15)
    for form in ("%y-%m-%d", "%d-%m-%y"):
        assert list(dated(*dates.strftime(form)).returns.index) == list(dates)


@pytest.mark.parametrize(
    ("texts", "options"),
    [
        (("13/01/2024", "01/14/2024"), {}),
        (("13/01/2024", "14/01/2024"), {"day_first": False}),
        (("Jan 02", "Jan 03"), {}),
        (("291223", "020124", "030124"), {}),
        (("202412", "202413", "202501"), {}),
    ],
)
def test_dates_that_fit_nothing_are_refused(dated, texts, options):
    with pytest.raises(InputError, match=r"row \d, column 'Date'.*date_format"):
        dated(*texts, **options)


def test_a_format_reads_any_other_spelling(dated):
    assert days(dated("291223", "020124", date_format="%d%m%y")) == ["2023-12-29", "2024-01-02"]


def test_local_midnights_written_in_utc_ask_for_the_zone(dated):
    local = pd.bdate_range("2024-03-25", periods=10, tz="Europe/Paris")
    texts = local.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ")
    with pytest.raises(InputError, match="timezone="):
        dated(*texts)
    market = dated(*texts, timezone="Europe/Paris")
    assert list(market.returns.index) == list(local.tz_localize(None))


def test_frequency_follows_the_calendar_unless_set(dated):
    texts = pd.date_range("2024-01-01", periods=30).strftime("%Y-%m-%d")
    assert dated(*texts).periods_per_year == 365
    assert dated(*texts[::3], texts[-1]).periods_per_year == pytest.approx(365.25 / 2.9, abs=0.01)
    assert dated(*texts, periods_per_year=360).periods_per_year == 360
