"""The work that is left for each machine, estimated from a scenario's means."""

from collections import defaultdict
from itertools import chain, islice
from typing import Final, NamedTuple

from scenarios.model.demand import Demand, Lot, StepLeft
from scenarios.model.layout import Layout
from solvers.core.changeover import Work, changeover

_SLICES: Final = 40
"""Into how many parts each lot is cut, to be spread over the machines."""
_COMPARISONS: Final = 100_000
"""Of machines, in all. A larger shop gets fewer slices."""
_LOOK_AHEAD: Final = 50
"""Among how many products the next changeover is chosen."""


class _Choice(NamedTuple):
    strain: float
    machine: int
    work: float


def work_centres(layout: Layout) -> dict[tuple[str, str], list[int]]:
    """The machines of each, by factory and name. A machine in no group is a work centre."""
    centres = defaultdict(list)
    for index, row in enumerate(layout.machines):
        centres[row.factory, row.group or row.machine].append(index)
    return centres


def work_left(demand: Demand, shares: list[float]) -> list[float]:
    """Each machine's runs, setups and changeovers, given the share of time that it is available."""
    work, jobs = _spread(demand, [max(share, 1e-9) for share in shares])
    if demand.scenario.setups:
        tables, states = demand.layout.changeovers(float), _states(demand)
        for machines in work_centres(demand.layout).values():
            if total := sum(work[at] for at in machines):
                busiest = max(machines, key=work.__getitem__)
                kinds: dict[Work, float] = defaultdict(float)
                for kind, count in chain.from_iterable(jobs[at].items() for at in machines):
                    kinds[kind] += count
                lost = _changeovers(tables[busiest], [states.get(at) for at in machines], kinds)
                for at in machines:
                    work[at] += lost * work[at] / total
    return work


def _spread(demand: Demand, shares: list[float]) -> tuple[list[float], list[dict[Work, float]]]:
    """Each machine's work and jobs, if they go bit by bit wherever they add the least strain."""
    drawn = sum(stream.count * demand.least_job(stream) for stream in demand.drawn_streams)
    work = [drawn * share / sum(shares) for share in shares]
    jobs: list[dict[Work, float]] = [defaultdict(float) for _ in shares]
    options = sum(len(step.times) for routes in demand.routes for step in chain(*routes))
    slices = max(1, min(_SLICES, _COMPARISONS // (options + 1)))

    def choice(machine: int, time: float) -> _Choice:
        more = time / slices
        strain = ((work[machine] + more) ** 3 - work[machine] ** 3) / shares[machine] ** 2
        return _Choice(strain, machine, more)

    for _ in range(slices):
        for lot, routes in zip(demand.lots, demand.routes, strict=True):
            placed = (
                [(min(map(choice, s.times, s.times.values())), s) for s in route if s.times]
                for route in routes
            )
            best = min(placed, key=lambda route: sum(chosen.strain for chosen, _ in route))
            for (_, machine, more), step in best:
                work[machine] += more
                if more and demand.scenario.setups:
                    jobs[machine][_kind(demand, lot, step)] += lot.jobs / slices
    return work, jobs


def _kind(demand: Demand, lot: Lot, step: StepLeft) -> Work:
    family = lot.family or step.route_step.value("family")
    return lot.product, family or demand.layout.product(lot.product, lot.job).family


def _states(demand: Demand) -> dict[int, Work]:
    """What the machines are set up for at time 0, where that is known."""
    layout = demand.layout
    states = {
        at: (row.product, layout.family_at_start(at, demand.scenario.orders))
        for at, row in enumerate(layout.machines)
        if row.product
    }
    for lot, routes in zip(demand.lots, demand.routes, strict=True):
        if (row := demand.progress.get(lot.job or "")) and row.machine:
            [(_, machine)] = layout.places(row, layout.product(lot.product, lot.job))
            assert machine is not None
            states[machine] = _kind(demand, lot, routes[0][0])
    return states


def _changeovers(
    table: dict[tuple[str, str], float], states: list[Work | None], jobs: dict[Work, float]
) -> float:
    """Of a work centre that runs each product's jobs together, the quickest changeover next.

    `states` has what each machine is set up for, and `jobs` how many there are of each product.
    """

    def between(last: Work, following: Work) -> float:
        return changeover(table, last[0], following[0], last[1], following[1])

    repeats = sum(between(kind, kind) * max(0.0, count - 1) for kind, count in jobs.items())
    lasts = [state for state in states if state]
    ahead = dict.fromkeys(kind for kind in jobs if kind not in lasts)
    unused = states.count(None)
    if ahead and not lasts:
        lasts, unused = [next(iter(ahead))], unused - 1
        del ahead[lasts[0]]
    times = []
    while ahead:
        pairs = ((at, kind) for at in range(len(lasts)) for kind in islice(ahead, _LOOK_AHEAD))
        at, kind = min(pairs, key=lambda pair: between(lasts[pair[0]], pair[1]))
        times.append(between(lasts[at], kind) * min(1.0, jobs[kind]))
        lasts[at] = kind
        del ahead[kind]
    # A machine that is set up for nothing takes its first job with no changeover.
    return repeats + sum(sorted(times, reverse=True)[unused:])
