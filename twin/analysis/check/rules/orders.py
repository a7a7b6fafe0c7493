"""jobs.csv and routings.csv against the scenario's orders, routings and changes."""

from collections.abc import Iterator

import pandas as pd

from scenarios.clock import NEVER
from scenarios.rows.types import OrderRow
from twin.analysis.check.inputs.routes import Route, Stage, run_time
from twin.analysis.check.inputs.scenario import Change
from twin.analysis.check.rows import Event, Job, Option, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import slack
from twin.analysis.record import Record, our_columns


def verify(run: Run) -> Iterator[Violation]:
    yield from _all_jobs(run)
    changes = grouped(run.events_of["due"], lambda event: event.job)
    options = grouped(run.routings, lambda option: option.job)
    for job in run.jobs:
        order = run.inputs.orders.get(job.job)
        if job.release < job.arrival:
            yield job.breaks("orders", f"{job} is released before it arrives")
        if order:
            yield from _order(run, job, order)
        yield from _due(run, job, order, changes[job.job])
        if run.has_listed_route(job):
            route = run.inputs.routes.of(job.product, job.job)
            yield from _routing(run, job, options[job.job], route)
        else:
            yield from _drawn(options[job.job])
    for option in run.routings:
        actual = option.duration if option.actual is None else option.actual
        if (option.actual is None) == bool(run.inputs.scenario.variability):
            yield option.breaks("routings", "actual is given exactly if there is variability")
        elif bool(actual) != bool(option.duration):
            yield option.breaks("routings", "only one of duration and actual is 0")
    yield from _changes(run, "due")
    yield from _changes(run, "cancel")


def own_columns(record: Record) -> Iterator[Violation]:
    """The columns of the orders that are the user's own come through as they were written."""
    own = {order.job: dict(order.own) for order in record.scenario.orders}
    headings = dict.fromkeys(heading for cells in own.values() for heading in cells)
    for table in ("jobs", "plans"):
        frame, taken = getattr(record, table), set(our_columns(table))
        for heading in headings:
            name = heading
            while name in taken:
                name += " (order)"
            taken.add(name)
            if name not in frame:
                yield Violation("orders", f'{table}.csv: there is no column "{name}"')
                continue
            for row, (job, cell) in enumerate(zip(frame["job"], frame[name], strict=True), 2):
                text = own.get(job, {}).get(heading, "")
                if ("" if pd.isna(cell) else cell) != text:
                    cause = f'job "{job}" was ordered with the {heading} "{text}"'
                    yield Violation("orders", f"{table}.csv, row {row}: {cause}")


def _all_jobs(run: Run) -> Iterator[Violation]:
    """No job is missing, and none is extra."""
    inputs = run.inputs
    for name in inputs.orders:
        if name not in run.job:
            yield Violation("orders", f'jobs.csv: the order for job "{name}" is missing')
    others = sum(job.job not in inputs.orders for job in run.own_jobs)
    expected = inputs.scenario.job_count - len(inputs.scenario.orders)
    if others > expected or (others < expected and run.is_over):
        cause = f"{others} jobs were neither listed nor injected, but {expected} are generated"
        yield Violation("orders", f"jobs.csv: {cause}")


def _order(run: Run, job: Job, order: OrderRow) -> Iterator[Violation]:
    for name in "product", "quantity", "weight":
        if getattr(job, name) != (value := getattr(order, name)):
            yield job.breaks("orders", f"{job} was ordered with the {name} {value}")
    release = max(order.arrival, order.release or 0)
    for name, tick in ("arrival", run.tick(order.arrival)), ("release", run.tick(release)):
        if getattr(job, name) != tick:
            yield job.breaks("orders", f"{job} was ordered with the {name} {run.text(tick)}")


def _due(run: Run, job: Job, order: OrderRow | None, changes: list[Event]) -> Iterator[Violation]:
    if changes:
        due, source = run.time_in(changes[-1]), f"row {changes[-1].row} of events.csv"
    elif order:
        due, source = None if order.due is None else run.tick(order.due), "its order"
    else:
        return
    if job.due != due:
        yield job.breaks(
            "due", f"{job} is due at {run.text(job.due)}; {source} has {run.text(due)}"
        )


def _routing(run: Run, job: Job, options: list[Option], route: Route) -> Iterator[Violation]:
    waits: dict[tuple[int, str], int | None] = {}
    for option in options:
        stage = route.get((option.step, option.factory))
        if stage is None or (option.factory, option.machine) not in stage.rows:
            cause = f"scenario.json does not offer {option.place} for {option.task}"
            yield option.breaks("routings", cause)
            continue
        yield from _option(run, job, option, stage)
        if waits.setdefault((option.step, option.factory), option.wait) != option.wait:
            yield option.breaks("routings", f"{option.task} has another wait on another machine")
    given = {(option.step, option.place) for option in options}
    for (step, _), stage in route.items():
        for place in (place for place in stage.rows if (step, place) not in given):
            cause = f"it lacks {place} for step {step} of {job}, which scenario.json offers"
            yield Violation("routings", f"routings.csv: {cause}")


def _option(run: Run, job: Job, option: Option, stage: Stage) -> Iterator[Violation]:
    """Times that are drawn from a distribution are taken as given."""
    place = option.place
    row, machine = stage.rows[place], run.inputs.machines.get(place)
    order, progress = run.inputs.orders.get(job.job), run.inputs.progress.get(job.job)
    made = progress.pieces if progress and progress.step == option.step else None
    pieces = stage.pieces(job.quantity, made)
    duration, setup = (row.duration, row.setup) if machine and pieces else (None, None)
    if machine and isinstance(duration, int | float):
        duration = run_time(row, duration, pieces, machine.efficiency)
    for name, time in ("duration", duration), ("setup", setup), ("wait", stage.wait):
        if time is None or isinstance(time, int | float):
            ticks = run.clock.ticks(time or 0)
            if abs((getattr(option, name) or 0) - ticks) > slack(ticks):
                cause = f"the {name} of {option.task} on {place} is {run.text(ticks)}"
                yield option.breaks("routings", f"by scenario.json, {cause}")
    family = (order and order.family) or stage.family
    for name, text in ("family", family), ("description", stage.description):
        if getattr(option, name) != text:
            stated = f'the {name} "{text}"' if text else f"no {name}"
            yield option.breaks("routings", f"by scenario.json, {option.task} has {stated}")


def _drawn(options: list[Option]) -> Iterator[Violation]:
    for option in options:
        if not option.machine or option.setup or option.wait or option.family:
            yield option.breaks("routings", "a drawn route has only machines and durations")


def _changes(run: Run, kind: str) -> Iterator[Violation]:
    """A change happens if and only if it was listed or injected, unless its job had left."""
    logged = {
        Change(event.time, event.job, run.time_in(event) if kind == "due" else None): event
        for event in run.events_of[kind]
    }
    listed = dict.fromkeys(run.inputs.changes[kind])
    moved = set()
    for change, event in logged.items():
        stream = run.inputs.stream_of(change.job) if kind == "due" else None
        if change in listed:
            continue
        if stream and stream.due_changes and stream.due_changes.share and change.job not in moved:
            moved.add(change.job)
        else:
            yield event.breaks(kind, f'this "{kind}" was neither listed nor injected')
    for change in listed:
        job = run.job.get(change.job)
        completion = job.completion if job and job.completion is not None else NEVER
        left = min(completion, run.cancelled.get(change.job, NEVER))
        if change not in logged and change.at < min(left, run.now):
            cause = f'it lacks the "{kind}" of job "{change.job}" at {run.text(change.at)}'
            yield Violation(kind, f"events.csv: {cause}")
