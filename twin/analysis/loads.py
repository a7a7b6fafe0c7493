"""The work that is left for each machine and each skill, estimated from a scenario's means."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice
from typing import Final, NamedTuple

import numpy as np

from scenarios.model.demand import Demand, Lot, StepLeft
from scenarios.model.layout import Layout
from scenarios.model.staff import Wanted, wanted_by
from scenarios.random.distributions import mean
from solvers.core.changeover import Work, changeover

_SLICES: Final = 40
"""Into how many parts each lot is cut, to be spread over the machines."""
_COMPARISONS: Final = 100_000
"""Of machines, in all. A larger shop gets fewer slices."""
_LOOK_AHEAD: Final = 50
"""Among how many products the next changeover is chosen."""
_ROUNDS: Final = 2_000
"""Of sharing out the time of people who have several skills."""


class SkillWork(NamedTuple):
    """What is asked of the people or tools that answer to one name."""

    skill: str
    factories: tuple[str, ...]
    """Those that need it of the same holders."""
    holders: tuple[int, ...]
    """In `Scenario.all_resources`."""
    work: float
    """Runs at their attention, and whole setups and changeovers."""


class WorkLeft(NamedTuple):
    machines: list[float]
    """Each one's runs, setups and changeovers."""
    skills: list[SkillWork]


_Tasks = list[dict[tuple[Wanted, bool], float]]
"""Each machine's time, by what it needs and by whether it is a setup."""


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


def work_left(demand: Demand, shares: list[float]) -> WorkLeft:
    """The work of machines and skills, given the share of time that each machine is available."""
    work, jobs, tasks = _spread(demand, [max(share, 1e-9) for share in shares])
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
                    for (wanted, _), time in list(tasks[at].items()):
                        tasks[at][wanted, True] += lost * time / total
    return WorkLeft(work, _skills(demand.layout, tasks))


def _skills(layout: Layout, tasks: _Tasks) -> list[SkillWork]:
    staff = layout.staff
    asked: dict[tuple[str, tuple[int, ...]], dict[str, float]]
    asked = defaultdict(lambda: defaultdict(float))
    for machine, times in zip(layout.machines, tasks, strict=True):
        for (wanted, is_setup), time in times.items():
            for skill in wanted.always + wanted.setup * is_setup if time else ():
                holders = tuple(staff.holders(skill, machine.factory))
                is_whole = is_setup or all(staff.resources[at].kind == "tool" for at in holders)
                asked[skill, holders][machine.factory] += time * (is_whole or wanted.attention)
    return [
        SkillWork(skill, tuple(work), holders, sum(work.values()))
        for (skill, holders), work in asked.items()
    ]


def time_for_skills(skills: Sequence[SkillWork], open_times: Sequence[float]) -> list[float]:
    """How much of its holders' `open_times` each skill gets.

    No hour counts twice: someone with several skills is shared out so as to even their loads.
    """
    held: dict[int, list[int]] = defaultdict(list)
    for index, skill in enumerate(skills):
        for holder in skill.holders:
            held[holder].append(index)
    teams: dict[tuple[int, ...], float] = defaultdict(float)
    for holder, indices in held.items():
        teams[tuple(indices)] += open_times[holder]
    if not teams:
        return [0.0] * len(skills)
    team_of = np.repeat(np.arange(len(teams)), list(map(len, teams)))
    skill_of = np.array(list(chain(*teams)))
    hours = np.array(list(teams.values()))[team_of]
    work = np.maximum([skill.work for skill in skills], 1e-9)
    given = hours / np.bincount(team_of)[team_of]
    for _ in range(_ROUNDS if len(team_of) > len(teams) else 0):
        # Each team shifts its time towards its more loaded skills.
        pull = given * (work / np.maximum(np.bincount(skill_of, given), 1e-30))[skill_of]
        given = hours * pull / np.maximum(np.bincount(team_of, pull), 1e-30)[team_of]
    times: list[float] = np.bincount(skill_of, given).tolist()
    return times


def _spread(
    demand: Demand, shares: list[float]
) -> tuple[list[float], list[dict[Work, float]], _Tasks]:
    """Each machine's work, jobs and tasks, if jobs go bit by bit where they add least strain."""
    drawn = sum(stream.count * demand.least_job(stream) for stream in demand.drawn_streams)
    work = [drawn * share / sum(shares) for share in shares]
    jobs: list[dict[Work, float]] = [defaultdict(float) for _ in shares]
    tasks: _Tasks = [defaultdict(float) for _ in shares]
    machines, is_staffed = demand.layout.machines, bool(demand.scenario.resources)
    for at, row in enumerate(machines if is_staffed else ()):
        tasks[at][wanted_by(row), False] = work[at]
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
                if is_staffed:
                    wanted = wanted_by(machines[machine], step.route_step.rows[machine])
                    setup = min(more, _setups(demand, lot, step, machine) / slices)
                    tasks[machine][wanted, True] += setup
                    tasks[machine][wanted, False] += more - setup
    return work, jobs, tasks


def _setups(demand: Demand, lot: Lot, step: StepLeft, machine: int) -> float:
    """The part of a step's time that is setups. A running step has its setup behind it."""
    stands = demand.progress.get(lot.job or "")
    if stands and stands.machine and stands.step == step.number:
        return 0.0
    return lot.jobs * mean(step.route_step.rows[machine].setup or 0.0)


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
