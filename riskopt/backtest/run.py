"""`run_backtest`: walk several strategies through one history."""

from typing import NamedTuple, TypeGuard

import pandas as pd

from riskopt.backtest.books.arrays import MarketArrays, as_history
from riskopt.backtest.books.cash import interest_on
from riskopt.backtest.books.choosing import walk_of
from riskopt.backtest.books.decisions import FromCash, Rebalancing, runs_of_windows
from riskopt.backtest.books.ledger import Ledger
from riskopt.backtest.books.preparation import prepared
from riskopt.backtest.books.walk import Walk
from riskopt.backtest.lineup import Lineup, line_up
from riskopt.backtest.results.study import Study
from riskopt.backtest.selection import Contender
from riskopt.backtest.strategy import Strategy
from riskopt.backtest.walk_forward import WalkForward
from riskopt.market import Market
from riskopt.market.reading.sources import Source
from riskopt.models import Constraints
from riskopt.models.constraints import ByAsset
from riskopt.parallel import Executor, Progress, Tally
from riskopt.risk.distribution import Floats
from riskopt.threads import one_blas_thread


def run_backtest(
    strategies: Lineup,
    market: Market | pd.DataFrame,
    *,
    window: int | None = None,
    growing: bool = False,
    step: int | None = None,
    calendar: str | None = None,
    delay: int = 0,
    hold: str = "drift",
    cost_bps: ByAsset = 0.0,
    cash_rate: float = 0.0,
    borrow_bps: ByAsset = 0.0,
    cash_buffer: float = 0.0,
    band: float = 0.0,
    delist_after: int = 5,
    members: Source | None = None,
    dividend_yield: float = 0.0,
    constraints: Constraints | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Fit on the past, hold through what follows, and repeat. Every strategy starts from cash.

    Weights fitted through row t first earn row ``t + 1 + delay``. A window that is infeasible or
    fails keeps the holdings, and is recorded. A rebalance waits for a market that is shut.

    Parameters
    ----------
    strategies
        Models, functions, weights by name, or `Strategy`, `FixedWeights` or `Selection` objects, by
        name or in a list. None is the default comparison: scaled SSD, uniform SSD, minimum CVaR,
        the index tracker and equal weight.
    market
        A Market, whose assets take part whenever they have a full window, or a table of returns.
    window, growing
        The number of rows to fit on, a year's by default; if `growing`, in the first window only.
    step, calendar
        Rebalance every `step` rows, a month's by default; or on the first row of each period of a
        ``"daily"``, ``"weekly"``, ``"monthly"``, ``"quarterly"`` or ``"yearly"`` calendar.
    delay
        The number of rows from a window's close to its trades.
    hold
        Between rebalances, holdings ``"drift"``, or are traded back to ``"constant"`` weights.
    cost_bps
        Basis points of the value traded, for all assets or by name.
    cash_rate
        What cash earns, and debt costs, as a fraction a year. It is also the risk-free rate.
        A market that has a `risk_free` series needs none.
    borrow_bps
        Basis points a year of the value held short, for all assets or by name.
    cash_buffer
        The share of the value that each rebalance leaves in cash.
    band
        A rebalance is skipped if no weight, nor the cash, would change by more than this.
    delist_after
        A holding is sold at its last price after more than this many rows without a quote, or
        when the market stops carrying its price, whichever is later.
    members
        A file or a table of the index's members by date. An asset's earlier returns serve the fit,
        but it is bought only while a member, and a model sells it at the next rebalance after that.
    dividend_yield
        A fraction a year that is added to a price index, for the fits and the comparison alike.
    constraints
        For each plain model among `strategies`.
    jobs, scheduler
        The number of local processes (-1 for every core), or the address of a Dask scheduler.
    progress
        Called with the number of windows done and their total.
    """
    executor, market = Executor(jobs, scheduler), as_history(market)
    plan = WalkForward(
        window=window,
        growing=growing,
        step=step,
        calendar=calendar,
        delay=delay,
        hold=hold,
        cost_bps=cost_bps,
        cash_rate=cash_rate,
        borrow_bps=borrow_bps,
        cash_buffer=cash_buffer,
        band=band,
        delist_after=delist_after,
        dividend_yield=dividend_yield,
    ).fitted(market)
    market = prepared(market, members, plan.dividend_yield)
    interest = interest_on(market, plan)
    lineup = line_up(strategies, market, constraints)
    work = _Work(lineup, MarketArrays(market), plan, interest.returns)
    rows = plan.decision_rows(market.returns.index)
    tally = Tally(progress, len(rows) * len(work.strategies))
    with one_blas_thread:
        if executor.is_serial:
            ledgers = {name: work.walk(name).run(tally.add) for name in work.strategies}
        else:
            ledgers = _spread_out(work, rows, executor, tally)
    return Study(ledgers, lineup, market, plan)


class _Work(NamedTuple):
    strategies: dict[str, Contender]
    history: MarketArrays
    plan: WalkForward
    interest: Floats

    def walk(self, name: str, ready: dict[int, Rebalancing] | None = None) -> Walk:
        return walk_of(self.strategies[name], self.history, self.plan, self.interest, ready)


def _is_loose(contender: Contender) -> TypeGuard[Strategy]:
    return isinstance(contender, Strategy) and contender.ignores_holdings


def _do(work: _Work, task: tuple[str, list[int]]) -> Ledger | dict[int, Rebalancing]:
    name, rows = task
    strategy = work.strategies[name]
    if not _is_loose(strategy):
        return work.walk(name).run()
    decisions = FromCash(strategy, work.history, work.plan)
    return {row: decisions.at(row) for row in rows}


def _spread_out(
    work: _Work, rows: list[int], executor: Executor, tally: Tally
) -> dict[str, Ledger]:
    """Share out whole walks where a decision depends on the last, and windows elsewhere."""
    loose = [name for name, strategy in work.strategies.items() if _is_loose(strategy)]
    tasks = [(name, rows) for name in work.strategies if name not in loose]
    tasks += [(name, run) for name in loose for run in runs_of_windows(work.history, work.plan)]
    answers = executor.map(_do, work, tasks, finished=lambda task: tally.add(len(task[1])))
    ledgers: dict[str, Ledger] = {}
    ready: dict[str, dict[int, Rebalancing]] = {name: {} for name in loose}
    for (name, _), answer in zip(tasks, answers, strict=True):
        if isinstance(answer, Ledger):
            ledgers[name] = answer
        else:
            ready[name] |= answer
    ledgers |= {name: work.walk(name, ready[name]).run() for name in loose}
    return {name: ledgers[name] for name in work.strategies}
