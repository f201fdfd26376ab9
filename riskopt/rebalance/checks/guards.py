"""The checks that stop a run before it issues orders."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from riskopt.errors import DataSourceError, InputError, LimitError, SolverError, suggestion
from riskopt.market import Market
from riskopt.market.frequency import DAILY, find_frequency
from riskopt.models import Result
from riskopt.phrases import option
from riskopt.rebalance.checks.doubts import KINDS
from riskopt.rebalance.inputs import Inputs, last_date
from riskopt.settings import check_settings, setting
from riskopt.wording import counted, listing, percent


@dataclass(frozen=True, kw_only=True)
class Guards:
    """Limits beyond which a person should look before anything is traded."""

    max_age_days: int | None = setting(
        None,
        "Oldest prices, in days",
        "The most calendar days from the last row to the run.",
        at_least=0,
        unset="5 for daily prices, 10 weekly, 36 monthly",
    )
    max_unquoted: int = setting(
        0,
        "Assets without a quote",
        "How many assets that are not held may lack a quote on the last row. They are not bought.",
        at_least=0,
    )
    max_jump: float = setting(
        0.25,
        "Largest move",
        "The largest move of a price on the last row.",
        fraction=True,
        at_least=0,
    )
    max_revision: float = setting(
        0.12,
        "Largest revision",
        "How far a past price or return may differ from the journal's, as after a dividend.",
        fraction=True,
        at_least=0,
    )
    max_turnover: float | None = setting(
        None,
        "Most turnover",
        "The ceiling on the orders' value, as a share of the portfolio's. A first purchase from "
        "cash is about 100 %, and replacing every holding about 200 %.",
        fraction=True,
        at_least=0,
    )
    accept_jumps: Sequence[str] = setting(
        (),
        "Accepted jumps",
        "Moves that were checked and are real, such as ACME 2024-03-01.",
        unset="none",
    )
    accept: Sequence[str] = setting(
        (),
        "Other accepted findings",
        "Others that were checked, such as split ACME 2024-03-01.",
        unset="none",
    )

    def __post_init__(self) -> None:
        check_settings(self)
        others = tuple(f"{kind} " for kind in KINDS if kind != "jump")
        for name, starts, example in (("accept_jumps", "", ""), ("accept", others, "split ")):
            for entry in getattr(self, name):
                if not entry.startswith(starts) or not _ends_in_a_date(entry):
                    raise InputError(
                        option(name) + f" takes entries such as '{example}ACME 2024-03-01', "
                        f"not {entry!r}."
                    )

    def check_age(self, market: Market, today: dt.date, *, resampled: bool = False) -> None:
        """Refuse stale prices. The last row of `resampled` data is as fresh as a daily one."""
        newest, allowed = last_date(market), self.max_age_days
        if allowed is None:
            frequency = None if resampled else find_frequency(market.returns.index)
            allowed = int((frequency or DAILY).longest)
        if (age := (today - newest).days) > allowed:
            raise DataSourceError(
                f"The prices are stale: the last are of {newest}, {counted(age, 'day')} before "
                f"{today}, and the limit is {allowed}. Update the data, or raise max_age_days "
                "under [guards]."
            )

    def check_quotes(self, inputs: Inputs) -> None:
        check_held_prices(inputs)
        carried = inputs.past.universe.prices.iloc[-1].notna()
        stale = [name for name in inputs.unquoted if carried[name]]
        if len(stale) > self.max_unquoted:
            raise DataSourceError(
                f"The prices of {listing(stale, 20)} are stale: there are none for {inputs.date}. "
                "Update the data, exclude them, or raise max_unquoted under [guards] to go on "
                "without buying them."
            )

    def check_turnover(self, turnover: float) -> None:
        if self.max_turnover is not None and turnover > self.max_turnover + 1e-9:
            raise LimitError(
                f"The orders have a turnover of {percent(turnover)}, above the ceiling of "
                f"{percent(self.max_turnover)}. Check the holdings and the data; then raise "
                "max_turnover under [guards], or set one under [constraints] to trade less."
            )


def _ends_in_a_date(entry: str) -> bool:
    try:
        dt.date.fromisoformat(entry.rsplit(" ", 1)[1])
    except (IndexError, ValueError):
        return False
    return True


def check_held_prices(inputs: Inputs) -> None:
    if unpriced := [name for name in inputs.holdings.quantities if name not in inputs.prices]:
        unknown = [name for name in unpriced if name in inputs.outside]
        hint = suggestion(unknown[0], inputs.assets) if unknown else ""
        raise DataSourceError(
            f"Held, but with no price on {inputs.date}: {listing(unpriced, 50)}.{hint} Add the "
            "prices to the data, or correct the holdings."
        )


def check_solved(result: Result | None) -> None:
    if result is not None and result.status != "optimal":
        raise SolverError(
            f"The solve stopped short, at its {result.status.replace('_', ' ')}, with a gap of "
            f"{result.gap:.2g}. Raise time_limit or gap under [strategy]."
        )
