"""Real processes that are killed, run out of disk or meet each other."""

import random
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.rebalance.desk import JULY, JUNE

FILE = f"orders-{JUNE}.csv"


class Trial:
    """A state of the desk that can be put back, and the state that one whole run makes of it."""

    def __init__(self, desk, processes, replacing):
        self.desk, self.processes = desk, processes
        self.flags = ["--replace"] * replacing
        if replacing:
            desk.run()
            desk.hold(B=300, Cash=50_000)
        self.old, self.saved = desk.orders(), desk.folder.with_name("saved")
        shutil.copytree(desk.folder, self.saved)
        whole = self.strike(fault="count")
        assert whole.code == 0
        self.steps = [line[6:] for line in whole.output.splitlines() if line.startswith("step: ")]
        self.seconds, self.new = whole.seconds, desk.orders()
        assert self.new != self.old

    def strike(self, **fault):
        shutil.rmtree(self.desk.folder)
        shutil.copytree(self.saved, self.desk.folder)
        return self.processes({"arguments": self.desk.arguments(*self.flags), **fault})[0]

    def check_recovery(self):
        """Check the state after a fault and after the next run. Say if the orders were out."""
        desk = self.desk
        assert desk.orders() in (self.old, self.new)
        were_out = desk.orders() == self.new
        if (desk.output / "journal.sqlite").exists():
            before = desk.files()
            assert ("replaced" in desk.statuses()) <= were_out
            assert desk.files() == before
        again = desk.run(*self.flags)
        assert (again.code, again.data["status"]) == (0, "already_issued" if were_out else "issued")
        assert desk.orders() == self.new
        runs = desk.runs()
        (issued,) = (run for run in runs if run.status == "issued")
        assert issued.orders_csv == self.new[FILE]
        assert [run.orders_csv for run in runs if run.status == "replaced"] == [*self.old.values()]
        assert (desk.output / f"summary-{JUNE}.txt").read_text() == issued.summary
        assert "pending" not in desk.statuses()
        left = {path.name for path in desk.output.iterdir()} - {".lock"}
        assert left == {FILE, f"summary-{JUNE}.txt", "journal.sqlite"}
        with closing(sqlite3.connect(desk.output / "journal.sqlite")) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return were_out


pytestmark = pytest.mark.slow


@pytest.mark.parametrize("replacing", [False, True])
def test_a_kill_at_each_write_step(desk, processes, replacing):
    trial = Trial(desk, processes, replacing)
    assert {"mid write", "before rename", "after rename", "before commit"} <= set(trial.steps)
    were_out = []
    for at in range(1, len(trial.steps) + 1):
        assert trial.strike(fault="kill", at=at).code == -signal.SIGKILL
        were_out.append(trial.check_recovery())
    first_rename = trial.steps.index("after rename")
    assert were_out == [at >= first_rename for at in range(len(trial.steps))]


def test_sigterm_while_writing_lets_the_orders_and_their_record_be_finished(desk, processes):
    trial = Trial(desk, processes, replacing=False)
    for step in ("mid write", "before rename", "after rename"):
        assert trial.strike(fault="term", at=trial.steps.index(step) + 1).code == 0
        assert (desk.statuses(), desk.orders()) == (["issued"], trial.new)


def test_kills_at_random_moments(desk, processes):
    trial, chance, killed = Trial(desk, processes, replacing=True), random.Random(5), 0
    moments = [{"kill_from_start": chance.uniform(0, trial.seconds)} for _ in range(6)]
    # Most of a run writes nothing, so these count from its first flush.
    moments += [{"kill_after": 10 ** chance.uniform(-4, -1.8)} for _ in range(10)]
    for moment in moments:
        killed += trial.strike(**moment).code < 0
        trial.check_recovery()
    assert killed


def test_a_disk_that_fills_at_each_write_step(desk, processes):
    trial = Trial(desk, processes, replacing=True)
    for at, step in enumerate(trial.steps, 1):
        if not step.startswith("after"):
            end = trial.strike(fault="full", at=at)
            assert "Traceback" not in end.output
            assert "space" in end.output or "full" in end.output
            assert end.code == (0 if trial.check_recovery() else 2)


def test_writes_that_the_system_really_refuses(desk, processes):
    trial = Trial(desk, processes, replacing=False)
    ends = []
    for limit in (0, 5_000, 10_000, 17_000, 1_000_000):
        ends.append(trial.strike(file_limit=limit).code)
        assert trial.check_recovery() == (ends[-1] == 0)
    assert ends == sorted(ends, reverse=True)
    assert set(ends) == {0, 2}


def test_orders_collected_after_a_kill_are_not_written_again(desk, processes):
    trial = Trial(desk, processes, replacing=False)
    trial.strike(fault="kill", at=trial.steps.index("after rename") + 1)
    (desk.output / FILE).unlink()
    assert desk.run("--dry-run").data["status"] == "already_issued"
    again = desk.run().data
    assert "after it had issued" in again["warnings"][0]
    assert "history --orders 1" in again["message"]
    assert desk.orders() == {}
    assert desk.history("--orders", 1).out == trial.new[FILE]


def test_orders_that_a_kill_held_back_never_appear_late(desk, processes):
    trial = Trial(desk, processes, replacing=False)
    trial.strike(fault="kill", at=trial.steps.index("before rename") + 1)
    desk.run(as_of=JULY)
    assert list(desk.orders()) == [f"orders-{JULY}.csv"]
    assert desk.statuses() == ["interrupted", "issued"]


def test_of_two_runs_at_once_one_works_and_the_other_exits_with_6(desk, processes, tmp_path):
    job = {"arguments": desk.arguments()}
    first, second = processes(job | {"pause": str(tmp_path)}, job | {"meanwhile": str(tmp_path)})
    assert (first.code, second.code) == (0, 6)
    assert "Another run is active" in second.output
    assert desk.statuses() == ["issued"]


def test_a_race_issues_one_set(desk, processes):
    ends = processes(*[{"arguments": desk.arguments()}] * 4)
    assert {end.code for end in ends} <= {0, 6}
    assert desk.statuses().count("issued") == len(desk.orders()) == 1
