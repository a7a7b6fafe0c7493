"""CP-SAT's plan for a machine shop with shifts, as a solver. It minimises weighted tardiness.

Each step is an interval of fixed size in its machines' *open* time, so work pauses over nights
and weekends exactly as on the floor. Alike machines make one cumulative resource, which spares the
search their symmetry. Times go from one calendar to another through the clock, in linear
constraints on the week, the shift and the time within it. Every variable is hinted with a given
schedule. Needs the `bench` extra.
"""

from collections import defaultdict
from itertools import pairwise
from math import ceil, inf
from typing import NamedTuple

from ortools.sat.python import cp_model

from solvers.core.calendar import ALWAYS_OPEN, closed_intervals

GRAIN = 3600
"""Parts of the scenario's unit. The shops count in hours, so the model counts in seconds."""
PARAMETERS = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "use_disjunctive_constraint_in_cumulative": False,
    "use_lns_only": True,
    "lns_initial_difficulty": 0.05,
    "lns_initial_deterministic_limit": 0.01,
}
"""Little presolving, and many small neighbourhoods. On 150 orders this beat the defaults."""


class Time(NamedTuple):
    """An expression, with its value in the hint."""

    term: object
    hint: int
    calendar: int
    """In whose open time it counts."""

    def plus(self, length):
        return self._replace(term=self.term + length, hint=self.hint + length)


class Pattern(NamedTuple):
    """A week of `count` equal shifts, which begin `every` so long from `origin`."""

    origin: int
    week: int
    count: int
    every: int
    length: int

    @classmethod
    def of(cls, window, calendar):
        week, scale = window.hours.week, window.ticks_per_unit / GRAIN
        closed = list(closed_intervals(window.hours, calendar, 0, 4 * week))
        first = max(closed[1:], key=lambda pair: pair[1] - pair[0])[1] % week + week
        shifts = [
            (round((a[1] - 2 * week) / scale), round((b[0] - a[1]) / scale))
            for a, b in pairwise(closed)
            if first <= a[1] < first + week
        ]
        (origin, length), count = shifts[0], len(shifts)
        every = shifts[1][0] - origin if count > 1 else length
        assert shifts == [(origin + n * every, length) for n in range(count)], "unequal shifts"
        assert not len(window.hours.dated), "holidays and maintenance are not modelled"
        return cls(origin, round(week / scale), count, every, length)

    def clock(self, week, shift, within):
        return self.origin + week * self.week + shift * self.every + within

    def open_time(self, week, shift, within):
        return (week * self.count + shift) * self.length + within

    def opened_by(self, clock):
        week, rest = divmod(clock - self.origin, self.week)
        shift = min(rest // self.every, self.count - 1)
        return self.open_time(week, shift, min(rest - shift * self.every, self.length))

    def parts(self, open_time, *, ending):
        """Work that ends with a shift ends in it, and work that begins then begins in the next."""
        shifts, within = divmod(open_time - ending, self.length)
        return *divmod(shifts, self.count), within + ending


class Model:
    def __init__(self, window, schedule):
        """`schedule` lists the job, step and machine of each step, in the order of their starts."""
        self.window, self.model, self.patterns = window, cp_model.CpModel(), {}
        self.pool_of = pools(window)
        self.starts = {}
        last_due = max(job.due for job in window.jobs if job.due < inf)
        self.horizon = 4 * grains(last_due + 168)
        self.intervals, self.free = defaultdict(list), {}
        for machine in self.pool_of:
            free = self.free[machine] = self.opened_by(machine.timetable, grains(machine.free))
            self.occupy(machine, 0, free)
        jobs = {job.name: job for job in window.jobs}
        ready = {job: Time(t := grains(job.earliest_start), t, ALWAYS_OPEN) for job in window.jobs}
        turn = {(name, step): (n, machine) for n, (name, step, machine) in enumerate(schedule)}
        steps, hinted_free = [], dict(self.free)
        for name, job in jobs.items():
            place = -1
            for step in job.steps:  # one that needs no machine follows the step before it
                place, machine = turn.get((name, step.step), (place, None))
                steps.append((place, job, step, machine))
        for _, job, step, name in sorted(steps, key=lambda each: each[0]):
            if length := grains(step.options[0].duration):
                machine = next(m for m, _ in step.options if m.name == name)
                start = self.after(ready[job], machine.timetable, hinted_free[machine])
                self.occupy(machine, start.term, length)
                self.starts[job, step.step], ready[job] = start, start.plus(length)
                hinted_free[machine] = ready[job].hint
            for wait in step.waits.values():
                ready[job] = self.after(ready[job], wait.timetable).plus(grains(wait.length))
        for pool, intervals in self.intervals.items():
            if len(pool) == 1:
                self.model.add_no_overlap(intervals)
            else:
                self.model.add_cumulative(intervals, [1] * len(intervals), len(pool))
        self.model.minimize(sum(self.cost(job, ready[job]) for job in window.jobs if job.due < inf))

    def occupy(self, machine, start, length):
        """Stretched to one length of week, since CP-SAT's neighbourhoods are windows of time."""
        stretch = 10
        if machine.timetable != ALWAYS_OPEN:
            pattern = self.pattern(machine.timetable)
            stretch = round(10 * pattern.week / (pattern.count * pattern.length))
        interval = self.model.new_fixed_size_interval_var(stretch * start, stretch * length, "")
        self.intervals[self.pool_of[machine]].append(interval)

    def variable(self, hint, most=None, least=0):
        variable = self.model.new_int_var(least, self.horizon if most is None else most, "")
        self.model.add_hint(variable, hint)
        return variable

    def pattern(self, calendar):
        if calendar not in self.patterns:
            self.patterns[calendar] = Pattern.of(self.window, calendar)
        return self.patterns[calendar]

    def opened_by(self, calendar, clock):
        return clock if calendar == ALWAYS_OPEN else self.pattern(calendar).opened_by(clock)

    def on_clock(self, time, *, ending):
        if time.calendar == ALWAYS_OPEN:
            return time
        pattern = self.pattern(time.calendar)
        week, shift, within = hints = pattern.parts(time.hint, ending=ending)
        parts = (
            self.variable(week, self.horizon // pattern.week),
            self.variable(shift, pattern.count - 1),
            self.variable(within, pattern.length - 1 + ending, int(ending)),
        )
        self.model.add(time.term == pattern.open_time(*parts))
        return Time(pattern.clock(*parts), pattern.clock(*hints), ALWAYS_OPEN)

    def after(self, ready, calendar, hint=0):
        """A new time in `calendar` that is no earlier than `ready`."""
        if isinstance(ready.term, int):
            ready = Time(first := self.opened_by(calendar, ready.term), first, calendar)
        same = ready.calendar == calendar
        ready = ready if same else self.on_clock(ready, ending=True)
        hint = max(hint, ready.hint if same else self.opened_by(calendar, ready.hint))
        time = Time(self.variable(hint), hint, calendar)
        self.model.add((time if same else self.on_clock(time, ending=False)).term >= ready.term)
        return time

    def cost(self, job, end):
        end, due = self.on_clock(end, ending=True), round(job.due * GRAIN)
        tardiness = self.variable(max(0, end.hint - due))
        self.model.add(tardiness >= end.term - due)
        return round(100 * job.weight) * tardiness

    def sequence(self, value):
        """The steps by the `value` of their starts, each on the machine that fell idle last."""
        free, steps = dict(self.free), []
        for job in self.window.jobs:
            clock = 0
            for step in job.steps:
                if start := self.starts.get((job, step.step)):
                    clock = start = value(start)
                    if (calendar := step.options[0].machine.timetable) != ALWAYS_OPEN:
                        pattern = self.pattern(calendar)
                        clock = pattern.clock(*pattern.parts(start, ending=False))
                steps.append((clock, start, job, step))
        for _, start, job, step in sorted(steps, key=lambda each: each[0]):
            machine, duration = step.options[0]
            if duration:
                machine = max((m for m, _ in step.options if free[m] <= start), key=free.get)
                free[machine] = start + grains(duration)
            yield job, machine


def grains(time):
    return ceil(round(time * GRAIN, 3))


def pools(window):
    """By machine, those that are alike. Each step must have the choice of just one such pool."""
    pool_of = {}
    for step in (step for job in window.jobs for step in job.steps if step.options[0].duration):
        pool = frozenset(machine for machine, _ in step.options)
        assert len({(machine.timetable, duration) for machine, duration in step.options}) == 1
        for machine in pool:
            assert pool_of.setdefault(machine, pool) == pool
            assert not machine.setups, "changeovers are not modelled"
    return pool_of


class CpSat:
    """Starts from the schedule in the result `hint`, and returns that if it finds none."""

    def __init__(self, hint):
        rows = hint.operations.dropna(subset="machine").sort_values("start", kind="stable")
        rows = rows.drop_duplicates(["job", "step"])
        self.schedule = list(zip(rows["job"], rows["step"], rows["machine"], strict=True))
        self.workers = 1  # `twin.solve` sets it.

    def solve(self, window, rng, stop):
        model, solver = Model(window, self.schedule), cp_model.CpSolver()
        # Building the model is left out of its time.
        limits = {"max_time_in_seconds": stop.seconds, "num_workers": self.workers}
        for name, value in (PARAMETERS | limits).items():
            setattr(solver.parameters, name, value)
        status = solver.solve(model.model)
        if status == cp_model.UNKNOWN:
            return window.plan(model.sequence(lambda start: start.hint))
        assert status in (cp_model.FEASIBLE, cp_model.OPTIMAL), solver.status_name(status)
        return window.plan(model.sequence(lambda start: solver.value(start.term)))
