"""Actions that change only what the page shows."""

import re
from contextlib import suppress
from typing import Final

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest
from twin.ui.actions.entries import Values
from twin.ui.room import (
    Browsing,
    Room,
)
from twin.ui.view import View, axis_time, view_between

TABS: Final = {
    "plan": "Plan",
    "today": "Today",
    "orders": "Orders",
    "disturb": "Disturb",
    "what-if": "What if",
}


def select(room: Room, values: Values) -> None:
    job, known = values.get("value", "").strip(), room.moment.jobs
    if job and job not in known:
        raise InputError(Problem("value", f'no order "{job}" has arrived.{suggest(job, known)}'))
    room.job, room.step = job or None, None
    with suppress(ValueError, TypeError):  # no bar was clicked, or its job has no work ahead
        start = axis_time(values.get("start", ""), room.moment.plant.clock)
        bars = (bar for bar in room.on_chart.scene.ahead if bar.job == job)
        room.step = min(bars, key=lambda bar: abs(bar.start - start)).step
    if job:
        room.tab = "orders"


def search(room: Room, values: Values) -> None:
    """The field has the name of its list."""
    room.browsing |= {name: Browsing(text.strip()) for name, text in values.items()}


def turn_page(room: Room, values: Values) -> None:
    name, _, page = values.get("value", "").partition(" ")
    if re.fullmatch(r"[0-9]{1,9}", page):
        room.browsing[name] = room.browsing.get(name, Browsing())._replace(page=int(page))


def show_tab(room: Room, values: Values) -> None:
    if values.get("value") in TABS:
        room.tab = values["value"]


def look(room: Room, values: Values) -> None:
    moment, how = room.on_chart, values.get("value")
    clock, view = moment.sim.scenario.clock, room.view
    if how in ("in", "out"):
        room.view = view.zoomed(0.5 if how == "in" else 2, clock)
    elif how == "follow":
        room.view = View(view.width, view.span(moment.sim.now)[0] if view.since is None else None)
    elif how == "whole":
        end = max([moment.sim.now, *(bar.end for bar in moment.scene.ahead)]) or view.width
        room.view = View(1.03 * end, -0.01 * end)
    elif how == "reset":
        room.view = View.of(moment.run)
    else:
        room.view = view_between(values.get("left", ""), values.get("right", ""), clock) or view
