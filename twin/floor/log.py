"""The event log: the one record of a run."""

from enum import StrEnum
from typing import Final

NONE: Final = -1


class Kind(StrEnum):
    ARRIVAL = "arrival"
    RELEASE = "release"
    """A job that arrived earlier may now start: its release has come, and its parts have left."""
    ASSIGN = "assign"
    """A job is sent to a factory or, with none named, taken back."""
    QUEUE = "queue"
    """A dispatcher puts a ready step in a machine's queue or, with none named, its group's."""
    SETUP = "setup"
    SET_UP = "set_up"
    """The setup is done, with any changeover."""
    START = "start"
    PAUSE = "pause"
    """Work or a setup stops because its machine closes, or a person or tool leaves."""
    INTERRUPT = "interrupt"
    """Work or a setup stops because its machine fails. The job stays on it."""
    RESUME = "resume"
    LOST = "lost"
    """An unfinished step is taken off its machine, by a breakdown or a cancellation."""
    FINISH = "finish"
    """A step's work is done."""
    WAIT = "wait"
    """A step's wait begins, on no machine. An outside step has no other events."""
    WAITED = "waited"
    COMPLETE = "complete"
    """A job is done."""
    BREAKDOWN = "breakdown"
    REPAIR = "repair"
    CLOSE = "close"
    OPEN = "open"
    MAINTENANCE = "maintenance"
    MAINTAINED = "maintained"
    DUE = "due"
    CANCEL = "cancel"
    PIN = "pin"
    UNPIN = "unpin"
    TAKE = "take"
    """A step takes a share of a resource, or its share changes."""
    FREE = "free"
    LACK = "lack"
    """An open machine has work at hand, and stands still for want of a person or a tool."""
    SUPPLIED = "supplied"
    """It lacks none any more: it has what it needs, has closed, or has no work at hand."""
    CLOCK_IN = "clock_in"
    CLOCK_OUT = "clock_out"
    """A resource's shift begins or ends."""
    ABSENCE = "absence"
    RETURN = "return"
    """An absence that was known ahead begins or ends."""
    DROPOUT = "dropout"
    REJOIN = "rejoin"
    """An unforeseen absence begins or ends."""
    RESCHEDULE = "reschedule"
    CLEAR = "clear"
    """There is nothing to plan, and the plan is dropped."""


# The kinds that every job meets: Python 3.11 takes long to look up a member of an enum.
QUEUE: Final = Kind.QUEUE
START: Final = Kind.START
FINISH: Final = Kind.FINISH
ARRIVAL: Final = Kind.ARRIVAL
ASSIGN: Final = Kind.ASSIGN
COMPLETE: Final = Kind.COMPLETE

Entry = tuple[int, Kind, int, int, int, int]
"""Tick, kind, job, step's position, machine, and a value; `NONE` where there is none.

The value is the factory for `ASSIGN`, the new due date for `DUE`, the index of the plan for
`RESCHEDULE`, and the tick at which it will end for `WAIT`. For `QUEUE` with no machine, it is one
of the machines that share the queue. It is the skill for `LACK`, the resource for `ATTENDANCE`,
and the resource with its share for `TAKE` and `FREE`.
"""

ATTENDANCE: Final = frozenset(
    {Kind.CLOCK_IN, Kind.CLOCK_OUT, Kind.ABSENCE, Kind.RETURN, Kind.DROPOUT, Kind.REJOIN}
)
_MOST_RESOURCES: Final = 2**20


def pack_share(resource: int, share: int) -> int:
    return share * _MOST_RESOURCES + resource


def unpack_share(value: int) -> tuple[int, int]:
    """The resource and its share, of `WHOLE`."""
    return value % _MOST_RESOURCES, value // _MOST_RESOURCES
