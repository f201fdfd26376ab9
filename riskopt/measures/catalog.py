"""The measures that have a name: riskopt's own, and those that installed packages offer.

A measure is written as its name, then its parameters after colons: ``mad`` or ``cvar:0.99``.
Against the benchmark it is ``active-mad``.
"""

import functools
import logging
from collections.abc import Iterable, Mapping
from dataclasses import MISSING
from importlib import import_module, metadata
from typing import Any

from riskopt.errors import InputError
from riskopt.measures.active import Active
from riskopt.measures.base import RiskLimit, RiskMeasure
from riskopt.phrases import option
from riskopt.settings import check_name, check_number, settings_of
from riskopt.yearly import PerPeriod

_ACTIVE = f"{Active.name}-"
ENTRY_POINTS = "riskopt.measures"


def own_measures() -> dict[str, type[RiskMeasure]]:
    package = import_module(__package__)
    kinds = {kind.name: kind for kind in (getattr(package, name) for name in package.__all__)}
    del kinds[Active.name]
    return {name: kinds[name] for name in sorted(kinds, key=lambda name: (name != "cvar", name))}


@functools.cache
def _entries(name: str | None = None) -> list[metadata.EntryPoint]:
    found = metadata.entry_points(group=ENTRY_POINTS)
    return [entry for entry in found if name in (None, entry.name)]


def _installed(name: str) -> type[RiskMeasure]:
    entry, *rivals = _entries(name)
    offer = f"The measure {name!r}, which an installed package offers as {entry.value},"
    if rivals:
        raise InputError(f"{offer} is also offered as {rivals[0].value}. Uninstall one.")
    try:
        kind = entry.load()
    except Exception as error:
        raise InputError(f"{offer} cannot be loaded: {error!r}.") from error
    if not (isinstance(kind, type) and issubclass(kind, RiskMeasure)):
        raise InputError(f"{offer} is not a subclass of riskopt.RiskMeasure.")
    if kind.name != name:
        raise InputError(f"{offer} calls itself {kind.name!r}. The two names must agree.")
    return kind


def measure_names() -> list[str]:
    """List the catalogue without running any package's code. riskopt's own names come first."""
    return list(dict.fromkeys([*own_measures(), *(entry.name for entry in _entries())]))


def measure_class(name: str) -> type[RiskMeasure]:
    if name in (own := own_measures()):
        return own[name]
    check_name(name, measure_names(), "measure")
    return _installed(name)


@functools.cache
def usable_measures() -> dict[str, type[RiskMeasure]]:
    """Return the catalogue. A faulty package is logged, and spoils no other entry."""
    found = {}
    for name in measure_names():
        try:
            found[name] = measure_class(name)
        except InputError as error:
            logging.getLogger(__name__).warning("%s", error)
    return found


def as_measure(given: object, level: float | None = None) -> RiskMeasure:
    """Return a measure, or build the one that is written. `level` applies if none is written."""
    if isinstance(given, RiskMeasure):
        return given
    if not isinstance(given, str):
        raise InputError(
            option("measure") + " must be one such as riskopt.measures.MAD(), or its name, not "
            f"{given!r}."
        )
    if given.startswith(_ACTIVE) and given.partition(":")[0] not in measure_names():
        return Active(as_measure(given.removeprefix(_ACTIVE), level))
    if given == "tracking-error":
        return Active(as_measure("volatility"))
    name, *texts = given.split(":")
    kind = measure_class(name)
    declared = settings_of(kind)
    values: dict[str, Any] = {"level": level} if level and "level" in declared else {}
    values |= zip(declared, map(_parameter, texts), strict=False)
    needed = {key for key, one in declared.items() if one.default is MISSING}
    if len(texts) > len(declared) or needed - values.keys():
        form = ":".join([name, *map(str.upper, declared)])
        raise InputError(f"The measure {name} is written {form}, not {given!r}.")
    for key, value in values.items():
        if declared[key].form in ("number", "count"):
            check_number(value, f"The {key} of the measure {name}")
    return kind(**values)


def _parameter(text: str) -> object:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return {"True": True, "False": False, "None": None}.get(text, text)


def measure_text(measure: RiskMeasure) -> str:
    """Return what `as_measure` reads back as this measure."""
    if isinstance(measure, Active):
        return _ACTIVE + measure_text(measure.measure)
    kind = type(measure)
    if kind.name not in measure_names() or measure_class(kind.name) is not kind:
        raise InputError(
            f"The measure {kind.__name__} has no name outside your script. Offer it from an "
            f"installed package, by an entry point in the group {ENTRY_POINTS}."
        )
    return ":".join([kind.name, *(str(getattr(measure, name)) for name in settings_of(kind))])


def as_limits(given: object, level: float | None = None) -> tuple[RiskLimit, ...]:
    """Return limits that are given in a list, or as caps by measure."""
    if isinstance(given, Mapping):
        return tuple(as_measure(measure, level).at_most(cap) for measure, cap in given.items())
    limits = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(limit, RiskLimit) for limit in limits):
        raise InputError(
            option("limits") + " must be a list such as [riskopt.measures.MAD().at_most(0.01)]."
        )
    return limits


def limits_table(limits: Iterable[RiskLimit]) -> dict[str, PerPeriod]:
    """Return the cap on each measure, by its written form."""
    table: dict[str, PerPeriod] = {}
    for limit in limits:
        if table.setdefault(measure_text(limit.measure), limit.cap) != limit.cap:
            raise InputError(f"The {limit.measure.describe()} has two limits. Keep one.")
    return table
