"""Bonds and uncertain yearly payments, in one currency."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from riskopt.errors import InputError
from riskopt.market.options import LoadOptions
from riskopt.market.reading.sources import Source
from riskopt.planning.cash_matching.chance_program import ChanceProgram
from riskopt.planning.cash_matching.reader import read_json, read_tables
from riskopt.planning.files import example_file
from riskopt.risk.distribution import Floats
from riskopt.settings import check_number
from riskopt.wording import listing

MAX_YEARS, MAX_BONDS = 40, 300
MAX_PROBABILITY = 0.9999


@dataclass(frozen=True, eq=False)
class CashMatchingProblem:
    """Buy bonds today so that cash never runs out. Cash is carried forward without interest.

    Attributes
    ----------
    bonds
        A row for each bond: its ``price``, and what one bond pays in a column for each year.
    payments
        A row for each year, in order: the ``mean`` and standard ``deviation`` of a normal payment.
    correlation
        That of the payments: a table of years by years, or that of neighbouring years, which is
        raised to the number of years between any two.
    capital
        What there is to spend; the expected final cash is then maximised. With None, the capital
        is minimised.
    probability
        With which every payment is to be met, all years together.
    """

    bonds: pd.DataFrame
    payments: pd.DataFrame
    _: KW_ONLY
    correlation: float | pd.DataFrame = 0.0
    capital: float | None = None
    probability: float = 0.95
    notes: tuple[str, ...] = ()

    @classmethod
    def example(cls) -> "CashMatchingProblem":
        """Return a synthetic scheme of twelve years and six bonds."""
        files = map(example_file, ("synthetic-bonds.csv", "synthetic-payments.csv"))
        note = "This is the synthetic example: made-up bonds and payments."
        return replace(read_cash_matching(*files), notes=(note,))


def read_cash_matching(
    bonds: Source,
    payments: Source | None = None,
    *,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> CashMatchingProblem:
    """Read a table of bonds and one of payments or, given one file, a problem in JSON.

    The bonds have the columns bond, price and one for each year, in which an empty cell is zero.
    The payments have year, mean and deviation, and may have a column of correlations for each year.
    """
    options = LoadOptions(decimal=decimal, encoding=encoding)
    terms = read_json(bonds) if payments is None else read_tables(bonds, payments, options)
    problem = CashMatchingProblem(**terms)
    cash_flows_of(problem)
    return problem


class CashFlows(NamedTuple):
    """A checked problem. A decision is what is spent on each bond, then the cash kept, in `unit`.

    `income` is what a unit of money spent on each has paid by each year; `covariance` is that of
    the single payments, and `owed` and `deviations` are those of their running total.
    """

    bonds: pd.Index
    years: pd.Index
    prices: Floats
    income: Floats
    means: Floats
    covariance: Floats
    owed: Floats
    deviations: Floats
    unit: float

    def cash(self, decision: Floats) -> Floats:
        """Return the expected cash at the end of each year."""
        return self.unit * (self.income @ decision) - self.owed

    def program(self, capital: float | None) -> ChanceProgram:
        """State the problem. The cost is the capital, or with one given minus all the income."""
        uncertain = self.deviations > 0
        rows, caps = -self.income[~uncertain], -self.owed[~uncertain] / self.unit
        cost = np.ones(self.income.shape[1])
        if capital is not None:
            rows, caps = np.vstack([rows, cost]), np.append(caps, capital / self.unit)
            cost = -self.income[-1]
        # A certain payment after an uncertain one adds a row, but no new random variable.
        fresh = np.diag(self.covariance) > 0
        totals = self.covariance.cumsum(0).cumsum(1)[np.ix_(fresh, fresh)]
        spread = self.deviations[uncertain]
        return ChanceProgram(
            cost,
            rows,
            caps,
            self.unit * self.income[uncertain] / spread[:, None],
            -self.owed[uncertain] / spread,
            fresh.cumsum()[uncertain] - 1,
            totals / np.outer(self.deviations[fresh], self.deviations[fresh]),
        )


def check_probability(probability: object) -> float:
    value = check_number(probability, "The probability")
    if not 0.5 <= value <= MAX_PROBABILITY:
        raise InputError(
            f"The probability must be from 0.5 to {MAX_PROBABILITY}, such as 0.95, not {value:g}."
        )
    return value


def cash_flows_of(problem: CashMatchingProblem) -> CashFlows:
    if not isinstance(problem, CashMatchingProblem):
        raise InputError(
            f"The problem must be a CashMatchingProblem, not {type(problem).__name__}. To read "
            "one from files, use read_cash_matching."
        )
    payments = _table(problem.payments, "payments", ["mean", "deviation"], MAX_YEARS, "years")
    years = problem.payments.index
    bonds = _table(problem.bonds, "bonds", ["price", *years], MAX_BONDS, "bonds")
    (means, spreads), prices, flows = payments.T, bonds[:, 0], bonds[:, 1:]
    for wrong, names, fault in (
        (spreads < 0, years, "The deviation of the payment in year {} is negative."),
        (prices <= 0, problem.bonds.index, "The price of the bond {} must be above zero."),
        (flows.min(axis=1) < 0, problem.bonds.index, "The bond {} has a negative cash flow."),
    ):
        if wrong.any():
            raise InputError(fault.format(listing(names[wrong][:1])) + " Correct the table.")
    if not spreads.any():
        raise InputError("Every payment is certain. Give at least one a deviation above zero.")
    covariance = _correlation(problem.correlation, years) * np.outer(spreads, spreads)
    deviations = np.sqrt(np.diag(covariance.cumsum(0).cumsum(1)))
    income = np.column_stack([flows.cumsum(axis=1).T / prices, np.ones(len(years))])
    unit = 2.0 ** round(math.log2(np.abs(means).sum() + deviations.max()))
    owed = means.cumsum()
    names = problem.bonds.index
    return CashFlows(names, years, prices, income, means, covariance, owed, deviations, unit)


def _table(table: object, name: str, columns: list[object], most: int, rows: str) -> Floats:
    """Return `columns`, matched by name, and refuse any others."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(f"The {name} must be a DataFrame with at least one row.")
    if len(table) > most:
        raise InputError(f"There can be at most {most} {rows}, not {len(table):,}.")
    wanted, given = [str(column) for column in columns], table.rename(columns=str)
    for labels in (given.index, given.columns):
        if not labels.is_unique:
            raise InputError(
                f"The {name} list {listing(labels[labels.duplicated()])} twice. Keep one."
            )
    if absent := [column for column in wanted if column not in given]:
        raise InputError(f"The {name} have no column {listing(absent)}. Add it.")
    if extra := [column for column in given if column not in wanted]:
        raise InputError(
            f"The {name} have the column {listing(extra)}, which is not one of {listing(wanted)}. "
            "Remove it or, if it is a year, add it to the payments."
        )
    values = given[wanted].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"The {name} have no number in row {table.index[row]}, column {wanted[column]}."
        )
    return values


def _correlation(given: object, years: pd.Index) -> Floats:
    if not isinstance(given, pd.DataFrame):
        neighbours = check_number(given, "The correlation")
        if not -1 < neighbours < 1:
            raise InputError(f"The correlation must be above -1 and below 1, not {neighbours:g}.")
        places = np.arange(len(years))
        return neighbours ** np.abs(places[:, None] - places)
    name = "correlations"
    square = pd.DataFrame(_table(given, name, list(years), MAX_YEARS, "years"), given.index)
    matrix = _table(square.T, name, list(years), MAX_YEARS, "years")
    if np.abs(matrix - matrix.T).max() > 1e-9 or np.abs(np.diag(matrix) - 1).max() > 1e-9:
        raise InputError("The correlations must be symmetric, with ones on the diagonal.")
    if (least := np.linalg.eigvalsh(matrix)[0]) < 1e-6:
        raise InputError(
            f"The correlations are not positive definite: an eigenvalue is {least:.3g}. Shrink "
            "them towards zero."
        )
    return matrix
