"""Events that a user puts into a running simulation.

Times are numbers in the scenario's unit or, where it has one, dates and text such as "90 min".
`at` defaults to now.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from math import inf
from typing import Any, NoReturn

from scenarios.clock import NEVER, Clock
from scenarios.errors import InputError, Problem
from scenarios.model.layout import Layout
from scenarios.values.dates import is_date_alone
from scenarios.values.hints import suggest, suggest_machine
from scenarios.values.numbers import read_size
from scenarios.values.text import read_name
from scenarios.values.times import date_alone_warning, read_due, read_length, read_time
from scenarios.world.draw import draw_order
from scenarios.world.types import Disruption
from twin.control.controller import Run
from twin.floor.log import Kind
from twin.floor.state import Status

Time = float | str | date | timedelta


@dataclass(frozen=True)
class Breakdown:
    """A breakdown of a `machine`, or of all in a group, at the time `at` (default: now).

    Give the `factory` if the name recurs. With no `duration`, it lasts until a `Repair`. Times are
    numbers in the scenario's unit, or dates and text such as "90 min".
    """

    machine: str
    factory: str | None = None
    duration: Time | None = None
    at: Time | None = None


@dataclass(frozen=True)
class Repair:
    """Ends the breakdown of a `machine` or a group, in `factory`, at `at` (default: now)."""

    machine: str
    factory: str | None = None
    at: Time | None = None


@dataclass(frozen=True)
class Order:
    """A new order `job`, with the columns of the orders table. Times are as for `Breakdown`.

    `arrival` defaults to now, and `release` to that. With no `product`, it is drawn as `[arrivals]`
    draws one.
    """

    job: str
    product: str | None = None
    arrival: Time | None = None
    release: Time | None = None
    due: Time | None = None
    weight: float = 1
    quantity: float = 1
    at: Time | None = None
    """Another name for `arrival`."""
    family: str | None = None
    """It replaces the families of its routing."""


@dataclass(frozen=True)
class DueChange:
    """Gives `job` the due date `due`, or with None no due date, at `at` (default: now)."""

    job: str
    due: Time | None
    at: Time | None = None


@dataclass(frozen=True)
class Cancel:
    """Takes `job` out of the shop at `at` (default: now). Its running step is lost."""

    job: str
    at: Time | None = None


Injection = Breakdown | Repair | Order | DueChange | Cancel


def inject(run: Run, event: Injection, now: int) -> dict[str, Any]:
    """Put an event on the shop's agenda and describe it, or refuse it and change nothing.

    The place of each problem is the name of the event's field.
    """
    if not isinstance(event, Injection):
        raise TypeError(f"inject a Breakdown, Repair, Order, DueChange or Cancel, not {event!r}")
    shop, clock = run.shop, run.scenario.clock
    field = "arrival" if isinstance(event, Order) and event.arrival is not None else "at"
    at = _ticks(event, field, read_time, clock, default=now)
    if not now <= at < NEVER:
        _refuse(field, f"{clock.time(at):g} is not in the future: it is now {clock.time(now):g}")
    if shop.status is Status.FAILED:
        _refuse("", "the run has failed. Fork it with another policy first")
    if shop.status is Status.FINISHED and not isinstance(event, Order):
        _refuse("", "the run has finished. Only a new order can start it again")
    if shop.status is Status.STALLED and isinstance(event, Breakdown | DueChange):
        _refuse("", "the run has stalled. Only a repair, a cancellation or an order can move it")

    if isinstance(event, Order):
        details = _add_order(run, event, at)
    elif isinstance(event, Breakdown | Repair):
        details = _add_machine_event(run, event, at, now)
    else:
        details = _add_order_change(run, event, at)
    if isinstance(event, Order | DueChange):
        _warn_of_date_alone(run, event)
    if shop.status is not Status.PAUSED:
        shop.status, shop.unsettled = Status.PAUSED, True
    return {"at": clock.time(at)} | {k: None if v == inf else v for k, v in details.items()}


def _add_machine_event(run: Run, event: Breakdown | Repair, at: int, now: int) -> dict[str, Any]:
    shop, clock, layout = run.shop, run.scenario.clock, Layout(run.scenario)
    name = _read(event, "machine", read_name)
    machines = _find_machines(layout, name, event)
    factories = {layout.machines[machine].factory for machine in machines}
    details = {"machine": name, "factory": factories.pop() if len(factories) == 1 else None}
    if isinstance(event, Repair):
        if at == now and not (machines := [each for each in machines if each in shop.down]):
            _refuse("machine", f"{' in '.join(filter(None, details.values()))} is not down")
        for machine in machines:
            _schedule(shop.machines[machine].agenda, Disruption(at, "repair", machine))
        return {"kind": "repair", **details}
    length = _ticks(event, "duration", read_length, clock, default=NEVER)
    for machine in machines:
        _schedule(shop.machines[machine].agenda, Disruption(at, "breakdown", machine, length))
    return {"kind": "breakdown", **details, "duration": clock.time(length)}


def _add_order_change(run: Run, event: DueChange | Cancel, at: int) -> dict[str, Any]:
    shop, clock = run.shop, run.scenario.clock
    names = {job.name: index for index, job in enumerate(shop.world.jobs)}
    name = _read(event, "job", read_name)
    if name not in names:
        _refuse("job", f'no job "{name}".{suggest(name, names)}')
    job = names[name]
    if job not in shop.live and not any(job in coming for coming in shop.coming.values()):
        cancelled = any(entry[1:3] == (Kind.CANCEL, job) for entry in shop.log)
        _refuse("job", f"{name} is already {'cancelled' if cancelled else 'finished'}")
    if isinstance(event, Cancel):
        _schedule(shop.changes, Disruption(at, "cancel", job))
        return {"kind": "cancel", "job": name}
    due = _due(run, event)
    _schedule(shop.changes, Disruption(at, "due", job, due))
    return {"kind": "due", "job": name, "due": clock.time(due)}


def _add_order(run: Run, event: Order, at: int) -> dict[str, Any]:
    shop, clock = run.shop, run.scenario.clock
    name = _read(event, "job", read_name)
    if event.at is not None and event.arrival is not None:
        _refuse("at", "it is another name for arrival: give only one of them")
    if any(job.name == name for job in shop.world.jobs):
        _refuse("job", f'the scenario already has a job "{name}"')
    family = None if event.family is None else _read(event, "family", read_name)
    job = draw_order(
        run.scenario,
        shop.world,
        shop.random,
        name=name,
        product=None if event.product is None else _read(event, "product", read_name),
        quantity=_read(event, "quantity", read_size),
        arrival=at,
        release=_ticks(event, "release", read_time, clock, default=at),
        due=_due(run, event),
        weight=_read(event, "weight", read_size),
        family=family,
    )
    shop.world = replace(shop.world, jobs=(*shop.world.jobs, job))
    jobs, listed = shop.world.jobs, shop.coming[""]
    listed.append(len(jobs) - 1)
    listed.sort(key=lambda index: (jobs[index].arrival, index), reverse=True)
    times = {"release": clock.time(job.release), "due": clock.time(job.due)}
    sizes = {"weight": job.weight, "quantity": job.quantity}
    details = {"kind": "order", "job": name, "product": job.product, **times, **sizes}
    return details | {"family": family} if family else details


def _find_machines(layout: Layout, name: str, event: Breakdown | Repair) -> list[int]:
    factory = None if event.factory is None else _read(event, "factory", read_name)
    if factory is not None and factory not in layout.factories:
        _refuse("factory", f'no factory "{factory}".{suggest(factory, layout.factories)}')
    if not (found := layout.find(name, factory)):
        hint = suggest_machine(name, layout.names(factory))
        _refuse("machine", f'no machine "{name}"{f" in {factory}" if factory else ""}.{hint}')
    if choices := layout.rival_factories(name, factory):
        _refuse("factory", f'there is a "{name}" in each of {", ".join(choices)}: say which')
    return found


def _due(run: Run, event: Order | DueChange) -> int:
    read = partial(read_due, due_time=run.scenario.due_time)
    return _ticks(event, "due", read, run.scenario.clock, default=NEVER)


def _warn_of_date_alone(run: Run, event: Order | DueChange) -> None:
    scenario = run.scenario
    warned = any("due_time" in warning for warning in scenario.warnings)
    if scenario.due_time is None and is_date_alone(event.due) and not warned:
        warning = f"{event.job}, due: {date_alone_warning(event.due)}"
        run.scenario = replace(scenario, warnings=(*scenario.warnings, warning))


def _schedule(agenda: list[Disruption], event: Disruption) -> None:
    """An agenda has its next event last. This one follows those already there at its time."""
    agenda.insert(sum(other.at > event.at for other in agenda), event)


def _ticks(
    event: Injection, field: str, read: Callable[[object, Clock], float], clock: Clock, default: int
) -> int:
    if getattr(event, field) is None:
        return default
    if getattr(event, field) == inf and default == NEVER:
        return NEVER
    return clock.ticks(_read(event, field, lambda value: read(value, clock)))


def _read(event: Injection, field: str, read: Callable[[object], Any]) -> Any:
    try:
        return read(getattr(event, field))
    except ValueError as error:
        _refuse(field, str(error))


def _refuse(field: str, cause: str) -> NoReturn:
    raise InputError(Problem(field, cause)) from None
