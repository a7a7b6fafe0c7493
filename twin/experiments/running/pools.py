"""One interface to threads, loky's executor and Dask's. Each starts at its first use."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Final, NoReturn

from scenarios.errors import InputError, Problem
from twin.api.waiting import Onlooker, watched_by
from twin.experiments.same_version import OtherVersionError, guarded, versions

ONE_THREAD: Final = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
RECOUNT_SECONDS: Final = 2
"""A cluster's workers come and go."""


class WorkerDiedError(Exception):
    """A worker died that held this task. The cause may be any other task that was in flight."""


class Pool:
    _executor: Any = None

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        """Call `capacity` first, which starts the executor."""
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(call)
        except Exception as error:  # the workers were gone before we had heard of it
            future.set_exception(error)
        return future


class LocalPool(Pool):
    lone_tries = 2
    """How often a task must kill a worker all by itself to be given up."""

    def __init__(self, count: int) -> None:
        self._most, self._started = count, 0

    def capacity(self, size: int) -> int:
        """How many of `size` tasks can run at once."""
        if self._started < (wanted := max(1, min(self._most, size))):
            from loky import ProcessPoolExecutor

            self.close()
            self._executor = ProcessPoolExecutor(
                wanted, initializer=_begin_work, initargs=(os.getpid(),), env=ONE_THREAD
            )
            self._started = wanted
        return self._started

    def answer(self, future: Future[Any]) -> Any:
        """The result of a future that is done. Raises `WorkerDiedError`."""
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkerDiedError from None

    def close(self) -> None:
        executor, self._executor, self._started = self._executor, None, 0
        if executor is not None:
            executor.shutdown(kill_workers=True)

    def recover(self) -> None:
        """Get ready for more after a death, which breaks loky's executor for good."""
        self.close()


class ThreadPool(LocalPool):
    """For work that mostly runs in kernels, which release the GIL."""

    def capacity(self, size: int) -> int:
        if self._executor is None:
            self._executor, self._onlooker = ThreadPoolExecutor(self._most), _UntilClosed()
        return max(1, min(self._most, size))

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        return super().submit(partial(self._onlooker.watch, call))

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            self._onlooker.closed = True
            executor.shutdown(cancel_futures=True)


class _UntilClosed(Onlooker):
    """A thread cannot be killed, so its work asks now and then whether it is still wanted."""

    closed = False

    def cancelled(self) -> bool:
        return self.closed

    def watch(self, call: Callable[[], Any]) -> Any:
        with watched_by(self):
            return call()


class ClusterPool(Pool):
    lone_tries = 1  # within which the scheduler tries several workers

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._threads: int | None = None
        self._counted = 0.0

    def capacity(self, size: int) -> int:
        if self._client is None:
            self._connect()
        if self._threads is None or time.monotonic() > self._counted + RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                self._give_up(error)
            if not threads and self._threads != 0:
                warnings.warn(f"{self._address} has no workers. Waiting for one.", stacklevel=2)
            self._threads, self._counted = threads, time.monotonic()
        return max(1, self._threads)

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        """Each task checks its worker, since one may join at any time."""
        return super().submit(guarded(call))

    def answer(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:  # Dask blames all that a worker held, even what it had not begun
            raise WorkerDiedError from None
        except (OtherVersionError, ModuleNotFoundError) as error:
            lacking = isinstance(error, ModuleNotFoundError)
            theirs = f"an older shoptwin or none ({error})" if lacking else error
            cause = f"a worker has {theirs}, and this is {versions()}. Install the same on each"
            raise InputError(Problem("cluster", cause)) from None
        except (Exception, CancelledError) as error:
            self._give_up(error)

    def close(self) -> None:
        client, self._client, self._threads = self._client, None, None
        if client is not None:
            with suppress(Exception):  # the scheduler may be gone
                self._executor.shutdown(wait=False)
            client.close()

    def recover(self) -> None:
        """The other workers go on, and a dead one's nanny starts it again."""

    def _connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            cause = 'this needs Dask: pip install "shoptwin[cluster]"'
            raise InputError(Problem("cluster", cause)) from None
        try:
            self._client = Client(self._address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:
            cause = f"no Dask scheduler answers at {self._address} ({error})"
            raise InputError(Problem("cluster", cause)) from None
        self._executor = self._client.get_executor(pure=False)

    def _give_up(self, error: BaseException) -> NoReturn:
        why = f"{type(error).__name__}: {error}".removesuffix(": ")
        cause = (
            f"{self._address} stopped giving results ({why}). Its "
            f"scheduler and workers must be running, each with {versions()}"
        )
        raise InputError(Problem("cluster", cause)) from None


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
