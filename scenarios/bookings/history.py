"""What the bookings say of each step: where and when it ran, and for how long."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from scenarios.bookings.open_time import open_time
from scenarios.bookings.positions import Bookings, booked_pieces, finished_at, good_pieces
from scenarios.model.layout import Layout, RouteStep
from scenarios.model.scenario import Scenario
from scenarios.model.shifts import merged
from scenarios.rows.types import BookingRow, OrderRow
from scenarios.world.calendars import Calendars


class ActualStep(NamedTuple):
    """Times are in the scenario's unit, and so negative."""

    job: str
    step: int
    machine: str | None
    """As it was booked last."""
    places: frozenset[tuple[str, str]]
    """Each factory and machine that this name can mean."""
    start: float
    end: float | None
    """None if the step is not finished, or the bookings do not say when."""
    product: str | None = None
    worked: float | None = None
    """The machines' open time in its bookings. Only for a step that is booked whole."""
    standard: float | None = None
    """The mean setup and run that the routing gives it on those machines."""
    centre: str | None = None
    """The group of the machine that it began on, or else that machine."""


def actual_steps(scenario: Scenario) -> Iterator[ActualStep]:
    """Each step that has bookings, whether or not its job is still in the scenario."""
    if not (past := scenario.as_read):
        return
    layout, orders = Layout(past), {order.job: order for order in past.orders}
    calendars, clock = Calendars(past, layout), scenario.clock
    steps: dict[tuple[str, int], dict[int, BookingRow]] = defaultdict(dict)
    for index, row in enumerate(scenario.bookings):
        steps[row[:2]][index] = row
    left = {order.job for order in scenario.orders}
    reached = {row.job: row.step for row in scenario.progress}

    def worked_on(machine: int, rows: list[BookingRow]) -> float:
        calendar = calendars.get(calendars.of_machine[machine][0])
        spans = merged((clock.ticks(row.start), clock.ticks(row.end or 0.0)) for row in rows)
        # Work that lies wholly outside the shifts was overtime that nobody entered.
        return clock.time(sum(open_time(calendar, a, b) or b - a for a, b in spans))

    for (job, number), bookings in steps.items():
        rows = list(bookings.values())
        named = layout.booked_machines(rows[-1]) if rows[-1].machine else []
        places = frozenset(
            (layout.machines[at].factory, layout.machines[at].machine) for at in named
        )
        is_closed = all(row.end is not None for row in rows)
        is_behind = job not in left or reached.get(job, number) > number
        end = max(row.end or 0.0 for row in rows) if is_closed and is_behind else None
        found = ActualStep(job, number, rows[-1].machine, places, rows[0].start, end)
        if not (order := orders.get(job)) or not (step := _step(layout, order, number, named)):
            yield found
            continue
        end = finished_at(bookings, step, order.quantity)
        found = found._replace(product=order.product, end=found.end if end is None else end)
        standards = layout.mean_times(step, step.pieces_left(order.quantity))
        by_machine = _by_machine(layout, step, rows)
        if end is not None and is_closed and by_machine and _is_whole(bookings, step, order):
            worked = sum(worked_on(*each) for each in by_machine.items())
            standard = fmean(standards[at] for at in by_machine)
            first = layout.machines[next(iter(by_machine))]
            found = found._replace(
                worked=worked, standard=standard, centre=first.group or first.machine
            )
        yield found


def _step(layout: Layout, order: OrderRow, number: int, machines: list[int]) -> RouteStep | None:
    product = layout.product(order.product, order.job)
    if number not in product.steps or not product.routes:
        return None
    position = product.steps.index(number)
    steps = [route[position] for route in product.routes.values()]
    return next((step for step in steps if step.rows.keys() & machines), steps[0])


def _by_machine(
    layout: Layout, step: RouteStep, rows: list[BookingRow]
) -> dict[int, list[BookingRow]]:
    """Empty if a booking is on a machine for which the routing has no time."""
    found = defaultdict(list)
    for row in rows:
        if (
            at := next((at for at in layout.booked_machines(row) if at in step.rows), None)
        ) is None:
            return {}
        found[at].append(row)
    return found


def _is_whole(bookings: Bookings, step: RouteStep, order: OrderRow) -> bool:
    return not 0 < booked_pieces(bookings) < good_pieces(step, order.quantity)
