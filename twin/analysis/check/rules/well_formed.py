"""The files are well formed: cells are filled, names are known, and dates match their times."""

import json
from collections.abc import Hashable, Iterable, Iterator
from typing import Annotated, Any, Final

import pandas as pd
from pydantic import Field, TypeAdapter, ValidationError, create_model

from scenarios.clock import NEVER
from twin.analysis.check import rows
from twin.analysis.check.rows import DOWNTIME, IN_TICKS, LEAVING, OF_ATTEMPTS, Place, Row, Violation
from twin.analysis.check.run import Run
from twin.analysis.record import COLUMNS, MOMENTS, OF_RESOURCES, Record

JOB: Final = ("job",)
MACHINE: Final = ("factory", "machine")
STEP: Final = (*JOB, "step", *MACHINE)
ATTENDANCE: Final = (*LEAVING, *LEAVING.values())
EVENT_CELLS: Final[dict[str, tuple[str, ...]]] = {
    **dict.fromkeys(("arrival", "release", "assign", "complete", "due", "cancel"), JOB),
    "queue": (*JOB, "step", "factory"),
    "wait": (*JOB, "step", "detail"),
    "waited": (*JOB, "step"),
    **dict.fromkeys(OF_ATTEMPTS, STEP),
    **dict.fromkeys(("breakdown", "repair", "close", "open", "maintenance", "maintained"), MACHINE),
    **dict.fromkeys(("pin", "unpin"), STEP),
    **dict.fromkeys(("take", "free"), (*STEP, "detail")),
    "lack": (*MACHINE, "detail"),
    "supplied": MACHINE,
    **dict.fromkeys((*ATTENDANCE, "reschedule"), ("detail",)),
    "clear": (),
}
MAY_HAVE: Final = {
    "factory": ("assign", *ATTENDANCE),
    "machine": ("queue",),
    "detail": ("due", "queue"),
}
KEYWORDS: Final = {
    ("events", "kind"): tuple(EVENT_CELLS),
    ("jobs", "status"): ("finished", "cancelled", "unfinished"),
    ("operations", "kind"): ("work", "setup", "lost", "wait"),
    ("downtime", "kind"): tuple(DOWNTIME),
}
STATUSES: Final = ("finished", "stalled", "paused", "failed")
TABLES: Final[tuple[type[Row], ...]] = (
    *(rows.Event, rows.Job, rows.Option, rows.Segment, rows.MachineFigures, rows.Outage),
    *(rows.Reschedule, rows.Candidate, rows.Planned, rows.Assignment, rows.ResourceFigures),
)


def cells(record: Record) -> Iterator[Violation]:
    latest = record.scenario.clock.time(NEVER - 1)
    if record.summary["status"] not in STATUSES:
        yield Violation("cell", f"summary.json: status is none of {', '.join(STATUSES)}")
    if not 0 <= record.now <= latest:
        yield Violation("cell", f"summary.json: time is {record.now}, which no run reaches")
    yield from _lists(record, latest)
    for kind in TABLES:
        frame = getattr(record, kind.table)
        for field in kind.cells():
            name, required = field.name, isinstance(field.type, type)
            if name in frame:
                for wrong, cause in _faults(kind.table, frame, name, required, latest):
                    yield from _each("cell", kind.table, wrong, f"{name} {cause}")
            elif required and len(frame):
                yield Violation("cell", f'{kind.table}.csv: there is no column "{name}"')


def _lists(record: Record, latest: float) -> Iterator[Violation]:
    """The entries of the summary's lists have the keys that the rules read."""
    time = Annotated[float, Field(ge=-latest, le=latest)]
    optional: dict[str, Any] = {
        **dict.fromkeys((*JOB, *MACHINE), (str | None, None)),
        **dict.fromkeys(("duration", "due", "release", "former"), (time | None, None)),
        "plans": (int, 0),
        "product": (str, ""),
        **dict.fromkeys(("family", "resource"), (str | None, None)),
        "after": (list[str], []),
    }
    entries: dict[str, Any] = {
        "blocked": create_model("Blocked", job=str, step=int),
        "injected": create_model("Injected", at=time, kind=str, **optional),
    }
    for key, entry in entries.items():
        try:
            text = json.dumps(record.summary.get(key) or [])
            TypeAdapter(list[entry]).validate_json(text, strict=True)  # type: ignore[valid-type]
        except ValidationError as error:
            for fault in error.errors():
                place = ".".join(map(str, (key, *fault["loc"])))
                yield Violation("cell", f"summary.json, key {place}: {fault['msg']}")


def _faults(
    table: str, frame: pd.DataFrame, name: str, required: bool, latest: float
) -> Iterator[tuple["pd.Series[bool]", str]]:
    column = frame[name]
    if table == "events" and name in (*STEP, "detail"):
        kinds = [kind for kind, used in EVENT_CELLS.items() if name in used]
        yield column.isna() & frame["kind"].isin(kinds), "is empty"
        others = [kind for kind in EVENT_CELLS if kind not in (*kinds, *MAY_HAVE.get(name, ()))]
        yield column.notna() & frame["kind"].isin(others), "has no meaning for this kind of event"
    elif (table, name) == ("operations", "machine"):
        waits = frame["kind"] == "wait"
        yield column.isna() & ~waits, "is empty"
        yield column.notna() & waits, "has no meaning for a wait"
    elif required or (name == "machine" and table in ("machines", "downtime")):
        yield column.isna(), "is empty"
    if words := KEYWORDS.get((table, name)):
        yield column.notna() & ~column.isin(words), f"is none of {', '.join(words)}"
    if name in IN_TICKS:
        yield column.abs() > latest, "is beyond any time that a run reaches"
        if name != "due":
            yield column < 0, "is negative"
    if name == "detail":
        no_time = column.notna() & ~(pd.to_numeric(column, errors="coerce").abs() <= latest)
        yield no_time & (frame["kind"] == "due"), "is no due date"
        yield no_time & (frame["kind"] == "wait"), "is no time"
        both_or_neither = column.isna() == frame["machine"].isna()
        cause = "must name a group exactly if the queue is no machine's"
        yield both_or_neither & (frame["kind"] == "queue"), cause
    if name == "end":
        yield column < frame["start"], "is before start"


def _each(rule: str, table: str, wrong: "pd.Series[Any]", cause: str) -> Iterator[Violation]:
    for index in wrong.to_numpy(dtype=bool).nonzero()[0]:
        yield Violation(rule, f"{table}.csv, row {index + 2}: {cause}")


def names(run: Run) -> Iterator[Violation]:
    yield from _once((job, job.job, str(job)) for job in run.jobs)
    yield from _once((machine, machine.place, str(machine.place)) for machine in run.machines)
    yield from _once((o, (o.task, o.place), "this option") for o in run.routings)
    yield from _once((p, (p.reschedule, p.task), "this step of this plan") for p in run.plans)

    places = {machine.place for machine in run.machines}
    places |= {Place(place.factory, None) for place in places}
    of_steps: list[rows.OfStep] = [*run.routings, *run.operations, *run.plans, *run.assignments]
    at_machines: list[rows.AtMachine] = [*of_steps, *run.downtime]
    of_steps += (event for event in run.events if event.step is not None)
    at_machines += (event for event in run.events if event.machine is not None)
    for event in run.events_of["queue"]:
        if event.machine is None and (event.factory, event.detail) not in run.groups:
            cause = f'group "{event.detail}" in "{event.factory}" is not in machines.csv'
            yield event.breaks("name", cause)
    for placed in at_machines:
        if placed.place not in places:
            yield placed.breaks("name", f"{placed.place} is not in machines.csv")
    # The due date of a generated job can change before it arrives, and so before it is listed.
    kinds = ("arrival", "release", "assign", "complete", "cancel")
    of_jobs = [event for kind in kinds for event in run.events_of[kind]]
    for row in (*of_steps, *of_jobs):
        if row.job not in run.job:
            yield row.breaks("name", f'job "{row.job}" is not in jobs.csv')
    for row in of_steps:
        if row.job in run.job and row.task not in run.options:
            yield row.breaks("name", f"{row.task} is not in routings.csv")
    for job in run.jobs:
        if not run.to_do(job.job):
            yield job.breaks("name", f"{job} has no steps to do in routings.csv")
    for index, change in enumerate(run.reschedules, start=1):
        if change.reschedule != index:
            yield change.breaks("name", f"reschedule {index} has the number {change.reschedule}")
    numbered: list[rows.Candidate | rows.Planned] = [*run.fronts, *run.plans]
    for part in numbered:
        if not 1 <= part.reschedule <= len(run.reschedules):
            yield part.breaks("name", f"reschedule {part.reschedule} is not in reschedules.csv")


def _once(entries: Iterable[tuple[Row, Hashable, str]]) -> Iterator[Violation]:
    first: dict[Hashable, int] = {}
    for row, key, name in entries:
        if first.setdefault(key, row.row) != row.row:
            yield row.breaks("name", f"{name} is already in row {first[key]}")


def dates(record: Record) -> Iterator[Violation]:
    clock = record.scenario.clock
    if clock.start is None:
        return
    for kind in TABLES:
        frame = getattr(record, kind.table)
        if frame.empty and kind.table in OF_RESOURCES:
            continue
        for name in (name for name in COLUMNS[kind.table] if name in MOMENTS):
            if (column := frame.get(f"{name}_date")) is None:
                yield Violation("date", f'{kind.table}.csv: there is no column "{name}_date"')
                continue
            ticks = frame[name] * clock.ticks_per_unit
            shown = (column - pd.Timestamp(clock.start)) / pd.Timedelta(microseconds=1)
            years = clock.start.year + ticks / (365.2425 * 86400e6)
            wrong = (shown - ticks).abs() > 0.5 + ticks.abs() / 2**50
            wrong |= (column.isna() & years.between(2, 9998)) | (column.notna() & ticks.isna())
            yield from _each("date", kind.table, wrong, f"{name}_date is not the date of {name}")
