"""A dispatcher's three decisions, for the compiled floor."""

from math import inf, log
from typing import Final

import numpy as np

from solvers.compiling import helper, inline
from solvers.core.calendar import NEVER
from solvers.core.problem import signed
from solvers.rules.compiled import views
from solvers.rules.compiled.data import NONE, Model, Record, Rule, State
from solvers.rules.compiled.interpreter import evaluate

_ROUNDING: Final = 1e-13
"""As in `dispatcher.first_least`."""


@helper
def choose_factory(model: Model, state: State, rule: Rule, job: int) -> int:
    """Among those in which an unstarted job gets furthest. `NONE` if it can start in none."""
    furthest = offered = 0
    for factory in range(len(state.open_steps)):
        state.values[factory] = steps = _available_steps(model, state, rule, job, factory)
        offered = 1 if steps > furthest else offered + (steps == furthest)
        furthest = max(furthest, steps)
    if not furthest:
        return NONE
    least = inf
    for factory in range(len(state.open_steps)):
        if state.values[factory] < furthest:
            cost = inf
        elif offered == 1:
            return factory
        elif rule.fewest_steps:
            cost = float(state.open_steps[factory])
        else:
            cost = views.least_work(model, state, model.routes[job, factory])
            if cost <= least:
                cost = _with_backlog(model, state, factory, cost)
                least = min(least, cost)
        state.values[factory] = cost
    return _first_least(state, len(state.open_steps), _ROUNDING, 1.0)


@inline
def _available_steps(model: Model, state: State, rule: Rule, job: int, factory: int) -> int:
    first = model.routes[job, factory]
    if first == NONE:
        return 0
    steps = int(model.operations[first].steps_left)
    for step in range(steps if rule.reroute and state.totals[0].down else 0):
        if not is_available(model, state, rule, first + step):
            return step
    return steps


@inline
def is_available(model: Model, state: State, rule: Rule, op: int) -> bool:
    operation = model.operations[op]
    for mode in range(operation.first_mode, operation.end_mode):
        if not (rule.reroute and state.machines[model.modes[mode].machine].down):
            return True
    return not operation.needs_machine


@inline
def _with_backlog(model: Model, state: State, factory: int, cost: float) -> float:
    now, backlog, working, pause = state.totals[0].now, 0, 0, inf
    for at in range(len(state.machines)):
        if state.machines[at].factory == factory:
            backlog += views.backlog(state.machines[at], now)
            working += not state.machines[at].down
    cost += backlog / model.scale / max(1, working)
    for at in range(len(state.machines)):
        machine = state.machines[at]
        if pause and machine.factory == factory and not machine.down:
            pause = min(pause, views.pause(model.hours, model.scale, machine, now, cost))
    return cost + pause if working else cost


@helper
def choose_machine(model: Model, state: State, rule: Rule, job: int) -> tuple[int, bool]:
    """The chosen mode, or `NONE`, and whether the step goes to the common queue of its group."""
    operation, now = model.operations[state.jobs[job].op], state.totals[0].now
    first, count = len(state.queues) - len(state.machines), 0
    for mode in range(operation.first_mode, operation.end_mode):
        if not (rule.reroute and state.machines[model.modes[mode].machine].down):
            state.queues[first + count, 0], state.queues[first + count, 1] = job, mode
            count += 1
    if not count:
        return NONE, False
    if len(rule.for_machines):
        evaluate(model, state, rule.for_machines, rule.registers, first, count)
        return state.queues[
            first + _first_least(state, count, rule.machine_rounding, 0.0), 1
        ], False
    if _are_alike(model, state, first, count):
        return state.queues[first, 1], True
    for each in range(count):
        option = model.modes[state.queues[first + each, 1]]
        machine = state.machines[option.machine]
        backlog = views.backlog(machine, now) / model.scale
        pause = views.pause(model.hours, model.scale, machine, now, backlog + option.time)
        state.values[each] = backlog + 2 * option.time + pause
    return state.queues[first + _first_least(state, count, _ROUNDING, 1.0), 1], False


@inline
def _are_alike(model: Model, state: State, first: int, count: int) -> bool:
    usual, now, usual_pause = model.modes[state.queues[first, 1]], state.totals[0].now, 0.0
    group = state.machines[usual.machine].group
    for each in range(count):
        mode = model.modes[state.queues[first + each, 1]]
        machine = state.machines[mode.machine]
        if group == NONE or machine.group != group or mode.duration != usual.duration:
            return False
        pause = views.pause(model.hours, model.scale, machine, now, mode.time)
        if each and pause != usual_pause:
            return False
        usual_pause = pause
    return True


@inline
def choose_next(model: Model, state: State, rule: Rule, machine: Record) -> int:
    """The place in its queue of the step that a free machine takes."""
    first, count = signed(machine.first_place), signed(machine.length)
    if count == 1:
        return 0
    if not len(rule.for_steps):
        _tardiness_costs(model, state, rule, machine)
        return _first_least(state, count, _ROUNDING, 1.0)
    evaluate(model, state, rule.for_steps, rule.registers, first, count)
    limit, best, earliest = _limit(state, count, rule.step_rounding, 0.0), 0, NEVER
    for each in range(count):
        arrival = state.jobs[state.queues[first + each, 0]].arrival * rule.oldest_first
        arrival = arrival if state.values[each] <= limit else NEVER
        best, earliest = each if arrival < earliest else best, min(arrival, earliest)
    return best


@inline
def _tardiness_costs(model: Model, state: State, rule: Rule, machine: Record) -> None:
    """As `highest_tardiness_cost`, with NaN for a step that it would not be offered or look at."""
    first, count, now = (
        signed(machine.first_place),
        signed(machine.length),
        state.totals[0].now / model.scale,
    )
    scale = rule.look_ahead * (machine.queued / count / model.scale)
    ranks, best, least = count >= rule.long_queue and machine.changeovers == NONE, NONE, inf
    any_due = False
    for each in range(count):
        any_due |= state.jobs[state.queues[first + each, 0]].due < NEVER
    for each in range(count):
        job = state.jobs[state.queues[first + each, 0]]
        mode, operation = model.modes[state.queues[first + each, 1]], model.operations[job.op]
        due, remaining = views.due(model, job), views.remaining_time(operation, mode)
        time = mode.time + views.changeover(model, machine, operation.work) / model.scale
        level = _rounded(log(time / job.weight)) if job.weight else inf
        cost = (max(0.0, due - now - remaining) if due < inf else 0.0) / scale + level
        if any_due and due == inf:
            cost = np.nan
        elif ranks and not now + remaining < due < inf:
            if best != NONE and level >= least:
                cost = np.nan
            else:
                if best != NONE:
                    state.values[best] = np.nan
                best, least = each, level
        state.values[each] = cost


@inline
def _rounded(value: float) -> float:
    """Python's `round(value, 12)`, which goes by the exact product with 10¹², not the rounded."""
    product = value * 1e12
    whole = np.rint(product)
    if abs(product - whole) == 0.5:
        spread = value * (2.0**27 + 1)  # Dekker's split, into halves whose products are exact
        high = spread - (spread - value)
        low, big = value - high, 1e12 - 1e12 % 2**20
        error = high * big - product + high * (1e12 - big) + low * big + low * (1e12 - big)
        whole = product + np.copysign(0.5, error) if error else whole
    return float(whole / 1e12)


@inline
def _limit(state: State, count: int, rounding: float, floor: float) -> float:
    """The highest of `values` that would be tied with the least."""
    least = inf
    for each in range(count):
        least = state.values[each] if state.values[each] < least else least
    return least + rounding * (floor + abs(least)) if abs(least) < inf else least


@inline
def _first_least(state: State, count: int, rounding: float, floor: float) -> int:
    limit, first = _limit(state, count, rounding, floor), 0
    while not state.values[first] <= limit:
        first += 1
    return first
