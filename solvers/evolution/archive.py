"""The external archive (5.4.5): the non-dominated wolves so far, one for each point."""

from solvers.compiling import inline
from solvers.core.random import Random
from solvers.evolution.encoding import Wolves
from solvers.evolution.niching import Niches, thin_niches
from solvers.evolution.population import Population, add, keep_chosen, no_worse, point_at


@inline
def admit(archive: Population, wolves: Wolves, wolf: int) -> None:
    """Add a wolf unless a member is as good, and drop the members that it dominates."""
    objectives, count = wolves.objectives[wolf], archive.headcount[0]
    point = objectives[0], objectives[1], objectives[2], objectives[3]
    as_good = 0
    for place in range(count):
        as_good += no_worse(point_at(archive.points, place), point)
    if as_good:
        return
    dominated = 0
    for place in range(count):
        beaten = no_worse(point, point_at(archive.points, place))
        archive.chosen[place] = not beaten
        dominated += beaten
    if dominated:
        keep_chosen(archive)
    add(archive, wolves, wolf)


@inline
def trim(archive: Population, niches: Niches, random: Random) -> None:
    if archive.headcount[0] > archive.size:
        thin_niches(archive, niches, random)
