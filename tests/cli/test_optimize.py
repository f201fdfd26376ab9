import json

import pytest
from typer.testing import CliRunner

import riskopt as ro
from riskopt.cli import app


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def test_the_sample_is_announced_and_json_is_all_that_stdout_holds():
    done = run("optimize", "--json")
    printed = json.loads(done.stdout)
    expected = ro.optimize(ro.ScaledSSD(), ro.load_sample())
    assert done.exit_code == 0
    assert "synthetic sample" in done.stderr
    assert "synthetic sample" in printed["notes"][0]
    assert printed["weights"] == expected.weights.to_dict()
    for key in ("status", "objective", "bound", "gap", "dominates"):
        assert printed[key] == getattr(expected, key)


@pytest.mark.parametrize(("name", "mean"), [("dax", 6.570061424e-4), ("dow", 3.346891434747e-4)])
def test_published_optima(reference_data, name, mean):
    file = reference_data / f"markets/{name}-daily-returns.csv"
    options = "--benchmark Index --model ssd-constrained --max-weight 0.2 --json"
    printed = json.loads(run("optimize", file, *options.split()).stdout)
    assert printed["objective"] == pytest.approx(mean, rel=1e-6)


def test_every_constraint_flag_reaches_the_model(tmp_path):
    market = ro.load_sample(last=100)
    assets = list(market.returns)
    current = dict.fromkeys(assets[:10], 0.1)
    (tmp_path / "now.csv").write_text("asset,weight\n" + "".join(f"{a},0.1\n" for a in current))
    (tmp_path / "groups.csv").write_text("asset,group\n" + "".join(f"{a},G\n" for a in assets[:6]))
    options = (
        f"--last 100 --model max-return --level 0.9 --min-weight -0.02 --max-weight 0.2 "
        f"--max-weight {assets[0]}=0.01 --max-gross 1.2 --group G=0.3: --max-turnover 1.5 "
        "--cost-bps 2 --min-mean 0 --max-cvar 0.03 --max-cvar 0.99=0.05 "
        "--max-shortfall -0.01=0.003 --json"
    )
    files = ["--current", tmp_path / "now.csv", "--groups", tmp_path / "groups.csv"]
    done = run("optimize", *options.split(), *files)
    limits = ro.Constraints(
        min_weight=-0.02,
        max_weight={"*": 0.2, assets[0]: 0.01},
        max_gross=1.2,
        groups=[ro.Group("G", assets[:6], min_weight=0.3)],
        current_weights=current,
        max_turnover=1.5,
        cost_bps=2,
        min_mean=0,
        max_cvar={0.9: 0.03, 0.99: 0.05},
        max_shortfall={-0.01: 0.003},
    )
    expected = ro.optimize(ro.MaxReturn(), market, constraints=limits)
    assert json.loads(done.stdout)["weights"] == expected.weights.to_dict()
    assert "In no group" in done.stderr


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--model min-cvr", 2, "Did you mean 'min-cvar'?"),
        ("--level 95", 2, "use 0.95"),
        ("--max-weight ten", 2, "--max-weight takes a number"),
        ("--max-weight 0.1 --max-weight 0.2", 2, "given twice"),
        ("--max-weight NOPE=0.1", 2, "names 'NOPE'"),
        ("--group Tech=:0.2", 2, "go together"),
        ("--risk-free 0.001", 2, "--risk-free does not apply to ssd-scaled"),
        ("--model risk-parity --max-holdings 5", 2, "cannot honour --max-holdings"),
        ("--max-weight 0.01", 3, "48 assets capped at 0.01 reach only 0.48"),
        ("--max-iterations 2", 4, "not proven"),
    ],
)
def test_exit_statuses(options, status, message):
    done = run("optimize", *options.split(), "--json")
    assert done.exit_code == status
    assert message in done.stderr
    expected = {2: "bad_input", 3: "infeasible", 4: "iteration_limit"}[status]
    assert json.loads(done.stdout)["status"] == expected


def test_names_are_printed_as_text(tmp_path):
    file = tmp_path / "returns.csv"
    file.write_text("week,[bold]A[/bold],B\n1,0.06,-0.01\n2,-0.02,0.03\n3,0.02,0.01\n")
    printed = run("optimize", file, "--model", "min-cvar").stdout
    assert "[bold]A[/bold]" in printed
    assert "33.33 %" in printed


def test_evaluate_and_frontier_match_the_library(tmp_path):
    (tmp_path / "weights.csv").write_text("asset,weight\nSYN-TECH1,0.5\nSYN-UTIL1,0.4\n")
    market = ro.load_sample()
    done = run("evaluate", "--weights", tmp_path / "weights.csv", "--json")
    expected = ro.evaluate({"SYN-TECH1": 0.5, "SYN-UTIL1": 0.4}, market)
    assert json.loads(done.stdout)["cvar"] == expected.cvar
    assert "10 % in cash" in done.stderr
    points = json.loads(run("frontier", "--points", 3, "--json").stdout)["points"]
    assert [p["cvar"] for p in points] == ro.frontier(market, points=3).points["cvar"].tolist()
    assert f"{100 * points[0]['cvar']:.3f} %" in run("frontier", "--points", 3).stdout


def test_the_frontier_takes_generated_scenarios():
    printed = json.loads(run("frontier", "--points", 2, "--generator", "normal", "--json").stdout)
    expected = ro.frontier(ro.Normal().draw(ro.load_sample()), points=2)
    assert [point["cvar"] for point in printed["points"]] == expected.points["cvar"].tolist()


def test_a_tilde_that_names_no_home_is_part_of_the_files_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~more.csv").write_text("week,A,B\n1,0.06,-0.01\n2,-0.02,0.03\n3,0.02,0.01\n")
    printed = json.loads(run("optimize", "~more.csv", "--model", "min-cvar", "--json").stdout)
    assert printed["weights"]["A"] == pytest.approx(1 / 3)


def test_an_end_before_all_the_data_is_blamed():
    done = run("optimize", "--end", "1990-01-01")
    assert done.exit_code == 2
    assert "no values up to --end 1990-01-01" in done.stderr
