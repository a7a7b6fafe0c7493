"""Follows events.csv from the start, to learn what each job and machine was doing."""

from collections import defaultdict
from dataclasses import replace
from typing import Final

from twin.analysis.check.log.history import History
from twin.analysis.check.log.states import NEXT, Attempt, Pin, Snapshot, Wait
from twin.analysis.check.rows import OF_ATTEMPTS, Event, Place, Task, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import length

OF_JOBS: Final = ("release", "assign", "queue", "setup", "start", "wait", "complete")


class Replay:
    """The attempts, waits and reschedules of the log, and its impossible events."""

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
        self.ready = {job.job: max(job.release, run.parts_done(job.job)) for job in run.jobs}
        self.factory = {job: p.factory for job, p in run.inputs.progress.items()}
        self.due: dict[str, Event] = {}
        self.dropped: dict[tuple[int | None, str], int] = {}
        """When a job fell out of a plan, by being cancelled or losing a step."""
        self.down: set[Place] = set()
        self._locked = dict(self.factory)
        self._present: set[str] = set()
        self._gone: set[str] = set()
        self._on_machine: dict[Place, Attempt] = {}
        self._free: dict[Place, int] = {}
        self.settings = {
            m.place: History(run.inputs.routes.set_up_for(m.place)) for m in run.machines
        }
        """What each machine is set up for."""
        self.pins: defaultdict[Task, History[Pin | None]] = defaultdict(lambda: History(None))
        for rank, (task, place) in enumerate(run.inputs.pins.items(), -len(run.inputs.pins)):
            self.pins[task].note(0, Pin(place, rank))
        self._assigned: dict[str, int] = {}
        self._queued: dict[str, Event] = {}
        self._tried: set[Task] = set()

        for job, progress in run.inputs.progress.items():
            task = Task(job, progress.step)
            if progress.worked and not progress.machine and task in self.left.get(job, ()):
                self._end_work(task, progress.factory)
        time = 0
        for event in run.events:
            if not time <= event.time <= run.now:
                span = f"the row before ({run.text(time)}) and the run's end ({run.text(run.now)})"
                cause = f"{run.text(event.time)} is not between {span}"
                self.violations.append(event.breaks("time", cause))
            time = event.time
            self._follow(event)
        for attempt in self.on_job.values():
            attempt.halt(run.now)

    def pin(self, task: Task, row: int) -> Pin | None:
        return self.pins[task].at(row) if task in self.pins else None

    def wait_due(self, job: str) -> int | None:
        """Since when a job must be in the wait of its next step; None if it is not that far."""
        if job in self.worked:
            return self.ready[job]
        if self.run.is_outside(self.left[job][-1], self.factory.get(job, "")):
            return max(self.ready[job], self._assigned.get(job, 0))
        return None

    def _follow(self, event: Event) -> None:
        if event.kind in OF_JOBS and event.job not in self._present:
            self.refuse(event, f'job "{event.job}" is not in the shop')
        if event.kind in ("cancel", "lost"):
            self.dropped.setdefault((self.plan, event.job), event.time)
        match event.kind:
            case "arrival":
                self._present.add(event.job)
            case "complete" | "cancel":
                self._present.discard(event.job)
                self._gone.add(event.job)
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
            case "pin" | "unpin":
                pin = Pin(event.place, event.row) if event.kind == "pin" else None
                self.pins[event.task].note(event.row, pin)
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
            case kind if kind in OF_ATTEMPTS:
                self._advance(event)

    def refuse(self, event: Event, cause: str, rule: str = "events") -> None:
        self.violations.append(event.breaks(rule, f'"{event.kind}" cannot happen: {cause}'))

    def _assign(self, event: Event) -> None:
        if (locked := self._locked.get(event.job, event.factory)) != event.factory:
            self.refuse(event, f'job "{event.job}" has begun in "{locked}"', "one-factory")
        self.factory[event.job], self._assigned[event.job] = event.factory, event.time
        if (progress := self.run.inputs.progress.get(event.job)) and progress.machine:
            # A step that is under way holds its machine even before it has its people.
            held = replace(event, machine=progress.machine, step=progress.step, kind="start")
            is_open = held.task not in self._tried and not self.run.is_worked(held.task)
            if is_open and self.run.has_needs(held.task, held.place):
                attempt = self._take(held)
                attempt.since, attempt.started, attempt.stops = None, False, [(held, None)]

    def _begin_wait(self, event: Event) -> None:
        job, task = event.job, event.task
        if self.left[job][-1:] != [task] or job in self.waiting:
            self.refuse(event, f"{task} is not the job's next step", "step-order")
        elif (due := self.wait_due(job)) is None:
            self.refuse(event, f"{task} has no wait, or its work is not done", "wait")
        else:
            self.worked.discard(job)
            self._locked[job] = factory = self.factory.get(job, "")
            self.waiting[job] = Wait(event, factory, due, self.run.time_in(event) or 0)
            self.waits.append(self.waiting[job])

    def _end_wait(self, event: Event) -> None:
        wait = self.waiting.get(event.job)
        if not wait or wait.ended or wait.begun.task != event.task:
            self.refuse(event, f"{event.task} is not in its wait", "wait")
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
        product = {place: self.settings[place].last for place in places if place in self.settings}
        for place in places & self._on_machine.keys():
            product[place] = self.run.set_up_for(self._on_machine[place].taken.task, place)
        next_step: dict[str, int | None] = dict.fromkeys(jobs)
        free = {}
        for job in jobs & self._present:
            if (end := self._earliest_end(job, event.time)) is not None:
                free[job] = end
            untaken = self.left[job][:-1] if job in free else self.left[job]
            next_step[job] = untaken[-1].step if untaken else None
        locked = {job: self._locked[job] for job in jobs if job in self._locked}
        due = {job: self.due[job] for job in jobs if job in self.due}
        parts = {
            part: self._earliest_end(part, event.time) if len(self.left.get(part, ())) < 2 else None
            for job in jobs
            for part in self.run.parts(job)
            if part not in self._gone
        }
        down = frozenset(self.down)
        holding = {place: attempt.taken.task for place, attempt in self._on_machine.items()}
        self.snapshots.append(
            Snapshot(event, down, cleared, next_step, free, locked, product, due, holding, parts)
        )

    def _earliest_end(self, job: str, now: int) -> int | None:
        """Of the step that a job is in, with its wait. None if it is in none."""
        if wait := self.waiting.get(job):
            return wait.until
        if attempt := self.on_job.get(job):
            return self.run.wait_end(attempt.taken.task, attempt.taken.factory, now)
        return None

    def _take(self, event: Event) -> Attempt:
        run, job, task, place = self.run, event.job, event.task, event.place
        if self.left[job][-1:] != [task]:
            self.refuse(event, f"{task} is not the job's next step", "step-order")
        elif job in self.worked or job in self.waiting:
            self.refuse(event, f"the work on {task} is done", "step-order")
        if self.factory.get(job) != event.factory:
            self.refuse(event, f'job "{job}" is not assigned to "{event.factory}"', "one-factory")
        self._locked[job] = event.factory
        first, instant = task not in self._tried, run.is_instant(task, place)
        self._tried.add(task)
        under_way = first and run.is_under_way(task, place)
        if under_way and run.is_worked(task):
            instant = True
            self.settings[place].note(event.row, run.set_up_for(task, place))
        attempt = Attempt(
            event,
            first,
            under_way,
            0 if instant or under_way else run.setup(task, place, self.settings[place].last),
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
                self.refuse(event, f"{place} still holds {other.taken.task}", "machine-overlap")
            self._on_machine[place] = attempt
        return attempt

    def _advance(self, event: Event) -> None:
        attempt = self.on_job.get(event.job)
        if not attempt or (attempt.taken.task, attempt.taken.place) != (event.task, event.place):
            self.refuse(event, f"{event.task} is not on {event.place}")
            return
        if event.kind not in NEXT[attempt.state]:
            self.refuse(event, f"{event.task} is {attempt.state}")
        elif event.kind == "interrupt" and event.place not in self.down:
            self.refuse(event, f"{event.place} is not down", "unbroken")
        elif (
            event.kind == "pause"
            and not self.run.has_needs(event.task, event.place)
            and self.run.usable(event.place, event.time, event.time + 1)
        ):
            self.refuse(event, f"{event.place} is not closed", "unbroken")
        if attempt.since is not None and event.kind in ("set_up", "pause", "interrupt"):
            attempt.stops.append((event, None))
        elif attempt.since is None and attempt.stops and event.kind != "interrupt":
            attempt.stops[-1] = attempt.stops[-1][0], event
        attempt.halt(event.time)
        attempt.set_up = event if event.kind == "set_up" else attempt.set_up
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
            worked = length(attempt.work) or event.kind == "finish"
            if worked or attempt.set_up or attempt.under_way:
                self.settings[place].note(event.row, self.run.set_up_for(event.task, place))
