"""The report of a fit."""

from typing import Any, Final

import pandas as pd
import plotly.graph_objects as go

from scenarios.fitting.machines import SHOP
from scenarios.fitting.model import Model
from scenarios.fitting.shifts import DAY, SLOT
from scenarios.values.dates import WEEKDAYS
from twin.experiments.fit.record import FitRecord
from twin.experiments.reports.parts import Table, render, table
from twin.plots import theme
from twin.plots.theme import COLOURS, count, hover, number, plain

MOST_DRAWN: Final = 60
MOST_PRODUCTS: Final = 200


def render_fit(fit: FitRecord) -> str:
    model, data = fit._shop.model, fit.to_data()
    products = sorted(fit.steps.groupby("product"), key=lambda each: -each[1]["orders"].iloc[0])
    context = {
        "fit": fit,
        "data": data,
        "headline": headline(fit),
        "waits": model.waits,
        "figures": [_hours(model), _loads(model)],
        "machines": _machine_rows(fit.machines),
        "routes": [(name, s.iloc[0], _step_rows(s)) for name, s in products[:MOST_PRODUCTS]],
        "more_products": max(0, len(products) - MOST_PRODUCTS),
        "own_routes": len({row["job"] for row in fit._shop.open.routings}),
        "columns": table(("Column", "Heading"), fit.columns.items(), words=2),
        "unread": model.log.unread,
        "dropped": _dropped_rows(fit.dropped),
    }
    return render("fit.html", context)


def headline(fit: FitRecord) -> str:
    model = fit._shop.model
    return (
        f"From {len(model.log.bookings):,} of {count(model.log.size, 'row')}: "
        f"{count(len(model.machines), 'machine')}, {count(len(model.routes), 'product')}, "
        f"and {count(len(fit.scenario.orders), 'open order')} on {fit.at:%a %Y-%m-%d %H:%M}."
    )


def _machine_rows(machines: pd.DataFrame) -> Table:
    def cells(row: Any) -> list[str]:
        source = "the shop" if row["hours_of"] == SHOP else "its group"
        return [
            row["machine"] + f" (× {row['count']})" * (row["count"] > 1),
            "" if pd.isna(row["group"]) else row["group"],
            "always" if row["hours_a_week"] == 7 * 24 else row["shifts"],
            "its own" if row["hours_of"] == row["machine"] else f"pooled: {source}",
            *(number(row[name]) for name in ("bookings", "hours_a_week")),
            number(row["failures"]) + ", pooled" * row["failures_pooled"],
            *(number(round(row[name], 1)) for name in ("mtbf", "mttr")),
        ]

    words = ("Machine", "Group", "Open", "From the bookings of")
    header = (*words, "Bookings", "Hours a week", "Failures", "MTBF (h)", "MTTR (h)")
    return table(header, map(cells, machines.to_dict("records")), len(words))


def _step_rows(steps: pd.DataFrame) -> Table:
    def cells(row: Any) -> list[str]:
        return [
            *(str(row["step"]), row["machine"]),
            *(number(60 * row[name]) for name in ("setup", "per_piece")),
            number(row["measured"]) + ", pooled" * row["pooled"],
            number(round(row["wait"], 1)),
            number(row["waits_seen"]) + ", pooled" * row["wait_pooled"],
        ]

    header = (
        "Step",
        "Machine",
        "Setup (min)",
        "A piece (min)",
        "Measured",
        "Wait (h)",
        "Waits seen",
    )
    return table(header, map(cells, steps.to_dict("records")), words=2)


def _dropped_rows(dropped: pd.DataFrame) -> Table:
    rows = (
        [
            f"It {row['reason']}",
            "the row" if row["whole"] else "its length",
            ", ".join(map(str, row["first_rows"])) + " …" * (row["rows"] > len(row["first_rows"])),
            number(row["rows"]),
        ]
        for row in dropped.to_dict("records")
    )
    return table(("Why", "Left out", "Where", "Rows"), rows, words=3)


def _drawn(model: Model) -> list[Any]:
    busiest = sorted(model.machines.values(), key=lambda machine: -machine.work)[:MOST_DRAWN]
    return sorted(busiest, key=lambda machine: (machine.group or machine.name, machine.name))


def _hours(model: Model) -> go.Figure:
    machines, traces = _drawn(model), []
    for name, colour, own in ("Its own bookings", "work", True), ("Pooled", "planned", False):
        bars = [
            (row, day * 24 + opens * SLOT, ((closes - opens) % DAY or DAY) * SLOT)
            for row, machine in enumerate(machines)
            if (machine.hours_of == machine.name) == own
            for (opens, closes), days in machine.week.shifts().items()
            for day in days
        ]
        # A shift that runs past Sunday midnight goes on at the left.
        bars += [(row, start - 168, length) for row, start, length in bars if start + length > 168]
        rows, starts, lengths = zip(*bars, strict=True) if bars else ((), (), ())
        marker = {"color": COLOURS[colour], "line": {"width": 0}}
        traces.append(go.Bar(y=rows, base=starts, x=lengths, name=name, marker=marker))
    figure = _by_machine(traces, "When each machine works", "Day of the week", machines)
    days = [day[:3].title() for day in WEEKDAYS]
    figure.update_traces(hoverinfo="skip")
    return figure.update_xaxes(range=[0, 168], tickvals=list(range(0, 168, 24)), ticktext=days)


def _loads(model: Model) -> go.Figure:
    machines, weeks = _drawn(model), (model.now - model.log.span[0]) / 168
    traces = [
        go.Bar(
            y=list(range(len(machines))),
            x=hours,
            name=name,
            marker={"color": COLOURS[colour]},
            hovertext=[
                hover(machine.name, [f"{name}: {number(round(each, 1))} h"])
                for machine, each in zip(machines, hours, strict=True)
            ],
            hoverinfo="text",
        )
        for name, colour, hours in (
            ("Open", "closed", [machine.week.hours * machine.count for machine in machines]),
            ("Booked", "work", [machine.work / weeks for machine in machines]),
        )
    ]
    return _by_machine(traces, "How much of that was booked", "Hours a week", machines)


def _by_machine(traces: list[Any], title: str, x: str, machines: list[Any]) -> go.Figure:
    figure = go.Figure(traces, theme.layout(title, x=x, height=150 + 20 * len(machines)))
    figure.update_traces(orientation="h", width=0.7)
    figure.update_yaxes(theme.row_axis([plain(machine.name, 32) for machine in machines]))
    return figure.update_layout(barmode="overlay", showlegend=True)
