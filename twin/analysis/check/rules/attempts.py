"""Each attempt at a step begins on time, stops only for a cause, and is in operations.csv."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from scenarios.clock import NEVER
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.log.states import Attempt
from twin.analysis.check.rows import Event, Place, Task, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import Span, length, slack

Entry = tuple[Task, Place, Span, str]
"""A row of operations.csv."""


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    for attempt in log.attempts:
        pinned = log.pin(attempt.taken.task, attempt.taken.row) is not None
        yield from _beginning(run, roster, attempt, pinned)
        yield from _changeover(run, attempt)
        yield from _pauses(run, attempt)
        yield from _ending(run, attempt)
    yield from _under_way(run, log)
    yield from _same_segments(run, log)


def _under_way(run: Run, log: Replay) -> Iterator[Violation]:
    taken = ((a.taken.task, a.taken.place) for a in log.attempts if a.taken.time == 0)
    there = {key[0].job for key in taken if run.is_under_way(*key) or run.is_instant(*key)}
    for job, progress in run.inputs.progress.items():
        if progress.machine and job not in there:
            cause = f'job "{job}" is not on "{progress.machine}" at time 0, as scenario.json has it'
            yield Violation("progress", f"events.csv: {cause}")


def _beginning(run: Run, roster: Roster, attempt: Attempt, pinned: bool) -> Iterator[Violation]:
    taken = attempt.taken
    task, place = taken.task, taken.place
    if attempt.under_way:
        return
    options = (o for o in run.options[task] if o.place == place or not pinned)
    if any(o.factory == place.factory and not o.machine_time for o in options):
        # A first step may have to wait until a factory is chosen.
        late = task in run.before and taken.time > attempt.ready
        if late or not run.is_instant(task, place):
            cause = f"{task} can be done in no time, so it passes at {run.text(attempt.ready)}"
            yield taken.breaks("zero-duration", cause)
    elif queued := attempt.queued:
        since, offered = max(queued.time, attempt.ready), _queue_machines(run, queued)
        if queued.task != task or place not in offered:
            yield taken.breaks("events", f"{task} was not in the queue of {place}")
            return
        for each in offered:
            if (tick := roster.first_idle(task, each, since, taken.time)) is not None:
                cause = f"{each} stood idle at {run.text(tick)} with {task} in its queue"
                yield taken.breaks("idle", cause)


def _queue_machines(run: Run, queued: Event) -> list[Place]:
    """The machines in whose queue a step is put: the one named, or its group's that can do it."""
    if queued.machine is not None:
        return [queued.place]
    task, group = queued.task, run.groups[queued.factory, queued.detail]
    return [machine.place for machine in group if (task, machine.place) in run.option]


def _changeover(run: Run, attempt: Attempt) -> Iterator[Violation]:
    taken, done = attempt.taken, length(attempt.setup)
    margin = sum(slack(end) for _, end in attempt.setup) + slack(taken.time)
    over = attempt.set_up or attempt.started
    if done > attempt.setup_time + margin or (over and done < attempt.setup_time - margin):
        cause = f"takes {run.text(done)}; scenario.json gives {run.text(attempt.setup_time)}"
        yield taken.breaks("changeover", f"the setup of {taken.place} for {taken.task} {cause}")


def _pauses(run: Run, attempt: Attempt) -> Iterator[Violation]:
    """Work with people or tools has further causes to pause, which `resources.py` checks."""
    taken, place = attempt.taken, attempt.taken.place
    end = attempt.span(run.now)[1]
    for (_, stop), (go, _) in pairwise([*attempt.setup, *attempt.work, (end, end)]):
        if run.usable(place, stop, go) and not run.has_needs(taken.task, place):
            cause = (
                f"stands still from {run.text(stop)} to {run.text(go)}, although {place} could work"
            )
            yield taken.breaks("unbroken", f"{taken.task} {cause}")
    if run.restarts and run.broken[place].within(taken.time, end):
        cause = f"stays on {place} through a breakdown, but interrupted work must restart"
        yield taken.breaks("interrupted", f"{taken.task} {cause}")


def _ending(run: Run, attempt: Attempt) -> Iterator[Violation]:
    taken, ended = attempt.taken, attempt.ended
    task, place = taken.task, taken.place
    if (needed := run.work(task, place, attempt.first)) is not None:
        done = length(attempt.work)
        margin = sum(slack(end) for _, end in attempt.work) + slack(needed)
        finished = bool(ended and ended.kind == "finish")
        # Completions come first in an instant, so work that is all done cannot be left or lost.
        if attempt.set_up and not needed:
            if not (ended and finished and ended.time == attempt.setup[-1][1]):
                yield taken.breaks("amount", f"{task} is all setup, but does not finish with it")
        elif abs(done - needed) > margin if finished else done >= max(needed, 1) + margin:
            verb = "finishes" if finished else "is not finished"
            cause = f"{task} {verb} after {run.text(done)} of work, but takes {run.text(needed)}"
            yield (ended or taken).breaks("amount", cause)
    if ended and ended.kind == "lost":
        failed = run.restarts and (place, ended.time) in run.failures
        if not failed and run.cancelled.get(task.job) != ended.time:
            cause = "neither a cancellation nor a breakdown under restart explains it"
            yield ended.breaks("interrupted", f"{task} is lost, and {cause}")
    elif not ended and run.cancelled.get(task.job, NEVER) <= run.now:
        yield taken.breaks("cancel", f"{task} stays on {place} after its job was cancelled")


def _segments(attempt: Attempt) -> Iterator[Entry]:
    lost = bool(attempt.ended and attempt.ended.kind == "lost")
    task, place = attempt.taken.task, attempt.taken.place
    for span in attempt.setup:
        yield task, place, span, "lost" if lost and not attempt.set_up else "setup"
    for span in attempt.work:
        yield task, place, span, "lost" if lost else "work"


def _same_segments(run: Run, log: Replay) -> Iterator[Violation]:
    """A segment of no length may be left out; a step that lacks every row is caught elsewhere."""
    logged = Counter(entry for attempt in log.attempts for entry in _segments(attempt))
    for wait in log.waits:
        span = wait.begun.time, wait.ended.time if wait.ended else run.now
        logged[wait.begun.task, Place(wait.factory, None), span, "wait"] += 1
    filed = grouped(run.operations, lambda s: (s.task, s.place, (s.start, s.end), s.kind))
    for entry, segments in filed.items():
        for segment in segments[logged[entry] :]:
            cause = f'events.csv has no such segment of "{segment.kind}" for {segment.task}'
            yield segment.breaks("operations", cause)
    for (task, place, (start, end), kind), count in logged.items():
        if start < end and len(filed[task, place, (start, end), kind]) < count:
            what = f'"{kind}" of {task} on {place} from {run.text(start)} to {run.text(end)}'
            yield Violation(
                "operations", f"operations.csv: it lacks the {what} that events.csv has"
            )
