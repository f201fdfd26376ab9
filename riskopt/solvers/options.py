"""How a user asks for a problem to be solved."""

from dataclasses import dataclass
from typing import ClassVar

from riskopt.settings import check_name, check_settings, setting


@dataclass(frozen=True)
class SolveOptions:
    """A method and the limits on a solve. Each kind of problem lists its own `methods`."""

    methods: ClassVar[tuple[str, ...]]

    method: str = setting("auto", "Method", "How to solve.")
    gap: float | None = setting(
        None, "Gap", "The gap at which to stop.", at_least=0, unset="at most 1e-8"
    )
    time_limit: float | None = setting(
        None,
        "Time limit",
        "Seconds for each solve.",
        at_least=0,
        unset="60 with integer constraints, else none",
    )
    max_iterations: int | None = setting(None, "Most rounds", "Stop after this many rounds.")

    def __post_init__(self) -> None:
        check_name(self.method, self.methods, "method")
        check_settings(self)
