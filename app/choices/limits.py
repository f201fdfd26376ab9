"""The limits that a visitor has set, as fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import riskopt as ro
from riskopt.models.constraints import describe_constraints
from riskopt.models.groups import OTHERS, Span, groups_from_labels
from riskopt.settings import settings_of

from .recipe import Recipe, flags, literal, named_table


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The settings of `riskopt.Constraints`, in the shape in which they are typed.

    Attributes
    ----------
    plain
        Its keywords that take one number, or yes and no, and `limits`. `max_cvar` is at `level`.
    floors, caps, current
        Weights by asset.
    labels, spans
        Each asset's group, and each group's floor and cap.
    """

    level: float
    plain: Mapping[str, Any] = field(default_factory=dict)
    floors: Mapping[str, float] = field(default_factory=dict)
    caps: Mapping[str, float] = field(default_factory=dict)
    current: Mapping[str, float] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    spans: Mapping[str, Span] = field(default_factory=dict)

    def constraints(self) -> ro.Constraints:
        if any(OTHERS in table for table in (self.floors, self.caps, self.spans)):
            raise ro.InputError(
                f"In a limit, {OTHERS} means all the others. Rename it in the data."
            )
        settings = dict(self.plain)
        for name, own in self._bounds.items():
            if own:
                settings[name] = {OTHERS: settings[name], **own} if name in settings else own
        if "max_cvar" in settings:
            settings["max_cvar"] = {self.level: settings["max_cvar"]}
        groups = groups_from_labels(self.labels, self.spans)
        return ro.Constraints(groups=groups, current_weights=self.current or None, **settings)

    def recipe(self) -> Recipe:
        """Return the line that defines ``limits``, and the command's constraint options."""
        options, files = dict(self.plain), {}
        for name, own in self._bounds.items():
            options[name] = [options.get(name), *(f"{asset}={x}" for asset, x in own.items())]
        if self.spans:
            files["groups.csv"] = named_table(self.labels, "group")
            options["groups"] = "groups.csv"
            options["group"] = [
                f"{name}=" + ":".join("" if end is None else str(end) for end in span)
                for name, span in self.spans.items()
            ]
        if self.current:
            files["current.csv"] = named_table(self.current, "weight")
            options["current"] = "current.csv"
        return Recipe(
            (f"limits = {literal(self.constraints())}",),
            flags(settings_of(ro.Constraints), **options),
            files,
        )

    def describe(self) -> str:
        return describe_constraints(self.constraints())

    @property
    def _bounds(self) -> dict[str, Mapping[str, float]]:
        return {"min_weight": self.floors, "max_weight": self.caps}
