"""Making a scenario static: all orders known at time 0, and nothing unforeseen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from scenarios import limits
from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from scenarios.model.layout import Layout
from scenarios.model.scenario import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.rows.types import (
    EventRow,
    MachineRow,
    OrderRow,
    ProgressRow,
    ResourceRow,
    RoutingRow,
)
from scenarios.world.draw import draw_world
from scenarios.world.types import Job

S = TypeVar("S", bound=Scenario)
_KNOWN_AHEAD = ("maintenance", "overtime", "holiday", "absence")


def make_static(scenario: S, seed: int = 1, factories: int | None = None) -> S:
    """The scenario with every order listed at 0, and released when it would have arrived.

    Calendars, absences, setups, pins and progress stay. Failures, variability and other events go.
    `factories` is the number of copies of the shop, with its people and tools. A duration that
    `routings` gives as a distribution stays one, so that products keep their names: run with the
    same `seed`.
    """
    world = draw_world(scenario, RandomStreams(seed))
    time = scenario.clock.time
    products = {row.product for row in scenario.routings}
    routings = list(scenario.routings)
    orders = [
        order._replace(arrival=0.0, release=max(order.arrival, order.release or 0) or None)
        for order in scenario.orders
    ]
    streams, machines = scenario.all_streams, scenario.all_machines
    for job in world.jobs[len(orders) :]:
        product = job.product
        if job.stream and not streams[job.stream].mix:
            while product in products:
                product += "'"
            routings += _drawn_rows(scenario, machines, job, product)
        due = None if job.due == NEVER else time(job.due)
        orders.append(OrderRow(job.name, product, 0.0, time(job.release) or None, due, job.weight))
    generated = replace(scenario, machines=()).all_machines
    static = replace(
        scenario,
        variability=0.0,
        warmup=0,
        cooldown=False,
        shop=None,
        arrivals=None,
        streams=(),
        machines=tuple(
            row._replace(mtbf=None, mttr=None, uptime=None, repair=None, fails_when=None)
            for row in (*generated, *scenario.machines)
        ),
        routings=tuple(routings),
        orders=tuple(orders),
        events=tuple(event for event in scenario.events if event.kind in _KNOWN_AHEAD),
    )
    return static if factories is None or factories == 1 else _copied(static, factories)


def as_it_stands(scenario: S, seed: int = 1, *, random: bool = False) -> S:
    """`make_static`, with what a planner knows at time 0 and no more.

    The events of that instant stay, and a breakdown whose end is known becomes maintenance.
    Generated orders are left out, unless the scenario lists none. If it is to stay `random`, it
    keeps its failures and its variability.
    """
    layout, restart = Layout(scenario), scenario.control.interrupted == "restart"
    static = make_static(scenario, seed)
    known = [
        event._replace(kind="maintenance")
        if event.kind == "breakdown" and event.duration
        else event
        for event in scenario.events
        if event.kind not in _KNOWN_AHEAD and event.at <= 0
    ]
    down, products = broken_at_start(scenario), {row.job: row.product for row in scenario.orders}

    def after_breakdowns(row: ProgressRow) -> ProgressRow:
        if not (restart and row.machine and row.until is None):
            return row
        [(factory, machine)] = layout.places(row, layout.product(products[row.job], row.job))
        place = layout.factories[factory], layout.machines[machine or 0].machine
        return ProgressRow(row.job, row.step, place[0]) if place in down else row

    static = replace(
        static,
        events=(*static.events, *known),
        progress=tuple(map(after_breakdowns, scenario.progress)),
    )
    if random:
        machines = *replace(scenario, machines=()).all_machines, *scenario.machines
        static = replace(static, machines=machines, variability=scenario.variability)
    if listed := len(scenario.orders):
        return replace(static, orders=static.orders[:listed], routings=scenario.routings)
    return static


def broken_at_start(scenario: Scenario) -> set[tuple[str, str]]:
    """The factory and the name of each machine that `events` has down at time 0."""
    layout = Layout(scenario)
    return {
        (layout.machines[at].factory, layout.machines[at].machine)
        for event in scenario.events
        if event.kind == "breakdown" and event.at <= 0 and event.duration != 0 and event.machine
        for at in layout.find(event.machine, event.factory)
    }


def _drawn_rows(
    scenario: Scenario, machines: Sequence[MachineRow], job: Job, product: str
) -> Iterator[RoutingRow]:
    for route in job.routes.values():
        for step, operation in zip(job.steps, route, strict=True):
            for index, mode in operation.modes.items():
                machine = machines[index]
                duration = scenario.clock.time(mode.duration) * (machine.efficiency or 1.0)
                yield RoutingRow(product, step, machine.machine, duration, machine.factory)


def _copied(scenario: S, times: int) -> S:
    most, limit, what = min(
        (limit // max(1, len(rows)), limit, what)
        for what, limit, rows in (
            ("machines", limits.MACHINES, scenario.all_machines),
            ("resources", limits.RESOURCES, scenario.all_resources),
        )
    )
    if not 1 <= times <= most:
        cause = f"give 1 to {most:,}, to stay within the limit of {limit:,} {what}"
        raise InputError(Problem("factories", cause))
    layout = Layout(scenario)
    copies: dict[str | None, Sequence[str | None]] = {None: [None]}
    copies |= _copy_names(layout.factories, times).items()
    products = {order.job: order.product for order in scenario.orders}
    # Rows that found their one factory without naming it must name it now.
    events = (
        row._replace(factory=factory)
        for row in scenario.events
        if not row.resource
        for factory in (
            dict.fromkeys(
                layout.machines[at].factory for at in layout.find(row.machine, row.factory)
            )
            if row.machine
            else [row.factory]
        )
    )
    progress = (
        row._replace(factory=layout.factories[layout.places(row, product)[0][0]])
        for row in scenario.progress
        for product in [layout.product(products[row.job], row.job)]
        if row.has_begun(product.steps[0])
    )
    pins = (
        row._replace(factory=layout.factories[factory])
        for row in scenario.pins
        for factory, _ in layout.places(row, layout.product(products[row.job], row.job))
    )
    resources, personal = _copied_staff(scenario, layout, copies)
    return replace(
        scenario,
        resources=resources,
        pins=tuple(pins),
        machines=tuple(
            row._replace(factory=str(copies[row.factory][copy]))
            for copy in range(times)
            for row in scenario.machines
        ),
        routings=tuple(
            row._replace(factory=to) for row in scenario.routings for to in copies[row.factory]
        ),
        setups=tuple(
            row._replace(factory=to) for row in scenario.setups for to in copies[row.factory]
        ),
        events=(
            *(row._replace(factory=to) for row in events for to in copies[row.factory]),
            *personal,
        ),
        progress=tuple(progress),
    )


def _copied_staff(
    scenario: Scenario, layout: Layout, copies: Mapping[str | None, Sequence[str | None]]
) -> tuple[tuple[ResourceRow, ...], list[EventRow]]:
    """The resources of all the copies, and the events that name them.

    One that several factories share cannot be bound to a copy. It becomes `Ann`, `Ann (2)` and so
    on, who all answer to `Ann`.
    """
    staff, first = layout.staff, layout.factories[0]

    def copied(row: ResourceRow) -> list[ResourceRow]:
        if row.factory or len(layout.factories) == 1:
            return [row._replace(factory=to) for to in copies[row.factory or first]]
        return [
            each._replace(resource=f"{name} ({n + 1})", skills=(name, *each.skills)) if n else each
            for n in range(len(copies[first]))
            for each in (row.members() if n else [row])
            for name in [each.resource]
        ]

    events = [
        event._replace(resource=row.resource, factory=row.factory)
        for event in scenario.events
        if event.resource
        for at in staff.find(event.resource, event.factory)
        for row in copied(staff.resources[at])
    ]
    return tuple(each for row in scenario.resources for each in copied(row)), events


def _copy_names(factories: Sequence[str], times: int) -> dict[str, list[str]]:
    """F1 is copied as F2, F3 and so on, and North as North 2, North 3."""
    numbered = list(factories) == [f"F{number + 1}" for number in range(len(factories))]
    names = {}
    for first, factory in enumerate(factories, 1):
        if numbered:
            fresh = (f"F{number}" for number in count(first + len(factories), len(factories)))
        else:
            fresh = (
                name for number in count(2) if (name := f"{factory} {number}") not in factories
            )
        names[factory] = [factory, *(next(fresh) for _ in range(times - 1))]
    return names
