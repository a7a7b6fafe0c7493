"""How people and tools join a step and leave it.

A step takes all that it needs at once, or nothing. Its people leave whenever its work stops, and
its tools stay until it ends. So whoever is waited for is at work, and nothing can deadlock.
"""

from typing import Final

from scenarios.model.staffing import match
from scenarios.world.types import WHOLE, Needs
from twin.floor.log import NONE, Kind, pack_share
from twin.floor.state import Holdings, Shop

NOTHING: Final[Holdings] = {}


def needs_in_hand(shop: Shop, machine: int) -> Needs | None:
    """The needs of the step that the machine holds."""
    return shop.operation(shop.machines[machine].job).modes[machine].needs


def begins_with_setup(shop: Shop, job: int, machine: int) -> bool:
    operation = shop.operation(job)
    return bool(operation.modes[machine].setup or shop.changeover(machine, job, operation))


def find(shop: Shop, needs: Needs, setting_up: bool, kept: Holdings = NOTHING) -> Holdings | None:
    """Who would meet the needs of a setup or a run now, beside the tools that it has `kept`.

    It prefers the busiest person who has room, which keeps others whole for setups, and then the
    one with the fewest skills.
    """
    offers = _offers(shop, needs, setting_up, kept)
    chosen = match(list(offers.values()))
    if chosen is None:
        return None
    return {
        slot: (resource, _share(shop, resource, needs, setting_up))
        for slot, resource in zip(offers, chosen, strict=True)
    }


def lacking(shop: Shop, needs: Needs, setting_up: bool, kept: Holdings = NOTHING) -> int:
    """The skill to report when `find` fails: the one with the fewest free holders."""
    offers = _offers(shop, needs, setting_up, kept)
    return (*needs.always, *needs.setup)[min(offers, key=lambda slot: len(offers[slot]))].skill


def take(shop: Shop, machine: int, found: Holdings) -> None:
    """Give the step on a machine what `find` has found for it."""
    for slot, (resource, share) in found.items():
        if slot not in shop.machines[machine].holds:
            _hold(shop, machine, slot, resource, share)
    shop.machines[machine].short_handed = False


def end_setup(shop: Shop, machine: int) -> None:
    """What only the setup needed leaves, and the other people give the run its attention."""
    needs = needs_in_hand(shop, machine)
    for slot, (resource, share) in list(shop.machines[machine].holds.items()):
        stays = needs is not None and slot < len(needs.always)
        left = _share(shop, resource, needs, False) if needs and stays else 0
        if left != share:
            _hold(shop, machine, slot, resource, left)


def send_people_away(shop: Shop, machine: int) -> None:
    """The step on a machine has stopped, and can go on only when it has been staffed again."""
    state = shop.machines[machine]
    for slot, (resource, _) in list(state.holds.items()):
        if shop.world.resources[resource].kind == "person":
            _hold(shop, machine, slot, resource, 0)
    state.short_handed = needs_in_hand(shop, machine) is not None


def release_all(shop: Shop, machine: int) -> None:
    """The step is about to leave the machine."""
    for slot, (resource, _) in list(shop.machines[machine].holds.items()):
        _hold(shop, machine, slot, resource, 0)
    shop.machines[machine].short_handed = False


def note_lack(shop: Shop, machine: int, skill: int) -> None:
    """Log that a machine is waiting for this skill or, with `NONE`, no longer for any."""
    if shop.machines[machine].lacks != skill:
        shop.machines[machine].lacks = skill
        shop.record(Kind.SUPPLIED if skill == NONE else Kind.LACK, machine=machine, value=skill)


def _offers(shop: Shop, needs: Needs, setting_up: bool, kept: Holdings) -> dict[int, list[int]]:
    """For each need of the setup or the run, by its slot: the resources at hand, best first."""
    specs, states, offers = shop.world.resources, shop.resources, {}
    for slot, need in enumerate(needs.always + needs.setup if setting_up else needs.always):
        if slot in kept:
            offers[slot] = [kept[slot][0]] if states[kept[slot][0]].present else []
        elif _share(shop, need.resources[0], needs, setting_up):  # or it runs unattended
            ranked = sorted(
                (-states[each].used, len(specs[each].skills), each)
                for each in need.resources
                if states[each].present
                and states[each].used + _share(shop, each, needs, setting_up) <= WHOLE
            )
            offers[slot] = [each for _, _, each in ranked]
    return offers


def _share(shop: Shop, resource: int, needs: Needs, setting_up: bool) -> int:
    return WHOLE if setting_up or shop.world.resources[resource].kind == "tool" else needs.attention


def _hold(shop: Shop, machine: int, slot: int, resource: int, share: int) -> None:
    """Set the share that the step on a machine has of a resource. With 0 the resource leaves."""
    state = shop.machines[machine]
    shop.resources[resource].used += share - state.holds.get(slot, (resource, 0))[1]
    if share:
        state.holds[slot] = resource, share
    else:
        del state.holds[slot]
    kind, step = Kind.TAKE if share else Kind.FREE, shop.live[state.job].step
    shop.record(kind, state.job, step, machine, pack_share(resource, share))
