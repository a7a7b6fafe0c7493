"""People and tools: each step has what it needs, from those who are there and have room."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

from twin.analysis.check.inputs.staff import Needs, can_pair
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import WHOLE, Hold, Roster
from twin.analysis.check.log.states import Attempt
from twin.analysis.check.rows import Event, Place, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import Spans, without


def verify(run: Run, log: Replay, roster: Roster) -> Iterator[Violation]:
    yield from _overbooked(run, roster)
    newcomers = sorted(
        roster.first_row(attempt)
        for attempt in log.attempts
        if roster.holds.get(attempt) and not attempt.under_way
    )
    for attempt in log.attempts:
        if roster.holds.get(attempt) or run.has_needs(attempt.taken.task, attempt.taken.place):
            yield from _staffing(run, roster, attempt)
            yield from _tools_stay(run, roster, attempt)
            for stop, go in attempt.stops:
                yield from _pause_has_cause(roster, attempt, stop)
                yield from _resumption(run, roster, attempt, stop, go, newcomers)
    yield from _lacks(run)


def _overbooked(run: Run, roster: Roster) -> Iterator[Violation]:
    for resource, used in roster.used.items():
        for row in used.rows():
            event = run.events[row - 2]
            if event.kind == "take" and used.at(row) > WHOLE:
                cause = f"the shares of {resource} add up to {used.at(row):.6g}"
                yield event.breaks("overbooked", cause)


def _staffing(run: Run, roster: Roster, attempt: Attempt) -> Iterator[Violation]:
    """Between any two changes, a step that works has just its needs, and else at most its tools."""
    taken, holds = attempt.taken, roster.holds[attempt]
    setup, work, (begin, end) = Spans(attempt.setup), Spans(attempt.work), attempt.span(run.now)
    spans = (*map(roster.span, holds), *attempt.setup, *attempt.work)
    for start, stop in pairwise(sorted({edge for span in spans for edge in span})):
        first, last = roster.last_row(start), roster.last_row(stop - 1)
        held = [hold for hold in holds if hold.covers(first)]
        if not (setup.within(start, stop) or work.within(start, stop)):
            for hold in held:
                if not (hold.resource.is_tool and begin <= start < end):
                    cause = f"stays with {taken.task} while it stands still, at {run.text(start)}"
                    yield hold.taken.breaks("held-in-vain", f"{hold.resource} {cause}")
            continue
        needs = run.needs(taken.task, taken.place, setting_up=bool(setup.within(start, stop)))
        if not _are_met(needs, held):
            wanted = ", ".join(f'"{need.name}"' for need in needs) or "nothing"
            given = ", ".join(str(hold.resource) for hold in held) or "nothing"
            cause = f"at {run.text(start)} {taken.task} needs {wanted}, and has {given}"
            yield taken.breaks("needs", cause)
        for hold in held:
            away = roster.away[hold.resource]
            ticks = (start, *(run.events[row - 2].time for row in away.rows(first, last)))
            if (tick := next((t for t in ticks if away.at(roster.last_row(t))), None)) is not None:
                cause = f"works on {taken.task} at {run.text(tick)}, while off shift or absent"
                yield hold.taken.breaks("absent", f"{hold.resource} {cause}")


def _are_met(needs: Needs, held: list[Hold]) -> bool:
    choices = [
        [
            hold.resource
            for hold in held
            if hold.resource in need.candidates and hold.share == need.share
        ]
        for need in needs
    ]
    return len(held) == len(needs) and can_pair(choices)


def _tools_stay(run: Run, roster: Roster, attempt: Attempt) -> Iterator[Violation]:
    """A step takes its tools with its first people. Only its end, or its setup's, frees one."""
    taken, holds = attempt.taken, roster.holds[attempt]
    tools = [hold for hold in holds if hold.resource.is_tool]
    set_up = attempt.set_up.time if attempt.set_up else None
    needed = sum(need.is_tool for need in run.needs(taken.task, taken.place, setting_up=False))
    staying = [hold for hold in tools if roster.span(hold)[1] >= attempt.span(run.now)[1]]
    for hold in tools:
        since, until = roster.span(hold)
        if since != holds[0].taken.time:
            yield hold.taken.breaks(
                "tool", f"{taken.task} takes {hold.resource} after it has begun"
            )
        elif hold not in staying and (until != set_up or len(staying) < needed):
            cause = f"{hold.resource} leaves {taken.task} before it ends"
            yield (hold.freed or taken).breaks("tool", cause)


def _pause_has_cause(roster: Roster, attempt: Attempt, stop: Event) -> Iterator[Violation]:
    held = (hold.resource for hold in roster.holds[attempt] if hold.covers(stop.row))
    if (
        stop.kind == "pause"
        and not roster.stopped[stop.place].at(stop.row)
        and not any(roster.away[resource].at(stop.row) for resource in held)
    ):
        cause = f"{stop.task} pauses, but {stop.place} is open and nobody has left"
        yield stop.breaks("unbroken", cause)


def _resumption(
    run: Run, roster: Roster, attempt: Attempt, stop: Event, go: Event | None, newcomers: list[int]
) -> Iterator[Violation]:
    """Paused work goes on as soon as it can, and before new work takes anything."""
    task, place, end = stop.task, stop.place, go.time if go else run.now
    needs = run.needs(task, place, attempt.is_setting_up(stop.row))
    for span in without([(stop.time, end)], run.stopped[place]):
        kept = roster.tools(attempt, roster.last_row(span[0]))
        if (tick := roster.first_staffable(needs, span, kept)) is not None:
            cause = f"{task} stands still at {run.text(tick)}, although its needs could be met"
            yield stop.breaks("unbroken", cause)
            break
    last = roster.last_row(end - 1)
    for row in newcomers[bisect_left(newcomers, stop.row) : bisect_right(newcomers, last)]:
        kept = roster.tools(attempt, row)
        if not roster.stopped[place].at(row) and roster.can_meet(needs, row - 1, kept):
            cause = f"new work goes first, although {task} is paused and could go on"
            yield run.events[row - 2].breaks("paused-first", cause)
            return


def _lacks(run: Run) -> Iterator[Violation]:
    """A machine lacks only what a resource answers to, and only while it does no work."""
    lacking: dict[Place, Event] = {}
    for event in run.events if run.events_of["lack"] or run.events_of["supplied"] else ():
        if event.kind == "lack":
            lacking[event.place] = event
            if not run.inputs.staff.holders(event.detail, event.factory):
                yield event.breaks("name", f'no resource answers to "{event.detail}"')
        elif event.kind == "supplied" and not lacking.pop(event.place, None):
            yield event.breaks("events", f"{event.place} has lacked nothing")
        elif (
            event.kind in ("setup", "start", "resume")
            and not run.is_instant(event.task, event.place)
            and (lack := lacking.pop(event.place, None))
        ):
            yield event.breaks("events", f'{event.place} works, but lacks "{lack.detail}"')
