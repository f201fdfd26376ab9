"""Checks on the numbers that users give as settings."""

import math
from numbers import Integral, Real

from riskopt.errors import InputError


def check_number(value: object, name: str, *, at_least: float = -math.inf) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if float(value) < at_least:
        raise InputError(f"{name} must be at least {at_least:g}, not {float(value):g}.")
    return float(value)


def check_count(value: object, name: str, *, at_least: int = 1, at_most: float = math.inf) -> int:
    """Return `value` as a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise InputError(f"{name} must be a whole number of at least {at_least}, not {value!r}.")
    if int(value) > at_most:
        raise InputError(f"{name} can be at most {at_most:,}, not {int(value):,}.")
    return int(value)
