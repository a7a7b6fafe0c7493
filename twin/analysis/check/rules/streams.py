"""Generated jobs against the limits that their arrival streams set for every draw."""

from collections.abc import Iterator
from itertools import pairwise

from scenarios.random.distributions import mean, span
from scenarios.rows.sections import Stream
from twin.analysis.check.rows import Job, Place, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import slack


def verify(run: Run) -> Iterator[Violation]:
    for name, stream in run.inputs.streams.items():
        origins = ((run.inputs.origin(job.job), job) for job in run.jobs)
        numbered = {at[1]: job for at, job in origins if at and at[0] == name}
        for job in numbered.values():
            if stream.revisit is False:
                yield from _no_revisit(run, job)
            if stream.same_duration:
                yield from _same_duration(run, job)
        yield from _gaps(run, stream, numbered)


def _no_revisit(run: Run, job: Job) -> Iterator[Violation]:
    seen: set[Place] = set()
    for option in (option for task in run.steps[job.job] for option in run.options[task]):
        if option.place in seen:
            yield option.breaks("routings", f"{job} may visit {option.place} twice")
        seen.add(option.place)


def _same_duration(run: Run, job: Job) -> Iterator[Violation]:
    """Apart from each machine's efficiency."""
    speeds = {place: row.efficiency or 1.0 for place, row in run.inputs.machines.items()}
    for task in run.steps[job.job]:
        for options in grouped(run.options[task], lambda option: option.factory).values():
            for one, other in pairwise(options):
                first, second = (speeds.get(each.place, 1.0) for each in (one, other))
                difference = abs(one.duration * first - other.duration * second)
                if difference > (first + second) * (0.5 + slack(one.duration)):
                    yield other.breaks("routings", f"{task} takes another time on {one.place}")


def _gaps(run: Run, stream: Stream, numbered: dict[int, Job]) -> Iterator[Violation]:
    """Each lies in the range of `gap`, unless that is scaled to a utilization."""
    if stream.gap is None or stream.utilization is not None:
        return
    scale = stream.mean_gap / mean(stream.gap) if stream.mean_gap else 1.0
    low, high = (run.clock.ticks(end * scale) for end in span(stream.gap))
    for number, job in numbered.items():
        if number > (stream.initial or 0) and (before := numbered.get(number - 1)):
            gap, margin = job.arrival - before.arrival, 1 + slack(job.arrival)
            if not low - margin <= gap <= high + margin:
                yield job.breaks(
                    "orders", f"{job} comes {run.text(gap)} after {before}: no such gap"
                )
