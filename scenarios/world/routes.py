"""Drawing a route for each job in every factory.

All of them are drawn in flat blocks, by job, then factory, then step. A job's routes thus lie side
by side in memory, as they are read when it arrives.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice, repeat
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.clock import Clock
from scenarios.model.layout import Layout
from scenarios.random.distributions import draw
from scenarios.random.keyed import Floats, Ints, KeyedRandom, offsets
from scenarios.rows.sections import Stream
from scenarios.world.types import Mode, Needs, Operation, Route

_BLOCK = 2**15
"""Cells of a table of steps by machines that are held at a time: few enough to stay in cache."""


class _Steps(NamedTuple):
    """A flat block of steps."""

    random: KeyedRandom
    factories: Ints
    pieces: Floats
    counts: Ints
    """How many candidates each has."""
    tours: Ints | None
    """Without revisits, the candidates' places in their factory, step after step."""


@dataclass(eq=False)
class RouteBlock:
    """The drawn routes of some jobs, as flat arrays."""

    factories: int
    lengths: Ints
    """By job and then factory: the number of steps."""
    counts: Ints
    """By step: the number of its candidates."""
    machines: Ints
    durations: Ints
    """By candidate."""

    @cached_property
    def routes(self) -> list[dict[int, Route]]:
        """Those of each job, as objects."""
        pairs = zip(self.machines.tolist(), _shared_modes(self.durations), strict=True)
        modes = map(dict, map(islice, repeat(pairs), self.counts.tolist()))
        # There can be millions, so no Python code runs for each: not even the constructor's.
        fields = zip(modes, *map(repeat, Operation._field_defaults.values()), strict=False)
        operations = map(tuple.__new__, repeat(Operation), fields)
        routes = map(tuple, map(islice, repeat(operations), self.lengths.tolist()))
        jobs = range(len(self.lengths) // self.factories)
        return [dict(enumerate(islice(routes, self.factories))) for _ in jobs]

    def lazily(self) -> list["LazyRoutes"]:
        return list(map(LazyRoutes, repeat(self), range(len(self.lengths) // self.factories)))


@dataclass(eq=False, slots=True)
class LazyRoutes(Mapping[int, Route]):
    """The routes of the `job` at this place in a `block`, which become objects only if read."""

    block: RouteBlock
    job: int

    def __getitem__(self, factory: int) -> Route:
        return self.block.routes[self.job][factory]

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __len__(self) -> int:
        return self.block.factories


def draw_routes(
    stream: Stream,
    layout: Layout,
    clock: Clock,
    random: KeyedRandom,
    steps: Ints,
    quantities: Floats,
) -> tuple[RouteBlock, Floats]:
    """The jobs' routes, given each one's number of steps, and its mean work in ticks (Eq. 6)."""
    count = len(layout.factories)
    lengths = np.repeat(steps, count)
    factories = np.repeat(np.tile(np.arange(count), len(steps)), lengths)
    topics = [(factory,) for factory in layout.factories]
    of_routes = random.about("route").repeated(count)
    random = of_routes.parts(lengths).each_about(topics, factories)
    sizes = np.bincount(layout.factory_of)
    wanted = draw(stream.candidates or 1.0, random.about("candidates"))
    tours = None
    if stream.revisit is False:
        counts = np.minimum(wanted, sizes[factories] // np.repeat(lengths, lengths))
        counts, homes = counts.astype(np.int64), factories[offsets(lengths)]
        tours = _tours(
            of_routes.about("tour").each_about(topics, homes), sizes[homes], lengths, counts
        )
    else:
        counts = np.minimum(wanted, sizes[factories]).astype(np.int64)
    drawn = _Steps(random, factories, np.repeat(quantities, steps * count), counts, tours)
    machines, durations = map(
        np.concatenate, zip(*_draw_modes(stream, layout, clock, drawn), strict=True)
    )
    means = np.add.reduceat(durations.astype(np.float64), offsets(counts)) / counts
    work = np.add.reduceat(means, offsets(lengths)).reshape(-1, count).cumsum(axis=1)[:, -1]
    return RouteBlock(count, lengths, counts, machines, durations), work / count


def _draw_modes(
    stream: Stream, layout: Layout, clock: Clock, steps: _Steps
) -> Iterator[tuple[Ints, Ints]]:
    """The steps' candidates and their durations, a block at a time."""
    random, factories, pieces, _, tours = steps
    firsts = offsets(steps.counts)
    machines = np.argsort(layout.factory_of, kind="stable")
    efficiency = np.array([machine.efficiency or 1.0 for machine in layout.machines])
    sizes = np.bincount(layout.factory_of)
    length = max(1000, _BLOCK // int(sizes.max()))
    for block in (slice(start, start + length) for start in range(0, len(pieces), length)):
        step_random, there = KeyedRandom(random.keys[block]), factories[block]
        counts = steps.counts[block]
        if tours is None:
            places = _subsets(step_random.about("machines"), counts, sizes[there])
        else:
            places = tours[firsts[block.start] :][: counts.sum()]
        chosen = machines[np.repeat(offsets(sizes)[there], counts) + places]
        each = draw(stream.duration or 0.0, step_random.about("duration").parts(counts))
        if stream.same_duration:
            each = np.repeat(each[offsets(counts)], counts)
        yield chosen, to_ticks(each * np.repeat(pieces[block], counts) / efficiency[chosen], clock)


def with_needs(
    jobs: list[dict[int, Route]], needs: Sequence[Needs | None]
) -> list[dict[int, Route]]:
    """Each job's drawn routes, with the `needs` of each machine in its modes."""

    @cache
    def mode(machine: int, duration: int) -> Mode:
        return Mode(duration, 0, needs[machine] if duration else None)

    def operation(drawn: Operation) -> Operation:
        return Operation({at: mode(at, plain.duration) for at, plain in drawn.modes.items()})

    return [{at: tuple(map(operation, route)) for at, route in job.items()} for job in jobs]


def to_ticks(times: Floats, clock: Clock) -> Ints:
    ticks = np.clip(times * clock.ticks_per_unit, -limits.TICKS, limits.TICKS)
    return np.rint(ticks).astype(np.int64)


def _subsets(random: KeyedRandom, counts: Ints, sizes: Ints) -> Ints:
    """For each key, `count` different numbers below its `size`, rising; all in one flat block.

    This is Floyd's sampling, done for all the keys at once.
    """
    width = int(sizes.max())
    taken = np.zeros(len(counts) * width, dtype=np.bool_)
    for turn in range(int(counts.max())):
        active = np.flatnonzero(counts > turn)
        top, row = (sizes - counts)[active] + turn, active * width
        picks = row + (KeyedRandom(random.keys[active]).about(turn).uniform() * (top + 1)).astype(
            np.int64
        )
        taken[np.where(taken[picks], row + top, picks)] = True
    return np.flatnonzero(taken) % width


def _tours(random: KeyedRandom, sizes: Ints, lengths: Ints, counts: Ints) -> Ints:
    """As `_subsets`, but no two steps of a route have a number in common.

    Each route has a key, a size and a length. It shuffles its numbers, and deals them to its steps.
    """
    width, needed = int(sizes.max()), np.add.reduceat(counts, offsets(lengths))
    columns, rows, dealt = np.arange(width), max(1, _BLOCK // width), []
    for block in (slice(start, start + rows) for start in range(0, len(sizes), rows)):
        keys = random.keys[block]
        ranks = KeyedRandom(keys).parts(np.full(len(keys), width)).uniform().reshape(-1, width)
        ranks[columns >= sizes[block, None]] = np.inf
        dealt.append(np.argsort(ranks, axis=1, kind="stable")[columns < needed[block, None]])
    places = np.concatenate(dealt)
    if len(places) == len(counts):
        return places
    rising: Ints = places[np.lexsort((places, np.repeat(np.arange(len(counts)), counts)))]
    return rising


def _shared_modes(values: Ints) -> list[Mode]:
    """Equal durations share one mode: rounded durations are few, and there can be millions."""
    ordered = np.sort(values)
    distinct = ordered[np.flatnonzero(np.diff(ordered, prepend=-1))]
    modes = np.fromiter(map(Mode, distinct.tolist()), dtype=object, count=len(distinct))
    shared: list[Mode] = modes[np.searchsorted(distinct, values)].tolist()
    return shared
