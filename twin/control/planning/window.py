"""Makes a static window of the shop as it stands (section 4.3)."""

from collections.abc import Mapping, Sequence, Set
from statistics import fmean

from scenarios.clock import MICROSECONDS, NEVER
from scenarios.world.types import Operation
from solvers.core.calendar import span
from solvers.protocols import Scope
from solvers.window import OUTSIDE, Job, Machine, Option, Step, Wait, Window
from solvers.window_data import InHand
from twin.control.controller import Run
from twin.control.drift import expected_left
from twin.control.planning.resources import WindowResources
from twin.floor.jobs import available_steps
from twin.floor.log import NONE
from twin.floor.losses import losses
from twin.floor.state import Shop


def excluded(shop: Shop, scope: Scope) -> Set[int]:
    """The machines that a window does not offer."""
    lost = losses(shop).machines
    return shop.down | lost if scope == "available" else lost


def plannable(shop: Shop, out: Set[int]) -> dict[int, tuple[list[int], int]]:
    """`available_steps` for each job that has any, and whose parts can all be planned in full."""
    found = {job: available_steps(shop, job, out) for job in sorted(shop.live)}
    if shop.awaited:
        short = [
            part
            for part in shop.awaited
            if (state := shop.live.get(part)) is None
            or state.machine in out
            or state.first_open + found[part][1] < len(shop.world.jobs[part].steps)
        ]
        for part in short:
            short += [job for job in shop.awaited.get(part, ()) if found.pop(job, None)]
    return {job: each for job, each in found.items() if each[1]}


def window_of(run: Run, scope: Scope, expect_overruns: bool = False) -> Window:
    shop, clock = run.shop, run.scenario.clock
    out = excluded(shop, scope)
    variability = run.scenario.variability if expect_overruns else 0.0
    free = [_free(run, index, variability) for index in range(len(shop.machines))]
    counts = plannable(shop, out)
    crews = WindowResources(run, out, free, counts.keys())
    machines = [
        _machine(run, index, tick, crews.in_hand(index, expected_back(run, index), variability))
        for index, tick in enumerate(free)
    ]
    pins = {pin[:2]: rank for rank, pin in enumerate(shop.pins)}
    outside = [Machine(OUTSIDE, name, clock.time(shop.now)) for name in shop.world.factories]
    jobs = []
    for index, (factories, count) in counts.items():
        order, state = shop.world.jobs[index], shop.live[index]
        steps = []
        for step in range(state.first_open, state.first_open + count):
            operations = {factory: order.routes[factory][step] for factory in factories}
            open_step = _step(run, order.steps[step], operations, machines, outside, out)
            if shop.resources:
                open_step = crews.with_needs(open_step, operations)
            if (index, step) in pins:
                open_step = open_step._replace(pin=pins[index, step])
            steps.append(open_step)
        earliest, parts = _next_ready(shop, index, free), shop.missing_parts(index)
        if parts:
            ends = (_next_ready(shop, part, free) for part in parts if part not in counts)
            earliest = max(shop.now, order.release, *ends)
        jobs.append(
            Job(
                name=order.name,
                steps=tuple(steps),
                factories=tuple(shop.world.factories[factory] for factory in factories),
                earliest_start=clock.time(earliest),
                due=clock.time(_due(shop, index, state.first_open + count)),
                weight=order.weight,
                arrival=clock.time(order.arrival),
                product=order.product,
                started=state.started,
                interrupted=state.machine in shop.down,
                after=tuple(shop.world.jobs[part].name for part in parts if part in counts),
            )
        )

    # A step of no duration may name a broken machine, which it does not need.
    named = {
        o.machine for job in jobs for step in job.steps for o in step.options if not o.duration
    }
    return Window(
        now=clock.time(shop.now),
        jobs=tuple(jobs),
        machines=(
            *(m for index, m in enumerate(machines) if index not in out or m in named),
            *(m for m in outside if m in named),
        ),
        previous=run.memory.plan,
        preferences=run.memory.preferences,
        arrival_rate=run.arrival_rate,
        shift_scale=clock.ticks_per_unit / MICROSECONDS["hours"] if clock.unit else 1.0,
        ticks_per_unit=clock.ticks_per_unit,
        hours=run.hours,
        variability=run.scenario.variability,
        restart=shop.restart,
        resources=tuple(crews.resources.values()),
    )


def _next_ready(shop: Shop, job: int, free: Sequence[int]) -> int:
    """When a job is expected to be done with the step or the wait that it is in."""
    state = shop.live[job]
    if state.machine == NONE:
        return max(shop.now, state.ready)
    _, wait, calendar, *_ = shop.operation(job)
    return span(shop.hours, calendar, free[state.machine], wait)[1]


def _step(
    run: Run,
    number: int,
    operations: Mapping[int, Operation],
    machines: Sequence[Machine],
    outside: Sequence[Machine],
    out: Set[int],
) -> Step:
    """A window's step, from its operation in each factory."""
    scale = run.scenario.clock.ticks_per_unit
    options, waits, families = [], {}, {}
    for factory, operation in operations.items():
        if operation.needs_machine:
            modes = operation.modes.items()
            options += [
                Option(machines[m], mode.duration / scale) for m, mode in modes if m not in out
            ]
        else:
            machine = machines[operation.fastest()] if operation.modes else outside[factory]
            options.append(Option(machine, 0.0))
        name = run.shop.world.factories[factory]
        if operation.wait:
            waits[name] = Wait(operation.wait / scale, operation.wait_calendar)
        if operation.family:
            families[name] = operation.family
    return Step(number, tuple(options), waits, families)


def expected_back(run: Run, machine: int) -> int:
    """When a machine is expected to be repaired, or now if it works.

    That is after its MTTR. Without one, it is expected to stay down as long again as it has been,
    and at least a period.
    """
    shop, since = run.shop, run.shop.machines[machine].down_since
    if since == NONE:
        return shop.now
    period = run.scenario.clock.ticks(run.scenario.control.period)
    return shop.now + (shop.world.machines[machine].mttr or max(period, shop.now - since))


def _free(run: Run, machine: int, variability: float) -> int:
    """When a machine is expected to be free."""
    shop, back = run.shop, expected_back(run, machine)
    left = expected_left(shop, machine, variability)
    return span(shop.hours, shop.world.machines[machine].calendar, back, left)[1]


def _machine(run: Run, index: int, free: int, in_hand: InHand | None) -> Machine:
    shop, time = run.shop, run.scenario.clock.time
    spec, state = shop.world.machines[index], shop.machines[index]
    return Machine(
        name=spec.name,
        factory=shop.world.factories[spec.factory],
        free=time(free),
        down=index in shop.down,
        was_down=index in run.memory.was_down,
        mtbf=None if spec.mtbf is None else time(spec.mtbf),
        mttr=None if spec.mttr is None else time(spec.mttr),
        product=state.product if state.job == NONE else shop.world.jobs[state.job].product,
        setups={pair: time(ticks) for pair, ticks in spec.setups.items()},
        timetable=spec.calendar,
        family=state.family if state.job == NONE else shop.operation(state.job).family,
        group=spec.group,
        in_hand=in_hand,
    )


def _due(shop: Shop, job: int, upto: int) -> int:
    """The due date of the steps before `upto`, by their share of the job's mean time (Eq. 6)."""
    order, due = shop.world.jobs[job], shop.live[job].due
    if upto == len(order.steps) or due == NEVER:
        return due
    means = [
        fmean(route[step].mean_duration + route[step].wait for route in order.routes.values())
        for step in range(len(order.steps))
    ]
    return order.arrival + round((due - order.arrival) * sum(means[:upto]) / sum(means))
