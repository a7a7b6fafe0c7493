"""Whether each routing can be followed, and each row of `progress` fits its job's routing."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from scenarios.model.checks.names import NameChecker
from scenarios.model.layout import Layout
from scenarios.rows.types import UNREAD_STEP, OrderRow, ProgressRow, RoutingRow
from scenarios.values.text import shown

_STEP_COLUMNS = ("wait", "wait_calendar", "yield_", "family")
"""The columns that hold for a step, whichever of its machines does it."""

Owner = tuple[str, str]
"""Whose routing it is: "product" or "job", and the name."""


def check_routings(names: NameChecker) -> set[Owner]:
    """Report the faults of the routings, and return the owners of those that have none."""
    rows, layout, findings = names.rows["routings"], names.layout, names.findings
    names.check_unique("routings", lambda r: (_owner(r), r.step, r.machine, r.factory), _described)
    complete = rows.complete and names.rows["machines"].complete
    owned: dict[Owner, list[int]] = defaultdict(list)
    unsound = set()
    for index, row in enumerate(rows.rows):
        owned[_owner(row)].append(index)
        names.check_calendar("routings", index, "wait_calendar")
        if not (names.check_machines("routings", index) and complete) or row.step == UNREAD_STEP:
            unsound.add(_owner(row))
    if any(getattr(row, column) is not None for row in rows.rows for column in _STEP_COLUMNS):
        _check_steps(names)
    for (column, name), indices in owned.items():
        if column == "job":
            _check_own_rows(names, name, indices)
        product = layout.product(name, name if column == "job" else None)
        if (column, name) not in unsound and not product.routes:
            unsound.add((column, name))
            lacks = _missing_steps(layout, [rows.rows[index] for index in indices])
            cause = f"no single factory can finish {shown(name)}: {lacks}"
            findings.problem(rows.at(indices[0], column), cause)
    return owned.keys() - unsound


def _owner(row: RoutingRow) -> Owner:
    return ("job", row.job) if row.job else ("product", row.product or "")


def routing_owner(order: OrderRow, layout: Layout) -> Owner:
    return ("job", order.job) if order.job in layout.own_routings else ("product", order.product)


def _described(row: RoutingRow) -> str:
    where = f'on "{row.machine}"' if row.machine else "as an outside step"
    return f'step {row.step} of "{_owner(row)[1]}" {where}'


def _check_own_rows(names: NameChecker, job: str, indices: Sequence[int]) -> None:
    rows = names.rows["routings"]
    names.check_order("routings", indices[0])
    for index in indices if job in names.orders else ():
        if (product := rows.rows[index].product) not in (None, names.orders[job].product):
            remark = f"{shown(job)} takes this row, though it is no order for {shown(product)}"
            names.findings.warn(rows.at(index, "product"), remark, f"product of {job}")


def _check_steps(names: NameChecker) -> None:
    """The rows of a step must agree in each factory, but one that names the factory wins."""
    rows, layout = names.rows["routings"], names.layout

    @cache
    def factories(machine: str | None, factory: str | None) -> set[int]:
        return {layout.factory_of[at] for at in layout.find(machine, factory)}

    peers: dict[tuple[Owner, int, int, bool], list[int]] = defaultdict(list)
    for index, row in enumerate(rows.rows):
        for factory in factories(row.machine, row.factory) if row.step != UNREAD_STEP else ():
            peers[_owner(row), row.step, factory, row.factory is None].append(index)
    for ((_, name), step, _, _), indices in peers.items():
        outside = [index for index in indices if rows.rows[index].machine is None]
        if outside and (inside := [index for index in indices if index not in outside]):
            cause = (
                f"step {step} of {shown(name)} has no machine here, but has one at "
                f"{rows.at(inside[0])}. Put a wait after the work in that row, and give an "
                "outside step a number of its own"
            )
            names.findings.problem(rows.at(outside[0], "machine"), cause)
            continue
        for field in _STEP_COLUMNS:
            given = [(at, v) for at in indices if (v := getattr(rows.rows[at], field)) is not None]
            if differing := [index for index, value in given if value != given[0][1]]:
                column = field.rstrip("_")
                cause = (
                    f"step {step} of {shown(name)} has another {column} at {rows.at(given[0][0])}. "
                    "It holds for the whole step: make them agree, or give it once"
                )
                names.findings.problem(rows.at(differing[0], column), cause)


def _missing_steps(layout: Layout, rows: Sequence[RoutingRow]) -> str:
    lacks = []
    for factory in layout.factories[:5]:
        able = {
            row.step
            for row in rows
            if row.factory in (None, factory) and layout.find(row.machine, factory)
        }
        lacks.append(f"{factory} has no machine for step {min({row.step for row in rows} - able)}")
    return "; ".join(lacks)


def check_progress(names: NameChecker, sound: set[Owner]) -> None:
    """A job's position is checked only on a `sound` routing."""
    rows, layout = names.rows["progress"], names.layout
    names.check_unique("progress", lambda row: row.job, lambda row: f'job "{row.job}"')
    running: dict[int, str] = {}
    for index, row in enumerate(rows.rows):
        names.check_order("progress", index)
        fitting = names.check_machines("progress", index)
        if not (order := names.orders.get(row.job)):
            continue
        if (row.pieces or 0) > order.quantity:
            cause = f"{row.pieces:g} are more than the {order.quantity:g} that {shown(row.job)} has"
            names.findings.problem(rows.at(index, "pieces"), cause)
        owner = routing_owner(order, layout)
        if fitting and owner in sound and row.step != UNREAD_STEP:
            with names.findings.at(rows.at(index)):
                machine = _machine_of(row, order, layout, shown(owner[1]))
                if machine is not None and running.setdefault(machine, row.job) != row.job:
                    raise ValueError(f"{shown(row.machine)} is already running {running[machine]}")


def _machine_of(row: ProgressRow, order: OrderRow, layout: Layout, owner: str) -> int | None:
    """The machine on which the job is running. Raises `ValueError` if the row cannot be true."""
    product = layout.product(order.product, order.job)
    if row.step not in product.steps:
        steps = ", ".join(map(str, product.steps[:20]))
        raise ValueError(f"{owner} has no step {row.step}, only {steps}")
    if row.until is not None and row.machine:
        raise ValueError("a job in its wait is on no machine. Give until or machine, not both")
    if row.done and not row.machine and row.pieces is None and row.until is None:
        raise ValueError("a step that is partly done needs the machine on which it is running")
    if not row.has_begun(product.steps[0]):
        return None
    if order.arrival or order.release:
        raise ValueError(
            f"{shown(row.job)} is under way, so it cannot arrive or be released after 0"
        )
    position = product.steps.index(row.step)
    if not (places := layout.places(row, product)):
        anywhere = layout.places(row._replace(machine=None), product)
        if anywhere and not any(product.routes[at][position].rows for at, _ in anywhere):
            raise ValueError(f"step {row.step} of {owner} is done outside. Leave the machine out")
        where = " in ".join(filter(None, [row.machine, row.factory]))
        raise ValueError(f"{owner} has no whole route with step {row.step} at {where}")
    if len({factory for factory, _ in places}) > 1:
        raise ValueError(f"{shown(row.job)} could be in several factories. Name the factory")
    if len(places) > 1:
        raise ValueError(
            f"{shown(row.machine)} is a group. Name the one of its machines on which the step is "
            "running, or none if it is waiting"
        )
    [(factory, machine)] = places
    if row.until is not None and not product.routes[factory][position].value("wait"):
        raise ValueError(f"until is the end of a wait, but step {row.step} of {owner} has none")
    return machine
