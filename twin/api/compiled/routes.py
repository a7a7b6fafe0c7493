"""Puts the jobs' routes into the compiled floor's arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from scenarios.random.keyed import offsets
from scenarios.world.routes import LazyRoutes, RouteBlock
from scenarios.world.types import ALWAYS_OPEN, Job, World
from solvers.core.changeover import Work
from solvers.core.problem import Floats, Ints
from solvers.rules.compiled.data import MODE, NONE, OPERATION, Records


class Routes(NamedTuple):
    """As in `Model`."""

    routes: Ints
    operations: Records
    modes: Records


class Works(dict[Work, int]):
    """Numbers each pair of a product and a family."""

    def __missing__(self, work: Work) -> int:
        return self.setdefault(work, len(self))


class _Flat(NamedTuple):
    """Some routes, in columns by route, by step and by mode."""

    jobs: Ints
    factories: Ints
    lengths: Ints
    counts: Ints
    waits: Ints
    wait_calendars: Ints
    works: Ints
    machines: Ints
    durations: Ints
    setups: Ints


def pack_routes(world: World, wanted: Iterable[int], works: Works, scale: float) -> Routes:
    """Those of the `wanted` jobs. If any machine has changeovers, their `works` are numbered."""
    changing = works if any(machine.setups for machine in world.machines) else None
    listed: list[int] = []
    drawn: dict[RouteBlock, dict[int, int]] = {}
    for index in wanted:
        if type(routes := world.jobs[index].routes) is LazyRoutes:
            drawn.setdefault(routes.block, {})[routes.job] = index
        else:
            listed.append(index)
    parts = [_of_block(world.jobs, block, jobs, changing) for block, jobs in drawn.items()]
    parts.append(_of_objects(world.jobs, listed, changing))
    flat = _Flat(*map(np.concatenate, zip(*parts, strict=True)))

    starts = np.full((len(world.jobs) + 1, len(world.factories)), NONE)
    starts[flat.jobs, flat.factories] = offsets(flat.lengths)
    modes = np.empty(len(flat.machines), MODE)
    modes["machine"], modes["duration"], modes["setup"] = flat[-3:]
    modes["time"] = flat.durations / scale
    operations = _operations(flat, scale)
    operations["noise"] = _noise(world.jobs, flat)
    return Routes(starts[:-1], operations, modes)


def _of_block(
    jobs: Sequence[Job], block: RouteBlock, indices: dict[int, int], works: Works | None
) -> _Flat:
    """The block's other jobs get the index -1, which is a spare row."""
    owners = np.full(len(block.lengths) // block.factories, -1)
    owners[list(indices)] = list(indices.values())
    own, steps = np.zeros(len(owners), np.int64), np.zeros_like(block.counts)
    if works is not None:
        own[list(indices)] = [works[jobs[job].product, None] for job in indices.values()]
    return _Flat(
        np.repeat(owners, block.factories),
        np.tile(np.arange(block.factories), len(owners)),
        block.lengths,
        block.counts,
        steps,
        steps + ALWAYS_OPEN,
        np.repeat(np.repeat(own, block.factories), block.lengths),
        block.machines,
        block.durations,
        np.zeros_like(block.durations),
    )


def _of_objects(jobs: Sequence[Job], indices: Sequence[int], works: Works | None) -> _Flat:
    routes = [(job, at, route) for job in indices for at, route in jobs[job].routes.items()]
    steps = [operation for _, _, route in routes for operation in route]
    modes = [mode for operation in steps for mode in operation.modes.values()]
    columns = (
        [job for job, _, _ in routes],
        [factory for _, factory, _ in routes],
        [len(route) for _, _, route in routes],
        [len(operation.modes) for operation in steps],
        [operation.wait for operation in steps],
        [operation.wait_calendar for operation in steps],
        [0] * len(steps)
        if works is None
        else [works[jobs[job].product, op.family] for job, _, route in routes for op in route],
        [machine for operation in steps for machine in operation.modes],
        [mode.duration for mode in modes],
        [mode.setup for mode in modes],
    )
    return _Flat(*(np.array(each, np.int64) for each in columns))


def _operations(flat: _Flat, scale: float) -> Records:
    operations = np.empty(len(flat.counts), OPERATION)
    ends, last = np.cumsum(flat.counts), np.repeat(np.cumsum(flat.lengths), flat.lengths)
    firsts, steps_left = ends - flat.counts, last - np.arange(len(last))
    operations["first_mode"], operations["end_mode"] = firsts, ends
    operations["steps_left"], operations["work"] = steps_left, flat.works
    operations["wait"], operations["wait_calendar"] = flat.waits, flat.wait_calendars
    timeless = _sums(flat.durations == 0, firsts, ends)
    operations["needs_machine"] = (flat.counts > 0) & (timeless == 0)
    operations["later_waits"] = _sums(flat.waits, np.arange(len(last)), last) / scale

    means = _sums(flat.durations, firsts, ends) / np.maximum(1, flat.counts)
    onward = _onward_sums(means, steps_left)
    operations["total_work"] = np.repeat(onward[offsets(flat.lengths)], flat.lengths) / scale
    operations["later_work"] = np.roll(onward, -1) * (steps_left > 1) / scale
    operations["next_duration"] = np.roll(means, -1) * (steps_left > 1) / scale
    return operations


def _sums(values: Records, firsts: Ints, ends: Ints) -> Ints:
    running: Ints = np.concatenate(([0], np.cumsum(values)))
    return running[ends] - running[firsts]


def _onward_sums(means: Floats, steps_left: Ints) -> Floats:
    """From each step to the end of its route, added in that order as the views add them."""
    sums, going = means.copy(), np.arange(len(means))
    for ahead in range(1, steps_left.max(initial=0)):
        going = going[steps_left[going] > ahead]
        sums[going] += means[going + ahead]
    return sums


def _noise(jobs: Sequence[Job], flat: _Flat) -> Floats | float:
    if not any(job.noise for job in jobs):
        return -1.0
    routes = zip(flat.jobs.tolist(), flat.lengths.tolist(), strict=True)
    factors = ((job >= 0 and jobs[job].noise) or (-1.0,) * length for job, length in routes)
    return np.fromiter(chain.from_iterable(factors), np.float64, len(flat.counts))
