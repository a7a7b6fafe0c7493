"""Where a job's time went, and what held it up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import inf
from typing import Final

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest
from twin.analysis.explain.delays import main_cause, unhindered_end
from twin.analysis.explain.history import History
from twin.analysis.explain.intervals import (
    CAUSES,
    Cause,
    JobReplay,
    Piece,
    joined,
    rows_by_job,
)
from twin.analysis.explain.job_story import JobExplanation
from twin.analysis.explain.outlook import Order, carried_on, orders_of
from twin.analysis.lookup import groups_of, name_centres, name_places, rows
from twin.analysis.record import Record

_IN_LINE: Final = ("queue", "person", "tool")


def explain_job(record: Record, job: str) -> JobExplanation:
    """Split the time since a job's arrival by cause, and trace the operations that held it up.

    In a paused run, also say when the job is expected to finish, and why if that is late.
    """
    return explain_jobs(record, [job])[0]


def explain_jobs(record: Record, jobs: Sequence[str]) -> list[JobExplanation]:
    """`explain_job` for several jobs, at little more than the cost of one."""
    jobs = [str(job) for job in jobs]
    table = record.jobs[record.jobs["job"].isin(jobs)]
    columns = ("job", "status", "arrival", "release", "completion")
    facts = {job: rest for job, *rest in rows(table, *columns)}
    for job in jobs:
        if job not in facts:
            hint = suggest(job, record.jobs["job"].tolist())
            raise InputError(Problem("", f'No job "{job}" in this run.{hint}'))
    if not jobs:
        return []

    clock, names, groups = record.scenario.clock, name_places(record), groups_of(record)
    history, by_job = History(record), rows_by_job(record, jobs)
    orders, centres = orders_of(record, jobs), name_centres(record)
    courses = _courses(record, {job: (orders[job], facts[job][2]) for job in jobs})
    explanations = []
    for job in jobs:
        status, arrival, release, completion = facts[job]
        end = completion if status == "finished" else record.now
        if status == "cancelled":
            end = next(time for time, kind, *_ in by_job[job].events if kind == "cancel")
        replay = JobReplay(job, release, by_job[job], history)
        pieces = tuple(replay.pieces(arrival, max(arrival, end)))
        intervals = joined(pieces)
        ticks = dict.fromkeys(CAUSES, 0)
        named: dict[tuple[Cause, str], int] = defaultdict(int)
        for interval, name in pieces:
            lasted = clock.ticks(interval.end) - clock.ticks(interval.start)
            ticks[interval.cause] += lasted
            if name:
                named[interval.cause, name] += lasted
        ahead = [
            visit
            for interval in intervals
            if interval.cause in _IN_LINE
            for place in interval.places
            for visit in history.visits(place, interval.start, interval.end)
            if visit.job != job
        ]
        ahead.sort(key=lambda visit: visit.start)
        # A job that is still queueing is held up by what its machine took last.
        last = max([*history.of_job[job][-1:], *ahead[-1:]], key=lambda v: v.end, default=None)
        if not last and ticks["parts"] and status != "cancelled":
            last = history.last_of_parts(job)
        chain = history.chain(last, since=max(arrival, release)) if last else {}
        order, cause, soonest = orders[job], "", None
        if order.waits_for:
            cause = f"waiting for {order.waits_for}"
        elif job in courses:
            cause = main_cause(*courses[job], centres, order.due, clock)
            soonest = unhindered_end(*courses[job], max(arrival, end))
        elif order.late:
            least = order.due + order.late_by
            cause = main_cause(pieces, history, centres, order.due, clock, least)
        explanations.append(
            JobExplanation(
                job=job,
                status=status,
                arrival=arrival,
                end=end,
                due=None if order.due == inf else order.due,
                flow_time=clock.time(sum(ticks.values())),
                parts={cause: clock.time(total) for cause, total in ticks.items()},
                spells=tuple(intervals),
                chain=tuple(chain),
                ahead=tuple(dict.fromkeys(visit.job for visit in ahead)),
                waited_for={what: clock.time(total) for what, total in named.items()},
                expected=order.end if status == "unfinished" and order.end < inf else None,
                late=order.late,
                main_cause=cause,
                _order=order,
                _soonest=soonest,
                _pieces=pieces,
                _handed_on=chain,
                _clock=clock,
                _names=names,
                _groups=groups,
            )
        )
    return explanations


def _courses(
    record: Record, jobs: Mapping[str, tuple[Order, float]]
) -> dict[str, tuple[list[Piece], History]]:
    """For those of these jobs and releases that are expected to be late: their whole stay."""
    late = [
        job for job, (o, _) in jobs.items() if o.late and o.status != "finished" and o.end < inf
    ]
    if not late or (ahead := carried_on(record)) is None:
        return {}
    history, by_job, courses = History(ahead), rows_by_job(ahead, late), {}
    for job in late:
        order, release = jobs[job]
        replay = JobReplay(job, release, by_job[job], history)
        courses[job] = list(replay.pieces(order.arrival, order.end)), history
    return courses
