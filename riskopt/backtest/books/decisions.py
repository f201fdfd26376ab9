"""The decision of one window, and runs of windows in which each starts from the last."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from riskopt.backtest.books.arrays import MarketArrays
from riskopt.backtest.strategy import UNPRICED, Strategy
from riskopt.backtest.timing import outlook_at
from riskopt.backtest.walk_forward import WalkForward
from riskopt.errors import InfeasibleError, InputError, SolverError
from riskopt.models import Model
from riskopt.models.constraints import LONG_ONLY
from riskopt.models.engines.interface import starting_near
from riskopt.phrases import Note, joined
from riskopt.risk.distribution import Floats
from riskopt.wording import label_text

_WINDOWS_A_RUN, _ROWS_A_RUN = 8, 50


class Rebalancing(NamedTuple):
    """A decision as a vector over all the assets; `target` is None if the window failed.

    `eligible` marks the assets that the decision covers, `unpriced` those that it holds or wants
    but could not trade, and `refused` an `InputError`. One that had a limit on turnover is not
    `repeatable`, as that would double the limit.
    """

    target: Floats | None
    status: str
    message: str
    objective: float = math.nan
    gap: float = math.nan
    eligible: Any = None
    unpriced: Any = False
    repeatable: bool = True
    refused: bool = False

    def remarking(self, sentence: str) -> "Rebalancing":
        return self._replace(message=joined(" ", filter(None, [self.message, sentence])))


def choose(
    strategy: Strategy,
    history: MarketArrays,
    plan: WalkForward,
    row: int,
    current: Floats | None = None,
    near: Floats | None = None,
) -> Rebalancing:
    """Decide at the close of `row`, from the `current` weights or else from cash.

    A model's solve starts from `near`, which changes its speed and not its answer.
    """
    is_model, assets = isinstance(strategy.rule, Model), history.names
    market = history.for_models if is_model else history.market
    past, frozen = outlook_at(market, row, None if plan.growing else plan.window)
    held = history.by_name(current)
    try:
        with starting_near(history.by_name(near) if is_model else None):
            weights, result, notes = strategy.decide(
                past, held, frozen, cash_buffer=plan.cash_buffer
            )
    except InfeasibleError as error:
        return Rebalancing(None, "infeasible", error.message)
    except SolverError as error:
        return Rebalancing(None, "failed", error.message)
    except Exception as error:
        # A model can refuse one window's numbers and take the next. A function's error is a bug.
        if is_model and isinstance(error, InputError):
            return Rebalancing(None, "failed", error.message, refused=True)
        error.add_note(f"In the window that ends at {label_text(history.rows[row])}.")
        raise
    target, eligible = np.zeros(len(assets)), np.zeros(len(assets), dtype=bool)
    places = slice(None) if weights.index is assets else assets.get_indexer(weights.index)
    target[places], eligible[places] = weights.to_numpy(), True
    missed = [note.about for note in notes if isinstance(note, Note) and note.topic == UNPRICED]
    unpriced = assets.astype(str).isin(np.concatenate(missed)) if missed else False
    choice = Rebalancing(target, "given", joined(" ", notes), eligible=eligible, unpriced=unpriced)
    if result is None:
        return choice
    limited = strategy.steady or (strategy.constraints or LONG_ONLY).max_turnover is not None
    return choice._replace(
        status=result.status, objective=result.objective, gap=result.gap, repeatable=not limited
    )


class FromCash:
    """The decisions of a strategy that ignores its holdings, made when they are asked for.

    The windows come in `runs`, and each solve starts from the one before in its run. The runs are
    the same however they are shared among processes, so even the rounding is.
    """

    def __init__(
        self,
        strategy: Strategy,
        history: MarketArrays,
        plan: WalkForward,
        made: Mapping[int, Rebalancing] | None = None,
    ) -> None:
        self._choose, self._made = partial(choose, strategy, history, plan), dict(made or {})
        self._before = {
            row: before
            for run in runs_of_windows(history, plan)
            for before, row in pairwise(run)
            if before < row
        }

    def at(self, row: int) -> Rebalancing:
        if row not in self._made:
            near = self.at(self._before[row]).target if row in self._before else None
            self._made[row] = self._choose(row, near=near)
        return self._made[row]


def runs_of_windows(history: MarketArrays, plan: WalkForward) -> list[list[int]]:
    """Return the first open row of each rebalance, in runs. A row is only in one of them."""
    runs: list[list[int]] = []
    for row in map(history.next_open, plan.decision_rows(history.rows)):
        last = runs[-1] if runs else []
        if last and (len(last) < _WINDOWS_A_RUN or row < last[0] + _ROWS_A_RUN or row == last[-1]):
            last.append(row)
        else:
            runs.append([row])
    return runs
