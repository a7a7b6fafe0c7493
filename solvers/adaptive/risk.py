"""The expected cost of breakdowns, in closed form, since times up and down are exponential."""

from math import exp, inf
from typing import NamedTuple

import numpy as np

from solvers.adaptive.costs import Costs
from solvers.compiling import inline, kernel
from solvers.core.problem import Bools, Floats, Problem, signed
from solvers.core.timing import least_lag
from solvers.window import Window


class Reliability(NamedTuple):
    """By machine, in ticks."""

    failure_rate: Floats
    repair: Floats
    """The mean length of a repair, or of the rest of the one under way."""
    down: Bools
    restart: bool
    """Whether a failure loses the step in hand, and lets its job go to another machine."""


def reliability_of(window: Window) -> Reliability:
    scale, machines = window.ticks_per_unit, window.machines
    rates = [1 / (m.mtbf * scale) if m.mtbf and m.mttr else 0.0 for m in machines]
    repairs = [max(1.0, scale * (m.mttr or m.free - window.now)) for m in machines]
    down = np.array([m.down for m in machines], np.bool_)
    restart = bool(window.restart)
    return Reliability(np.array(rates, np.float64), np.array(repairs, np.float64), down, restart)


@kernel
def price_risks(problem: Problem, costs: Costs, machines: Reliability) -> None:
    """Add to each option's price and exposure."""
    for op in range(len(problem.job_of_op)):
        job = signed(problem.job_of_op[op])
        for factory in range(problem.factories):
            first, last = problem.first_option[op, factory], problem.first_option[op, factory + 1]
            for option in range(first, last):
                costs.price[option] += _interruption(problem, costs, machines, job, option)
            for option in range(first, last):
                costs.exposure[option] = _exposure(
                    problem, costs, machines, job, option, first, last
                )
            if machines.restart:  # The job depends on the machine until the step ends.
                for option in range(first, last):
                    costs.price[option] += costs.exposure[option] * problem.duration[option]


@kernel
def hold_blocked_jobs(problem: Problem, costs: Costs, machines: Reliability) -> None:
    """Put off a job that needs a repair in every factory, to take the first that gets it.

    A hold lasts half the expected wait, and the next plan renews it only if the job is still
    blocked.
    """
    for job in range(len(costs.release)):
        repair_rate, committed = 0.0, inf
        for place in range(problem.first_allowed[job], problem.first_allowed[job + 1]):
            wait, lead = _blockage(problem, machines, job, signed(problem.allowed[place]))
            repair_rate += 1 / wait if wait else inf
            if wait:
                cost = _cost_of_wait(costs, job, wait, costs.slack[job] + lead)
                committed = min(committed, cost - costs.flow[job] * lead)
        if repair_rate == inf or problem.first_allowed[job + 1] - problem.first_allowed[job] < 2:
            continue
        wait = 1 / repair_rate
        if _cost_of_wait(costs, job, wait, costs.slack[job]) < committed:
            costs.release[job] = max(costs.release[job], costs.now + int(wait / 2))


@inline
def _cost_of_wait(costs: Costs, job: int, mean: float, slack: float) -> float:
    """Of an exponential wait, beyond what the job would cost without it."""
    return float(mean * (costs.lateness[job] * exp(-max(slack, 0.0) / mean) + costs.flow[job]))


@inline
def _interruption(
    problem: Problem, costs: Costs, machines: Reliability, job: int, option: int
) -> float:
    """The machine may fail under the job. One that is down may come back later than planned."""
    machine, duration = problem.machine_of_option[option], problem.duration[option]
    op = costs.op_of_option[option]
    repair, slack = machines.repair[machine], max(costs.slack[job], 0.0)
    wait = _cost_of_wait(costs, job, repair, slack)
    redo = _cost_of_wait(costs, job, max(1.0, duration / 2), slack)
    loss = redo if machines.restart else wait
    cost = duration * machines.failure_rate[machine] * loss
    if duration and machines.down[machine]:
        # Its steps slide while the repair lasts, and jump back when it ends.
        cost += 2 * repair * costs.rates.shift * (problem.first_op[job + 1] - op)
        cost += wait - costs.flow[job] * repair - costs.lateness[job] * max(0.0, repair - slack)
    return float(cost)


@inline
def _exposure(
    problem: Problem,
    costs: Costs,
    machines: Reliability,
    job: int,
    option: int,
    first: int,
    last: int,
) -> float:
    """If the machine fails before the step, the job takes another or waits for the first repair."""
    machine = problem.machine_of_option[option]
    if machines.down[machine] or not problem.duration[option]:
        return 0.0
    slack, repair_rate, detour = max(costs.slack[job], 0.0), 0.0, inf
    for other in range(first, last):
        if other == option or machines.down[problem.machine_of_option[other]]:
            repair_rate += 1 / machines.repair[problem.machine_of_option[other]]
        else:
            longer = problem.duration[other] - problem.duration[option]
            delay = costs.flow[job] * longer + costs.lateness[job] * max(0.0, longer - slack)
            detour = min(detour, delay + costs.price[other] - costs.price[option])
    loss = min(max(0.0, detour), _cost_of_wait(costs, job, 1 / repair_rate, slack))
    return float(machines.failure_rate[machine] * loss)


@inline
def _blockage(
    problem: Problem, machines: Reliability, job: int, factory: int
) -> tuple[float, float]:
    """The mean wait until a job can get through a factory, and the time it needs before that."""
    wait, last_wait, lead = 0.0, 0.0, 0.0
    for op in range(problem.first_op[job], problem.first_op[job + 1]):
        repair_rate, shortest = 0.0, inf
        for option in range(
            problem.first_option[op, factory], problem.first_option[op, factory + 1]
        ):
            machine = problem.machine_of_option[option]
            if machines.down[machine] and problem.duration[option]:
                repair_rate += 1 / machines.repair[machine]
            else:
                shortest = min(shortest, float(problem.duration[option]))
        if shortest == 0 and op == problem.first_op[job]:
            return 0.0, 0.0  # Such a step passes at once, and no hold can stop it.
        if shortest < inf and not wait:
            lead += shortest + least_lag(problem, problem.first_option[op, factory])
        elif shortest == inf and 1 / repair_rate != last_wait:
            # The mean of the longer of two exponential waits. The same wait twice is one.
            last_wait = 1 / repair_rate
            wait += last_wait - wait * last_wait / (wait + last_wait)
    return wait, lead
