"""The process that hands out work in a shop with people or tools, which factories may share."""

from collections.abc import Collection

from twin.floor import resources
from twin.floor.environment import Process
from twin.floor.factory import Factory
from twin.floor.log import NONE
from twin.floor.pins import first_pinned
from twin.floor.state import Holdings, Shop


class Foreman(Factory):
    """Paused work is staffed first, in the order in which it began. New work follows.

    Each free machine picks among the steps whose needs can be met. The policy says which of
    those picks goes first, and the other machines then pick again.
    """

    def run(self) -> Process:
        shop = self.shop
        while True:
            yield self.work_to_hand_out.wait()
            self.resume_paused()
            yield from self.start_new()
            for machine, state in enumerate(shop.machines):
                if state.lacks != NONE or state.short_handed or state.job == NONE:
                    resources.note_lack(shop, machine, self.lack_of(machine))
            shop.machines_to_check.clear()

    def resume_paused(self) -> None:
        shop = self.shop
        paused = [(s.loaded, m) for m, s in enumerate(shop.machines) if s.short_handed and s.usable]
        for _, machine in sorted(paused):
            state, needs = shop.machines[machine], resources.needs_in_hand(shop, machine)
            found = resources.find(shop, needs, state.setting_up, state.holds) if needs else {}
            if found is not None:
                resources.note_lack(shop, machine, NONE)
                resources.take(shop, machine, found)
                self.machines[machine].back_in_service.send()

    def start_new(self) -> Process:
        shop = self.shop
        free = [m for m, state in enumerate(shop.machines) if state.job == NONE and state.usable]
        while free:
            picks: dict[int, int] = {}
            staffing = Staffing(shop)
            for machine in free:
                job: int | None = NONE
                if among := staffing.startable(machine, shop.machines[machine].queue):
                    while (job := self.pick(machine, among)) is None:
                        shop.asking = machine  # the run pauses here until the answer is known
                        yield self.env.pause()
                elif (job := self.next_planned(machine)) != NONE:
                    job = job if staffing.startable(machine, (job,)) else NONE
                if job == NONE:
                    continue
                if not shop.operation(job).modes[machine].needs:
                    self.start(machine, job)
                    staffing = Staffing(shop)
                else:
                    picks[machine] = job
            free = list(picks)
            if picks and all(shop.live[job].machine == NONE for job in picks.values()):
                while (first := self.first(picks)) is None:
                    shop.asking = free[0]
                    yield self.env.pause()
                free.remove(first)
                self.start(first, picks[first])

    def first(self, picks: dict[int, int]) -> int | None:
        if pin := first_pinned(self.shop, picks.values()):
            return pin.machine
        return self.chooser.first(picks) if len(set(picks.values())) > 1 else next(iter(picks))

    def start(self, machine: int, job: int) -> None:
        shop = self.shop
        found = Staffing(shop).find(machine, job)
        resources.note_lack(shop, machine, NONE)
        self.load(machine, job)
        resources.take(shop, machine, found or {})

    def lack_of(self, machine: int) -> int:
        """The skill that a machine is waiting for, once all the work that can start has started."""
        shop, state = self.shop, self.shop.machines[machine]
        if not state.usable or (state.job != NONE and not state.short_handed):
            return NONE
        job = state.job if state.job != NONE else next(iter(state.queue), NONE)
        if job == NONE and (job := self.next_planned(machine)) == NONE:
            return NONE
        needs = shop.operation(job).modes[machine].needs
        in_hand = job == state.job
        setting_up = (
            state.setting_up if in_hand else resources.begins_with_setup(shop, job, machine)
        )
        return resources.lacking(shop, needs, setting_up, state.holds) if needs else NONE


class Staffing:
    """Which waiting steps could get their people and tools, as long as none is taken or freed."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._found: dict[tuple[int, bool], Holdings | None] = {}

    def startable(self, machine: int, among: Collection[int]) -> list[int]:
        return [job for job in among if self.find(machine, job) is not None]

    def find(self, machine: int, job: int) -> Holdings | None:
        shop = self.shop
        _, setup, needs = shop.operation(job).modes[machine]
        if needs is None:
            return {}
        key = id(needs), setup > 0 or resources.begins_with_setup(shop, job, machine)
        if key not in self._found:
            self._found[key] = resources.find(shop, needs, key[1])
        return self._found[key]
