import datetime as dt
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.rebalance.config.starter import write_starter
from tests.rebalance.desk import Desk, invoke, synthetic_prices


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("RISKOPT_WEBHOOK_URL", raising=False)
    monkeypatch.chdir(tmp_path)


def test_the_example_runs_at_once_and_is_never_overwritten():
    assert "riskopt rebalance" in invoke("rebalance", "--init", "my folder").out
    done = invoke("rebalance", "my folder/rebalance.toml")
    assert done.code == 0
    assert "Dominates the benchmark" in done.out
    (run,) = invoke("history", "my folder", "--json").data["runs"]
    assert run["status"] == "issued"
    assert run["orders"] > 0
    assert "issued" in invoke("history", "my folder/orders/journal.sqlite").out
    assert "Run 1 is confirmed" in invoke("history", "my folder/orders", "--verify", 1).out
    assert "already has" in invoke("rebalance", "--init", "my folder").err


@pytest.mark.parametrize("today", ["2024-12-20", "2031-03-06"])
def test_the_example_is_fresh_on_any_day(tmp_path, today):
    config = write_starter(tmp_path, dt.date.fromisoformat(today))
    assert invoke("rebalance", config, "--as-of", today, "--dry-run").code == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rebalance", "--init FOLDER"),
        ("rebalance none.toml", "There is no configuration"),
        ("rebalance .", "cannot be read"),
        ("rebalance none.toml --as-of 01/02/2024", "YYYY-MM-DD"),
        ("rebalance --init here --dry-run", "nothing else"),
        ("history none.sqlite", "There is no journal"),
        ("history --show 1 --verify 1", "only one"),
    ],
)
def test_mistakes(tmp_path, arguments, cause):
    done = invoke(*arguments.split())
    assert done.code == 2
    assert cause in done.err
    assert not list(tmp_path.iterdir())


def test_a_name_that_the_log_cannot_encode_does_not_fail_the_run(tmp_path):
    desk = Desk(tmp_path / "desk")
    desk.write_prices(synthetic_prices().rename(columns={"B": "Škoda"}))
    done = CliRunner(charset="ascii").invoke(app, desk.arguments())
    assert done.exit_code == 0
    assert "\\u0160koda" in done.stdout
    assert "Škoda".encode() in next(desk.output.glob("*.csv")).read_bytes()


def test_importing_the_library_does_not_wait_for_pydantic():
    code = "import sys, riskopt; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
