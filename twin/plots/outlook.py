"""What lies ahead of a paused run, as far as the shop can know it."""

from collections import defaultdict
from typing import NamedTuple

from twin.analysis.explain.snapshot import Slot, Snapshot, plans_of, rows, standing_now
from twin.analysis.record import Record
from twin.plots.timetables import Timetables


class Outlook(NamedTuple):
    standing: Snapshot
    running: list[Slot]
    """The rest of each step in hand. One on a broken machine has no known end, and is left out."""
    planned: list[Slot]
    """The rest of the last plan, pushed back where the floor has fallen behind it."""


def is_live(record: Record) -> bool:
    return bool(record.summary["status"] == "paused")


def outlook_of(record: Record) -> Outlook:
    if not is_live(record):
        return Outlook(Snapshot(), [], [])
    standing, timetables = standing_now(record), Timetables(record.scenario)
    running = _running(record, standing, timetables)
    plan = standing.still_planned(plans_of(record, [standing.plan])[standing.plan])
    return Outlook(standing, running, timetables.push_back(plan, running, record.now))


def _running(record: Record, standing: Snapshot, timetables: Timetables) -> list[Slot]:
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
