"""Drawing the world of one run from a scenario and a seed."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from scenarios import limits
from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from scenarios.model.layout import Layout
from scenarios.model.scenario import Scenario
from scenarios.random.distributions import Amount, Distribution, draw, mean
from scenarios.random.keyed import KeyedRandom
from scenarios.random.streams import RandomStreams
from scenarios.values.hints import suggest
from scenarios.values.text import shown
from scenarios.values.times import longest
from scenarios.world.calendars import Calendars
from scenarios.world.jobs import JobGenerator, RoutingKey
from scenarios.world.routes import to_ticks
from scenarios.world.types import Disruption, Job, MachineSpec, Pin, Progress, ResourceSpec, World

_FIRST_EXTRAS = 100


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Routes are many containers with no cycles, which it would search again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def draw_world(scenario: Scenario, randomness: RandomStreams, lazy: bool = False) -> World:
    """`lazy` is as for `JobGenerator`, here and below."""
    layout = Layout(scenario)
    generator = JobGenerator(scenario, layout, randomness, lazy)
    jobs = generator.listed(scenario.orders)
    for name, stream in scenario.all_streams.items():
        jobs += generator.generated(name, stream, range(stream.count))
    named = any(event.job for event in scenario.events) or scenario.progress or scenario.pins
    job_index = {job.name: index for index, job in enumerate(jobs)} if named else {}
    disruptions = list(_disruptions(scenario, layout, job_index))
    if any(stream.due_changes for stream in scenario.all_streams.values()):
        disruptions += draw_due_changes(scenario, dict(enumerate(jobs)), randomness)
    disruptions.sort(key=lambda event: event.at)
    return World(
        factories=layout.factories,
        machines=tuple(draw_machines(scenario, layout, generator.calendars, randomness)),
        calendars=generator.calendars.numbered,
        jobs=tuple(jobs),
        disruptions=tuple(disruptions),
        progress=tuple(sorted(_progress(scenario, layout, jobs, job_index))),
        mean_gaps=mean_gaps(scenario, layout),
        resources=tuple(draw_resources(layout, generator.calendars)),
        skills=tuple(layout.staff.skilled),
        pins=tuple(_pins(scenario, layout, jobs, job_index)),
    )


@_collector_paused()
def redraw_jobs(
    scenario: Scenario, world: World, randomness: RandomStreams, now: int, lazy: bool = False
) -> tuple[Job, ...]:
    """The world's jobs, with those of the scenario that arrive after tick `now` drawn again."""
    generator = JobGenerator(scenario, Layout(scenario), randomness, lazy)
    jobs = list(world.jobs)
    coming = [index for index in range(len(scenario.orders)) if jobs[index].arrival > now]
    for index, job in zip(
        coming, generator.listed([scenario.orders[at] for at in coming]), strict=True
    ):
        jobs[index] = jobs[index]._replace(routes=job.routes, noise=job.noise)
    for name, stream in scenario.all_streams.items():
        own = [index for index, job in enumerate(jobs) if job.stream == name]
        arrived = sum(jobs[index].arrival <= now for index in own)
        last = jobs[own[arrived - 1]].arrival if arrived else -1
        drawn = generator.generated(name, stream, range(arrived, len(own)), last, now)
        for index, job in zip(own[arrived:], drawn, strict=True):
            jobs[index] = job
    return tuple(jobs)


def draw_extra_jobs(
    scenario: Scenario, world: World, randomness: RandomStreams, name: str, lazy: bool = False
) -> list[Job]:
    """The next jobs of the cool-down of the stream `name`; none once it has reached its limit.

    They are the jobs that a longer stream would have, however many are drawn at a time.
    """
    if (stream := scenario.cooling_streams.get(name)) is None:
        return []
    own = [job for job in world.jobs if job.stream == name]
    more = max(_FIRST_EXTRAS, len(own) - stream.count)
    end = min(len(own) + more, stream.count + max(stream.count, limits.COOLDOWN))
    generator = JobGenerator(scenario, Layout(scenario), randomness, lazy)
    return generator.generated(name, stream, range(len(own), end), own[-1].arrival)


def draw_due_changes(
    scenario: Scenario, jobs: Mapping[int, Job], randomness: RandomStreams, now: int = -1
) -> Iterator[Disruption]:
    """The `due_changes` of these jobs, by index, given that none has had its own by tick `now`.

    A change comes at any time from the job's arrival to its first due date, all equally likely.
    """
    for name, stream in scenario.all_streams.items():
        if stream.due_changes is None:
            continue
        share, shift = stream.due_changes
        own = {index: job for index, job in jobs.items() if job.stream == name and job.due > now}
        random = KeyedRandom.named(randomness, (job.name for job in own.values()))
        picks, moments = (random.about(topic).uniform().tolist() for topic in ("moved", "moment"))
        shifts = to_ticks(draw(shift, random.about("shift")), scenario.clock).tolist()
        for (index, job), pick, moment, by in zip(own.items(), picks, moments, shifts, strict=True):
            first = max(job.arrival, now + 1)
            past = (first - job.arrival) / (job.due + 1 - job.arrival)
            if pick * (1 - share * past) < share * (1 - past):
                yield Disruption(first + int(moment * (job.due + 1 - first)), "shift", index, by)


def draw_order(
    scenario: Scenario,
    world: World,
    randomness: RandomStreams,
    *,
    name: str,
    product: str | None,
    quantity: float,
    arrival: int,
    release: int,
    due: int,
    weight: float,
    family: str | None = None,
    after: tuple[int, ...] = (),
) -> Job:
    """An order that comes from outside the scenario, with its times in ticks.

    With no product, its route is drawn as `[arrivals]` draws one. `after` has the indices of its
    parts.
    """
    layout = Layout(scenario)
    generator = JobGenerator(scenario, layout, randomness)
    if not 0 < quantity <= limits.NUMBER:
        raise InputError(
            Problem("quantity", f"it must be more than 0, and at most {limits.NUMBER:g}")
        )
    if product is None:
        streams = scenario.all_streams.values()
        stream = next((one for one in streams if one.mix or one.duration is not None), None)
        if stream is None:
            cause = "name one, since this scenario has no [arrivals] that could draw a route"
            raise InputError(Problem("product", cause))
        [routing], _ = generator.of_stream(
            stream, [name], KeyedRandom.named(randomness, [name]), np.array([quantity])
        )
        if family:
            routes = {
                factory: tuple(operation._replace(family=family) for operation in route)
                for factory, route in routing.routes.items()
            }
            routing = routing._replace(routes=routes)
    elif product in layout.routings:
        [routing] = generator.of_products([name], [RoutingKey(product, quantity, family=family)])
    else:
        cause = f"no product {shown(product)}.{suggest(product, layout.routings)}"
        raise InputError(Problem("product", cause))
    if routing.mean_work() >= longest(scenario.clock) * scenario.clock.ticks_per_unit:
        raise InputError(
            Problem("quantity", f"{quantity:g} pieces take longer than a run can last")
        )
    [noise] = generator.noise([name], [routing])
    times = arrival, max(arrival, release), due
    return Job(name, routing.product, quantity, *times, weight, *routing[1:], noise, None, after)


def mean_gaps(scenario: Scenario, layout: Layout | None = None) -> dict[str, float]:
    """The mean time between the arrivals of each stream, in the scenario's unit."""
    layout = layout or Layout(scenario)
    return {name: layout.mean_gap(stream) for name, stream in scenario.all_streams.items()}


def draw_machines(
    scenario: Scenario, layout: Layout, calendars: Calendars, randomness: RandomStreams
) -> Iterator[MachineSpec]:
    setups = layout.changeovers(scenario.clock.ticks)
    mtbfs, mttrs = (_draw_means(scenario, layout, randomness, key) for key in ("mtbf", "mttr"))
    for index, machine in enumerate(layout.machines):
        calendar, shifts, maintenance = calendars.of_machine[index]
        yield MachineSpec(
            name=machine.machine,
            factory=layout.factory_of[index],
            mtbf=mtbfs.get(index) if machine.fails else None,
            mttr=mttrs.get(index),
            calendar=calendar,
            shifts=shifts,
            maintenance=maintenance,
            setups=setups[index],
            group=machine.group,
            product=machine.product,
            family=layout.family_at_start(index, scenario.orders),
        )


def draw_resources(layout: Layout, calendars: Calendars) -> Iterator[ResourceSpec]:
    for row, numbers in zip(layout.staff.resources, calendars.of_resource, strict=True):
        skills = tuple(skill for skill in dict.fromkeys(row.skills) if skill != row.resource)
        factory = layout.factory_index[row.factory] if row.factory else None
        yield ResourceSpec(row.resource, row.kind, skills, factory, *numbers)


def _draw_means(
    scenario: Scenario, layout: Layout, randomness: RandomStreams, key: str
) -> dict[int, int]:
    """The "mtbf" or "mttr" of each machine that has one, or else the mean of its law, in ticks."""
    sharing: dict[Amount, list[int]] = defaultdict(list)
    for index, machine in enumerate(layout.machines):
        law = machine.uptime if key == "mtbf" else machine.repair
        if (amount := getattr(machine, key) if law is None else mean(law)) is not None:
            sharing[amount].append(index)
    drawn = {}
    for amount, indices in sharing.items():
        machines = [layout.machines[index] for index in indices]
        random = KeyedRandom.named(randomness, (machine.machine for machine in machines))
        times = draw(amount, random.each_about((key, machine.factory) for machine in machines))
        for index, time in zip(indices, times.tolist(), strict=True):
            drawn[index] = min(max(1, scenario.clock.ticks(time)), limits.TICKS)
    return drawn


def _disruptions(
    scenario: Scenario, layout: Layout, job_index: dict[str, int]
) -> Iterator[Disruption]:
    def ticks(time: float | None) -> int:
        return NEVER if time is None else scenario.clock.ticks(time)

    for event in scenario.events:
        if event.kind == "breakdown":
            for machine in layout.find(event.machine, event.factory):
                yield Disruption(ticks(event.at), "breakdown", machine, ticks(event.duration))
        elif event.kind == "due" and event.job:
            yield Disruption(ticks(event.at), "due", job_index[event.job], ticks(event.due))
        elif event.kind == "cancel" and event.job:
            yield Disruption(ticks(event.at), "cancel", job_index[event.job])


def _pins(
    scenario: Scenario, layout: Layout, jobs: Sequence[Job], job_index: dict[str, int]
) -> Iterator[Pin]:
    for row in scenario.pins:
        job = jobs[job_index[row.job]]
        [(_, machine)] = layout.places(row, layout.product(job.product, job.name))
        assert machine is not None
        yield Pin(job_index[row.job], job.steps.index(row.step), machine)


def _progress(
    scenario: Scenario, layout: Layout, jobs: Sequence[Job], job_index: dict[str, int]
) -> Iterator[Progress]:
    ticks = scenario.clock.ticks
    for row in scenario.progress:
        job = jobs[job_index[row.job]]
        if not row.has_begun(job.steps[0]):
            continue
        step = job.steps.index(row.step)
        product = layout.product(job.product, job.name)
        [(factory, machine)] = layout.places(row, product)
        source, operation = product.routes[factory][step], job.routes[factory][step]
        done, worked = 0, row.until is not None
        if row.pieces is not None:
            worked |= bool(operation.modes) and not source.pieces_left(job.quantity, row.pieces)
        elif machine is not None:
            done = min(ticks(row.done), operation.modes[machine].run)
            is_drawn = isinstance(source.rows[machine].duration, Distribution)
            worked |= done < ticks(row.done) and not is_drawn
        until = None if row.until is None else max(0, ticks(row.until))
        yield Progress(job_index[row.job], step, factory, machine, done, worked, until)
