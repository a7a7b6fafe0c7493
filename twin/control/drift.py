"""How a shop with uncertain durations departs from its plan."""

from math import erfc, log, log1p, sqrt

from twin.floor.jobs import actual_work
from twin.floor.log import NONE
from twin.floor.state import Shop, Turn


def is_held_up(shop: Shop) -> bool:
    """Whether a machine stands idle for its next planned step, though a later one is ready."""

    def ready(turn: Turn) -> bool:
        job = shop.live[turn.job]
        return job.step == turn.step and max(job.ready, turn.not_before) <= shop.now

    waiting = (m.sequence for m in shop.machines if m.sequence and m.activity == "idle")
    return any(not ready(turns[-1]) and any(map(ready, turns)) for turns in waiting)


def expected_left(shop: Shop, machine: int, variability: float) -> int:
    """The mean of what remains of a machine's step, given how long it has lasted."""
    state = shop.machines[machine]
    if variability and state.job != NONE and not state.setting_up:
        planned = shop.operation(state.job).modes[machine].run
        done = actual_work(shop, machine) - state.left_at(shop.now)
        if done > 0:
            return max(0, round(planned * _mean_beyond(done / planned, variability)) - done)
    return shop.planned_left(machine)


def _mean_beyond(value: float, variability: float) -> float:
    """E[X | X > value] for a lognormal X of mean 1."""
    variance = max(log1p(min(variability, 1e100) ** 2), 1e-300)
    mass, chance = (erfc((log(value) + s * variance / 2) / sqrt(2 * variance)) for s in (-1, 1))
    return mass / chance if chance else value
