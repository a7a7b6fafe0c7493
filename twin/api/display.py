"""How a simulation and a result show themselves in a notebook, or when printed."""

from collections.abc import Sequence
from typing import Final

from jinja2 import Environment

from scenarios.clock import Clock
from twin.analysis.explain.wording import listing
from twin.analysis.kpis import Kpis
from twin.api.state import JobNow, ResourceNow, State
from twin.plots import theme

MOST_ROWS: Final = 20
MOST_QUEUED: Final = 6

_TABLES: Final = Environment(autoescape=True).from_string(
    """<div class="tex2jax_ignore mathjax_ignore"><p><b>{{ heading }}</b></p>
{% for header, rows in tables if rows %}<table style="margin-bottom: 1em">
<tr>{% for cell in header %}<th style="text-align: left">{{ cell }}</th>{% endfor %}</tr>
{% for row in rows[:most] %}<tr>{% for cell in row %}<td style="text-align: left">{{ cell }}</td>
{% endfor %}</tr>{% endfor %}
{% if rows[most:] %}<tr><td colspan="{{ header | length }}">and {{ rows[most:] | length }} more</td>
</tr>{% endif %}</table>{% endfor %}</div>"""
)


Table = tuple[Sequence[str], Sequence[Sequence[object]]]
"""A header and rows."""


def state_html(title: str, state: State, clock: Clock) -> str:
    heading = _heading(title, state, clock)
    return _TABLES.render(heading=heading, tables=_tables(state, clock), most=MOST_ROWS)


def state_text(title: str, state: State, clock: Clock) -> str:
    lines = [_heading(title, state, clock)]
    for header, rows in _tables(state, clock):
        if rows:
            cells = [[str(cell) for cell in row] for row in (header, *rows[:MOST_ROWS])]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)]
        if more := len(rows[MOST_ROWS:]):
            lines.append(f"and {more} more")
    return "\n".join(lines)


def _heading(title: str, state: State, clock: Clock) -> str:
    return f"{title}: {state.status} at {theme.moment(state.now, clock)}"


def _tables(state: State, clock: Clock) -> list[Table]:
    machines = [
        (
            *(m.factory, f"{m.name} ({m.group})" if m.group else m.name),
            f"waits for {m.lacks}" if m.lacks else m.state,
            ""
            if m.job is None
            else f"{m.job}, step {m.step}: {theme.length(m.remaining, clock)} left",
            ", ".join(m.queue[:MOST_QUEUED]) + (", …" if m.queue[MOST_QUEUED:] else ""),
        )
        for m in state.machines
    ]
    queues = {job: f"queue of {m.group}" for m in state.machines for job in m.queue if m.group}
    common = {job.name: queues.get(job.name) for job in state.jobs if job.status == "queued"}
    jobs = [
        (
            job.name,
            _status(job, clock),
            job.step,
            " in ".join(filter(None, [job.machine or common.get(job.name), job.factory])),
            theme.moment(job.due, clock) + " (late)" * (job.due < state.now)
            if job.due < float("inf")
            else "",
        )
        for job in sorted(state.jobs, key=lambda job: job.due)
    ]
    resources = [(r.name, r.kind, r.state, work_in_words(r)) for r in state.resources]
    return [
        (("Factory", "Machine", "State", "Working on", "Waiting"), machines),
        (("Resource", "Kind", "State", "Working on"), resources),
        (("Job", "Status", "Step", "Where", "Due"), jobs),
    ]


def _status(job: JobNow, clock: Clock) -> str:
    if job.parts:
        return f"waits for {listing(job.parts, MOST_QUEUED)}"
    return job.status if job.until is None else f"wait until {theme.moment(job.until, clock)}"


def work_in_words(resource: ResourceNow) -> str:
    """Such as `M1: J4 (50%), M2: J7 (50%)`."""
    return ", ".join(
        f"{machine}: {job}" + f" ({theme.percent(share)})" * (share < 1)
        for machine, job, share in resource.work
    )


def kpi_rows(kpis: Kpis, clock: Clock) -> list[tuple[str, str]]:
    """Each KPI that has a value, in words."""
    return [
        (theme.kpi_label(name), theme.kpi_value(name, value, clock))
        for name in theme.KPIS
        if (value := getattr(kpis, name)) is not None
    ]


def kpis_html(heading: str, kpis: Kpis, clock: Clock) -> str:
    tables = [(("KPI", "Value"), kpi_rows(kpis, clock))]
    return _TABLES.render(heading=heading, tables=tables, most=MOST_ROWS)
