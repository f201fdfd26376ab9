"""Every error that riskopt raises on purpose. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

from riskopt.phrases import Mention, Phrase, Share, parts_of


class RiskoptError(Exception):
    """The base class: catch this to catch any of the errors below."""

    @property
    def message(self) -> str:
        """The message, as a phrase that can be made part of a longer one."""
        return Phrase(*parts_of(self))

    @property
    def setting(self) -> str | None:
        """The name of the first setting that the message is about, if any."""
        return next((part.name for part in parts_of(self) if isinstance(part, Mention)), None)

    @property
    def figures(self) -> tuple[float, ...]:
        """The weights, returns and limits that the message quotes, as fractions."""
        return tuple(part.value for part in parts_of(self) if isinstance(part, Share))


class InputError(RiskoptError, ValueError):
    """Data or settings are malformed, ambiguous or too large."""


class InfeasibleError(RiskoptError):
    """No portfolio meets the constraints."""


class UnboundedError(RiskoptError):
    """The cost can be made as low as one likes, so there is no optimum."""


class SolverError(RiskoptError):
    """The solver stopped without a portfolio that meets the constraints."""


class DataSourceError(RiskoptError):
    """Market data is unavailable or stale."""


class LimitError(RiskoptError):
    """The orders would break a limit that was set for them."""


class BusyError(RiskoptError):
    """Another run is active."""


def suggestion(name: object, known: Iterable[object]) -> str:
    """Return `` Did you mean 'x'?`` for the known name nearest to `name`, or an empty string."""
    by_folded = {str(candidate).casefold(): candidate for candidate in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
