"""A small synthetic schedule in a folder, and the command run on it."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import tomli_w
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.rebalance.journal.store import list_runs

ASSETS = ["A", "B", "C", "D"]
JUNE, JULY = "2024-06-03", "2024-07-01"


def synthetic_prices():
    dates = pd.bdate_range("2024-01-01", "2024-07-31", name="Date")
    moves = np.random.default_rng(5).normal(0.0004, 0.01, (len(dates), len(ASSETS)))
    prices = pd.DataFrame(np.cumprod(1 + moves, axis=0) * [20, 50, 110, 35], dates, ASSETS)
    return prices.assign(INDEX=prices.mean(axis="columns")).round(2)


def invoke(*arguments):
    result = CliRunner().invoke(app, [str(part) for part in arguments], catch_exceptions=False)
    data = json.loads(result.stdout) if "--json" in arguments else None
    return SimpleNamespace(code=result.exit_code, out=result.stdout, err=result.stderr, data=data)


class Desk:
    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self.folder, self.config, self.output = folder, folder / "plan.toml", folder / "orders"
        self.tables = {
            "data": {"files": ["prices.csv"], "benchmark": "INDEX"},
            "strategy": {"model": "min-cvar", "window": 60, "calendar": "monthly"},
            "constraints": {"max_weight": 0.4},
            "trading": {"cost_bps": 10},
        }
        self.configure()
        self.write_prices(synthetic_prices())
        self.hold(A=1000, Cash=80_000)

    def configure(self, **tables):
        for name, keys in tables.items():
            merged = self.tables.get(name, {}) | keys
            self.tables[name] = {key: value for key, value in merged.items() if value is not None}
        self.config.write_text(tomli_w.dumps({"format": 1, **self.tables}))

    def write_prices(self, prices):
        prices.to_csv(self.folder / "prices.csv")

    def hold(self, **rows):
        lines = ["asset,quantity", *(f"{name},{quantity:.10f}" for name, quantity in rows.items())]
        (self.folder / "holdings.csv").write_text("\n".join(lines) + "\n")

    def apply(self, data):
        self.hold(**data["holdings_after"]["quantities"], Cash=data["holdings_after"]["cash"])

    def arguments(self, *flags, as_of=JUNE):
        return ["rebalance", str(self.config), "--as-of", as_of, *flags]

    def run(self, *flags, as_of=JUNE):
        return invoke(*self.arguments("--json", *flags, as_of=as_of))

    def history(self, *flags):
        return invoke("history", self.config, *flags)

    def runs(self):
        return list_runs(self.output / "journal.sqlite")

    def statuses(self):
        return [run.status for run in self.runs()]

    def orders(self):
        return {path.name: path.read_text() for path in self.output.glob("*.csv")}

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.folder.rglob("*")}
