"""What lies ahead of a paused run, as far as the shop can know it."""

from collections import defaultdict
from typing import NamedTuple

from scenarios.chance import Chance
from scenarios.clock import WEEK
from scenarios.draw import draw_machines
from scenarios.layout import Layout
from solvers.worktime import build_hours, shift_clock, span
from twin.analysis.explain.standing import (
    Place,
    Slot,
    Standing,
    places_of,
    plans_of,
    rows,
    standing_now,
)
from twin.analysis.record import Record


class Outlook(NamedTuple):
    standing: Standing
    running: list[Slot]
    """The rest of each step in hand. One on a broken machine has no known end, and is left out."""
    planned: list[Slot]
    """The rest of the last plan, pushed back where the floor has fallen behind it."""


class Timetables:
    """The machines' shifts and maintenance, which are known ahead."""

    def __init__(self, record: Record) -> None:
        scenario = record.scenario
        # Only failure rates are drawn, and they are not used here, so any seed will do.
        machines = draw_machines(scenario, Layout(scenario), Chance(0))
        self._hours = build_hours(((m.shifts, m.maintenance) for m in machines), WEEK)
        self._index = {place: index for index, place in enumerate(places_of(record))}
        self._clock = scenario.clock

    def fit(self, slot: Slot, ready: float, work: float) -> Slot:
        """The slot with the times of that much work, begun as soon after `ready` as it can be."""
        clock = self._clock
        start, end = span(
            self._hours, self._index[slot.place], clock.ticks(ready), clock.ticks(work)
        )
        return slot._replace(start=clock.time(int(start)), end=clock.time(int(end)))

    def open_time(self, slot: Slot) -> float:
        hours, index = self._hours, self._index[slot.place]
        start, end = (
            shift_clock(hours, index, self._clock.ticks(t)) for t in (slot.start, slot.end)
        )
        pauses = hours.pauses[hours.first_pause[index] : hours.first_pause[index + 1]].clip(
            start, end
        )
        return self._clock.time(end - start - int((pauses[:, 1] - pauses[:, 0]).sum()))


def is_live(record: Record) -> bool:
    return bool(record.summary["status"] == "paused")


def outlook_of(record: Record) -> Outlook:
    if not is_live(record):
        return Outlook(Standing(), [], [])
    standing, timetables = standing_now(record), Timetables(record)
    running = _running(record, standing, timetables)
    free: dict[str | Place, float] = defaultdict(lambda: record.now)
    for slot in running:
        free[slot.job] = free[slot.place] = slot.end
    planned = []
    for slot in standing.still_planned(plans_of(record, [standing.plan])[standing.plan]):
        takes_turn = slot.end > slot.start
        ready = max(free[slot.job], free[slot.place] if takes_turn else 0)
        if ready > slot.start:
            slot = timetables.fit(slot, ready, timetables.open_time(slot))
        planned.append(slot)
        free[slot.job] = slot.end
        if takes_turn:
            free[slot.place] = slot.end
    return Outlook(standing, running, planned)


def _running(record: Record, standing: Standing, timetables: Timetables) -> list[Slot]:
    """Going by planned durations: the real ones are not known until the work is done."""
    routings, operations, downtime = record.routings, record.operations, record.downtime
    still_down = downtime[(downtime["kind"] == "breakdown") & downtime["end"].isna()]
    broken = set(rows(still_down, "factory", "machine"))
    jobs = list(standing.on_machine)
    options = rows(routings[routings["job"].isin(jobs)], *Slot._fields[:4], "duration")
    duration = {option[:4]: option[4] for option in options}
    done = defaultdict(float, {(row.job, row.step): row.done for row in record.scenario.progress})
    for job, step, start, end, kind in rows(
        operations[operations["job"].isin(jobs)], "job", "step", "start", "end", "kind"
    ):
        if kind != "setup":
            done[job, step] = done[job, step] + end - start if kind == "work" else 0
    slots = [
        Slot(event.job, event.step, event.factory, event.machine, record.now, record.now)
        for event in standing.on_machine.values()
    ]
    return [
        timetables.fit(slot, record.now, max(0, duration[slot[:4]] - done[slot[:2]]))
        for slot in slots
        if slot.place not in broken
    ]
