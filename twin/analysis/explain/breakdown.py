"""Which operations a breakdown touched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from numbers import Real
from typing import Final, NamedTuple

import networkx as nx

from scenarios.clock import Clock
from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest
from solvers.precedence import precedence_graph
from twin.analysis.explain.wording import Explanation, count, length, listing, moment, number, steps
from twin.analysis.lookup import (
    Operation,
    Place,
    Slot,
    groups_of,
    name_places,
    parts_of,
    places_of,
    plans_of,
    rows,
    timelines,
)
from twin.analysis.record import Record
from twin.analysis.timeline import Timeline

_TOLD: Final = 8

Parts = Mapping[str, tuple[str, ...]]


class Outage(NamedTuple):
    factory: str
    machine: str
    start: float
    end: float | None


@dataclass(frozen=True, slots=True)
class BreakdownExplanation(Explanation):
    factory: str
    machine: str
    start: float
    end: float | None
    """None if the machine is still down."""
    running: Operation | None
    """What was on the machine."""
    direct: tuple[Operation, ...]
    """What was planned on it, or stood in its queue."""
    downstream: tuple[Operation, ...]
    """What came after those: in the plan, by job or by machine; with no plan, their later steps.

    The assemblies that wait for those jobs follow too.
    """
    plan: int | None
    """The number of the plan in force, if there was one."""
    _now: float = field(repr=False)
    _clock: Clock = field(repr=False)
    _name: str = field(repr=False)
    _restarts: bool = field(repr=False)

    def sentences(self) -> list[str]:
        clock = self._clock
        repair = f"was still down at {moment(self._now, clock)}"
        if self.end is not None:
            lasted = length(self.end - self.start, clock)
            repair = f"was back at {moment(self.end, clock)}, after {lasted}"
        told = [f"{self._name} broke down at {moment(self.start, clock)} and {repair}."]
        if self.running:
            fate = "had to start again" if self._restarts else "had to wait on it for the repair"
            told.append(f"It was in the middle of {steps([self.running])}, which {fate}.")
        if self.direct:
            where = f"Plan {self.plan} still had" if self.plan else "Its queue held"
            amount = count(len(self.direct), "operation") + (" on it" if self.plan else "")
            told.append(f"{where} {amount}: {steps(self.direct, _TOLD)}.")
        if self.downstream:
            jobs = list(dict.fromkeys(operation.job for operation in self.downstream))
            amount = count(len(self.downstream), "later operation")
            told.append(f"Downstream, this touched {amount} of {listing(jobs, _TOLD)}.")
        if not (self.running or self.direct):
            told.append("Nothing was running on it, and no work was lined up for it.")
        return told


def explain_breakdown(
    record: Record, machine: str, factory: str | None = None, at: float | None = None
) -> BreakdownExplanation:
    """What a machine's last breakdown touched, or the one that was under way at time `at`."""
    place = _find_machine(record, str(machine), factory if factory is None else str(factory))
    clock, name = record.scenario.clock, name_places(record)[place]
    outages = [outage for outage in outages_of(record) if outage[:2] == place]
    if not outages:
        raise InputError(Problem("", f"{name} has not broken down in this run."))
    if at is None:
        return explain_breakdowns(record, outages[-1:])[0]
    if isinstance(at, bool) or not isinstance(at, Real):
        raise InputError(Problem("at", f"{at!r} is not a time. Give a number."))
    matching = [o for o in outages if o.start <= at and (o.end is None or at < o.end)]
    # A time read off a page has been rounded, maybe to just before the breakdown.
    matching += [o for o in outages if number(o.start) == number(float(at))]
    if not matching:
        nearest = min(outages, key=lambda outage: abs(outage.start - at))
        raise InputError(
            Problem(
                "",
                f"{name} was not down at {length(float(at), clock)}. "
                f"Its nearest breakdown began at {length(nearest.start, clock)}.",
            )
        )
    return explain_breakdowns(record, matching[:1])[0]


def outages_of(record: Record) -> list[Outage]:
    """Every breakdown, in order of time."""
    table = record.downtime[record.downtime["kind"] == "breakdown"]
    return [
        Outage(factory, machine, start, None if isnan(end) else end)
        for factory, machine, start, end in rows(
            table.sort_values("start", kind="stable"), *Outage._fields
        )
    ]


def explain_breakdowns(record: Record, outages: Sequence[Outage]) -> list[BreakdownExplanation]:
    """`explain_breakdown` for several, in one pass over the log and in order of time."""
    log = record.events.reset_index(drop=True)
    failures = log[log["kind"] == "breakdown"].reset_index()
    row_of = {
        tuple(key): row for row, *key in rows(failures, "index", "factory", "machine", "time")
    }
    by_row = {row_of[outage[:3]]: outage for outage in outages}
    names, groups, parts = name_places(record), groups_of(record), parts_of(record)
    plans: dict[int, list[Slot]] = {}

    explanations = []
    for row, timeline in timelines(record, by_row.keys()):
        outage = by_row[row]
        place = outage.factory, outage.machine
        held = timeline.on_machines().items()
        running = [Operation(job, step, *place) for job, (step, at) in held if at == place]
        if timeline.plan:
            plans = plans if timeline.plan in plans else plans_of(record, [timeline.plan])
            plan = [slot for slot in plans[timeline.plan] if timeline.is_open(slot.job, slot.step)]
            direct, downstream = _in_plan(plan, place, running, parts)
        else:
            direct = _in_queue(record, timeline, place, groups.get(place))
            downstream = _later_steps(record, timeline, running + direct, parts)
        explanations.append(
            BreakdownExplanation(
                *outage,
                running=running[0] if running else None,
                direct=tuple(direct),
                downstream=tuple(downstream),
                plan=timeline.plan or None,
                _now=record.now,
                _clock=record.scenario.clock,
                _name=names[place],
                _restarts=record.scenario.control.interrupted == "restart",
            )
        )
    return explanations


def _in_plan(
    plan: list[Slot], place: Place, running: list[Operation], parts: Parts
) -> tuple[list[Operation], list[Operation]]:
    """The plan's operations on a machine, and those that its precedence graph puts after them."""
    # A step of no duration takes no turn on its machine.
    turns = [Operation(*slot[:3], slot.machine if slot.end > slot.start else None) for slot in plan]
    direct = [node for node, turn in enumerate(turns) if turn[2:4] == place]
    graph = precedence_graph([*turns, *(Operation(*each[:2]) for each in running)], parts)
    layers = nx.bfs_layers(graph, [*direct, *range(len(plan), len(graph))])
    reached = {node for layer in list(layers)[1:] for node in layer}
    return [Operation(*plan[n]) for n in direct], [Operation(*plan[n]) for n in sorted(reached)]


def _in_queue(
    record: Record, timeline: Timeline, place: Place, group: str | None
) -> list[Operation]:
    """A machine's own queue, with the steps in its group's common queue that it can do."""
    table = record.routings
    table = table[(table["factory"] == place[0]) & (table["machine"] == place[1])]
    able = set(rows(table, "job", "step")) if group else set()
    return [
        Operation(job, step, *place)
        for job, (step, machine, common) in timeline.queued.items()
        if machine == place or (common == (place[0], group) and (job, step) in able)
    ]


def _later_steps(
    record: Record, timeline: Timeline, touched: list[Operation], parts: Parts
) -> list[Operation]:
    """The rest of these jobs, and the assemblies in the shop that wait for them."""
    factories = {operation.job: operation.factory for operation in touched}
    assemblies = parts.keys() & set(timeline.arrived) - set(timeline.cancelled)
    table = record.routings
    table = table.loc[table["job"].isin([*factories, *assemblies]), ["job", "step"]]
    rank = {job: index for index, job in enumerate([*factories, *sorted(assemblies)])}
    found = sorted(rows(table.drop_duplicates(), "job", "step"), key=lambda s: (rank[s[0]], s[1]))
    nodes = [Operation(job, step, factories.get(job)) for job, step in found]
    sources = {operation[:2] for operation in touched}
    first = [node for node, key in enumerate(found) if key in sources]
    layers = list(nx.bfs_layers(precedence_graph(nodes, parts), first))
    return [nodes[node] for node in sorted(node for layer in layers[1:] for node in layer)]


def _find_machine(record: Record, machine: str, factory: str | None) -> Place:
    places = places_of(record)
    if factory is not None:
        factories = [name for name, _ in places]
        if factory not in factories:
            raise InputError(Problem("", f'No factory "{factory}".{suggest(factory, factories)}'))
        places = [place for place in places if place[0] == factory]
    matching = [place for place in places if place[1] == machine]
    if not matching:
        where = "" if factory is None else f" in {factory}"
        hint = suggest(machine, [str(name) for _, name in places])
        raise InputError(Problem("", f'No machine "{machine}"{where}.{hint}'))
    if len(matching) > 1:
        homes = listing([name for name, _ in matching], _TOLD)
        raise InputError(Problem("", f'There is a "{machine}" in {homes}. Name the factory too.'))
    return matching[0]
