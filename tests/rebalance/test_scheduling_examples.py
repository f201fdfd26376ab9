"""The examples of docs/scheduling.md, moved to this installation and a scratch folder."""

import datetime as dt
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from riskopt.rebalance.config.starter import write_starter
from tests.rebalance.desk import invoke

PAGE = Path(__file__).parents[2] / "docs" / "scheduling.md"
COMMAND = shutil.which("riskopt", path=Path(sys.executable).parent)

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not COMMAND, reason="Needs a POSIX shell and the installed command"
)


@pytest.fixture
def blocks(tmp_path):
    write_starter(tmp_path, dt.date.today())
    (tmp_path / "webhook.env").touch()
    page = PAGE.read_text().replace("/opt/riskopt/bin/riskopt", COMMAND)
    page = page.replace("/srv/fund", str(tmp_path))
    return lambda language: re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.slow
def test_the_cron_line(blocks, tmp_path):
    command = blocks("crontab")[0].splitlines()[-1].split(maxsplit=5)[-1]
    assert "%" not in command, "cron would take it for the end of the line"
    done = subprocess.run(
        ["/bin/sh", "-c", command], env={"PATH": "/usr/bin:/bin"}, capture_output=True, check=True
    )
    assert done.stdout + done.stderr == b""
    assert len(list(tmp_path.glob("orders/*.csv"))) == 1


def test_the_systemd_units(blocks, tmp_path):
    service, timer = blocks("systemd")
    assert invoke(*shlex.split(re.search("ExecStart=(.*)", service)[1])[1:]).code == 0
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    units = {tmp_path / "riskopt.service": service, tmp_path / "riskopt.timer": timer}
    for path, text in units.items():
        path.write_text(text)
    done = subprocess.run(
        ["systemd-analyze", "verify", *units], capture_output=True, text=True, check=True
    )
    assert "riskopt." not in done.stderr
