"""Time `riskopt.load` on a clean synthetic CSV, beside `pandas.read_csv`."""

import argparse
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from riskopt.market import load


def write_prices(path: Path, rows: int, assets: int, decimals: int) -> None:
    steps = np.random.default_rng(0).normal(0, 0.005, (rows, assets))
    dates = pd.bdate_range(end="2024-12-31", periods=rows, name="Date")
    names = [f"S{number}" for number in range(assets)]
    pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates, names).round(decimals).to_csv(path)


def best_time(read: Callable[[Path], object], path: Path, repeats: int) -> float:
    return min(timeit.repeat(lambda: read(path), number=1, repeat=repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2500)
    parser.add_argument("--assets", type=int, default=500)
    parser.add_argument("--decimals", type=int, default=4)
    parser.add_argument("--repeats", type=int, default=9)
    settings = parser.parse_args()
    times = []
    print("| rows x assets | riskopt.load | pandas.read_csv | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        for rows in (settings.rows, 10 * settings.rows):
            write_prices(path, rows, settings.assets, settings.decimals)
            ours, theirs = (best_time(read, path, settings.repeats) for read in (load, pd.read_csv))
            times.append((ours, theirs))
            size = f"{rows:,} x {settings.assets:,}"
            print(f"| {size} | {ours:.3f} s | {theirs:.3f} s | {ours / theirs:.1f} |")
    growth = times[1][0] / times[0][0]
    print(f"\nTen times the rows take {growth:.1f} times as long.")


if __name__ == "__main__":
    main()
