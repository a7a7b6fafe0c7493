"""Each adopted plan: it fits the shop as it stood."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Final

from scenarios.rows import sections
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.states import Snapshot
from twin.analysis.check.plans import coupling, objectives
from twin.analysis.check.rows import Candidate, Planned, Reschedule, Task, Violation
from twin.analysis.check.rules.operations import overlaps
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import slack

TRIGGERS: Final = frozenset((*sections.TRIGGERS, "start", "unplanned", "policy", "pin"))


def verify(run: Run, log: Replay) -> Iterator[Violation]:
    if len(log.snapshots) != len(run.reschedules):
        cause = (
            f"it has {len(run.reschedules)} rows, and events.csv {len(log.snapshots)} reschedules"
        )
        yield Violation("reschedules", f"reschedules.csv: {cause}")
        return
    fronts = grouped(run.fronts, lambda candidate: candidate.reschedule)
    for index, (change, shop) in enumerate(zip(run.reschedules, log.snapshots, strict=True)):
        plan, front = run.plan[change.reschedule], fronts[change.reschedule]
        yield from _reschedule(run, change, shop, plan, front)
        yield from overlaps(run, plan, "plan")
        for rows in grouped(plan, lambda row: row.job).values():
            yield from _job(run, shop, sorted(rows, key=lambda row: row.step))
        yield from _lengths(run, shop, plan)
        yield from coupling.verify(run, log, shop, plan)
        yield from objectives.verify(run, change, log.snapshots[index - 1], shop, front)


def _reschedule(
    run: Run, change: Reschedule, shop: Snapshot, plan: list[Planned], front: list[Candidate]
) -> Iterator[Violation]:
    event, triggers = shop.event, set(change.trigger.split("+"))
    if (event.time, event.detail) != (change.time, change.trigger):
        yield change.breaks(
            "reschedules", f"row {event.row} of events.csv has another time or trigger"
        )
    if not triggers <= TRIGGERS:
        yield change.breaks("reschedules", f'"{change.trigger}" is no trigger')
    counts = {"jobs": len({row.job for row in plan}), "operations": len(plan), "front": len(front)}
    for name, count in counts.items():
        if (given := getattr(change, name)) != count or not count:
            source = "fronts.csv" if name == "front" else "plans.csv"
            yield change.breaks("reschedules", f"{name} is {given}, and {source} has {count}")
    parts: list[Planned | Candidate] = [*plan, *front]
    for part in parts:
        if part.time != change.time:
            yield part.breaks("reschedules", f"its reschedule is at {run.text(change.time)}")


def _job(run: Run, shop: Snapshot, rows: list[Planned]) -> Iterator[Violation]:
    first, job = rows[0], run.job[rows[0].job]
    if first.step != shop.next_step[job.job]:
        yield first.breaks("plan", f"{first.task} was not the next open step of a job in the shop")
    free = max(first.time, job.release, shop.free.get(job.job, 0))
    if first.start < free - 2 * slack(free) * (job.job in shop.free):
        yield first.breaks(
            "plan", f"{first.task} is planned before {run.text(free)}, when it is free"
        )
    factory = shop.locked.get(job.job, first.factory)
    for row in rows:
        if (row.task, row.place) not in run.option:
            yield row.breaks("plan", f"routings.csv does not offer {row.place} for {row.task}")
        if row.factory != factory:
            yield row.breaks("plan", f'{row.task} is planned outside its factory, "{factory}"')
    for earlier, later in pairwise(rows):
        if run.before.get(later.task) != earlier.task:
            yield later.breaks("plan", f"{later.task} is planned without the step before it")
        elif later.start < earlier.end:
            yield later.breaks("plan", f"{later.task} is planned before step {earlier.step} ends")
        elif later.start < (end := run.planned_end(earlier)) - 2 * slack(end):
            cause = f"is planned before the wait of step {earlier.step} ends, at {run.text(end)}"
            yield later.breaks("plan", f"{later.task} {cause}")


def _lengths(run: Run, shop: Snapshot, plan: list[Planned]) -> Iterator[Violation]:
    """Each step is given its setup and its run in its machine's open time, or else its wait.

    One that has people or tools may be given more, for the pauses in which they are away.
    """
    product = dict(shop.product)
    setups: dict[Task, int] = {}
    for row in sorted(plan, key=lambda row: row.start):
        option = run.option.get((row.task, row.place))
        if option and row.machine is None:
            end = run.wait_end(row.task, row.factory, row.start)
            if abs(row.end - end) > 2 * slack(end):
                yield row.breaks("plan", f"{row.task} is done outside, until {run.text(end)}")
        if not option or not (calendar := run.inputs.calendars.get(row.place)):
            continue
        needed, given = option.duration, row.end - row.start
        if option.machine_time:
            setups[row.task] = run.setup(row.task, row.place, product[row.place])
            needed += setups[row.task]
            product[row.place] = run.set_up_for(row.task, row.place)
            given = calendar.open_time(row.start, row.end)
        off = needed - given if run.has_needs(row.task, row.place) else abs(given - needed)
        if off > 2 * slack(row.end):
            cause = f"is given {run.text(given)} of working time, but needs {run.text(needed)}"
            yield row.breaks("plan", f"{row.task} {cause}")
    if run.inputs.staff.resources:
        yield from coupling.capacity(run, plan, setups)
