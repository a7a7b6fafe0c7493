"""Follows events.csv from the start, to learn what each job and machine was doing."""

from dataclasses import dataclass, field
from typing import Final, NamedTuple

from twin.analysis.check.plant import Work
from twin.analysis.check.rows import Event, Place, Task, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import Span, length

OF_JOBS: Final = ("release", "assign", "queue", "setup", "start", "wait", "complete")
NEXT: Final = {
    "being set up": ("set_up", "pause", "interrupt", "lost"),
    "set up": ("start", "interrupt", "lost"),
    "running": ("finish", "pause", "interrupt", "lost"),
    "stopped": ("resume", "interrupt", "lost"),
}
"""The events that can follow each state of an attempt."""


@dataclass(slots=True)
class Attempt:
    """One turn of a step on a machine, from the moment that the machine takes it."""

    taken: Event
    first: bool
    setup_time: int
    """How long it must be set up: the routing's setup and the changeover."""
    ready: int
    """Since when the job was free for it."""
    free: int
    """Since when the machine was."""
    queued: Event | None
    """Set if a dispatcher sent it there."""
    plan: int | None
    """The number of the plan in force."""
    setup: list[Span] = field(default_factory=list)
    work: list[Span] = field(default_factory=list)
    since: int | None = None
    """The start of the segment that is under way."""
    set_up: bool = False
    """Whether a setup has been finished."""
    started: bool = False
    ended: Event | None = None

    @property
    def state(self) -> str:
        if self.since is not None:
            return "running" if self.started else "being set up"
        return "set up" if self.set_up and not self.started else "stopped"

    def halt(self, time: int) -> None:
        if self.since is not None:
            (self.work if self.started else self.setup).append((self.since, time))
            self.since = None


@dataclass(slots=True)
class Wait:
    """The time after a step's work, or an outside step."""

    begun: Event
    factory: str
    due: int
    """When it had to begin."""
    until: int
    """When the log says that it will end."""
    ended: Event | None = None
    """Its end, or the job's cancellation."""


class Snapshot(NamedTuple):
    """The shop as a reschedule found it, as far as its plan is concerned."""

    event: Event
    down: frozenset[Place]
    cleared: bool
    """Whether no plan was in force."""
    next_step: dict[str, int | None]
    """Each planned job's first step that no machine had taken; None if it was not in the shop."""
    free: dict[str, int]
    """For planned jobs on a machine or in a wait: the earliest that their next step can start."""
    locked: dict[str, str]
    product: dict[Place, Work | None]
    """What each planned machine would be set up for once it was free."""
    due: dict[str, Event]
    """The planned jobs' last changes of due date."""


class Replay:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.violations: list[Violation] = []
        self.attempts: list[Attempt] = []
        self.snapshots: list[Snapshot] = []
        self.plan: int | None = None
        self.on_job: dict[str, Attempt] = {}
        self.left = {job: run.to_do(job)[::-1] for job in run.job}
        """Each job's unfinished steps, the next one last."""
        self.waits: list[Wait] = []
        self.waiting: dict[str, Wait] = {}
        self.worked: set[str] = set()
        """The jobs whose next step has had its work, and has yet to begin its wait."""
        self.ready = {job.job: job.release for job in run.jobs}
        self.factory = {job: p.factory for job, p in run.listed.progress.items()}
        self.due: dict[str, Event] = {}
        self.dropped: dict[tuple[int | None, str], int] = {}
        """When a job fell out of a plan, by being cancelled or losing a step."""
        self.down: set[Place] = set()
        self._locked = dict(self.factory)
        self._present: set[str] = set()
        self._on_machine: dict[Place, Attempt] = {}
        self._free: dict[Place, int] = {}
        self._product = {m.place: run.listed.routes.set_up_for(m.place) for m in run.machines}
        self._assigned: dict[str, int] = {}
        self._queued: dict[str, Event] = {}
        self._tried: set[Task] = set()

        for job, progress in run.listed.progress.items():
            task = Task(job, progress.step)
            if progress.worked and not progress.machine and task in self.left.get(job, ()):
                self._end_work(task, progress.factory)
        time = 0
        for event in run.events:
            if not time <= event.time <= run.now:
                span = f"the row before ({run.at(time)}) and the run's end ({run.at(run.now)})"
                cause = f"{run.at(event.time)} is not between {span}"
                self.violations.append(event.breaks("time", cause))
            time = event.time
            self._follow(event)
        for attempt in self.on_job.values():
            attempt.halt(run.now)

    def wait_due(self, job: str) -> int | None:
        """Since when a job must be in the wait of its next step; None if it is not that far."""
        if job in self.worked:
            return self.ready[job]
        if self.run.is_outside(self.left[job][-1], self.factory.get(job, "")):
            return max(self.ready[job], self._assigned.get(job, 0))
        return None

    def _follow(self, event: Event) -> None:
        if event.kind in OF_JOBS and event.job not in self._present:
            self._refuse(event, f'job "{event.job}" is not in the shop')
        if event.kind in ("cancel", "lost"):
            self.dropped.setdefault((self.plan, event.job), event.time)
        match event.kind:
            case "arrival":
                self._present.add(event.job)
            case "complete" | "cancel":
                self._present.discard(event.job)
                if event.kind == "cancel" and event.job in self.waiting:
                    self.waiting[event.job].ended = event
            case "wait":
                self._begin_wait(event)
            case "waited":
                self._end_wait(event)
            case "due":
                self.due[event.job] = event
            case "assign":
                self._assign(event)
            case "queue":
                self._queued[event.job] = event
            case "breakdown":
                self.down.add(event.place)
            case "repair":
                self.down.discard(event.place)
            case "reschedule" | "clear":
                self._replan(event)
            case "setup" | "start" if event.job not in self.on_job:
                self._take(event)
            case (
                "setup" | "set_up" | "start" | "pause" | "interrupt" | "resume" | "lost" | "finish"
            ):
                self._advance(event)

    def _refuse(self, event: Event, cause: str, rule: str = "events") -> None:
        self.violations.append(event.breaks(rule, f'"{event.kind}" cannot happen: {cause}'))

    def _assign(self, event: Event) -> None:
        if (locked := self._locked.get(event.job, event.factory)) != event.factory:
            self._refuse(event, f'job "{event.job}" has begun in "{locked}"', "one-factory")
        self.factory[event.job], self._assigned[event.job] = event.factory, event.time

    def _begin_wait(self, event: Event) -> None:
        job, task = event.job, event.task
        if self.left[job][-1:] != [task] or job in self.waiting:
            self._refuse(event, f"{task} is not the job's next step", "step-order")
        elif (due := self.wait_due(job)) is None:
            self._refuse(event, f"{task} has no wait, or its work is not done", "wait")
        else:
            self.worked.discard(job)
            self._locked[job] = factory = self.factory.get(job, "")
            self.waiting[job] = Wait(event, factory, due, self.run.time_in(event) or 0)
            self.waits.append(self.waiting[job])

    def _end_wait(self, event: Event) -> None:
        wait = self.waiting.get(event.job)
        if not wait or wait.ended or wait.begun.task != event.task:
            self._refuse(event, f"{event.task} is not in its wait", "wait")
            return
        wait.ended, self.ready[event.job] = event, event.time
        del self.waiting[event.job]
        self.left[event.job].pop()

    def _end_work(self, task: Task, factory: str) -> None:
        if self.run.has_wait(task, factory):
            self.worked.add(task.job)
        else:
            self.left[task.job].pop()

    def _replan(self, event: Event) -> None:
        self._queued.clear()
        cleared, self.plan = self.plan is None, None
        if event.kind == "clear":
            return
        self.plan = len(self.snapshots) + 1
        planned = self.run.plan[self.plan]
        jobs, places = {row.job for row in planned}, {row.place for row in planned}
        product = {place: self._product.get(place) for place in places}
        for place in places & self._on_machine.keys():
            product[place] = self.run.set_up_for(self._on_machine[place].taken.task, place)
        next_step: dict[str, int | None] = dict.fromkeys(jobs)
        free = {}
        for job in jobs & self._present:
            if wait := self.waiting.get(job):
                free[job] = wait.until
            elif attempt := self.on_job.get(job):
                free[job] = self.run.wait_end(attempt.taken.task, attempt.taken.factory, event.time)
            untaken = self.left[job][:-1] if job in free else self.left[job]
            next_step[job] = untaken[-1].step if untaken else None
        locked = {job: self._locked[job] for job in jobs if job in self._locked}
        due = {job: self.due[job] for job in jobs if job in self.due}
        self.snapshots.append(
            Snapshot(event, frozenset(self.down), cleared, next_step, free, locked, product, due)
        )

    def _take(self, event: Event) -> None:
        run, job, task, place = self.run, event.job, event.task, event.place
        if self.left[job][-1:] != [task]:
            self._refuse(event, f"{task} is not the job's next step", "step-order")
        elif job in self.worked or job in self.waiting:
            self._refuse(event, f"the work on {task} is done", "step-order")
        if self.factory.get(job) != event.factory:
            self._refuse(event, f'job "{job}" is not assigned to "{event.factory}"', "one-factory")
        self._locked[job] = event.factory
        first, instant = task not in self._tried, run.is_instant(task, place)
        self._tried.add(task)
        under_way = first and run.runs_at_first(task, place)
        if under_way and run.is_worked(task):
            instant, self._product[place] = True, run.set_up_for(task, place)
        attempt = Attempt(
            event,
            first,
            0 if instant or under_way else run.setup(task, place, self._product.get(place)),
            self.ready[job],
            self._free.get(place, 0),
            self._queued.pop(job, None),
            self.plan,
            since=event.time,
            started=event.kind == "start",
        )
        self.attempts.append(attempt)
        self.on_job[job] = attempt
        if not instant:
            if other := self._on_machine.get(place):
                self._refuse(event, f"{place} still holds {other.taken.task}", "machine-overlap")
            self._on_machine[place] = attempt

    def _advance(self, event: Event) -> None:
        attempt = self.on_job.get(event.job)
        if not attempt or (attempt.taken.task, attempt.taken.place) != (event.task, event.place):
            self._refuse(event, f"{event.task} is not on {event.place}")
            return
        if event.kind not in NEXT[attempt.state]:
            self._refuse(event, f"{event.task} is {attempt.state}")
        elif event.kind == "interrupt" and event.place not in self.down:
            self._refuse(event, f"{event.place} is not down", "unbroken")
        elif event.kind == "pause" and self.run.usable(event.place, event.time, event.time + 1):
            self._refuse(event, f"{event.place} is not closed", "unbroken")
        attempt.halt(event.time)
        attempt.set_up |= event.kind == "set_up"
        attempt.started |= event.kind == "start"
        if event.kind in ("start", "resume"):
            attempt.since = event.time
        elif event.kind in ("lost", "finish"):
            self._end(attempt, event)

    def _end(self, attempt: Attempt, event: Event) -> None:
        job, place = event.job, event.place
        attempt.ended = event
        del self.on_job[job]
        self.ready[job] = event.time
        if event.kind == "finish" and event.task in self.left[job][-1:] and job not in self.waiting:
            self._end_work(event.task, event.factory)
        if self._on_machine.get(place) is attempt:
            del self._on_machine[place]
            self._free[place] = event.time
            under_way = attempt.first and self.run.runs_at_first(event.task, place)
            if attempt.set_up or length(attempt.work) or under_way or event.kind == "finish":
                self._product[place] = self.run.set_up_for(event.task, place)
