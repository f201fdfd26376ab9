"""`Review`: which of the doubts about a run's data stop it, and which are only told."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskopt.errors import RiskoptError
from riskopt.rebalance.checks import reconcile, series
from riskopt.rebalance.checks.doubts import Doubt, Reach, described, refusal
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.checks.observed import Observed, benchmark_series
from riskopt.rebalance.checks.reconcile import LastOrders
from riskopt.rebalance.inputs import Inputs
from riskopt.rebalance.orders.trading import Trading

_SAME_WEIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class Review:
    """The guards at work on one day's data. Without the `last` orders, nothing is reconciled."""

    guards: Guards
    inputs: Inputs
    observed: Observed
    trading: Trading
    today: dt.date
    last: LastOrders | None = None

    def check(
        self, traded: set[str], target: pd.Series, solve: Callable[[Inputs], pd.Series]
    ) -> list[str]:
        """Raise if a doubt stops the orders, and otherwise return the warnings.

        `solve` gives the `target` weights anew, for other inputs.
        """
        used = self._always_used | traded
        stopping = [doubt for doubt in self._doubts if self._stops(doubt, used)]
        window = self.inputs.past.returns.columns
        aside = [
            doubt
            for doubt in self._doubts
            if doubt.reach is Reach.IF_IT_MATTERS and doubt.name in window
            if doubt.name not in used and doubt.name in self.inputs.prices
        ]
        if aside and self._would_change(aside, target, solve):
            stopping += aside
        if stopping:
            raise refusal(stopping, traded)
        told = [
            doubt
            for doubt in self._doubts
            if doubt.reach is Reach.NEVER and (doubt.kind != "jump" or doubt.name in used)
        ]
        return described(told)

    @contextmanager
    def explaining_failure(self) -> Iterator[None]:
        """If a solve fails, raise instead the doubts about the data that may be the cause."""
        try:
            yield
        except RiskoptError:
            used = {*self._always_used, *self.inputs.past.returns.columns}
            if stopping := [doubt for doubt in self._doubts if self._stops(doubt, used)]:
                raise refusal(stopping) from None
            raise

    def holdings_warnings(self) -> list[str]:
        """Tell, while no rebalance is due, of a split that will stop the next one."""
        doubts = self._open(self._splits())
        return described([doubt for doubt in doubts if doubt.reach is Reach.ALWAYS])

    @cached_property
    def _always_used(self) -> set[str]:
        held = self.inputs.holdings.quantities.keys() - self._kept
        return {*held, *benchmark_series(self.inputs.past), *self.observed.rates}

    @property
    def _kept(self) -> list[str]:
        return self.inputs.outside if self.trading.outside == "keep" else []

    @staticmethod
    def _stops(doubt: Doubt, used: set[str]) -> bool:
        return doubt.reach is Reach.ALWAYS or (
            doubt.reach is not Reach.NEVER and doubt.name in used
        )

    @cached_property
    def _doubts(self) -> list[Doubt]:
        inputs, observed, then = self.inputs, self.observed, self.last and self.last.inputs
        found = [
            *series.jumps(inputs, observed, self.guards.max_jump, then.date if then else None),
            *series.stale_series(inputs, observed),
            *series.repeated_rows(inputs, observed),
            *series.missing_rows(inputs, observed),
            *series.fresh_splits(
                inputs, observed, self.today, self.guards.max_jump, reconciled=bool(then)
            ),
            *self._splits(),
        ]
        if then:
            found += reconcile.lost_history(then, inputs, observed)
            found += reconcile.revised_returns(then, inputs, self.guards.max_revision)
        return self._open(found)

    def _splits(self) -> Iterator[Doubt]:
        if self.last is not None:
            found = reconcile.splits(
                self.last, self.inputs, self.observed, self.guards.max_revision
            )
            yield from (doubt for doubt in found if doubt.name not in self._kept)

    def _open(self, doubts: Iterable[Doubt]) -> list[Doubt]:
        """Return the doubts that are not accepted, each once and at its farthest reach."""
        accepted, rows = {*self.guards.accept, *self.guards.accept_jumps}, self.inputs.past.returns
        distinct: dict[str, Doubt] = {}
        for doubt in sorted(doubts, key=lambda doubt: doubt.reach.value):
            # In resampled data, a jump also answers to the date of its row.
            row = rows.index[self._row(doubt.day)].date() if doubt.kind == "jump" else doubt.day
            if not accepted & {doubt.entry, doubt._replace(day=row).entry}:
                distinct.setdefault(doubt.entry, doubt)
        return list(distinct.values())

    def _row(self, day: dt.date) -> int:
        rows = self.inputs.past.returns.index
        return min(int(rows.searchsorted(pd.Timestamp(day))), len(rows) - 1)

    def _would_change(
        self, doubts: Sequence[Doubt], target: pd.Series, solve: Callable[[Inputs], pd.Series]
    ) -> bool:
        """Say whether these assets, which the orders pass over, may owe that to a wrong return.

        The right returns are unknown, so two are tried: the market's, and the asset's best.
        """
        past = self.inputs.past
        doubted = np.zeros(past.returns.shape, dtype=bool)
        for doubt in doubts:
            rows = slice(self._row(doubt.day), self._row(doubt.until or doubt.day) + 1)
            doubted[rows, past.returns.columns == doubt.name] = True
        sound = past.returns.mask(doubted)
        for returns in (
            sound.T.fillna(sound.median(axis="columns")).T,
            sound.fillna(sound.max()),
        ):
            other = replace(past, returns=returns, prices=None, _loaded=(returns, past.universe))
            try:
                weights = solve(replace(self.inputs, past=other))
            except RiskoptError:
                return True
            if weights.sub(target, fill_value=0).abs().max() > _SAME_WEIGHT:
                return True
        return False
