"""Each machine's work, in order, to print and hang beside it."""

from collections.abc import Iterator
from math import inf, nan
from typing import NamedTuple

from twin.analysis.explain.history import History
from twin.analysis.explain.standing import Place, Slot, name_places, rows
from twin.analysis.record import Record
from twin.views.stretches import is_live, outlook_of


class Line(NamedTuple):
    slot: Slot
    """Times that are not known yet are NaN."""
    product: str
    quantity: float
    due: float
    late: bool
    remark: str


class WorkLists(NamedTuple):
    lines: dict[str, list[Line]]
    """By machine, as `name_places` names it."""
    left_out: int


def work_lists(record: Record, most: int) -> WorkLists:
    """What each machine did; in a paused run, what it has before it. The earliest `most` lines."""
    tasks = list(_ahead(record) if is_live(record) else _done(record))
    tasks.sort(key=lambda task: task[0].start if task[0].start >= 0 else inf)
    shown = tasks[:most]
    jobs = record.jobs[record.jobs["job"].isin({slot.job for slot, _ in shown})]
    orders = {
        job: rest for job, *rest in rows(jobs, "job", "product", "quantity", "due", "tardiness")
    }
    names = name_places(record)
    lines: dict[Place, list[Line]] = {place: [] for place in names}
    for slot, remark in shown:
        product, quantity, due, tardiness = orders[slot.job]
        late = tardiness > 0 or slot.end > due or (is_live(record) and record.now > due)
        lines[slot.place].append(Line(slot, product, quantity, due, late, remark))
    return WorkLists({names[place]: lines[place] for place in names}, len(tasks) - len(shown))


def _done(record: Record) -> Iterator[tuple[Slot, str]]:
    operations = record.operations
    kinds: dict[tuple[str, float], str] = {}
    for job, start, end, kind in rows(operations, "job", "start", "end", "kind"):
        if end > start and kind == "setup":
            kinds[job, start] = kind
        elif end > start and kind == "lost":
            kinds[job, -end] = kind
    for visits in History(record).of_job.values():
        for visit in visits:
            if (visit.job, -visit.end) in kinds:
                yield visit, "Work lost"
            else:
                yield visit, "Changeover first" if (visit.job, visit.start) in kinds else ""
    for slot in rows(operations[operations["start"] == operations["end"]], *Slot._fields):
        yield Slot(*slot), "Takes no time"


def _ahead(record: Record) -> Iterator[tuple[Slot, str]]:
    standing, running, planned = outlook_of(record)
    ends = {slot.job: slot.end for slot in running}
    for job, event in standing.on_machine.items():
        slot = Slot(job, event.step, event.factory, event.machine, record.now, ends.get(job, nan))
        yield slot, "Running" if job in ends else "Stopped on the machine"
    for slot in planned:
        yield slot, "Planned"
    for job, event in standing.queued.items():
        yield Slot(job, event.step, event.factory, event.machine, nan, nan), "In the queue"
