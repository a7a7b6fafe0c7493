"""The shop as it stands: the key figures, each machine, and what has just happened."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby, islice
from math import inf
from operator import attrgetter, itemgetter
from typing import Final

from dash import html
from dash.development.base_component import Component

from scenarios.clock import Clock
from twin.analysis.events import Event
from twin.analysis.explain.wording import exact_trigger, listing
from twin.analysis.lookup import Place
from twin.api.state import MachineNow
from twin.floor.log import Kind
from twin.plots import standing, theme
from twin.plots.plant import OUTSIDE, Lane, Plant
from twin.plots.rows import MOST_MACHINES
from twin.ui.moment import Moment
from twin.ui.panels.widgets import muted

MOST_LINES: Final = 24
MOST_NAMED: Final = 4
"""Of a longer queue, the rest is folded away."""
STATES: Final = {
    "idle": "Idle",
    "busy": "Running",
    "setup": "Setup",
    "down": "Broken",
    "closed": "Closed",
}
_TOGETHER: Final = {
    Kind.ARRIVAL: "{jobs} arrive",
    Kind.ASSIGN: "{jobs} are sent to {factory}",
    Kind.CLOSE: "{machines} end their shift",
    Kind.OPEN: "{machines} begin their shift",
    Kind.CLOCK_IN: "{people} begin their shift",
    Kind.CLOCK_OUT: "{people} end their shift",
}


def figures(moment: Moment) -> dict[str, str]:
    return standing.figures(moment.scene, asdict(moment.kpis))


def machines(moment: Moment) -> list[Component]:
    """The rows of the table. A common queue is told once, in the row of its work centre."""
    plant, state = moment.plant, moment.state
    now: dict[Place, MachineNow] = {(m.factory, m.name): m for m in state.machines}
    queues = _queues(moment)
    waiting: dict[Lane, list[str]] = defaultdict(list)
    for job in sorted(state.jobs, key=lambda job: job.until or 0):
        if job.status == "wait" and job.factory:
            step = plant.step(job.name, job.product, job.step, job.factory)
            waiting[plant.lane(job.factory, step)].append(job.name)
    rows: list[Component] = []
    for factory, centres in groupby(plant.centres(plant.places[:MOST_MACHINES]), itemgetter(0)):
        if plant.several_factories:
            rows.append(html.Tr(html.Th(factory, colSpan=3, scope="rowgroup")))
        for _, name, places in centres:
            own = [now[place] for place in places]
            rows += [_centre(name, own, queues[factory, name, True])] if name and own[1:] else []
            for each in own:
                rows.append(_machine(each, queues[factory, each.name, False], member=len(own) > 1))
        rows += [_lane(lane, waiting[lane]) for lane in plant.lanes if lane.factory == factory]
    if more := len(plant.places[MOST_MACHINES:]):
        rows.append(html.Tr(html.Td(f"and {more:,} more", colSpan=3, className="muted")))
    return rows


def _queues(moment: Moment) -> dict[tuple[str, str | None, bool], list[str]]:
    """By factory, name and whether that is a work centre's: the jobs in the order of the chart.

    They are those that queue now. A plan that fixes each machine's sequence gives all of that.
    """
    shop, plant, plan = moment.run.shop, moment.plant, moment.run.memory.plan
    turns: dict[tuple[str | None, int | None], int] = {}
    for turn, bar in enumerate(moment.scene.ahead):
        turns.setdefault(bar[:2], turn)
    waiting: dict[tuple[str, str | None, bool], list[tuple[int, int]]] = defaultdict(list)
    for index, (place, machine) in enumerate(zip(plant.places, shop.machines, strict=True)):
        for job in machine.queue:
            step = shop.live[job].step
            if len(sharing := shop.live[job].booked[step]) == 1:
                waiting[*place, False].append((job, step))
            elif index == sharing[0]:
                waiting[place[0], plant.groups[place], True].append((job, step))
        if plan and not plan.flexible:
            waiting[*place, False] += [turn[:2] for turn in reversed(machine.sequence)]
    queues: dict[tuple[str, str | None, bool], list[str]] = defaultdict(list)
    for where, steps in waiting.items():
        named = [(shop.world.jobs[job].name, shop.world.jobs[job].steps[n]) for job, n in steps]
        queues[where] = [job for job, _ in sorted(named, key=lambda step: turns.get(step, inf))]
    return queues


def _centre(name: str, machines: list[MachineNow], queue: list[str]) -> Component:
    busy = sum(machine.state in ("busy", "setup") for machine in machines)
    cells = [html.Td(name), html.Td(f"{busy} of {len(machines)} busy")]
    return html.Tr([*cells, _jobs(queue, "")], className="centre")


def _machine(machine: MachineNow, queue: list[str], *, member: bool) -> Component:
    doing = f"Waits for {machine.lacks}" if machine.lacks else STATES[machine.state]
    if machine.job:
        held = "" if machine.state in ("busy", "setup") else ", with"
        doing += f"{held} {machine.job}"
    look = "lack" if machine.lacks else machine.state
    state = html.Td(doing, className=f"state {look}")
    name = html.Td(machine.name, className="member" if member else None)
    return html.Tr([name, state, _jobs(queue)])


def _lane(lane: Lane, jobs: list[str]) -> Component:
    state = html.Td(OUTSIDE if lane.outside else "On no machine", className="state wait")
    return html.Tr([html.Td(lane.name), state, _jobs(jobs)])


def _jobs(jobs: Sequence[str], none: str = "–") -> Component:
    if len(jobs) <= MOST_NAMED:
        return html.Td(f"{len(jobs)}: {listing(jobs)}" if jobs else none)
    first = html.Summary(f"{len(jobs):,}: {listing(jobs, MOST_NAMED - 1)}")
    return html.Td(html.Details([first, ", ".join(jobs[MOST_NAMED - 1 :])]))


def feed(moment: Moment) -> list[Component]:
    """The latest instant first."""
    clock, space = moment.sim.scenario.clock, MOST_LINES
    items: list[Component] = []
    for time, backwards in groupby(reversed(moment.recent), attrgetter("time")):
        lines = list(_lines(list(backwards)[::-1], clock, moment.plant))
        items.append(html.Dt(f"At {theme.moment(time, clock)}"))
        items += [html.Dd(text, className=kind) for kind, text in islice(lines, MOST_LINES)]
        if len(lines) > MOST_LINES:
            items.append(html.Dd("and more"))
        if (space := space - len(lines) - 1) <= 0:
            break
    return items or [muted("Nothing has happened yet.")]


def _lines(events: list[Event], clock: Clock, plant: Plant) -> Iterator[tuple[str, str]]:
    """Each line's kind and words. Events of a kind that comes in crowds share one."""
    groups: dict[object, list[Event]] = {}
    wave = 0  # an instant has several if the user changed something in it
    sent = {e.job: index for index, e in enumerate(events) if e.kind == Kind.ASSIGN and e.factory}
    for index, event in enumerate(events):
        if event.kind in (Kind.FREE, Kind.SUPPLIED):  # the line beside it says as much
            continue
        if event.kind == Kind.RESCHEDULE:
            kinds = {each.kind for each in events}
            event = event._replace(detail=exact_trigger(event.detail or "", kinds))
        if event.kind == Kind.ASSIGN:
            # No news: the only factory, or a wait for one that ends in the same instant.
            if event.factory and not plant.several_factories:
                continue
            if not event.factory and sent.get(event.job, 0) > index:
                continue
        wave += event.kind not in (*_TOGETHER, Kind.QUEUE, Kind.PAUSE)
        crowd = event.kind in _TOGETHER and (event.kind != Kind.ASSIGN or event.factory)
        factory = event.factory if event.kind == Kind.ASSIGN else None
        groups.setdefault((event.kind, factory, wave) if crowd else index, []).append(event)
    for first, *others in groups.values():
        words = in_words(first, clock)
        if first.factory and (name := first.machine or first.detail):
            words = words.replace(f"{name} in {first.factory}", plant.name((first.factory, name)))
        if others:
            words = _TOGETHER[Kind(first.kind)].format(
                jobs=listing([event.job or "" for event in (first, *others)], 5),
                machines=theme.count(1 + len(others), "machine"),
                people=listing([event.detail or "" for event in (first, *others)], 5),
                factory=first.factory,
            )
        yield first.kind, words


def in_words(event: Event, clock: Clock) -> str:
    if event.kind == Kind.RESCHEDULE:
        return f"A new plan is made, set off by {theme.triggers(event.detail or '')}"
    if event.kind in (Kind.DUE, Kind.WAIT) and event.detail:
        return str(event._replace(detail=theme.moment(float(event.detail), clock)))
    return str(event)
