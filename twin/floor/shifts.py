"""The process that closes and opens a machine by its calendar."""

from solvers.core.calendar import is_open, next_edge
from twin.floor.environment import Phase, Process
from twin.floor.log import NONE, Kind
from twin.floor.machine import MachineProcess


def follow_calendar(machine: MachineProcess) -> Process:
    """Shifts, with their holidays and overtime, and maintenance. Either may overlap the other."""
    env, shop, state, index = machine.env, machine.shop, machine.state, machine.index
    spec, rank = shop.world.machines[index], 4 * index + 3

    def next_change() -> int:
        return min(next_edge(shop.hours, c, shop.now) for c in (spec.shifts, spec.maintenance))

    tick = shop.now if shop.unsettled else next_change()
    while True:
        yield env.at(tick, Phase.OPENINGS, rank)
        off_shift = not is_open(shop.hours, spec.shifts, tick)
        in_maintenance = not is_open(shop.hours, spec.maintenance, tick)
        if state.off_shift and not off_shift:
            state.off_shift = False
            shop.record(Kind.OPEN, machine=index)
        if state.in_maintenance and not in_maintenance:
            state.in_maintenance = False
            shop.record(Kind.MAINTAINED, machine=index)
        shop.machines_to_check.add(index)
        machine.back_in_service.send()

        yield env.at(tick, Phase.CLOSINGS, rank)
        if off_shift and not state.off_shift:
            state.off_shift = True
            shop.record(Kind.CLOSE, machine=index)
        if in_maintenance and not state.in_maintenance:
            state.in_maintenance = True
            shop.record(Kind.MAINTENANCE, machine=index)
        if state.job != NONE and not state.usable:
            machine.process.interrupt(Kind.CLOSE)
        tick = next_change()
