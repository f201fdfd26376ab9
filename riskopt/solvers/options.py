"""How a user asks for a problem to be solved."""

from dataclasses import dataclass
from typing import ClassVar

from riskopt.errors import InputError, suggestion
from riskopt.settings import check_count, check_number


@dataclass(frozen=True)
class SolveOptions:
    """A method and the limits on a solve. Each kind of problem lists its own `methods`."""

    methods: ClassVar[tuple[str, ...]]

    method: str = "auto"
    gap: float | None = None
    time_limit: float | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        if self.method not in self.methods:
            raise InputError(
                f"There is no method {self.method!r}.{suggestion(self.method, self.methods)} "
                f"Choose from {', '.join(self.methods)}."
            )
        for name in ("gap", "time_limit"):
            if getattr(self, name) is not None:
                check_number(getattr(self, name), name, at_least=0)
        if self.max_iterations is not None:
            check_count(self.max_iterations, "max_iterations")
