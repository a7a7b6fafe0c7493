"""Starts the processes of a run, and hands a run over from one policy to another."""

from solvers.protocols import Solver
from solvers.rules.dispatcher import Dispatcher
from twin.control.controller import Controller, Run
from twin.control.dispatching.assigning import BatchController, DispatchingController
from twin.control.planning.pushing import push
from twin.control.planning.rescheduling import PlanningController
from twin.control.policies.policy import Policy
from twin.floor.log import Kind


def start(run: Run) -> Controller:
    run.policy.prepare()
    plugin = run.policy.plugin
    if isinstance(plugin, Solver):
        return PlanningController(run, plugin)
    return start_dispatching(run, plugin)


def start_dispatching(run: Run, dispatcher: Dispatcher) -> DispatchingController:
    kind = DispatchingController if dispatcher.assign == "now" else BatchController
    return kind(run, dispatcher)


def hand_over(run: Run, policy: Policy) -> None:
    """The new policy decides at once on all that has not started. A planner sees the last plan."""
    shop, memory = run.shop, run.memory
    if not (memory.planned and isinstance(policy.plugin, Solver)):
        push(run, None)
        if memory.planned:
            shop.record(Kind.CLEAR)
        memory.planned = False
    memory.waiting.clear()
    memory.forced, memory.put_off, shop.unsettled = "policy", 0, True
    run.policy = policy
