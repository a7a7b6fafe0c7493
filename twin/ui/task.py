"""Work that may take long, on a thread of its own.

A task works on forks, and touches its room only to hand over what it has. So Stop takes effect at
once, even in the middle of compiling. The thread then ends its search, or kills its workers.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from time import monotonic

from twin.api.waiting import Cancelled, Onlooker, Outlook, watched_by
from twin.ui.actions.rewording import for_page


class Task(threading.Thread, Onlooker):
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
        self.outlook: Outlook | None = None
        self.began = monotonic()
        self.stopped = False
        self.is_study = False
        """It changes no line, so it may go on while the user turns to the other."""
        self.keep: Callable[[], None] | None = None
        """Called with the room locked when the user stops it, to hand over what is done so far."""
        self._work, self._room_lock, self._on_error = work, lock, on_error

    def run(self) -> None:
        try:
            with watched_by(self):
                self._work(self)
        except Cancelled:
            pass
        except Exception as error:
            with suppress(Cancelled), self.handing_over():
                self._on_error(error)

    def cancelled(self) -> bool:
        return self.stopped

    def see(self, outlook: Outlook) -> None:
        self.outlook = outlook._replace(faster=for_page(outlook.faster))

    @property
    def progress(self) -> float | None:
        """The share of its time that has passed, or failing an estimate, of its work."""
        outlook = self.outlook
        return outlook.spent / outlook.total if outlook else self.share

    def report(self, share: float | None, note: str = "") -> None:
        """Say how far it is. This is also where it ends if it has been stopped."""
        if self.stopped:
            raise Cancelled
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
