import os
import signal
import socket
import threading

import highspy
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import riskopt as ro
from riskopt import parallel
from riskopt.parallel import Executor
from tests.backtest.markets import fixed, random_market

MARKET = random_market(seed=3, rows=60, assets=6, gaps=True)
LINEUP = {
    "windows apart": ro.ScaledSSD(),
    "path": ro.Strategy(ro.MinCVaR(), constraints=ro.Constraints(max_turnover=0.2)),
    "function": fixed(A=0.5, B=0.5),
}


def backtest(**where):
    return ro.run_backtest(LINEUP, MARKET, window=12, step=2, cost_bps=10, **where)


def assert_same(ours, theirs):
    assert list(ours.ledgers) == list(theirs.ledgers)
    for name, ledger in ours.ledgers.items():
        for table, values in vars(ledger).items():
            pd.testing.assert_frame_equal(
                values, getattr(theirs.ledgers[name], table), check_exact=True
            )


def probe():
    """Return shared data and a task that report on a worker. Local classes travel by value."""

    class Counted:
        def __init__(self):
            self.tasks = 0

    def look(shared, item):
        shared.tasks += 1
        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.setOptionValue("threads", 2)
        return {
            "item": item,
            "process": os.getpid(),
            "first use of its copy": shared.tasks == 1,
            "blas": max(pool["num_threads"] for pool in threadpool_info()),
            "highs is pinned": model.run() == highspy.HighsStatus.kError,
            "forked": hasattr(highspy, "mark_of_the_parent"),
        }

    return look, Counted()


def assert_well_behaved(executor, monkeypatch):
    monkeypatch.setattr(highspy, "mark_of_the_parent", True, raising=False)
    seen = pd.DataFrame(executor.map(*probe(), range(12)))
    assert seen["item"].tolist() == list(range(12))
    assert os.getpid() not in set(seen["process"])
    assert seen["first use of its copy"].sum() <= seen["process"].nunique()
    assert (seen["blas"] == 1).all()
    assert seen["highs is pinned"].all()
    assert not seen["forked"].any()


def test_workers_are_fresh_single_threaded_and_get_the_data_once(monkeypatch):
    assert_well_behaved(Executor(jobs=2), monkeypatch)


def test_local_processes_give_the_serial_results():
    assert_same(backtest(jobs=2), backtest())


def test_a_dead_worker_is_explained():
    with pytest.raises(ro.SolverError, match="worker process died"):
        Executor(jobs=2).map(lambda shared, item: os._exit(1), None, [1, 2])


def test_the_serial_executor_restores_the_threads_after_an_error():
    before = threadpool_info()
    with pytest.raises(ZeroDivisionError):
        Executor().map(lambda shared, item: shared / item, 1, [1, 0])
    assert threadpool_info() == before


def test_bad_settings_are_explained(monkeypatch):
    with pytest.raises(ro.InputError, match="not both"):
        Executor(2, "tcp://127.0.0.1:1")
    with pytest.raises(ro.InputError, match="cannot be sent"):
        Executor(2).map(print, threading.Lock(), [1, 2])
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(ro.InputError, match="No Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        Executor(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}").map(print, None, [1])


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_killed(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        where = {"scheduler": cluster.scheduler_address}
        assert_well_behaved(Executor(**where), monkeypatch)
        with pytest.raises(ro.InputError, match="returned None"):
            ro.run_backtest(lambda past, current: None, MARKET, window=12, **where)

        workers = set(client.run(os.getpid).values())
        victim, parent = tmp_path / "victim", os.getpid()

        def fatal(past, current):
            if os.getpid() != parent and len(past.returns) == 30 and not victim.exists():
                victim.write_text(str(os.getpid()))
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            return {"A": 1}

        lineup, plan = LINEUP | {"fatal": fatal}, {"window": 12, "step": 2, "growing": True}
        study = ro.run_backtest(lineup, MARKET, **plan, **where)
        assert len(workers) == 2 and int(victim.read_text()) in workers
        assert_same(study, ro.run_backtest(lineup, MARKET, **plan))

        splits = ro.random_splits(None, MARKET, repeats=3, **where)
        assert splits.returns.equals(ro.random_splits(None, MARKET, repeats=3).returns)
        with pytest.warns(UserWarning, match="hindsight"):
            ours, serial = (
                ro.sweep(ro.MinCVaR(), MARKET, {"window": [12, 20]}, **place)
                for place in (where, {})
            )
        assert ours.equals(serial)
