import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

pty = pytest.importorskip("pty")


@pytest.mark.slow
def test_a_long_solve_shows_its_gap_and_ctrl_c_gives_the_best_so_far(tmp_path):
    # Choosing 12 of 90 unrelated assets cannot be proven in any time that a test could wait.
    returns = np.random.default_rng(0).normal(0.0005, 0.01, (600, 90))
    frame = pd.DataFrame(returns, pd.bdate_range("2015-01-01", periods=600)).add_prefix("A")
    frame.to_csv(tmp_path / "returns.csv", index_label="Date")
    screen, terminal = pty.openpty()
    command = "optimize --model min-cvar --max-holdings 12 --kind returns --json"
    with subprocess.Popen(
        [sys.executable, "-m", "riskopt", *command.split(), tmp_path / "returns.csv"],
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as child:
        os.close(terminal)
        try:
            shown = b""
            while b"%. Ctrl-C gives the best so far" not in shown:
                shown += os.read(screen, 1000)
            child.send_signal(signal.SIGINT)
            answer = json.loads(child.communicate(timeout=60)[0])
        finally:
            child.kill()
            os.close(screen)

    weights = np.array(list(answer["weights"].values()))
    assert (child.returncode, answer["status"]) == (4, "interruption")
    assert np.count_nonzero(weights) <= 12
    assert weights.sum() == pytest.approx(1)
    assert answer["objective"] == pytest.approx(-np.sort(returns @ weights)[:30].mean())
    assert answer["bound"] < answer["objective"]
