"""Windows for the tests and the speed benchmark."""

from dataclasses import replace
from math import ceil, inf

import numpy as np

from solvers.core.calendar import ALWAYS_OPEN, build_hours
from solvers.window import Job, Machine, Option, Step, Window

TICKS = 10**6


def job_of(name, *steps, **details):
    """A job whose steps are each {machine: duration}."""
    built = tuple(
        Step(number, tuple(Option(*option) for option in step.items()))
        for number, step in enumerate(steps, 1)
    )
    factories = tuple(dict.fromkeys(machine.factory for machine in steps[0]))
    return Job(name, built, factories, **details)


def any_plan(window, rng):
    factory = {job: job.factories[rng.integers(len(job.factories))] for job in window.jobs}
    steps = {job: iter(job.steps) for job in window.jobs}
    turns = [job for job in window.jobs for _ in job.steps]
    sequence = []
    for turn in rng.permutation(len(turns)):
        options = next(steps[turns[turn]]).options_in(factory[turns[turn]])
        sequence.append((turns[turn], options[rng.integers(len(options))].machine))
    return window.plan(sequence)


def paper_window(operations, seed=1):
    """Two factories of eight machines with the paper's routes; some jobs have begun."""
    rng = np.random.default_rng(seed)
    shop = [[Machine(f"M{m}", f"F{f}", free=rng.integers(3)) for m in range(8)] for f in (1, 2)]
    jobs = []
    while operations:
        count = min(operations, int(rng.integers(1, 9)))
        factories = shop if rng.random() < 0.6 else [shop[rng.integers(2)]]
        steps = [
            {
                machines[m]: ceil(rng.exponential(2))
                for machines in factories
                for m in rng.permutation(8)[: rng.integers(1, 9)]
            }
            for _ in range(count)
        ]
        due = 2.54 * count * abs(rng.normal(1.5, 0.7))
        weight = float(rng.choice([1, 2, 4], p=[0.6, 0.3, 0.1]))
        jobs.append(job_of(f"J{len(jobs)}", *steps, due=due, weight=weight))
        operations -= count
    window = Window(0.0, tuple(jobs), (*shop[0], *shop[1]))
    earlier = replace(window, jobs=window.jobs[: 1 + len(jobs) // 2])
    return replace(window, previous=any_plan(earlier, rng))


def awkward_window(seed, jobs=6, steps=4, factories=2, machines=3):
    """A window that may have shifts, maintenance, setups, steps of no time and a previous plan."""
    rng = np.random.default_rng(seed)
    shifts, setups, replanning = rng.random(3) < (0.5, 0.5, 0.75)
    now = float(rng.choice([0, 2.5]))
    weekly = [(1 * TICKS, 6 * TICKS), (8 * TICKS, 11 * TICKS)]
    pauses = [(4 * TICKS, 5 * TICKS), (14 * TICKS, 17 * TICKS)]
    hours = build_hours([(weekly, []), (None, pauses), (weekly, pauses)], 12 * TICKS)
    keys = [(a, b) for a in "AB*" for b in "AB*"]

    def machine(name, factory):
        return Machine(
            name,
            factory,
            free=float(rng.choice([0, 3, 4.2])),
            was_down=rng.random() < 0.2,
            product=[None, "A", "C", "E"][rng.integers(4)],
            setups={key: rng.integers(3) / 2 for key in keys if setups and rng.random() < 0.4},
            timetable=int(rng.integers(-1, 3)) if shifts else ALWAYS_OPEN,
        )

    def options(group):
        if rng.random() < 0.1:
            return {group[0]: 0.0}
        picked = rng.permutation(len(group))[: rng.integers(1, len(group) + 1)]
        return {group[m]: float(rng.choice([0.1, 0.2, 1, 2, 3, 5])) for m in picked}

    def job(name, shop):
        groups = [shop[f] for f in rng.permutation(factories)[: rng.integers(1, factories + 1)]]
        route = [
            {machine: time for group in groups for machine, time in options(group).items()}
            for _ in range(rng.integers(1, steps + 1))
        ]
        return job_of(
            name,
            *route,
            earliest_start=float(rng.choice([0, 0, 3, 7.5])),
            due=inf if rng.random() < 0.2 else rng.uniform(0, 12),
            weight=float(rng.choice([1, 2, 4])),
            product="ABCD"[rng.integers(4)],
        )

    def window(names, first_machine, at):
        numbers = range(first_machine, machines)
        shop = [[machine(f"M{m}", f"F{f}") for m in numbers] for f in range(factories)]
        listed = tuple(machine for group in shop for machine in group)
        return Window(at, tuple(job(f"J{n}", shop) for n in names), listed, hours=hours)

    # The earlier window had a machine more in each factory, and partly other jobs.
    previous = any_plan(window(range(-1, jobs - 1), -1, 0.0), rng) if replanning else None
    scale = float(rng.choice([1, 0.25]))
    return replace(window(range(jobs), 0, now), previous=previous, shift_scale=scale)
