"""What a run does when its scheduler tells it to stop."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from riskopt.errors import LimitError

_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
_INSIST_SECONDS = 0.5


class _Terminated(BaseException):
    """Not an `Exception`, which a library on the way out would take for its own and retry."""


class Termination:
    """Lets a signal cut short a run's reasoning, but not the writing of its orders or record."""

    def __init__(self) -> None:
        self._received: str | None = None
        self._may_interrupt = False
        self._timers: list[threading.Timer] = []

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """Only take note of a signal, unless it is ignored, as under nohup."""
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in _SIGNALS:
                    if signal.getsignal(number) not in (signal.SIG_IGN, None):
                        stack.callback(signal.signal, number, signal.signal(number, self._handle))
            yield

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """Raise `LimitError` if a signal comes, or has come."""
        try:
            try:
                self._may_interrupt = True
                if self._received is not None:
                    raise _Terminated
                yield
            finally:
                self._may_interrupt = False
        except BaseException:
            self._may_interrupt = False
            # Whatever a library made of the interruption, the signal is the cause.
            if self._received is None:
                raise
        if self._received is not None:
            for timer in self._timers:
                timer.cancel()
            raise LimitError(
                f"The run was told to stop ({self._received}) before it had any orders. If it "
                "ran out of time, raise the scheduler's limit."
            )

    def _handle(self, number: int, _: object) -> None:
        self._received = signal.Signals(number).name
        if self._may_interrupt:
            # A callback from C, as in a download, swallows any exception, so it is raised anew.
            again = threading.Timer(_INSIST_SECONDS, _thread.interrupt_main, [number])
            again.daemon = True
            again.start()
            self._timers.append(again)
            raise _Terminated
