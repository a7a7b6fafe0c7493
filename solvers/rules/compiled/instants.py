"""The compiled floor's kernel: one instant after another, each in the floor's phases."""

from typing import Final

from solvers.compiling import helper, inline, kernel
from solvers.core import heap
from solvers.core.calendar import NEVER
from solvers.core.problem import signed
from solvers.rules.compiled import choices, data, jobs, machines
from solvers.rules.compiled.data import COMING, LIVE, NONE, Model, Rule, State

_FRUITLESS: Final = 2_000
"""With a machine down for good, the run may have stalled after so many instants with no progress.
The floor then judges it."""


@kernel
def advance(model: Model, state: State, rule: Rule, most_jobs: int, effort: int) -> int:
    """Run whole instants, and return why it has stopped. A further call goes on from there.

    It is cut off with over `most_jobs` in the shop, and pauses after `effort` units of work.
    """
    totals = state.totals[0]
    jobs.find_next_end(state)
    while effort > 0:
        orderly = _next_for_orders(model, state)
        now = totals.now if totals.unsettled else min(totals.next_end, orderly, totals.next_upset)
        if now >= data.LATEST or totals.fruitless > _FRUITLESS:
            return data.GIVEN_UP
        if now >= model.horizon:
            return data.SHORT_OF_JOBS
        if totals.next_upset <= now and machines.is_short_of_failures(state, now):
            return data.SHORT_OF_FAILURES
        totals.now, totals.unsettled = now, False
        totals.fruitless += totals.gone > 0

        while totals.next_end == now:
            jobs.complete_segment(model, state, totals.ending)
        if totals.next_upset <= now:
            machines.follow_upsets(model, state)
        if orderly <= now:
            _follow_orders(model, state)
        if totals.repaired or totals.any_broke:
            _reconsider(model, state, rule)
        for at in range(totals.concerned):
            _dispatch(model, state, rule, state.concerned[at])
        totals.concerned = 0
        effort -= len(state.ends) + _start(model, state, rule)

        if not totals.open:
            return data.FINISHED
        if totals.live > most_jobs:
            return data.CUT_OFF
    return data.PAUSED


@inline
def _next_for_orders(model: Model, state: State) -> int:
    """The next tick at which a wait ends, or a job arrives, is changed or is released."""
    totals = state.totals[0]
    tick = state.timers[0, 0] >> 1 if totals.timers else NEVER
    if totals.next_arrival < len(model.arrivals):
        tick = min(tick, state.jobs[model.arrivals[totals.next_arrival]].arrival)
    if totals.next_change < len(model.changes):
        tick = min(tick, model.changes[totals.next_change].at)
    return int(tick)


@inline
def _follow_orders(model: Model, state: State) -> None:
    """On the floor, waits end before machines open and close. Neither affects the other."""
    totals, now = state.totals[0], state.totals[0].now
    if totals.timers:
        _end_timers(model, state, 2 * now)
    while totals.next_arrival < len(model.arrivals):
        job = model.arrivals[totals.next_arrival]
        if state.jobs[job].arrival > now:
            break
        totals.next_arrival += 1
        if state.jobs[job].stage == COMING:
            jobs.admit(model, state, job)
    while totals.next_change < len(model.changes) and model.changes[totals.next_change].at <= now:
        change = model.changes[totals.next_change]
        order = state.jobs[change.job]
        totals.next_change += 1
        if order.stage == data.LEFT:
            continue
        if change.kind == data.NEW_DUE:
            order.due = change.value
        elif change.kind == data.CANCEL:
            jobs.cancel(model, state, change.job)
        elif order.stage == LIVE and order.due < NEVER:
            order.due += change.value
    if totals.timers:
        _end_timers(model, state, 2 * now + 1)


@helper
def _end_timers(model: Model, state: State, last: int) -> None:
    totals = state.totals[0]
    while totals.timers and state.timers[0, 0] <= last:
        job = state.timers[0, 1]
        heap.remove(state.timers, 0, signed(totals.timers), 0)
        totals.timers -= 1
        if state.jobs[job].stage == LIVE:
            jobs.concern(state, job)
            if state.jobs[job].waiting:
                jobs.move_on(model, state, job)
            else:
                jobs.release(model, state, job)


@helper
def _reconsider(model: Model, state: State, rule: Rule) -> None:
    """Try the held jobs again after a repair, and take work off the machines that have broken."""
    totals = state.totals[0]
    if totals.repaired:
        for at in range(totals.held):
            state.jobs[state.held[at]].held = False
            jobs.concern(state, state.held[at])
        totals.held = 0
    for index in range(len(state.machines)):
        machine, place = state.machines[index], 0
        while machine.broke and machine.down and rule.reroute and place < machine.length:
            job = state.queues[machine.first_place + place, 0]
            operation, stays = model.operations[state.jobs[job].op], False
            for mode in range(operation.first_mode, operation.end_mode):
                works = not state.machines[model.modes[mode].machine].down
                stays |= works and jobs.is_booked(model, state, state.jobs[job], mode)
            if stays:
                place += 1
            else:
                jobs.unbook(model, state, job)
                jobs.concern(state, job)
        machine.broke = False
    totals.repaired = totals.any_broke = False


@inline
def _dispatch(model: Model, state: State, rule: Rule, job: int) -> None:
    order = state.jobs[job]
    if order.stage != LIVE or order.machine != NONE or order.queued != NONE:
        return
    if not order.started and not _assign_factory(model, state, rule, job):
        _hold(state, job)
    elif order.stage == LIVE and order.ready <= state.totals[0].now:
        operation = model.operations[order.op]
        if operation.end_mode == operation.first_mode + 1 and not state.totals[0].down:
            jobs.enqueue(model, state, job, operation.first_mode, 1)
        else:
            _assign_machine(model, state, rule, job)


@inline
def _hold(state: State, job: int) -> None:
    if not state.jobs[job].held:
        state.jobs[job].held, state.held[state.totals[0].held] = True, job
        state.totals[0].held += 1


@inline
def _assign_factory(model: Model, state: State, rule: Rule, job: int) -> bool:
    order = state.jobs[job]
    if order.factory != NONE and choices.is_available(model, state, rule, order.op):
        return True
    jobs.take_back(model, state, order)
    obvious = len(state.open_steps) == 1 and not state.totals[0].down
    factory = 0 if obvious else choices.choose_factory(model, state, rule, job)
    if factory != NONE:
        jobs.send(model, state, job, factory)
    return factory != NONE


@helper
def _assign_machine(model: Model, state: State, rule: Rule, job: int) -> None:
    chosen, to_group = choices.choose_machine(model, state, rule, job)
    if chosen == NONE:
        _hold(state, job)
        return
    operation, shares = model.operations[state.jobs[job].op], 0
    group = state.machines[model.modes[chosen].machine].group
    modes = range(operation.first_mode, operation.end_mode)
    for mode in modes:
        shares += state.machines[model.modes[mode].machine].group == group
    for mode in modes:
        if mode == chosen or (
            to_group and state.machines[model.modes[mode].machine].group == group
        ):
            jobs.enqueue(model, state, job, mode, shares if to_group else 1)


@inline
def _start(model: Model, state: State, rule: Rule) -> int:
    """Each usable machine that stands still takes a job or goes on. Returns the effort spent."""
    effort = 0
    for at in range(state.totals[0].to_check):
        index = state.to_check[at]
        machine = state.machines[index]
        has_work = (machine.length > 0) | (machine.job != NONE)
        if (machine.since == NONE) & machine.usable & has_work:
            if machine.job == NONE:
                effort += machine.length * (1 + len(rule.for_steps))
                jobs.load(model, state, index, choices.choose_next(model, state, rule, machine))
            jobs.begin_segment(state, index)
    state.totals[0].to_check = 0
    return effort
