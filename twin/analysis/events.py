"""The event log in the user's names and unit."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from scenarios.clock import NEVER, Clock
from twin.control.memory import Memory
from twin.floor.log import ATTENDANCE, NONE, Kind, unpack_share
from twin.floor.state import Shop

SENTENCES: Final = {
    Kind.ARRIVAL: "{job} arrives",
    Kind.RELEASE: "{job} is released",
    Kind.ASSIGN: "{job} is sent to {factory}",
    Kind.QUEUE: "{job} queues for {place} (step {step})",
    Kind.SETUP: "{place} begins a setup for {job}",
    Kind.SET_UP: "{place} is set up for {job}",
    Kind.START: "{job} starts step {step} on {place}",
    Kind.PAUSE: "{job} pauses on {place}",
    Kind.INTERRUPT: "{job} is interrupted on {place}",
    Kind.RESUME: "{job} resumes on {place}",
    Kind.LOST: "{job} loses its work on step {step} on {place}",
    Kind.FINISH: "{job} finishes step {step} on {place}",
    Kind.WAIT: "{job} begins the wait of step {step}, until {detail}",
    Kind.WAITED: "{job} ends the wait of step {step}",
    Kind.COMPLETE: "{job} is complete",
    Kind.BREAKDOWN: "{place} breaks down",
    Kind.REPAIR: "{place} is repaired",
    Kind.CLOSE: "{place} ends its shift",
    Kind.OPEN: "{place} begins its shift",
    Kind.MAINTENANCE: "{place} stops for maintenance",
    Kind.MAINTAINED: "{place} is back from maintenance",
    Kind.DUE: "{job} is now due at {detail}",
    Kind.CANCEL: "{job} is cancelled",
    Kind.PIN: "Step {step} of {job} is pinned to {place}",
    Kind.UNPIN: "Step {step} of {job} is no longer pinned",
    Kind.TAKE: "{detail} works on {job} at {place}",
    Kind.FREE: "{detail} leaves {job} at {place}",
    Kind.LACK: "{place} waits for {detail}",
    Kind.SUPPLIED: "{place} no longer waits for a person or a tool",
    Kind.CLOCK_IN: "{detail} begins a shift",
    Kind.CLOCK_OUT: "{detail} ends a shift",
    Kind.ABSENCE: "{detail} is absent, as planned",
    Kind.RETURN: "{detail} is back",
    Kind.DROPOUT: "{detail} is absent, unforeseen",
    Kind.REJOIN: "{detail} is back",
    Kind.RESCHEDULE: "A new plan is made ({detail})",
    Kind.CLEAR: "The plan is cleared",
}


class Event(NamedTuple):
    """A row of `events.csv`. `str(event)` tells it in words."""

    time: float
    kind: str
    job: str | None = None
    step: int | None = None
    factory: str | None = None
    machine: str | None = None
    detail: str | None = None
    """A reschedule's triggers, a new due date, the end of a wait, a common queue's group, a
    resource, or the skill that a machine lacks."""

    def __str__(self) -> str:
        if self.kind == Kind.ASSIGN and self.factory is None:
            return f"{self.job} waits for a factory"
        if self.kind == Kind.DUE and self.detail is None:
            return f"{self.job} no longer has a due date"
        place = f"{self.machine or self.detail} in {self.factory}"
        return SENTENCES[Kind(self.kind)].format(place=place, **self._asdict())


def read_events(shop: Shop, memory: Memory, clock: Clock, first: int = 0) -> Iterator[Event]:
    world = shop.world
    for tick, kind, job, step, machine, value in shop.log[first:]:
        name = number = factory = machine_name = detail = None
        if job != NONE:
            name = world.jobs[job].name
            number = None if step == NONE else world.jobs[job].steps[step]
        if machine != NONE:
            machine_name = world.machines[machine].name
            factory = world.factories[world.machines[machine].factory]
        if kind is Kind.ASSIGN and value != NONE:
            factory = world.factories[value]
        elif kind is Kind.QUEUE and value != NONE:
            factory = world.factories[world.machines[value].factory]
            detail = world.machines[value].group
        elif kind in (Kind.DUE, Kind.WAIT) and value != NEVER:
            detail = repr(clock.time(value)).removesuffix(".0")
        elif kind is Kind.LACK:
            detail = world.skills[value]
        elif kind is Kind.TAKE or kind is Kind.FREE:
            detail = world.resources[unpack_share(value)[0]].name
        elif kind in ATTENDANCE:
            detail, home = world.resources[value].name, world.resources[value].factory
            factory = None if home is None else world.factories[home]
        elif kind is Kind.RESCHEDULE:
            detail = memory.reschedules[value].trigger
        yield Event(clock.time(tick), kind.value, name, number, factory, machine_name, detail)
