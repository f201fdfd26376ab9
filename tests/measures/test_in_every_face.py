"""A measure of riskopt's own, and one from an installed package, reach every face by themselves."""

import json
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import riskopt as ro
from riskopt.cli import app
from riskopt.measures import catalog
from tests.app.visitor import Visitor

PACKAGE = """
from dataclasses import dataclass

import numpy as np

import riskopt as ro


@dataclass(frozen=True)
class Regret(ro.RiskMeasure):
    hurdle: float = 0.01

    def value(self, returns, probabilities):
        return probabilities @ np.maximum(self.hurdle - returns, 0)

    def gradient(self, returns, probabilities):
        return -probabilities * (returns < self.hurdle)
"""
FORMULAS = {
    "mad": lambda returns: np.abs(returns - returns.mean()).mean(),
    "regret:0.01": lambda returns: np.maximum(0.01 - returns, 0).mean(),
}
CHEAP = ["--last", "60"]
each_measure = pytest.mark.parametrize("name", FORMULAS)


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """Lay a package out as pip does, with one sound entry point and one that is broken."""
    site = tmp_path / "site"
    (info := site / "house_risk-1.0.dist-info").mkdir(parents=True)
    (site / "house_risk.py").write_text(PACKAGE)
    (info / "METADATA").write_text("Name: house-risk\nVersion: 1.0\n")
    entries = "[riskopt.measures]\nregret = house_risk:Regret\nbroken = house_risk:Gone\n"
    (info / "entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RISKOPT_WEBHOOK_URL", raising=False)
    forget()
    yield
    forget()


def forget():
    sys.modules.pop("house_risk", None)
    catalog._entries.cache_clear()
    catalog.usable_measures.cache_clear()


def run(*arguments):
    return json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)


def risk_of(name, weights):
    returns = ro.load_sample(last=60).returns
    return FORMULAS[name](returns[list(weights)].to_numpy() @ list(weights.values()))


@each_measure
def test_the_command_line(name):
    safest = run("optimize", *CHEAP, "--model", "min-risk", "--measure", name)
    assert safest["objective"] == pytest.approx(risk_of(name, safest["weights"]))
    cap = 1.2 * safest["objective"]
    richest = run("optimize", *CHEAP, "--model", "max-return", "--limit", f"{name}={cap}")
    assert risk_of(name, richest["weights"]) == pytest.approx(cap, abs=1e-9)
    curve = run("frontier", *CHEAP, "--measure", name, "--points", "2")
    assert curve["points"][0]["risk"] == pytest.approx(safest["objective"], abs=1e-8)


@each_measure
def test_a_configuration(name, tmp_path):
    CliRunner().invoke(app, ["rebalance", "--init", "fund"])
    (tmp_path / "fund" / "rebalance.toml").write_text(
        f"""format = 1
        data = {{ files = ["synthetic-prices.csv"], benchmark = "SYN-INDEX" }}
        holdings = {{ file = "synthetic-holdings.csv" }}
        strategy = {{ model = "min-risk", measure = "{name}", window = 60, calendar = "weekly" }}
        constraints.limits = {{ "{name}" = 0.5 }}
        """
    )
    least = run("optimize", *CHEAP, "--model", "min-risk", "--measure", name)["objective"]
    assert run("rebalance", "fund/rebalance.toml")["objective"] == pytest.approx(least)
    assert CliRunner().invoke(app, ["history", "fund", "--verify", "1"]).exit_code == 0


@pytest.mark.slow
@each_measure
def test_the_dashboard(name, tmp_path):
    visitor, short = Visitor(tmp_path).run(), name.partition(":")[0]
    measure = catalog.as_measure(name)
    visitor.set({"Models": ["min-risk"]}).set({"Risk measure": short})
    assert f"Minimum {measure.describe()}" in visitor.text
    printed = visitor.tab("optimise", "Reproduce").run_command("--json")
    assert printed["objective"] == pytest.approx(visitor.run_python()["result"].objective)
    visitor.mandate("Risk", {"Other risk limits": [short]})
    visitor.set({f"Max {measure.title}" + " (%)" * measure.scales: 0.001})
    assert f"long only, {measure.describe()} at most 0.001" in visitor.text
    assert f"lowest attainable {measure.title}" in visitor.errors


def test_a_broken_package_is_named_and_harms_no_other():
    assert "house_risk:Gone" in run("optimize", "--limit", "broken=0.1")["error"]
    assert "broken" not in catalog.usable_measures()
