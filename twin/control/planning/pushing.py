"""Hands a plan to the floor."""

from dataclasses import replace
from typing import NamedTuple

from solvers.plan import Front, Plan
from solvers.window import Window
from twin.control.controller import Run
from twin.control.planning.following import queue_ready_steps
from twin.control.planning.fronts import verify
from twin.floor import jobs
from twin.floor.log import NONE
from twin.floor.state import Shop, Turn


class Offer(NamedTuple):
    """The latest front, and the shop just before one of its plans was pushed."""

    window: Window
    front: Front
    shop: Shop


def push(run: Run, plan: Plan | None) -> None:
    """Replace whatever the floor was going to do by a verified plan, or by nothing."""
    shop, world = run.shop, run.shop.world
    for state in shop.machines:
        state.sequence.clear()
    for job in shop.live:
        jobs.withdraw(shop, job)

    pins = set(shop.pins)
    job_named = {world.jobs[job].name: job for job in shop.live}
    machine_at = shop.machine_numbers()
    factory_of = dict.fromkeys((job for job, s in shop.live.items() if not s.started), NONE)
    for op in reversed(plan.operations if plan else ()):
        job = job_named[op.job]
        step = world.jobs[job].steps.index(op.step)
        factory_of[job] = world.factories.index(op.factory)
        machine = machine_at.get((op.factory, op.machine), NONE)  # none for an outside step
        jobs.book(shop, job, step, () if machine == NONE else (machine,), factory_of[job])
        takes_turn = machine != NONE and (job, step, machine) not in pins
        if takes_turn and shop.mode(job, step, machine).duration:
            not_before = run.scenario.clock.ticks(max(0, op.not_before or 0))
            shop.machines[machine].sequence.append(Turn(job, step, not_before))
            shop.machines_to_check.add(machine)
    for job in sorted(factory_of):
        if job in shop.live and not shop.live[job].started:  # its last part may just have left
            jobs.send(shop, job, factory_of[job])
    if plan and (plan.flexible or pins):
        queue_ready_steps(shop, shop.live, plan.flexible)


def swap_plan(run: Run, offer: Offer, index: int) -> None:
    """Go back to the moment of the last reschedule, and push another plan of its front."""
    plan = verify(offer.window, offer.front[index])
    last = run.memory.reschedules[-1]
    front = [list(plan.objectives) if i == index else row for i, row in enumerate(last.front)]
    run.memory.reschedules[-1] = replace(last, front=front, chosen=index, plan=plan)
    run.shop = offer.shop.copy()
    push(run, plan)
    run.memory.seen = len(run.shop.log)
