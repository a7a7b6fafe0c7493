"""The queues of the dispatching kernel: how operations join them, are picked, begin and end.

A function that takes `count`, the number of events, returns the new number. Where `staff` is None,
the compiler leaves out all that concerns people and tools.
"""

from math import inf, log1p
from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import inline
from solvers.core import heap
from solvers.core.pools import AHEAD, BEHIND, NOT_BEFORE, PIN, Pools
from solvers.core.problem import ABSENT, Bools, Floats, Ints, Problem, signed
from solvers.core.staffing import Staff, may_start
from solvers.core.timing import changeover_time, first_setting, ready_time

TIE: Final = 1e-12
PINNED: Final = -(2**61) - 2**60
"""A pinned operation has a key below this, and no other has."""
_FIRST_PIN: Final = -(2**62)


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
    end: Ints
    option: Ints
    turn: Ints
    """By operation. Its turn is the number of operations that began before it."""
    begun: Ints
    """One number: how many have begun."""
    ready: Ints
    """By job: after the pass, its completion."""
    next_op: Ints
    missing: Ints
    """By job: how many parts and steps in hand it waits for, or else -1 while it waits its turn."""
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
    start, end, option, turn = np.zeros((4, ops), np.int64)
    ready, next_op, missing = np.zeros((3, jobs), np.int64)
    free, setting = np.zeros((2, machines), np.int64)
    idle_count, length, work = np.zeros((3, len(pools.first_member) - 1), np.int64)
    idle, begun = np.zeros(machines, np.bool_), np.zeros(1, np.int64)
    queues, events = (np.zeros((n, 2), np.int64) for n in (pools.first_place[-1], jobs + machines))
    return Pass(
        *(start, end, option, turn, begun, ready, next_op, missing, free, setting, idle),
        *(idle_count, length, work, queues, events),
    )


@inline
def clear(problem: Problem, pools: Pools, run: Pass) -> int:
    """Returns the number of events: one for each job that waits for no other."""
    count = run.begun[0] = 0
    for pool in range(len(run.length)):
        run.length[pool] = run.idle_count[pool] = run.work[pool] = 0
    for job in range(len(run.ready)):
        run.next_op[job], run.missing[job] = problem.first_op[job], pools.awaits[job]
        run.ready[job] = problem.earliest_start[job]
        if not run.missing[job]:
            heap.push(run.events, 0, count, run.ready[job], job)
            count += 1
    for machine in range(len(run.idle)):
        run.idle[machine], run.setting[machine] = False, first_setting(problem, machine)
        run.free[machine] = problem.free[machine]
    return count


@inline
def join(
    problem: Problem,
    pools: Pools,
    decisions: Decisions,
    rule: Rule,
    run: Pass,
    count: int,
    job: int,
    now: int,
) -> int:
    """A job has become ready for its next operation."""
    op = run.next_op[job]
    key = decisions.priority[op]
    if rule.look_ahead:
        key = now
        decisions.choice[op] = _route(problem, pools, run, op, decisions.factory[job], now)
    if len(pools.links):
        ahead = pools.links[op, AHEAD]
        if ahead != ABSENT and run.next_op[problem.job_of_op[ahead]] <= ahead:
            run.missing[job] = -1
            return count
        if now < pools.links[op, NOT_BEFORE]:
            heap.push(run.events, 0, count, pools.links[op, NOT_BEFORE], job)
            return count + 1
        if pools.links[op, PIN] != ABSENT:
            key = _FIRST_PIN + pools.links[op, PIN]
    choice = decisions.choice[op]
    pool, option = pools.pool[choice], pools.option[choice]
    if pool == ABSENT:
        count = _begin(problem, pools, run, count, op, option, now)
        return finish(problem, pools, run, count, op, now)
    heap.push(run.queues, pools.first_place[pool], run.length[pool], key, choice)
    run.length[pool] += 1
    run.work[pool] += problem.duration[option]
    return wake(pools, run, count, pool, now)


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
def pick(
    problem: Problem,
    pools: Pools,
    rule: Rule,
    run: Pass,
    staff: Staff | None,
    machine: int,
    now: int,
) -> tuple[int, int]:
    """Which operation goes first, of those that can start: the machine's membership of its pool,
    or `ABSENT`, and its place in that queue."""
    best, best_place, least = ABSENT, 0, 0
    for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
        pool = pools.memberships[row, 0]
        # The operations of a pool have the same needs, unless only some need a changeover.
        for at in range(run.length[pool]):
            key = run.queues[pools.first_place[pool] + at, 0]
            if (best == ABSENT or key < least) and _can_start(
                problem, pools, run, staff, machine, row, at
            ):
                best, best_place, least = row, at, key
            if staff is None or not run.setting[machine]:
                break
    if rule.look_ahead and best != ABSENT and least > PINNED:
        return _pick_by_rule(problem, pools, rule, run, staff, machine, now)
    return best, best_place


@inline
def _pick_by_rule(
    problem: Problem,
    pools: Pools,
    rule: Rule,
    run: Pass,
    staff: Staff | None,
    machine: int,
    now: int,
) -> tuple[int, int]:
    rows = range(pools.first_membership[machine], pools.first_membership[machine + 1])
    work, length = 0.0, 0
    for row in rows:
        pool = pools.memberships[row, 0]
        if staff is None:
            work, length = work + run.work[pool], length + run.length[pool]
            continue
        for at in range(run.length[pool]):
            if _can_start(problem, pools, run, staff, machine, row, at):
                work, length = work + problem.duration[queued(pools, run, row, at)[2]], length + 1
    rate = length / (rule.look_ahead * work)
    best, best_place, least, first = ABSENT, 0, inf, (0, 0)
    for row in rows:
        for at in range(run.length[pools.memberships[row, 0]]):
            if not _can_start(problem, pools, run, staff, machine, row, at):
                continue
            joined, choice, option = queued(pools, run, row, at)
            cost = rule_cost(problem, rule, run.setting[machine], choice, option, rate, now)
            if cost < least - TIE or (cost <= least + TIE and (joined, choice) < first):
                best, best_place, least, first = row, at, cost, (joined, choice)
    return best, best_place


@inline
def rule_cost(
    problem: Problem, rule: Rule, setting: int, choice: int, option: int, rate: float, now: int
) -> float:
    """`rate` is what a tick of slack adds."""
    cost = max(0.0, rule.latest[choice] - now) * rate + rule.level[choice]
    if setting:
        cost += log1p(changeover_time(problem, setting, option) / problem.duration[option])
    return float(cost)


@inline
def queued(pools: Pools, run: Pass, row: int, at: int) -> tuple[int, int, int]:
    """The key and the choice at a place in a queue, and the option for this membership."""
    place = pools.first_place[pools.memberships[row, 0]] + at
    choice = run.queues[place, 1]
    return run.queues[place, 0], choice, pools.option[choice] + pools.memberships[row, 1]


@inline
def _can_start(
    problem: Problem, pools: Pools, run: Pass, staff: Staff | None, machine: int, row: int, at: int
) -> bool:
    if staff is None:
        return True
    return may_start(problem, staff, run.setting[machine], queued(pools, run, row, at)[2])


@inline
def begin(
    problem: Problem, pools: Pools, run: Pass, count: int, row: int, at: int, now: int
) -> int:
    """Take the operation that was picked out of its queue."""
    pool, (_, choice, option) = pools.memberships[row, 0], queued(pools, run, row, at)
    heap.remove(run.queues, pools.first_place[pool], run.length[pool], at)
    run.length[pool] -= 1
    run.work[pool] -= problem.duration[option]
    return _begin(problem, pools, run, count, pools.op[choice], option, now)


@inline
def _begin(
    problem: Problem, pools: Pools, run: Pass, count: int, op: int, option: int, now: int
) -> int:
    run.start[op], run.option[op], run.turn[op] = now, option, run.begun[0]
    run.begun[0] += 1
    run.next_op[problem.job_of_op[op]] = op + 1
    behind = pools.links[op, BEHIND] if len(pools.links) else ABSENT
    if behind != ABSENT:
        job = signed(problem.job_of_op[behind])
        if run.missing[job] < 0 and run.next_op[job] == behind:
            run.missing[job] = 0
            heap.push(run.events, 0, count, now, job)
            return count + 1
    return count


@inline
def finish(problem: Problem, pools: Pools, run: Pass, count: int, op: int, end: int) -> int:
    job = signed(problem.job_of_op[op])
    run.end[op], run.ready[job] = end, ready_time(problem, run.option[op], end)
    if op + 1 == problem.first_op[job + 1]:
        return deliver(pools, run, count, job, run.ready[job])
    heap.push(run.events, 0, count, run.ready[job], job)
    return count + 1


@inline
def deliver(pools: Pools, run: Pass, count: int, source: int, tick: int) -> int:
    """A job or a step in hand is over at `tick`, and its followers may go on."""
    for at in range(pools.first_follower[source], pools.first_follower[source + 1]):
        job = pools.followers[at]
        run.ready[job], run.missing[job] = max(run.ready[job], tick), run.missing[job] - 1
        if not run.missing[job]:
            heap.push(run.events, 0, count, run.ready[job], job)
            count += 1
    return count


@inline
def wake(pools: Pools, run: Pass, count: int, pool: int, now: int) -> int:
    """Have the pool's first idle machine look at its queues, once all jobs of this tick are in."""
    if not (run.length[pool] and run.idle_count[pool]):
        return count
    member = pools.first_member[pool]
    while not run.idle[pools.members[member]]:
        member += 1
    set_idle(pools, run, pools.members[member], False)
    heap.push(run.events, 0, count, now, len(run.ready) + pools.members[member])
    return count + 1


@inline
def set_idle(pools: Pools, run: Pass, machine: int, idle: bool) -> None:
    run.idle[machine] = idle
    for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
        run.idle_count[pools.memberships[row, 0]] += 2 * idle - 1
