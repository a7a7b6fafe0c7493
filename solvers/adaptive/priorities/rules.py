"""Rules to start a search from: `atc`, and a family of its kin that is tuned to the window."""

from graphlib import TopologicalSorter
from typing import Final

import numpy as np

from solvers.adaptive.priorities.annealing import send
from solvers.compiling import kernel
from solvers.core.calendar import open_time
from solvers.core.dispatching import people_of
from solvers.core.passes import make_pass
from solvers.core.pools import Pools, pools_of
from solvers.core.problem import ABSENT, Bools, Floats, Ints, Problem, ints
from solvers.core.queues import Decisions, Pass, Rule, new_pass
from solvers.core.timing import latest_end, latest_start, least_lags
from solvers.rules.dispatcher import LOOK_AHEAD
from solvers.window import Window

_LAST: Final = 1000.0
"""Added to the level of a job with no due date, and twice to that of one with no weight."""
_FIRST_GUESS: Final = np.log([3.0, 0.4, 0.7, 0.7, 1.0, 4.0])
_STEPS: Final = np.array([0.6, 0.7, 0.7, 1.0, 0.2, 0.6])
_PRICE_STEP: Final = 1.0


def first_decisions(problem: Problem, pools: Pools) -> Decisions:
    """A job keeps its factory of the last plan. New ones, by due date, even out the loads."""
    factory = np.zeros(len(problem.due), np.int64)
    decisions = Decisions(factory, *np.zeros((2, len(problem.job_of_op)), np.int64))
    decisions.choice[:] = pools.first_choice[:, 0]
    if len(pools.op) == len(decisions.choice) and problem.factories == 1:
        return decisions
    load, size = np.zeros((2, problem.factories))
    for each in range(problem.factories):
        bounds = problem.first_option[:, each : each + 2].tolist()
        size[each] = len({m for a, b in bounds for m in problem.machine_of_option[a:b].tolist()})
    before = problem.previous.factory_of_job
    for job in np.lexsort((problem.due, before == ABSENT)).tolist():
        allowed = problem.allowed[problem.first_allowed[job] : problem.first_allowed[job + 1]]
        ops, work = slice(*problem.first_op[job : job + 2]), {}
        for each in [int(before[job])] if before[job] in allowed else allowed.tolist():
            send(problem, pools, decisions, job, each)
            work[each] = problem.duration[pools.option[decisions.choice[ops]]].sum() / size[each]
        best = min(work, key=lambda each: load[each] + 2 * work[each])
        send(problem, pools, decisions, job, best)
        load[best] += work[best]
    return decisions


def atc_schedule(window: Window) -> tuple[Ints, Pass]:
    """The factory of each job, and the pass that `atc` makes with them."""
    problem, crews = window.problem, window.crews
    pools = pools_of(window, problem, crews)
    decisions, run = first_decisions(problem, pools), new_pass(problem, pools)
    rule = RuleFamily(problem, pools, decisions.factory, 0.0).atc()
    make_pass(problem, pools, decisions, rule, run, people_of(problem, pools, crews))
    return decisions.factory, run


class RuleFamily:
    """Rules that weigh a job by the scarce machine time that it still needs, not by one step.

    This follows the bottleneck dynamics of Morton and Pentico. A rule is a vector of logarithms:
    the look-ahead; the queueing time allowed for each later step, in its own durations and in
    typical ones; the extra weight of the step in hand; the power of the job's weight; the power of
    a pool's load that gives the price of its time; and a factor on the price of each pool.
    """

    def __init__(self, problem: Problem, pools: Pools, factory: Ints, typical: float) -> None:
        self.problem, self.pools, self.factory, self.typical = problem, pools, factory, typical
        self.job = problem.job_of_op[pools.op]
        self.duration = problem.duration[pools.option].astype(np.float64)
        ops = np.arange(len(problem.job_of_op))
        first, last = (pools.first_choice[ops, factory[problem.job_of_op] + n] for n in (0, 1))
        choices = np.arange(len(pools.op))
        here = (first[pools.op] <= choices) & (choices < last[pools.op])
        self.share = here / (last - first)[pools.op]
        """By choice: its part in the mean over its operation's choices in the job's factory."""
        self.due = problem.due[self.job] * problem.ticks_per_unit
        self.order, self.weight, self.has_due = _with_assemblies(problem, pools)
        self.size = np.append(np.diff(pools.first_member), 1)
        work = np.bincount(pools.pool % len(self.size), self.duration * self.share, len(self.size))
        self.load = work / self.size / self._open_share()
        self.load /= self.load.max() or 1.0

    def atc(self) -> Rule:
        waits = least_lags(self.problem)[self.pools.option]
        remaining = self.duration + waits + self._later(self.duration + waits)
        level = np.log(np.maximum(self.duration, 1.0))
        level += self._level(self.problem.weight, self.problem.due < np.inf, 1.0)
        return _rule(LOOK_AHEAD, self.due - remaining, level)

    def first_guess(self) -> Floats:
        return np.concatenate((_FIRST_GUESS, np.zeros(len(self.size))))

    def neighbour(self, vector: Floats, rng: np.random.Generator) -> Floats:
        steps = np.concatenate((_STEPS, _PRICE_STEP * (self.load > 0.5)))
        changed = rng.random(len(vector)) < 3 / np.count_nonzero(steps)
        moved: Floats = np.clip(vector + changed * steps * rng.normal(size=len(vector)), -5, 4)
        return moved

    def rule(self, vector: Floats) -> Rule:
        look_ahead, own_queue, typical_queue, own, power, scarcity = np.exp(vector[: len(_STEPS)])
        price = self.load**scarcity * np.exp(vector[len(_STEPS) :]) / self.size
        cost = self.duration * price[self.pools.pool]
        level = np.log((1 + own) * cost + self._later(cost) + 1e-9)
        level += self._level(self.weight, self.has_due, power)
        return _rule(look_ahead, self.latest_starts(own_queue, typical_queue), level)

    def latest_starts(self, own_queue: float, typical_queue: float) -> Floats:
        """By choice, counted back from the due date through calendars, waits and such queues.

        A part is due when any job that comes after it has to start.
        """
        latest = np.full(len(self.problem.job_of_op), np.inf)
        queue = typical_queue * self.typical
        queueing = float(own_queue), float(queue)
        _count_back(self.problem, self.pools, self.factory, self.order, latest, queueing)
        return latest[self.pools.op]

    def _level(self, weight: Floats, has_due: Bools, power: float) -> Floats:
        """By choice: what its job adds to its level."""
        last = _LAST * (~has_due + 2 * (weight <= 0))
        level: Floats = last - power * np.log(np.where(weight > 0, weight, 1.0))
        return level[self.job]

    def _later(self, values: Floats) -> Floats:
        """By choice: the sum of the mean values of its job's later operations."""
        total = np.cumsum(np.bincount(self.pools.op, values * self.share), dtype=np.float64)
        later: Floats = total[self.problem.first_op[1:] - 1][self.job] - total[self.pools.op]
        return np.maximum(later, 0.0)

    def _open_share(self) -> Floats:
        """By pool, over the next four weeks. The last entry is for work on no machine."""
        hours, problem, pools = self.problem.hours, self.problem, self.pools
        lists, horizon = hours.as_lists(), 4 * hours.week
        now = int(problem.free.min())
        of_machine = np.array(
            [
                open_time(lists, t, now + horizon) - open_time(lists, t, now)
                for t in problem.timetable
            ]
        )
        running = np.append(0.0, np.cumsum(of_machine[pools.members], dtype=np.float64))
        totals = np.append(np.diff(running[pools.first_member]), 1)
        shares: Floats = np.maximum(totals / self.size / horizon, 0.01)
        return shares


def _rule(look_ahead: float, latest: Floats, level: Floats) -> Rule:
    return Rule(float(look_ahead), np.where(latest < np.inf, latest, 0.0), level)


def _with_assemblies(problem: Problem, pools: Pools) -> tuple[Ints, Floats, Bools]:
    """The jobs with each before its parts. And by job, with those that come after it: the weight
    that is at stake, and whether there is a due date."""
    jobs, weight, has_due = len(problem.due), problem.weight.copy(), problem.due < np.inf
    if not pools.first_follower[jobs]:
        return np.arange(jobs), weight, has_due
    followers = np.split(pools.followers, pools.first_follower[1:])[:jobs]
    order = ints(
        [*TopologicalSorter(dict(enumerate(f.tolist() for f in followers))).static_order()]
    )
    for job in order:
        if len(urgent := followers[job][has_due[followers[job]]]):
            weight[job] = max(weight[job] * has_due[job], weight[urgent].max())
            has_due[job] = True
    return order, weight, has_due


@kernel
def _count_back(
    problem: Problem,
    pools: Pools,
    factory: Ints,
    order: Ints,
    latest: Floats,
    queueing: tuple[float, float],
) -> None:
    """`queueing` is the time allowed for each step: in its own durations, and beside that."""
    for job in order:
        due = problem.due[job] * problem.ticks_per_unit
        for at in range(pools.first_follower[job], pools.first_follower[job + 1]):
            due = min(due, latest[problem.first_op[pools.followers[at]]])
        if abs(due) > 2**60:
            continue
        deadline = int(due)
        for op in range(problem.first_op[job + 1] - 1, problem.first_op[job] - 1, -1):
            option = problem.first_option[op, factory[job]]
            deadline = latest_end(problem, option, deadline)
            if problem.duration[option]:
                deadline = latest_start(problem, option, 0, deadline)
            latest[op] = deadline
            if problem.duration[option]:
                queue = queueing[0] * problem.duration[option] + queueing[1]
                deadline = int(max(-(2.0**61), deadline - queue))
