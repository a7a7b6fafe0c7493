"""The static problem that a solver gets at a rescheduling point (section 4.3)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.core.crews import Crews, crews_of
from solvers.core.problem import Indices, Ints, Problem, flatten
from solvers.plan import OUTSIDE, Plan
from solvers.sequence import Entry, Lookups, lookups_of, time_sequence
from solvers.window_data import (
    InHand,
    Job,
    Machine,
    Need,
    Needs,
    Option,
    Resource,
    Step,
    Wait,
    WindowData,
)

__all__ = [
    "OUTSIDE",
    "InHand",
    "Job",
    "Machine",
    "Need",
    "Needs",
    "Option",
    "Resource",
    "Step",
    "Wait",
    "Window",
]


@dataclass(frozen=True, eq=False, repr=False)
class Window(WindowData):
    """The open `jobs` and the `machines` at the time `now`. Times are in the scenario's unit."""

    @cached_property
    def problem(self) -> Problem:
        """The window as flat arrays, which all its solvers share and none may change."""
        return flatten(self)

    @cached_property
    def crews(self) -> Crews | None:
        """Likewise its people and tools, if it has any."""
        return crews_of(self, self.problem) if self.resources else None

    @cached_property
    def _lookups(self) -> Lookups:
        return lookups_of(self, self.problem, self.crews)

    def plan(self, sequence: Iterable[Entry], *, flexible: bool = False) -> Plan:
        """Time and score a `sequence` of (job, machine) or (job, machine, not_before).

        A job's first entry is its first open step, and so on. Each machine works in the order
        given, as early as it may. Jobs and machines are the window's own or their names; a
        machine whose name recurs is `(factory, name)`. An outside step's machine is its option's,
        or None. See `Plan` for what `flexible` lets the floor do. Raises `PlanError` for a broken
        rule.

        People and tools go to the ready step that is listed first. A job that is listed before its
        parts is put off until after them, and a pinned step goes first whenever it is ready.
        """
        plan = replace(time_sequence(self, self._lookups, sequence), flexible=flexible)
        vars(self)["_last_plan"] = plan
        return plan

    def fallback(self) -> Plan:
        """A complete plan from a quick dispatching rule, for a solver that has found none."""
        from solvers.fallback import dispatched  # here, so that no kernel depends on its source

        return self.plan(dispatched(self, self._lookups.problem))

    def has_just_made(self, plan: Plan) -> bool:
        """Whether `plan` is the very object that this window made last, and so needs no check."""
        return vars(self).get("_last_plan") is plan

    def __repr__(self) -> str:
        return (
            f"<Window at {self.now:g}: {len(self.jobs)} jobs, {self.operations} operations, "
            f"{len(self.machines)} machines>"
        )


def plan_of(
    window: Window,
    problem: Problem,
    option_of_op: Indices | Ints,
    start: Ints,
    *,
    flexible: bool = False,
) -> Plan:
    """The plan in which each machine takes its operations in the order of their `start`."""
    order = np.argsort(start, kind="stable")
    jobs = problem.job_of_op[order].tolist()
    machines = problem.machine_of_option[option_of_op[order]].tolist()
    pairs = zip(jobs, machines, strict=True)
    return window.plan(((window.jobs[j], window.machines[m]) for j, m in pairs), flexible=flexible)


def sample_window(*, crewed: bool = False) -> Window:
    """One step on a broken machine, with which a solver has its kernels compiled."""
    machine = Machine("M", "F", free=1.0, down=True)
    job = Job("J", (Step(1, (Option(machine, 1.0),)),), ("F",))
    return Window(0.0, (job,), (machine,), resources=(Resource("R"),) if crewed else ())
