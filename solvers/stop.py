"""When a solver has to stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import perf_counter
from typing import Final

DEFAULT_EVALUATIONS: Final = 20_000


class Stop:
    """The budget of one call of a solver: so many `evaluations` or wall-clock `seconds`.

    It is reached as soon as either is, or `cancelled()` is true. With neither limit, it allows
    20,000 evaluations. A solver that tries one plan at a time loops `while not stop():`. One that
    works in batches looks at `reached` and reports with `spend`.
    """

    def __init__(
        self,
        evaluations: int | None = None,
        seconds: float | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        unlimited = evaluations is None and seconds is None
        self.evaluations = DEFAULT_EVALUATIONS if unlimited else evaluations
        self.seconds = seconds
        self.spent = 0
        self.expected: float | None = None
        """A solver that sets its own effort may put its evaluations here, for the time estimate."""
        self._cancelled = cancelled
        self._began = perf_counter()

    def __getstate__(self) -> dict[str, object]:
        """A solver may send it to another process, where `cancelled` could not be asked."""
        return vars(self) | {"_cancelled": None}

    @property
    def evaluations_left(self) -> float:
        return inf if self.evaluations is None else max(0, self.evaluations - self.spent)

    @property
    def seconds_left(self) -> float:
        if self.seconds is None:
            return inf
        return max(0.0, self.seconds - (perf_counter() - self._began))

    @property
    def share(self) -> float:
        """How much of the nearer limit, or of what is `expected`, is used up: from 0 to 1."""
        by_count = min(1.0, self.spent / min(self.evaluations or inf, self.expected or inf))
        return max(by_count, 1 - self.seconds_left / self.seconds if self.seconds else 0.0)

    @property
    def reached(self) -> bool:
        cancelled = self._cancelled is not None and self._cancelled()
        return cancelled or not self.evaluations_left or not self.seconds_left

    def spend(self, evaluations: int) -> None:
        """Count so many `evaluations` as made."""
        self.spent += evaluations

    @contextmanager
    def paused(self) -> Iterator[None]:
        """The time spent inside, such as on compiling, does not count against `seconds`."""
        began = perf_counter()
        try:
            yield
        finally:
            self._began += perf_counter() - began

    def __call__(self) -> bool:
        """Whether to stop. If not, it counts the evaluation that is about to be made."""
        if self.reached:
            return True
        self.spend(1)
        return False
