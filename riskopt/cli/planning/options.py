"""What the two-stage commands of ``riskopt plan`` share."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer


def option(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True)
class DecompositionOptions:
    method: Annotated[str, option("Solver", "auto (the default), level, cuts, multicut or lp.")] = (
        "auto"
    )
    gap: Annotated[
        float | None, option("Solver", "The relative gap at which to stop; 1e-8 if unset.")
    ] = None
    time_limit: Annotated[float | None, option("Solver", "Seconds for the solve.")] = None

    def keywords(self) -> dict[str, Any]:
        return {"method": self.method, "gap": self.gap, "time_limit": self.time_limit}


def given(**values: Any) -> dict[str, Any]:
    """Return the options that were set."""
    return {name: value for name, value in values.items() if value is not None}
