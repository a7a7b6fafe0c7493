"""What a scenario holds and asks of its shop, estimated from its means without running it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import ceil
from typing import TypedDict, TypeVar, cast

import numpy as np

from scenarios.clock import WEEK
from scenarios.loading import Scenario
from scenarios.model.demand import Demand
from scenarios.model.layout import Layout
from scenarios.random.distributions import draw
from scenarios.random.keyed import KeyedRandom
from scenarios.rows.sections import TRIGGERS, Stream
from scenarios.world.calendars import Calendars
from solvers.core.calendar import build_hours, open_time
from twin.analysis.loads import SkillWork, time_for_skills, work_centres, work_left

_FULL = 1 + 1e-9
"""A load of 100 %, with room for rounding."""
_FULL_SKILL = 1.005
"""The same for a skill, whose holders' time is shared out only approximately."""


class MachineLoad(TypedDict):
    factory: str
    machine: str
    group: str | None
    work: float
    """What it has left, in the scenario's unit, with setups."""
    availability: float
    """The share of the span in which it is open, out of maintenance, and up."""
    load: float | None
    """Its work over the time that it has in the span. None if it has none."""


class CentreLoad(TypedDict):
    """Of a group of machines in one factory, or of a machine that is in none."""

    factory: str
    work_centre: str
    machines: int
    work: float
    open: float
    """The time in the span in which its machines are open and up, summed."""
    availability: float
    """The mean over its machines."""
    load: float | None
    """`work` over `open`. None if it is never open."""


class SkillLoad(TypedDict):
    """Of the people or tools that answer to a name which some step needs."""

    skill: str
    factories: list[str]
    """Those that need it of the same holders."""
    holders: list[str]
    work: float
    """Runs at their attention, and whole setups and changeovers."""
    open: float
    """The time in the span in which its holders are there, less what their other skills take."""
    load: float | None
    """`work` over `open`. None if no holder is ever there."""


class Span(TypedDict):
    """From time 0 to the last arrival or due date."""

    end: float
    last_arrival: float
    last_due: float | None
    start_date: str | None
    end_date: str | None


Load = TypeVar("Load", MachineLoad, CentreLoad)


class Overview(TypedDict):
    name: str
    description: str
    unit: str | None
    random: bool
    counts: dict[str, int]
    span: Span
    machines: list[MachineLoad]
    bottleneck: MachineLoad | None
    """None if no machine stands out."""
    work_centres: list[CentreLoad]
    """The most loaded first."""
    bottleneck_centre: CentreLoad | None
    """None if no work centre stands out."""
    skills: list[SkillLoad]
    """The most loaded first."""
    reschedules: int
    """About how many a planner would make with the scenario's triggers, or with DIGWO's."""
    warnings: list[str]
    """Of an overload. Those of the reading are the scenario's."""
    notes: list[str]


def describe(scenario: Scenario) -> Overview:
    """What `twin check` tells of a scenario, as JSON data."""
    layout = Layout(scenario)
    demand = Demand(scenario, layout)
    span = _span(scenario, demand)
    shares = _availability(demand, span["end"])
    work, skill_work = work_left(demand, shares)
    skills = _skill_loads(demand, skill_work, span["end"])
    machines = [
        MachineLoad(
            factory=row.factory,
            machine=row.machine,
            group=row.group,
            work=busy,
            availability=share,
            load=busy / (share * span["end"]) if share * span["end"] else None,
        )
        for row, busy, share in zip(layout.machines, work, shares, strict=True)
    ]
    centres = [
        _centre(*key, [machines[at] for at in members], span["end"])
        for key, members in work_centres(layout).items()
    ]
    centres.sort(key=_length, reverse=True)
    return Overview(
        name=scenario.name,
        description=scenario.description,
        unit=scenario.clock.unit,
        random=scenario.is_random,
        counts={
            "factories": len(layout.factories),
            "machines": len(layout.machines),
            "products": len(layout.routings),
            "orders": scenario.job_count,
            "operations": round(demand.operations()),
            "events": len(scenario.events),
            "progress": len(scenario.progress),
            "calendars": len({shift.calendar for shift in scenario.calendars}),
            "setups": len(scenario.setups),
            "resources": len(layout.staff.resources),
            "pins": len(scenario.pins),
        },
        span=span,
        machines=machines,
        bottleneck=_bottleneck(machines),
        work_centres=centres,
        bottleneck_centre=_bottleneck(centres),
        skills=skills,
        reschedules=_reschedules(demand, max(map(_length, machines))),
        warnings=_warnings(demand, sum(shares), span, centres[0], max(machines, key=_length))
        + _skill_warnings(demand, skills),
        notes=list(scenario.notes),
    )


def _skill_loads(demand: Demand, skills: Sequence[SkillWork], end: float) -> list[SkillLoad]:
    """The load of each skill that a step needs, with the most loaded first."""
    if not skills:
        return []
    calendars, resources = Calendars(demand.scenario, demand.layout), demand.layout.staff.resources
    present = _open_shares(demand, calendars, calendars.of_resource, end)
    shares = zip(skills, time_for_skills(skills, present), strict=True)
    return [
        SkillLoad(
            skill=skill.skill,
            factories=list(skill.factories),
            holders=[resources[at].resource for at in skill.holders],
            work=skill.work,
            open=share * end,
            load=skill.work / (share * end) if share * end else None,
        )
        for skill, share in sorted(shares, key=lambda pair: -pair[0].work / max(pair[1], 1e-9))
    ]


def _centre(factory: str, name: str, machines: list[MachineLoad], end: float) -> CentreLoad:
    work = sum(machine["work"] for machine in machines)
    share = sum(machine["availability"] for machine in machines)
    return CentreLoad(
        factory=factory,
        work_centre=name,
        machines=len(machines),
        work=work,
        open=share * end,
        availability=share / len(machines),
        load=work / (share * end) if share * end else None,
    )


def _length(load: MachineLoad | CentreLoad) -> float:
    """How long its work takes on the clock. It ranks as the load does, even with no span."""
    machines = cast(int, load.get("machines", 1))
    return load["work"] / max(machines * load["availability"], 1e-9)


def _bottleneck(loads: list[Load]) -> Load | None:
    most = max(loads, key=_length)
    least = min(map(_length, loads)) if len(loads) > 1 else 0
    return most if _length(most) > 1.02 * least else None


def _span(scenario: Scenario, demand: Demand) -> Span:
    clock = scenario.clock
    last_due = max((order.due for order in scenario.orders if order.due is not None), default=None)
    end = max(demand.last_arrival(), last_due or 0)
    start_date, end_date = clock.date(0), clock.date(end)
    return Span(
        end=end,
        last_arrival=demand.last_arrival(),
        last_due=last_due,
        start_date=start_date.isoformat(timespec="minutes") if start_date else None,
        end_date=end_date.isoformat(timespec="minutes") if end_date else None,
    )


def _availability(demand: Demand, end: float) -> list[float]:
    calendars = Calendars(demand.scenario, demand.layout)
    shares = _open_shares(demand, calendars, calendars.of_machine, end)
    return [up * share for up, share in zip(demand.up_share, shares, strict=True)]


def _open_shares(
    demand: Demand, calendars: Calendars, users: Iterable[tuple[int, int, int]], end: float
) -> list[float]:
    """For each machine or resource, the share of the span, or else of a week, that it is open."""
    until = demand.scenario.clock.ticks(end) or WEEK
    hours = build_hours(calendars.numbered, WEEK)
    return [open_time(hours, calendar, until) / until for calendar, _, _ in users]


def _reschedules(demand: Demand, busiest: float) -> int:
    scenario, control = demand.scenario, demand.scenario.control
    if not scenario.job_count:
        return 0
    longest_job = max(map(sum, demand.largest_jobs), default=0) / max(demand.open_share)
    # However far apart the orders come, there is nothing to plan between them.
    length = min(
        max(demand.last_arrival() + longest_job, busiest),
        demand.least_work / min(demand.open_share) + scenario.job_count * control.period,
    )
    kinds = Counter(event.kind for event in scenario.events)
    failures = kinds["breakdown"] + length * float(np.dot(demand.failure_rates, demand.up_share))
    later = [order for order in scenario.orders if order.arrival]
    urgent = len({order.arrival for order in later if order.weight >= control.urgent_weight})
    expected = {
        "period": max(0, ceil(length / control.period) - 1),
        "breakdown": failures,
        "repair": failures,
        "change": kinds["due"] + kinds["cancel"],
        "urgent": urgent + sum(_urgent(stream, control.urgent_weight) for stream in demand.streams),
        "arrival": len({order.arrival for order in later})
        + sum(s.jobs or 0 for s in demand.streams),
    }
    triggers = set(TRIGGERS[:4] if control.triggers is None else control.triggers)
    if "period" not in triggers:
        triggers.add("arrival")
    if "arrival" in triggers:
        triggers.discard("urgent")
    return 1 + round(sum(expected.get(trigger, 0) for trigger in triggers))


def _urgent(stream: Stream, urgent_weight: float) -> float:
    weights = draw(1.0 if stream.weights is None else stream.weights, KeyedRandom.sample())
    return (stream.jobs or 0) * float(np.mean(weights >= urgent_weight))


def _is_pressed(demand: Demand) -> bool:
    """Orders with no due date can take as long as they like, unless they keep on coming."""
    orders = demand.scenario.orders
    return all(order.due is not None for order in orders) or len({o.arrival for o in orders}) > 50


def _skill_warnings(demand: Demand, skills: Sequence[SkillLoad]) -> list[str]:
    return [
        f"Overloaded: {skill['skill']} in {', '.join(skill['factories'])} is needed for about "
        f"{skill['load']:.0%} of the time that it is there until the last arrival or due date."
        for skill in skills[:3]
        if (skill["load"] or 0) > _FULL_SKILL and _is_pressed(demand)
    ]


def _warnings(
    demand: Demand, capacity: float, span: Span, centre: CentreLoad, machine: MachineLoad
) -> list[str]:
    layout = demand.layout
    flows = [
        (stream.from_ or 0, (stream.from_ or 0) + stream.jobs * gap, demand.least_job(stream) / gap)
        for stream in demand.streams
        if stream.jobs and (gap := layout.mean_gap(stream))
    ]
    peak = max(
        (sum(rate for start, end, rate in flows if start <= at < end) for at, _, _ in flows),
        default=0,
    )
    if peak > capacity > 0:
        return [
            f"Overloaded: even at the shortest times, orders arrive with {peak / capacity:.0%} of "
            "the work that the machines can do. Queues will grow for as long as they do."
        ]
    if not _is_pressed(demand) or not capacity * span["end"]:
        return []
    if (load := demand.least_work / (capacity * span["end"])) > _FULL:
        return [
            f"Overloaded: even at the shortest times, the orders need {load:.0%} of the machine "
            "time that there is until the last arrival or due date."
        ]
    for name, busiest in (centre["work_centre"], centre), (machine["machine"], machine):
        if (load := busiest["load"] or 0) > _FULL:
            return [
                f"Overloaded: {name} in {busiest['factory']} needs about {load:.0%} of the time "
                "that it has until the last arrival or due date."
            ]
    return []
