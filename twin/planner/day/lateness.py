"""The orders that a plan has late, each with the reason in a few words."""

from collections.abc import Collection, Mapping
from math import inf, isnan
from typing import NamedTuple

from twin.analysis.explain.delays import main_delay
from twin.analysis.explain.intervals import CAUSES
from twin.analysis.explain.job import explain_jobs
from twin.analysis.explain.job_story import JobExplanation
from twin.analysis.explain.wording import length
from twin.analysis.lookup import Place, name_centres, rows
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
    ahead: Record, jobs: Collection[str], now: float, infeasible: Collection[str]
) -> list[LateOrder]:
    """Among these jobs of the run `ahead`: those that never finish, then the latest first."""
    table = ahead.jobs[ahead.jobs["job"].isin(jobs)]
    table = table[table["completion"].isna() | (table["tardiness"] > 0)]
    blocked = {each["job"]: each["waits_for"] for each in ahead.summary["blocked"]}
    finished = table["job"][table["completion"].notna()].tolist()
    explained = dict(zip(finished, explain_jobs(ahead, finished), strict=True))
    centres = name_centres(ahead)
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
            elif job in infeasible:
                reasons.insert(0, "Late even with no queues")
        why = " ".join(f"{reason}." for reason in reasons if reason)
        found.append(LateOrder(job, product, due, end, late_by, why))
    return sorted(found, key=lambda order: -(inf if order.late_by is None else order.late_by))


def _longest_wait(
    job: JobExplanation, ahead: Record, now: float, centres: Mapping[Place, str]
) -> str:
    """The job's longest wait from now on, in words."""
    if not (delay := main_delay(job.spells, centres, now)):
        return ""
    cause, where, lost = delay
    time = length(round(lost, 1) or lost, ahead.scenario.clock)
    if cause == "queue":
        return f"Queues {time} at {where}"
    label, there = CAUSES[cause], f" at {where}" if where and cause != "release" else ""
    if label.startswith("waiting "):
        return f"Waits {time} {label.removeprefix('waiting ')}{there}"
    return f"Loses {time} to {label}{there}"
