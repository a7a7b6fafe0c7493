"""Checks an injected event, and puts it into a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NoReturn

from scenarios.clock import NEVER, Clock
from scenarios.errors import InputError, Problem
from scenarios.model.layout import Layout
from scenarios.values.dates import is_date_alone
from scenarios.values.hints import suggest, suggest_machine
from scenarios.values.numbers import read_size, read_whole
from scenarios.values.text import read_name
from scenarios.values.times import date_alone_warning, read_due, read_length, read_time
from scenarios.world import types
from scenarios.world.draw import draw_order
from scenarios.world.types import Disruption
from twin.analysis.explain.wording import moment
from twin.api.injections import (
    Absence,
    Breakdown,
    Cancel,
    DueChange,
    Injection,
    Order,
    Pin,
    Repair,
    Unpin,
)
from twin.control.controller import Run
from twin.floor import pins
from twin.floor.jobs import await_parts
from twin.floor.log import Kind
from twin.floor.state import Shop, Status


def inject(run: Run, event: Injection, now: int) -> dict[str, Any]:
    """Put an event on the shop's agenda and describe it, or refuse it and change nothing.

    The place of each problem is the name of the event's field.
    """
    if not isinstance(event, Injection):
        kinds = "Breakdown, Repair, Order, DueChange, Cancel, Absence, Pin or Unpin"
        raise TypeError(f"inject a {kinds}, not {event!r}")
    shop, clock = run.shop, run.scenario.clock
    field = "arrival" if isinstance(event, Order) and event.arrival is not None else "at"
    at = _ticks(event, field, read_time, clock, default=now)
    if not now <= at < NEVER:
        _refuse(field, f"{clock.time(at):g} is not in the future: it is now {clock.time(now):g}")
    if shop.status is Status.FAILED:
        _refuse("", "the run has failed. Fork it with another policy first")
    if shop.status is Status.FINISHED and not isinstance(event, Order):
        _refuse("", "the run has finished. Only a new order can start it again")
    if shop.status is Status.STALLED and isinstance(event, Breakdown | DueChange | Absence):
        _refuse("", "the run has stalled. Only a repair, a cancellation or an order can move it")

    if isinstance(event, Order):
        details = _add_order(run, event, at)
    elif isinstance(event, Breakdown | Repair):
        details = _add_machine_event(run, event, at, now)
    elif isinstance(event, Absence):
        details = _add_absence(run, event, at)
    elif isinstance(event, Pin | Unpin):
        details = _change_pins(run, event)
    else:
        details = _add_order_change(run, event, at)
    if isinstance(event, Order | DueChange):
        _warn_of_date_alone(run, event)
    if isinstance(event, Order) and (due := shop.world.jobs[-1].due) < at:
        wanted, arrival = (moment(clock.time(tick), clock) for tick in (due, at))
        _warn(run, f"{details['job']} is due at {wanted}, before it arrives at {arrival}")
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


def _add_absence(run: Run, event: Absence, at: int) -> dict[str, Any]:
    shop, clock, world = run.shop, run.scenario.clock, run.shop.world
    name, factory = _read(event, "resource", read_name), _factory(Layout(run.scenario), event)
    homes = {
        index: None if spec.factory is None else world.factories[spec.factory]
        for index, spec in enumerate(world.resources)
    }
    there = [index for index, home in homes.items() if factory in (None, home) or home is None]
    found = [index for index in there if world.resources[index].name == name]
    if len(found) > 1:
        choices = ", ".join(str(homes[index]) for index in found)
        _refuse("factory", f'there is a "{name}" in each of {choices}: say which')
    if not (found := found or [index for index in there if name in world.resources[index].skills]):
        hint = suggest(name, world.skills) if world.resources else " The shop lists no resources."
        _refuse("resource", f'no resource "{name}"{f" in {factory}" if factory else ""}.{hint}')
    length = _ticks(event, "duration", read_length, clock, default=NEVER)
    for index in found:
        _schedule(shop.resources[index].agenda, Disruption(at, "absence", index, length))
    return {"kind": "absence", "resource": name, "factory": factory, "duration": clock.time(length)}


def _change_pins(run: Run, event: Pin | Unpin) -> dict[str, Any]:
    shop, job = run.shop, _open_job(run.shop, event)
    order = shop.world.jobs[job]
    if order.stream and job not in shop.live:
        _refuse("job", f"{order.name} has not arrived")
    every_step = event.step is None and isinstance(event, Unpin)
    named = None if every_step else _read(event, "step", read_whole)
    if not every_step and named not in order.steps:
        _refuse("step", f"{order.name} has the steps {', '.join(map(str, order.steps))}")
    steps = [n for n, number in enumerate(order.steps) if named in (None, number)]
    if not (steps := [step for step in steps if pins.is_open(shop, job, step)]):
        _refuse("step", f"it is too late for {order.name}: that step has started")
    old = [pin for pin in shop.pins if pin.job == job and pin.step in steps]
    details: dict[str, Any] = {"kind": "unpin", "job": order.name, "step": named}
    new = []
    if isinstance(event, Pin):
        new = [types.Pin(job, steps[0], machine := _machine_to_pin(run, event, job, steps[0]))]
        spec = shop.world.machines[machine]
        details |= {"kind": "pin", "machine": spec.name}
        details["factory"] = shop.world.factories[spec.factory]
    elif not old:
        _refuse("step", f"{order.name} has no such pin")
    pins.change(shop, job, old, new)
    run.memory.forced, shop.unsettled = "pin", True
    return details


def _machine_to_pin(run: Run, event: Pin, job: int, step: int) -> int:
    shop, layout, order = run.shop, Layout(run.scenario), run.shop.world.jobs[job]
    routes, state = dict(order.unpinned or order.routes), shop.live.get(job)
    bound = {shop.world.machines[m].factory for j, s, m in shop.pins if j == job and s != step}
    if bound := {state.factory} if state and state.started else bound:
        routes = {factory: routes[factory] for factory in bound}
    able = [m for route in routes.values() if route[step].needs_machine for m in route[step].modes]
    if not able:
        _refuse("step", f"step {event.step} of {order.name} needs no machine")
    name, factory = _read(event, "machine", read_name), _factory(layout, event)
    found = [machine for machine in layout.find(name, factory) if machine in able]
    if len(found) != 1:
        fault = "is more than one machine" if found else "cannot do it"
        places = (f"{layout.machines[m].machine} in {layout.machines[m].factory}" for m in able)
        subject = f"step {event.step} of {order.name}"
        _refuse("machine", f'"{name}" {fault}: {subject} can run on {", ".join(places)}')
    return found[0]


def _find_job(shop: Shop, name: str, field: str) -> int:
    names = {job.name: index for index, job in enumerate(shop.world.jobs)}
    if name not in names:
        _refuse(field, f'no job "{name}".{suggest(name, names)}')
    return names[name]


def _has_left(shop: Shop, job: int) -> bool:
    return job not in shop.live and not any(job in coming for coming in shop.coming.values())


def _open_job(shop: Shop, event: DueChange | Cancel | Pin | Unpin) -> int:
    job = _find_job(shop, name := _read(event, "job", read_name), "job")
    if _has_left(shop, job):
        cancelled = any(entry[1:3] == (Kind.CANCEL, job) for entry in shop.log)
        _refuse("job", f"{name} is already {'cancelled' if cancelled else 'finished'}")
    return job


def _add_order_change(run: Run, event: DueChange | Cancel, at: int) -> dict[str, Any]:
    shop, clock = run.shop, run.scenario.clock
    name = shop.world.jobs[job := _open_job(shop, event)].name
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
    if any(job.name == name for job in shop.world.jobs) or run.scenario.is_extra(name):
        _refuse("job", f'the scenario already has a job "{name}"')
    family = None if event.family is None else _read(event, "family", read_name)
    after = _read(event, "after", _read_names)
    parts = tuple(_find_job(shop, part, "after") for part in after)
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
        after=parts,
    )
    await_parts(shop, len(shop.world.jobs), (part for part in parts if not _has_left(shop, part)))
    shop.world = replace(shop.world, jobs=(*shop.world.jobs, job))
    jobs, listed = shop.world.jobs, shop.coming[""]
    listed.append(len(jobs) - 1)
    listed.sort(key=lambda index: (jobs[index].arrival, index), reverse=True)
    times = {"release": clock.time(job.release), "due": clock.time(job.due)}
    sizes = {"weight": job.weight, "quantity": job.quantity}
    details = {"kind": "order", "job": name, "product": job.product, **times, **sizes}
    return details | {key: value for key, value in (("family", family), ("after", after)) if value}


def _read_names(value: object) -> list[str]:
    names = value if isinstance(value, list | tuple | set) else [] if value is None else [value]
    return list(dict.fromkeys(map(read_name, names)))


def _factory(layout: Layout, event: Breakdown | Repair | Absence | Pin) -> str | None:
    factory = None if event.factory is None else _read(event, "factory", read_name)
    if factory is not None and factory not in layout.factories:
        _refuse("factory", f'no factory "{factory}".{suggest(factory, layout.factories)}')
    return factory


def _find_machines(layout: Layout, name: str, event: Breakdown | Repair) -> list[int]:
    factory = _factory(layout, event)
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
        _warn(run, f"{event.job}, due: {date_alone_warning(event.due)}")


def _warn(run: Run, warning: str) -> None:
    run.scenario = replace(run.scenario, warnings=(*run.scenario.warnings, warning))


def _schedule(agenda: list[Disruption], event: Disruption) -> None:
    """An agenda has its next event last. This one follows those already there at its time."""
    agenda.insert(sum(other.at > event.at for other in agenda), event)


def _ticks(
    event: Injection, field: str, read: Callable[[object, Clock], float], clock: Clock, default: int
) -> int:
    if getattr(event, field, None) is None:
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
