"""What lies ahead of a paused run, as far as a planner can know it.

A copy of the floor runs on with its surprises removed, so the projection has no timing of its own.
"""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from inspect import isroutine
from itertools import count
from typing import Final

from scenarios.clock import NEVER
from scenarios.errors import InputError
from solvers.protocols import Solver
from twin.control import engine
from twin.control.controller import Run
from twin.control.drift import expected_left
from twin.control.failure import PolicyError
from twin.control.following import PlanFollower
from twin.control.freeze import expected_back
from twin.control.planning import push
from twin.floor.log import NONE
from twin.floor.losses import losses
from twin.floor.state import Shop, Status

MOST_UNDER_A_RULE: Final = 6_000
"""Events. After so many, a rule begins no more steps."""
MOST_UNDER_A_PLAN: Final = 200_000


def project(run: Run) -> Shop:
    """A copy of the shop at the end of its foreseeable work. Its log goes on from the run's own.

    Steps take their planned times. No machine fails, a broken one is back when the planner
    expects it, and no order is changed or generated. A plan is followed to its end, and no other
    is made. A rule decides on a copy of itself, up to a limit or until it fails. The run, its
    policy and its random stream are left as they are.
    """
    ahead = replace(run, shop=_foreseen(run), memory=run.memory.copy(), rng=deepcopy(run.rng))
    if run.shop.status is not Status.PAUSED:
        return ahead.shop
    if not isinstance(run.policy.plugin, Solver):
        with suppress(PolicyError, InputError):
            _follow_rule(ahead)
        push(ahead, None)
    _run_out(ahead)
    return ahead.shop


def _foreseen(run: Run) -> Shop:
    shop, orders = run.shop.copy(), list(run.shop.world.jobs)
    shop.changes.clear()
    shop.coming = {"": shop.coming[""]}
    for index, machine in enumerate(shop.machines):
        machine.agenda, machine.next_failure, machine.work_to_failure = [], NEVER, NEVER
        if index in shop.down - shop.gone:
            machine.listed_until, machine.random_until = expected_back(run, index), 0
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
    log, instants = run.shop.log, count()
    limit = len(log) + MOST_UNDER_A_RULE
    engine.start(run).floor.advance(
        NEVER, lambda: len(log) >= limit or next(instants) >= MOST_UNDER_A_RULE
    )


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
