"""Defers Ctrl-C until the caller is at a safe point."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from twin.api import waiting

GRACE: Final = 0.5
"""Seconds. A search that ends within them after Ctrl-C leaves its run repeatable."""


class Grace:
    """The time that work gets to end by itself. It runs from the first question."""

    _since: float | None = None

    def is_over(self) -> bool:
        now = waiting.clock()
        if self._since is None:
            self._since = now
        return now - self._since >= GRACE


@contextmanager
def first_interrupt_deferred() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event. A second one interrupts as usual."""
    pressed = threading.Event()
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield pressed
        return

    def note(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
