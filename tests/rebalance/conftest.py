import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from tests.rebalance.desk import Desk

# Building the command line anew would be half the cost of each run.
command_of = functools.cache(typer.main.get_command)


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    monkeypatch.setattr("typer.testing._get_command", command_of, raising=False)
    monkeypatch.delenv("RISKOPT_WEBHOOK_URL", raising=False)
    monkeypatch.delenv("RISKOPT_WEBHOOK_FORMAT", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("RISKOPT_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "desk")


@pytest.fixture(scope="session")
def processes():
    """Run commands in real processes, at once, each given as the keywords of `driver.child`."""
    if not hasattr(os, "fork"):
        pytest.skip("The driver of the process tests needs fork")
    environment = os.environ | {"no_proxy": "*", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("RISKOPT_WEBHOOK_URL", None)
    with subprocess.Popen(
        [sys.executable, str(Path(__file__).with_name("driver.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
    ) as driver:

        def run(*jobs):
            print(json.dumps(jobs), file=driver.stdin, flush=True)
            return [SimpleNamespace(**end) for end in json.loads(driver.stdout.readline())]

        yield run
