"""Each machine's work, in order, to print and hang beside it."""

from collections.abc import Iterator
from math import inf, nan
from typing import NamedTuple

from twin.analysis.explain.history import History
from twin.analysis.explain.snapshot import Place, Slot, name_places, rows
from twin.analysis.record import Record
from twin.plots.outlook import is_live, outlook_of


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


def _edges(record: Record, kind: str, edge: str) -> set[tuple[str, float]]:
    """The job and the start, or the end, of each stretch of a kind."""
    return set(rows(record.operations[record.operations["kind"] == kind], "job", edge))


def _done(record: Record) -> Iterator[tuple[Slot, str]]:
    operations = record.operations
    changeovers, losses = _edges(record, "setup", "start"), _edges(record, "lost", "end")
    for visits in History(record).of_job.values():
        for visit in visits:
            if (visit.job, visit.end) in losses:
                yield visit, "Work lost"
            else:
                yield visit, "Changeover first" if (visit.job, visit.start) in changeovers else ""
    for slot in rows(operations[operations["start"] == operations["end"]], *Slot._fields):
        yield Slot(*slot), "Takes no time"


def _ahead(record: Record) -> Iterator[tuple[Slot, str]]:
    standing, running, planned = outlook_of(record)
    ends = {slot.job: slot.end for slot in running}
    losses = _edges(record, "lost", "end")
    began = {job: visits[-1] for job, visits in History(record).of_job.items()}
    for job, event in standing.on_machine.items():
        slot = Slot(job, event.step, event.factory, event.machine, record.now, ends.get(job, nan))
        if job in began and began[job][:4] == slot[:4] and (job, began[job].end) not in losses:
            slot = slot._replace(start=began[job].start)
        held = "Paused until the machine opens" if job in ends else "Waits for the repair"
        yield slot, "Running" if standing.is_working(job) else held
    for slot in planned:
        yield slot, "Planned"
    for job, event in standing.queued.items():
        yield Slot(job, event.step, event.factory, event.machine, nan, nan), "In the queue"
