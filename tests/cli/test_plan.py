import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from riskopt import planning
from riskopt.cli import app
from tests.planning.cash_matching.test_cash_matching import BONDS, PAYMENTS, least_capital

DATA = Path(__file__).parents[2] / "data"
TREASURY = [DATA / f"synthetic-treasury.{end}" for end in ("cor", "tim", "sto")]


def run(*words):
    return CliRunner().invoke(app, ["plan", *map(str, words)])


def printed(*words):
    return json.loads(run(*words, "--json").stdout)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "shown"),
    [("funding", "perfect information"), ("cash-matching", "year by year"), ("smps", "BILLS")],
)
def test_each_command_runs_with_no_arguments(command, shown):
    done = run(command)
    assert done.exit_code == 0
    assert "synthetic" in done.stderr
    assert "optimal" in done.stdout
    assert shown in done.stdout


@pytest.mark.slow
def test_funding_gives_the_library_s_plan_from_the_example_or_from_files():
    expected = planning.plan_funding(max_cvar=0.59)
    terms = "--benchmark SYN-INDEX --horizon 52 --max-weight 0.15 --outflow-correlation -0.3"
    files = [DATA / "synthetic-prices.csv", *terms.split()]
    files += ["--sale-cost", DATA / "synthetic-sale-costs.csv"]
    files += ["--sale-limit", DATA / "synthetic-sale-limits.csv"]
    for words in ([], files):
        plan = printed("funding", *words, "--max-cvar", 0.59)
        for key in ("status", "objective", "bound", "gap", "borrow_probability"):
            assert plan[key] == getattr(expected, key)
        assert sum(plan["histogram"]["probabilities"]) == pytest.approx(1)


def test_cash_matching_from_tables(tmp_path):
    files = tmp_path / "bonds.csv", tmp_path / "payments.csv"
    for file, text in zip(files, (BONDS, PAYMENTS), strict=True):
        file.write_text(text)
    match = printed("cash-matching", *files, "--probability", 0.9, "--correlation", 0.5, "--curve")
    assert match["objective"] == pytest.approx(least_capital(0.9, 0.5), rel=1e-4)
    assert match["curve"][2]["cost"] == pytest.approx(match["objective"], rel=1e-4)
    assert (
        "Its true probability" in run("cash-matching", *files, "--budget", 3100, "--curve").stdout
    )


def test_the_pension_problem_as_json(reference_data):
    match = printed("cash-matching", reference_data / "published/cash-matching.json")
    assert match["objective"] == pytest.approx(99_212.67, rel=1e-3)
    assert match["simulated_probability"] == pytest.approx(0.95, abs=0.002)


@pytest.mark.slow
def test_smps_exactly_by_bounds_and_by_sampling():
    optimum = printed("smps", *TREASURY, "--method", "lp")["objective"]
    assert printed("smps")["objective"] == pytest.approx(optimum)
    bounds, sampled = printed("smps", "--bounds"), printed("smps", "--scenarios", 1000)
    assert bounds["bound"] - 1e-9 <= optimum <= bounds["objective"] + 1e-9
    assert sampled["interval"][0] <= optimum <= sampled["interval"][1]


@pytest.mark.parametrize("words", ["--scenarios 50", "--scenarios 20 --method quasi-newton"])
def test_a_small_sample_of_the_example_gives_its_optimal_decision(words):
    sampled = printed("smps", *words.split())
    assert sampled["decision"] == pytest.approx(printed("smps")["decision"])


def test_likelihood_ratio_has_an_example_with_normal_outflows():
    files = [DATA / f"synthetic-reserves.{end}" for end in ("cor", "tim", "sto")]
    stepped = printed("smps", "--method", "likelihood-ratio", "--replications", 2)
    plain = printed("smps", *files, "--scenarios", 1000, "--replications", 2)
    assert (stepped["status"], stepped["scenarios"]) == ("sampled", None)
    assert stepped["decision"] == pytest.approx(plain["decision"], abs=2)
    refused = run("smps", *TREASURY, "--method", "likelihood-ratio")
    assert (refused.exit_code, "'MARGIN'" in refused.stderr) == (2, True)


def test_an_unbounded_problem_is_called_so(tmp_path):
    core = tmp_path / "free.cor"
    core.write_text(TREASURY[0].read_text().replace(" E  BUDGET", " G  BUDGET"))
    done = run("smps", core, *TREASURY[1:], "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (3, "unbounded")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("funding --sale-cost 5%", 2, "use 0.05"),
        ("funding --scenarios 200 --borrow-limit 0 --sale-limit 0.1", 3, "No portfolio can pay"),
        ("cash-matching --budget 1 --capital 1", 2, "--budget finds"),
        ("cash-matching --capital 1000", 3, "Put in more"),
        ("smps only.cor", 2, "three files"),
        ("smps --bounds --max-cvar 1", 2, "--max-cvar does not apply"),
        ("smps --bounds --method lp", 2, "Choose from auto, ordering"),
        ("smps --method ordering", 2, "Add --bounds"),
        ("smps --method quasi-newtn", 2, "Did you mean 'quasi-newton'"),
        ("smps --method quasi-newton --max-cvar 1", 2, "--max-cvar does not apply"),
        ("smps --max-cvar -100", 3, "infeasible"),
        ("smps --time-limit 0", 4, ""),
    ],
)
def test_exit_statuses(words, status, message):
    done = run(*words.split())
    assert done.exit_code == status
    assert message in done.stderr
