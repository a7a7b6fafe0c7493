"""What can happen to a job on the compiled floor. See `twin.floor.jobs`."""

import numpy as np

from solvers.compiling import helper, inline
from solvers.core import heap
from solvers.core.calendar import NEVER
from solvers.core.problem import Indices, signed
from solvers.rules.compiled import views
from solvers.rules.compiled.data import LEFT, LIVE, NONE, Model, Record, State


@inline
def _add(members: Indices, count: int, new: int) -> int:
    """Add to a set that is kept in rising order. Returns its new size."""
    place = count
    while place and members[place - 1] > new:
        place -= 1
    if place and members[place - 1] == new:
        return count
    for later in range(count, place, -1):
        members[later] = members[later - 1]
    members[place] = new
    return count + 1


@inline
def concern(state: State, job: int) -> None:
    state.totals[0].concerned = _add(state.concerned, signed(state.totals[0].concerned), job)


@inline
def check(state: State, machine: int) -> None:
    state.totals[0].to_check = _add(state.to_check, signed(state.totals[0].to_check), machine)


@inline
def set_timer(state: State, tick: int, is_release: bool, job: int) -> None:
    heap.push(state.timers, 0, signed(state.totals[0].timers), 2 * tick + is_release, job)
    state.totals[0].timers += 1


@inline
def admit(model: Model, state: State, job: int) -> None:
    state.jobs[job].stage = LIVE
    state.totals[0].live += 1
    concern(state, job)
    if state.jobs[job].release > state.totals[0].now:
        set_timer(state, state.jobs[job].release, True, job)
    elif len(state.open_steps) > 1 or not model.operations[model.routes[job, 0]].needs_machine:
        release(model, state, job)


@helper
def release(model: Model, state: State, job: int) -> None:
    if state.jobs[job].factory != NONE:
        pass_steps(model, state, job)
        return
    routes = 0
    for factory in range(len(state.open_steps)):
        routes += model.routes[job, factory] != NONE
    for factory in range(len(state.open_steps)):
        first = model.routes[job, factory]
        if first != NONE and not model.operations[first].needs_machine:
            takes_time = False
            for op in range(first, first + model.operations[first].steps_left):
                takes_time |= model.operations[op].needs_machine or model.operations[op].wait > 0
            if routes == 1 or not takes_time:
                send(model, state, job, factory)
                return


@inline
def send(model: Model, state: State, job: int, factory: int) -> None:
    """Put a job that is in no factory into one."""
    order = state.jobs[job]
    order.factory, order.op = factory, model.routes[job, factory]
    state.open_steps[factory] += model.operations[order.op].steps_left
    if order.ready <= state.totals[0].now and not model.operations[order.op].needs_machine:
        pass_steps(model, state, job)


@inline
def take_back(model: Model, state: State, job: Record) -> None:
    """Take a job out of its factory."""
    if job.factory != NONE:
        state.open_steps[job.factory] -= model.operations[job.op].steps_left
        job.factory = NONE


@helper
def pass_steps(model: Model, state: State, job: int) -> None:
    """Pass the steps that need no machine, up to a wait."""
    order = state.jobs[job]
    while order.stage == LIVE and not (order.waiting or model.operations[order.op].needs_machine):
        order.started, operation, now = True, model.operations[order.op], state.totals[0].now
        if operation.wait:
            begin_wait(model, state, job, now)
        else:
            next_step(model, state, order)


@helper
def begin_wait(model: Model, state: State, job: int, now: int) -> None:
    order = state.jobs[job]
    operation = model.operations[order.op]
    order.waiting = True
    order.ready = views.end_of(model.hours, operation.wait_calendar, now, operation.wait)
    set_timer(state, order.ready, False, job)


@inline
def next_step(model: Model, state: State, job: Record) -> None:
    totals = state.totals[0]
    state.open_steps[job.factory] -= 1
    job.waiting, job.ready = False, totals.now
    totals.fruitless *= job.extra
    if model.operations[job.op].steps_left > 1:
        job.op += 1
    else:
        job.completion = totals.now
        leave(state, job)


@inline
def leave(state: State, job: Record) -> None:
    state.totals[0].live -= job.stage == LIVE
    state.totals[0].open -= not job.extra
    job.stage = LEFT


@inline
def move_on(model: Model, state: State, job: int) -> None:
    """The job's work and wait are over, and it comes to its next step."""
    order = state.jobs[job]
    next_step(model, state, order)
    if not model.operations[order.op].needs_machine:
        pass_steps(model, state, job)


@inline
def enqueue(model: Model, state: State, job: int, mode: int, shares: int) -> None:
    """Book a job's step on one of so many machines, and put it in that one's queue."""
    order, option = state.jobs[job], model.modes[mode]
    machine = state.machines[option.machine]
    order.queued, order.mode, order.shares = state.totals[0].now, mode, shares
    place = machine.first_place + machine.length
    state.queues[place, 0], state.queues[place, 1] = job, mode
    machine.length += 1
    machine.booked += option.duration // shares if shares > 1 else option.duration
    machine.queued += option.duration
    if machine.job == NONE:
        check(state, option.machine)


@inline
def is_booked(model: Model, state: State, job: Record, mode: int) -> bool:
    """Whether a queued job is booked on this one of its step's modes."""
    group = state.machines[model.modes[job.mode].machine].group
    shared = job.shares > 1 and state.machines[model.modes[mode].machine].group == group
    return bool(mode == job.mode or shared)


@helper
def unbook(model: Model, state: State, job: int) -> None:
    """Take a job out of every queue that it is in."""
    order = state.jobs[job]
    operation = model.operations[order.op]
    for mode in range(operation.first_mode, operation.end_mode):
        if is_booked(model, state, order, mode):
            machine, place = state.machines[model.modes[mode].machine], 0
            while state.queues[machine.first_place + place, 0] != job:
                place += 1
            _dequeue(model, state, machine, place, order.shares)


@inline
def _dequeue(model: Model, state: State, machine: Record, place: int, shares: int) -> None:
    first, queues = machine.first_place, state.queues
    duration = model.modes[queues[first + place, 1]].duration
    state.jobs[queues[first + place, 0]].queued = NONE
    machine.booked -= duration // shares if shares > 1 else duration
    machine.queued -= duration
    machine.length -= 1
    for row in range(first + place, first + machine.length):
        queues[row, 0], queues[row, 1] = queues[row + 1, 0], queues[row + 1, 1]


@inline
def load(model: Model, state: State, index: int, place: int) -> None:
    """Put the job at this place in a free machine's queue on that machine."""
    machine = state.machines[index]
    job = machine.job = state.queues[machine.first_place + place, 0]
    order, machine.mode = state.jobs[job], state.queues[machine.first_place + place, 1]
    if order.shares == 1:
        _dequeue(model, state, machine, place, 1)
    else:
        unbook(model, state, job)
    order.machine, order.started = index, True
    mode, operation = model.modes[machine.mode], model.operations[order.op]
    setup = mode.setup + views.changeover(model, machine, operation.work)
    if setup:
        machine.setting_up, machine.left = True, setup
        machine.unplanned = mode.duration - mode.setup
    else:
        _take_up_run(machine, operation, mode)


@inline
def _take_up_run(machine: Record, operation: Record, mode: Record) -> None:
    planned = actual = mode.duration - mode.setup
    if operation.noise >= 0 and planned:
        actual = max(1, int(np.rint(min(planned * operation.noise, NEVER / 2))))
    machine.setting_up, machine.left, machine.unplanned = False, actual, planned - actual


@inline
def begin_segment(state: State, index: int) -> None:
    machine, totals = state.machines[index], state.totals[0]
    machine.since, state.ends[index] = totals.now, totals.now + machine.left
    sooner = state.ends[index] < totals.next_end
    totals.next_end = min(totals.next_end, state.ends[index])
    totals.ending = index if sooner else totals.ending
    if machine.wears and machine.next_failure == NEVER:
        machine.next_failure = min(NEVER, totals.now + machine.work_to_failure)
        totals.next_upset = min(totals.next_upset, machine.next_failure)


@inline
def find_next_end(state: State) -> None:
    soonest, ending = NEVER, 0
    for index in range(len(state.ends)):
        ending = index if state.ends[index] < soonest else ending
        soonest = min(soonest, state.ends[index])
    state.totals[0].next_end, state.totals[0].ending = soonest, ending


@inline
def _end_segment(state: State, index: int) -> None:
    machine, now = state.machines[index], state.totals[0].now
    worked = now - machine.since
    machine.busy += worked
    machine.counted += 0 if state.jobs[machine.job].extra else worked
    machine.left, machine.since, state.ends[index] = machine.left - worked, NONE, NEVER
    find_next_end(state)
    check(state, index)
    if machine.wears and now < machine.next_failure < NEVER:
        machine.work_to_failure, machine.next_failure = machine.next_failure - now, NEVER


@inline
def complete_segment(model: Model, state: State, index: int) -> None:
    """End a setup or finish a run."""
    machine, job = state.machines[index], state.machines[index].job
    operation = model.operations[state.jobs[job].op]
    _end_segment(state, index)
    machine.work = operation.work
    if machine.setting_up:
        _take_up_run(machine, operation, model.modes[machine.mode])
        if machine.left:
            return
    machine.job, machine.unplanned, state.jobs[job].machine = NONE, 0, NONE
    concern(state, job)
    if operation.wait:
        begin_wait(model, state, job, state.totals[0].now)
    else:
        move_on(model, state, job)


@helper
def stop_segment(model: Model, state: State, index: int) -> None:
    machine = state.machines[index]
    if machine.since != NONE:
        if machine.since != state.totals[0].now and not machine.setting_up:
            machine.work = model.operations[state.jobs[machine.job].op].work
        _end_segment(state, index)


@inline
def lose_step(model: Model, state: State, index: int) -> None:
    stop_segment(model, state, index)
    machine = state.machines[index]
    state.jobs[machine.job].machine, state.jobs[machine.job].ready = NONE, state.totals[0].now
    concern(state, machine.job)
    check(state, index)
    machine.job, machine.setting_up, machine.left, machine.unplanned = NONE, False, 0, 0


@inline
def cancel(model: Model, state: State, job: int) -> None:
    order = state.jobs[job]
    if order.machine != NONE:
        lose_step(model, state, order.machine)
    if order.queued != NONE:
        unbook(model, state, job)
    take_back(model, state, order)
    order.cancelled = state.totals[0].now
    leave(state, order)
