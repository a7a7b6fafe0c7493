"""What a Gantt chart draws, as one table: work, downtime and what is still planned."""

from collections import defaultdict
from math import inf
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from twin.analysis.explain.standing import Place, Slot, Standing, plans_of, rows, standing_now
from twin.analysis.record import Record

COLUMNS: Final = (*Slot._fields, "kind", "product", "due", "lateness", "status")
"""`lateness` is how far past its due date the job finished, is planned to, or already is.

`status` is the job's, or `ongoing` for downtime that is not over.
"""


class Outlook(NamedTuple):
    """What lies ahead of a run that has not ended."""

    standing: Standing
    running: list[Slot]
    """The rest of each running step, from now."""
    planned: list[Slot]
    """The rest of the last plan, pushed back where the floor has fallen behind it."""


def is_live(record: Record) -> bool:
    return bool(record.summary["status"] == "paused")


def outlook_of(record: Record) -> Outlook:
    if not is_live(record):
        return Outlook(Standing(), [], [])
    standing = standing_now(record)
    running = _running(record, standing)
    plan = standing.still_planned(plans_of(record, [standing.plan])[standing.plan])
    free: dict[str | Place, float] = defaultdict(lambda: record.now)
    for slot in running:
        free[slot.job] = free[slot.place] = slot.end
    planned = []
    for slot in plan:
        takes_turn = slot.end > slot.start
        start = max(slot.start, free[slot.job], free[slot.place] if takes_turn else 0)
        planned.append(slot._replace(start=start, end=slot.end + (start - slot.start)))
        free[slot.job] = planned[-1].end
        if takes_turn:
            free[slot.place] = planned[-1].end
    return Outlook(standing, running, planned)


def _running(record: Record, standing: Standing) -> list[Slot]:
    """Going by planned durations: the real ones are not known until the work is done."""
    jobs = [job for job in standing.on_machine if standing.is_working(job)]
    key = ("job", "step", "factory", "machine")
    routings, operations = record.routings, record.operations
    left = {
        tuple(option): duration
        for *option, duration in rows(routings[routings["job"].isin(jobs)], *key, "duration")
    }
    done: dict[tuple[object, ...], float] = defaultdict(float)
    for row in record.scenario.progress:
        done[row.job, row.step] = row.done
    for job, step, start, end, kind in rows(
        operations[operations["job"].isin(jobs)], "job", "step", "start", "end", "kind"
    ):
        if kind != "setup":
            done[job, step] = done[job, step] + end - start if kind == "work" else 0
    slots = []
    for job in jobs:
        _, _, *option = standing.on_machine[job]
        rest = left[tuple(option)] - done[tuple(option[:2])]
        slots.append(Slot._make([*option, record.now, record.now + max(0, rest)]))
    return slots


def stretches(record: Record, since: float = 0, until: float = inf) -> pd.DataFrame:
    """A row of `COLUMNS` for each stretch that touches the time from `since` to `until`.

    `kind` is `work`, `setup`, `lost`, `breakdown`, `maintenance` or `closed`; and in a paused run
    also `running`, for the step in hand before and after now, and `planned`.
    """
    outlook = outlook_of(record)
    done = record.operations[[*Slot._fields, "kind"]]
    done = done[(done["end"] >= since) & (done["start"] <= until)]
    in_hand = done["job"].isin([slot.job for slot in outlook.running])
    in_hand &= (done["end"] == record.now) & (done["kind"] == "work")
    steps_in_hand = {slot.job: slot.step for slot in outlook.running}
    in_hand &= done["step"].astype(float) == done["job"].map(steps_in_hand).astype(float)
    parts = [_downtime(record), done[~in_hand]]
    began = dict(rows(done[in_hand], "job", "start"))
    ahead = [
        *(
            (*slot._replace(start=began.get(slot.job, slot.start)), "running")
            for slot in outlook.running
        ),
        *((*slot, "planned") for slot in outlook.planned),
    ]
    if ahead:
        parts.append(pd.DataFrame(ahead, columns=done.columns).astype(done.dtypes))
    table = pd.concat(parts, ignore_index=True)
    table = table[(table["end"] >= since) & (table["start"] <= until)]
    orders = _orders(record, table["job"], [*outlook.running, *outlook.planned])
    table = table.merge(orders, on="job", how="left")
    table["status"] = table["status"].mask(table["ongoing"].eq(True), "ongoing")
    return table[list(COLUMNS)]


def _downtime(record: Record) -> pd.DataFrame:
    table = record.downtime[["factory", "machine", "start", "end", "kind"]]
    edge = record.now
    if record.summary["status"] == "stalled":
        # The breakdown that stalls a run may be its last event, and would have no length.
        edge += edge / 10 or 1
    return table.assign(ongoing=table["end"].isna()).fillna({"end": edge})


def _orders(record: Record, names: "pd.Series[str]", ahead: list[Slot]) -> pd.DataFrame:
    jobs = record.jobs[record.jobs["job"].isin(names)]
    last_end = {slot.job: slot.end for slot in sorted(ahead, key=lambda slot: slot.end)}
    at_the_earliest = jobs["job"].map(last_end).astype(float).fillna(record.now)
    lateness = jobs["completion"].fillna(at_the_earliest) - jobs["due"]
    # Sums of planned times are off in their last bits, which must not make a job late.
    lateness = lateness.where(lateness.abs() * record.scenario.clock.ticks_per_unit >= 0.5, 0)
    known = (jobs["status"] != "cancelled") & jobs["due"].notna()
    return jobs[["job", "product", "due", "status"]].assign(lateness=lateness.where(known))


def span_for(
    record: Record, most: int, since: float = 0, until: float = inf
) -> tuple[float, float]:
    """Narrow a span to about `most` stretches: the first, or in a paused run the latest."""
    both = pd.concat([record.operations[["start", "end"]], record.downtime[["start", "end"]]])
    both = both.fillna(record.now)
    both = both[(both["end"] >= since) & (both["start"] <= until)]
    if len(both) <= most:
        return since, until
    if is_live(record) and not since:
        return float(np.sort(both["end"])[-most]), until
    return since, max(since, float(np.sort(both["start"])[most - 1]))
