"""What one plan starts within `control.freeze` of the next keeps its machine and its order."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from scenarios.clock import NEVER
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.log.states import Snapshot
from twin.analysis.check.rows import Place, Planned, Task, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import slack


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    for number, (before, shop) in enumerate(pairwise(log.snapshots), start=1):
        if shop.cleared or not (length := _length(run, number + 1)):
            continue
        old = {row.task: row for row in run.plan[number]}
        new, fence = run.plan[number + 1], shop.event.time + length
        inside = {task for task, row in old.items() if row.start < fence + slack(fence)}
        held = {task: old[task] for task in inside if old[task].start < fence - slack(fence)}
        frozen = _frozen(run, new, held, _free_to_move(run, log, roster, before, shop, old))
        for row in new:
            if row.task in frozen and row.place != old[row.task].place:
                yield row.breaks("freeze", f"{row.task} is frozen on {old[row.task].place}")
        # A pinned step goes first whenever it is ready, so it has no fixed place in the order.
        lasting = (row for row in new if row.machine and not run.is_instant(row.task, row.place))
        in_turn = (row for row in lasting if not log.pin(row.task, shop.event.row))
        known = (row for row in in_turn if row.task in frozen or row.task not in inside)
        for rows in grouped(sorted(known, key=lambda row: row.start), lambda r: r.place).values():
            turns = [(old[row.task].start if row.task in frozen else NEVER, row) for row in rows]
            for (one, first), (other, second) in pairwise(turns):
                if one > other:
                    cause = f"{first.task} is planned before {second.task}, which is frozen"
                    yield first.breaks("freeze", cause)


def _length(run: Run, plan: int) -> int:
    """The freeze under which a plan was made. The scenario has the latest."""
    changes = (entry for entry in run.inputs.injected if entry["kind"] == "freeze")
    formers = (entry.get("former") or 0 for entry in changes if entry.get("plans", 0) >= plan)
    return run.clock.ticks(next(formers, run.inputs.scenario.control.freeze))


def _frozen(
    run: Run, plan: list[Planned], held: dict[Task, Planned], is_free: Callable[[Planned], bool]
) -> set[Task]:
    """A step is free to move if the one before it is, or any step of its parts."""
    tasks = grouped(sorted(row.task for row in plan), lambda task: task.job)
    frozen = {row.task for row in plan if row.task in held and not is_free(held[row.task])}
    while True:
        loose = {job for job, own in tasks.items() if not frozen.issuperset(own)}
        freed = {b for own in tasks.values() for a, b in pairwise(own) if a not in frozen}
        freed |= {task for task in frozen if not loose.isdisjoint(run.parts(task.job))}
        if frozen.isdisjoint(freed):
            return frozen
        frozen -= freed


def _free_to_move(
    run: Run,
    log: Replay,
    roster: Roster,
    before: Snapshot,
    shop: Snapshot,
    old: dict[Task, Planned],
) -> Callable[[Planned], bool]:
    """Whether a step has lost its machine or what it needs, or its job's pins have changed.

    A job that has not begun may also leave a factory in which a later step has lost these.
    """
    now, at = shop.event.time, shop.event.row
    resources = run.inputs.staff.resources
    lost = {resource for resource in resources if resource.has_left(now)}
    if lost or shop.down:  # the step that has a tool may never end
        lost |= {
            resource for resource in resources if resource.is_tool and roster.used[resource].at(at)
        }

    def lacks(task: Task, place: Place) -> bool:
        needs = run.needs(task, place, setting_up=True) if lost else ()
        return any(not lost.isdisjoint(need.candidates) for need in needs)

    out = shop.down | {place for place, task in shop.holding.items() if lacks(task, place)}
    hit = {task for task, row in old.items() if row.place in out or lacks(task, row.place)}
    jobs = {task.job for task in hit if task.job not in shop.locked}
    jobs |= {task.job for place, task in shop.holding.items() if place in out}
    jobs |= {task.job for task, pins in log.pins.items() if pins.rows(before.event.row, at)}
    return lambda row: row.task in hit or row.job in jobs
