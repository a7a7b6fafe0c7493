"""The orders that a plan has late, each with the reason in a few words."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from math import inf, isnan
from typing import NamedTuple

from twin.analysis.explain.intervals import CAUSES, Cause
from twin.analysis.explain.job import JobExplanation, explain_jobs
from twin.analysis.explain.wording import length
from twin.analysis.lookup import Place, groups_of, name_places, rows
from twin.analysis.record import Record


class LateOrder(NamedTuple):
    """An order that the plan finishes after its `due` date, or never. Times are in the unit."""

    job: str
    product: str
    due: float | None
    end: float | None
    late_by: float | None
    why: str


def late_orders(
    ahead: Record, jobs: Collection[str], now: float, hopeless: Collection[str]
) -> list[LateOrder]:
    """Among these jobs of the run `ahead`: those that never finish, then the latest first."""
    table = ahead.jobs[ahead.jobs["job"].isin(jobs)]
    table = table[table["completion"].isna() | (table["tardiness"] > 0)]
    blocked = {each["job"]: each["waits_for"] for each in ahead.summary["blocked"]}
    finished = table["job"][table["completion"].notna()].tolist()
    explained = dict(zip(finished, explain_jobs(ahead, finished), strict=True))
    centres = name_places(ahead)
    several = ahead.machines["factory"].nunique() > 1
    centres |= {at: f"{g} in {at[0]}" if several else g for at, g in groups_of(ahead).items()}
    found = []
    for job, product, *times in rows(table, "job", "product", "due", "completion", "tardiness"):
        due, end, late_by = (None if isnan(time) else time for time in times)
        if job not in explained:
            cause = (
                f"waits for {blocked[job]}" if job in blocked else "has steps that no plan holds"
            )
            reasons = [f"Cannot finish: it {cause}"]
        else:
            reasons = [_longest_wait(explained[job], ahead, now, centres)]
            if due is not None and due <= now:
                reasons.insert(0, "Past due already")
            elif job in hopeless:
                reasons.insert(0, "Late even with no queues")
        why = " ".join(f"{reason}." for reason in reasons if reason)
        found.append(LateOrder(job, product, due, end, late_by, why))
    return sorted(found, key=lambda order: -(inf if order.late_by is None else order.late_by))


def _longest_wait(
    job: JobExplanation, ahead: Record, now: float, centres: Mapping[Place, str]
) -> str:
    """From now on. Closed hours lengthen every other wait, so they count only if there is none."""
    waits: dict[tuple[Cause, str], float] = defaultdict(float)
    for spell in job.spells:
        if spell.end > now and spell.cause not in ("work", "setup", "wait"):
            where = centres.get(spell.places[0], "") if spell.places else ""
            waits[spell.cause, where] += spell.end - max(now, spell.start)
    if not waits:
        return ""
    cause, where = max(waits, key=lambda wait: (wait[0] != "closed", waits[wait]))
    time = length(round(waits[cause, where], 1) or waits[cause, where], ahead.scenario.clock)
    if cause == "queue":
        return f"Queues {time} at {where}"
    label, there = CAUSES[cause], f" at {where}" if where and cause != "release" else ""
    if label.startswith("waiting "):
        return f"Waits {time} {label.removeprefix('waiting ')}{there}"
    return f"Loses {time} to {label}{there}"
