"""Backward scheduling with infinite capacity: the latest end of each step."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from scenarios.clock import NEVER
from solvers.core.calendar import latest_start
from twin.analysis.lookup import rows
from twin.analysis.record import Record
from twin.floor.state import Shop
from twin.planner.day.steps import OpenStep


class Deadlines(NamedTuple):
    """In ticks. Work that serves no due date has none."""

    ends: dict[tuple[int, int], int]
    """By job and step: the last end on its machine that keeps the due date."""
    infeasible: set[str]
    """The jobs whose own steps, on their planned machines, take until after their due dates."""


def deadlines_of(shop: Shop, ahead: Record, steps: Sequence[OpenStep]) -> Deadlines:
    """From the due dates. A part is due when its assembly must start."""
    clock, world, number = ahead.scenario.clock, shop.world, shop.machine_numbers()
    dues = {
        job: clock.ticks(due) for job, due in rows(ahead.jobs.dropna(subset="due"), "job", "due")
    }
    of_job: dict[int, list[OpenStep]] = defaultdict(list)
    for step in sorted(steps, key=lambda each: each.step):
        of_job[step.job] += [step] if step.segments else []

    def backwards(job: int, deadline: int) -> tuple[dict[tuple[int, int], int], int]:
        ends = {}
        for step in reversed(of_job[job]):
            left = sum(
                max(0, clock.ticks(end) - max(shop.now, clock.ticks(start)))
                for _, start, end in step.segments
            )
            operation = world.jobs[job].routes[world.factories.index(step.factory)][step.step]
            if step.machine is None and step.under_way:
                deadline -= left
                continue
            deadline = before(operation.wait_calendar, deadline, operation.wait)
            if step.machine:
                ends[step[:2]] = deadline
                calendar = world.machines[number[step.factory, step.machine]].calendar
                deadline = before(calendar, deadline, left)
        return ends, deadline

    def before(calendar: int, deadline: int, length: int) -> int:
        if deadline < shop.now or not length:
            return deadline
        return int(latest_start(shop.hours, calendar, deadline, length))

    found = Deadlines({}, set())
    needed_by: dict[int, int] = {}
    parts = {job: [part for part in world.jobs[job].after if part in of_job] for job in of_job}
    for job in reversed([*TopologicalSorter(parts).static_order()]):
        order, state = world.jobs[job], shop.live.get(job)
        due = dues.get(order.name, NEVER)
        in_wait = state and state.waiting and not any(s.under_way for s in of_job[job])
        ready = max(shop.now, order.release, state.ready if state and in_wait else 0)
        if due < NEVER and backwards(job, due)[1] < ready:
            found.infeasible.add(order.name)
        if (deadline := min(due, needed_by.get(job, NEVER))) < NEVER:
            ends, start = backwards(job, deadline)
            found.ends.update(ends)
            needed_by |= {part: min(start, needed_by.get(part, NEVER)) for part in parts[job]}
    return found
