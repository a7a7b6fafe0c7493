"""Breakdowns, repairs and shifts on the compiled floor. See `twin.floor.breakdowns`."""

from solvers.compiling import helper, inline
from solvers.core.calendar import NEVER, is_open, next_edge
from solvers.rules.compiled import jobs
from solvers.rules.compiled.data import NONE, Model, Record, State


@helper
def follow_upsets(model: Model, state: State) -> None:
    """The phases of openings and closings. No machine's own affect another's."""
    totals = state.totals[0]
    totals.next_upset, totals.down, totals.gone = NEVER, 0, 0
    for index in range(len(state.machines)):
        machine = state.machines[index]
        if _next_upset(model, machine) <= totals.now:
            _follow_failures(model, state, index)
            _follow_calendar(model, state, index)
            jobs.check(state, index)
        totals.next_upset = min(totals.next_upset, _next_upset(model, machine))
        totals.down += machine.down
        totals.gone += machine.listed_until == NEVER


@inline
def _next_upset(model: Model, machine: Record) -> int:
    listed = model.agenda[machine.agenda].at if machine.agenda < machine.agenda_end else NEVER
    repair = max(machine.listed_until, machine.random_until) if machine.down else NEVER
    return int(min(listed, repair, machine.next_failure, machine.next_edge))


@inline
def _follow_failures(model: Model, state: State, index: int) -> None:
    machine, totals = state.machines[index], state.totals[0]
    now, listed_until = totals.now, 0
    while machine.agenda < machine.agenda_end and model.agenda[machine.agenda].at <= now:
        event = model.agenda[machine.agenda]
        if not event.is_repair:
            listed_until = max(listed_until, min(NEVER, now + event.length))
        elif machine.down:
            machine.listed_until = machine.random_until = now
        machine.agenda += 1
    if machine.down and max(machine.listed_until, machine.random_until) <= now:
        machine.down, totals.repaired = False, True

    machine.listed_until = max(machine.listed_until, listed_until)
    if machine.next_failure <= now:
        failure = model.failures[machine.failure]
        machine.failure, machine.random_until = machine.failure + 1, now + failure.down
        if machine.wears:
            machine.next_failure, machine.work_to_failure = NEVER, failure.up
        else:
            machine.next_failure = machine.random_until + failure.up
    if not machine.down and max(machine.listed_until, machine.random_until) > now:
        machine.down = machine.broke = totals.any_broke = True
        if machine.job != NONE and model.restart:
            jobs.lose_step(model, state, index)


@inline
def _follow_calendar(model: Model, state: State, index: int) -> None:
    machine, now, hours = state.machines[index], state.totals[0].now, model.hours
    if machine.next_edge <= now:
        shifts, maintenance = machine.shifts, machine.maintenance
        machine.closed = not (is_open(hours, shifts, now) and is_open(hours, maintenance, now))
        machine.next_edge = min(next_edge(hours, shifts, now), next_edge(hours, maintenance, now))
    usable = not (machine.down or machine.closed)
    if machine.usable and not usable:
        machine.stopped_since = now
    elif usable and not machine.usable:
        machine.stopped += now - machine.stopped_since
    machine.usable = usable
    if not usable:
        jobs.stop_segment(model, state, index)


@helper
def is_short_of_failures(state: State, tick: int) -> bool:
    """Whether a machine fails by this tick, and that failure has not been drawn."""
    for index in range(len(state.machines)):
        machine = state.machines[index]
        if machine.next_failure <= tick and machine.failure == machine.failure_end:
            return True
    return False
