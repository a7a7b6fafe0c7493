"""What all the evolutionary solvers share: their state, and the loop that drives their kernels."""

from collections.abc import Callable
from time import perf_counter
from typing import Final, NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.crews import crews_of
from solvers.core.passes import new_timer
from solvers.core.problem import Bools, Floats, Ints, Problem
from solvers.core.random import Random, below, seed_from
from solvers.evolution.decoder import decode_rows
from solvers.evolution.encoding import OBJECTIVES, Wolves, new_wolves
from solvers.evolution.initialisation import deal_rules, initialise, random_rules
from solvers.evolution.niching import Niches, new_niches
from solvers.evolution.operators import Operators, breed, new_operators
from solvers.evolution.population import Population, add, new_population
from solvers.evolution.reference import reference_points
from solvers.evolution.schedule import Schedule, new_schedule
from solvers.plan import Front, Plan
from solvers.stop import Stop
from solvers.window import Window, plan_of

SLICE_SECONDS: Final = 0.1
"""How long a kernel runs before Python looks at the clock and at Ctrl-C."""


class Offspring(NamedTuple):
    """The arrays and operators with which children are made and scored."""

    problem: Problem
    schedule: Schedule
    wolves: Wolves
    operators: Operators
    random: Random
    vacant: Ints
    """Rows of `wolves` for this generation's children."""
    taken: Bools


class Search(NamedTuple):
    offspring: Offspring
    population: Population
    archive: Population
    niches: Niches
    reference: Floats


def begin(
    window: Window,
    rng: np.random.Generator,
    size: int,
    probabilities: tuple[float, float],
    at_random: bool,
) -> Search:
    """A scored first population, with these probabilities of crossover and of mutation."""
    problem, random, replanning = window.problem, seed_from(rng), window.previous is not None
    room = 3 * size  # The population, its offspring and the archive.
    # Crews even without people, so that coupled windows of every kind share their kernels.
    timer = new_timer(window, problem, crews_of(window, problem)) if window.coupled else None
    schedule, wolves = new_schedule(problem, timer), new_wolves(problem, room)
    rules = random_rules(size) if at_random else deal_rules(rng, size, replanning)
    initialise(problem, schedule, wolves, random, rules, size)
    decode_rows(problem, schedule, wolves, 0, size)
    population = new_population(size, 2 * size)
    population.headcount[0], population.members[:size] = size, np.arange(size)
    population.points[:, :size] = wolves.objectives[:size].T

    operators = new_operators(window, *probabilities)
    vacant, taken = np.zeros(room, np.int64), np.zeros(room, np.bool_)
    objectives = OBJECTIVES if replanning else OBJECTIVES - 1
    reference = reference_points(size, objectives).copy()
    return Search(
        Offspring(problem, schedule, wolves, operators, random, vacant, taken),
        population,
        new_population(size, room),
        new_niches(reference, objectives, room),
        reference,
    )


def run(evolve: Callable[[int], None], size: int, stop: Stop) -> None:
    """Call `evolve` with numbers of evaluations until `stop` is reached.

    The first call is for none: it only sorts the first population. Only the last may end within
    a generation, so the result does not depend on how the work was sliced.
    """
    evolve(0)
    stop.spend(size)
    generations = 1
    while not stop.reached:
        evaluations = int(min(generations * size, stop.evaluations_left))
        began = perf_counter()
        evolve(evaluations)
        each = max(perf_counter() - began, 1e-6) / generations
        stop.spend(evaluations)
        generations = max(1, int(min(SLICE_SECONDS, stop.seconds_left) / each))


def front_of(window: Window, offspring: Offspring, best: Population) -> Front:
    """The distinct non-dominated members, in order of their objectives."""
    problem, wolves = offspring.problem, offspring.wolves
    members = best.members[: best.headcount[0]]
    points, firsts = np.unique(wolves.objectives[members], axis=0, return_index=True)
    alone = (points[:, None] >= points).all(axis=2).sum(axis=1) == 1
    finalists = Wolves(*(layer[members[firsts[alone]]] for layer in wolves))

    def build(index: int) -> Plan:
        schedule = new_schedule(problem, timer := offspring.schedule.timer)
        decode_rows(problem, schedule, finalists, index, index + 1)
        order = timer.run.turn if timer else schedule.start
        return plan_of(window, problem, finalists.option_of_op[index], order)

    return Front(points[alone], build)


@inline
def generations_in(evaluations: int, size: int) -> int:
    """The last may be short of children, and the one for no evaluations has none."""
    return max(1, -(-evaluations // size))


@helper
def find_vacancies(vacant: Ints, taken: Bools, population: Population, archive: Population) -> None:
    taken[:] = False
    for group in (population, archive):
        for place in range(group.headcount[0]):
            taken[group.members[place]] = True
    count = 0
    for row in range(len(taken)):
        vacant[count] = row
        count += not taken[row]


@inline
def child_of(offspring: Offspring, first: int, second: int, birth: int) -> int:
    """The row of a new child, this generation's number `birth`."""
    problem, schedule, wolves, operators, random, vacant, _ = offspring
    breed(problem, schedule, wolves, operators, random, (first, second), vacant[birth])
    return int(vacant[birth])


@inline
def breed_by_tournament(search: Search, births: int) -> None:
    """Add children whose parents each won a binary tournament, by rank and then by fitness."""
    offspring, population = search.offspring, search.population
    find_vacancies(offspring.vacant, offspring.taken, population, search.archive)
    for birth in range(births):
        first = tournament(population, offspring.random)
        second = tournament(population, offspring.random)
        add(population, offspring.wolves, child_of(offspring, first, second, birth))


@inline
def tournament(population: Population, random: Random) -> int:
    rank, fitness = population.rank, population.fitness
    a, b = below(random, population.size), below(random, population.size)
    better = rank[b] < rank[a] or (rank[b] == rank[a] and fitness[b] < fitness[a])
    return int(population.members[b if better else a])
