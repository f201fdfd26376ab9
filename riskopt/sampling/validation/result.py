"""What `validate` and `optimize_pooled` return."""

from dataclasses import dataclass

from riskopt.sampling.validation.findings import Findings
from riskopt.sampling.validation.statements import statements_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Validation(Findings):
    """How much of a portfolio is sampling noise, in figures and in words."""

    @property
    def statements(self) -> dict[str, str]:
        """The findings in plain words, by topic, in the order in which to read them.

        The topics are ``scope``, ``risk``, ``weights`` and ``comparison``, and where they apply
        ``margin``, ``gap``, ``growth``, ``guarantee`` and ``optimality``.
        """
        return statements_of(self)

    def __str__(self) -> str:
        return "\n\n".join(self.statements.values())
