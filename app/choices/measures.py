"""The risk measures that the pages offer: each of the catalogue, plain or against the benchmark."""

from dataclasses import MISSING

from riskopt import InputError
from riskopt.measures import Active, Volatility
from riskopt.measures.base import RiskMeasure
from riskopt.measures.catalog import as_measure, measure_text, usable_measures
from riskopt.settings import Setting, settings_of

from ..workspace.state import Workspace

_ACTIVE = f"{Active.name}-"


def offered_measures() -> dict[str, str]:
    """Return the title of each, by its name."""
    plain = {name: kind.title for name, kind in usable_measures().items()}
    active = {_ACTIVE + name: f"{title} against the benchmark" for name, title in plain.items()}
    active[_ACTIVE + Volatility.name] = Active(Volatility()).title
    return plain | active


def kind_of(name: str) -> type[RiskMeasure]:
    """Return the class behind an offered name, or behind a measure that is written in full."""
    if name not in offered_measures():
        measure = as_measure(name)
        return type(measure.measure if isinstance(measure, Active) else measure)
    return usable_measures().get(name) or usable_measures()[name.removeprefix(_ACTIVE)]


def parameters_of(name: str) -> dict[str, Setting]:
    """Return what there is to ask about a measure, besides the level that all share."""
    declared = settings_of(kind_of(name)) if name in offered_measures() else {}
    return {key: one for key, one in declared.items() if key != "level"}


def written_measure(workspace: Workspace, name: str, level: float) -> str:
    """Return a measure with all its parameters, as a flag or a configuration has it."""
    if name not in offered_measures():
        return measure_text(as_measure(name, level))
    given, values = workspace.table(f"parameters.{kind_of(name).name}") | {"level": level}, []
    for key, one in settings_of(kind_of(name)).items():
        if (value := given.get(key, one.default)) is MISSING:
            raise InputError(f"The {kind_of(name).title} needs “{one.label}”.")
        values.append(str(value))
    return measure_text(as_measure(":".join([name, *values])))
