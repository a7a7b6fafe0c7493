"""Runs tasks in this process, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, Final, Self, TypeVar

from scenarios.errors import InputError, Problem
from twin.api.arguments import whole
from twin.experiments.running.pools import ClusterPool, LocalPool, ThreadPool, WorkerDiedError

Key = TypeVar("Key", bound=Hashable)
Task = Callable[[], Any]
Idle = Callable[[], None]

DIED: Final = "its worker died each time it was tried: it may crash or run out of memory"


@dataclass(frozen=True)
class Lost:
    """The result of a task that raised or killed its worker. A resumed study tries it again."""

    cause: str


class Workers:
    """A context manager. Processes start, and a cluster is reached, when there is work."""

    def __init__(
        self, count: int | None = None, cluster: str | None = None, *, threads: bool = False
    ) -> None:
        if count is not None and cluster is not None:
            raise InputError(Problem("workers", "give a number of workers or a cluster, not both"))
        if count is None and cluster is None:
            from loky import cpu_count

            count = cpu_count()
        self.count = 0 if count is None else whole("workers", count, 1)
        self.cluster = cluster
        self.at_once = 1
        """How many tasks of the latest `map` can run at the same time."""
        local = ThreadPool if threads else LocalPool
        self._pool = local(self.count) if cluster is None else ClusterPool(cluster)

    @property
    def here(self) -> bool:
        return self.cluster is None and self.count == 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def map(
        self, tasks: Iterable[tuple[Key, Task]], size: int, idle: Idle = lambda: None
    ) -> Iterator[tuple[Key, Any]]:
        """The answers to `size` tasks as they come. Only a few are held at a time.

        `idle` is called now and then while no answer comes.
        """
        if self.here:
            yield from ((key, _attempt(task)) for key, task in tasks)
            return
        pool, fresh = self._pool, iter(tasks)
        in_flight: dict[Future[Any], tuple[Key, Task]] = {}
        suspects: list[tuple[Key, Task]] = []
        while True:
            while not suspects and len(in_flight) < 2 * self._capacity(size):
                if (job := next(fresh, None)) is None:
                    break
                in_flight[pool.submit(partial(_attempt, job[1]))] = job
            if not in_flight and not suspects:
                return
            if not in_flight:
                # A death takes other tasks with it. Each goes again alone, to find the cause.
                pool.recover()
                yield from ((key, self._retry_alone(task, size, idle)) for key, task in suspects)
                suspects.clear()
                continue
            for future in self._wait_for_any(in_flight, size, idle):
                job = in_flight.pop(future)
                try:
                    answer = pool.answer(future)
                except WorkerDiedError:
                    suspects.append(job)
                else:
                    yield job[0], answer

    def _capacity(self, size: int) -> int:
        self.at_once = self._pool.capacity(size)
        return self.at_once

    def _retry_alone(self, task: Task, size: int, idle: Idle) -> Any:
        pool = self._pool
        for _ in range(pool.lone_tries):
            pool.capacity(size)
            [future] = self._wait_for_any([pool.submit(partial(_attempt, task))], size, idle)
            try:
                return pool.answer(future)
            except WorkerDiedError:
                pool.recover()
        return Lost(DIED)

    def _wait_for_any(
        self, futures: Iterable[Future[Any]], size: int, idle: Idle
    ) -> set[Future[Any]]:
        """Those that are done, once any is. Without a timeout, Windows would not notice Ctrl-C."""
        while not (done := wait(futures, timeout=0.25, return_when=FIRST_COMPLETED).done):
            self._capacity(size)  # which tells of a cluster that has lost its workers
            idle()
        return done


def _attempt(task: Task) -> Any:
    try:
        return task()
    except Exception as error:
        return Lost(f"{type(error).__name__}: {error}")
