"""What a person at a terminal sees during a long solve, and how they cut it short."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from riskopt.solvers.progress import ONLOOKER, Onlooker, Record

_PATIENCE = 2.0
_REFRESH = 0.25
_CLEAR_LINE = "\r\x1b[K"


class _Terminal(Onlooker):
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._latest = Record.unknown(0.0)
        self.finished = threading.Event()

    def tell(self, record: Record) -> None:
        self._latest = record

    def interrupt(self, *_: object) -> None:
        self.wants_to_stop = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def show(self) -> None:
        if self.finished.wait(_PATIENCE):
            return
        while True:
            print(_CLEAR_LINE + self._line(), end="", file=sys.stderr, flush=True)
            if self.finished.wait(_REFRESH):
                print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
                return

    def _line(self) -> str:
        if self.wants_to_stop:
            return "Stopping. Ctrl-C again gives up without an answer."
        _, value, bound = self._latest
        state = f"Solving for {time.monotonic() - self._started:.0f} s"
        if math.isinf(value):
            return f"{state}, no portfolio yet."
        if math.isfinite(bound):
            gap = max(value - bound, 0.0) / max(abs(value), abs(bound), sys.float_info.min)
            state += f", gap {100 * gap:.3g} %"
        return f"{state}. Ctrl-C gives the best so far."


@contextmanager
def watching() -> Iterator[None]:
    """On a terminal, show the gap of a long solve, and let Ctrl-C end it with its best answer."""
    if not sys.stderr.isatty() or threading.current_thread() is not threading.main_thread():
        yield
        return
    terminal = _Terminal()
    display = threading.Thread(target=terminal.show, daemon=True)
    token, handler = ONLOOKER.set(terminal), signal.signal(signal.SIGINT, terminal.interrupt)
    display.start()
    try:
        yield
    finally:
        terminal.finished.set()
        display.join()
        signal.signal(signal.SIGINT, handler)
        ONLOOKER.reset(token)
