"""The dispatching kernel: a compiled pass over a problem, in which free machines pick from queues.

It does what the floor does under a dispatcher when nothing unforeseen happens. A ready operation
waits in the queue of a pool, and no open machine stands idle beside a queue. Whatever else must be
free for an operation to start, such as a person, belongs in `_pick`. A pinned operation is a choice
of one machine with a priority before all others.
"""

from math import inf, log1p
from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core import heap
from solvers.core.pools import Pools
from solvers.core.problem import ABSENT, Bools, Floats, Ints, Problem, signed
from solvers.core.timing import changeover_time, first_setting, place, ready_time, setting_after

_TIE: Final = 1e-12


class Decisions(NamedTuple):
    """All that a pass needs to know besides the problem."""

    factory: Ints
    """By job."""
    choice: Ints
    priority: Ints
    """By operation. The least priority goes first."""

    def copy(self) -> "Decisions":
        return Decisions(*(each.copy() for each in self))

    def copy_from(self, other: "Decisions") -> None:
        for own, theirs in zip(self, other, strict=True):
            own[:] = theirs


class Rule(NamedTuple):
    """A rule of the family of `atc`, which makes the choices and priorities as the pass goes.

    The least of slack / (`look_ahead` × the queue's mean duration) + `level` goes first, where a
    changeover adds to the level as it adds to the logarithm of the duration.
    """

    look_ahead: float
    """0: there is no rule, and the pass follows the decisions that it is given."""
    latest: Floats
    level: Floats
    """By choice. Its slack is the time until `latest`, and at least 0."""


NO_RULE: Final = Rule(0.0, np.zeros(0), np.zeros(0))


class Pass(NamedTuple):
    """The outcome of a pass, and its scratch space."""

    start: Ints
    option: Ints
    """By operation."""
    ready: Ints
    """By job: after the pass, its completion."""
    next_op: Ints
    free: Ints
    setting: Ints
    idle: Bools
    """By machine: it is free, and no event will wake it."""
    idle_count: Ints
    length: Ints
    work: Ints
    """By pool: its idle machines, and the length and the durations of its queue."""
    queues: Ints
    """A heap of priorities and choices for each pool. Under a rule, the key is when it joined."""
    events: Ints
    """A heap of ticks and who acts then: a job or, numbered after the jobs, a machine."""


def new_pass(problem: Problem, pools: Pools) -> Pass:
    ops, jobs, machines = len(problem.job_of_op), len(problem.due), len(problem.free)
    start, option = np.zeros((2, ops), np.int64)
    ready, next_op = np.zeros((2, jobs), np.int64)
    free, setting = np.zeros((2, machines), np.int64)
    idle_count, length, work = np.zeros((3, len(pools.first_member) - 1), np.int64)
    idle = np.zeros(machines, np.bool_)
    queues, events = (np.zeros((n, 2), np.int64) for n in (pools.first_place[-1], jobs + machines))
    return Pass(
        start, option, ready, next_op, free, setting, idle, idle_count, length, work, queues, events
    )


@helper
def dispatch(problem: Problem, pools: Pools, decisions: Decisions, rule: Rule, run: Pass) -> None:
    """Fill `run`. A rule also writes its choices into `decisions`."""
    jobs, events = len(run.ready), run.events
    count = _clear(problem, run)
    while count:
        now, who = events[0, 0], events[0, 1]
        heap.remove(events, 0, count, 0)
        count -= 1
        if who < jobs:
            count = _join_queue(problem, pools, decisions, rule, run, count, who, now)
            continue
        machine = who - jobs
        row, place_in_queue = _pick(problem, pools, rule, run, machine, now)
        if row == ABSENT:
            _set_idle(pools, run, machine, True)
            continue
        pool = pools.memberships[row, 0]
        choice = run.queues[pools.first_place[pool] + place_in_queue, 1]
        option = pools.option[choice] + pools.memberships[row, 1]
        start, end, _ = place(problem, option, run.setting[machine], now)
        if start > now:  # It is closed, and picks when it opens.
            end = start
        else:
            heap.remove(run.queues, pools.first_place[pool], run.length[pool], place_in_queue)
            run.length[pool] -= 1
            run.work[pool] -= problem.duration[option]
            run.free[machine], run.setting[machine] = end, setting_after(problem, option)
            count = _begin(problem, run, count, pools.op[choice], option, start, end)
        heap.push(events, 0, count, end, who)
        count += 1
        # It may have been woken for an operation that it has left to the others.
        for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
            count = _wake(pools, run, count, pools.memberships[row, 0], now)


@inline
def _clear(problem: Problem, run: Pass) -> int:
    """Returns the number of events, as do the other functions that take it as `count`."""
    jobs = len(run.ready)
    for pool in range(len(run.length)):
        run.length[pool] = run.idle_count[pool] = run.work[pool] = 0
    for job in range(jobs):
        run.next_op[job] = problem.first_op[job]
        heap.push(run.events, 0, job, problem.earliest_start[job], job)
    for machine in range(len(run.idle)):
        run.idle[machine], run.setting[machine] = False, first_setting(problem, machine)
        run.free[machine] = problem.free[machine]
        heap.push(run.events, 0, jobs + machine, problem.free[machine], jobs + machine)
    return jobs + len(run.idle)


@inline
def _join_queue(
    problem: Problem,
    pools: Pools,
    decisions: Decisions,
    rule: Rule,
    run: Pass,
    count: int,
    job: int,
    now: int,
) -> int:
    op = run.next_op[job]
    key = decisions.priority[op]
    if rule.look_ahead:
        key, decisions.choice[op] = (
            now,
            _route(problem, pools, run, op, decisions.factory[job], now),
        )
    choice = decisions.choice[op]
    pool, option = pools.pool[choice], pools.option[choice]
    if pool == ABSENT:
        return _begin(problem, run, count, op, option, now, now)
    heap.push(run.queues, pools.first_place[pool], run.length[pool], key, choice)
    run.length[pool] += 1
    run.work[pool] += problem.duration[option]
    return _wake(pools, run, count, pool, now)


@inline
def _route(problem: Problem, pools: Pools, run: Pass, op: int, factory: int, now: int) -> int:
    """As `atc` routes: the choice that would end first, with its duration counted once more."""
    first, last = pools.first_choice[op, factory], pools.first_choice[op, factory + 1]
    best, least = first, inf
    for choice in range(first, last if last > first + 1 else first):
        pool, duration = pools.pool[choice], problem.duration[pools.option[choice]]
        members = range(pools.first_member[pool], pools.first_member[pool + 1])
        backlog = float(run.work[pool])
        for member in members:
            backlog += max(0, run.free[pools.members[member]] - now)
        cost = backlog / len(members) + 2 * duration
        if cost < least:
            best, least = choice, cost
    return int(best)


@inline
def _pick(
    problem: Problem, pools: Pools, rule: Rule, run: Pass, machine: int, now: int
) -> tuple[int, int]:
    """Which operation goes first: the machine's membership of its pool, and its place there."""
    best, least = ABSENT, 0
    for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
        pool = pools.memberships[row, 0]
        if run.length[pool] and (best == ABSENT or run.queues[pools.first_place[pool], 0] < least):
            best, least = row, run.queues[pools.first_place[pool], 0]
    if rule.look_ahead and best != ABSENT:
        return _pick_by_rule(problem, pools, rule, run, machine, now)
    return best, 0


@inline
def _pick_by_rule(
    problem: Problem, pools: Pools, rule: Rule, run: Pass, machine: int, now: int
) -> tuple[int, int]:
    rows = range(pools.first_membership[machine], pools.first_membership[machine + 1])
    work, length = 0.0, 0
    for row in rows:
        work += run.work[pools.memberships[row, 0]]
        length += run.length[pools.memberships[row, 0]]
    rate, setting = length / (rule.look_ahead * work), run.setting[machine]
    best, best_place, least, first = ABSENT, 0, inf, (0, 0)
    for row in rows:
        pool = pools.memberships[row, 0]
        for at in range(run.length[pool]):
            joined = run.queues[pools.first_place[pool] + at, 0]
            choice = run.queues[pools.first_place[pool] + at, 1]
            cost = max(0.0, rule.latest[choice] - now) * rate + rule.level[choice]
            if setting:
                option = pools.option[choice] + pools.memberships[row, 1]
                cost += log1p(changeover_time(problem, setting, option) / problem.duration[option])
            if cost < least - _TIE or (cost <= least + _TIE and (joined, choice) < first):
                best, best_place, least, first = row, at, cost, (joined, choice)
    return best, best_place


@inline
def _begin(
    problem: Problem, run: Pass, count: int, op: int, option: int, start: int, end: int
) -> int:
    job = signed(problem.job_of_op[op])
    run.start[op], run.option[op], run.next_op[job] = start, option, op + 1
    run.ready[job] = ready_time(problem, option, end)
    if op + 1 == problem.first_op[job + 1]:
        return count
    heap.push(run.events, 0, count, run.ready[job], job)
    return count + 1


@inline
def _wake(pools: Pools, run: Pass, count: int, pool: int, now: int) -> int:
    """Have the pool's first idle machine look at its queues, once all jobs of this tick are in."""
    if not (run.length[pool] and run.idle_count[pool]):
        return count
    member = pools.first_member[pool]
    while not run.idle[pools.members[member]]:
        member += 1
    _set_idle(pools, run, pools.members[member], False)
    heap.push(run.events, 0, count, now, len(run.ready) + pools.members[member])
    return count + 1


@inline
def _set_idle(pools: Pools, run: Pass, machine: int, idle: bool) -> None:
    run.idle[machine] = idle
    for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
        run.idle_count[pools.memberships[row, 0]] += 2 * idle - 1
