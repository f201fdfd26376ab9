"""Figures, names and lists as they appear in notes and errors."""

from collections.abc import Iterable

import pandas as pd


def label_text(label: object) -> str:
    """Return a row label as a user would type it."""
    return label.date().isoformat() if isinstance(label, pd.Timestamp) else str(label)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the first `most` items with commas and count the rest."""
    texts = [label_text(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """Quote a cell, cut to a length that suits a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def percent(fraction: float, digits: int = 4) -> str:
    """Return a fraction as a percentage with `digits` significant digits: 0.031 is ``3.1 %``."""
    rounded = float(f"{100 * fraction:.{digits}g}") + 0.0
    return f"{rounded:.10g} %"


def period_name(periods_per_year: float | None) -> str:
    """Return the word for one row of data: day, week, month, quarter, year, or else period."""
    names = {1: "year", 4: "quarter", 12: "month", 52: "week"}
    if periods_per_year is None:
        return "period"
    return "day" if 240 <= periods_per_year <= 366 else names.get(round(periods_per_year), "period")


def capitalised(text: str) -> str:
    """Raise the first letter alone, so that CVaR keeps its own."""
    return text[:1].upper() + text[1:]
