"""Settings, each declared once as a field. Checks, flags, keys and widgets derive from that."""

import contextlib
import dataclasses
import functools
import math
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal

import pandas as pd

from riskopt.errors import InputError, suggestion
from riskopt.phrases import FRACTIONS, Advice, Phrase, option, share
from riskopt.yearly import Yearly, as_yearly

Form = Literal["number", "count", "switch", "text", "texts", "other"]


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What there is to know about one field.

    Attributes
    ----------
    label, help
        A name for a page, and a sentence or two for any face.
    form
        What one value is. It follows from the field's annotation unless given.
    fraction, per_period
        Whether a page shows the number in percent, and whether it is for one row of returns,
        in which case it may be given as `Yearly`.
    takes_no_floor
        Whether minus infinity is allowed.
    at_least, at_most, above, below
        The range of a number.
    choices
        The values allowed, in a mapping if they have words of their own.
    examples
        Values for a page to offer, where others are allowed too.
    keys
        If the field takes numbers by key, what the keys are: ``NAME`` for assets.
    unset
        What leaving it out means, in a few words.
    words
        How a result describes it, with ``{}`` for the value.
    read, write
        The field's own check, which returns what to keep, and the way back to plain values.
    flag, metavar
        Its spelling on the command line, if that does not follow from its name.
    section
        Tells groups of a class's settings apart.
    """

    label: str
    help: str = ""
    form: Form | None = None
    fraction: bool = False
    per_period: bool = False
    takes_no_floor: bool = False
    at_least: float = -math.inf
    at_most: float = math.inf
    above: float = -math.inf
    below: float = math.inf
    choices: Sequence[Any] | Mapping[Any, str] = ()
    examples: Callable[[], Sequence[Any] | Mapping[Any, str]] | None = None
    keys: str = ""
    unset: str = ""
    words: str = ""
    read: Callable[[Any], Any] | None = None
    write: Callable[[Any], Any] | None = None
    flag: str = ""
    metavar: str = ""
    section: str = ""
    name: str = ""
    default: Any = None
    hint: Any = None

    def checked(self, value: Any) -> Any:
        """Return `value` as the field keeps it, or say what is wrong with it."""
        if value is None and self.default is None:
            return None
        name = option(self.name)
        if self.read is not None:
            return self.read(value)
        if self.form == "switch":
            if value not in (True, False):
                raise InputError(name + f" must be True or False, not {value!r}.")
        elif self.choices:
            if value not in list(self.choices):
                listed = ", ".join(map(repr, self.choices))
                raise InputError(
                    name + f" must be one of {listed}, not {value!r}."
                    f"{suggestion(value, self.choices)}"
                )
        elif self.form == "texts":
            items = [value] if isinstance(value, str | Real) else () if value is None else value
            return tuple(str(item) for item in items)
        elif self.keys and (isinstance(value, Mapping | pd.Series) or not self.takes_one_number):
            return number_table(value, name, self._number)
        elif self.form in ("number", "count"):
            return self._number(value, name)
        return value

    @property
    def takes_one_number(self) -> bool:
        return bool({int, float} & set(_alternatives(self.hint)))

    def _number(self, value: object, name: str) -> Any:
        if self.per_period and isinstance(yearly := as_yearly(value), Yearly):
            return Yearly(self._number(yearly.value, name))
        if self.takes_no_floor and value == -math.inf:
            return value
        if self.form == "count":
            least = self.at_least if math.isfinite(self.at_least) else 1
            return check_count(value, name, at_least=int(least), at_most=self.at_most)
        number = check_number(value, name)
        for side, bound, holds in (
            ("at least", self.at_least, number >= self.at_least),
            ("above", self.above, number > self.above),
            ("at most", self.at_most, number <= self.at_most),
            ("below", self.below, number < self.below),
        ):
            if not holds:
                limit, given = self._figure(bound), self._figure(number)
                advice = ""
                if self.fraction and number > max(bound, 1):
                    advice = percentage_advice(number)
                raise InputError(
                    name + f" must be {side} " + limit + ", not " + given + "." + advice
                )
        return number

    def _figure(self, number: float) -> str:
        return share(number) if self.fraction else f"{number:,g}"


def percentage_advice(number: float) -> Phrase:
    """Return a sentence for a face in which fractions are typed, to one who typed a percentage."""
    return Phrase(Advice(FRACTIONS, f" It is a fraction: for {number:g} %, use {number / 100:g}."))


def setting(default: Any, label: str, help: str = "", **details: Any) -> Any:
    """Declare a field of a dataclass as a setting. `details` are attributes of `Setting`."""
    declared = Setting(label=label, help=help, **details)
    return dataclasses.field(default=default, metadata={Setting: declared})


def settings_of(kind: type) -> Mapping[str, Setting]:
    """Return the settings of a dataclass. A plain field is described by its name and type."""
    return _settings_of(kind)


@functools.cache
def _settings_of(kind: Any) -> Mapping[str, Setting]:
    if not dataclasses.is_dataclass(kind):
        return {}
    hints, found = {field.name: field.type for field in dataclasses.fields(kind)}, {}
    # A user's class may name types that only a type checker can see.
    with contextlib.suppress(NameError):
        hints = typing.get_type_hints(kind)
    for field in dataclasses.fields(kind):
        plain = Setting(label=field.name.replace("_", " ").capitalize(), read=lambda value: value)
        declared, hint = field.metadata.get(Setting, plain), hints[field.name]
        literals = [one for one in _alternatives(hint) if typing.get_origin(one) is Literal]
        found[field.name] = replace(
            declared,
            name=field.name,
            default=field.default,
            hint=hint,
            form=declared.form or ("number" if declared.keys else _form_of(hint)),
            choices=declared.choices or [v for one in literals for v in typing.get_args(one)],
        )
    return found


def section_of(kind: type, *sections: str) -> dict[str, Setting]:
    return {name: one for name, one in settings_of(kind).items() if one.section in sections}


def pooled_settings(kinds: Mapping[str, type]) -> dict[str, Setting]:
    """Return the settings that any of some classes has, saying in the help which they are for."""
    pooled = {}
    for name in dict.fromkeys(name for kind in kinds.values() for name in settings_of(kind)):
        takers = [key for key, kind in kinds.items() if name in settings_of(kind)]
        first = settings_of(kinds[takers[0]])[name]
        scope = "" if len(takers) == len(kinds) else f" For {', '.join(takers)}."
        unset = first.unset or ("" if first.default in (None, MISSING) else str(first.default))
        pooled[name] = replace(first, default=None, help=first.help + scope, unset=unset)
    return pooled


def check_settings(owner: Any) -> None:
    """Check each setting of a frozen dataclass, and keep it in its usual form."""
    for name, declared in settings_of(type(owner)).items():
        if (value := getattr(owner, name)) is not declared.default:
            object.__setattr__(owner, name, declared.checked(value))


def changed(owner: Any) -> dict[str, Any]:
    """Return the fields of a dataclass that differ from their defaults."""
    values = ((field, getattr(owner, field.name)) for field in dataclasses.fields(owner))
    return {field.name: value for field, value in values if value != field.default}


def written(owner: Any) -> dict[str, Any]:
    """Return the `changed` settings as the values that a flag or a configuration would give."""
    declared = settings_of(type(owner))
    return {
        name: write(value) if (write := declared[name].write) else value
        for name, value in changed(owner).items()
    }


def _alternatives(hint: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    return tuple(
        one for one in (typing.get_args(hint) if is_union else [hint]) if one is not types.NoneType
    )


def _form_of(hint: Any) -> Form:
    first, *others = _alternatives(hint)
    if first is str or typing.get_origin(first) is Literal:
        return "text"
    forms: dict[Any, Form] = {float: "number", int: "count", bool: "switch", Sequence[str]: "texts"}
    others = [other for other in others if other is not Yearly]
    return "other" if others else forms.get(first, "other")


def check_number(value: object, name: str, *, at_least: float = -math.inf) -> float:
    """Return `value` as a finite float."""
    if type(value) is float and at_least <= value and math.isfinite(value):
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(name + f" must be a finite number, not {value!r}.")
    if float(value) < at_least:
        raise InputError(name + f" must be at least {at_least:g}, not {float(value):g}.")
    return float(value)


def check_count(value: object, name: str, *, at_least: int = 1, at_most: float = math.inf) -> int:
    """Return `value` as a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise InputError(name + f" must be a whole number of at least {at_least}, not {value!r}.")
    if int(value) > at_most:
        raise InputError(name + f" can be at most {at_most:,}, not {int(value):,}.")
    return int(value)


def check_name(name: object, known: Iterable[str], noun: str) -> None:
    """Refuse a name that is not one of the `known` models, methods or the like."""
    if name not in (listed := list(known)):
        raise InputError(
            f"There is no {noun} {name!r}.{suggestion(name, listed)} "
            f"Choose from {', '.join(listed)}."
        )


def _pairs(series: pd.Series) -> Iterable[tuple[Any, Any]]:
    return zip(series.index.tolist(), series.tolist(), strict=True)


def number_table(
    values: object, name: str, check: Callable[[object, str], float] = check_number
) -> dict[Any, float]:
    """Copy a mapping or Series of finite numbers."""
    if not isinstance(values, Mapping | pd.Series):
        raise InputError(name + f" must be a dict or a Series, not {type(values).__name__}.")
    if isinstance(values, pd.Series) and not values.index.is_unique:
        raise InputError(name + f" names {values.index[values.index.duplicated()][0]!r} twice.")
    table = {}
    pairs = values.items() if isinstance(values, Mapping) else _pairs(values)
    for key, value in pairs:
        try:
            table[key] = check(value, name)
        except InputError:
            # A phrase for every key would cost more than the checks.
            check(value, name + f" for {key!r}")
    return table
