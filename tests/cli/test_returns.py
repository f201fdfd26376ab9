import subprocess
import sys
from dataclasses import fields

import pytest
import typer
from typer.testing import CliRunner

from riskopt.cli import app
from riskopt.market import LoadOptions, load

PRICES = "Date,=1+1,B,Index\n02/01/2024,100,8,50\n03/01/2024,125,6,50\n04/01/2024,125,9,75\n"


def run(*arguments):
    return CliRunner().invoke(app, ["returns", *map(str, arguments)])


@pytest.fixture
def prices(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(PRICES)
    return path


def test_returns_go_to_stdout_and_notes_to_stderr(prices):
    result = run(prices, "--day-first", "--benchmark", "Index")
    assert result.stdout.splitlines() == [
        "date,'=1+1,B,Index",
        "2024-01-03,0.25,-0.25,0.0",
        "2024-01-04,0.0,0.5,0.5",
    ]
    assert "note: prices.csv: Dates are read day first" in result.stderr


def test_the_output_reads_back_exactly(tmp_path):
    path = tmp_path / "returns.csv"
    first = run("--last", 60)
    assert "synthetic sample" in first.stderr
    path.write_text(first.stdout)
    assert run(path, "--benchmark", "SYN-INDEX").stdout == first.stdout


def test_a_formula_for_a_name_reads_back(prices):
    prices.write_text(run(prices, "--day-first").stdout)
    assert list(load(prices, unit="fraction").returns) == ["=1+1", "B", "Index"]


def test_own_weights_and_selection(prices, tmp_path):
    weights = tmp_path / "weights.csv"
    weights.write_text("asset,weight\nB,50%\nIndex,50%")
    result = run(
        prices, "--month-first", "--benchmark-weights", weights, "--assets", "Index, B", "--last", 1
    )
    assert result.stdout == "date,Index,B,benchmark\n2024-04-01,0.5,0.5,0.5\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--day-first"),
        (("--day-first", "--benchmark", "Indx"), "Did you mean 'Index'?"),
        (("--tickers", "A"), "not both"),
        (("--currency", "USD"), "only to --tickers"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(prices, arguments, message):
    result = run(prices, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_unavailable_data_gets_status_5(tmp_path, monkeypatch):
    monkeypatch.setenv("RISKOPT_CACHE_DIR", str(tmp_path))
    result = run("--tickers", "A,B", "--offline")
    assert result.exit_code == 5
    assert "A, B: offline" in result.stderr


def test_every_loading_option_has_a_flag():
    names = {field.name for field in fields(LoadOptions)} - {"require_complete"}
    assert names <= {one.name for one in typer.main.get_command(app).commands["returns"].params}


def test_readers_are_imported_only_when_used():
    heavy = {"yfinance", "python_calamine", "pyarrow.csv", "pyarrow.parquet"}
    code = f"import sys, riskopt.market; print(*{heavy} & set(sys.modules))"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not result.stdout.strip()


def test_notes_are_summarised_unless_verbose(tmp_path):
    path = tmp_path / "late.csv"
    rows = [
        f"2024-01-{10 + day}," + ",".join(["10"] * (day + 1) + [""] * (5 - day)) for day in range(6)
    ]
    path.write_text("\n".join(["Date,A,B,C,D,E,F", *rows]))
    short, whole = run(path).stderr, run(path, "--verbose").stderr
    assert short.splitlines()[-2:] == [
        "note: Shortened by 5 notes; --verbose prints them all.",
        "warning: Assets left out for gaps (5): B, C, D, E, F.",
    ]
    assert whole.count("warning: Left out ") == 5
    assert "--start 2024-01-11 would keep it" in whole
    assert len(whole.splitlines()) == len(load(path).notes)


def test_every_command_has_verbose():
    commands = dict(typer.main.get_command(app).commands)
    commands |= commands.pop("plan").commands
    for command in commands.values():
        assert ["--verbose"] in [one.opts for one in command.params]
