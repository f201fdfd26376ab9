"""Backtest plain and steady strategies on the reference markets, for docs/comparison.md.

Run it as ``python -m benchmarks.comparison FOLDER``, where FOLDER holds ``markets/``. It prints
the page's tables, and with ``--chart`` draws its chart, which needs matplotlib.
"""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import riskopt as ro
from riskopt.backtest import steady
from riskopt.backtest.metrics import METRICS, shown

COST_BPS = 10
_WEEKLY = ({"benchmark": "Index", "periods_per_year": 52}, {"window": 52, "step": 12})
_UNDATED = ({"benchmark": "Index", "periods_per_year": 252}, {"window": 252, "step": 21})
_MONTHLY = {"window": 252, "calendar": "monthly"}
MARKETS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "sp500-members-daily-prices": ({"benchmark": "SP500"}, _MONTHLY | {"dividend_yield": 0.02}),
    "etf-daily-returns": ({"benchmark": "equal-weight"}, _MONTHLY),
    "sp500-daily-returns": ({"benchmark": "SP500"}, _MONTHLY),
    "dow-daily-returns": _UNDATED,
    "dax-daily-returns": _UNDATED,
    "industries-daily-prices": ({"benchmark": "EW"}, _MONTHLY),
    "sp500-weekly-returns": _WEEKLY,
    "dow-weekly-returns": _WEEKLY,
    "nikkei-weekly-prices": _WEEKLY,
    "industries-weekly-returns": _WEEKLY,
}
HELD_OUT = ("sp500-members-daily-prices", "etf-daily-returns")
"""The sets on which no variant of the rule is tried."""
MODELS = (ro.ScaledSSD(), ro.UniformSSD(), ro.MinCVaR())
VARIANTS = {
    "half the turnover": {"TURNOVER": 0.075},
    "a tighter cap": {"CAP": 0.03, "TIMES_EQUAL_WEIGHT": 1.5},
}
_COLUMNS = {
    "annual_return": "return",
    "volatility": "volatility",
    "sharpe": "Sharpe",
    "max_drawdown": "drawdown",
    "turnover": "turnover",
    "dominates": "dominated",
    "dominance_p_value": "p for",
    "violation_p_value": "p against",
    "excess_return": "excess",
    "excess_p_value": "p lead",
}


def measured(folder: Path, name: str, lineup: Any, jobs: int = 1) -> pd.DataFrame:
    reading, walking = MARKETS[name]
    market = ro.load(folder / "markets" / f"{name}.csv", require_complete=False, **reading)
    study = ro.run_backtest(lineup, market, cost_bps=COST_BPS, jobs=jobs, **walking)
    described = "{Assets} assets, tested on {Tested on}.".format_map(study.settings)
    return study.summary().reset_index().assign(set=name, described=described)


def results(folder: Path, jobs: int) -> pd.DataFrame:
    """Return a row for each set and strategy."""
    pairs = [ro.Strategy(model, steady=calm) for model in MODELS for calm in (False, True)]
    lineup = [*pairs, ro.IndexTracker(), ro.EqualWeight()]
    tables = [measured(folder, name, lineup, jobs) for name in MARKETS]
    for variant, constants in VARIANTS.items():
        trial = {
            f"{model.name}, {variant}": ro.Strategy(model, steady=True) for model in MODELS[:2]
        }
        with mock.patch.multiple(steady, **constants):
            tried = [measured(folder, name, trial) for name in MARKETS if name not in HELD_OUT]
        tables += [table.iloc[:-1].assign(variant=variant) for table in tried]
    return pd.concat(tables, ignore_index=True)


def short(name: str) -> str:
    return name.rpartition("-")[0].replace("members-daily", "members")


def markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines) + "\n"


def overview(table: pd.DataFrame) -> str:
    """Return each set's Sharpe ratios, plain and steady, with the means below."""
    groups = [[model.name, f"{model.name}, steady"] for model in MODELS]
    groups += [["equal-weight"], ["Benchmark"]]
    figures = table.set_index(["strategy", "set"]).sort_index()
    dominated = figures["dominates"].astype("boolean")

    def line(title: str, cell: Any) -> list[str]:
        return [title, *(" → ".join(map(cell, group)) for group in groups)]

    def sharpe(strategy: str, name: str) -> str:
        text = f"{figures['sharpe'][strategy, name]:z.2f}"
        return f"**{text}**" if dominated.fillna(False)[strategy, name] else text

    def mean(key: str) -> Any:
        return lambda strategy: shown(figures[key][strategy].mean(), METRICS[key])

    rows = [line(short(name), lambda one, name=name: sharpe(one, name)) for name in MARKETS]
    rows += [
        line("mean Sharpe ratio", mean("sharpe")),
        line("mean return (% a year)", mean("annual_return")),
        line("mean turnover (% a year)", mean("turnover")),
        line(
            "sets dominated", lambda one: "-" if one == "Benchmark" else str(dominated[one].sum())
        ),
    ]
    return markdown(["", *(model.title for model in MODELS), "Equal weight", "Benchmark"], rows)


def variants(table: pd.DataFrame) -> str:
    """Return the means over the sets that are not held out, for the rule and its variants."""
    tried, rows = (
        table[~table["set"].isin(HELD_OUT)].set_index(["strategy", "set"]).sort_index(),
        [],
    )
    for model in MODELS[:2]:
        usual = tried["sharpe"][f"{model.name}, steady"]
        for variant in ("steady", *VARIANTS):
            own = tried.loc[name := f"{model.name}, {variant}"]
            means = [shown(own[key].mean(), METRICS[key]) for key in ("turnover", "sharpe")]
            better = "-" if variant == "steady" else str((own["sharpe"] > usual).sum())
            rows.append([name, *means, better, str(own["dominates"].sum())])
    return markdown(["", "turnover", "Sharpe", "sets with a higher Sharpe", "sets dominated"], rows)


def details(table: pd.DataFrame) -> str:
    """Return one set's heading and table."""
    rows = [
        [row["strategy"], *(shown(row[key], METRICS[key]) for key in _COLUMNS)]
        for row in table.to_dict("records")
    ]
    solves, failed, stopped = table[["rebalances", "failed", "stopped"]].sum().astype(int)
    return (
        f"### {short(table['set'].iloc[0])}\n\n{table['described'].iloc[0]} Of {solves:,} windows, "
        f"{failed} failed and {stopped} stopped at a limit.\n\n"
    ) + markdown(["strategy", *_COLUMNS.values()], rows)


def draw(table: pd.DataFrame, path: Path) -> None:
    """Draw each set's Sharpe ratio less the benchmark's, from plain to steady, for each model."""
    import matplotlib.pyplot as plt

    sharpe = table.pivot(index="set", columns="strategy", values="sharpe").loc[list(MARKETS)]
    leads, names = sharpe.sub(sharpe["Benchmark"], axis="index"), list(map(short, MARKETS))
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "riskopt", "font.size": 9}
    figure, panels = plt.subplots(
        1, len(MODELS), figsize=(9, 3.9), sharex=True, sharey=True, layout="constrained"
    )
    for panel, model in zip(panels, MODELS, strict=True):
        plain, calm = leads[model.name], leads[f"{model.name}, steady"]
        panel.hlines(names, plain, calm, color="#B8C4D0", linewidth=2)
        panel.axvline(0, color="#8A8A8A", linewidth=1)
        panel.plot(plain, names, "o", color="#0072B2", markerfacecolor="white", label="plain")
        panel.plot(calm, names, "o", color="#0072B2", label="steady")
        panel.plot(leads["equal-weight"], names, "|", color="#D55E00", ms=10, label="equal weight")
        panel.set_title(model.title)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.supxlabel("Sharpe ratio less the benchmark's, out of sample and net of costs", size=9)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default=os.environ.get("RISKOPT_REFERENCE_DATA"))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--chart", type=Path, help="where to draw the chart")
    parser.add_argument("--keep", type=Path, help="a CSV file to keep the results in, or reuse")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        table = pd.read_csv(arguments.keep)
    elif arguments.folder is None:
        parser.error("name the folder of reference data, or set RISKOPT_REFERENCE_DATA")
    else:
        table = results(Path(arguments.folder), arguments.jobs)
        if arguments.keep:
            table.to_csv(arguments.keep, index=False)
    main_runs = table[table["variant"].isna()]
    by_set = [details(part) for _, part in main_runs.groupby("set", sort=False)]
    print(overview(main_runs), variants(table), *by_set, sep="\n")
    if arguments.chart:
        draw(main_runs, arguments.chart)


if __name__ == "__main__":
    main()
