"""The floor's physical rules, as operations.csv must keep them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from scenarios.clock import NEVER
from twin.analysis.check.rows import Job, Planned, Segment, Task, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import slack


def verify(run: Run) -> Iterator[Violation]:
    for segment in run.operations:
        yield from _segment(run, segment)
    yield from overlaps(run, run.operations, "machine-overlap")
    of_job = grouped(run.operations, lambda segment: segment.job)
    lost = {event.task for event in run.events_of["lost"]}
    for job in run.jobs:
        yield from _factory(run, job, of_job[job.job])
        yield from _route(run, job, of_job[job.job], lost)


def overlaps(run: Run, spans: Iterable[Segment | Planned], rule: str) -> Iterator[Violation]:
    lasting = sorted((s for s in spans if s.machine and s.start < s.end), key=lambda s: s.start)
    for place, (latest, *others) in grouped(lasting, lambda span: span.place).items():
        for span in others:
            if span.start < latest.end:
                yield span.breaks(
                    rule,
                    f"{place} takes {span.task} at {run.text(span.start)}, but has {latest.task} "
                    f"until {run.text(latest.end)} (row {latest.row})",
                )
            latest = span if span.end > latest.end else latest


def _segment(run: Run, segment: Segment) -> Iterator[Violation]:
    job, task, place = run.job[segment.job], segment.task, segment.place
    start, end = segment.start, segment.end
    if segment.kind == "wait":
        if not run.has_wait(task, segment.factory):
            yield segment.breaks(
                "wait", f'routings.csv has no wait for {task} in "{place.factory}"'
            )
    elif (task, place) not in run.option:
        yield segment.breaks("offered", f"routings.csv does not offer {place} for {task}")
    if start < (free := max(job.arrival, job.release)):
        cause = (
            f"{task} starts at {run.text(start)}, but the job is free only from {run.text(free)}"
        )
        yield segment.breaks("release", cause)
    for part in run.parts(job.job):
        if start < run.left.get(part, NEVER):
            cause = f'{task} starts at {run.text(start)}, before its part "{part}" has left'
            yield segment.breaks("parts", cause)
    if end > run.now:
        cause = f"{task} ends at {run.text(end)}, after the run's end at {run.text(run.now)}"
        yield segment.breaks("time", cause)
    if end > (cancelled := run.cancelled.get(job.job, end)):
        cause = f"{task} goes on after the job was cancelled at {run.text(cancelled)}"
        yield segment.breaks("cancel", cause)
    if run.usable(place, start, end) < end - start:
        since, until = map(run.text, run.stopped[place].touching(start, end)[0])
        cause = f"{task} is on {place}, which downtime.csv has stopped from {since} to {until}"
        yield segment.breaks("work-in-downtime", cause)


def _factory(run: Run, job: Job, segments: list[Segment]) -> Iterator[Violation]:
    progress = run.inputs.progress.get(job.job)
    if progress and job.factory != progress.factory:
        cause = f'{job} is not in "{progress.factory}", where scenario.json has it under way'
        yield job.breaks("one-factory", cause)
    for segment in segments:
        if segment.factory != job.factory:
            where = f'"{job.factory}"' if job.factory else "none"
            cause = f'{segment.task} is in factory "{segment.factory}"; jobs.csv has it in {where}'
            yield segment.breaks("one-factory", cause)


def _route(run: Run, job: Job, segments: list[Segment], lost: set[Task]) -> Iterator[Violation]:
    """Each step follows the one before and gets its full time; the last begun may lack some."""
    ordered = sorted(segments, key=lambda segment: (segment.step, segment.start, segment.end))
    for earlier, later in pairwise(ordered):
        if later.start < earlier.end:
            yield later.breaks(
                "job-overlap" if later.step == earlier.step else "step-order",
                f"{later.task} starts at {run.text(later.start)}, but step {earlier.step} runs "
                f"until {run.text(earlier.end)} (row {earlier.row})",
            )
    to_do = run.to_do(job.job)
    if ordered and ordered[0].step < to_do[0].step:
        cause = f"{ordered[0].task} was finished before time 0, according to scenario.json"
        yield ordered[0].breaks("step-order", cause)

    worked = grouped((s for s in ordered if s.kind == "work"), lambda segment: segment.task)
    waited = {segment.task for segment in ordered if segment.kind == "wait"}
    factory = job.factory or ""
    for task in to_do:
        whole = job.status == "finished" or bool(ordered and task.step < ordered[-1].step)
        if worked[task]:
            yield from _amount(run, worked[task], whole, first_attempt=task not in lost)
        elif whole and not run.is_outside(task, factory) and not run.is_worked(task):
            yield Violation("amount", f"operations.csv: {task} is skipped; it has no row of work")
        if whole and task not in waited and run.has_wait(task, factory):
            yield Violation("wait", f"operations.csv: the wait of {task} is skipped; it has no row")


def _amount(run: Run, work: list[Segment], whole: bool, first_attempt: bool) -> Iterator[Violation]:
    last = work[-1]
    if any(segment.place != last.place for segment in work):
        yield last.breaks("amount", f"the work on {last.task} is split between machines")
    elif (needed := run.work(last.task, last.place, first_attempt)) is not None:
        done = sum(segment.end - segment.start for segment in work)
        margin = (len(work) + 1) * slack(max(last.end, needed))
        if done > needed + margin or (whole and done < needed - margin):
            cause = f"gets {run.text(done)} of work on {last.place}, but takes {run.text(needed)}"
            yield last.breaks("amount", f"{last.task} {cause}")
