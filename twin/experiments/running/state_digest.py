"""The state of a run in the one shape by which study journals identify it.

A fingerprint includes the names and fields of classes. The shape here is therefore fixed, so
that a journal is resumed however the floor's own classes change. It need not hold every field:
the scenario and the event log settle the rest.
"""

from collections import namedtuple
from dataclasses import make_dataclass
from functools import cache
from typing import Any, Final

from scenarios.world.types import ALWAYS_OPEN, Calendar, Job, MachineSpec, World
from twin.floor.state import JobState, Shop

_FIELDS: Final = {
    "Shop": "world chance restart machines open_steps coming changes now status unsettled asking "
    "live releases early_dues down gone stirred log",
    "MachineState": "job setting_up begun since left product queue sequence booked off_shift "
    "in_maintenance down_since listed_until random_until failures next_failure agenda",
    "JobState": "due ready step factory started machine queued outlasted booked",
    "World": "factories machines jobs disruptions progress mean_gaps",
    "Machine": "name factory mtbf mttr shifts maintenance setups",
    "Job": "name product quantity arrival release due weight steps routes noise stream",
    "Progress": "job step factory machine done",
    "Chance": "seed epoch",
}


def fixed_shape(shop: Shop) -> object:
    world = shop.world
    fixed_world = _as(
        "World",
        world,
        machines=tuple(_machine(world, machine) for machine in world.machines),
        jobs=tuple(map(_job, world.jobs)),
        progress=tuple(_as("Progress", row) for row in world.progress),
    )
    return _as(
        "Shop",
        shop,
        world=fixed_world,
        chance=_as("Chance", shop.random),
        machines=[_as("MachineState", machine) for machine in shop.machines],
        live={job: _job_state(state) for job, state in shop.live.items()},
        stirred=shop.machines_to_check,
    )


def _machine(world: World, machine: MachineSpec) -> object:
    shifts, stops = (
        Calendar(None, ()) if number == ALWAYS_OPEN else world.calendars[number]
        for number in (machine.shifts, machine.maintenance)
    )
    maintenance = tuple((start, end) for start, end, _ in stops.dated)
    return _as("Machine", machine, shifts=shifts.weekly, maintenance=maintenance)


def _job(job: Job) -> object:
    routes = {
        factory: tuple({at: mode.duration for at, mode in op.modes.items()} for op in route)
        for factory, route in job.routes.items()
    }
    return _as("Job", job, routes=routes)


def _job_state(state: JobState) -> object:
    booked = {step: at[0] if len(at) == 1 else at for step, at in state.booked.items()}
    return _as("JobState", state, booked=booked)


def _as(name: str, source: object, **given: object) -> object:
    fields = _FIELDS[name].split()
    return _class(name)(*(given[key] if key in given else getattr(source, key) for key in fields))


@cache
def _class(name: str) -> Any:
    fields = _FIELDS[name].split()
    if name in ("Job", "Progress", "Chance"):
        return namedtuple(name, fields)
    return make_dataclass(name, fields, slots=True, frozen=name in ("World", "Machine"))
