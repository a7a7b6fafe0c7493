"""A window's people and tools, and what its steps need of them."""

from collections.abc import Mapping, Sequence, Set

from scenarios.world import types
from solvers.window_data import InHand, Need, Needs, Resource, Step, Wait
from twin.control.controller import Run
from twin.control.drift import expected_left
from twin.floor.log import NONE
from twin.floor.losses import losses
from twin.floor.resources import needs_in_hand


class WindowResources:
    """For a window that has these `jobs` and omits the machines `out`. `free` is by machine."""

    def __init__(self, run: Run, out: Set[int], free: Sequence[int], jobs: Set[int]) -> None:
        self._out, self._jobs = out, jobs
        self._shop = shop = run.shop
        self._time, self._lost = run.scenario.clock.time, losses(shop)
        self._needs: dict[tuple[int, int], Needs] = {}
        back = {tool: free[m] for m in out for tool, _ in shop.machines[m].holds.values()}
        self.resources = {
            index: Resource(
                spec.name,
                spec.kind,
                spec.skills,
                None if spec.factory is None else shop.world.factories[spec.factory],
                self._time(max(shop.now, shop.resources[index].away_until, back.get(index, 0))),
                spec.calendar,
            )
            for index, spec in enumerate(shop.world.resources)
            if index not in self._lost.resources
        }

    def with_needs(self, step: Step, operations: Mapping[int, types.Operation]) -> Step:
        """The step with its needs, less the options whose needs can never be met."""
        needs, ruled_out = {}, set()
        for operation in operations.values():
            for machine, mode in operation.modes.items() if operation.needs_machine else ():
                place = self._shop.place(machine)
                if mode.needs and self._lost.resources and self._lost.rule_out(machine, mode):
                    ruled_out.add(place)
                elif mode.needs and machine not in self._out:
                    needs[place] = self._window_needs(mode.needs, mode.setup)
        options = step.options
        if ruled_out:
            options = tuple(o for o in options if (o[0].factory, o[0].name) not in ruled_out)
        return Step(step.step, options, step.waits, step.families, needs)

    def in_hand(self, machine: int, back: int, variability: float) -> InHand | None:
        """The step that a machine holds, if it has needs. `back` is when the machine can work."""
        shop, state = self._shop, self._shop.machines[machine]
        if state.job == NONE or machine in self._out or not (needs := needs_in_hand(shop, machine)):
            return None
        operation, job = shop.operation(state.job), state.job
        setup = state.left_at(shop.now) if state.setting_up else 0
        is_last = shop.live[job].step + 1 == len(shop.world.jobs[job].steps)
        followers = shop.awaited.get(job, ()) if is_last else (job,)
        return InHand(
            needs=self._window_needs(needs, setup),
            run=self._time(expected_left(shop, machine, variability) - setup),
            holds={slot: self.resources[resource] for slot, (resource, _) in state.holds.items()},
            paused=state.short_handed or not state.usable,
            resumes=self._time(back),
            turn=state.loaded,
            wait=Wait(self._time(operation.wait), operation.wait_calendar),
            followers=tuple(shop.world.jobs[each].name for each in followers if each in self._jobs),
        )

    def _window_needs(self, needs: types.Needs, setup: int) -> Needs:
        if (id(needs), setup) not in self._needs:
            always, more = (tuple(map(self._need, each)) for each in needs[:2])
            attention = needs.attention / types.WHOLE
            self._needs[id(needs), setup] = Needs(always, more, attention, self._time(setup))
        return self._needs[id(needs), setup]

    def _need(self, need: types.Need) -> Need:
        left = tuple(self.resources[each] for each in need.resources if each in self.resources)
        return Need(self._shop.world.skills[need.skill], left)
