"""Forks a real process for each command that it reads, and injects faults into it.

It imports the package once and never solves, so that no child inherits a solver's threads.
"""

import contextlib
import errno
import json
import logging
import os
import resource
import select
import signal
import sqlite3
import sys
import time
import traceback
from pathlib import Path

import riskopt.rebalance.run  # noqa: F401 (so that each child need not import it)
from riskopt.cli import app


def kill(*_):
    os.kill(os.getpid(), signal.SIGKILL)


class Steps:
    """Counts the write steps, and strikes at one of them."""

    def __init__(self, fault, at):
        self.fault, self.at, self.count = fault, at, 0

    def step(self, name, error=None):
        """`error` is what a full disk would raise here; it stays full from then on."""
        self.count += 1
        print(f"step: {name}", file=sys.stderr, flush=True)
        if self.fault == "kill" and self.count == self.at:
            kill()
        if self.fault == "term" and self.count == self.at:
            os.kill(os.getpid(), signal.SIGTERM)
        if self.fault == "full" and self.count >= self.at and error:
            raise error

    def install(self):
        no_space = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        steps, connect, open_path = self, sqlite3.connect, Path.open

        def around(name, call):
            def stepped(*arguments, **keywords):
                steps.step(f"before {name}", no_space)
                call(*arguments, **keywords)
                steps.step(f"after {name}")

            return stepped

        class Connection(sqlite3.Connection):
            def __exit__(self, kind, *rest):
                try:
                    if kind is None:
                        full = sqlite3.OperationalError("database or disk is full")
                        steps.step("before commit", full)
                except sqlite3.Error:
                    self.rollback()
                    raise
                super().__exit__(kind, *rest)
                steps.step("after commit")

        def spilling(*arguments, **keywords):
            # With so small a cache, a transaction reaches the file before its commit.
            connection = connect(*arguments, **keywords, factory=Connection)
            connection.execute("PRAGMA cache_size = 1")
            return connection

        class Torn:
            def __init__(self, stream):
                self.stream, self.flush, self.fileno = stream, stream.flush, stream.fileno

            def __enter__(self):
                return self

            def __exit__(self, *_):
                self.stream.close()

            def write(self, data):
                self.stream.write(data[: len(data) // 2])
                self.flush()
                steps.step("mid write", no_space)
                self.stream.write(data[len(data) // 2 :])

        def tearing(path, mode="r", *arguments, **keywords):
            stream = open_path(path, mode, *arguments, **keywords)
            return stream if "r" in mode else Torn(stream)

        os.fsync, os.replace = around("fsync", os.fsync), around("rename", os.replace)
        sqlite3.connect, Path.open = spilling, tearing


def wait_for(path):
    deadline = time.monotonic() + 30
    while not Path(path).exists():
        assert time.monotonic() < deadline, f"{path} never appeared"
        time.sleep(0.005)


def child(
    arguments,
    fault=None,
    at=0,
    kill_after=None,
    file_limit=None,
    environment=(),
    pause=None,
    meanwhile=None,
):
    """Run one command.

    `kill_after` counts seconds from the first write step. With `pause`, the run stops in the midst
    of its writes until a run with that same folder as `meanwhile` has started and ended.
    """
    os.environ.update(environment)
    if "RISKOPT_WEBHOOK_URL" in environment:
        logging.basicConfig(level=logging.DEBUG)
    if fault:
        Steps(fault, at).install()
    if kill_after is not None or pause:
        fsync = os.fsync

        def first_fsync(handle):
            os.fsync = fsync
            if pause:
                Path(pause, "paused").touch()
                wait_for(Path(pause, "resume"))
            else:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.setitimer(signal.ITIMER_REAL, kill_after)
            fsync(handle)

        os.fsync = first_fsync
    if file_limit is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
    if meanwhile:
        wait_for(Path(meanwhile, "paused"))
    try:
        app(arguments, prog_name="riskopt")
    finally:
        if meanwhile:
            Path(meanwhile, "resume").touch()


def start(job):
    reader, writer = os.pipe()
    if pid := os.fork():
        os.close(writer)
        return pid, reader
    code = 1
    try:
        os.dup2(writer, 1)
        os.dup2(writer, 2)
        child(**{key: value for key, value in job.items() if key != "kill_from_start"})
    except SystemExit as stop:
        code = stop.code
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(code)


def finish(job, pid, reader):
    deadline, output = time.monotonic() + job.get("kill_from_start", 60), b""
    began = time.monotonic()
    while select.select([reader], [], [], max(deadline - time.monotonic(), 0))[0]:
        if not (chunk := os.read(reader, 65536)):
            break
        output += chunk
    else:
        os.kill(pid, signal.SIGKILL)
    os.close(reader)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    return {"code": code, "output": output.decode(), "seconds": time.monotonic() - began}


if __name__ == "__main__":
    for line in sys.stdin:
        jobs = json.loads(line)
        started = [start(job) for job in jobs]
        ends = [finish(job, *process) for job, process in zip(jobs, started, strict=True)]
        print(json.dumps(ends), flush=True)
