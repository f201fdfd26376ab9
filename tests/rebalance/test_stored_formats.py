"""What version 1 stored still opens, and what is not ours or is newer is refused."""

import datetime as dt
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import riskopt as ro
from riskopt.backtest.strategy import Strategy
from riskopt.rebalance.checks.guards import Guards
from riskopt.rebalance.config.reader import load_config
from riskopt.rebalance.journal.store import list_runs
from riskopt.rebalance.orders.trading import Trading
from tests.rebalance.desk import JULY

FROZEN = Path(__file__).with_name("format1")


@pytest.fixture
def journal(desk):
    desk.output.mkdir()
    path = desk.output / "journal.sqlite"
    execute(path, (FROZEN / "journal.sql").read_text())
    return path


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def test_a_configuration_with_every_key():
    config = load_config(FROZEN / "files.toml")
    constraints = ro.Constraints(
        min_weight=-0.1,
        max_weight={"*": 0.6, "A": 0.5},
        max_gross=1.2,
        max_turnover=0.5,
        cost_bps=1,
        min_mean=-0.01,
        max_cvar={0.95: 0.2},
        max_shortfall={-0.01: 0.05},
        dominate_benchmark=True,
        max_holdings=3,
        min_position=0.01,
        groups=[ro.Group("Core", ["A", "B"], 0.2, 0.8)],
    )
    model = ro.MaxCVaRRatio(0.9, 0.0001)
    solver = {"method": "cuts", "gap": 1e-7, "time_limit": 30}
    assert config.base_strategy == Strategy(model, constraints=constraints, **solver)
    assert (config.window, config.growing, config.calendar) == (20, True, "quarterly")
    assert (config.group_limits, config.output) == ({"*": (None, 0.9)}, FROZEN / "out")
    assert config.feed.options["start"] == dt.date(2024, 1, 1)
    assert (config.trading.lot_of("B"), config.trading.cost_bps_of("C")) == (100, 25)


def test_a_configuration_keeps_its_defaults():
    config = load_config(FROZEN / "tickers.toml")
    assert config.base_strategy.rule == ro.IndexTracker(0.0001)
    assert (config.holdings_file, config.output) == (FROZEN / "holdings.csv", FROZEN / "orders")
    assert config.trading == Trading(cost_bps=0, cash_buffer=0, fractional=False, outside="keep")
    assert config.guards == Guards(max_unquoted=0, max_jump=0.25, max_turnover=None)


def test_a_journal_is_listed_solved_again_and_continued(desk, journal):
    statuses = ["replaced", "issued", "already_issued", "not_due", "failed"]
    assert [run.status for run in list_runs(journal.read_bytes())] == statuses
    for number in (1, 2):
        assert desk.history("--verify", number, "--json").data["status"] == "confirmed"
    assert "no solve to confirm" in desk.history("--verify", 4).err
    assert "no run 9" in desk.history("--show", 9).err

    desk.configure(strategy={"window": 20, "level": 0.8})
    desk.hold(A=1000, Cash=90_000, INDEX=10)
    assert "inputs are the same" in desk.run().data["message"]
    assert "run 2 (2024-06-03) were not applied" in desk.run(as_of=JULY).data["warnings"][0]
    assert desk.statuses() == [*statuses, "already_issued", "issued"]


@pytest.mark.parametrize(
    ("script", "code", "said"),
    [
        ("UPDATE runs SET settings = replace(settings, '0.4', '0.3')", 4, "other orders"),
        ("UPDATE runs SET orders_csv = replace(orders_csv, 'buy', 'sell')", 4, "other orders"),
        ("UPDATE runs SET result = '{}'", 2, "damaged"),
        ("UPDATE snapshots SET content = substr(content, 1, 99)", 2, "damaged"),
    ],
)
def test_a_record_that_was_altered_is_not_confirmed(desk, journal, script, code, said):
    execute(journal, script)
    done = desk.history("--verify", 2)
    assert done.code == code
    assert said in done.out + done.err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 2"), "newer riskopt"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "not a riskopt journal"),
        (
            lambda path: execute(path, "DROP TABLE runs; CREATE VIEW runs AS SELECT 1"),
            "not a riskopt journal",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "backup"),
        (lambda path: path.write_text("asset,quantity\n" * 99), "journal"),
    ],
)
def test_a_newer_foreign_or_damaged_journal_is_refused_and_left_alone(desk, journal, spoil, cause):
    spoil(journal)
    before = journal.read_bytes()
    for done in (desk.run(as_of=JULY), desk.history()):
        assert done.code == 2
        assert cause in done.err
    with pytest.raises(ro.InputError, match=cause):
        list_runs(before)
    assert (journal.read_bytes(), desk.orders()) == (before, {})
