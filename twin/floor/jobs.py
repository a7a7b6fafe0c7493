"""What can happen to a job, from its arrival to its leaving."""

from collections.abc import Iterable, Set
from heapq import heapify, heappush

from scenarios.clock import NEVER
from scenarios.world.types import Operation
from solvers.core.calendar import span
from twin.floor import resources
from twin.floor.log import ARRIVAL, ASSIGN, COMPLETE, FINISH, NONE, QUEUE, START, Kind
from twin.floor.losses import Losses, losses
from twin.floor.state import JobState, Shop


def admit(shop: Shop, job: int) -> None:
    order = shop.world.jobs[job]
    ready = NEVER if order.after and shop.missing_parts(job) else order.release
    shop.live[job] = JobState(shop.early_dues.pop(job, order.due), ready)
    shop.record(ARRIVAL, job)
    if order.release > shop.now:
        heappush(shop.releases, (order.release, job))
    elif ready < NEVER:
        release(shop, job)


def await_parts(shop: Shop, job: int, parts: Iterable[int]) -> None:
    """Have a job that has not arrived come after these parts, none of which has left."""
    for part in parts:
        shop.awaited[part] = (*shop.awaited.get(part, ()), job)


def deliver(shop: Shop, part: int) -> None:
    """A job has left, complete or cancelled. Release the jobs that wait for nothing else."""
    for job in shop.awaited.pop(part, ()):
        if job in shop.live and shop.live[job].ready == NEVER and not shop.missing_parts(job):
            date = shop.world.jobs[job].release
            shop.live[job].ready = max(date, shop.now)
            if (date, job) not in shop.releases:
                shop.record(Kind.RELEASE, job)
                release(shop, job)


def release(shop: Shop, job: int) -> None:
    """Let a job begin. If it needs no machine at first, it is sent to any obvious factory."""
    routes = shop.world.jobs[job].routes
    if shop.live[job].factory == NONE:
        for factory, route in routes.items():
            if route[0].needs_machine:
                continue
            if len(routes) == 1 or not any(op.needs_machine or op.wait for op in route):
                send(shop, job, factory)
                return
    else:
        reach_step(shop, job)


def send(shop: Shop, job: int, factory: int) -> None:
    """Move an unstarted job to a factory, or to `NONE`."""
    state = shop.live[job]
    if factory == state.factory:
        return
    _move(shop, job, factory)
    shop.record(ASSIGN, job, value=factory)
    if state.ready <= shop.now:
        reach_step(shop, job)


def reach_step(shop: Shop, job: int) -> None:
    """The job has come to its next step, and passes those that need no machine, up to a wait."""
    state = shop.live[job]
    if state.factory == NONE:
        return
    route = shop.world.jobs[job].routes[state.factory]
    while not state.waiting:
        if state.step == len(route):
            del shop.live[job]
            shop.record(COMPLETE, job)
            if shop.awaited:
                deliver(shop, job)
            return
        if (operation := route[state.step]).needs_machine:
            if state.step in state.booked:
                shop.machines_to_check.update(state.booked[state.step])
            return
        state.started = True
        unbook(shop, job, state.step)
        if operation.modes:
            shop.record(START, job, state.step, machine := operation.fastest())
            shop.record(FINISH, job, state.step, machine)
        end_work(shop, job, operation)


def end_work(shop: Shop, job: int, operation: Operation, until: int | None = None) -> None:
    """Begin the wait after a job's current step, if there is one, or else go to its next step.

    `until` is when that wait ends, if it is known from outside.
    """
    state = shop.live[job]
    state.machine, state.outlasted = NONE, 0.0
    if until is None:
        if operation.modes and not operation.wait:
            _next_step(shop, state)
            return
        until = span(shop.hours, operation.wait_calendar, shop.now, operation.wait)[1]
    shop.record(Kind.WAIT, job, state.step, value=until)
    if until > shop.now:
        state.waiting, state.ready = True, until
        heappush(shop.waits, (until, job))
    else:
        end_wait(shop, job)


def end_wait(shop: Shop, job: int) -> None:
    state = shop.live[job]
    shop.record(Kind.WAITED, job, state.step)
    state.waiting = False
    _next_step(shop, state)


def _next_step(shop: Shop, state: JobState) -> None:
    shop.open_steps[state.factory] -= 1
    state.step, state.ready = state.step + 1, shop.now


def book(shop: Shop, job: int, step: int, machines: tuple[int, ...], factory: int) -> None:
    """Choose the machine for a step, or several of which the first to fall free takes it."""
    shop.live[job].booked[step] = machines
    modes = shop.world.jobs[job].routes[factory][step].modes
    for machine in machines:
        shop.machines[machine].booked += modes[machine].duration // len(machines)


def enqueue(shop: Shop, job: int) -> None:
    """Put a job's current step in the queue of each machine that it is booked on."""
    state = shop.live[job]
    machines = state.booked[state.step]
    modes = shop.world.jobs[job].routes[state.factory][state.step].modes
    state.queued = shop.now
    for machine in machines:
        holder = shop.machines[machine]
        holder.queue[job] = None
        holder.queued += modes[machine].duration
        if holder.job == NONE:
            shop.machines_to_check.add(machine)
    machine, value = (machines[0], NONE) if len(machines) == 1 else (NONE, machines[0])
    shop.log.append((shop.now, QUEUE, job, state.step, machine, value))


def unbook(shop: Shop, job: int, step: int) -> None:
    """Take a step's booking back, if it has one, and its place in any queue."""
    state, world = shop.live[job], shop.world
    machines = state.booked.pop(step, ())
    is_queued = step == state.step and state.queued != NONE
    for machine in machines:
        route = world.jobs[job].routes[world.machines[machine].factory]
        holder, duration = shop.machines[machine], route[step].modes[machine].duration
        holder.booked -= duration // len(machines)
        if is_queued:
            del holder.queue[job]
            holder.queued -= duration
    if is_queued:
        state.queued = NONE


def withdraw(shop: Shop, job: int) -> None:
    """Take a job's open steps out of every queue and planned sequence."""
    for step, machines in list(shop.live[job].booked.items()):
        unbook(shop, job, step)
        for machine in machines:
            sequence = shop.machines[machine].sequence
            sequence[:] = [turn for turn in sequence if turn.job != job]
            shop.machines_to_check.add(machine)


def load(shop: Shop, job: int, machine: int) -> None:
    """Put a job on a free machine. From here on it cannot change factory."""
    state, holder, order = shop.live[job], shop.machines[machine], shop.world.jobs[job]
    operation = order.routes[state.factory][state.step]
    unbook(shop, job, state.step)
    state.machine, state.started = machine, True
    mode = operation.modes[machine]
    setup, run = mode.setup, mode.duration - mode.setup
    if order.noise:
        run = order.actual(state.step, run)
    if shop.world.machines[machine].setups:
        setup += shop.changeover(machine, job, operation)
    holder.job, holder.setting_up, holder.begun, holder.left = job, setup > 0, False, setup or run
    if mode.needs:
        holder.loaded, holder.short_handed = len(shop.log), True


def note_set_up(shop: Shop, machine: int, job: int) -> None:
    """The machine is now set up for this job's current step."""
    holder = shop.machines[machine]
    holder.product, holder.family = shop.world.jobs[job].product, shop.operation(job).family


def actual_work(shop: Shop, machine: int) -> int:
    """How long the whole run of the step on this machine really takes."""
    job = shop.machines[machine].job
    return shop.world.jobs[job].actual(shop.live[job].step, shop.operation(job).modes[machine].run)


def outlasted(shop: Shop, job: int) -> float:
    """The share of its planned duration that a job's step is known to exceed, lost work too."""
    state = shop.live[job]
    if state.machine == NONE or shop.machines[state.machine].setting_up:
        return state.outlasted
    worked = actual_work(shop, state.machine) - shop.machines[state.machine].left_at(shop.now)
    planned = shop.operation(job).modes[state.machine].run
    return max(state.outlasted, (worked + 1) / planned) if planned else 0.0


def begin_segment(shop: Shop, machine: int) -> None:
    """Begin or resume the setup or the run in hand."""
    holder = shop.machines[machine]
    kind = Kind.RESUME if holder.begun else Kind.SETUP if holder.setting_up else START
    holder.since, holder.begun = shop.now, True
    shop.log.append((shop.now, kind, holder.job, shop.live[holder.job].step, machine, NONE))


def end_setup(shop: Shop, machine: int) -> None:
    """Make the run the work in hand. One of no length is finished at once."""
    holder = shop.machines[machine]
    job, step = holder.job, shop.live[holder.job].step
    note_set_up(shop, machine, job)
    holder.since, holder.setting_up, holder.begun = NONE, False, False
    holder.left = actual_work(shop, machine)
    shop.record(Kind.SET_UP, job, step, machine)
    if not holder.left:
        shop.record(START, job, step, machine)
        finish_work(shop, machine)
    elif holder.holds:
        resources.end_setup(shop, machine)


def finish_work(shop: Shop, machine: int) -> None:
    """Free a machine whose run is done, and send its job on."""
    holder = shop.machines[machine]
    job, state = holder.job, shop.live[holder.job]
    order = shop.world.jobs[job]
    operation = order.routes[state.factory][state.step]
    holder.product, holder.family = order.product, operation.family
    if holder.holds:
        resources.release_all(shop, machine)
    holder.job, holder.since, holder.left = NONE, NONE, 0
    if holder.queue or holder.sequence:
        shop.machines_to_check.add(machine)
    shop.log.append((shop.now, FINISH, job, state.step, machine, NONE))
    end_work(shop, job, operation)
    reach_step(shop, job)


def stop_segment(shop: Shop, machine: int, kind: Kind) -> None:
    """Cut short whatever runs on a machine that holds a job."""
    holder = shop.machines[machine]
    if holder.since not in (NONE, shop.now) and not holder.setting_up:
        note_set_up(shop, machine, holder.job)
    holder.left, holder.since = holder.left_at(shop.now), NONE
    shop.record(kind, holder.job, shop.live[holder.job].step, machine)


def lose_step(shop: Shop, machine: int) -> None:
    """Take the job off a machine. Its step has to be assigned and done again."""
    holder = shop.machines[machine]
    stop_segment(shop, machine, Kind.LOST)
    resources.release_all(shop, machine)
    state = shop.live[holder.job]
    state.outlasted = outlasted(shop, holder.job)
    state.machine, state.ready = NONE, shop.now
    withdraw(shop, holder.job)
    holder.job, holder.setting_up, holder.left = NONE, False, 0
    shop.machines_to_check.add(machine)


def cancel(shop: Shop, job: int) -> None:
    state = shop.live[job]
    if state.machine != NONE:
        lose_step(shop, state.machine)
    if state.waiting:
        shop.waits.remove((state.ready, job))
        heapify(shop.waits)
    withdraw(shop, job)
    _move(shop, job, NONE)
    del shop.live[job]
    shop.record(Kind.CANCEL, job)
    deliver(shop, job)


def is_available(operation: Operation, down: Set[int], lost: Losses | None = None) -> bool:
    """Whether it can be done without the `down` machines, and without what is `lost`."""
    if lost and lost.resources:
        down = down | {m for m, mode in operation.modes.items() if lost.rule_out(m, mode)}
    return not operation.modes.keys() <= down or not operation.needs_machine


def available_steps(shop: Shop, job: int, down: Set[int]) -> tuple[list[int], int]:
    """The factories that a job may take, and how many of its open steps are available there.

    An unstarted job may take those in which it gets furthest without the `down` machines,
    and without the people and tools that are lost for good.
    """
    state, order = shop.live[job], shop.world.jobs[job]
    lost = losses(shop) if shop.resources and (shop.gone or shop.departed) else None
    if state.machine in down or (lost and state.machine in lost.machines):
        return [state.factory], 0
    first, furthest = state.first_open, 0
    factories: list[int] = []
    for factory in (state.factory,) if state.started else order.routes:
        route = order.routes[factory]
        step = first if down or lost else len(route)
        for operation in route[step:]:
            if (lost or operation.modes.keys() <= down) and not is_available(operation, down, lost):
                break
            step += 1
        if step > furthest:
            furthest, factories = step, []
        if step == furthest:
            factories.append(factory)
    return factories, furthest - first


def _move(shop: Shop, job: int, factory: int) -> None:
    """Set a job's factory, and move its unfinished steps to that factory's count."""
    state = shop.live[job]
    steps = len(shop.world.jobs[job].steps) - state.step
    if state.factory != NONE:
        shop.open_steps[state.factory] -= steps
    if factory != NONE:
        shop.open_steps[factory] += steps
    state.factory = factory
