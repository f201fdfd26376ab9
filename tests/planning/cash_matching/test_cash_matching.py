import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special

from riskopt.errors import InfeasibleError, InputError
from riskopt.planning import CashMatchingProblem, match_cash, read_cash_matching, reliability_curve
from riskopt.planning.cash_matching.normal import NormalRisk

BONDS = "bond,price,2031,2032\nLong,90,,100\n"
PAYMENTS = "year,mean,deviation\n2031,1000,100\n2032,2000,150\n"


def tables(bonds=BONDS, payments=PAYMENTS, **changes):
    files = (io.BytesIO(text.encode()) for text in (bonds, payments))
    return replace(read_cash_matching(*files), **changes)


def least_capital(probability, correlation):
    """Solve the two-year problem along its one degree of freedom, the cash kept."""
    total = np.sqrt(100**2 + 150**2 + 2 * correlation * 100 * 150)
    link = (100 + correlation * 150) / total

    def joint(first, second):
        """Integrate, as older releases of scipy only estimate this by sampling."""

        def density(z):
            return np.exp(-z * z / 2) * special.ndtr((second - link * z) / np.sqrt(1 - link**2))

        return integrate.quad(density, -10, first, epsabs=1e-12)[0] / np.sqrt(2 * np.pi)

    def capital(first):
        second = optimize.brentq(lambda z: joint(first, z) - probability, -1, 9)
        return 0.1 * (1000 + 100 * first) + 0.9 * (3000 + total * second)

    return optimize.minimize_scalar(capital, bounds=(special.ndtri(probability) + 1e-3, 6)).fun


@pytest.mark.parametrize(("probability", "correlation"), [(0.9, 0), (0.6, -0.5), (0.999, 0.7)])
def test_the_three_goals_against_a_search_in_one_dimension(probability, correlation):
    problem = tables(probability=probability, correlation=correlation)
    best, match = least_capital(probability, correlation), match_cash(problem)
    assert (match.status, match.goal) == ("optimal", "capital")
    assert match.bound - 1e-4 <= best <= match.objective + 1e-4 <= best * (1 + 1e-4)
    assert match.capital == pytest.approx(match.opening_cash + 90 * match.holdings["Long"])
    assert match.simulated.estimate == pytest.approx(probability, abs=0.002)
    assert match.year_by_year.joint < probability <= match.probability

    safest = match_cash(problem, budget=best)
    assert safest.objective - 1e-7 <= probability <= safest.bound + 1e-7
    assert 1 - safest.objective == pytest.approx(1 - probability, rel=0.01)
    richer = match_cash(replace(problem, capital=best + 50))
    assert richer.objective == pytest.approx(richer.cash["mean"].iloc[-1])
    assert richer.bound >= richer.objective > match.cash["mean"].iloc[-1] + 50
    with pytest.raises(InfeasibleError, match="the safest has"):
        match_cash(replace(problem, capital=best - 3))


@pytest.mark.parametrize("form", ["json", "tables"])
def test_the_pension_problem(reference_data, form):
    path = reference_data / "published/cash-matching.json"
    problem = read_cash_matching(path)
    if form == "tables":
        problem = tables(problem.bonds.to_csv(), problem.payments.to_csv(), capital=250_000)
    match = match_cash(problem)
    assert match.status == "optimal"
    assert match.objective == pytest.approx(99_212.67, rel=1e-3)
    assert 99_212.67 <= match.bound <= 99_212.67 * 1.001
    assert match.holdings.tolist() == pytest.approx([66.31, 79.93, 89.84], abs=0.2)
    assert match.simulated.estimate == pytest.approx(0.95, abs=0.002)
    assert match.year_by_year.objective == pytest.approx(103_997.55, abs=0.01)
    assert match.year_by_year.joint == pytest.approx(0.864, abs=5e-4)


def test_the_curve_of_the_pension_problem_starts_from_the_mean_plan(reference_data):
    problem = read_cash_matching(reference_data / "published/cash-matching.json")
    (row,) = reliability_curve(problem, probabilities=[0.95]).itertuples()
    assert row.cost + row.objective == pytest.approx(127_331.97, abs=0.01)


def test_the_curve_rises_and_stops_where_the_capital_does():
    curve = reliability_curve(tables(), probabilities=[0.99, 0.8, 0.9])
    expected = [least_capital(probability, 0) for probability in (0.8, 0.9, 0.99)]
    assert curve["cost"].tolist() == pytest.approx(expected, rel=1e-4)
    short = reliability_curve(tables(capital=expected[1] + 5), probabilities=[0.8, 0.9, 0.99])
    assert short.index.tolist() == [0.8, 0.9]


def test_certain_payments_are_plain_constraints():
    match = match_cash(tables(payments="year,mean,sd\n2031,1000,0\n2032,2000,150\n"))
    assert match.objective == pytest.approx(1000 + 0.9 * (2000 + 150 * special.ndtri(0.95)))
    match = match_cash(tables(payments="year,mean,sd\n2031,1000,100\n2032,2000,0\n"))
    assert match.objective == pytest.approx(1000 + 100 * special.ndtri(0.95) + 1800)


def test_values_and_gradients_lie_within_their_errors():
    # With equal correlations the probability is an integral over one common factor.
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)

    def exact(point):
        given = special.ndtr((point - np.sqrt(0.6) * nodes[:, None]) / np.sqrt(0.4))
        return -np.log(weights @ given.prod(axis=1) / weights.sum())

    normal = NormalRisk(0.6 + 0.4 * np.eye(6), np.random.default_rng(0))
    for lowest in (-0.5, 1.5, 3.5):
        point = lowest + np.arange(6) / 5
        found = normal.tangent(point, 400, 0.01)
        slopes = [(exact(point + h) - exact(point - h)) / 2e-5 for h in 1e-5 * np.eye(6)]
        assert abs(found.value - exact(point)) <= found.value_error < 0.01 * found.value
        assert (np.abs(found.gradient - slopes) <= found.gradient_errors).all()


def test_tables_as_people_save_them():
    bonds = "Bonds\n\nName;Year 2032;Price (EUR);Y2031;Note\n;[EUR];;\nLong;100,0;90,0;-;new\n"
    payments = (
        "Year,Mean,Std dev,2031,2032\n2032,2000,150,0.3,1\n2031,1000,100,1,0.3\nTotal,3000,,,\n"
    )
    problem = tables(bonds, payments)
    assert problem.bonds.loc["Long"].to_dict() == {"price": 90, "2031": 0, "2032": 100}
    assert match_cash(problem).objective == match_cash(tables(correlation=0.3)).objective


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bonds": BONDS.replace("90", "")}, "row 2, column 'price': '' is not an amount"),
        ({"bonds": BONDS.replace("100", "5%")}, "'5%' is not an amount"),
        ({"bonds": BONDS.replace("90", "-90")}, "price of the bond Long"),
        ({"bonds": BONDS + "Long,91,1,1\n"}, "Long twice"),
        ({"bonds": BONDS.replace("2032", "2033")}, "no column 2032"),
        ({"bonds": PAYMENTS}, "bonds first"),
        ({"payments": PAYMENTS.replace("150", "-150")}, "year 2032 is negative"),
        ({"probability": 95}, "such as 0.95"),
        ({"correlation": 1}, "below 1"),
        ({"correlation": pd.DataFrame(np.ones((2, 2)), [2031, 2032], [2031, 2032])}, "definite"),
    ],
)
def test_faults_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        match_cash(tables(**change))


@pytest.mark.parametrize(
    ("text", "message"),
    [(BONDS, "line 1: this is not JSON"), (json.dumps({"capital": 1}), "with the keys")],
)
def test_faulty_json_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_cash_matching(io.BytesIO(text.encode()))


def test_a_hopeless_budget_and_a_lavish_one():
    with pytest.raises(InfeasibleError, match="even 1 %"):
        match_cash(CashMatchingProblem.example(), budget=1000)
    assert match_cash(budget=1e7).objective == pytest.approx(1, abs=1e-8)
