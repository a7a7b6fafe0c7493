"""The shop as it stands: the key figures, each machine, and what has just happened."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import attrgetter
from typing import Final

from dash import html
from dash.development.base_component import Component

from scenarios.clock import Clock
from twin.analysis.events import Event
from twin.analysis.explain.wording import listing
from twin.api.state import MachineNow
from twin.floor.log import Kind
from twin.plots import theme
from twin.plots.gantt import MOST_MACHINES
from twin.ui.panels.widgets import muted
from twin.ui.run.moment import Moment
from twin.ui.run.plant import Plant

MOST_LINES: Final = 24
STATES: Final = {
    "idle": "Idle",
    "busy": "Running",
    "setup": "Changeover",
    "down": "Broken",
    "closed": "Closed",
}
FIGURES: Final = {
    "finished": ("Finished", "Orders that are complete"),
    "open": ("In the shop", "Orders that have arrived and are not complete"),
    "late": ("Heading late", "Open orders that are past their due date, or planned to be"),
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
}


def figures(moment: Moment) -> dict[str, str]:
    ledger, state, clock = moment.ledger, moment.state, moment.sim.scenario.clock
    counted, down = ledger.counted, len(moment.down)
    return {
        "finished": f"{ledger.finished:,}",
        "open": f"{len(state.jobs):,}",
        "late": f"{sum(moment.lateness(job.name) > 0 for job in state.jobs):,}",
        "on-time": theme.percent(ledger.on_time / counted if counted else None),
        "tardiness": theme.length(ledger.tardiness / counted if counted else None, clock),
        "down": f"{down} of {len(state.machines)}",
        "plans": f"{len(ledger.plans):,}",
    }


def machines(moment: Moment) -> list[Component]:
    """The rows of the table."""
    shown = moment.state.machines[:MOST_MACHINES]
    order = list(dict.fromkeys(factory for factory, _ in moment.plant.places))
    rows: list[Component] = []
    for factory in order:
        own = [_machine(machine) for machine in shown if machine.factory == factory]
        if own and len(order) > 1:
            rows.append(html.Tr(html.Th(factory, colSpan=3, scope="rowgroup")))
        rows += own
    return rows


def _machine(machine: MachineNow) -> Component:
    doing = STATES[machine.state]
    if machine.job:
        held = "" if machine.state in ("busy", "setup") else ", with"
        doing += f"{held} {machine.job}"
    state = html.Td(doing, title=doing, className=f"state {machine.state}")
    names = listing(machine.queue, 12)
    queue = html.Td(f"{len(machine.queue)}: {names}" if names else "–", title=names)
    return html.Tr([html.Td(machine.name, title=machine.name), state, queue])


def feed(moment: Moment) -> list[Component]:
    """The latest instant first."""
    clock, space = moment.sim.scenario.clock, MOST_LINES
    items: list[Component] = []
    for time, backwards in groupby(reversed(moment.ledger.recent), attrgetter("time")):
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
        if first.factory and first.machine:
            place = first.factory, first.machine
            words = words.replace(f"{first.machine} in {first.factory}", plant.name(place))
        if others:
            words = _TOGETHER[Kind(first.kind)].format(
                jobs=listing([event.job or "" for event in (first, *others)], 5),
                machines=theme.count(1 + len(others), "machine"),
                factory=first.factory,
            )
        yield first.kind, words


def in_words(event: Event, clock: Clock) -> str:
    if event.kind == Kind.RESCHEDULE:
        return f"A new plan is made, set off by {theme.triggers(event.detail or '')}"
    if event.kind == Kind.DUE and event.detail:
        return str(event._replace(detail=theme.moment(float(event.detail), clock)))
    return str(event)
