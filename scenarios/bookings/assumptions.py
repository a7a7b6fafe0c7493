"""What was assumed about bookings, with one line for each kind however many rows it has."""

from collections import defaultdict
from collections.abc import Collection
from enum import Enum

from scenarios.findings import Findings
from scenarios.rows.tables.table import Rows, rows_in_words
from scenarios.values.text import shown

_NAMED = 3


class Assumed(Enum):
    """Each is a note or a warning, with its text. `{}` stands for the names that it concerns."""

    REPEATED = "note", "counted once what is booked twice"
    CORRECTED = "note", "replaced by a later row of the same booking"
    LATER = "note", "not known yet, as it begins after the start"
    UNKNOWN_JOB = "note", "skipped, as the orders do not list {}"
    COMPLETE = "note", "complete, and no longer in the scenario: {}"
    OVERTAKEN = (
        "note",
        "taken as finished, though open or short of pieces, as a later step of {} is booked",
    )
    NEVER_CLOSED = "note", "taken as finished, though never closed: {}"
    OTHER_MACHINE = "note", "the routing does not list {}, so the step has its mean duration there"
    ANY_MACHINE = "note", "no single machine is named, so a free one was taken for {}"
    EARLY = "note", "begun before its arrival or release, which no longer holds: {}"
    ALL_LATER = (
        "warning",
        "every booking begins after the start, so none counts. Set start to today's date and time",
    )
    NO_KNOWN_JOB = "warning", "no booking is of a listed order. The first are of {}"
    SHARED_ID = (
        "warning",
        "replaced by a row of another job with the same id: {}. If an id is not of one booking,"
        " ignore its column",
    )
    BACKWARDS = (
        "warning",
        "the end is before the start, so the booking is taken to end as it starts",
    )
    UNKNOWN_STEP = "warning", "skipped, as the route of {} has no such step"
    UNKNOWN_MACHINE = (
        "warning",
        "the shop has no machine {}. The work counts, and what is left of it waits for a "
        "machine of the routing",
    )
    SHORT = (
        "warning",
        "a closed booking with no pieces finishes the step, though others give too few: {}. If "
        "it should not, write 0",
    )
    NEGATIVE = "warning", "the pieces add up to less than none, and count as none: {}"
    SEVERAL_MACHINES = (
        "warning",
        "open on several machines, of which the last one booked goes on: {}",
    )
    DISPLACED = (
        "warning",
        "still open, but a later job has the machine, so the rest of the step waits: {}",
    )
    RESUMED = (
        "warning",
        "booked again after a closed booking with no pieces, so the step goes on: {}",
    )
    FACTORY = (
        "warning",
        "the machines fit several factories, and one was taken for {}. Add a column factory",
    )
    OTHER_FACTORY = (
        "warning",
        "running in a factory that cannot finish the job, so the rest of the step waits in one "
        "that can: {}",
    )
    PARTS = "warning", "begun, so no longer waiting for parts that are not complete: {}"
    PINS = "warning", "begun in another factory than its pins name, so they are left out: {}"
    PROGRESS = "warning", "took the machine from a job that progress has on it, which now waits: {}"


class Assumptions:
    """Collects them by the index of a booking."""

    def __init__(self, bookings: Rows) -> None:
        self._origins = bookings.origins
        self._found: dict[tuple[Assumed, str], dict[int, str | None]] = defaultdict(dict)

    def add(self, assumed: Assumed, index: int, name: str | None = None) -> None:
        table, number = self._origins[index]
        self._found[assumed, table.place][number] = name

    def report(self, findings: Findings) -> None:
        for (assumed, place), found in self._found.items():
            level, text = assumed.value
            names = dict.fromkeys(name for _, name in sorted(found.items()) if name)
            tell = findings.note if level == "note" else findings.warn
            tell(f"{place}, {rows_in_words(found)}", text.format(_in_words(names)))


def _in_words(names: Collection[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
    return ", ".join(map(shown, list(names)[:_NAMED])) + more
