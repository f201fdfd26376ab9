import json
import os
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import riskopt as ro
from riskopt.cli import app
from tests.backtest.markets import NAN, random_prices

SHORT = ["--last", "80", "--window", "52", "--step", "14"]


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def test_json_has_the_library_s_returns_by_model():
    models = ["--model", "min-cvar", "--model", "equal-weight"]
    result = run("backtest", *SHORT, *models, "--cost-bps", 10, "--max-weight", 0.2, "--json")
    printed = json.loads(result.stdout)
    study = ro.run_backtest(
        [ro.MinCVaR(), ro.EqualWeight()],
        ro.load_sample(last=80),
        window=52,
        step=14,
        cost_bps=10,
        constraints=ro.Constraints(max_weight=0.2),
    )
    assert printed["returns"] == study.returns.to_dict("list")
    assert printed["summary"]["min-cvar"]["cvar"] == study.summary().loc["min-cvar", "cvar"]
    assert printed["summary"]["Benchmark"]["turnover"] is None
    assert [window["status"] for window in printed["rebalances"]["min-cvar"]] == ["optimal"] * 2


def test_the_table_the_report_and_the_export(tmp_path):
    files = ["--report", tmp_path / "r.html", "--export", tmp_path / "tables"]
    result = run("backtest", *SHORT, "--model", "tracker", *files)
    assert "CVaR at 95 % (% lost in a week)" in result.stdout
    assert "synthetic sample" in result.stderr
    assert "Weights of tracker" in (tmp_path / "r.html").read_text("utf-8")
    assert (tmp_path / "tables/trades.csv").exists()


def test_no_asset_need_cover_the_whole_history(tmp_path):
    prices = random_prices(0, assets=2, gaps=False)
    prices.loc[20:, "A"] = prices.loc[:8, "B"] = NAN
    prices.rename_axis("week").to_csv(tmp_path / "p.csv")
    words = ["--benchmark", "index", "--model", "equal-weight", "--window", 3, "--step", 1]
    result = run("backtest", tmp_path / "p.csv", *words)
    assert result.exit_code == 0
    assert "A had no quote after 19" in result.stderr
    refused = run("backtest", tmp_path / "p.csv", *words, "--export", tmp_path / "p.csv")
    assert "holds the input data" in refused.stderr
    for flag in ("--views", "--groups", "--loadings"):
        other = tmp_path / "other.csv"
        refused = run("backtest", tmp_path / "p.csv", *words, flag, other, "--export", other)
        assert "holds the input data" in refused.stderr


def test_a_configuration_is_what_is_tested(tmp_path):
    ro.load_sample(last=40).prices.to_csv(tmp_path / "p.csv")
    config = tmp_path / "r.toml"
    config.write_text(
        'format = 1\n[data]\nfiles = ["p.csv"]\n'
        '[strategy]\nmodel = "min-cvar"\nlevel = 0.9\nwindow = 26\ncalendar = "monthly"\n'
        "[constraints]\nmax_weight = 0.2\n[trading]\ncost_bps = 10\ncash_buffer = 0.05\n"
    )
    printed = json.loads(
        run("backtest", "--config", config, "--delay", 1, "--json", "--verbose").stdout
    )
    study = ro.run_backtest(
        ro.MinCVaR(0.9),
        ro.load(tmp_path / "p.csv"),
        window=26,
        calendar="monthly",
        delay=1,
        cost_bps=10,
        cash_buffer=0.05,
        constraints=ro.Constraints(max_weight=0.2),
    )
    assert printed["returns"]["min-cvar"] == approx(study.returns["min-cvar"].tolist())
    config.write_text(config.read_text().replace("[trading]", "borrow_bps = 50\n[trading]"))
    printed = json.loads(run("backtest", "--config", config, "--json").stdout)
    assert printed["settings"]["Shorts cost"] == "50 bp a year"
    refused = run("backtest", "p.csv", "--config", config, "--band", 0, "--model", "tracker")
    assert refused.exit_code == 2
    assert "leave out data files, --model, --band" in refused.stderr


def test_cash_earns_a_series_from_a_file(tmp_path):
    rows = ro.load_sample(last=80).returns.index
    pd.DataFrame({"SMB": 0.01, "RF": 0.0005}, rows).to_csv(tmp_path / "factors.csv")
    pd.DataFrame({"DGS3MO": 5.25}, rows).to_csv(tmp_path / "yields.csv")
    words = ["backtest", *SHORT, "--model", "equal-weight", "--cash-buffer", 0.5, "--json"]

    def first_return(*flags):
        return json.loads(run(*words, *flags).stdout)["returns"]["equal-weight"][0]

    plain, factors = first_return(), ["--cash-returns", tmp_path / "factors.csv"]
    assert first_return(*factors, "--cash-column", "RF") - plain == approx(0.00025)
    weekly = 1.0525 ** (7 / 365.25) - 1
    assert first_return("--cash-yields", tmp_path / "yields.csv") - plain == approx(weekly / 2)
    assert "Name the one for cash with --cash-column" in run(*words, *factors).stderr


def test_many_delistings_are_counted_and_the_result_keeps_them_all(tmp_path):
    prices = random_prices(0, rows=40, assets=8, gaps=False)
    for row, name in enumerate("BCDEFG", 10):
        prices.loc[row:, name] = NAN
    prices.rename_axis("week").to_csv(tmp_path / "p.csv")
    words = ["backtest", tmp_path / "p.csv", "--model", "equal-weight", "--window", 3, "--step", 50]
    result = run(*words, "--json")
    assert "as delisted (6): B, C, D, E, F and 1 more." in result.stderr
    assert "had no quote after" not in result.stderr
    assert sum("had no quote after" in note for note in json.loads(result.stdout)["notes"]) == 6
    assert run(*words, "--verbose").stderr.count("had no quote after") == 6


@pytest.mark.slow
def test_own_weights_a_selection_and_members_beside_steady_models(tmp_path):
    market = ro.load_sample(last=80)
    first, second, *_, last = market.returns.columns
    (tmp_path / "mine.csv").write_text(f"asset,weight\n{first},60%\n{second},40%\n")
    spells = pd.DataFrame({"asset": market.returns.columns.drop(last), "start": "", "end": ""})
    spells.to_csv(tmp_path / "members.csv", index=False)
    words = [
        *("backtest", *SHORT, "--model", "min-cvar", "--steady", "--dividend-yield", 0.01),
        *("--weights", tmp_path / "mine.csv", "--buy-and-hold", tmp_path / "mine.csv"),
        *(
            "--choose",
            "level=0.6,0.9",
            "--choose-by",
            "cvar",
            "--members",
            tmp_path / "members.csv",
        ),
    ]
    printed = json.loads(run(*words, "--json").stdout)
    steady, mine = ro.Strategy(ro.MinCVaR(), steady=True), {first: 0.6, second: 0.4}
    lineup = {
        "min-cvar": steady,
        "selection": ro.Selection(steady, {"level": [0.6, 0.9]}, by="cvar"),
        "mine (rebalanced)": mine,
        "mine (left alone)": ro.FixedWeights(mine, rebalance=False),
    }
    study = ro.run_backtest(lineup, market, window=52, step=14, members=spells, dividend_yield=0.01)
    assert printed["returns"] == study.returns.to_dict("list")
    assert printed["benchmark"] == study.benchmark.tolist()
    assert list(printed["years"].values()) == study.calendar_years().to_dict("records")
    assert printed["drawdowns"][0]["depth"] == printed["summary"]["min-cvar"]["max_drawdown"]
    assert "Return by year (%)" in run(*words, "--report", tmp_path / "r.html").stdout
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "<h2>Calendar years" in report and "<h2>The worst drawdowns" in report


def test_sweep_and_splits(tmp_path):
    vary = ["--vary", "max-weight=0.1,none", "--export", tmp_path / "s.xlsx"]
    printed = json.loads(run("sweep", *SHORT, *vary, "--json").stdout)
    assert [row["max_weight"] for row in printed["runs"]] == [0.1, None]
    assert "hindsight" in run("sweep", *SHORT, "--vary", "hold=drift,constant").stdout
    printed = json.loads(run("splits", "--last", 40, "--repeats", 2, "--json").stdout)
    assert list(printed["summary"]) == ["ssd-uniform", "ssd-scaled", "Benchmark"]
    assert len(printed["splits"]) == 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("backtest --model tracker --model tracker", "twice"),
        ("backtest --window 9999", "Lower --window"),
        ("backtest --report missing/r.html", "no folder"),
        ("backtest --jobs 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("sweep --vary window", "NAME=A,B"),
        ("sweep --vary window=a,b", "whole number"),
        ("splits --repeats 0", "at least 1"),
    ],
)
def test_mistakes_get_one_message(words, message):
    result = run(*words.split())
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_stops_the_workers_and_writes_nothing(tmp_path):
    chatty = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from riskopt.cli import main; from riskopt.cli.options import parallel; "
        "parallel._QUIET_SECONDS = 0; main()"
    )
    command = [sys.executable, "-c", chatty, "backtest", "--step", "1", "--jobs", "2"]
    with subprocess.Popen(
        [*command, "--report", tmp_path / "r.html"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        next(line for line in process.stderr if re.match("progress: [1-9]", line))
        os.killpg(process.pid, signal.SIGINT)
        # The workers share the pipe, so it ends only when they have gone too.
        rest = process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert [line for line in rest.splitlines() if not line.startswith("progress")] == [
        "Interrupted. Nothing was written."
    ]
    assert not list(tmp_path.iterdir())
