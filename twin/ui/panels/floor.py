"""The shop as it stands: the key figures, each machine, and what has just happened."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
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
from twin.plots import theme
from twin.plots.plant import OUTSIDE, Lane, Plant
from twin.plots.rows import MOST_MACHINES
from twin.ui.moment import Moment
from twin.ui.panels.widgets import muted

MOST_LINES: Final = 24
STATES: Final = {
    "idle": "Idle",
    "busy": "Running",
    "setup": "Setup",
    "down": "Broken",
    "closed": "Closed",
}
FIGURES: Final = {
    "finished": ("Finished", "Orders that are complete"),
    "open": ("In the shop", "Orders that have arrived and are not complete"),
    "late": ("Heading late", "Open orders that are past their due date, or projected to be"),
    "on-time": (theme.kpi_label("on_time_share"), theme.KPIS["on_time_share"].meaning),
    "tardiness": (
        theme.kpi_label("mean_weighted_tardiness"),
        theme.KPIS["mean_weighted_tardiness"].meaning,
    ),
    "down": ("Machines broken", "Machines that are broken down now"),
    "plans": (theme.kpi_label("reschedules"), theme.KPIS["reschedules"].meaning),
}
"""Each tile's label and meaning."""

_TOGETHER: Final = {
    Kind.ARRIVAL: "{jobs} arrive",
    Kind.ASSIGN: "{jobs} are sent to {factory}",
    Kind.CLOSE: "{machines} end their shift",
    Kind.OPEN: "{machines} begin their shift",
    Kind.CLOCK_IN: "{people} begin their shift",
    Kind.CLOCK_OUT: "{people} end their shift",
}


def figures(moment: Moment) -> dict[str, str]:
    kpis, state, clock = moment.kpis, moment.state, moment.sim.scenario.clock
    return {
        "finished": f"{kpis.jobs_finished:,}",
        "open": f"{len(state.jobs):,}",
        "late": f"{sum(moment.scene.lateness(job.name) > 0 for job in state.jobs):,}",
        "on-time": theme.percent(kpis.on_time_share),
        "tardiness": theme.length(kpis.mean_weighted_tardiness, clock),
        "down": f"{len(moment.down)} of {len(state.machines)}",
        "plans": f"{kpis.reschedules:,}",
    }


def machines(moment: Moment) -> list[Component]:
    """The rows of the table. A common queue is told once, in the row of its work centre."""
    plant, state = moment.plant, moment.state
    now: dict[Place, MachineNow] = {(m.factory, m.name): m for m in state.machines}
    common = {job.name for job in state.jobs if job.status == "queued" and job.machine is None}
    waiting: dict[Lane, list[str]] = defaultdict(list)
    for job in state.jobs:
        if job.status == "wait" and job.factory:
            step = plant.step(job.name, job.product, job.step, job.factory)
            waiting[plant.lane(job.factory, step)].append(job.name)
    rows: list[Component] = []
    for factory, centres in groupby(plant.centres(plant.places[:MOST_MACHINES]), itemgetter(0)):
        if plant.several_factories:
            rows.append(html.Tr(html.Th(factory, colSpan=3, scope="rowgroup")))
        for _, name, places in centres:
            own = [now[place] for place in places]
            rows += [_centre(name, own, common)] if name and own[1:] else []
            rows += [_machine(machine, common, member=len(own) > 1) for machine in own]
        rows += [_lane(lane, waiting[lane]) for lane in plant.lanes if lane.factory == factory]
    return rows


def _centre(name: str, machines: list[MachineNow], common: set[str]) -> Component:
    busy = sum(machine.state in ("busy", "setup") for machine in machines)
    queue = dict.fromkeys(job for machine in machines for job in machine.queue if job in common)
    cells = [html.Td(name, title=name), html.Td(f"{busy} of {len(machines)} busy")]
    return html.Tr([*cells, _jobs(list(queue), "")], className="centre")


def _machine(machine: MachineNow, common: set[str], *, member: bool) -> Component:
    doing = f"Waits for {machine.lacks}" if machine.lacks else STATES[machine.state]
    if machine.job:
        held = "" if machine.state in ("busy", "setup") else ", with"
        doing += f"{held} {machine.job}"
    look = "lack" if machine.lacks else machine.state
    state = html.Td(doing, title=doing, className=f"state {look}")
    queue = _jobs([job for job in machine.queue if job not in common])
    name = html.Td(machine.name, title=machine.name, className="member" if member else None)
    return html.Tr([name, state, queue])


def _lane(lane: Lane, jobs: list[str]) -> Component:
    state = html.Td(OUTSIDE if lane.outside else "On no machine", className="state wait")
    return html.Tr([html.Td(lane.name, title=lane.name), state, _jobs(jobs)])


def _jobs(jobs: Sequence[str], none: str = "–") -> Component:
    names = listing(jobs, 12)
    return html.Td(f"{len(jobs)}: {names}" if names else none, title=names)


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
