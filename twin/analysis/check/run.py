"""A result, indexed for the rules."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from math import isclose
from typing import TypeVar

from scenarios.clock import NEVER
from twin.analysis.check import rows
from twin.analysis.check.inputs.plant import Setting
from twin.analysis.check.inputs.scenario import Inputs
from twin.analysis.check.inputs.staff import Needs
from twin.analysis.check.rows import Place, Task
from twin.analysis.check.spans import Spans
from twin.analysis.record import Record

Key = TypeVar("Key")
Item = TypeVar("Item")


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> defaultdict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _by_machine(stops: Iterable[rows.Outage]) -> defaultdict[Place, Spans]:
    of_machine = grouped(stops, lambda stop: stop.place).items()
    return defaultdict(Spans, {place: Spans(s.span for s in own) for place, own in of_machine})


class Run:
    def __init__(self, record: Record) -> None:
        self.summary = record.summary
        self.clock = clock = record.scenario.clock
        self.now = clock.ticks(record.now)
        self.is_over = record.summary["status"] in ("finished", "stalled")
        self.restarts = record.scenario.control.interrupted == "restart"
        self.inputs = Inputs(record.scenario, record.summary.get("injected") or [])

        self.events = rows.Event.read(record.events, clock)
        self.jobs = rows.Job.read(record.jobs, clock)
        self.routings = rows.Option.read(record.routings, clock)
        self.operations = rows.Segment.read(record.operations, clock)
        self.machines = rows.MachineFigures.read(record.machines, clock)
        self.downtime = rows.Outage.read(record.downtime, clock)
        self.reschedules = rows.Reschedule.read(record.reschedules, clock)
        self.fronts = rows.Candidate.read(record.fronts, clock)
        self.plans = rows.Planned.read(record.plans, clock)
        self.assignments = rows.Assignment.read(record.assignments, clock)
        self.resources = rows.ResourceFigures.read(record.resources, clock)

        self._stated = {order.job for order in record.scenario.orders}
        self.groups = grouped(self.machines, lambda machine: (machine.factory, machine.group))
        self.job = {job.job: job for job in self.jobs}
        self.own_jobs = [job for job in self.jobs if not self.inputs.is_extra(job.job)]
        """Without the extra ones of a cool-down."""
        self.option = {(option.task, option.place): option for option in self.routings}
        self.options = dict(grouped(self.routings, lambda option: option.task))
        self._waits = {(o.task, o.factory): o.wait for o in self.routings if o.wait}
        self.steps = grouped(sorted(self.options), lambda task: task.job)
        """Each job's whole route, in order."""
        self.before = {b: a for s in self.steps.values() for a, b in pairwise(s)}
        self.events_of = grouped(self.events, lambda event: event.kind)
        self.cancelled = {event.job: event.time for event in self.events_of["cancel"]}
        self.left = {event.job: event.time for event in self.events_of["complete"]} | self.cancelled
        self.plan = grouped(self.plans, lambda planned: planned.reschedule)
        self.redated = {event.job for event in self.events_of["due"]}
        self.failures = {(event.place, event.time) for event in self.events_of["breakdown"]}
        self.stopped = _by_machine(self.downtime)
        self.broken = _by_machine(stop for stop in self.downtime if stop.kind == "breakdown")
        self._needs: dict[tuple[Task, Place, bool], Needs] = {}

    def tick(self, time: float) -> int:
        """One of the scenario's times, as it would come out of a result file."""
        return self.inputs.as_filed(self.clock.ticks(time))

    def time_in(self, event: rows.Event) -> int | None:
        """The time in an event's `detail`: a new due date, or the end of a wait."""
        return None if event.detail is None else self.clock.ticks(float(event.detail))

    def tardiness(self, job: rows.Job) -> int:
        return 0 if job.completion is None or job.due is None else max(0, job.completion - job.due)

    def text(self, tick: int | None) -> str:
        """A time or length as the files have it."""
        if tick is None or tick >= NEVER:
            return "none"
        return repr(self.clock.time(tick)).removesuffix(".0")

    def to_do(self, job: str) -> list[Task]:
        """A job's steps, less those that `progress` says were finished before time 0."""
        progress = self.inputs.progress.get(job)
        return [task for task in self.steps[job] if not progress or task.step >= progress.step]

    def parts(self, job: str) -> tuple[str, ...]:
        return order.after if (order := self.inputs.orders.get(job)) else ()

    def parts_done(self, job: str) -> int:
        """When a job's last part left; `NEVER` if one has not, and -1 if it has none."""
        return max((self.left.get(part, NEVER) for part in self.parts(job)), default=-1)

    def needs(self, task: Task, place: Place, setting_up: bool) -> Needs:
        """The people and tools of a step's setup or run. Work of no duration needs none."""
        inputs, key = self.inputs, (task, place, setting_up)
        if (
            not inputs.staff.resources
            or place not in inputs.machines
            or self.is_instant(task, place)
        ):
            return ()
        if key not in self._needs:
            job = self.job[task.job]
            route = inputs.routes.of(job.product, job.job) if self.has_listed_route(job) else {}
            stage = route.get((task.step, place.factory))
            row = stage.rows.get(place) if stage else None
            self._needs[key] = inputs.staff.needs(inputs.machines[place], row, setting_up)
        return self._needs[key]

    def has_needs(self, task: Task, place: Place) -> bool:
        return bool(self.needs(task, place, setting_up=True))

    def has_listed_route(self, job: rows.Job) -> bool:
        """A job with a drawn route is its own product, which may happen to share a listed name."""
        return job.product != job.job or job.job in self._stated

    def work(self, task: Task, place: Place, first_attempt: bool) -> int | None:
        """How long a step really takes on a machine; None if it is not offered there."""
        if (option := self.option.get((task, place))) is None:
            return None
        whole = option.duration if option.actual is None else option.actual
        if first_attempt and self.is_under_way(task, place):
            done = min(self.inputs.progress[task.job].done, option.duration)
            return 0 if self.is_worked(task) else max(0, whole - done)
        return whole

    def setup(self, task: Task, place: Place, last: Setting | None) -> int:
        """The routing's setup and the changeover, on a machine that is set up for `last`."""
        option = self.option.get((task, place))
        changeover = self.inputs.plant.changeover(place, last, self.set_up_for(task, place))
        return changeover + ((option and option.setup) or 0)

    def set_up_for(self, task: Task, place: Place) -> Setting:
        option = self.option.get((task, place))
        return Setting(self.job[task.job].product, option.family if option else None)

    def is_worked(self, task: Task) -> bool:
        """Whether `progress` ends this step's work at time 0: it is done, or it has overrun."""
        progress = self.inputs.progress.get(task.job)
        if not progress or progress.step != task.step:
            return False
        option = self.option.get((task, Place(progress.factory, progress.machine)))
        return progress.worked or bool(
            option and not progress.drawn and progress.done > option.duration
        )

    def is_outside(self, task: Task, factory: str) -> bool:
        return (task, Place(factory, None)) in self.option

    def has_wait(self, task: Task, factory: str) -> bool:
        """Whether a step ends in a wait. That of an outside step may be of no length."""
        return (
            (task, factory) in self._waits
            or self.is_outside(task, factory)
            or self._until(task) is not None
        )

    def wait_end(self, task: Task, factory: str, start: int) -> int:
        """When a step's wait ends if it begins at `start`."""
        if (until := self._until(task)) is not None:
            return max(start, until)
        if not (length := self._waits.get((task, factory), 0)):
            return start
        route = self.inputs.routes.of(self.job[task.job].product, task.job)
        stage = route.get((task.step, factory))
        if stage and stage.wait_calendar:
            return self.inputs.wait_calendars[stage.wait_calendar, factory].after(start, length)
        return start + length

    def planned_end(self, row: rows.Planned) -> int:
        """With the step's wait, which only the row of an outside step includes."""
        return self.wait_end(row.task, row.factory, row.end) if row.machine else row.end

    def _until(self, task: Task) -> int | None:
        progress = self.inputs.progress.get(task.job)
        return progress.until if progress and progress.step == task.step else None

    def is_under_way(self, task: Task, place: Place) -> bool:
        """Whether `progress` has this step under way on this machine at time 0."""
        progress = self.inputs.progress.get(task.job)
        here = progress and (progress.step, progress.machine) == (task.step, place.machine)
        return bool(here and place.machine)

    def is_instant(self, task: Task, place: Place) -> bool:
        option = self.option.get((task, place))
        return option is not None and option.machine_time == 0

    def usable(self, place: Place, start: int, end: int) -> int:
        """How long a machine could work between two ticks."""
        return max(0, end - start) - self.stopped[place].within(start, end)

    def agree(
        self, given: object, expected: float | None, terms: float = 0, far: int | None = 0
    ) -> bool:
        """Whether a figure is as expected, to within the rounding of floats.

        `terms` counts the differences of times that it sums, each of which loses digits in
        proportion to the times themselves: up to the run's end, or to `far` if that is further.
        """
        if expected is None or not isinstance(given, int | float):
            return given is None and expected is None
        margin = terms * self.clock.time(max(self.now, abs(far or 0))) / 2**50
        return isclose(given, expected, rel_tol=1e-11, abs_tol=margin)
