"""Insertion decoding and the four objectives in plain Python, written apart from the kernels."""

from collections import defaultdict
from itertools import permutations, product
from math import inf

from solvers.core.calendar import span
from solvers.core.changeover import changeover


class PlainDecoder:
    """Genes are places: of a factory among the job's, of an option among the step's there."""

    def __init__(self, window):
        self.window = window
        self.scale = scale = window.ticks_per_unit
        self.job_of_op = [j for j, job in enumerate(window.jobs) for _ in job.steps]
        self.first_op = [self.job_of_op.index(j) for j in range(len(window.jobs))]
        self.options = [
            [
                [(machine, round(time * scale)) for machine, time in step.options_in(factory)]
                for factory in job.factories
            ]
            for job in window.jobs
            for step in job.steps
        ]
        self.release = [round(max(window.now, job.earliest_start) * scale) for job in window.jobs]
        self.free = {machine: round(machine.free * scale) for machine in window.machines}
        planned = window.previous.operations if window.previous else ()
        before = {(old.job, old.step): old for old in planned}
        self.before = [before.get((job.name, s.step)) for job in window.jobs for s in job.steps]
        self.factory_before = {old.job: old.factory for old in planned}
        self.steady = {(m.factory, m.name) for m in window.machines if not (m.down or m.was_down)}

    def decode(self, factories, sequence, choices):
        """Each operation's machine, start and work, and each job's completion, in ticks."""
        ready, next_op = list(self.release), list(self.first_op)
        booked = defaultdict(list)
        placed = [None] * len(choices)
        for job in sequence:
            op = next_op[job]
            next_op[job] += 1
            machine, work = self.options[op][factories[job]][choices[op]]
            start = ready[job]
            if work:
                made = self.window.jobs[job].product
                start, ready[job] = self._insert(booked[machine], machine, made, start, work)
            placed[op] = machine, start, work
        return placed, ready

    def _insert(self, booked, machine, made, ready, work):
        free, last = self.free[machine], machine.product
        for place, (next_start, next_end, follower) in enumerate([*booked, (inf, inf, None)]):
            if max(ready, free) + work <= next_start:
                length = self._setup(machine, last, made) + work
                start, end = span(self.window.hours, machine.timetable, max(ready, free), length)
                if end <= next_start and (
                    follower is None
                    or self._setup(machine, made, follower) == self._setup(machine, last, follower)
                ):
                    booked.insert(place, (start, end, made))
                    break
            free, last = next_end, follower
        return start, end

    def _setup(self, machine, last, made):
        return round(changeover(machine.setups, last, made) * self.scale) if machine.setups else 0

    def objectives(self, factories, sequence, choices):
        placed, completions = self.decode(factories, sequence, choices)
        load, shift, changes, tardiness = defaultdict(int), 0.0, 0, 0.0
        for (machine, start, work), old in zip(placed, self.before, strict=True):
            load[machine.factory] += work
            if old:
                shift += abs(start / self.scale - old.start)
                was, now = (old.factory, old.machine), (machine.factory, machine.name)
                if was != now:
                    changes += (was in self.steady) + (now in self.steady)
        for job, place, end in zip(self.window.jobs, factories, completions, strict=True):
            tardiness += job.weight * max(0, end / self.scale - job.due)
            if self.factory_before.get(job.name) not in (None, job.factories[place]):
                changes += 2
        stability = 0.4 * shift * self.window.shift_scale + 0.6 * changes
        return max(completions) / self.scale, max(load.values()) / self.scale, tardiness, stability

    def every_wolf(self):
        sequences = set(permutations(self.job_of_op))
        for factories in product(*(range(len(job.factories)) for job in self.window.jobs)):
            offered = (self.options[op][factories[job]] for op, job in enumerate(self.job_of_op))
            for choices in product(*(range(len(options)) for options in offered)):
                for sequence in sequences:
                    yield factories, sequence, choices


def genes_of(window, problem, wolves, row):
    """A compiled solver's wolf as `PlainDecoder` reads it."""
    factory_of_job = wolves.factory_of_job[row].tolist()
    factories = [
        job.factories.index(window.factories[factory])
        for job, factory in zip(window.jobs, factory_of_job, strict=True)
    ]
    choices = [
        int(option) - int(problem.first_option[op, factory_of_job[problem.job_of_op[op]]])
        for op, option in enumerate(wolves.option_of_op[row])
    ]
    return factories, wolves.sequence[row].tolist(), choices
