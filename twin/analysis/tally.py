"""What a run's figures are worked out from, whether the floor or the compiled floor has made it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.clock import NEVER
from scenarios.world.types import Job
from solvers.core.problem import Bools, Floats, Ints
from twin.analysis.energy import is_metered
from twin.analysis.timeline import Timeline
from twin.floor.state import Shop


class Tally(NamedTuple):
    """Times are in ticks, and `NEVER` for what has not happened."""

    now: int
    arrival: Ints
    due: Ints
    completion: Ints
    cancellation: Ints
    weight: Floats
    counts: Bools
    """By job: it is no extra one of the cool-down."""
    measured: Bools
    """It counts, and is not of the warm-up."""
    unfinished: int
    """How many jobs that count have arrived or are listed, and have not left."""
    busy: list[int]
    """By machine: its time at work on jobs that count."""
    idle: list[int] | None
    """Its time usable with no work. None if no machine is metered."""


def tally_of(shop: Shop, timeline: Timeline) -> Tally:
    jobs, now, machines = shop.world.jobs, shop.now, range(len(shop.machines))
    arrival, counts = column(jobs, "arrival"), ~column(jobs, "extra", np.bool_)
    measured, own = counts.copy(), np.flatnonzero(counts)
    measured[own[np.argsort(arrival[own], kind="stable")[: shop.scenario.warmup]]] = False
    extras = {job for job in timeline.arrived if jobs[job].extra}
    counted, idle = timeline.busy(now, without=extras), None
    if is_metered(shop.scenario):
        busy, stopped = timeline.busy(now), _stopped(timeline, now)
        idle = [int(now - busy[machine] - stopped[machine]) for machine in machines]
    never = np.full(len(jobs), NEVER)
    return Tally(
        now,
        arrival,
        _updated(column(jobs, "due"), timeline.due),
        _updated(never.copy(), timeline.completion),
        _updated(never, timeline.cancelled),
        column(jobs, "weight", np.float64),
        counts,
        measured,
        len(shop.live.keys() - extras) + len(shop.coming[""]),
        [int(counted[machine]) for machine in machines],
        idle,
    )


def column(jobs: Sequence[Job], field: str, kind: type = np.int64) -> NDArray[Any]:
    return np.fromiter(map(attrgetter(field), jobs), kind, len(jobs))


def _updated(ticks: Ints, by_job: Mapping[Any, Any]) -> Ints:
    ticks[list(by_job)] = list(by_job.values())
    return ticks


def _stopped(timeline: Timeline, now: int) -> dict[Any, Any]:
    """How long each machine was closed, in maintenance or down. These can overlap."""
    stopped: dict[Any, Any] = defaultdict(int)
    reached: dict[Any, Any] = defaultdict(int)
    for machine, start, end, _ in timeline.outages:
        until = max(reached[machine], now if end is None else end)
        stopped[machine] += until - max(start, reached[machine])
        reached[machine] = until
    return stopped
