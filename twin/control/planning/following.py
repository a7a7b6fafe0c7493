"""Carries out a flexible plan, whose starts are priorities and whose machines stand for groups."""

from collections.abc import Callable, Collection, Iterable, Mapping

from twin.control.controller import MAKE_READY, Controller, Run
from twin.floor import jobs
from twin.floor.log import NONE, Entry
from twin.floor.state import Shop


class PlanFollower(Controller):
    """Follows the plan in force. Unless that is flexible, only pinned steps queue."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._turns: dict[tuple[str, int], int] = {}
        """The place of each step in the plan, by the job's name and the step's number."""
        self._turns_of: object = None

    def decide(self, news: list[Entry]) -> None:
        if (plan := self.memory.plan) and (plan.flexible or self.shop.pins):
            ready = {job for _, kind, job, *_ in news if kind in MAKE_READY}
            queue_ready_steps(self.shop, ready, plan.flexible)

    def pick(self, machine: int, among: Collection[int]) -> int:
        """The ready step that the plan starts first."""
        return min(among, key=self._turn_of())

    def first(self, picks: Mapping[int, int]) -> int:
        turn_of = self._turn_of()
        return min(picks, key=lambda machine: turn_of(picks[machine]))

    def _turn_of(self) -> Callable[[int], int]:
        """From a job to the place of its current step in the plan."""
        plan, shop = self.memory.plan, self.shop
        if plan is not self._turns_of:
            steps = sorted(plan.operations if plan else (), key=lambda op: op.start)
            self._turns, self._turns_of = {op[:2]: turn for turn, op in enumerate(steps)}, plan
        orders, live, turns = shop.world.jobs, shop.live, self._turns
        return lambda job: turns[orders[job].name, orders[job].steps[live[job].step]]


def queue_ready_steps(shop: Shop, among: Iterable[int], flexible: bool) -> None:
    """Queue each of these jobs' steps that is ready, if it is pinned or the plan is `flexible`."""
    for job in sorted(among):
        state = shop.live.get(job)
        if not state or state.ready > shop.now or state.queued != NONE:
            continue
        if not (booked := state.booked.get(state.step)):
            continue
        if (job, state.step, booked[0]) in shop.pins:  # it is in no sequence
            jobs.enqueue(shop, job)
            continue
        if not flexible:
            continue
        machines = _interchangeable(shop, job, booked[0])
        jobs.unbook(shop, job, state.step)
        sequence = shop.machines[booked[0]].sequence
        del sequence[next(n for n in reversed(range(len(sequence))) if sequence[n].job == job)]
        jobs.book(shop, job, state.step, machines, state.factory)
        jobs.enqueue(shop, job)


def _interchangeable(shop: Shop, job: int, planned: int) -> tuple[int, ...]:
    """All the machines of the planned one's group that can do the step, if they are alike.

    Where there are changeovers, it matters which machine does what, so the planned one stays.
    """
    specs, modes = shop.world.machines, shop.operation(job).modes
    group = tuple(machine for machine in modes if specs[machine].group == specs[planned].group)
    alike = all(modes[each] == modes[planned] and not specs[each].setups for each in group)
    return group if specs[planned].group and alike else (planned,)
