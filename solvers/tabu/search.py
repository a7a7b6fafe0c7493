"""The search for the least makespan: generations of tabu walks, shared among threads.

Each walk has a seed of its own and results are taken in a fixed order, so under a limit of
evaluations the plan depends neither on timing nor on the number of threads.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from functools import cache
from itertools import combinations
from statistics import fmean
from time import perf_counter
from typing import Final, TypeAlias

import numpy as np

from solvers.compiling import announcing
from solvers.plan import Plan
from solvers.stop import Stop
from solvers.tabu.bound import lower_bound
from solvers.tabu.graph import new_graph
from solvers.tabu.initial import initial_solution
from solvers.tabu.memory import new_memory
from solvers.tabu.population import Member, distance, fitness, recombine, survivors
from solvers.tabu.shop import build_shop, new_delays
from solvers.tabu.walk import Limits, walk
from solvers.window import Job, Machine, Option, Step, Window, plan_of

Parents: TypeAlias = tuple[Member, Member] | None

_SPEED: Final = 10**8
"""Roughly the moves in a second on one thread, times the operations. It only sizes the search."""
_POLL_SECONDS: Final = 0.05
_LARGEST_POPULATION: Final = 32


def minimise_makespan(window: Window, rng: np.random.Generator, stop: Stop, workers: int) -> Plan:
    """The shortest plan found on `workers` threads. An evaluation is one move."""
    if not window.operations:
        return window.plan([])
    with announcing("the makespan search"):
        search = _Search(window, rng, stop, workers)
    with ThreadPoolExecutor(workers, "tabu") as threads:
        try:
            search.evolve(threads)
        finally:
            search.halt[0] = True
    return plan_of(window, search.problem, search.best.option, search.best.start)


@cache
def prepare() -> None:
    """Compile the kernels or load them from the cache, so that no time limit pays for it."""
    with announcing("the makespan search"):
        for plain in True, False:
            machine = Machine("M", "F", setups={} if plain else {("*", "*"): 1.0})
            job = Job("J", (Step(1, (Option(machine, 1.0),)),), ("F",))
            _Search(Window(0.0, (job,), (machine,)), np.random.default_rng(0), Stop(), 1)


class _Search:
    def __init__(self, window: Window, rng: np.random.Generator, stop: Stop, workers: int) -> None:
        began = perf_counter()
        self.problem = window.problem
        self.reserve = 2 * (perf_counter() - began)
        """Writing the plan out will take up to twice as long as reading the window in."""
        self.shop = build_shop(self.problem)
        self.bound = lower_bound(self.problem)
        self.rng, self.stop = rng, stop
        self.halt = np.zeros(1, np.bool_)

        ops = window.operations
        in_time = stop.seconds_left if stop.seconds is None else stop.seconds * _SPEED / ops
        self.timed = stop.evaluations_left > 10 * in_time
        """Whether the clock sets the pace, since the evaluations, if limited, are out of reach."""
        self.budget = in_time * workers if self.timed else stop.evaluations_left
        # A larger budget goes in equal parts to more members, longer walks and more generations.
        scale = (self.budget / ops) ** (1 / 3)
        self.size = round(min(max(2, scale / 4), _LARGEST_POPULATION))
        self.offspring = self.size + (-self.size % workers if self.timed else 0)
        self.length = round(min(max(100, 2 * scale * ops), 10**12))
        self.best, _ = self._improve(None, self._seed(), 0)

    def evolve(self, threads: Executor) -> None:
        # The child of the greedy plan and itself is that plan, which a huge shop cannot spare.
        parents: list[Parents] = [(self.best, self.best), *[None] * (self.offspring - 1)]
        members = self._generation(threads, parents)
        spread = fmean([distance(*pair) for pair in combinations(members, 2)] or [0])
        while not self._over():
            # Members must differ less and less, so that the search narrows as its budget ends.
            members = survivors(members, self.size, spread / 2 * self._share_left())
            members += self._generation(threads, self._pairs(members))

    def _pairs(self, members: Sequence[Member]) -> list[Parents]:
        """Each member in turn with another. Two that are alike give way to a newcomer."""
        pairs: list[Parents] = []
        for index in range(self.offspring):
            other = index + int(self.rng.integers(1, max(2, len(members))))
            pair = members[index % len(members)], members[other % len(members)]
            pairs.append(pair if distance(*pair) else None)
        return pairs

    def _generation(self, threads: Executor, pairs: Sequence[Parents]) -> list[Member]:
        if self._over():
            return []
        left = int(min(self.stop.evaluations_left, 2**62))
        pairs = pairs[: max(1, left // self.length)]
        walks = [
            threads.submit(self._child, parents, self._seed(), left // len(pairs))
            for parents in pairs
        ]
        children = []
        for future in walks:
            while not future.done():
                if self._over():
                    self.halt[0] = True
                spare = self.stop.seconds_left - self.reserve
                wait([future], _POLL_SECONDS if self.halt[0] else min(_POLL_SECONDS, spare))
            if outcome := future.result():
                child, moves = outcome
                self.stop.spend(max(1, moves))
                self.best = min(self.best, child, key=fitness)
                children.append(child)
                if child.makespan <= self.bound:
                    break
        return children

    def _child(self, parents: Parents, seed: int, most: int) -> tuple[Member, int] | None:
        if self.halt[0]:
            return None
        child, moves = self._improve(parents, seed, most)
        if self.timed and child.makespan <= self.bound:
            self.halt[0] = True
        return child, moves

    def _improve(self, parents: Parents, seed: int, most: int) -> tuple[Member, int]:
        shop, rng = self.shop, np.random.default_rng(seed)
        if parents:
            solution = recombine(shop, *parents, rng)
        else:
            solution = initial_solution(
                self.problem, rng, noise=rng.uniform(0, 0.3) if most else 0.0
            )
        graph, memory = new_graph(shop), new_memory(shop, rng)
        limits = Limits(self.length, most, self.bound, self.halt)
        makespan, moves = walk(shop, new_delays(self.problem), graph, memory, solution, limits)
        before = graph.before[: len(graph.order)]
        start = np.maximum(graph.ready[shop.job_before], graph.end[before])
        return Member(makespan, int(graph.work.sum()), solution.option, before, start), moves

    def _seed(self) -> int:
        return int(self.rng.integers(2**63))

    def _share_left(self) -> float:
        if self.timed and self.stop.seconds:
            return self.stop.seconds_left / self.stop.seconds
        return self.stop.evaluations_left / self.budget

    def _over(self) -> bool:
        late = self.stop.seconds_left <= self.reserve
        return bool(self.halt[0]) or late or self.best.makespan <= self.bound or self.stop.reached
