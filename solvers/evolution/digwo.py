"""DIGWO's generation loop (Algorithm 1) and its leader packs (5.4.3)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline, kernel
from solvers.core.problem import Ints
from solvers.core.random import Random, below
from solvers.evolution.archive import admit, trim
from solvers.evolution.encoding import Wolves
from solvers.evolution.niching import Niches, fill_niches
from solvers.evolution.population import Population, add, keep_best_fronts
from solvers.evolution.search import Search, child_of, find_vacancies, generations_in, run
from solvers.stop import Stop


class Packs(NamedTuple):
    """The α, β and δ packs, a row each."""

    members: Ints
    headcount: Ints


def new_packs(size: int) -> Packs:
    return Packs(np.zeros((3, size), np.int64), np.zeros(3, np.int64))


def evolve(search: Search, stop: Stop) -> Population:
    size = search.population.size
    run(partial(_evolve, search, new_packs(size)), size, stop)
    return search.archive


@kernel
def _evolve(search: Search, packs: Packs, evaluations: int) -> None:
    offspring, population, archive, niches, _ = search
    wolves, random, size = offspring.wolves, offspring.random, population.size
    for generation in range(generations_in(evaluations, size)):
        if evaluations:
            find_vacancies(offspring.vacant, offspring.taken, population, archive)
            form_packs(population, archive, packs)
        for place in range(min(size, evaluations - generation * size)):
            leader = pick_leader(packs, random, population.rank[place])
            add(population, wolves, child_of(offspring, leader, population.members[place], place))
        select(population, archive, niches, wolves, random)


@helper
def form_packs(population: Population, archive: Population, packs: Packs) -> None:
    """α is the archive, β the first level, and δ the second."""
    packs.headcount[0] = archive.headcount[0]
    for place in range(archive.headcount[0]):
        packs.members[0, place] = archive.members[place]
    for level in range(2):
        count = 0
        for place in range(population.size):
            packs.members[1 + level, count] = population.members[place]
            count += population.rank[place] == level
        packs.headcount[1 + level] = count


@inline
def pick_leader(packs: Packs, random: Random, rank: int) -> int:
    """A wolf of the first level follows α or β; any other may also follow δ (Eqs. 22, 23)."""
    pack = below(random, 2 + (rank > 0))
    return int(packs.members[pack, below(random, packs.headcount[pack])])


@inline
def select(
    population: Population, archive: Population, niches: Niches, wolves: Wolves, random: Random
) -> None:
    """Lines 20 to 22. The survivors' ranks are still their ranks among themselves."""
    last = keep_best_fronts(population)
    for place in range(population.headcount[0]):
        if population.rank[place] == 0:
            admit(archive, wolves, population.members[place])
    if population.headcount[0] > population.size:
        fill_niches(population, niches, random, last)
    trim(archive, niches, random)
