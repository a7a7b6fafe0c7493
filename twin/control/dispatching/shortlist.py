"""Keeps the choice from a long queue cheap, for dispatchers that can rank waiting steps."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, Final

LONG_QUEUE: Final = 12


def ranks_steps(dispatcher: object) -> bool:
    """Whether its `settled_rank` belongs to the `next` in force, not to one that is overridden."""
    owners = (vars(dispatcher), *map(vars, type(dispatcher).__mro__))
    return "settled_rank" in next(names for names in owners if "next" in names)


class Shortlist:
    """The steps of one queue that can still win: the lowest ranked, and all without a rank yet.

    It follows from the queue, so it is no part of the state.
    """

    def __init__(self, queue: dict[int, None], rank: Callable[[int], Any]) -> None:
        self._queue, self._rank = queue, rank
        self._tickets = count()
        self._ticket_of: dict[int, int] = {}
        """A job that leaves the queue and joins it again gets a new one."""
        self._unranked: list[tuple[int, int]] = []
        self._heap: list[tuple[Any, int, int]] = []
        for job in queue:
            self.add(job)

    def add(self, job: int) -> None:
        self._ticket_of[job] = ticket = next(self._tickets)
        self._unranked.append((ticket, job))

    def jobs(self) -> list[int]:
        """In the order of the queue."""
        heap, pending, self._unranked = self._heap, self._unranked, []
        for ticket, job in pending:
            if self._waits(ticket, job):
                if (rank := self._rank(job)) is None:
                    self._unranked.append((ticket, job))
                else:
                    heappush(heap, (rank, ticket, job))
        while heap and not self._waits(*heap[0][1:]):
            heappop(heap)
        return [job for _, job in sorted(self._unranked + [entry[1:] for entry in heap[:1]])]

    def _waits(self, ticket: int, job: int) -> bool:
        return job in self._queue and self._ticket_of[job] == ticket
