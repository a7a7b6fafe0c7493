"""What every figure and page shares: colours, layout, safe labels, and words for the KPIs."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Final, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenarios.clock import Clock
from twin.analysis.explain.wording import count as count
from twin.analysis.explain.wording import length as length
from twin.analysis.explain.wording import moment as moment
from twin.analysis.explain.wording import number as number
from twin.analysis.explain.wording import percent as percent
from twin.analysis.explain.wording import triggers as triggers

COLOURS: Final = {
    "work": "#0072B2",
    "late": "#D55E00",
    "running": "#009E73",
    "planned": "#A9D6F0",
    "planned_late": "#F3BE98",
    "setup": "#F0E442",
    "planned_setup": "#F5EDA0",
    "wait": "#882255",
    "lanes": "#C5BFE3",
    "repair": "#8A9099",
    "lost": "#CC79A7",
    "breakdown": "#30343B",
    "maintenance": "#949BA5",
    "closed": "#E3E6EA",
    "queue": "#44AA99",
    "unplanned": "#332288",
    "unreleased": "#DDCC77",
    "lack": "#EE3377",
    "tool": "#999933",
    "parts": "#117733",
    "absence": "#949BA5",
    "dropout": "#30343B",
    "chosen": "#E69F00",
    "ink": "#1C2430",
    "muted": "#5D6877",
    "grid": "#E9ECF0",
    "paper": "#FFFFFF",
}
"""One colour for one thing, from the colour-blind-safe sets of Okabe and Ito, and of Tol."""

SERIES: Final = ("#4477AA", "#EE6677", "#228833", "#CCBB44", "#66CCEE", "#AA3377", "#BBBBBB")
"""For things with no meaning of their own, such as variants and factories: Tol's bright set."""

FONT: Final = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'

CONFIG: Final = {
    "responsive": True,
    "displaylogo": False,
    # Plotly offers by default to upload a chart; a shop's data stays on its owner's machine.
    "showSendToCloud": False,
    "typesetMath": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
}
"""Plotly's `config` for every figure that we show."""

_AXIS: Final = {
    "automargin": True,
    "gridcolor": COLOURS["grid"],
    "linecolor": COLOURS["maintenance"],
    "zeroline": False,
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 12, "color": COLOURS["muted"]}},
}
_TEMPLATE: Final = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": COLOURS["ink"]},
        "title": {
            "font": {"size": 15, "weight": 600},
            "x": 0,
            "xref": "container",
            "pad": {"l": 8},
        },
        "colorway": SERIES,
        "paper_bgcolor": COLOURS["paper"],
        "plot_bgcolor": COLOURS["paper"],
        "hovermode": "closest",
        "hoverlabel": {
            "align": "left",
            "bgcolor": COLOURS["paper"],
            "bordercolor": COLOURS["muted"],
            "font": {"family": FONT, "color": COLOURS["ink"]},
        },
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def layout(
    title: str = "", *, x: str = "", y: str = "", height: int = 360, note: str = ""
) -> dict[str, Any]:
    """A figure's layout, to be added to. The titles are Plotly markup: pass names through `plain`.

    `note` is ordinary text, and says what the figure leaves out. An axis of users' names needs
    `row_axis` or `type="category"`, or Plotly reads `007` as a number.
    """
    return {
        "template": _TEMPLATE,
        "title": {"text": title, "y": 1 - 12 / height, "yanchor": "top", "yref": "container"}
        | {"subtitle": {"text": plain(note), "font": {"size": 12, "color": COLOURS["muted"]}}},
        "meta": {"left_out": note},
        "height": height,
        "margin": {"l": 16, "r": 16, "t": 36 + 32 * bool(title) + 28 * bool(note), "b": 16},
        "xaxis": {"title": {"text": x}},
        "yaxis": {"title": {"text": y}},
    }


def row_axis(labels: Sequence[str]) -> dict[str, Any]:
    """A y axis on which 0, 1, 2, ... run downwards and show these labels, which are markup."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": list(labels),
        "ticklabelstandoff": 6,
        "ticklabeloverflow": "allow",  # or Plotly measures every label again for each one
        "range": [len(labels) - 0.4, -0.6],
        "fixedrange": True,
        "showgrid": False,
    }


SECOND_AXIS: Final[dict[str, Any]] = {
    "type": "scatter",
    "yaxis": "y2",
    "x": [None],
    "y": [None],
    "showlegend": False,
}
"""An empty trace, since Plotly draws an axis only if a trace uses it."""

_HATCHES: Final = {
    COLOURS["breakdown"]: "/",
    COLOURS["repair"]: "/",
    COLOURS["maintenance"]: "|",
    COLOURS["lack"]: ".",
}


def marker(colour: str) -> dict[str, Any]:
    """A bar's fill. Times of standing still are hatched, to tell from work in grey print too."""
    if colour not in _HATCHES:
        return {"color": colour}
    pattern = {"shape": _HATCHES[colour], "size": 5, "solidity": 0.3}
    return {"color": colour, "pattern": pattern | {"fgcolor": colour, "bgcolor": COLOURS["closed"]}}


# Tags and entities, `%{...}` templates, and `$...$` formulas.
_MARKUP: Final = re.compile(r"[&<>%$]")


def plain(text: object, most: int | None = None) -> str:
    """A user's text as Plotly markup that shows just that text, cut to `most` characters."""
    whole = str(text)
    if most is not None and len(whole) > most:
        # Names that share a beginning differ at the end, so the middle goes.
        tail = (most - 1) // 3
        whole = f"{whole[: most - 1 - tail]}…{whole[len(whole) - tail :]}"
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", whole)


def hover(heading: str, lines: Iterable[str] = ()) -> str:
    """A hover label from ordinary text: a bold heading, then each line that is not empty."""
    return "<br>".join([f"<b>{plain(heading)}</b>", *(plain(line) for line in lines if line)])


def period(start: float, end: float, clock: Clock) -> str:
    """`3 h to 5 h (2 h)`, with dates where the scenario has a `start`."""
    return f"{moment(start, clock)} to {moment(end, clock)} ({length(end - start, clock)})"


def with_unit(label: str, clock: Clock) -> str:
    """`Makespan (hours)`, where the scenario has a unit."""
    return f"{label} ({clock.unit})" if clock.unit else label


def time_axis(clock: Clock) -> dict[str, Any]:
    """The layout of an axis that shows `axis_times`."""
    if clock.start:
        return {"type": "date", "title": {"text": "Plant time"}, "hoverformat": "%a %Y-%m-%d %H:%M"}
    return {"type": "linear", "title": {"text": with_unit("Time", clock)}}


def axis_lengths(lengths: ArrayLike, clock: Clock) -> NDArray[np.float64]:
    """Lengths of time on a `time_axis`. Plotly measures dates in milliseconds."""
    scale = clock.ticks_per_unit / 1000 if clock.start else 1.0
    return np.asarray(lengths, dtype=np.float64) * np.float64(scale)


def axis_times(times: ArrayLike, clock: Clock) -> list[Any]:
    """Points in time on a `time_axis`. Dates go as text, which no browser's time zone shifts."""
    values = np.asarray(times, dtype=float)
    if clock.start is None:
        return list(values.tolist())
    offsets = np.round(axis_lengths(values, clock)).astype("timedelta64[ms]")
    return list(np.datetime_as_string(np.datetime64(clock.start, "ms") + offsets).tolist())


class Kpi(NamedTuple):
    label: str
    meaning: str
    measure: Literal["time", "share", "number"]
    better: Literal["lower", "higher"] | None


KPIS: Final = {
    "on_time_share": Kpi("On time", "Finished jobs that met their due date", "share", "higher"),
    "makespan": Kpi("Makespan", "Time until the last job finished", "time", "lower"),
    "mean_flow_time": Kpi("Mean flow time", "From a job's arrival to its finish", "time", "lower"),
    "mean_weighted_tardiness": Kpi(
        "Mean weighted tardiness", "Weight × time past due, per finished job", "time", "lower"
    ),
    "total_weighted_tardiness": Kpi(
        "Total weighted tardiness", "Weight × time past due, over all of them", "time", "lower"
    ),
    "mean_tardiness": Kpi("Mean tardiness", "Time past due, per finished job", "time", "lower"),
    "max_tardiness": Kpi("Largest tardiness", "That of the latest job", "time", "lower"),
    "max_flow_time": Kpi("Longest flow time", "That of the slowest job", "time", "lower"),
    "flow_time_variance": Kpi("Flow time variance", "In squared units of time", "number", "lower"),
    "mean_wip": Kpi("Mean work in progress", "Jobs in the shop, over time", "number", "lower"),
    "energy": Kpi("Energy", "kWh of busy and idle machines", "number", "lower"),
    "cost": Kpi("Cost", "At the scenario's prices", "number", "lower"),
    "mean_factory_load": Kpi("Mean factory load", "Busy machine time per factory", "time", "lower"),
    "max_factory_load": Kpi("Largest factory load", "That of the busiest factory", "time", "lower"),
    "instability": Kpi("Instability", "How far new plans moved planned work", "number", "lower"),
    "reschedules": Kpi("Plans made", "The first plan and each reschedule", "number", None),
    "jobs_finished": Kpi("Jobs finished", "Cancelled jobs are not counted", "number", "higher"),
    "jobs_unfinished": Kpi("Jobs unfinished", "Still open at the end", "number", "lower"),
}
"""In the order in which a page shows them."""


def kpi_named(name: str) -> Kpi:
    """One of `KPIS`, or else the user's own, of which only the name is known."""
    return KPIS.get(name) or Kpi(name, "Your own measure", "number", None)


def kpi_label(name: str, clock: Clock | None = None) -> str:
    """A KPI's name in plain words. With a clock, a time also names its unit."""
    kpi = kpi_named(name)
    return with_unit(kpi.label, clock) if clock and kpi.measure == "time" else kpi.label


def kpi_value(name: str, value: float | None, clock: Clock | None = None) -> str:
    """A KPI's value for people: `87.5%`, `412.5 h`, `94`."""
    measure = kpi_named(name).measure
    if measure == "share":
        return percent(value)
    return length(value, clock) if clock and measure == "time" else number(value)
