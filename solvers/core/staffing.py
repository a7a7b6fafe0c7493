"""Who is at work during a pass of the dispatching kernel, by the rules of the floor.

A step takes all that it needs at once. When it pauses its people leave, and its tools stay.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.calendar import NEVER, is_open, next_edge
from solvers.core.crews import CREW, PAUSED, RESUMES, RUN, SETUP, TURN, WHOLE, Crews
from solvers.core.problem import ABSENT, Bools, Ints, Problem
from solvers.core.timing import changeover_time


class Staff(NamedTuple):
    """The state of a pass, beside that of its queues."""

    crews: Crews
    used: Ints
    present: Bools
    """By resource."""
    usable: Bools
    crew: Ints
    op: Ints
    setup_left: Ints
    run_left: Ints
    ends: Ints
    turn: Ints
    """By machine. With no step its crew is `ABSENT`. While it stands still, it `ends` `NEVER`."""
    holds: Ints
    shares: Ints
    """By machine and slot."""
    is_open: Bools
    edge: Ints
    """By calendar: its state, and when that may next change."""
    chosen: Ints
    gives_way_to: Ints
    reached: Ints
    """By slot: the outcome of `find`, and its scratch space."""
    verdict: Ints
    """By crew, for a run and a setup: 1 if it can be found now, -1 if not, 0 if unknown."""
    picks: Ints
    """Scratch space: rows of a machine, its membership of a pool, and a place in that queue."""


def new_staff(crews: Crews) -> Staff:
    (machines, slots), calendars = crews.holds.shape, len(crews.timetables)

    def whole(shape: int | tuple[int, int]) -> Ints:
        return np.zeros(shape, np.int64)

    return Staff(
        crews=crews,
        used=whole(len(crews.free)),
        present=np.zeros(len(crews.free), np.bool_),
        usable=np.zeros(machines, np.bool_),
        crew=whole(machines),
        op=whole(machines),
        setup_left=whole(machines),
        run_left=whole(machines),
        ends=whole(machines),
        turn=whole(machines),
        holds=whole((machines, slots)),
        shares=whole((machines, slots)),
        is_open=np.zeros(calendars, np.bool_),
        edge=whole(calendars),
        chosen=whole(slots),
        gives_way_to=whole(slots),
        reached=whole(slots),
        verdict=whole((len(crews.attention), 2)),
        picks=whole((machines, 3)),
    )


@helper
def clear_staff(staff: Staff) -> None:
    """Put the steps in hand on their machines, before all others in turn."""
    crews, in_hand = staff.crews, staff.crews.in_hand
    for resource in range(len(staff.used)):
        staff.used[resource] = 0
    for calendar in range(len(staff.edge)):
        staff.edge[calendar] = crews.now
    for machine in range(len(staff.crew)):
        crew = staff.crew[machine] = in_hand[machine, CREW]
        staff.op[machine], staff.turn[machine] = ABSENT, in_hand[machine, TURN] - NEVER
        staff.setup_left[machine] = in_hand[machine, SETUP]
        staff.run_left[machine], staff.ends[machine] = in_hand[machine, RUN], NEVER
        for slot in range(staff.holds.shape[1]):
            staff.holds[machine, slot], staff.shares[machine, slot] = ABSENT, 0
            resource = crews.holds[machine, slot]
            if resource != ABSENT:
                share = _share(crews, resource, crew, staff.setup_left[machine] > 0)
                _hold(staff, machine, slot, resource, share)
        if crew != ABSENT and not in_hand[machine, PAUSED]:
            go_on(staff, machine, crews.now)


@helper
def follow_calendars(problem: Problem, staff: Staff, now: int) -> int:
    """Open and close, and pause the work that has lost anything. Returns when to do so again."""
    crews, soonest = staff.crews, NEVER
    for calendar in range(len(staff.edge)):
        if staff.edge[calendar] <= now:
            staff.is_open[calendar] = is_open(problem.hours, crews.timetables[calendar], now)
            staff.edge[calendar] = next_edge(problem.hours, crews.timetables[calendar], now)
        soonest = min(soonest, staff.edge[calendar])
    for tick in crews.returns:
        soonest = min(soonest, tick) if tick > now else soonest
    for each in range(len(staff.present)):
        is_back = crews.free[each] <= now
        staff.present[each] = is_back and staff.is_open[crews.resource_calendar[each]]
    for crew in range(len(staff.verdict)):
        staff.verdict[crew, 0] = staff.verdict[crew, 1] = 0
    for machine in range(len(staff.usable)):
        has_old_step = crews.in_hand[machine, CREW] != ABSENT
        back = crews.in_hand[machine, RESUMES] if has_old_step else problem.free[machine]
        goes_on = back <= now and staff.is_open[crews.machine_calendar[machine]]
        staff.usable[machine] = goes_on
        for slot in range(staff.holds.shape[1]):
            if staff.shares[machine, slot] and not staff.present[staff.holds[machine, slot]]:
                goes_on = False
        if staff.ends[machine] < NEVER and not goes_on:
            _pause(staff, machine, now)
    return int(soonest)


@inline
def may_start(problem: Problem, staff: Staff, setting: int, option: int) -> bool:
    """Whether the needs of this option can be met now, on its machine with this setting."""
    crew = staff.crews.crew[option]
    if not crew:
        return True
    setting_up = staff.crews.setup[option] > 0 or (
        setting != 0 and changeover_time(problem, setting, option) > 0
    )
    column = int(setting_up)
    if not staff.verdict[crew, column]:
        staff.verdict[crew, column] = 1 if find(staff, ABSENT, crew, setting_up) else -1
    return bool(staff.verdict[crew, column] > 0)


@helper
def find(staff: Staff, machine: int, crew: int, setting_up: bool) -> bool:
    """Fill `staff.chosen` with a resource for each need, beside the tools that `machine` has kept.

    A need takes the busiest resource that has room. If none is left, an earlier need gives way.
    """
    crews, chosen, first = staff.crews, staff.chosen, staff.crews.first_need[crew]
    slots = crews.first_need[crew + 1] - first if setting_up else crews.run_slots[crew]
    for slot in range(len(chosen)):
        chosen[slot] = ABSENT
    for slot in range(slots):
        if machine != ABSENT and staff.shares[machine, slot]:
            if not staff.present[staff.holds[machine, slot]]:
                return False
            continue
        begin, end = crews.first_candidate[first + slot], crews.first_candidate[first + slot + 1]
        if begin < end and not _share(crews, crews.candidates[begin], crew, setting_up):
            continue
        for other in range(slot):
            staff.gives_way_to[other] = ABSENT
        each, count, looked = slot, 0, 0
        while True:
            best = _best_free(staff, first + each, crew, setting_up)
            if best != ABSENT:
                break
            for other in range(slot):
                if staff.gives_way_to[other] == ABSENT and _lists(
                    crews, first + each, chosen[other]
                ):
                    staff.gives_way_to[other], staff.reached[count] = each, other
                    count += 1
            if looked == count:
                return False
            each, looked = staff.reached[looked], looked + 1
        while each != slot:
            chosen[each], best, each = best, chosen[each], staff.gives_way_to[each]
        chosen[slot] = best
    return True


@helper
def take(staff: Staff, machine: int, now: int) -> bool:
    """Staff the step on a machine and set it going, if its needs can be met."""
    crew, setting_up = staff.crew[machine], staff.setup_left[machine] > 0
    if not find(staff, machine, crew, setting_up):
        return False
    for slot in range(len(staff.chosen)):
        resource = staff.chosen[slot]
        if resource != ABSENT:
            _hold(staff, machine, slot, resource, _share(staff.crews, resource, crew, setting_up))
    go_on(staff, machine, now)
    return True


@inline
def go_on(staff: Staff, machine: int, now: int) -> None:
    setup = staff.setup_left[machine]
    staff.ends[machine] = now + (setup if setup else staff.run_left[machine])


@helper
def end_segment(staff: Staff, machine: int, now: int) -> bool:
    """End the setup or the run on a machine. Returns whether its step has ended."""
    crew = staff.crew[machine]
    runs_on = staff.setup_left[machine] > 0 and staff.run_left[machine] > 0
    for slot in range(staff.holds.shape[1]):
        if staff.shares[machine, slot]:
            resource, stays = staff.holds[machine, slot], slot < staff.crews.run_slots[crew]
            share = _share(staff.crews, resource, crew, False) if runs_on and stays else 0
            _hold(staff, machine, slot, resource, share)
    staff.setup_left[machine] = 0
    staff.ends[machine] = now + staff.run_left[machine] if runs_on else NEVER
    staff.crew[machine] = crew if runs_on else ABSENT
    return not runs_on


@inline
def _pause(staff: Staff, machine: int, now: int) -> None:
    left = staff.setup_left if staff.setup_left[machine] else staff.run_left
    left[machine], staff.ends[machine] = staff.ends[machine] - now, NEVER
    for slot in range(staff.holds.shape[1]):
        if staff.shares[machine, slot] and not staff.crews.is_tool[staff.holds[machine, slot]]:
            _hold(staff, machine, slot, staff.holds[machine, slot], 0)


@inline
def _best_free(staff: Staff, need: int, crew: int, setting_up: bool) -> int:
    crews, best, most = staff.crews, ABSENT, -1
    for at in range(crews.first_candidate[need], crews.first_candidate[need + 1]):
        resource = crews.candidates[at]
        used = staff.used[resource]
        if (
            staff.present[resource]
            and used > most
            and used + _share(crews, resource, crew, setting_up) <= WHOLE
            and not _is_chosen(staff, resource)
        ):
            best, most = resource, used
    return int(best)


@inline
def _is_chosen(staff: Staff, resource: int) -> bool:
    found = False
    for slot in range(len(staff.chosen)):
        found |= staff.chosen[slot] == resource
    return found


@inline
def _lists(crews: Crews, need: int, resource: int) -> bool:
    found = False
    for at in range(crews.first_candidate[need], crews.first_candidate[need + 1]):
        found |= crews.candidates[at] == resource
    return found


@inline
def _share(crews: Crews, resource: int, crew: int, setting_up: bool) -> int:
    return WHOLE if setting_up or crews.is_tool[resource] else int(crews.attention[crew])


@inline
def _hold(staff: Staff, machine: int, slot: int, resource: int, share: int) -> None:
    more = share - staff.shares[machine, slot]
    staff.used[resource] += more
    staff.holds[machine, slot], staff.shares[machine, slot] = resource, share
    for at in range(staff.crews.first_user[resource], staff.crews.first_user[resource + 1]):
        for column in range(2):  # Taking can only spoil a yes, and freeing a no.
            if staff.verdict[staff.crews.users[at], column] * more > 0:
                staff.verdict[staff.crews.users[at], column] = 0
