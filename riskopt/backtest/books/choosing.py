"""The walk of a selection, beside its candidates' own walks on paper."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from riskopt.backtest import metrics
from riskopt.backtest.books.arrays import MarketArrays
from riskopt.backtest.books.decisions import Rebalancing
from riskopt.backtest.books.ledger import Ledger
from riskopt.backtest.books.walk import Walk
from riskopt.backtest.selection import HIGHEST, Contender, Shortlist
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InputError
from riskopt.phrases import option
from riskopt.risk.distribution import Floats
from riskopt.risk.losses import DEFAULT_LEVEL


def walk_of(
    contender: Contender,
    history: MarketArrays,
    plan: WalkForward,
    interest: Floats,
    ready: Mapping[int, Rebalancing] | None = None,
) -> Walk:
    if isinstance(contender, Shortlist):
        return ChoosingWalk(contender, history, plan, interest)
    return Walk(contender, history, plan, interest, ready)


class ChoosingWalk(Walk):
    """Takes each decision, from its own holdings, as the best candidate so far would."""

    def __init__(
        self, shortlist: Shortlist, history: MarketArrays, plan: WalkForward, interest: Floats
    ) -> None:
        self._shortlist, self._walks = shortlist, dict[str, Walk]()
        for name, (strategy, window) in shortlist.candidates.items():
            own = plan if window is None else replace(plan, window=window)
            if window is not None and (plan.growing or window > (plan.window or 0)):
                raise InputError(
                    f"The candidate {name} needs a rolling "
                    + option("window")
                    + f" of at least {window:,} in the backtest itself."
                )
            self._walks[name] = Walk(strategy, history, own, interest)
        super().__init__(next(iter(self._walks.values())).strategy, history, plan, interest)
        self.left_alone, self._chosen = False, dict[int, str]()
        self._records = {name: walk.run().returns.to_numpy() for name, walk in self._walks.items()}

    def decide(self, close: int, current: Floats) -> Rebalancing:
        name = self._chosen[close] = self._best(close)
        return self._walks[name].decide(close, current)

    def _best(self, close: int) -> str:
        """Judge the candidates on the rows up to `close`, and on no later one."""
        (candidates, by, lookback), first = self._shortlist, self.plan.first
        names, stop = list(candidates), close + 1
        start = first if lookback is None else max(stop - lookback, first)
        if stop - start < 2:
            return names[0]
        benchmark, cash = self.history.market.benchmark, self.interest[start:stop]
        index = None if benchmark is None else benchmark.to_numpy()[start:stop]
        records = (self._records[name][start - first : stop - first] for name in names)
        figures = [
            metrics.return_figures(record, index, None, cash, DEFAULT_LEVEL)[by]
            for record in records
        ]
        merits = np.array(figures) * (1 if by in HIGHEST else -1)
        return names[int(np.nan_to_num(merits, nan=-np.inf).argmax())]

    def _ledger(self, accounts: Floats, *by_asset: Floats) -> Ledger:
        ledger = super()._ledger(accounts, *by_asset)
        ledger.rebalances["chosen"] = [self._chosen.get(row, "") for row in self.choices]
        return ledger
