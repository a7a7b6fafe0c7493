"""Puts a job's steps between those of a plan, whose machines and order stay. Times are in ticks."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Final, NamedTuple, TypeVar

import numpy as np

from solvers.core import timing
from solvers.core.calendar import NEVER
from solvers.plan import PlannedStep
from solvers.sequence import lookups_of
from solvers.window import Window

T = TypeVar("T")

EFFORT: Final = 120_000
"""How many steps a search may time in all. A small shop is searched through well within it."""
MOST_HOLDS: Final = 24
"""With people or pins, a step may also be put off until another starts: so many are tried."""
MOST_TRIES: Final = 24
"""With people or pins, for one step. Few gaps on a machine are then of use."""


class Turn(NamedTuple):
    op: int
    option: int
    hold: int = 0


class Schedule(NamedTuple):
    turns: list[Turn]
    """The plan's, and those of the job's steps that have a place so far."""
    parked: list[Turn]
    """The job's other steps, behind all work."""
    start: dict[int, int]
    end: dict[int, int]
    """By operation."""
    completion: Sequence[int]
    """By job."""


class Gap(NamedTuple):
    """A place for a step, with its times if it need not wait for people."""

    ready: int
    """When the job could go on."""
    start: int
    end: int
    turn: Turn
    ahead: Turn | None
    behind: Turn | None
    """Its neighbours on the machine."""


class Inserter:
    """`steps` are the timed plan of all but the `job`, which stays behind the `fixed` ones."""

    def __init__(
        self, window: Window, job: str, steps: Sequence[PlannedStep], fixed: Iterable[PlannedStep]
    ) -> None:
        self.window, self._lookups = window, lookups_of(window, window.problem, window.crews)
        self.problem, number = self._lookups.problem, self._lookups.job_number
        self.job = number[job]
        self._steps = [(each.name, step) for each in window.jobs for step in each.steps]
        self._op_of = {(name, step.step): op for op, (name, step) in enumerate(self._steps)}
        self._parts = [[number[part] for part in each.after] for each in window.jobs]
        self.fixed = {self._op_of[op[:2]] for op in fixed}
        self._own = range(self.problem.first_op[self.job], self.problem.first_op[self.job + 1])
        self.factories, turns = window.jobs[self.job].factories, self.turns_of(steps)
        self._horizon = max([0, *(round(op.end * window.ticks_per_unit) for op in steps)])
        self.base, self._base_queues = self.timed(turns, self.factories[0]), self._queues(turns)

    def turns_of(self, steps: Iterable[PlannedStep]) -> list[Turn]:
        scale, options = self.window.ticks_per_unit, self._lookups.options
        return [
            Turn(op, options[op][each[2:4]], max(0, round((each.not_before or 0) * scale)))
            for each in steps
            for op in [self._op_of[each[:2]]]
        ]

    def steps_of(self, schedule: Schedule) -> list[PlannedStep]:
        scale, steps = self.window.ticks_per_unit, []
        for op, option, hold in schedule.turns + schedule.parked:
            machine = self.window.machines[self.problem.machine_of_option[option]]
            times = schedule.start[op] / scale, schedule.end[op] / scale, hold / scale or None
            job, step = self._steps[op]
            steps.append(PlannedStep(job, step.step, machine.factory, machine.name, *times))
        return steps

    def timed(self, turns: list[Turn], factory: str) -> Schedule:
        """Any steps of the job that are missing are parked in this factory."""
        duration, placed = self.problem.duration, sum(turn.op in self._own for turn in turns)
        parked = [
            Turn(op, min(self._options(op, factory), key=duration.__getitem__), self._horizon)
            for op in self._own[placed:]
        ]
        ops = [turn.op for turn in turns + parked]
        times, completion = self._lookups.timing(turns + parked)
        start, end = ({ops[each[0]]: each[column] for each in times} for column in (1, 2))
        return Schedule(turns, parked, start, end, completion)

    def earliest(self, deadlines: Mapping[int, int]) -> Schedule:
        """The first end found that keeps these deadlines of other jobs, and delays no fixed step.

        It is a branch and bound over the gaps, step by step, the earliest first.
        """
        job, base, latest = self.job, self.base, self.latest_ends(deadlines)
        best, tries = base, count()

        def is_harmless(schedule: Schedule) -> bool:
            return all(schedule.end[op] <= base.end[op] for op in self.fixed) and all(
                schedule.completion[other] <= deadline for other, deadline in deadlines.items()
            )

        def extend(schedule: Schedule, factory: str, limit: float) -> None:
            nonlocal best
            if schedule.completion[job] < best.completion[job]:
                best = schedule
            if not schedule.parked:
                return
            gaps = [gap for gap in self._gaps(schedule, factory) if self._fits(gap, latest)]
            for gap in _thinned(gaps, MOST_TRIES) if self.window.coupled else gaps:
                if self._least_completion(gap, factory, latest) >= best.completion[job]:
                    return
                if next(tries) >= limit:
                    return
                if (placed := self._placed(schedule, gap, factory)) and is_harmless(placed):
                    extend(placed, factory, limit)

        effort = max(EFFORT / len(self._steps) / len(self.factories), 2 * len(self._own))
        for factory in self.factories:
            extend(self.timed(base.turns, factory), factory, next(tries) + effort)
        return best

    def by(self, targets: Sequence[PlannedStep], caution: float = 0) -> Schedule:
        """Each of the job's steps ends by its target's end, with least harm to the others.

        Other work goes first only if it ends before the last `caution` of the time until then.
        """
        schedule = self.timed(self.base.turns, targets[0].factory)
        for target in targets:
            schedule = min(self._in_time(schedule, target, caution), key=self._tardiness)
        return schedule

    def _in_time(self, schedule: Schedule, target: PlannedStep, caution: float) -> list[Schedule]:
        """With the next step in each machine's last gap that meets the target, or the first."""
        scale, now = self.window.ticks_per_unit, self.window.now
        clear = (target.start - caution * (target.start - now)) * scale if caution else NEVER
        gaps = self._gaps(schedule, target.factory, [self.turns_of([target])[0].hold])

        def passed(gap: Gap) -> int:
            """When the other work ends that it lets go first."""
            op = gap.ahead.op if gap.ahead else None
            return -1 if op is None or op in self.fixed or op in self._own else schedule.end[op]

        timely = (g for g in gaps if g.end <= round(target.end * scale) and passed(g) <= clear)
        last = {gap.turn.option: gap for gap in sorted(timely, key=passed)}
        placed = partial(self._placed, schedule, factory=target.factory)
        return [*filter(None, map(placed, last.values()))] or [
            next(filter(None, map(placed, gaps)))
        ]

    def _tardiness(self, schedule: Schedule) -> float:
        """Of the other jobs."""
        scale, jobs = self.window.ticks_per_unit, enumerate(self.window.jobs)
        ends = ((job, schedule.completion[n] / scale) for n, job in jobs if n != self.job)
        return sum(job.weight * max(0.0, end - job.due) for job, end in ends)

    def _options(self, op: int, factory: str) -> list[int]:
        return [option for (at, _), option in self._lookups.options[op].items() if at == factory]

    def _queues(self, turns: Iterable[Turn]) -> dict[int, list[Turn]]:
        """By machine, the steps that keep to an order there."""
        queues = defaultdict(list)
        for turn in turns:
            if self.problem.duration[turn.option] and self._steps[turn.op][1].pin is None:
                queues[self.problem.machine_of_option[turn.option]].append(turn)
        return queues

    def _setting(self, machine: int, ahead: Turn | None) -> int:
        if ahead is None:
            return timing.first_setting(self.problem, machine)
        return timing.setting_after(self.problem, ahead.option)

    def latest_ends(self, deadlines: Mapping[int, int]) -> dict[int, int]:
        """By operation: an end beyond this breaks a deadline, whatever people and parts do."""
        problem, base = self.problem, self.base
        ahead = {
            turn.op: before
            for queue in self._base_queues.values()
            for before, turn in zip([None, *queue], queue, strict=False)
        }
        of_job, of_machine, latest = dict(deadlines), dict[int, int](), {}
        for op, option, _ in reversed(base.turns):
            job, machine = problem.job_of_op[op], problem.machine_of_option[option]
            ends = [timing.latest_end(problem, option, of_job[job])] if job in of_job else []
            ends += [of_machine[machine]] if op in ahead and machine in of_machine else []
            if ends := ends + [base.end[op]] * (op in self.fixed):
                latest[op] = of_job[job] = max(min(ends), base.end[op])
                if op in ahead:
                    setting = self._setting(machine, ahead[op])
                    start = timing.latest_start(problem, option, setting, latest[op])
                    of_job[job] = of_machine[machine] = start
        return latest

    def _gaps(self, schedule: Schedule, factory: str, holds: Sequence[int] = ()) -> list[Gap]:
        """For the job's next step: the earliest first, and of equals the one that passes fewest."""
        problem, op = self.problem, schedule.parked[0].op
        ready = int(problem.earliest_start[self.job])
        for turn in (turn for turn in schedule.turns if turn.op == op - 1 and turn.op in self._own):
            ready = timing.ready_time(problem, turn.option, schedule.end[turn.op])
        if not holds and self.window.coupled:
            starts = {schedule.start[turn.op] for turn in schedule.turns} | {self._horizon}
            holds = [0, *_thinned(sorted(start for start in starts if start > ready), MOST_HOLDS)]
        queues, gaps = self._queues(schedule.turns), []
        for option in self._options(op, factory):
            if not problem.duration[option]:
                after = timing.ready_time(problem, option, ready)
                gaps.append(Gap(after, ready, ready, Turn(op, option), None, None))
                continue
            queue = queues[problem.machine_of_option[option]]
            gaps += self._gaps_in(queue, schedule, Turn(op, option), ready, holds or [0])
        gaps.reverse()
        return sorted(gaps, key=lambda gap: gap.ready)

    def _gaps_in(
        self, queue: list[Turn], schedule: Schedule, turn: Turn, ready: int, holds: Sequence[int]
    ) -> Iterator[Gap]:
        problem, machine = self.problem, self.problem.machine_of_option[turn.option]
        kept = (
            n + 1 for n, each in enumerate(queue) if each.op in self.fixed or each.op in self._own
        )
        first, changes_over = max(kept, default=0), bool(self.window.machines[machine].setups)
        for ahead, behind in [*zip([None, *queue], [*queue, None], strict=True)][first:]:
            free = max(ready, schedule.end[ahead.op] if ahead else int(problem.free[machine]))
            until = schedule.end[behind.op] if behind else NEVER
            for hold in (hold for hold in holds if hold == holds[0] or hold > free):
                if until <= max(free, hold) and not changes_over:
                    break  # the next gap is as early
                setting = self._setting(machine, ahead)
                start, end, _ = timing.place(problem, turn.option, setting, max(free, hold))
                after = timing.ready_time(problem, turn.option, end)
                yield Gap(after, start, end, turn._replace(hold=hold), ahead, behind)

    def _fits(self, gap: Gap, latest: Mapping[int, int]) -> bool:
        if gap.behind is None or gap.behind.op not in latest:
            return True
        setting = timing.setting_after(self.problem, gap.turn.option)
        end = timing.place(self.problem, gap.behind.option, setting, gap.end)[1]
        return end <= latest[gap.behind.op]

    def _least_completion(self, gap: Gap, factory: str, latest: Mapping[int, int]) -> int:
        """If each later step takes the first gap that it fits in the plan as it was."""
        problem, ready = self.problem, gap.ready

        def after(op: int, option: int) -> int:
            if not problem.duration[option]:
                return timing.ready_time(problem, option, ready)
            machine = problem.machine_of_option[option]
            gaps = self._gaps_in(
                self._base_queues[machine], self.base, Turn(op, option), ready, [0]
            )
            ends = (each.ready for each in gaps if self._fits(each, latest))
            return min(ends) if self.window.machines[machine].setups else next(ends)

        for op in range(gap.turn.op + 1, self._own.stop):
            ready = min(after(op, option) for option in self._options(op, factory))
        return ready

    def _placed(self, schedule: Schedule, gap: Gap, factory: str) -> Schedule | None:
        """None if the step behind the gap is one that the job already waits for."""
        turns = schedule.turns
        before = (n for n, turn in enumerate(turns) if turn == gap.ahead or turn.op in self._own)
        low = max(before, default=-1) + 1
        high = turns.index(gap.behind) if gap.behind else len(turns)
        if high >= low:  # Its place among the others decides who gets people first.
            at = bisect_right(turns, gap.start, low, high, key=lambda turn: schedule.start[turn.op])
            return self.timed([*turns[:at], gap.turn, *turns[at:]], factory)
        later = self._followers(turns[high:low])
        if any(op in self._own for op in later):
            return None
        stay, move = ([t for t in turns[high:low] if (t.op in later) == moves] for moves in (0, 1))
        return self.timed([*turns[:high], *stay, gap.turn, *move, *turns[low:]], factory)

    def _followers(self, turns: Sequence[Turn]) -> Collection[int]:
        """The first of these operations, and all of them that wait for it."""
        problem, found = self.problem, set[int]()
        jobs, machines = {problem.job_of_op[turns[0].op]}, set[int]()
        for op, option, _ in turns:
            job, machine = problem.job_of_op[op], problem.machine_of_option[option]
            takes_time = problem.duration[option]
            if job in jobs or (takes_time and machine in machines) or jobs & {*self._parts[job]}:
                found.add(op)
                jobs.add(job)
                machines |= {machine} if takes_time else set()
        return found


def _thinned(items: list[T], most: int) -> list[T]:
    """The first and the last, and ever fewer towards the end."""
    if len(items) <= most:
        return items
    places = np.unique(np.linspace(0, 1, most) ** 2 * (len(items) - 1) // 1).astype(int)
    return [items[place] for place in places]
