"""The tab Today, and the form that pins a step of the followed order."""

from dash import html
from dash.development.base_component import Component

from solvers.protocols import Solver
from twin.plots import theme
from twin.plots.scene import Bar
from twin.ui.actions.rewording import for_page
from twin.ui.moment import Moment
from twin.ui.panels.forms import products
from twin.ui.panels.paging import paged
from twin.ui.panels.widgets import button, form, muted, select_field, submit, table, text_field
from twin.ui.room import Room


def bookings(room: Room) -> list[Component]:
    if not room.moment.plant.clock.start:
        return []
    now = text_field("bookings", "now", "The new present", hint="the last booked time")
    tip = "The floor's export, as CSV or a workbook. Back undoes it"
    choose = button("Open bookings…", "choose-files", "bookings", tip=tip, submits=True)
    return [html.H3("Catch up with the floor"), form("bookings", [now], [choose])]


def freeze(room: Room) -> Component:
    scenario = room.moment.sim.scenario
    unit, length = scenario.clock.unit, scenario.control.freeze
    value = f"{length:.12g} {unit or ''}".strip() if length else ""
    label = f"Freeze the next{' (as 8 h)' if unit else ''}"
    field = text_field("freeze", "length", label, value, hint="no freeze")
    return form("freeze", [field], [submit("Set the freeze", "freeze", "")])


def held(room: Room) -> list[Component]:
    """What is frozen, and the pins in the order in which they go first."""
    moment, parts = room.moment, []
    if length := moment.sim.scenario.control.freeze:
        until = theme.moment(moment.sim.now + length, moment.plant.clock)
        told = f"Frozen until {until}: {theme.count(len(moment.frozen), 'step')}."
        if not isinstance(moment.run.policy.plugin, Solver):
            told = "A dispatching rule makes no plans, so the freeze has no effect."
        parts.append(muted(told))
    if not moment.state.pins:
        return [*parts, muted("No pins. To pin a step to a machine, click its bar.")]
    return [*parts, _pins(moment, None)]


def enquiry(room: Room) -> list[Component]:
    if not (choices := products(room.moment.sim.scenario)):
        return []
    fields = [
        select_field("enquiry", "product", "Product", choices),
        text_field("enquiry", "quantity", "Quantity", "1"),
        text_field("enquiry", "due", "Wanted by", hint="any date"),
    ]
    return [html.H3("Promise a date"), form("enquiry", fields, [submit("Find a date", "promise")])]


def is_promised(room: Room) -> bool:
    return room.promised is not None and room.promised.asked_at is room.moment


def promised(room: Room) -> list[Component]:
    """The date, and whom a rush would harm. It holds only for the plan that it was fitted into."""
    if room.promised is None or not is_promised(room):
        return []
    answer = room.promised.promise
    shown, controls = paged(room, "rushed", answer.made_late, size=8)
    rows = [
        [
            button(job, "select", job, look="link"),
            theme.length(answer.delays[job], answer.clock),
            "Late anyway" if job in answer.late_anyway else "On time",
        ]
        for job in shown
    ]
    harmed = [*controls, table(["A rush delays", "Adds lateness of", "With no rush"], rows)]
    notes = (muted(for_page(note)) for note in answer.notes)
    return [*map(html.P, answer.sentences()), *(harmed if answer.delays else []), *notes]


def pinning(room: Room) -> list[Component]:
    """The form begins on the step that was clicked, and its planned machine."""
    moment, job = room.moment, room.job
    if job is None or job not in moment.jobs or not (places := moment.places_to_pin(job)):
        return []
    plant, choices = moment.plant, {}
    for value, (step, place) in places.items():
        what = moment.scene.step(Bar(job, step, *place, 0, 0, "planned")).description
        choices[value] = f"{step}{f' ({what})' if what else ''} on {plant.name(place)}"
    planned = {(bar.step, bar.place) for bar in moment.scene.ahead if bar.job == job}
    chosen = min(places, key=lambda v: (places[v][0] != room.step, places[v] not in planned))
    field = select_field("pin", "where", "Pin a step, to go first on a machine", choices, chosen)
    pinned = any(pin[0] == job for pin in moment.state.pins)
    return [form("pin", [field], [submit("Pin it", "pin")]), *([_pins(moment, job)] * pinned)]


def _pins(moment: Moment, only: str | None) -> Component:
    rows = [
        [
            button(job, "select", job, look="link"),
            step,
            machine,
            button("Unpin", "unpin", f"{step} {job}", look="link"),
        ]
        for job, step, machine in moment.state.pins
        if only in (None, job)
    ]
    return table(["Pinned", "Step", "Machine", ""], rows)
