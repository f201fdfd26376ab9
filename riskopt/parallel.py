"""The one executor for independent work: in this process, in local processes or on Dask."""

import os
import signal
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import as_completed
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import cloudpickle
import highspy

from riskopt.errors import InputError, SolverError
from riskopt.phrases import option
from riskopt.settings import check_count
from riskopt.threads import one_blas_thread

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

Progress: TypeAlias = Callable[[int, int], object]
"""Called with the work done so far and the total."""

_Answers: TypeAlias = Generator[tuple[int, Any], None, None]

MAX_JOBS = 256
CONNECT_SECONDS = 15.0
_IDLE_SECONDS = 60
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "RAYON")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


@dataclass(frozen=True)
class Executor:
    """Where independent tasks run. The answers are the same wherever that is.

    Attributes
    ----------
    jobs
        The number of local processes; 1 is this process, and -1 is one for each core.
    scheduler
        The address of a running Dask scheduler, in place of `jobs`.
    """

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs != -1:
            check_count(self.jobs, option("jobs") + ", unless -1 for every core,", at_most=MAX_JOBS)
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(
                f"scheduler must be an address such as tcp://host:8786, not {self.scheduler!r}."
            )
        if self.jobs != 1:
            raise InputError(
                "Give " + option("jobs") + " or " + option("scheduler") + ", not both."
            )

    @property
    def is_serial(self) -> bool:
        return self.jobs == 1 and self.scheduler is None

    def map(
        self,
        task: Callable[[Shared, Item], Answer],
        shared: Shared,
        items: Iterable[Item],
        *,
        finished: Callable[[Item], object] | None = None,
    ) -> list[Answer]:
        """Return ``[task(shared, item) for item in items]``.

        `shared` goes to each worker once. A task may run twice, so it must not change `shared`,
        and must take any random seed from its item. `finished` is called here after each item.
        An error in a task, or Ctrl-C, cancels the rest and is raised.
        """
        work = list(items)
        if self.scheduler is not None:
            running = _on_cluster(self.scheduler, task, shared, work)
        elif self.jobs != 1 and len(work) > 1:
            running = _in_processes(self.jobs, task, shared, work)
        else:
            running = _in_turn(task, shared, work)
        answers = {}
        with closing(running):
            for position, answer in running:
                answers[position] = answer
                if finished is not None:
                    finished(work[position])
        return [answers[position] for position in range(len(work))]


class Tally:
    """Adds up finished work and tells a `Progress`, if there is one."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of done and total, not {progress!r}.")
        self._progress, self._done, self._total = progress, 0, total
        self.add(0)

    def add(self, amount: int = 1) -> None:
        self._done += amount
        if self._progress is not None:
            self._progress(self._done, self._total)


def _in_turn(task: Callable[[Any, Any], Any], shared: object, items: list[Any]) -> _Answers:
    with one_blas_thread:
        for position, item in enumerate(items):
            yield position, task(shared, item)


def _packed(value: object) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"The work cannot be sent to another process: {error}. Keep open files, locks and "
            "connections out of your functions, or use jobs=1."
        ) from error


def _work(bundle: tuple[Callable[[Any, Any], Any], object], item: bytes) -> Any:
    """Run one task in a worker."""
    # HiGHS sizes its pool of threads at a thread's first solve, and keeps it.
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.run()
    task, shared = bundle
    with one_blas_thread:
        return task(shared, cloudpickle.loads(item))


@cache
def _bundle_at(path: Path) -> Any:
    return cloudpickle.loads(path.read_bytes())


def _work_from_file(path: Path, item: bytes) -> Any:
    return _work(_bundle_at(path), item)


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Let the workers started here inherit deafness to Ctrl-C, which this process handles."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Its start would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _in_processes(
    jobs: int, task: Callable[[Any, Any], Any], shared: object, items: list[Any]
) -> _Answers:
    # A fork would copy HiGHS's locks without its threads. Loky starts fresh interpreters, and
    # unlike multiprocessing's spawn it takes lambdas and does not run the user's script again.
    import loky

    count = min(loky.cpu_count() if jobs == -1 else jobs, len(items))
    parcels = [_packed(item) for item in items]
    with tempfile.TemporaryDirectory(prefix="riskopt-") as folder:
        path = Path(folder, "shared.pickle")
        path.write_bytes(_packed((task, shared)))
        pool = loky.ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
        try:
            with _interrupts_blocked():
                futures = {
                    pool.submit(_work_from_file, path, parcel): position
                    for position, parcel in enumerate(parcels)
                }
            for future in as_completed(futures):
                yield futures[future], future.result()
        except loky.BrokenProcessPool as error:
            raise SolverError(
                "A worker process died, perhaps for want of memory. Use fewer "
                + option("jobs")
                + "."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)


def _version() -> str:
    from riskopt.version import __version__

    return __version__


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install riskopt with its dask extra: pip install '.[dask]'."
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Start one, or use "
            + option("jobs")
            + "."
        ) from None


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(f"The scheduler at {address!r} has no workers. Start some.") from None
    for worker, version in client.run(_version, on_error="return").items():
        # A worker that has just died says nothing about the others.
        if version != _version() and not isinstance(version, OSError):
            found = f"riskopt {version}" if isinstance(version, str) else "no working riskopt"
            raise InputError(
                f"The worker {worker} has {found}. Install riskopt {_version()} on the scheduler "
                "and on every worker."
            )


def _on_cluster(
    address: str, task: Callable[[Any, Any], Any], shared: object, items: list[Any]
) -> _Answers:
    parcel, parcels = _packed((task, shared)), [_packed(item) for item in items]
    with closing(_connect(address)) as client:
        import distributed

        _check_workers(client, address)
        with warnings.catch_warnings():
            # Scattered data dies with its workers. The scheduler can make a task's result again.
            warnings.filterwarnings("ignore", "Sending large graph")
            bundle = client.submit(cloudpickle.loads, parcel, pure=False)
        futures = {
            client.submit(_work, bundle, item, pure=False): position
            for position, item in enumerate(parcels)
        }
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise SolverError(
                f"The cluster at {address!r} gave up on a task: {error} See the cluster's logs."
            ) from error
