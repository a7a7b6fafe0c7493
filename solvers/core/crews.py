"""A window's people and tools as flat arrays, for the dispatching kernel. Times are in ticks.

A *crew* is a distinct set of needs, and a *slot* the place of a need in it, those of setups last.
Crew 0 needs nothing. This module must not import Numba.
"""

from itertools import chain
from typing import Final, NamedTuple

import numpy as np

from solvers.core.problem import ABSENT, Bools, Ints, Problem, ints, offsets
from solvers.window_data import Needs, WindowData

WHOLE: Final = 720_720_000
"""All of one person or tool, in the parts that the floor counts."""

SETUP, RUN, PAUSED, RESUMES, TURN, WAIT, WAIT_TIMETABLE, CREW = range(8)
"""The columns of `Crews.in_hand`."""


class Crews(NamedTuple):
    now: int
    crew: Ints
    setup: Ints
    """By option: its crew, and the part of its duration that is a setup."""
    first_need: Ints
    run_slots: Ints
    attention: Ints
    """By crew: it has the needs from `first_need[c]` on, of which so many stay for the run."""
    first_candidate: Ints
    candidates: Ints
    """By need: its resources, those with the fewest skills first."""
    first_user: Ints
    users: Ints
    """By resource: the crews that it is a candidate for."""
    is_tool: Bools
    free: Ints
    resource_calendar: Ints
    """By resource."""
    machine_calendar: Ints
    timetables: Ints
    """A calendar is a place in this list of the timetables that are used."""
    returns: Ints
    """The ticks at which any machine or resource becomes free, in order."""
    settled: int
    """From this tick on, every week is the same."""
    in_hand: Ints
    holds: Ints
    """By machine: the step that it holds, of crew `ABSENT` with none; its resource in each slot."""


def crews_of(window: WindowData, problem: Problem) -> Crews:
    """`Window.crews` keeps the result."""
    machines, resources, scale = window.machines, window.resources, window.ticks_per_unit
    numbers = _CrewNumbers(window)
    places = [(machine.factory, machine.name) for machine in machines]
    machine_of_option = problem.machine_of_option.tolist()
    crew, setup = [0] * len(machine_of_option), [0] * len(machine_of_option)
    steps = (step for job in window.jobs for step in job.steps)
    for step, bounds in zip(steps, problem.first_option.tolist(), strict=True):
        for option in range(bounds[0], bounds[-1]) if step.needs else ():
            if needs := step.needs.get(places[machine_of_option[option]]):
                crew[option], setup[option] = numbers.of(needs), round(needs.setup_time * scale)

    in_hand = np.full((len(machines), CREW + 1), ABSENT, np.int64)
    for row, held in zip(in_hand, (machine.in_hand for machine in machines), strict=True):
        if held:
            times = held.needs.setup_time, held.run, held.resumes, held.wait.length
            row[[SETUP, RUN, RESUMES, WAIT]] = [round(time * scale) for time in times]
            row[[PAUSED, TURN, WAIT_TIMETABLE]] = held.paused, held.turn, held.wait.timetable
            row[CREW] = numbers.of(held.needs)
    needs_of_crew, run_slots, attention = zip(*numbers.crews, strict=True)
    holds = np.full((len(machines), max(1, *map(len, needs_of_crew))), ABSENT, np.int64)
    for row, machine in zip(holds, machines, strict=True):
        for slot, resource in machine.in_hand.holds.items() if machine.in_hand else ():
            row[slot] = numbers.resource[resource.factory, resource.name]

    free = ints([round(resource.free * scale) for resource in resources])
    used = [machine.timetable for machine in machines] + [each.timetable for each in resources]
    timetables, calendar = np.unique(ints(used), return_inverse=True)
    returns = np.unique(np.concatenate((problem.free, free, in_hand[:, RESUMES])))
    candidates = [need for needs in needs_of_crew for need in needs]
    users: list[set[int]] = [set() for _ in resources]
    for number, needs_of_one in enumerate(needs_of_crew):
        for index in chain(*needs_of_one):
            users[index].add(number)
    return Crews(
        now=round(window.now * scale),
        crew=ints(crew),
        setup=np.minimum(ints(setup), problem.duration),
        first_need=offsets(list(map(len, needs_of_crew))),
        run_slots=ints(run_slots),
        attention=ints(attention),
        first_candidate=offsets(list(map(len, candidates))),
        candidates=ints([resource for need in candidates for resource in need]),
        first_user=offsets(list(map(len, users))),
        users=ints([*chain(*users)]),
        is_tool=np.array([resource.kind == "tool" for resource in resources], np.bool_),
        free=free,
        resource_calendar=ints(calendar[len(machines) :]),
        machine_calendar=ints(calendar[: len(machines)]),
        timetables=ints(timetables),
        returns=ints(returns),
        settled=int(max(returns[-1], problem.hours.dated.max(initial=0))),
        in_hand=in_hand,
        holds=holds,
    )


class _CrewNumbers:
    def __init__(self, window: WindowData) -> None:
        self.resource = {(r.factory, r.name): index for index, r in enumerate(window.resources)}
        self.crews: dict[tuple[tuple[tuple[int, ...], ...], int, int], int] = {((), 0, WHOLE): 0}
        self._known: dict[int, int] = {}

    def of(self, needs: Needs) -> int:
        if id(needs) not in self._known:
            ranked = (
                sorted((len(r.skills), self.resource[r.factory, r.name]) for r in need.resources)
                for need in needs.always + needs.setup
            )
            candidates = tuple(tuple(index for _, index in each) for each in ranked)
            key = candidates, len(needs.always), int(needs.attention * WHOLE + 1e-3)
            self._known[id(needs)] = self.crews.setdefault(key, len(self.crews))
        return self._known[id(needs)]
