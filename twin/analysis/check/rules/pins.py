"""Pinned steps run on their machines, before other steps and in the order of their pins."""

from collections.abc import Iterator
from math import inf

from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.log.states import Attempt
from twin.analysis.check.rows import Violation
from twin.analysis.check.run import Run


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    yield from _as_injected(run)
    pinned = [attempt for attempt in log.attempts if attempt.taken.task in log.pins]
    queued = sorted(((a.queued.row, a) for a in pinned if a.queued), key=lambda each: -each[0])
    waiting: list[Attempt] = []
    for attempt in sorted(log.attempts, key=roster.first_row) if log.pins else ():
        taken, row = attempt.taken, roster.first_row(attempt)
        pin = log.pin(taken.task, row)
        if pin and pin.place != taken.place:
            yield taken.breaks("pin", f"{taken.task} is pinned to {pin.place}")
        while queued and queued[-1][0] < row:
            waiting.append(queued.pop()[1])
        waiting = [other for other in waiting if other.taken.time > taken.time]
        if attempt.under_way or run.is_instant(taken.task, taken.place):
            continue
        for other in waiting:
            earlier = log.pin(other.taken.task, row)
            goes_first = earlier and earlier.rank < (pin.rank if pin else inf)
            if goes_first and _is_passed_over(roster, other, attempt, row):
                cause = f"{taken.task} goes before {other.taken.task}, which is pinned and ready"
                yield taken.breaks("pin-order", cause)


def _is_passed_over(roster: Roster, pinned: Attempt, attempt: Attempt, row: int) -> bool:
    """Whether it could have begun when the other step took its machine, or else its people."""
    place, tick = pinned.taken.place, attempt.taken.time
    is_free = not (roster.engaged[place].within(tick, tick + 1) or roster.stopped[place].at(row))
    if place != attempt.taken.place and not (is_free and roster.holds[attempt]):
        return False
    return roster.can_meet(roster.needs_to_begin(pinned.taken.task, place, row), row - 1)


def _as_injected(run: Run) -> Iterator[Violation]:
    """An injected `Unpin` with no step has an event for each pin that it takes off."""
    told = [(run.tick(e["at"]), e) for e in run.inputs.injected if e["kind"] in ("pin", "unpin")]
    logged = (*run.events_of["pin"], *run.events_of["unpin"])
    explained = set()
    for at, entry in told:
        fitting = {
            event.row
            for event in logged
            if (event.time, event.kind, event.job) == (at, entry["kind"], entry.get("job"))
            and all(
                entry.get(k) in (None, getattr(event, k)) for k in ("step", "factory", "machine")
            )
        }
        explained |= fitting
        if not fitting:
            cause = f'it lacks the "{entry["kind"]}" of job "{entry.get("job")}" at {run.text(at)}'
            yield Violation("pin", f"events.csv: {cause}")
    for event in logged:
        if event.row not in explained:
            yield event.breaks("pin", f'this "{event.kind}" was not injected')
