"""The dispatching kernel: a compiled pass over a problem, in which free machines pick from queues.

It does what the floor does when nothing unforeseen happens. A ready operation waits in the queue of
a pool, and no open machine stands idle beside one that it could start. Without people and tools,
an operation's end is known at its start. With them it may pause, so time goes instant by instant.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.compiling import announcing, compiled_apart, helper, inline
from solvers.core import heap, queues, staffing
from solvers.core.calendar import NEVER, span
from solvers.core.crews import WAIT, WAIT_TIMETABLE, Crews
from solvers.core.pools import Pools
from solvers.core.problem import ABSENT, Problem
from solvers.core.queues import NO_RULE, PINNED, TIE, Decisions, Pass, Rule, new_pass
from solvers.core.staffing import Staff, new_staff
from solvers.core.timing import changeover_time, place, setting_after


class People(NamedTuple):
    """What a pass with people and tools needs: their state, and its own compiled loop."""

    staff: Staff
    dispatch: Callable[[Problem, Pools, Decisions, Rule, Pass, Staff], None]


def people_of(problem: Problem, pools: Pools, crews: Crews | None) -> People | None:
    if crews is None:
        return None
    staff, decisions = new_staff(crews), Decisions(*np.zeros((3, 0), np.int64))
    with announcing("the timing of people and tools"):
        examples = problem, pools, decisions, NO_RULE, new_pass(problem, pools), staff
        return People(staff, compiled_apart(_with_staff, *examples))


@helper
def dispatch(
    problem: Problem,
    pools: Pools,
    decisions: Decisions,
    rule: Rule,
    run: Pass,
    people: People | None,
) -> None:
    """Fill `run`. A rule also writes its choices into `decisions`.

    If needs can never be met, the pass ends before all operations have begun.
    """
    if people is None:
        _with_machines_alone(problem, pools, decisions, rule, run)
    else:
        people.dispatch(problem, pools, decisions, rule, run, people.staff)


@inline
def _with_machines_alone(
    problem: Problem, pools: Pools, decisions: Decisions, rule: Rule, run: Pass
) -> None:
    jobs, events, count = len(run.ready), run.events, queues.clear(problem, pools, run)
    for machine in range(len(run.free)):
        heap.push(events, 0, count + machine, run.free[machine], jobs + machine)
    count += len(run.free)
    while count:
        now, who = events[0, 0], events[0, 1]
        heap.remove(events, 0, count, 0)
        count -= 1
        if who < jobs:
            count = queues.join(problem, pools, decisions, rule, run, count, who, now)
            continue
        machine = who - jobs
        row, at = queues.pick(problem, pools, rule, run, None, machine, now)
        if row == ABSENT:
            queues.set_idle(pools, run, machine, True)
            continue
        _, choice, option = queues.queued(pools, run, row, at)
        start, end, _ = place(problem, option, run.setting[machine], now)
        if start > now:  # It is closed, and picks when it opens.
            end = start
        else:
            run.free[machine], run.setting[machine] = end, setting_after(problem, option)
            count = queues.begin(problem, pools, run, count, row, at, now)
            count = queues.finish(problem, pools, run, count, pools.op[choice], end)
        heap.push(events, 0, count, end, who)
        count += 1
        # It may have been woken for an operation that it has left to the others.
        for row in range(pools.first_membership[machine], pools.first_membership[machine + 1]):
            count = queues.wake(pools, run, count, pools.memberships[row, 0], now)


def _with_staff(
    problem: Problem, pools: Pools, decisions: Decisions, rule: Rule, run: Pass, staff: Staff
) -> None:
    """In each instant work ends, calendars change, jobs queue, and paused and new work begin."""
    count = queues.clear(problem, pools, run)
    staffing.clear_staff(staff)
    now = edge = moved = staff.crews.now
    while True:
        for machine in range(len(run.free)):
            if staff.ends[machine] <= now and staffing.end_segment(staff, machine, now):
                count = _finish(problem, pools, run, staff, count, machine, now)
        if edge <= now:
            edge = staffing.follow_calendars(problem, staff, now)
        while count and run.events[0, 0] <= now:
            job = run.events[0, 1]
            heap.remove(run.events, 0, count, 0)
            count = queues.join(problem, pools, decisions, rule, run, count - 1, job, now)
        paused, free = _survey(problem, pools, run, staff, now)
        if paused:
            _resume(staff, now)
        count = _hand_out(problem, pools, rule, run, staff, count, free, now)

        soonest, holding = run.events[0, 0] if count else NEVER, False
        for machine in range(len(run.free)):
            soonest, holding = (
                min(soonest, staff.ends[machine]),
                holding | (staff.crew[machine] >= 0),
            )
        if soonest < NEVER:
            moved = now
        elif not holding and run.begun[0] == len(run.start):
            return
        elif edge == NEVER or now > max(moved, staff.crews.settled) + 2 * problem.hours.week:
            run.begun[0] = min(run.begun[0], len(run.start) - 1)
            return
        now = min(soonest, edge)


@inline
def _finish(
    problem: Problem, pools: Pools, run: Pass, staff: Staff, count: int, machine: int, now: int
) -> int:
    run.free[machine], in_hand = now, staff.crews.in_hand
    if staff.op[machine] != ABSENT:
        return queues.finish(problem, pools, run, count, staff.op[machine], now)
    ready = span(problem.hours, in_hand[machine, WAIT_TIMETABLE], now, in_hand[machine, WAIT])[1]
    return queues.deliver(pools, run, count, len(run.ready) + machine, ready)


@inline
def _survey(problem: Problem, pools: Pools, run: Pass, staff: Staff, now: int) -> tuple[bool, int]:
    """Whether an open machine has paused, and how many, now in `picks`, are free beside a queue."""
    paused, free = False, 0
    for machine in range(len(staff.crew)):
        if staff.ends[machine] == NEVER and staff.usable[machine]:
            if staff.crew[machine] != ABSENT:
                paused = True
            elif problem.free[machine] <= now:
                rows = range(pools.first_membership[machine], pools.first_membership[machine + 1])
                waiting = 0
                for row in rows:
                    waiting += run.length[pools.memberships[row, 0]]
                staff.picks[free, 0] = machine
                free += waiting > 0
    return paused, free


@helper
def _resume(staff: Staff, now: int) -> None:
    """Offer people to each paused step, in the order in which they began."""
    last = -NEVER - 1
    while True:
        first = ABSENT
        for machine in range(len(staff.crew)):
            paused = staff.crew[machine] != ABSENT and staff.ends[machine] == NEVER
            is_next = last < staff.turn[machine] and (
                first == ABSENT or staff.turn[machine] < staff.turn[first]
            )
            if paused and staff.usable[machine] and is_next:
                first = machine
        if first == ABSENT:
            return
        last = staff.turn[first]
        staffing.take(staff, first, now)


@inline
def _hand_out(
    problem: Problem,
    pools: Pools,
    rule: Rule,
    run: Pass,
    staff: Staff,
    count: int,
    free: int,
    now: int,
) -> int:
    """Each `free` machine picks, and the first pick starts, until none is left."""
    picks = staff.picks
    while free:
        picking, free = free, 0
        for each in range(picking):
            machine = picks[each, 0]
            row, at = queues.pick(problem, pools, rule, run, staff, machine, now)
            if row != ABSENT:
                picks[free, 0], picks[free, 1], picks[free, 2] = machine, row, at
                free += 1
        if free:
            first = _first(problem, pools, rule, run, staff, free, now) if free > 1 else 0
            machine, row, at = picks[first, 0], picks[first, 1], picks[first, 2]
            count, free = _start(problem, pools, run, staff, count, machine, row, at, now), free - 1
            for each in range(first, free):
                picks[each, 0] = picks[each + 1, 0]
    return count


@inline
def _first(
    problem: Problem, pools: Pools, rule: Rule, run: Pass, staff: Staff, count: int, now: int
) -> int:
    """Which of so many picks goes first: one with no needs, or else as if they were one queue."""
    picks, best, first = staff.picks, 0, (NEVER, 0)
    for each in range(count):
        key, choice, option = queues.queued(pools, run, picks[each, 1], picks[each, 2])
        if not staff.crews.crew[option]:
            return each
        if (key, choice) < first:
            best, first = each, (key, choice)
    if not rule.look_ahead or first[0] < PINNED:
        return best
    work, length, least = 0.0, 0, inf
    for each in range(count):
        _, choice, option = queues.queued(pools, run, picks[each, 1], picks[each, 2])
        is_new = True
        for other in range(each):
            is_new &= queues.queued(pools, run, picks[other, 1], picks[other, 2])[1] != choice
        work, length = work + is_new * problem.duration[option], length + is_new
    rate = length / (rule.look_ahead * work)
    for each in range(count):
        key, choice, option = queues.queued(pools, run, picks[each, 1], picks[each, 2])
        setting = run.setting[picks[each, 0]]
        cost = queues.rule_cost(problem, rule, setting, choice, option, rate, now)
        if cost < least - TIE or (cost <= least + TIE and (key, choice) < first):
            best, least, first = each, cost, (key, choice)
    return best


@helper
def _start(
    problem: Problem,
    pools: Pools,
    run: Pass,
    staff: Staff,
    count: int,
    machine: int,
    row: int,
    at: int,
    now: int,
) -> int:
    _, choice, option = queues.queued(pools, run, row, at)
    setup, work = staff.crews.setup[option], problem.duration[option]
    staff.crew[machine], staff.op[machine] = staff.crews.crew[option], pools.op[choice]
    staff.setup_left[machine] = setup + changeover_time(problem, run.setting[machine], option)
    staff.run_left[machine], staff.turn[machine] = work - setup, run.begun[0]
    run.free[machine], run.setting[machine] = now + work, setting_after(problem, option)
    staffing.take(staff, machine, now)
    return queues.begin(problem, pools, run, count, row, at, now)
