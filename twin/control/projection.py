"""What lies ahead of a paused run, as far as a planner can know it.

A copy of the floor runs on with its surprises removed, so the projection has no timing of its own.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from inspect import isroutine
from itertools import count
from typing import Any, Final

from scenarios.clock import NEVER
from scenarios.errors import InputError
from scenarios.model.layout import Layout
from solvers.protocols import Solver
from twin.control import engine
from twin.control.controller import Run
from twin.control.drift import expected_left
from twin.control.planning.following import PlanFollower
from twin.control.planning.pushing import push
from twin.control.planning.window import expected_back
from twin.control.policies.failure import PolicyError
from twin.floor.log import NONE
from twin.floor.losses import losses
from twin.floor.state import Shop, Status

ENOUGH_UNDER_A_RULE: Final = 6_000
"""Events. After so many, a rule goes on only while a job that is in the shop now is unfinished."""
MOST_UNDER_A_RULE: Final = 100_000
"""After so many, it begins no more steps."""
MOST_UNDER_A_PLAN: Final = 200_000


Injected = Sequence[Mapping[str, Any]]
"""As in `summary.json`."""


def project(run: Run, injected: Injected = ()) -> Shop:
    """A copy of the shop at the end of its foreseeable work. Its log goes on from the run's own.

    Steps take their planned times. No machine fails, a broken one is back as `repairs` says, and
    no order is changed or generated. A plan is followed to its end, and no other is made. A rule
    decides on a copy of itself, up to a limit or until it fails. The run, its policy and its random
    stream are left as they are.
    """
    shop = _foreseen(run, repairs(run, injected))
    ahead = replace(run, shop=shop, memory=run.memory.copy(), rng=deepcopy(run.rng))
    if shop.status is not Status.PAUSED or not (shop.live or shop.coming[""]):
        return shop
    if not isinstance(run.policy.plugin, Solver):
        with suppress(PolicyError, InputError):
            _follow_rule(ahead)
        push(ahead, None)
    _run_out(ahead)
    return ahead.shop


def repairs(run: Run, injected: Injected) -> dict[int, int]:
    """When each broken machine is back, unless it is down for good.

    Whoever injected an end knows it. Otherwise it is when the planner expects it.
    """
    shop, ticks = run.shop, run.scenario.clock.ticks
    back = {machine: expected_back(run, machine) for machine in shop.down - shop.gone}
    told = [entry for entry in injected if shop.down and entry["kind"] in ("breakdown", "repair")]
    find = Layout(run.scenario).find if told else lambda *_: []
    for entry in sorted(told, key=lambda entry: (entry["kind"] == "repair", -entry["at"])):
        at = ticks(entry["at"])
        for machine in shop.down.intersection(find(entry["machine"], entry["factory"])):
            state = shop.machines[machine]
            if entry["kind"] == "repair":
                if any((e.at, e.kind) == (at, "repair") for e in state.agenda):
                    back[machine] = min(at, back.get(machine, NEVER))
            elif (
                entry["duration"] and at + ticks(entry["duration"]) == state.listed_until > shop.now
            ):
                failed_too = state.random_until > shop.now
                back[machine] = max(state.listed_until, back[machine] * failed_too)
    return back


def _foreseen(run: Run, back: Mapping[int, int]) -> Shop:
    shop, orders = run.shop.copy(), list(run.shop.world.jobs)
    shop.changes.clear()
    shop.coming = {"": shop.coming[""]}
    for index, machine in enumerate(shop.machines):
        machine.agenda, machine.next_failure, machine.work_to_failure = [], NEVER, NEVER
        if index in back:
            machine.listed_until, machine.random_until = back[index], 0
            shop.gone.discard(index)
        if machine.job != NONE and not machine.setting_up and orders[machine.job].noise:
            # A step that has outlasted its planned time is still running.
            left = shop.planned_left(index) or expected_left(shop, index, run.scenario.variability)
            machine.left += max(1, left) - machine.left_at(shop.now)
    for resource in shop.resources:
        resource.agenda = []
    if run.scenario.variability:
        for job in (*shop.live, *shop.coming[""]):
            orders[job] = orders[job]._replace(noise=())
        shop.world = replace(shop.world, jobs=tuple(orders))
    return shop


def _follow_rule(run: Run) -> None:
    original, run.policy = run.policy.own_object, run.policy.copy()
    if run.policy.own_object is original and not isroutine(original):
        return  # its `__deepcopy__` shares it, so asking would disturb it
    shop, instants, first, present = run.shop, count(), len(run.shop.log), list(run.shop.live)

    def far_enough() -> bool:
        gone_by = max(len(shop.log) - first, next(instants))
        while present and present[-1] not in shop.live:
            present.pop()
        return gone_by >= MOST_UNDER_A_RULE or (gone_by >= ENOUGH_UNDER_A_RULE and not present)

    engine.start(run).floor.advance(NEVER, far_enough)


def _run_out(run: Run) -> None:
    """Finish the work in hand and in the machines' sequences."""
    shop = run.shop
    if shop.status is not Status.PAUSED or not _can_move(shop):
        return
    shop.coming = {"": []}
    controller = PlanFollower(run)
    controller.triggers = ()
    limit = len(shop.log) + MOST_UNDER_A_PLAN
    controller.floor.advance(NEVER, lambda: len(shop.log) >= limit or not _can_move(shop))


def _can_move(shop: Shop) -> bool:
    """Shifts begin and end for ever, so the floor does not stop by itself."""
    if shop.waits or shop.releases:
        return True
    lost = losses(shop)

    def can_start(machine: int, job: int, step: int) -> bool:
        at_hand = shop.live[job].step == step and shop.live[job].ready < NEVER
        return at_hand and not lost.rule_out(machine, shop.mode(job, step, machine))

    return any(
        m.job != NONE
        or any(can_start(index, job, shop.live[job].step) for job in m.queue)
        or (m.sequence and can_start(index, *m.sequence[-1][:2]))
        for index, m in enumerate(shop.machines)
        if index not in lost.machines
    )
