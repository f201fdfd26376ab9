"""One file means the same to every flag."""

import json

import pytest

from tests.cli.test_optimize import run
from tests.market.positions.test_holdings import PUBLISHED, SHARES, WEIGHTS, case

PRICES = case("prices")
HELD = {"ALDR": 0.42, "BRCH": 0.24, "CEDR": 0.24}


def printed(*words):
    done = run(*words, "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_what_was_understood_is_shown():
    shown = printed("holdings", case("06c"))
    assert (shown["quantities"], shown["cash"], "weights" in shown) == (SHARES, 1000, False)
    assert any("--decimal overrides" in note for note in shown["notes"])
    shown = printed("holdings", case("05c"))
    assert (shown["weights"], shown["cash"], "quantities" in shown) == (PUBLISHED, 0.0024, False)
    done = run("holdings", case("schwab"))
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["ALDR", "100", "4,200.00"] in rows and ["cash", "1,000.00"] in rows
    assert "45.00 C (option)" in done.stdout and "warning: schwab.csv: Not shares" in done.stderr


@pytest.mark.parametrize(
    ("name", "weights"), [("04", WEIGHTS), ("05", WEIGHTS), ("05b", PUBLISHED), ("06d", HELD)]
)
def test_weights(name, weights):
    shown = printed("evaluate", PRICES, "--weights", case(name))
    assert shown["weights"] == pytest.approx(weights, abs=1e-15)
    assert shown["cash"] == pytest.approx(1 - sum(weights.values()), abs=1e-15)
    assert any(note.startswith(case(name).name) for note in shown["notes"])


def test_current_weights():
    options = ["--model", "max-return", "--max-turnover", 0, "--current", case("04b")]
    assert printed("optimize", PRICES, *options)["weights"] == pytest.approx(WEIGHTS, abs=1e-9)


def test_benchmark_weights():
    done = run("returns", PRICES, "--benchmark-weights", case("05b"))
    assert float(done.stdout.split(",")[-1]) == pytest.approx(0.0005826253, abs=1e-10)
    assert "read as percentages" in done.stderr and "rescaled" in done.stderr


def test_a_near_miss_stops_and_its_remedy_works(tmp_path):
    options = ["--model", "max-return", "--groups", case("14"), "--group", "Ports=:0.1"]
    (tmp_path / "aliases.csv").write_text("CEDR US,CEDR")
    weights = printed("optimize", PRICES, *options, "--aliases", tmp_path / "aliases.csv")[
        "weights"
    ]
    assert weights["CEDR"] + weights["BRCH"] == pytest.approx(0.1)
    done = run("optimize", PRICES, *options)
    assert done.exit_code != 0
    assert "Did you mean 'CEDR'?" in done.stderr and "--aliases" in done.stderr
