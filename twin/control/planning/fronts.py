"""Takes a solver's answer as a front, and verifies its plans."""

from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.plan import Front, Plan, PlanError
from solvers.precedence import workable_order
from solvers.window import Window
from twin.control.planning.fence import Place, frozen_steps, plan_around, timed


def front_of(
    window: Window,
    solve: Callable[[Window], object],
    frozen_for: float,
    down: Set[Place] = frozenset(),
) -> Front:
    """What `solve` offers. With a freeze, the plans keep the frozen steps, and are not flexible.

    The machines `down` count as broken, although the window shows them as closed.
    """
    if not frozen_for:
        return _as_front(solve(window))
    if frozen := frozen_steps(window, frozen_for, down):
        plans = plan_around(
            window, frozen, lambda rest: [verify(rest, plan) for plan in _as_front(solve(rest))]
        )
        return Front.of(plans)
    front = _as_front(solve(window))
    return Front(front.objectives, lambda index: replace(front[index], flexible=False))


def verify(window: Window, plan: Plan) -> Plan:
    """Check a plan against its window, and time and score it afresh. No solver is trusted."""
    if window.has_just_made(plan):
        return plan
    open_steps = {(job.name, step.step) for job in window.jobs for step in job.steps}
    listed = set()
    for op in plan.operations:
        if (op.job, op.step) not in open_steps or (op.job, op.step) in listed:
            fault = "twice" if (op.job, op.step) in listed else "although it is not in the window"
            raise PlanError(f'the plan holds step {op.step} of job "{op.job}" {fault}')
        listed.add((op.job, op.step))
    if listed != open_steps:
        job, step = min(open_steps - listed)
        raise PlanError(f'the plan is incomplete: it lacks step {step} of job "{job}"')
    return timed(window, workable_order(plan.operations), flexible=bool(plan.flexible))


def _as_front(answer: object) -> Front:
    if isinstance(answer, Front):
        front = answer
    else:
        plans: Sequence[Any] = answer if isinstance(answer, Sequence) else [answer]
        if not all(isinstance(plan, Plan) for plan in plans):
            raise PlanError(
                f"solve() returned {answer!r:.80}, where a plan from window.plan(...), "
                "or a list of them, is needed"
            )
        front = Front.of(plans)
    if not len(front):
        raise PlanError("solve() returned no plan")
    if not np.isfinite(front.objectives).all():
        raise PlanError("solve() returned a plan with an objective that is NaN or infinite")
    return front
