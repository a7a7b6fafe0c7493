"""The table `plan`: each open step, with the machine and the times that the floor gives it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from math import inf, nan
from typing import Final, NamedTuple

import pandas as pd

from scenarios.clock import MICROSECONDS, Clock
from solvers.plan import OUTSIDE, PlannedStep
from twin.analysis.lookup import rows
from twin.analysis.record import Record, own_columns
from twin.analysis.tables import add_dates
from twin.floor.log import NONE
from twin.floor.state import Shop
from twin.planner.previous import Previous

TYPES: Final = {
    "job": "str",
    "product": "str",
    "quantity": "float64",
    "step": "int64",
    "description": "str",
    "factory": "str",
    "machine": "str",
    "setup": "float64",
    "start": "float64",
    "end": "float64",
    "due": "float64",
    "late": "bool",
    "pinned": "bool",
    "moved": "bool",
}
DATED: Final = ("start", "end", "due")
NOTICEABLE: Final = 15 * MICROSECONDS["minutes"]
"""A step whose start shifts by more than this has moved. With no unit, any shift counts."""


class Segment(NamedTuple):
    kind: str
    start: float
    end: float


class OpenStep(NamedTuple):
    """A step that is not finished now. `job` and `step` are indices into the world."""

    job: int
    step: int
    under_way: bool
    factory: str | None
    machine: str | None
    segments: list[Segment]
    """Its setup and its run, or the wait of an outside step. Empty if it can never be done."""

    @property
    def start(self) -> float:
        return self.segments[0].start if self.segments else nan

    @property
    def end(self) -> float:
        return self.segments[-1].end if self.segments else nan


def open_steps(shop: Shop, ahead: Record) -> list[OpenStep]:
    """Those of the `shop`, as the run `ahead` carries them out, in the order of their starts."""
    done: dict[tuple[str, int], list[tuple[str, str | None, Segment]]] = defaultdict(list)
    columns = "job", "step", "factory", "machine", *Segment._fields
    for name, number, factory, machine, *segment in rows(ahead.operations, *columns):
        done[name, number].append((factory, machine, Segment(*segment)))
    cancelled = set(ahead.jobs["job"][ahead.jobs["status"] == "cancelled"])
    found = []
    for job, step, under_way in _unfinished(shop):
        order = shop.world.jobs[job]
        if order.name in cancelled:
            continue
        own = [each for each in done[order.name, order.steps[step]] if each[2].kind != "lost"]
        own = [each for each in own if each[1]] or own
        factory, machine = own[-1][:2] if own else (None, None)
        found.append(OpenStep(job, step, under_way, factory, machine, [each[2] for each in own]))
    return sorted(found, key=lambda each: each.start if each.segments else inf)


def _unfinished(shop: Shop) -> Iterator[tuple[int, int, bool]]:
    orders = shop.world.jobs
    arrived = (
        job for jobs in shop.coming.values() for job in jobs if orders[job].arrival <= shop.now
    )
    for job in sorted({*shop.live, *arrived}):
        first, in_hand = 0, NONE
        if state := shop.live.get(job):
            first = state.step + (state.waiting and bool(shop.operation(job).modes))
            in_hand = state.step if state.first_open > state.step else NONE
        yield from ((job, step, step == in_hand) for step in range(first, len(orders[job].steps)))


def has_moved(old: PlannedStep, new: OpenStep, clock: Clock) -> bool:
    """A step that is under way has no start left to shift."""
    if old[2:4] != (new.factory, new.machine or OUTSIDE):
        return True
    shift = abs(clock.ticks(new.start) - clock.ticks(old.start))
    return not new.under_way and shift > (NOTICEABLE if clock.unit else 0)


def plan_table(
    shop: Shop, ahead: Record, steps: list[OpenStep], previous: Previous | None
) -> pd.DataFrame:
    """A row for each of the `steps`."""
    clock, pinned = ahead.scenario.clock, {pin[:2] for pin in shop.pins}
    before = {op[:2]: op for op in previous.plan.operations} if previous else {}
    orders = {job: rest for job, *rest in rows(ahead.jobs, "job", "due", "completion")}
    table = []
    for each in steps:
        order = shop.world.jobs[each.job]
        due, completion = orders[order.name]
        routes = {shop.world.factories[factory]: route for factory, route in order.routes.items()}
        operation = routes.get(each.factory or "", next(iter(routes.values())))[each.step]
        setup = sum(
            clock.ticks(e) - clock.ticks(s) for kind, s, e in each.segments if kind == "setup"
        )
        old = before.get((order.name, order.steps[each.step]))
        table.append(
            (
                *(order.name, order.product, order.quantity, order.steps[each.step]),
                *(operation.description or None, each.factory, each.machine, clock.time(setup)),
                *(each.start, each.end, due),
                due < (inf if pd.isna(completion) else completion),
                each[:2] in pinned,
                old is not None and has_moved(old, each, clock),
            )
        )
    frame = pd.DataFrame(table, columns=list(TYPES)).astype(TYPES)
    add_dates(frame, DATED, clock)
    for heading, texts in own_columns(ahead.scenario).items():
        while heading in frame:
            heading += " (order)"
        frame[heading] = frame["job"].map(texts).astype("str")
    return frame


def date_of(time: float | None, clock: Clock) -> datetime | None:
    """None for no time, and for one beyond the year 9999."""
    try:
        return None if time is None else clock.date(time)
    except (OverflowError, ValueError):
        return None
