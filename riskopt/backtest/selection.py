"""`Selection`: a strategy that chooses among candidates by how they have done so far."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from riskopt.backtest.strategy import Strategy
from riskopt.settings import check_settings, setting

HIGHEST = ("sharpe", "sortino", "cumulative_return", "information_ratio", "margin")
LOWEST = ("volatility", "cvar", "max_drawdown", "tracking_error")
AGAINST_BENCHMARK = ("information_ratio", "margin", "tracking_error")
MAX_CANDIDATES = 200


@dataclass(frozen=True)
class Selection:
    """At each rebalance of a backtest, follow the candidate with the best record so far.

    Each candidate walks forward on paper, net of costs, so its record is out of sample and so is
    the choice. The first candidate is followed until there is a record, and wins ties.

    Attributes
    ----------
    candidates
        Strategies, as `run_backtest` takes them.
    grid
        Values to try in each of them, by the name of a field of a model or of `Constraints`,
        ``steady``, or ``window`` for one no longer than the backtest's.
    by
        The figure of `Study.summary` that decides. CVaR is at 0.95.
    lookback
        The number of latest rows of the record that count; all of them by default.
    """

    candidates: Any
    grid: Mapping[str, Iterable[Any]] | None = None
    _: KW_ONLY
    by: str = setting(
        "sharpe",
        "Choose by",
        "The figure that decides among the candidates.",
        choices=(*HIGHEST, *LOWEST),
        flag="--choose-by",
    )
    lookback: int | None = setting(
        None,
        "Rows to choose on",
        "Judge the candidates on so many of the latest rows.",
        at_least=2,
        unset="all so far",
    )

    def __post_init__(self) -> None:
        check_settings(self)


class Nominee(NamedTuple):
    """A strategy, and its window if that is not the backtest's."""

    strategy: Strategy
    window: int | None = None


class Shortlist(NamedTuple):
    """A `Selection` with its candidates spelt out, by name."""

    candidates: dict[str, Nominee]
    by: str
    lookback: int | None


Contender = Strategy | Shortlist


def strategies_in(contender: Contender) -> list[Strategy]:
    if isinstance(contender, Strategy):
        return [contender]
    return [candidate.strategy for candidate in contender.candidates.values()]
