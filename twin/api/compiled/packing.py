"""Puts a shop, at its start or under way, into the compiled floor's arrays."""

from collections.abc import Hashable
from itertools import chain

import numpy as np

from scenarios.clock import NEVER
from scenarios.random.keyed import offsets
from scenarios.world.types import ALWAYS_OPEN, World
from solvers.core.calendar import Hours, next_edge
from solvers.core.changeover import tabulate
from solvers.core.problem import Indices, Ints
from solvers.rules.compiled import data
from solvers.rules.compiled.data import NONE, Model, Records, State
from solvers.rules.compiled.interpreter import BLOCK
from twin.analysis.tally import Tally, column
from twin.api.compiled.limits import NotCompiledError
from twin.api.compiled.routes import Routes, Works, pack_routes
from twin.control.controller import MAKE_READY
from twin.control.memory import Memory
from twin.floor import jobs as floor_jobs
from twin.floor.failures import wears
from twin.floor.log import Kind
from twin.floor.state import Shop

_CHANGES = {"due": data.NEW_DUE, "shift": data.SHIFT_DUE, "cancel": data.CANCEL}


def pack(shop: Shop, memory: Memory, tally: Tally) -> tuple[Model, State]:
    """With no random failures drawn, and no horizon. The state's tallies begin at 0."""
    world, scale, works = shop.world, float(shop.scenario.clock.ticks_per_unit), Works()
    coming = np.array([*chain(*shop.coming.values())], np.int64)
    routes = pack_routes(world, [*shop.live, *coming.tolist()], works, scale)
    _check_size(shop, tally, routes)
    jobs, machines = _jobs(shop, tally, routes, coming), _machines(shop, routes, works)
    machines["changeovers"], settings, changeovers = _changeovers(world, works)
    agenda = [event for machine in shop.machines for event in reversed(machine.agenda)]
    model = Model(
        *routes,
        arrivals=coming[np.argsort(tally.arrival[coming], kind="stable")],
        changes=np.array(
            [(at, _CHANGES[kind], job, value) for at, kind, job, value in reversed(shop.changes)],
            data.CHANGE,
        ),
        agenda=np.array([(e.at, e.value, e.kind == "repair") for e in agenda], data.LISTED),
        failures=np.empty(0, data.FAILURE),
        settings=settings,
        changeovers=changeovers,
        hours=Hours(shop.hours.week, *(np.array(each, np.int64) for each in shop.hours[1:])),
        scale=scale,
        restart=shop.restart,
        horizon=NEVER,
    )
    timers = [(2 * tick, job) for tick, job in shop.waits]
    timers += [(2 * tick + 1, job) for tick, job in shop.releases]
    concerned, room = _concerned(shop, memory, machines), len(jobs) + 1
    held = sorted(memory.waiting)
    jobs["held"][held] = True
    running = machines["since"] != NONE
    state = State(
        totals=np.zeros(1, data.TOTALS),
        jobs=jobs,
        machines=machines,
        ends=np.where(running, machines["since"] + machines["left"], NEVER),
        open_steps=np.array(shop.open_steps, np.int64),
        queues=_queues(shop, routes, machines),
        timers=_padded(sorted(timers), (room, 2)),
        concerned=_padded(concerned, room).astype(np.uint32),
        to_check=np.zeros(len(machines), np.uint32),
        held=_padded(held, room),
        values=np.zeros(max(room, len(machines), len(world.factories)) + BLOCK),
    )
    totals = state.totals[0]
    totals["now"] = totals["next_upset"] = shop.now
    totals["timers"], totals["concerned"], totals["held"] = len(timers), len(concerned), len(held)
    totals["live"], totals["open"] = (
        len(shop.live),
        (tally.counts & (jobs["stage"] != data.LEFT)).sum(),
    )
    totals["to_check"], state.to_check[:] = len(machines), range(len(machines))
    totals["unsettled"] = totals["any_broke"] = totals["repaired"] = True
    return model, state


def _check_size(shop: Shop, tally: Tally, routes: Routes) -> None:
    """The views divide exact integers, and the kernel floats. They agree up to `LATEST`."""
    dues = np.concatenate((tally.due, [change.value for change in shop.changes]))
    sizes = (
        abs(dues[dues < NEVER]).max(initial=0) * 2,
        abs(tally.arrival).max(initial=0),
        column(shop.world.jobs, "release").max(initial=0),
        routes.modes["duration"].sum(dtype=float) + routes.operations["wait"].sum(dtype=float),
        max((max(spec.setups.values(), default=0) for spec in shop.world.machines), default=0),
    )
    if max(sizes) >= data.LATEST:
        raise NotCompiledError("times of this size")


def _jobs(shop: Shop, tally: Tally, routes: Routes, coming: Ints) -> Records:
    jobs = np.zeros(len(shop.world.jobs), data.JOB)
    jobs["stage"], jobs["extra"], jobs["weight"] = data.LEFT, ~tally.counts, tally.weight
    jobs["stage"][coming] = data.COMING
    jobs["arrival"], jobs["due"] = tally.arrival, tally.due
    jobs["release"] = jobs["ready"] = column(shop.world.jobs, "release")
    jobs["completion"], jobs["cancelled"] = tally.completion, tally.cancellation
    jobs["queued"] = jobs["factory"] = jobs["machine"] = NONE
    for index, state in shop.live.items():
        job = jobs[index]
        job["stage"] = data.LIVE
        for field in "due", "ready", "queued", "factory", "machine", "started", "waiting":
            job[field] = getattr(state, field)
        if state.factory != NONE:
            job["op"] = routes.routes[index, state.factory] + state.step
        for machines in state.booked.values():
            job["mode"], job["shares"] = _mode(shop, routes, index, machines[0]), len(machines)
    return jobs


def _machines(shop: Shop, routes: Routes, works: Works) -> Records:
    machines, now = np.zeros(len(shop.machines), data.MACHINE), shop.now
    groups: dict[str | None, int] = {None: NONE}
    for index, (spec, state) in enumerate(zip(shop.world.machines, shop.machines, strict=True)):
        machine = machines[index]
        for field in "factory", "calendar", "shifts", "maintenance":
            machine[field] = getattr(spec, field)
        for field in _AS_ON_THE_FLOOR:
            machine[field] = getattr(state, field)
        machine["group"] = groups.setdefault(spec.group or None, len(groups))
        machine["work"] = NONE if state.product is None else works[state.product, state.family]
        machine["length"], machine["agenda_end"] = len(state.queue), len(state.agenda)
        machine["down"], machine["wears"] = state.down_since != NONE, wears(shop, index)
        machine["closed"] = state.off_shift or state.in_maintenance
        edges = (next_edge(shop.hours, c, now) for c in (spec.shifts, spec.maintenance))
        never_closes = spec.calendar == ALWAYS_OPEN
        machine["next_edge"] = NEVER if never_closes else now if shop.unsettled else min(edges)
        if state.job != NONE:
            machine["mode"] = _mode(shop, routes, state.job, index)
            planned = shop.operation(state.job).modes[index].run
            actual = 0 if state.setting_up else floor_jobs.actual_work(shop, index)
            machine["unplanned"] = planned - actual
        if state.since != NONE:  # the past has its share of this segment already
            machine["busy"] = state.since - now
            machine["counted"] = 0 if shop.world.jobs[state.job].extra else state.since - now
            if machine["wears"] and state.next_failure == NEVER:
                machine["next_failure"] = min(NEVER, now + state.work_to_failure)
    machines["stopped_since"], machines["agenda"] = now, offsets(machines["agenda_end"])
    machines["agenda_end"] += machines["agenda"]
    return machines


_AS_ON_THE_FLOOR = (
    *("job", "since", "left", "setting_up", "booked", "queued", "usable"),
    *("listed_until", "random_until", "next_failure", "work_to_failure"),
)


def _mode(shop: Shop, routes: Routes, job: int, machine: int) -> int:
    """That of a job's current step on this machine."""
    state = shop.live[job]
    operation = routes.operations[routes.routes[job, state.factory] + state.step]
    return int(operation["first_mode"]) + list(shop.operation(job).modes).index(machine)


def _queues(shop: Shop, routes: Routes, machines: Records) -> Indices:
    """Also gives each machine its `first_place`."""
    modes = np.bincount(routes.modes["machine"], minlength=len(machines))
    sizes = np.minimum(modes, len(shop.world.jobs))
    machines["first_place"] = offsets(sizes)
    queues = np.zeros((sizes.sum() + len(machines), 2), np.uint32)
    for index, state in enumerate(shop.machines):
        for place, job in enumerate(state.queue, int(machines["first_place"][index])):
            queues[place] = job, _mode(shop, routes, job, index)
    return queues


def _changeovers(world: World, works: Works) -> tuple[list[int], Ints, Ints]:
    """Each machine's table, and `Model.settings` and `Model.changeovers`."""
    numbers: dict[Hashable, int] = {frozenset(): NONE}
    tables, settings, cells = [], list[Ints](), list[int]()
    for spec in world.machines:
        if (key := frozenset(spec.setups.items())) not in numbers:
            numbers[key] = len(settings)
            rows, columns, own = tabulate(spec.setups, list(works))
            settings.append(np.array([rows, columns], np.int64).T + np.array([len(cells), 0]))
            cells += own
        tables.append(numbers[key])
    shape = len(settings), len(works), 2
    return tables, np.array(settings, np.int64).reshape(shape), np.array(cells, np.int64)


def _concerned(shop: Shop, memory: Memory, machines: Records) -> list[int]:
    """The jobs that the controller has yet to look at. Also marks the machines that `broke`."""
    concerned = set(shop.live if memory.forced else ())
    for _, kind, job, _, machine, _ in shop.log[memory.seen :]:
        if kind in MAKE_READY:
            concerned.add(job)
        elif kind is Kind.BREAKDOWN:
            machines["broke"][machine] = True
    return sorted(concerned)


def _padded(rows: list[int] | list[tuple[int, int]], shape: int | tuple[int, int]) -> Ints:
    array = np.zeros(shape, np.int64)
    if rows:
        array[: len(rows)] = rows
    return array
