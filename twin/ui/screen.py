"""Works out what a page has to redraw. A part is drawn only if it is on show and has changed."""

from collections.abc import Callable
from typing import Any, Final, NamedTuple

from dash import html

from twin.ui.actions.entries import unused_name
from twin.ui.actions.looking import TABS
from twin.ui.panels import (
    advice,
    answer,
    chart,
    floor,
    forms,
    orders,
    people,
    plan,
    question,
    status,
    today,
)
from twin.ui.room import BRANCH, ORIGINAL, Room


class Part(NamedTuple):
    source: Callable[[Room], object]
    """What it is drawn from. Moments are equal only if they are the same."""
    draw: Callable[[Room], Any]
    tab: str | None = None
    prop: str = "children"


def _run(room: Room) -> object:
    return room.origin


def _shop(room: Room) -> object:
    """A remedy or newer bookings give a run another plant."""
    return room.moment.plant


def _form(shows: Callable[[Room], object] = lambda _: None) -> Callable[[Room], object]:
    """A form keeps what is typed until the run on show is another, or what it `shows` changes."""
    return lambda room: (room.turns, _shop(room), shows(room))


def _stopped(room: Room) -> object:
    return room.notice, room.moment.sim.done and room.moment


def _choice(room: Room) -> object:
    moment = room.moment
    return moment.sim.decision and moment, moment.last_plan, moment.sim.done, room.preview


def _front(room: Room) -> Any:
    return plan.front(room) if plan.has_options(room) else {"data": [], "layout": {}}


PARTS: Final = {
    "gantt": Part(lambda r: (r.on_chart, r.view, r.job), chart.gantt, prop="figure"),
    "gantt-box": Part(_shop, lambda r: {"height": chart.height(r)}, prop="style"),
    "machines": Part(lambda r: r.on_chart, lambda r: floor.machines(r.on_chart)),
    "people": Part(
        lambda r: r.on_chart.plant.resources and r.on_chart, lambda r: people.people(r.on_chart)
    ),
    "legend": Part(_shop, chart.legend),
    "feed": Part(lambda r: r.on_chart, lambda r: floor.feed(r.on_chart)),
    "notice": Part(_stopped, status.notice),
    "preview-bar": Part(lambda r: r.preview, plan.preview_bar),
    "setup-form": Part(_run, forms.setup),
    "question": Part(lambda r: r.question, question.question),
    "answer": Part(
        lambda r: (r.answer, answer.is_current(r), r.browsing.get("forecast")), answer.answer
    ),
    "advice": Part(lambda r: (r.advice, advice.is_current(r)), advice.advice),
    "bookings-form": Part(_form(), today.bookings, "today"),
    "freeze-form": Part(
        _form(lambda r: r.moment.sim.scenario.control.freeze), today.freeze, "today"
    ),
    "held": Part(lambda r: r.moment, today.held, "today"),
    "enquiry-form": Part(_form(), today.enquiry, "today"),
    "promised": Part(
        lambda r: today.is_promised(r) and (r.promised, r.browsing.get("rushed")),
        today.promised,
        "today",
    ),
    "plan-explanation": Part(lambda r: r.moment.last_plan, plan.explanation, "plan"),
    "front": Part(lambda r: (r.moment.last_plan, r.preview), _front, "plan", "figure"),
    "choice": Part(_choice, plan.choice, "plan"),
    "weights-form": Part(_form(lambda r: r.moment.sim.preferences), plan.weights, "plan"),
    "followed": Part(lambda r: r.job and (r.job, r.step, r.on_chart), orders.followed, "orders"),
    "order-lists": Part(
        lambda r: (r.on_chart, *map(r.browsing.get, orders.LISTS)), orders.lists, "orders"
    ),
    "disturb-forms": Part(_form(), forms.disturbances, "disturb"),
    "rush-form": Part(_form(lambda r: unused_name(r.moment)), forms.rush, "disturb"),
    "order-form": Part(_form(), forms.order, "disturb"),
    "open-orders": Part(
        lambda r: forms.open_orders(r.moment),
        lambda r: [html.Option(value=job) for job in forms.open_orders(r.moment)],
        "disturb",
    ),
    "policy-form": Part(_form(lambda r: r.moment.sim.policy), forms.policy, "what-if"),
    "changes": Part(
        lambda r: [x.now.sim.changes for x in r.lines.values()], status.changes, "what-if"
    ),
}
"""By the id of the component that holds each."""


def redraw(room: Room) -> dict[str, Any]:
    drawn = {}
    for name, part in PARTS.items():
        if part.tab in (None, room.tab):
            source = part.source(room)
            if name not in room.shown or room.shown[name] != source:
                drawn[name], room.shown[name] = part.draw(room), source
    return drawn


def switches(room: Room) -> dict[str, Any]:
    """Text and states of the frame's own elements, by id. `assets/room.js` sets them."""
    sim, branched = room.moment.sim, BRANCH in room.lines
    figures = {f"figure-{name}": text for name, text in floor.figures(room.on_chart).items()}
    target = f"Changes go to the {room.line_name.lower()}. See their effect under What if."
    return {
        "text": status.texts(room) | figures | {"target": target},
        "shown": {f"panel-{name}": name == room.tab for name in TABS}
        | dict.fromkeys(("lines", "has-branch", "target", "compare"), branched)
        | dict.fromkeys(("no-branch", "branch-offer"), not branched)
        | dict.fromkeys(("has-people", "ask-absence"), bool(room.moment.plant.resources))
        | {"choosing": room.moment.last_plan is not None}
        | {"front-box": room.tab == "plan" and plan.has_options(room)}
        | {"welcome": not (room.line.before or branched or sim.done)},
        "pressed": {f"tab-{name}": name == room.tab for name in TABS}
        | {f"line-{name}": name == room.line_name for name in (ORIGINAL, BRANCH)}
        | {"follow": room.view.since is None},
        "enabled": dict.fromkeys(("step", "next", "play", "end"), not sim.done)
        | {"back": bool(room.line.before)},
        "line": room.line_name,
        "share": room.task.progress if room.task else None,
    }
