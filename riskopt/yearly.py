"""Figures that are given a year at a time."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from riskopt.errors import InputError
from riskopt.phrases import option

_WRITTEN = re.compile(
    r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(%?)\s*/\s*(?:year|yr|y)\s*", re.IGNORECASE
)

RETURN, RISK = 1.0, 0.5
"""The power of the time with which a mean return grows, and a risk."""


@dataclass(frozen=True)
class Yearly:
    """A fraction a year, for any limit or rate that is per period. In text it is ``0.03/year``.

    A return is divided by the number of periods in a year, and a risk by its square root.
    """

    value: float

    def __post_init__(self) -> None:
        value = self.value
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"A yearly figure must be a finite number, not {value!r}.")
        if abs(self.value) > 2:
            raise InputError(
                f"A yearly figure is a fraction: for {value:g} %, use {value / 100:g}."
            )

    def __str__(self) -> str:
        return f"{self.value}/year"


PerPeriod: TypeAlias = float | Yearly


def as_yearly(given: Any) -> Any:
    """Read ``0.03/year`` or ``3%/year``, and leave anything else as it is."""
    if not isinstance(given, str) or not (match := _WRITTEN.fullmatch(given)):
        return given
    try:
        return Yearly(float(match[1] + "e-2" * bool(match[2])))
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        return given


def per_period(figure: PerPeriod, power: float, periods_per_year: float | None) -> float:
    if not isinstance(figure, Yearly):
        return figure
    if periods_per_year is None:
        raise InputError(
            f"{figure} needs the number of periods in a year, and the rows have no dates. Load "
            "the market with " + option("periods_per_year") + ", or give the figure per period."
        )
    return float(figure.value / periods_per_year**power)


def per_year(figure: float, power: float, periods_per_year: float) -> float:
    """Undo `per_period`."""
    return float(figure * periods_per_year**power)
