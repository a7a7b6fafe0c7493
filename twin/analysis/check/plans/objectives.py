"""The figures of a reschedule: exact for the chosen plan, and within bounds for the others."""

from collections import Counter
from collections.abc import Iterator, Mapping
from math import inf
from typing import Final

from scenarios.clock import MICROSECONDS, NEVER
from twin.analysis.check.log.states import Snapshot
from twin.analysis.check.rows import Candidate, Planned, Reschedule, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import slack

_ROUNDING: Final = 1e-9
"""A solver may round its own figures to nine decimals. Only the chosen plan is scored afresh."""


def verify(
    run: Run, change: Reschedule, before: Snapshot, shop: Snapshot, front: list[Candidate]
) -> Iterator[Violation]:
    plan = run.plan[change.reschedule]
    stability = 0.0 if shop.cleared else _stability(run, change, before, shop)
    if not run.agree(change.instability, stability, _scale(run) * len(plan)):
        cause = f"instability is {change.instability}; plans.csv gives {stability}"
        yield change.breaks("objectives", cause)
    chosen = [candidate for candidate in front if candidate.chosen]
    if len(chosen) != 1:
        cause = f"fronts.csv marks {len(chosen)} plans of this reschedule as chosen, not one"
        yield change.breaks("front", cause)
    else:
        yield from _chosen(run, chosen[0], shop, plan, stability)
    if others := [candidate for candidate in front if not candidate.chosen]:
        yield from _not_chosen(run, others, shop, plan)


def _last_steps(plan: list[Planned]) -> dict[str, Planned]:
    return {row.job: row for row in sorted(plan, key=lambda row: row.step)}


def _scale(run: Run) -> float:
    """f4 counts a shift of start in hours, where the scenario has a unit."""
    return MICROSECONDS[run.clock.unit] / MICROSECONDS["hours"] if run.clock.unit else 1.0


def _stability(run: Run, change: Reschedule, before: Snapshot, shop: Snapshot) -> float:
    old = {row.task: row for row in run.plan[change.reschedule - 1]}
    factory = {row.job: row.factory for row in old.values()}
    plan = run.plan[change.reschedule]
    changes = 2 * len({row.job for row in plan if factory.get(row.job, row.factory) != row.factory})
    shift = 0
    for row in plan:
        if was := old.get(row.task):
            shift += abs(row.start - was.start)
            if was.place != row.place:
                machines = (place for place in (was.place, row.place) if place.machine)
                changes += sum(p not in before.down and p not in shop.down for p in machines)
    return 0.4 * run.clock.time(1) * shift * _scale(run) + 0.6 * changes


def _chosen(
    run: Run, chosen: Candidate, shop: Snapshot, plan: list[Planned], stability: float
) -> Iterator[Violation]:
    load: Counter[str] = Counter()
    for row in plan:
        option = run.option.get((row.task, row.place))
        load[row.factory] += option.machine_time if option else 0
    ends = {job: run.planned_end(row) for job, row in _last_steps(plan).items()}
    end = max(ends.values(), default=0)
    figures = {
        "makespan": (run.clock.time(end), 0.0),
        "load": (run.clock.time(max(load.values(), default=0)), 0.0),
        "stability": (stability, _scale(run) * len(plan)),
    }
    if (tardiness := _tardiness(run, shop, plan, ends)) is not None:
        figures["tardiness"] = tardiness, sum(run.job[row.job].weight for row in plan)
    for name, (value, terms) in figures.items():
        if not run.agree(getattr(chosen, name), value, terms, far=end):
            cause = f"the {name} of the chosen plan is {getattr(chosen, name)}"
            yield chosen.breaks("objectives", f"{cause}; plans.csv gives {value}")


def _not_chosen(
    run: Run, others: list[Candidate], shop: Snapshot, plan: list[Planned]
) -> Iterator[Violation]:
    """Bounds for the plans that were not chosen, which hold the same steps but are not on file."""
    time = run.clock.time
    shortest: Counter[str] = Counter()
    waits: Counter[str] = Counter()
    longest = 0
    for row in plan:
        durations = [option.machine_time for option in run.options[row.task]]
        shortest[row.job] += min(durations)
        waits[row.job] += min(option.wait or 0 for option in run.options[row.task])
        longest += max(durations)
    ends = {
        job: max(shop.event.time, run.job[job].release, shop.free.get(job, 0)) + work + waits[job]
        for job, work in shortest.items()
    }
    ends = {job: end - len(plan) * slack(end) for job, end in ends.items()}
    factories = len({machine.factory for machine in run.machines})
    least_load = max([*shortest.values(), shortest.total() // max(1, factories)])
    bounds = {
        "makespan": (time(max(ends.values(), default=0)), inf),
        "load": (time(least_load), time(longest)),
        "tardiness": (_tardiness(run, shop, plan, ends) or 0.0, inf),
        "stability": (0.0, 0.0 if shop.cleared else inf),
    }
    for candidate in others:
        for name, (low, high) in bounds.items():
            given = getattr(candidate, name)
            nearest = min(max(given, low), high)
            if abs(given - nearest) > _ROUNDING and not run.agree(given, nearest, len(plan)):
                side = "less" if given < low else "more"
                cause = f"the {name} is {given}, but no plan of these steps has {side} than"
                yield candidate.breaks("objectives", f"{cause} {nearest}")


def _tardiness(
    run: Run, shop: Snapshot, plan: list[Planned], ends: Mapping[str, int]
) -> float | None:
    """None if a job is planned only in part, or if its due date of the time is not on file."""
    total = 0.0
    for name, last in _last_steps(plan).items():
        job = run.job[name]
        if last.task != run.steps[name][-1]:
            return None
        if name in shop.due:
            due = run.time_in(shop.due[name])
        elif order := run.inputs.orders.get(name):
            due = None if order.due is None else run.tick(order.due)
        elif name in run.redated:
            return None
        else:
            due = job.due
        total += job.weight * run.clock.time(max(0, ends[name] - (NEVER if due is None else due)))
    return total
