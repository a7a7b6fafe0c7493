"""Freezes the shop into a static window (section 4.3)."""

from collections.abc import Set
from statistics import fmean

from scenarios.clock import MICROSECONDS, NEVER
from scenarios.world import Options
from solvers.protocols import Scope
from solvers.window import Job, Machine, Option, Step, Window
from solvers.worktime import span
from twin.control.controller import Run
from twin.control.drift import expected_left
from twin.floor.jobs import available_steps, is_instant
from twin.floor.log import NONE
from twin.floor.state import Shop


def excluded(shop: Shop, scope: Scope) -> Set[int]:
    """The machines that a window does not offer."""
    return shop.down if scope == "available" else shop.gone


def freeze(run: Run, scope: Scope, expect_overruns: bool = False) -> Window:
    shop, clock = run.shop, run.scenario.clock
    out = excluded(shop, scope)
    variability = run.scenario.variability if expect_overruns else 0.0
    free = [_free(run, index, variability) for index in range(len(shop.machines))]
    machines = [_machine(run, index, tick) for index, tick in enumerate(free)]
    jobs = []
    for index in sorted(shop.live):
        factories, count = available_steps(shop, index, out)
        if not count:
            continue
        order, state = shop.world.jobs[index], shop.live[index]
        steps = []
        for step in range(state.first_open, state.first_open + count):
            options = [
                Option(machines[machine], ticks / clock.ticks_per_unit)
                for factory in factories
                for machine, ticks in _offered(order.routes[factory][step], out)
            ]
            steps.append(Step(order.steps[step], tuple(options)))
        earliest = max(shop.now, state.ready) if state.machine == NONE else free[state.machine]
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
            )
        )

    # A step of no duration may name a broken machine, which it does not need.
    named = {
        o.machine for job in jobs for step in job.steps for o in step.options if not o.duration
    }
    return Window(
        now=clock.time(shop.now),
        jobs=tuple(jobs),
        machines=tuple(m for index, m in enumerate(machines) if index not in out or m in named),
        previous=run.memory.plan,
        preferences=run.memory.preferences,
        arrival_rate=run.arrival_rate,
        shift_scale=clock.ticks_per_unit / MICROSECONDS["hours"] if clock.unit else 1.0,
        ticks_per_unit=clock.ticks_per_unit,
        hours=run.hours,
        variability=run.scenario.variability,
        restart=shop.restart,
    )


def _offered(options: Options, out: Set[int]) -> list[tuple[int, int]]:
    if is_instant(options):
        return [(min(options, key=options.__getitem__), 0)]
    return [option for option in options.items() if option[0] not in out]


def _free(run: Run, machine: int, variability: float) -> int:
    """When a machine is expected to be free.

    A broken one is expected back after its MTTR. Without one, it is expected to stay down as long
    again as it has been, and at least a period.
    """
    shop, state = run.shop, run.shop.machines[machine]
    back = shop.now
    if state.down_since != NONE:
        period = run.scenario.clock.ticks(run.scenario.control.period)
        back += shop.world.machines[machine].mttr or max(period, shop.now - state.down_since)
    left = expected_left(shop, machine, variability)
    return span(run.hours, run.timetables[machine], back, left)[1]


def _machine(run: Run, index: int, free: int) -> Machine:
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
        timetable=run.timetables[index],
    )


def _due(shop: Shop, job: int, upto: int) -> int:
    """The due date of the steps before `upto`, by their share of the job's mean work (Eq. 6)."""
    order, due = shop.world.jobs[job], shop.live[job].due
    if upto == len(order.steps) or due == NEVER:
        return due
    means = [
        fmean(fmean(route[step].values()) for route in order.routes.values())
        for step in range(len(order.steps))
    ]
    return order.arrival + round((due - order.arrival) * sum(means[:upto]) / sum(means))
