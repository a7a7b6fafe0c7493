"""The two ways to fit a new order into a plan: harming no other, and ahead of all."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Final, NamedTuple

from solvers.plan import PlannedStep
from solvers.window import Window
from twin.control.planning.fence import narrowed, option_of, protect, steps_of, timed_alone
from twin.planner.insertion import Inserter, Schedule
from twin.planner.regrouping import regrouped

CAUTIONS: Final = (0, 0.25, 0.5, 1)
"""With people, the work that a rushed step lets go first may be held up. Less then goes first."""


class Quote(NamedTuple):
    """Times are in the scenario's unit."""

    safe: float
    rush: float
    delays: dict[str, float]
    """By job, the lateness that rushing adds: the most first."""
    plan: list[PlannedStep]
    """The one with the safe end."""
    late_anyway: frozenset[str]
    """Those of `delays` that are late with no rush too."""
    slipping: tuple[str, ...]
    """The jobs that `delays` leaves out, since chance alone delays them as much."""


def quote(
    window: Window,
    job: str,
    order: Iterable[PlannedStep],
    frozen: Sequence[PlannedStep],
    variability: float = 0,
) -> Quote:
    """For the window's new `job`. The other steps keep the machines and the `order` of a plan."""
    others, scale = without(window, job), window.ticks_per_unit
    steps = carried_over(others, [*frozen, *order])
    kept = timed_alone(others, frozen).operations if frozen else ()
    plan = protect(others, steps, kept).operations if steps else ()
    inserter = Inserter(window, job, plan, frozen)
    deadlines = {
        number: max(round(each.due * scale), inserter.base.completion[number])
        for number, each in enumerate(window.jobs)
        if each.name != job and each.due < inf
    }
    safe, rush = (
        inserter.earliest(deadlines),
        _rushed(inserter, job, _first(window, plan, frozen), deadlines),
    )
    added = {window.jobs[n].name: rush.completion[n] - last for n, last in deadlines.items()}
    delays = {
        name: added[name] / scale
        for name in sorted(added, key=lambda n: -added[n])
        if added[name] > 0
    }
    if safe.completion[inserter.job] <= rush.completion[inserter.job]:
        rush, delays = safe, {}
    elif not delays:
        safe = rush
    slipping = _slipping(inserter, rush, list(delays)[1:], variability)
    delays = {name: delay for name, delay in delays.items() if name not in slipping}
    ends = (schedule.completion[inserter.job] / scale for schedule in (safe, rush))
    late = (each for n, each in enumerate(window.jobs) if deadlines.get(n, 0) / scale > each.due)
    late_anyway = frozenset(each.name for each in late if each.name in delays)
    return Quote(next(ends), next(ends), delays, inserter.steps_of(safe), late_anyway, slipping)


def _slipping(
    inserter: Inserter, rush: Schedule, delayed: list[str], variability: float
) -> tuple[str, ...]:
    """With people, any disturbance costs a plan its lucky timing, and dozens of orders slip."""
    if not (delayed and variability and inserter.window.coupled):
        return ()
    from twin.planner.redispatching import ends_by_chance

    ends = zip(
        inserter.window.jobs, rush.completion, ends_by_chance(inserter, variability), strict=True
    )
    within = {job.name for job, rushed, by_chance in ends if rushed <= by_chance}
    return tuple(name for name in delayed if name in within)


def without(window: Window, job: str) -> Window:
    return narrowed(
        window, {each.name: len(each.steps) for each in window.jobs if each.name != job}
    )


def carried_over(window: Window, order: Iterable[PlannedStep]) -> list[PlannedStep]:
    """The window's steps as this `order` has them. Any that it cannot place come last."""
    left = {job.name: list(reversed(job.steps)) for job in window.jobs}
    steps, factories = [], {job.name: job.factories for job in window.jobs}
    for op in order:
        todo = left.get(op.job)
        if not todo or todo[-1].step != op.step or op.factory not in factories[op.job]:
            continue
        if option_of(todo[-1], op):
            steps.append(op)
            factories[op.job] = (op.factory,)
            todo.pop()
    for job, todo in left.items():
        for step in reversed(todo):
            machine = min(
                step.options_in(factories[job][0]), key=lambda each: each.duration
            ).machine
            steps.append(PlannedStep(job, step.step, machine.factory, machine.name, inf, inf))
    return steps


def _first(
    window: Window, plan: Iterable[PlannedStep], frozen: Iterable[PlannedStep]
) -> list[PlannedStep]:
    """The frozen steps, and the pinned or timeless ones that wait for no others."""
    step_of, jobs = steps_of(window), {job.name: job for job in window.jobs}
    fixed, count, first = {op[:2] for op in frozen}, Counter[str](), []
    for op in plan:
        job, step = jobs[op.job], step_of[op[:2]]
        is_next = job.steps[count[op.job]] is step
        has_parts = all(count[part] == len(jobs[part].steps) for part in job.after)
        timeless = not any(option.duration for option in step.options)
        if is_next and has_parts and (op[:2] in fixed or step.pin is not None or timeless):
            first.append(op)
            count[op.job] += 1
    return first


def _rushed(
    inserter: Inserter, job: str, first: Sequence[PlannedStep], deadlines: Mapping[int, int]
) -> Schedule:
    """The job as early as if there were no work but these `first` steps, and the rest around it."""
    window, base = inserter.window, inserter.base
    counts = Counter(op.job for op in first) + Counter({job: len(window.jobs[inserter.job].steps)})
    ahead = timed_alone(window, first).operations if first else ()
    alone = Inserter(narrowed(window, counts), job, ahead, ahead)
    fastest = alone.earliest({})
    targets, latest = alone.steps_of(fastest), inserter.latest_ends(deadlines)

    def protected(schedule: Schedule) -> Schedule:
        if not window.resources:
            return schedule
        plan = protect(window, inserter.steps_of(schedule), targets)
        return inserter.timed(inserter.turns_of(plan.operations), inserter.factories[0])

    def merit(schedule: Schedule) -> tuple[bool, int, float]:
        ends, weights = schedule.completion, (each.weight for each in window.jobs)
        harm = sum(w * max(0, ends[n] - deadlines.get(n, inf)) for n, w in enumerate(weights))
        return (
            any(schedule.end[op] > base.end[op] for op in inserter.fixed),
            ends[inserter.job],
            harm,
        )

    tried = []
    for caution in CAUTIONS:
        tried.append(protected(inserter.by([op for op in targets if op.job == job], caution)))
        if tried[-1].completion[inserter.job] <= fastest.completion[alone.job]:
            break
    best = min(tried, key=merit)
    if window.coupled and merit(best)[2]:
        from twin.planner.redispatching import redispatched  # Numba is slow to import.

        orders = redispatched(inserter, best, deadlines)
        best = min([best, *(inserter.timed(o, inserter.factories[0]) for o in orders)], key=merit)
    if any(each.after for each in window.jobs):
        return best
    closer = inserter.timed(regrouped(inserter, best, latest), inserter.factories[0])
    return min(best, protected(closer), key=merit)
