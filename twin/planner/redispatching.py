"""What `regrouping` does, where steps also wait for people, tools or parts. Times are in ticks.

There a strict order does even more harm: a machine that waits for its turn leaves its person to
other work, which holds up the next turn. One late step can then delay most orders by days.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Final

import numpy as np

from solvers.core.dispatching import people_of
from solvers.core.passes import make_pass
from solvers.core.pools import NOT_BEFORE, PIN, pools_of
from solvers.core.problem import ABSENT, Bools, Ints, ints
from solvers.core.queues import NO_RULE, Decisions, new_pass
from twin.api.waiting import Cancelled, onlooker
from twin.planner.insertion import Inserter, Schedule, Turn

EFFORT: Final = 250_000
"""No further round begins once so many steps have been dispatched in all."""
MOST_ROUNDS: Final = 60
MOST_PASSES: Final = 500
"""In one round."""
CONTROLS: Final = 9
"""A job ends later than in all of so many futures once in ten times."""


def redispatched(
    inserter: Inserter, schedule: Schedule, deadlines: Mapping[int, int]
) -> Iterator[list[Turn]]:
    """Ever less harmful orders of work, in which the fixed steps and the job's keep their times.

    Free machines take the ready step that the plan starts first. After each round, the jobs that
    have missed their `deadlines` move up by a random share of their delay.
    """
    floor, window = _Dispatch(inserter, schedule), inserter.window
    jobs, limits = ints(list(deadlines)), ints(list(deadlines.values()))
    weights, rng = [window.jobs[job].weight for job in deadlines], np.random.default_rng(0)
    boost, least = np.zeros(len(window.jobs), np.int64), np.inf
    for _ in range(MOST_ROUNDS):
        if floor.dispatch_around(boost):
            delays = np.maximum(0, floor.run.ready[jobs] - limits)
            if (harm := float(delays @ weights)) < least:
                best, least, harmed = boost, harm, delays
                yield floor.turns()
        if least in (0, np.inf) or floor.passes * window.operations > EFFORT:
            return
        boost = best.copy()
        boost[jobs] += (harmed * rng.random(len(jobs))).astype(np.int64)


def ends_by_chance(inserter: Inserter, variability: float) -> list[int]:
    """Each job's latest end over some futures with no rush, in which durations vary."""
    floor, rng = _Dispatch(inserter, inserter.base), np.random.default_rng(0)
    problem, crews = floor.problem, inserter.window.crews
    setups, sigma = 0 if crews is None else crews.setup, np.sqrt(np.log1p(variability**2))
    op_of_option = floor.pools.op[floor.pools.choice_of_option]
    latest = ints(inserter.base.completion)
    for _ in range(CONTROLS):
        factors = rng.lognormal(-(sigma**2) / 2, sigma, len(problem.job_of_op))[op_of_option]
        durations = setups + np.ceil((problem.duration - setups) * factors).astype(np.int64)
        floor.problem = problem._replace(duration=durations)
        if floor.dispatch():
            latest = np.maximum(latest, floor.run.ready)
    return list(map(int, latest))


class _Dispatch:
    """The kept steps, which are the fixed ones and the job's, have the times of `schedule`."""

    def __init__(self, inserter: Inserter, schedule: Schedule) -> None:
        window = inserter.window
        options = {op: option for op, option, _ in schedule.turns + schedule.parked}
        self.problem = problem = window.problem
        chosen = ints([options[op] for op in range(len(problem.job_of_op))])
        own = np.flatnonzero(problem.job_of_op == inserter.job).tolist()
        kept = sorted([*inserter.fixed, *own], key=schedule.start.__getitem__)
        as_chosen = problem._replace(previous=problem.previous._replace(option_of_op=chosen))
        pools = pools_of(window, as_chosen, window.crews, keep=kept)
        choices = np.where(pools.kept == ABSENT, pools.choice_of_option[chosen], pools.kept)
        links = pools.links if len(pools.links) else np.full((len(chosen), 4), ABSENT, np.int64)
        self.pools, self.run = pools._replace(links=links), new_pass(problem, pools)
        self.people = people_of(problem, self.pools, window.crews)
        self.planned = ints([inserter.base.start[op] for op in range(len(chosen))])
        factories = np.zeros(len(problem.due), np.int64)  # Only a rule reads them.
        self.decisions = Decisions(factories, choices, self.planned.copy())
        self.kept, self.passes = ints(kept), 0
        self.starts = ints([schedule.start[op] for op in kept])
        self.ends = ints([schedule.end[op] for op in kept])
        self.movable = (links[:, PIN] == ABSENT) & (problem.duration[chosen] > 0)
        self.holds = np.zeros(len(chosen), np.int64)
        self.holds[kept] = self.starts * self.movable[kept]
        self.movable[kept], links[:, NOT_BEFORE] = False, self.holds
        self.rivals = _rivals(inserter, chosen, kept)

    def dispatch(self) -> bool:
        """Whether all the work got done."""
        if onlooker().cancelled():
            raise Cancelled
        make_pass(self.problem, self.pools, self.decisions, NO_RULE, self.run, self.people)
        self.passes += 1
        return bool(self.run.begun[0] == len(self.planned))

    def dispatch_around(self, boost: Ints) -> bool:
        """Hold back what is in the way of the kept steps, one at a time. Whether that worked."""
        run, holds, priority = self.run, self.pools.links[:, NOT_BEFORE], self.decisions.priority
        priority[:], holds[:] = self.planned - boost[self.problem.job_of_op], self.holds
        priority[self.kept] = priority.min() + np.arange(-len(self.kept), 0)
        for _ in range(MOST_PASSES):
            if not self.dispatch():
                return False
            if not len(late := np.flatnonzero(run.end[self.kept] > self.ends)):
                return True
            op, start, end = self.kept[late[0]], self.starts[late[0]], self.ends[late[0]]
            machines = self.problem.machine_of_option[run.option]
            meanwhile = self.movable & (run.start < end) & (run.end > start)
            on_its_machine = meanwhile & (machines == machines[op])
            rivals = np.flatnonzero(
                on_its_machine if on_its_machine.any() else meanwhile & self.rivals[late[0]]
            )
            if not len(rivals):
                return False
            rival = rivals[run.start[rivals].argmax()]
            holds[rival] = start if run.start[rival] < start else end
        return False

    def turns(self) -> list[Turn]:
        holds, run = self.pools.links[:, NOT_BEFORE].tolist(), self.run
        return [Turn(op, int(run.option[op]), holds[op]) for op in np.argsort(run.turn).tolist()]


def _rivals(inserter: Inserter, options: Ints, kept: list[int]) -> list[Bools]:
    """For each kept operation, whether each operation may take the same people or tools."""
    if (crews := inserter.window.crews) is None:
        return [np.zeros(len(options), np.bool_)] * len(kept)
    bounds = crews.first_candidate[crews.first_need]
    able = [set(crews.candidates[a:b].tolist()) for a, b in pairwise(bounds)]
    shares = np.array([[bool(one & other) for other in able] for one in able])
    crew = crews.crew[options]
    return [shares[crew[op], crew] for op in kept]
