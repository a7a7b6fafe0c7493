"""Under a planner, machines take what the plan in force says, in its order and without delay."""

from collections import deque
from collections.abc import Iterator

from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.log.states import Attempt
from twin.analysis.check.rows import Violation
from twin.analysis.check.run import Run, grouped


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    """A step is exempt if a dispatcher queued it, it takes no time, or it was running at time 0."""
    turns = (
        attempt
        for attempt in log.attempts
        if not (attempt.queued or attempt.under_way)
        and not run.is_instant(attempt.taken.task, attempt.taken.place)
    )
    for number, attempts in grouped(turns, lambda attempt: attempt.plan).items():
        yield from _follow(run, log, roster, number or 0, attempts)


def _follow(
    run: Run, log: Replay, roster: Roster, number: int, attempts: list[Attempt]
) -> Iterator[Violation]:
    """A pinned step is in no machine's sequence: it is queued, and goes first when it is ready."""
    made = log.snapshots[number - 1].event.row if number else 0
    unpinned = (row for row in run.plan[number] if not log.pin(row.task, made))
    lasting = [row for row in unpinned if not run.is_instant(row.task, row.place)]
    planned = {(row.task, row.place): row for row in lasting}
    by_start = grouped(sorted(lasting, key=lambda row: row.start), lambda row: row.place)
    sequences = {place: deque(rows) for place, rows in by_start.items()}
    for attempt in attempts:
        taken = attempt.taken
        task, place = taken.task, taken.place
        if (row := planned.pop((task, place), None)) is None:
            cause = f"plan {number} does not put it there" if number else "no plan is in force"
            yield taken.breaks("plan-followed", f"{place} takes {task} from no queue, and {cause}")
            continue
        # A solver's `not_before` is not on file, but it is never later than the planned start.
        since = max(row.start, attempt.ready, attempt.free)
        sequence = sequences[place]
        while sequence and (sequence[0].start, sequence[0].row) <= (row.start, row.row):
            if (ahead := sequence.popleft()) is row:
                break
            if (dropped := log.dropped.get((number, ahead.job))) is None or dropped > taken.time:
                cause = f"plan {number} puts {ahead.task} first (plans.csv, row {ahead.row})"
                yield taken.breaks("plan-followed", f"{place} takes {task}, but {cause}")
            since = max(since, dropped or 0)
        if (tick := roster.first_idle(task, place, since, taken.time)) is not None:
            cause = f"{place} stood idle at {run.text(tick)}, although {task} was next and ready"
            yield taken.breaks("idle", cause)
