"""Print the default comparison on the reference markets, as the tables in docs/comparison.md.

Run it as ``python -m benchmarks.comparison FOLDER``, where FOLDER holds ``markets/``.
"""

import argparse
import os
from pathlib import Path
from typing import Any

import riskopt as ro
from riskopt.backtest.metrics import METRICS, shown

COST_BPS = 10
_WEEKLY = ({"benchmark": "Index", "periods_per_year": 52}, {"window": 52, "step": 12})
MARKETS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "dow-weekly-returns.csv": _WEEKLY,
    "sp500-weekly-returns.csv": _WEEKLY,
    "industries-weekly-returns.csv": _WEEKLY,
    "nikkei-weekly-prices.csv": _WEEKLY,
    "sp500-daily-returns.csv": ({"benchmark": "SP500"}, {"window": 252, "calendar": "monthly"}),
}
_COLUMNS = {
    "annual_return": "return",
    "volatility": "volatility",
    "sharpe": "Sharpe",
    "max_drawdown": "drawdown",
    "cvar": "CVaR",
    "turnover": "turnover",
    "dominates": "dominated",
    "dominance_p_value": "p for",
    "violation_p_value": "p against",
}


def table(study: ro.Study) -> list[str]:
    """Return the lines of a Markdown table."""
    header = ["strategy", *_COLUMNS.values(), "excess (95 % interval)"]
    lines = [header, ["---", *["--:"] * (len(header) - 1)]]
    for name, row in study.summary().to_dict("index").items():
        text = {str(key): shown(value, METRICS[str(key)]) for key, value in row.items()}
        excess = "{excess_return} ({excess_low} to {excess_high})".format_map(text)
        lines.append([str(name), *map(text.__getitem__, _COLUMNS), excess.replace(" (- to -)", "")])
    return [f"| {' | '.join(cells)} |" for cells in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=os.environ.get("RISKOPT_REFERENCE_DATA"))
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.folder is None:
        parser.error("name the folder of reference data, or set RISKOPT_REFERENCE_DATA")
    for name, (reading, walking) in MARKETS.items():
        market = ro.load(Path(arguments.folder, "markets", name), **reading)
        study = ro.run_backtest(None, market, cost_bps=COST_BPS, jobs=arguments.jobs, **walking)
        summary, settings = study.summary(), study.settings
        print(f"### {name}\n")
        print(
            f"{settings['Assets']} assets, tested on {settings['Tested on']}. Of "
            f"{summary['rebalances'].sum():,} solves, {summary['failed'].sum()} failed and "
            f"{summary['stopped'].sum()} stopped at a limit.\n"
        )
        print("\n".join(table(study)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
