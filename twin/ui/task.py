"""Work that may take long, on a thread of its own.

A task works on forks, and touches its room only to hand over what it has. So Stop takes effect at
once, even in the middle of compiling or of a long search: the thread is left to run out.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from time import monotonic


class StoppedError(Exception):
    """The user no longer wants what a task is working on."""


class Task(threading.Thread):
    def __init__(
        self,
        label: str,
        work: Callable[["Task"], None],
        lock: AbstractContextManager[object],
        on_error: Callable[[Exception], None],
    ) -> None:
        super().__init__(name=label, daemon=True)
        self.label = label
        self.note = ""
        self.share: float | None = None
        """How much is done, if that can be told."""
        self.began = monotonic()
        self.stopped = False
        self._work, self._room_lock, self._on_error = work, lock, on_error

    def run(self) -> None:
        try:
            self._work(self)
        except StoppedError:
            pass
        except Exception as error:
            with suppress(StoppedError), self.handing_over():
                self._on_error(error)

    def report(self, share: float | None, note: str = "") -> None:
        """Say how far it is. This is also where it ends if it has been stopped."""
        if self.stopped:
            raise StoppedError
        self.share, self.note = share, note

    @contextmanager
    def handing_over(self) -> Iterator[None]:
        """Inside this, the task may change its room."""
        with self._room_lock:
            self.report(self.share, self.note)
            yield


def _tell_task(record: logging.LogRecord) -> bool:
    if isinstance(task := threading.current_thread(), Task):
        task.note = record.getMessage()
    return True


def relay_solver_news() -> None:
    """A solver logs that it is compiling: show that on the page which is waiting for it."""
    logging.getLogger("solvers").addFilter(_tell_task)
