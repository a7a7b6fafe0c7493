"""Runs tasks in this process, on this machine's cores or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Final, NoReturn, Self, TypeVar

from scenarios.errors import InputError, Problem

Key = TypeVar("Key", bound=Hashable)
Task = Callable[[], Any]

ONE_THREAD: Final = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
DIED: Final = "its worker died each time it was tried: it may crash or run out of memory"


@dataclass(frozen=True)
class Lost:
    """Stands for the answer of a task that gave none. A resumed study tries it again."""

    cause: str


def whole(name: str, value: object, least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(Problem(name, f"{value!r} is not a whole number"))
    if least is not None and int(value) < least:
        raise InputError(Problem(name, f"it is {value}, and must be at least {least}"))
    return int(value)


class Workers:
    """A context manager. Processes start, and a cluster is reached, when there is work."""

    def __init__(self, count: int | None = None, cluster: str | None = None) -> None:
        if count is not None and cluster is not None:
            raise InputError(Problem("workers", "give a number of workers or a cluster, not both"))
        if count is None and cluster is None:
            from loky import cpu_count

            count = cpu_count()
        self.count = 0 if count is None else whole("workers", count, 1)
        self.cluster = cluster
        self._executor: Any = None
        self._client: Any = None
        self._counted = 0.0

    @property
    def here(self) -> bool:
        return self.cluster is None and self.count == 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def map(self, tasks: Iterable[tuple[Key, Task]], size: int) -> Iterator[tuple[Key, Any]]:
        """The answers to `size` tasks as they come. Only a few are held at a time."""
        if self.here:
            yield from ((key, _attempt(task)) for key, task in tasks)
            return
        fresh = iter(tasks)
        flying: dict[Future[Any], tuple[Key, Task]] = {}
        # A local death takes all tasks in flight with it. Each goes again alone, to find the cause.
        suspects: deque[tuple[Key, Task]] = deque()
        deaths: dict[Key, int] = {}
        while True:
            while not suspects and len(flying) < 2 * self._capacity(size):
                if (job := next(fresh, None)) is None:
                    break
                flying[self._submit(job[1])] = job
            alone = bool(suspects) and not flying
            if alone:
                self._capacity(size)
                job = suspects[0]
                flying[self._submit(job[1])] = job
            if not flying:
                return
            done: set[Future[Any]] = set()
            while not done:  # with a timeout, or Windows would not notice Ctrl-C
                done = wait(flying, timeout=0.5, return_when=FIRST_COMPLETED).done
                self._capacity(size)
            if broken := any(map(_broke, done)):
                done = wait(flying).done
                self._stop()
            for future in done:
                key, _ = job = flying.pop(future)
                if not _broke(future):
                    yield key, self._answer(future)
                elif not alone:
                    suspects.append(job)
                elif deaths.setdefault(key, 0):
                    broken = False
                    yield key, Lost(DIED)
                else:
                    deaths[key] += 1
            if alone and not broken:
                suspects.popleft()

    def _capacity(self, size: int) -> int:
        """How many tasks can run at once, with the workers started."""
        if self.cluster is not None:
            return self._cluster_threads()
        if self._executor is None or self._started < min(self.count, size):
            from loky import ProcessPoolExecutor

            self._stop()
            self._started: int = max(1, min(self.count, size))
            self._executor = ProcessPoolExecutor(
                self._started, initializer=_begin_work, initargs=(os.getpid(),), env=ONE_THREAD
            )
        return self._started

    def _cluster_threads(self) -> int:
        first = self._client is None
        if first:
            self._connect()
        if first or time.monotonic() > self._counted + 2:  # workers come and go
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                self._give_up(error)
            if not threads and (first or self.count):
                warnings.warn(f"{self.cluster} has no workers. Waiting for one.", stacklevel=2)
            self.count, self._counted = threads, time.monotonic()
        return max(1, self.count)

    def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            cause = "this needs Dask: pip install 'shoptwin[cluster]'"
            raise InputError(Problem("cluster", cause)) from None
        try:
            self._client = Client(self.cluster, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:
            cause = f"no Dask scheduler answers at {self.cluster} ({error})"
            raise InputError(Problem("cluster", cause)) from None
        self._executor = self._client.get_executor(pure=False)

    def _submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(_attempt, task)
        except Exception as error:  # the workers were gone before we had heard of it
            future.set_exception(error)
        return future

    def _answer(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except (Exception, CancelledError) as error:
            if self.cluster is None:
                raise
            from distributed import KilledWorker

            if isinstance(error, KilledWorker):
                return Lost(DIED)
            self._give_up(error)

    def _give_up(self, error: BaseException) -> NoReturn:
        cause = (
            f"{self.cluster} stopped giving results ({type(error).__name__}: {error}). Its "
            "scheduler and workers must be running, each with this version of shoptwin"
        )
        raise InputError(Problem("cluster", cause)) from None

    def _stop(self) -> None:
        executor, client = self._executor, self._client
        self._executor = self._client = None
        if client is not None:
            with suppress(Exception):  # the scheduler may be gone
                executor.shutdown(wait=False)
            client.close()
        elif executor is not None:
            executor.shutdown(kill_workers=True)


def _broke(future: Future[Any]) -> bool:
    return not future.cancelled() and isinstance(future.exception(), BrokenExecutor)


def _attempt(task: Task) -> Any:
    try:
        return task()
    except Exception as error:
        return Lost(f"{type(error).__name__}: {error}")


def _begin_work(coordinator: int) -> None:
    """Ctrl-C and standard output are the coordinator's, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)
    sys.stdout = sys.stderr

    def follow() -> None:
        if sys.platform == "win32":  # there, an orphan keeps the number of its parent
            import _winapi

            parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, coordinator)
            _winapi.WaitForSingleObject(parent, _winapi.INFINITE)
        else:
            while os.getppid() == coordinator:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
