"""Rewriting a scenario's tables to say what its bookings say."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import fmean

from scenarios.bookings.assumptions import Assumed, Assumptions
from scenarios.bookings.cleaning import known_bookings
from scenarios.bookings.positions import BookedStep, Bookings, Locator
from scenarios.findings import Findings
from scenarios.model.layout import Layout
from scenarios.model.scenario import Scenario
from scenarios.random.distributions import mean
from scenarios.rows.parsing.states import forget_parts
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import BookingRow, OrderRow, PinRow, ProgressRow, RoutingRow
from scenarios.values.text import shown

_FEW = 10
"""So many bookings may well all be of orders that have left."""


def apply_bookings(scenario: Scenario, tables: dict[str, Rows], findings: Findings) -> Scenario:
    """Change the rows of `tables`, which are not checked yet, and which `scenario` has too.

    Gives the scenario with its `bookings` cleaned, and with itself as `as_read`.
    """
    assumptions, layout = Assumptions(tables["bookings"]), Layout(scenario)
    known = known_bookings(scenario.bookings, assumptions)
    orders = {order.job: order for order in scenario.orders}
    by_job = _by_job(known, orders, assumptions)
    _refuse_both(tables, by_job, findings)
    locator = Locator(scenario, layout, assumptions)
    furthest = (locator.furthest_step(orders[job], rows) for job, rows in by_job.items())
    booked = {each.order.job: each for each in furthest if each}
    _prefer_pinned_factories(scenario, booked)
    stands = locator.locate(list(booked.values()))
    begun = {
        job: row
        for job, row in stands.items()
        if row and row.has_begun(booked[job].product.steps[0])
    }
    _clear_machines(tables["progress"], locator, assumptions)
    for job, row in begun.items():
        tables["progress"].rows.append(row)
        tables["progress"].origins.append(tables["bookings"].origins[booked[job].index])
    for machine, each in locator.running.items():
        if machine not in each.step.rows:
            _allow_machine(tables, layout, each, machine)
    if scenario.setups:
        _set_up_machines(tables["machines"], locator, known, orders)
    _remove_jobs(tables, {job for job, row in stands.items() if row is None})
    _release_begun(tables, begun, booked, layout, assumptions)
    told = Findings()
    assumptions.report(told)
    findings.notes |= told.notes
    findings.warnings |= told.warnings
    as_read = replace(scenario, notes=tuple(told.notes), warnings=tuple(told.warnings))
    return replace(scenario, bookings=tuple(known.values()), as_read=as_read)


def _by_job(
    known: Bookings, orders: Mapping[str, OrderRow], assumptions: Assumptions
) -> dict[str, dict[int, BookingRow]]:
    by_job: dict[str, dict[int, BookingRow]] = defaultdict(dict)
    fits = any(row.job in orders for row in known.values())
    for index, row in known.items():
        if row.job in orders:
            by_job[row.job][index] = row
        else:
            assumptions.add(Assumed.UNKNOWN_JOB, index, row.job)
            if not fits and len(known) > _FEW:
                assumptions.add(Assumed.NO_KNOWN_JOB, index, row.job)
    return by_job


def _refuse_both(
    tables: Mapping[str, Rows], by_job: dict[str, dict[int, BookingRow]], findings: Findings
) -> None:
    both = [
        (index, row.job) for index, row in enumerate(tables["progress"].rows) if row.job in by_job
    ]
    if both:
        index, job = both[0]
        others = f", like {len(both) - 1:,} more here" if len(both) > 1 else ""
        place = tables["bookings"].at(min(by_job[job]))
        cause = (
            f"{shown(job)} also has bookings, at {place}{others}. "
            "A job may be in progress or in bookings, so delete its row here, or give "
            '--set "progress=[]" if every order that has begun is booked. '
            "The control room's Open bookings and twin.move_on replace just such rows"
        )
        findings.problem(tables["progress"].at(index), cause)
    for _, job in both:
        by_job.pop(job, None)


def _prefer_pinned_factories(scenario: Scenario, booked: Mapping[str, BookedStep]) -> None:
    """Where the bookings leave a job's factory open, a pin may tell."""
    factories = list(dict.fromkeys(machine.factory for machine in scenario.all_machines))
    for pin in scenario.pins:
        if each := booked.get(pin.job):
            pinned = [at for at in each.factories if factories[at] == pin.factory]
            each.factories = pinned or each.factories


def _clear_machines(progress: Rows, locator: Locator, assumptions: Assumptions) -> None:
    """A booking is newer than a row of `progress` that has another job on its machine."""
    for index, row in enumerate(progress.rows):
        machines = locator.layout.find(row.machine, row.factory) if row.machine else []
        if len(machines) == 1 and (taker := locator.running.get(machines[0])):
            factory = locator.layout.machines[machines[0]].factory
            progress.rows[index] = row._replace(factory=factory, machine=None, done=0.0)
            assumptions.add(Assumed.PROGRESS, taker.index, row.job)


def _allow_machine(
    tables: Mapping[str, Rows], layout: Layout, booked: BookedStep, machine: int
) -> None:
    """Give a job a route of its own, in which the machine that it is on can do its step."""
    routings, order = tables["routings"], booked.order
    if order.job not in layout.own_routings:
        for row, origin in list(zip(routings.rows, routings.origins, strict=True)):
            if row.product == order.product and not row.job:
                routings.rows.append(row._replace(job=order.job))
                routings.origins.append(origin)
    row = _mean_row(list(booked.step.rows.values()), booked.step.pieces_left(order.quantity))
    name, factory = layout.machines[machine][:2]
    routings.rows.append(row._replace(job=order.job, machine=name, factory=factory))
    routings.origins.append(tables["bookings"].origins[booked.index])


def _mean_row(rows: list[RoutingRow], pieces: float) -> RoutingRow:
    """With the mean times of these rows, for this many pieces, and the needs of the first."""
    first = rows[0]
    durations = [mean(row.duration or 0.0) for row in rows]
    if len({(row.per, row.batch) for row in rows}) > 1:
        durations = [d * row.units(pieces) for d, row in zip(durations, rows, strict=True)]
        first = first._replace(per=pieces, batch=None)
    setup = fmean(mean(row.setup or 0.0) for row in rows)
    first = first._replace(wait=None, wait_calendar=None, yield_=None, family=None)
    return first._replace(duration=fmean(durations), setup=setup or None)


def _set_up_machines(
    machines: Rows, locator: Locator, known: Bookings, orders: Mapping[str, OrderRow]
) -> None:
    """A machine is set up for the last product that was booked on it, unless its row says."""
    layout, last = locator.layout, dict[int, str]()
    for row in known.values():
        if row.machine and row.job in orders and len(named := layout.booked_machines(row)) == 1:
            last[named[0]] = orders[row.job].product
    products: dict[int | None, dict[str, str]] = defaultdict(dict)
    for at, product in last.items():
        products[layout.row_of[at]][layout.machines[at].machine] = product
    listed, machines.rows, machines.origins = (
        zip(machines.rows, machines.origins, strict=True),
        [],
        [],
    )
    for index, (row, origin) in enumerate(listed):
        # The machines of a count get a row each, if their group keeps the count's name alive.
        stays = row.product or (row.count_ and row.group not in (None, row.machine))
        each = [row]
        if index in products and not stays:
            each = [one._replace(product=products[index].get(one.machine)) for one in row.members()]
        machines.rows += each
        machines.origins += [origin] * len(each)


def _remove_jobs(tables: Mapping[str, Rows], complete: set[str]) -> None:
    """With whatever names them, or a product or a family that only they had."""
    before = _products_and_families(tables)
    for name in "orders", "routings", "events", "pins":
        tables[name].keep(lambda row: row.job not in complete)
    forget_parts(tables["orders"], complete)
    if gone := before - _products_and_families(tables):
        tables["setups"].keep(lambda row: row.from_ not in gone and row.to not in gone)
        machines = tables["machines"]
        machines.rows = [
            r._replace(product=None) if r.product in gone else r for r in machines.rows
        ]


def _products_and_families(tables: Mapping[str, Rows]) -> set[str]:
    rows: Iterable[OrderRow | RoutingRow] = (*tables["orders"].rows, *tables["routings"].rows)
    return {name for row in rows for name in (row.product, row.family) if name}


def _release_begun(
    tables: Mapping[str, Rows],
    begun: Mapping[str, ProgressRow],
    booked: Mapping[str, BookedStep],
    layout: Layout,
    assumptions: Assumptions,
) -> None:
    """Take from the jobs that have begun the releases, parts and pins which that has overtaken."""
    orders = tables["orders"].rows
    for index, order in enumerate(orders):
        if order.job in begun:
            if order.arrival > 0 or (order.release or 0) > 0:
                assumptions.add(Assumed.EARLY, booked[order.job].index, order.job)
            if order.after:
                assumptions.add(Assumed.PARTS, booked[order.job].index, order.job)
            orders[index] = order._replace(arrival=0.0, release=None, after=())

    def holds(pin: PinRow) -> bool:
        if not (row := begun.get(pin.job)) or pin.step not in booked[pin.job].product.steps:
            return True
        if pin.step < row.step or (pin.step == row.step and row.until is not None):
            return False
        homes = {layout.machines[at].factory for at in layout.find(pin.machine, pin.factory)}
        if homes and row.factory not in homes:
            assumptions.add(Assumed.PINS, booked[pin.job].index, pin.job)
            return False
        return True

    tables["pins"].keep(holds)
