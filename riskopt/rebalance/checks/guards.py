"""The checks that stop a run before it issues orders."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from riskopt.errors import DataSourceError, InputError, LimitError, SolverError, suggestion
from riskopt.market import Market
from riskopt.market.frequency import DAILY, find_frequency
from riskopt.models import Result
from riskopt.rebalance.inputs import Inputs, last_date
from riskopt.settings import check_count, check_number
from riskopt.wording import counted, label_text, listing, percent


@dataclass(frozen=True, kw_only=True)
class Guards:
    """Limits beyond which a person should look before anything is traded.

    Attributes
    ----------
    max_age_days
        The most calendar days from the last row to the run. The default is the longest usual gap
        between rows: 5 for daily data, 10 for weekly and 36 for monthly.
    max_unquoted
        How many assets that are not held may lack a quote on the last row while an earlier one is
        still carried forward. They are not bought.
    max_jump
        The largest move of a traded asset on the last row, as an absolute simple return. A move
        that looks like an unadjusted split stops the run wherever it lies in the window.
    accept_jumps
        Moves that were checked and are real, each as ``"ASSET YYYY-MM-DD"``.
    max_turnover
        The ceiling on the orders' total value, as a share of the portfolio's. A first purchase
        from cash is about 1, and replacing every holding about 2.
    """

    max_age_days: int | None = None
    max_unquoted: int = 0
    max_jump: float = 0.25
    accept_jumps: Sequence[str] = ()
    max_turnover: float | None = None

    def __post_init__(self) -> None:
        if self.max_age_days is not None:
            check_count(self.max_age_days, "max_age_days", at_least=0)
        check_count(self.max_unquoted, "max_unquoted", at_least=0)
        check_number(self.max_jump, "max_jump", at_least=0)
        if self.max_turnover is not None:
            check_number(self.max_turnover, "max_turnover", at_least=0)
        object.__setattr__(self, "accept_jumps", tuple(self.accept_jumps))
        for jump in self.accept_jumps:
            try:
                dt.date.fromisoformat(jump.rsplit(" ", 1)[1])
            except (IndexError, ValueError):
                raise InputError(
                    f"accept_jumps takes entries such as 'ACME 2024-03-01', not {jump!r}."
                ) from None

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

    def check_jumps(self, past: Market, traded: Collection[str]) -> None:
        universe = past.universe
        last = universe.returns.iloc[-1]
        moves = [
            *universe.jumps[["asset", "row", "size"]].itertuples(index=False),
            *((name, last.name, size) for name, size in last[last.abs() > self.max_jump].items()),
        ]
        found = {f"{name} {label_text(row)}": size for name, row, size in moves if name in traded}
        if doubtful := [jump for jump in found if jump not in self.accept_jumps]:
            sizes = listing(f"{jump} ({found[jump]:+.0%})" for jump in doubtful)
            raise DataSourceError(
                f"A suspicious jump in an asset that would be traded: {sizes}. Look for an "
                "unadjusted split or a wrong price. If the move is real, add "
                f"{doubtful[0]!r} to accept_jumps under [guards]."
            )

    def check_turnover(self, turnover: float) -> None:
        if self.max_turnover is not None and turnover > self.max_turnover + 1e-9:
            raise LimitError(
                f"The orders have a turnover of {percent(turnover)}, above the ceiling of "
                f"{percent(self.max_turnover)}. Check the holdings and the data; then raise "
                "max_turnover under [guards], or set one under [constraints] to trade less."
            )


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
