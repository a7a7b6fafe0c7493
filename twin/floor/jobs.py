"""What can happen to a job, from its arrival to its leaving."""

from collections.abc import Set
from heapq import heappush

from scenarios.world import Options
from solvers.worktime import changeover
from twin.floor.log import ARRIVAL, ASSIGN, COMPLETE, FINISH, NONE, QUEUE, START, Kind
from twin.floor.state import JobState, Shop


def admit(shop: Shop, job: int) -> None:
    order = shop.world.jobs[job]
    shop.live[job] = JobState(shop.early_dues.pop(job, order.due), order.release)
    shop.record(ARRIVAL, job)
    if order.release > shop.now:
        heappush(shop.releases, (order.release, job))
    else:
        release(shop, job)


def release(shop: Shop, job: int) -> None:
    """Let a job begin. Leading steps of no duration need not wait for an obvious factory."""
    routes = shop.world.jobs[job].routes
    if shop.live[job].factory == NONE:
        for factory, route in routes.items():
            if is_instant(route[0]) and (len(routes) == 1 or all(map(is_instant, route))):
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
    """The job has come to its next step, and passes every step that takes no time."""
    state = shop.live[job]
    if state.factory == NONE:
        return
    route = shop.world.jobs[job].routes[state.factory]
    while state.step < len(route) and 0 in (options := route[state.step]).values():
        machine = min(options, key=options.__getitem__)
        state.started = True
        unbook(shop, job, state.step)
        shop.record(START, job, state.step, machine)
        finish_step(shop, job, machine)
    if state.step == len(route):
        del shop.live[job]
        shop.record(COMPLETE, job)
    elif state.step in state.booked:
        shop.stirred.add(state.booked[state.step])


def finish_step(shop: Shop, job: int, machine: int) -> None:
    state = shop.live[job]
    shop.log.append((shop.now, FINISH, job, state.step, machine, NONE))
    shop.open_steps[state.factory] -= 1
    state.step += 1
    state.ready, state.machine, state.outlasted = shop.now, NONE, 0.0


def book(shop: Shop, job: int, step: int, machine: int) -> None:
    shop.live[job].booked[step] = machine
    route = shop.world.jobs[job].routes[shop.world.machines[machine].factory]
    shop.machines[machine].booked += route[step][machine]


def enqueue(shop: Shop, job: int, machine: int) -> None:
    """Put a job's current step in the queue of the machine that it is booked on."""
    state, holder = shop.live[job], shop.machines[machine]
    state.queued = shop.now
    holder.queue[job] = None
    if holder.job == NONE:
        shop.stirred.add(machine)
    shop.log.append((shop.now, QUEUE, job, state.step, machine, NONE))


def unbook(shop: Shop, job: int, step: int) -> None:
    """Take a step's booking back, if it has one, and its place in the queue."""
    state = shop.live[job]
    machine = state.booked.pop(step, NONE)
    if machine != NONE:
        shop.machines[machine].booked -= shop.duration(job, step, machine)
        if step == state.step and state.queued != NONE:
            del shop.machines[machine].queue[job]
            state.queued = NONE


def withdraw(shop: Shop, job: int) -> None:
    """Take a job's open steps out of every queue and planned sequence."""
    for step, machine in list(shop.live[job].booked.items()):
        unbook(shop, job, step)
        sequence = shop.machines[machine].sequence
        sequence[:] = [turn for turn in sequence if turn.job != job]
        shop.stirred.add(machine)


def load(shop: Shop, job: int, machine: int) -> None:
    """Put a job on a free machine. From here on it cannot change factory."""
    state, holder = shop.live[job], shop.machines[machine]
    order, setups = shop.world.jobs[job], shop.world.machines[machine].setups
    planned = order.routes[state.factory][state.step][machine]
    if state.booked.pop(state.step, NONE) != NONE:
        holder.booked -= planned
        holder.queue.pop(job, None)
    state.machine, state.started, state.queued = machine, True, NONE
    setup = changeover(setups, holder.product, order.product) if setups else 0
    holder.job, holder.setting_up, holder.begun = job, setup > 0, False
    holder.left = setup or (order.actual(state.step, planned) if order.noise else planned)


def actual_work(shop: Shop, machine: int) -> int:
    """How long the whole of the step on this machine really takes."""
    job = shop.machines[machine].job
    step = shop.live[job].step
    return shop.world.jobs[job].actual(step, shop.duration(job, step, machine))


def outlasted(shop: Shop, job: int) -> float:
    """What the work done on a job's current step, lost work too, tells of its noise."""
    state = shop.live[job]
    if state.machine == NONE or shop.machines[state.machine].setting_up:
        return state.outlasted
    worked = actual_work(shop, state.machine) - shop.machines[state.machine].left_at(shop.now)
    return max(state.outlasted, (worked + 1) / shop.duration(job, state.step, state.machine))


def begin_segment(shop: Shop, machine: int) -> None:
    """Begin or resume the changeover or the work in hand."""
    holder = shop.machines[machine]
    kind = Kind.RESUME if holder.begun else Kind.SETUP if holder.setting_up else START
    holder.since, holder.begun = shop.now, True
    shop.log.append((shop.now, kind, holder.job, shop.live[holder.job].step, machine, NONE))


def stop_segment(shop: Shop, machine: int, kind: Kind) -> None:
    """Cut short whatever runs on a machine that holds a job."""
    holder = shop.machines[machine]
    if holder.since not in (NONE, shop.now) and not holder.setting_up:
        holder.product = shop.world.jobs[holder.job].product
    holder.left, holder.since = holder.left_at(shop.now), NONE
    shop.record(kind, holder.job, shop.live[holder.job].step, machine)


def lose_step(shop: Shop, machine: int) -> None:
    """Take the job off a machine. Its step has to be assigned and done again."""
    holder = shop.machines[machine]
    stop_segment(shop, machine, Kind.LOST)
    state = shop.live[holder.job]
    state.outlasted = outlasted(shop, holder.job)
    state.machine, state.ready = NONE, shop.now
    withdraw(shop, holder.job)
    holder.job, holder.setting_up, holder.left = NONE, False, 0
    shop.stirred.add(machine)


def cancel(shop: Shop, job: int) -> None:
    state = shop.live[job]
    if state.machine != NONE:
        lose_step(shop, state.machine)
    withdraw(shop, job)
    _move(shop, job, NONE)
    del shop.live[job]
    shop.record(Kind.CANCEL, job)


def is_instant(options: Options) -> bool:
    return 0 in options.values()


def is_available(options: Options, down: Set[int]) -> bool:
    return not options.keys() <= down or is_instant(options)


def available_steps(shop: Shop, job: int, down: Set[int]) -> tuple[list[int], int]:
    """The factories that a job may take, and how many of its open steps are available there.

    An unstarted job may take those in which it gets furthest without the `down` machines.
    """
    state, order = shop.live[job], shop.world.jobs[job]
    if state.machine in down:
        return [state.factory], 0
    first, furthest = state.first_open, 0
    factories: list[int] = []
    for factory in (state.factory,) if state.started else order.routes:
        route = order.routes[factory]
        step = first if down else len(route)
        for options in route[step:]:
            if options.keys() <= down and not is_instant(options):
                break
            step += 1
        if step > furthest:
            furthest, factories = step, []
        if step == furthest:
            factories.append(factory)
    return factories, furthest - first


def _move(shop: Shop, job: int, factory: int) -> None:
    """Its unfinished steps count against the factory that it is in."""
    state = shop.live[job]
    steps = len(shop.world.jobs[job].steps) - state.step
    if state.factory != NONE:
        shop.open_steps[state.factory] -= steps
    if factory != NONE:
        shop.open_steps[factory] += steps
    state.factory = factory
