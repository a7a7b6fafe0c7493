"""A quick, complete sequence for any window, by dispatching in plain Python. Times are in ticks."""

from heapq import heappop, heappush
from math import inf
from typing import Final

from solvers.core.calendar import span
from solvers.core.problem import Problem
from solvers.core.timing import changeover_time, commit, new_frontier, place_next
from solvers.window_data import Job, Machine, WindowData

_JOB_READY: Final = 0
_MACHINE_FREE: Final = 1


def dispatched(window: WindowData, problem: Problem) -> list[tuple[Job, Machine]]:
    """The steps of `window` in the order in which they start. `problem` is its arrays as lists.

    People, tools and pins are left to `Window.plan`.
    """
    return _Dispatch(window, problem).run()


class _Dispatch:
    """A ready step joins the queue where it should end first. A free machine takes the step with
    the least weighted modified due date or, among those with none, the most work left."""

    def __init__(self, window: WindowData, problem: Problem) -> None:
        self.window, self.problem, self.frontier = window, problem, new_frontier(problem)
        self.sequence: list[tuple[Job, Machine]] = []
        self.next_op = list(problem.first_op[:-1])
        self.factory_of_job: dict[int, int] = {}
        self.work_left: dict[int, int] = {}
        self.load = [0] * problem.factories
        self.sizes = [
            max(1, sum(m.factory == name and not m.outside for m in window.machines))
            for name in window.factories
        ]
        self.queues: list[dict[int, int]] = [{} for _ in window.machines]
        """By machine: the option of each waiting job."""
        self.queued_work = [0] * len(window.machines)
        self.missing_parts = [len(job.after) for job in window.jobs]
        self.followers: dict[str, list[int]] = {}
        self.events: list[tuple[int, int, int]] = []
        for number, job in enumerate(window.jobs):
            for part in job.after:
                self.followers.setdefault(part, []).append(number)
            if not job.after:
                heappush(self.events, (self.frontier.ready[number], _JOB_READY, number))

    def run(self) -> list[tuple[Job, Machine]]:
        while self.events:
            now, kind, number = heappop(self.events)
            if kind == _MACHINE_FREE:
                self.take_next(number, now)
            elif self.next_op[number] < self.problem.first_op[number + 1]:
                self.enqueue(number, now)
            else:
                self.complete(number, now)
        return self.sequence

    def enqueue(self, job: int, now: int) -> None:
        problem = self.problem
        if job not in self.factory_of_job:
            self.send_to_factory(job)
        options = self.options(self.next_op[job], self.factory_of_job[job])
        option = min(options, key=lambda each: self.expected_end(each, now))
        if not problem.duration[option]:
            self.start(job, option, now)
            return
        machine = problem.machine_of_option[option]
        if not self.queues[machine]:
            self.call_when_free(machine, now)
        self.queues[machine][job] = option
        self.queued_work[machine] += problem.duration[option]

    def send_to_factory(self, job: int) -> None:
        problem = self.problem
        ops = range(problem.first_op[job], problem.first_op[job + 1])
        allowed = problem.allowed[problem.first_allowed[job] : problem.first_allowed[job + 1]]
        work = {factory: sum(self.least_time(op, factory) for op in ops) for factory in allowed}
        factory = min(work, key=lambda each: work[each] + self.load[each] / self.sizes[each])
        self.factory_of_job[job], self.work_left[job] = factory, work[factory]
        self.load[factory] += work[factory]

    def take_next(self, machine: int, now: int) -> None:
        queue = self.queues[machine]
        job = min(queue, key=lambda each: self.priority(each, queue[each], now))
        option = queue.pop(job)
        self.queued_work[machine] -= self.problem.duration[option]
        self.start(job, option, now)
        if queue:
            self.call_when_free(machine, now)

    def call_when_free(self, machine: int, now: int) -> None:
        problem, free = self.problem, max(now, self.frontier.free[machine])
        opens, _ = span(problem.hours, problem.timetable[machine], free, 1)
        heappush(self.events, (opens, _MACHINE_FREE, machine))

    def start(self, job: int, option: int, now: int) -> None:
        problem, factory = self.problem, self.factory_of_job[job]
        _, end, _ = place_next(problem, self.frontier, job, option, now)
        heappush(self.events, (commit(problem, self.frontier, job, option, end), _JOB_READY, job))
        machine = self.window.machines[problem.machine_of_option[option]]
        self.sequence.append((self.window.jobs[job], machine))
        done = self.least_time(self.next_op[job], factory)
        self.work_left[job] -= done
        self.load[factory] -= done
        self.next_op[job] += 1

    def complete(self, job: int, now: int) -> None:
        for follower in self.followers.get(self.window.jobs[job].name, ()):
            self.missing_parts[follower] -= 1
            if not self.missing_parts[follower]:
                ready = self.frontier.ready[follower] = max(now, self.frontier.ready[follower])
                heappush(self.events, (ready, _JOB_READY, follower))

    def priority(self, job: int, option: int, now: int) -> tuple[float, int]:
        problem, work_left = self.problem, self.work_left[job]
        setting = self.frontier.setting[problem.machine_of_option[option]]
        length = problem.duration[option] + changeover_time(problem, setting, option)
        slack = problem.due[job] * problem.ticks_per_unit - now - work_left
        weight = problem.weight[job]
        return (length + max(0.0, slack)) / weight if weight else inf, -work_left

    def expected_end(self, option: int, now: int) -> int:
        """The duration counts twice, since it also delays the steps that come later."""
        problem, machine = self.problem, self.problem.machine_of_option[option]
        begin, duration = max(now, self.frontier.free[machine]), int(problem.duration[option])
        work = self.queued_work[machine] + duration
        return span(problem.hours, problem.timetable[machine], begin, work)[1] + duration

    def least_time(self, op: int, factory: int) -> int:
        problem = self.problem
        return int(min(problem.duration[o] + problem.wait[o] for o in self.options(op, factory)))

    def options(self, op: int, factory: int) -> range:
        bounds = self.problem.first_option[op]
        return range(bounds[factory], bounds[factory + 1])
