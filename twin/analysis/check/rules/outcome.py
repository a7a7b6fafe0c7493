"""Each job's status, completion and tardiness, and the run's status, against the log."""

from collections.abc import Iterator

from scenarios.clock import NEVER
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.rows import Job, Violation
from twin.analysis.check.run import Run, grouped


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    kinds = ("arrival", "release", "complete", "cancel")
    logged = grouped((e for k in kinds for e in run.events_of[k]), lambda e: (e.job, e.kind))
    last_work = {s.job: s.end for s in sorted(run.operations, key=lambda segment: segment.end)}
    for job in run.jobs:
        yield from _job(run, log, job, last_work.get(job.job, 0))
        yield from _milestones(run, job, {k: [e.time for e in logged[job.job, k]] for k in kinds})
    yield from _status(run, log, roster)


def _job(run: Run, log: Replay, job: Job, last_work: int) -> Iterator[Violation]:
    status = "unfinished" if log.left[job.job] else "finished"
    status = "cancelled" if job.job in run.cancelled and log.left[job.job] else status
    if job.status != status:
        yield job.breaks("job-status", f"{job} is {job.status}, but by events.csv it is {status}")
    completion = last_work if job.status == "finished" else None
    if job.completion != completion:
        cause = (
            f"is {run.text(job.completion)}; its status and operations give {run.text(completion)}"
        )
        yield job.breaks("completion", f"the completion of {job} {cause}")
    late = None if job.completion is None else run.clock.time(run.tardiness(job))
    if not run.agree(job.tardiness, late, terms=2, far=job.due):
        cause = f"is {job.tardiness}; its completion and due date give {late}"
        yield job.breaks("tardiness", f"the tardiness of {job} {cause}".replace("None", "none"))
    if job.status != "cancelled" and job.factory != log.factory.get(job.job):
        yield job.breaks(
            "one-factory", f"{job} is not in the factory that events.csv assigns it to"
        )


def _milestones(run: Run, job: Job, logged: dict[str, list[int]]) -> Iterator[Violation]:
    """A job's arrival, release, completion and cancellation are each logged once, on time."""
    until = min(run.now, run.cancelled.get(job.job, run.now))
    parts_done = run.parts_done(job.job)
    release = max(job.release, parts_done)
    times = {
        "arrival": job.arrival,
        "release": release
        if release > job.arrival or (parts_done == release and logged["release"])
        else None,
        "complete": job.completion,
        "cancel": until if job.status == "cancelled" else None,
    }
    for kind, time in times.items():
        expected = [] if time is None or time > until else [time]
        # A cancellation, or the run's end, may cut short the instant of an arrival or release.
        spared = kind in ("arrival", "release") and time == until and not logged[kind]
        if logged[kind] != expected and not spared:
            here, there = (
                ", ".join(map(run.text, t)) or "no time" for t in (logged[kind], expected)
            )
            yield job.breaks(
                "events", f'events.csv has "{kind}" of {job} at {here}, not at {there}'
            )


def _status(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    status = run.summary["status"]
    unfinished = [job for job in run.own_jobs if job.status == "unfinished"]
    blocked = {entry["job"]: entry["step"] for entry in run.summary["blocked"]}
    if run.is_over and (status == "stalled") != bool(unfinished):
        cause = f"the run is {status}, and jobs.csv has {len(unfinished)} unfinished jobs"
        yield Violation("status", f"summary.json: {cause}")
    if status == "finished":
        ends = (*(job.completion or 0 for job in run.own_jobs), *run.cancelled.values(), 0)
        if max(ends) != run.now:
            cause = (
                f"the run ends at {run.text(run.now)}, and its last job at {run.text(max(ends))}"
            )
            yield Violation("status", f"summary.json: {cause}")

    waiting = {j.job: log.left[j.job][-1].step for j in unfinished if log.left[j.job]}
    expected = waiting if status == "stalled" else {}
    for name in sorted(blocked.keys() | expected.keys()):
        if blocked.get(name) != expected.get(name):
            fact = f"waits at step {expected[name]}" if name in expected else "is not blocked"
            yield Violation("blocked", f'summary.json: "blocked" is wrong; job "{name}" {fact}')
    # A solver can also hold a job back for ever.
    planned = {row.job for row in run.plan[log.plan or 0]}
    stuck = log.down | {
        attempt.taken.place for attempt in log.on_job.values() if attempt.since is None
    }
    lost = {resource for resource, used in roster.used.items() if used.last}
    lost |= {resource for resource in run.inputs.staff.resources if resource.has_left()}
    for name in expected:
        options = run.options[log.left[name][-1]]
        needs = (need for o in options for need in run.needs(o.task, o.place, setting_up=True))
        own = log.on_job.get(name)
        others = stuck - ({own.taken.place} - log.down if own else set())
        if (
            name not in planned
            and run.parts_done(name) < NEVER
            and others.isdisjoint(option.place for option in options)
            and all(lost.isdisjoint(need.candidates) for need in needs)
        ):
            cause = "is left unfinished, although every machine for its next step is up"
            cause += ", and it lacks no part, person or tool" * bool(lost or run.parts(name))
            yield run.job[name].breaks("blocked", f'job "{name}" {cause}')
