"""Limits on the threads that linear algebra may use."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

from threadpoolctl import ThreadpoolController


class _OneThread:
    """Holds some libraries to one thread until the last thread that asked for it is done."""

    def __init__(self, libraries: Callable[[], ThreadpoolController]) -> None:
        self._libraries, self._lock, self._users = libraries, threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limits = self._libraries().limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


@cache
def _bundled_with_scipy() -> ThreadpoolController:
    import scipy.linalg

    loaded, folder = ThreadpoolController(), str(Path(scipy.__file__).resolve().parent)
    paths = [library["filepath"] for library in loaded.info()]
    return loaded.select(filepath=[path for path in paths if path.startswith(folder)])


one_blas_thread = _OneThread(ThreadpoolController)
"""For work that must repeat exactly: the number of threads changes the rounding of a sum."""

one_scipy_thread = _OneThread(_bundled_with_scipy)
"""For factorisations between NumPy's products.

The two packages bring a BLAS each, whose idle threads spin. Used in turn they take the cores from
each other, and a solve takes several times as long.
"""
