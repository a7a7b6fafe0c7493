"""The open and the late orders, and the explanation of the one that is followed."""

from math import inf
from typing import Final

from dash import html
from dash.development.base_component import Component

from twin.analysis.explain import explain_job
from twin.analysis.kpis import due_of
from twin.plots import theme
from twin.ui.moment import Moment
from twin.ui.panels.today import pinning
from twin.ui.panels.widgets import button, muted, sentences, table
from twin.ui.room import Room

MOST_ORDERS: Final = 15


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
    return [
        html.Div([html.H3(title), button("Stop following", "select", "")], className="heading"),
        *([muted(own)] if own else []),
        html.P(moment.scene.due_status(job), className="late" if order.late else ""),
        *pinning(room),
        sentences(explain_job(moment.result(), job).sentences()),
    ]


def lists(moment: Moment) -> list[Component]:
    still_open = moment.scene.by_urgency(moment.scene.in_shop)
    shop, timeline = moment.run.shop, moment.timeline
    late = [
        shop.world.jobs[job].name
        for job, completion in timeline.completion.items()
        if completion > due_of(shop, timeline, job)
    ]
    return [
        *_list(moment, "Open orders", "most pressing", still_open[:MOST_ORDERS], len(still_open)),
        *_list(moment, "Finished late", "most recent", late[: -MOST_ORDERS - 1 : -1], len(late)),
    ]


def _list(moment: Moment, title: str, which: str, jobs: list[str], total: int) -> list[Component]:
    if not jobs:
        return [html.H3(title), muted("None.")]
    clock, rows = moment.sim.scenario.clock, []
    for job in jobs:
        due = moment.scene.order(job).due
        status = html.Td(
            moment.scene.due_status(job), className="late" * moment.scene.order(job).late
        )
        when = html.Td(theme.moment(due, clock) if due < inf else "–", className="date")
        own = " · ".join(filter(None, moment.plant.own(job).values()))
        name = [
            button(job, "select", job, look="link"),
            html.Small(own, title=own, className="own"),
        ]
        rows.append([name if own else name[0], when, status])
    extent = f"the {len(jobs)} {which} of {total:,}" if total > len(jobs) else f"{total}"
    return [html.H3(f"{title} ({extent})"), table(["Order", "Due", "Status"], rows)]
