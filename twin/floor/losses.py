"""The machines, people and tools that will never be back, and the work that this rules out."""

from collections.abc import Set
from functools import lru_cache
from typing import NamedTuple

from scenarios.clock import Interval
from scenarios.model.staffing import can_ever_meet
from scenarios.world.types import ALWAYS_OPEN, Mode, Need
from twin.floor.log import NONE
from twin.floor.resources import NOTHING
from twin.floor.state import Holdings, Shop

_can_ever_meet = lru_cache(4096)(can_ever_meet)


class Losses(NamedTuple):
    shop: Shop
    machines: Set[int]
    """Down for good, or holding a step whose needs can never be met again."""
    resources: Set[int]
    """Absent for good, or a tool on such a machine."""

    def rule_out(self, machine: int, mode: Mode) -> bool:
        """Whether a step can never be done on this machine."""
        if machine in self.machines:
            return True
        setting_up = bool(mode.setup or self.shop.world.machines[machine].setups)
        return bool(self.unmet(machine, mode, setting_up))

    def unmet(
        self, machine: int, mode: Mode, setting_up: bool, kept: Holdings = NOTHING
    ) -> list[Need]:
        """The needs that have lost a resource, if those that are left will never do."""
        if not (mode.needs and self.resources):
            return []
        world, (always, setup, attention) = self.shop.world, mode.needs
        needs = {
            slot: need._replace(resources=kept[slot][:1]) if slot in kept else need
            for slot, need in enumerate(always + setup if setting_up else always)
            if setting_up or attention or world.resources[need.resources[0]].kind == "tool"
        }.values()
        left = tuple(tuple(r for r in need.resources if r not in self.resources) for need in needs)
        shifts = tuple(self._weekly(resource.shifts) for resource in world.resources)
        if _can_ever_meet(self._weekly(world.machines[machine].shifts), left, shifts):
            return []
        return [need for need in needs if not self.resources.isdisjoint(need.resources)]

    def unmet_in_hand(self, machine: int) -> list[Need]:
        """`unmet`, for the step that the machine holds."""
        state = self.shop.machines[machine]
        if state.job == NONE:
            return []
        specs, mode = self.shop.world.resources, self.shop.operation(state.job).modes[machine]
        tools = {slot: held for slot, held in state.holds.items() if specs[held[0]].kind == "tool"}
        return self.unmet(machine, mode, state.setting_up, tools)

    def _weekly(self, calendar: int) -> tuple[Interval, ...] | None:
        return None if calendar == ALWAYS_OPEN else self.shop.world.calendars[calendar].weekly


def losses(shop: Shop) -> Losses:
    """A step that is stuck keeps its machine and its tools, which may leave another one stuck."""
    machines = shop.gone
    while shop.resources and (shop.gone or shop.departed):
        held = {resource for m in machines for resource, _ in shop.machines[m].holds.values()}
        found = Losses(shop, machines, shop.departed | held)
        others = set(range(len(shop.machines))) - machines
        if not (stuck := set(filter(found.unmet_in_hand, others))):
            return found
        machines = machines | stuck
    return Losses(shop, machines, shop.departed)
