"""Whether orders can wait for the parts that they name, and steps can run where they are pinned."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from scenarios.model.checks.names import NameChecker
from scenarios.model.checks.routings import Owner, routing_owner
from scenarios.model.layout import Layout, Product
from scenarios.rows.parsing.states import begun_warning
from scenarios.rows.types import UNREAD_STEP, OrderRow, PinRow, ProgressRow
from scenarios.values.text import shown

_MOST_CYCLES = 10
"""How many are reported at a time."""


def checked_orders(names: NameChecker) -> tuple[OrderRow, ...]:
    """Report the faults of `after`. Gives the orders, of which none that has begun waits."""
    rows, orders = names.rows["orders"], names.scenario.orders
    linked = {order.job: index for index, order in enumerate(orders) if order.after}
    if not linked:
        return orders
    for job, index in linked.items():
        for part in orders[index].after:
            if part == job:
                names.findings.problem(rows.at(index, "after"), f"{shown(job)} waits for itself")
            elif part not in names.orders and rows.complete:
                names.findings.unknown(rows.at(index, "after"), "listed order", part, names.orders)
    parts = {job: [p for p in orders[at].after if p != job] for job, at in linked.items()}
    for circle in _cycles(parts):
        first = circle.index(min(circle, key=linked.__getitem__))
        chain = ", which waits for ".join(map(shown, circle[first + 1 :] + circle[: first + 1]))
        cause = f"these orders form a circle: {shown(circle[first])} waits for {chain}"
        names.findings.problem(rows.at(linked[circle[first]], "after"), cause)
    kept = list(orders)
    for row in names.scenario.progress:
        if (at := linked.get(row.job)) is not None:
            steps = names.layout.product(orders[at].product, row.job).steps
            if steps and row.has_begun(steps[0]):
                kept[at] = orders[at]._replace(after=())
                names.findings.warn(rows.at(at, "after"), begun_warning(row.job))
    return tuple(kept)


def _cycles(parts: dict[str, list[str]]) -> Iterator[list[str]]:
    """Cycles that share no job, in which each job waits for the next."""
    for _ in range(_MOST_CYCLES):
        try:
            TopologicalSorter(parts).prepare()
        except CycleError as error:
            yield (circle := error.args[1][:0:-1])
            parts = parts | {job: [] for job in circle}
        else:
            return


def checked_pins(names: NameChecker, sound: set[Owner]) -> tuple[PinRow, ...]:
    """Report the faults of the pins on `sound` routings. Gives those whose step is still ahead."""
    rows, layout, findings = names.rows["pins"], names.layout, names.findings
    names.check_unique(
        "pins", lambda row: row[:2], lambda row: f"a pin on step {row.step} of {shown(row.job)}"
    )
    progress = {row.job: row for row in names.scenario.progress}
    homes: dict[str, tuple[int, str]] = {}
    """The factory to which each job is bound, and by what."""
    kept = []
    for index, row in enumerate(rows.rows):
        names.check_order("pins", index)
        if not (names.check_machines("pins", index) and (order := names.orders.get(row.job))):
            continue
        if routing_owner(order, layout) not in sound or row.step == UNREAD_STEP:
            continue
        product = layout.product(order.product, order.job)
        what = f"step {row.step} of {shown(row.job)}"
        if row.step not in product.steps:
            steps = ", ".join(map(str, product.steps[:20]))
            cause = f"{shown(row.job)} has no step {row.step}, only {steps}"
            findings.problem(rows.at(index, "step"), cause)
            continue
        now = progress.get(row.job)
        if now and now.step in product.steps and now.has_begun(product.steps[0]):
            if not (places := layout.places(now, product)):
                continue  # reported with the progress
            homes.setdefault(row.job, (places[0][0], "it has begun"))
            if _is_finished(row.step, now, order, product, places[0][0]):
                findings.note(rows.at(index), f"{what} is finished, so its pin is left out")
                continue
            if (running := places[0][1]) is not None and row.step == now.step:
                is_there = running in layout.find(row.machine, row.factory)
                remark = f"{what} is running on {shown(now.machine)}, so its pin is left out"
                (findings.note if is_there else findings.warn)(rows.at(index), remark)
                continue
        with findings.at(rows.at(index, "machine")):
            factory = _factory_of(row, what, product, layout, homes.get(row.job))
            homes.setdefault(row.job, (factory, f"{rows.at(index)} pins it"))
            is_unique = len(layout.places(row, product)) == 1
            kept.append(row if is_unique else row._replace(factory=layout.factories[factory]))
    return tuple(kept)


def _is_finished(
    step: int, now: ProgressRow, order: OrderRow, product: Product, factory: int
) -> bool:
    if step != now.step:
        return step < now.step
    source = product.routes[factory][product.steps.index(step)]
    return now.until is not None or not source.pieces_left(order.quantity, now.pieces or 0)


def _factory_of(
    row: PinRow, what: str, product: Product, layout: Layout, home: tuple[int, str] | None
) -> int:
    """The factory of a pin's one machine. Raises `ValueError` if the step cannot run there."""
    position, machine = product.steps.index(row.step), shown(row.machine)
    if not (places := layout.places(row, product)):
        able = [at for route in product.routes.values() for at in route[position].rows]
        if not able:
            raise ValueError(f"{what} is done outside, on no machine")
        there = layout.factory_of[layout.find(row.machine, row.factory)[0]]
        if there not in product.routes:
            raise ValueError(
                f"{machine} is in {layout.factories[there]}, which cannot do every step of "
                f"{shown(row.job)}"
            )
        others = list(dict.fromkeys(shown(layout.machines[at].machine) for at in able))
        raise ValueError(f"{machine} cannot do {what}. It can run on {', '.join(others[:10])}")
    factory = places[0][0]
    if home and not (places := [place for place in places if place[0] == home[0]]):
        raise ValueError(
            f"{machine} is in {layout.factories[factory]}, but {shown(row.job)} stays in "
            f"{layout.factories[home[0]]}, where {home[1]}"
        )
    if len({factory for factory, _ in places}) > 1:
        raise ValueError(f"several factories have a machine {machine}. Name the factory")
    if len(places) > 1:
        example = shown(layout.machines[places[0][1] or 0].machine)
        raise ValueError(f"{machine} is a group. Name one of its machines, such as {example}")
    return places[0][0]
