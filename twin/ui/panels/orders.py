"""The open, the late and the coming orders, and the explanation of the one that is followed."""

from collections.abc import Sequence
from typing import Any, Final

from dash import html
from dash.development.base_component import Component

from twin.analysis.explain import explain_job
from twin.analysis.kpis import due_of
from twin.plots import theme
from twin.plots.rows import Rows
from twin.ui.moment import Moment
from twin.ui.panels.paging import paged
from twin.ui.panels.today import pinning
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import Room

LISTS: Final = "open", "finished-late", "coming"
"""The names under which the room keeps each list's page and search."""
MARGIN: Final = 0.05
"""On each side of a route, as a share of its length."""


def followed(room: Room) -> list[Component]:
    moment, job = room.on_chart, room.job
    if job is None or job not in moment.jobs:
        return [
            muted("Click a bar in the schedule, or an order below, to follow it or pin a step.")
        ]
    order = moment.scene.order(job)
    own = " · ".join(
        f"{heading}: {text}" for heading, text in moment.plant.own(job).items() if text
    )
    title = job if order.product == job else f"{job}: {order.product}"
    verdict = html.P(moment.scene.due_status(job), className="late" * order.late)
    return [
        html.Div([html.H3(title), button("Stop following", "select", "")], className="heading"),
        *([muted(own)] if own else []),
        html.Div([verdict, *_show_route(moment, job)], className="heading"),
        sentences(explain_job(moment.result(), job).sentences()),
        *pinning(room),
    ]


def _show_route(moment: Moment, job: str) -> list[Component]:
    """A button for the span of its bars and its due date, and for the row of its next step."""
    scene, rows = moment.scene, Rows(moment.plant)
    order = scene.order(job)
    past = (
        scene.done(order.arrival, min(order.end, scene.now)) if order.arrival <= scene.now else ()
    )
    done, ahead = ([bar for bar in bars if bar.job == job] for bars in (past, scene.ahead))
    if not (bars := done + ahead):
        return []
    first, last = min(bar.start for bar in bars), max(bar.end for bar in bars)
    if order.status == "unfinished" and order.arrival <= scene.now:
        first = min(first, scene.now)
    if order.late:
        first = min(first, max(0, order.due))
    margin = MARGIN * (last - first) or 1
    left, right = theme.axis_times([first - margin, last + margin], moment.plant.clock)
    places = (bar.place for bar in (*ahead, *reversed(done)) if bar.place in rows.of_machine)
    depth = next((rows.row(place) / len(rows.labels) for place in places), 1)
    data: dict[str, Any] = {"do": "look", "left": left, "right": right, "depth": depth}
    data = {f"data-{name}": str(value) for name, value in data.items()}
    return [html.Button("Show its route", id="show-route", type="button", className="link", **data)]


def lists(room: Room) -> list[Component]:
    moment = room.on_chart
    shop, timeline, scene = moment.run.shop, moment.timeline, moment.scene
    late = [
        shop.world.jobs[job].name
        for job, completion in reversed(timeline.completion.items())
        if completion > due_of(shop, timeline, job) and not shop.world.jobs[job].extra
    ]
    coming = sorted(scene.to_come, key=lambda job: shop.world.jobs[moment.jobs[job]].arrival)
    return [
        *_list(room, "open", "Open orders", scene.by_urgency(scene.in_shop)),
        *_list(room, "finished-late", "Finished late", late),
        *(_list(room, "coming", "Yet to arrive", coming) if coming else []),
    ]


def _list(room: Room, name: str, title: str, jobs: Sequence[str]) -> list[Component]:
    if not jobs:
        return [html.H3(title), muted("None.")]
    moment = room.on_chart
    scene, clock, orders = moment.scene, moment.plant.clock, moment.run.shop.world.jobs

    def own(job: str) -> str:
        return " · ".join(filter(None, moment.plant.own(job).values()))

    def words(job: str) -> str:
        return f"{job} {orders[moment.jobs[job]].product} {own(job)}"

    shown, controls = paged(room, name, jobs, words)
    rows = []
    for job in shown:
        order, more = scene.order(job), own(job)
        link = [
            button(job, "select", job, look="link"),
            html.Small(more, title=more, className="own"),
        ]
        dates = [html.Div(theme.moment(time, clock)) for time in (order.due, order.end)]
        rows.append(
            [
                link if more else link[0],
                html.Td(dates, className="date"),
                html.Td(scene.due_status(job), className="late" * order.late),
            ]
        )
    dated = "Due, and finished" if name == "finished-late" else "Due, and expected"
    heading = html.H3(f"{title} ({len(jobs):,})")
    return [heading, *controls, table(["Order", dated, "Status"], rows)]
