"""Years of guarded runs on real daily prices, with every order filled.

    python -m tests.rebalance.checks.clean_runs FOLDER

prints how often they are stopped, for the reference data in FOLDER.
"""

import re
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd

import riskopt as ro
from riskopt.backtest.timing import is_due
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.checks.observed import Observed
from riskopt.rebalance.checks.reconcile import LastOrders
from riskopt.rebalance.checks.review import Review
from riskopt.rebalance.holdings import Holdings
from riskopt.rebalance.inputs import Inputs
from riskopt.rebalance.orders.proposal import check_guards, propose
from riskopt.rebalance.orders.trading import Trading

WINDOW = 252
BENCHMARKS = {
    "etf-daily-returns": "VTI",
    "industries-daily-prices": "EW",
    "dow-daily-returns": "Index",
    "dax-daily-returns": "Index",
    "sp500-daily-returns": "SP500",
    "sp500-members-daily-prices": "SP500",
}


def real_prices(folder, name):
    """Returns are compounded into prices, and undated rows are put on weekdays."""
    table = pd.read_csv(Path(folder, "markets", f"{name}.csv"), index_col=0)
    dated = table.index.dtype.kind != "i"
    days = (
        pd.to_datetime(table.index) if dated else pd.bdate_range("2000-01-03", periods=len(table))
    )
    table = table.set_axis(days.rename("Date"))
    return table if name.endswith("prices") else 100 * (1 + table).cumprod()


def accepted_by(message):
    """Return the keys of [guards] that an error says to add."""
    lines = re.findall(r'accept\w* = \[".*?"\]', message)
    return tomllib.loads("\n".join(lines))


def stops(prices, benchmark, model, calendar="monthly"):
    """Return, for each run, the entries that had to be accepted before it passed."""
    market = ro.load(prices, benchmark=benchmark, require_complete=False)
    strategy = ro.Strategy(model, constraints=ro.Constraints(max_weight=0.2))
    # A stock that leaves the data has no price to be traded at; the doubts are what is measured.
    guards, trading = Guards(max_unquoted=len(prices.columns)), Trading(cost_bps=5)
    holdings, last, runs = Holdings({}, 1e7), None, []
    for row, day in enumerate(market.returns.index.date):
        if row < WINDOW or not is_due(calendar, day, last and last.inputs.date):
            continue
        known = market.rows(0, row + 1)
        inputs = Inputs.of(known, WINDOW, holdings)
        if gone := [name for name in holdings.quantities if name not in inputs.prices]:
            kept = {name: q for name, q in holdings.quantities.items() if name not in gone}
            paid = sum(holdings.quantities[name] * last.inputs.prices[name] for name in gone)
            inputs = replace(inputs, holdings=Holdings(kept, holdings.cash + paid))
        proposal, observed = propose(inputs, strategy, trading), Observed.of(known)
        runs.append([])
        while True:
            try:
                check_guards(
                    Review(guards, inputs, observed, trading, day, last), strategy, proposal
                )
                break
            except ro.RiskoptError as error:
                added = accepted_by(str(error))
                assert added, error
                runs[-1] += [entry for entries in added.values() for entry in entries]
                guards = replace(guards, **{k: (*getattr(guards, k), *v) for k, v in added.items()})
        holdings = proposal.holdings_after
        last = LastOrders(inputs, holdings)
    return runs


if __name__ == "__main__":
    for name, benchmark in BENCHMARKS.items():
        prices = real_prices(sys.argv[1], name)
        for model in (ro.MinCVaR(), ro.ScaledSSD()):
            runs = stops(prices, benchmark, model)
            stopped = [entries for entries in runs if entries]
            print(f"{name}, {model.name}: {len(stopped)} of {len(runs)}", *stopped, sep="\n  ")
