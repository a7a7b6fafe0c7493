"""Draws the uptimes and repair times of random failures.

Both are exponential (Eqs. 26 to 29), unless a machine sets `uptime` and `repair`.
"""

from collections.abc import Iterator
from itertools import count

from scenarios import limits
from scenarios.clock import NEVER
from scenarios.model.scenario import Scenario
from scenarios.random.distributions import draw, draw_beyond
from scenarios.random.keyed import KeyedRandom
from scenarios.rows.types import MachineRow
from twin.floor.state import Shop


def failure_laws(scenario: Scenario) -> dict[int, MachineRow]:
    """By machine, the rows whose failures are not plainly exponential and on the clock."""
    return {
        index: row
        for index, row in enumerate(scenario.all_machines)
        if row.fails and (row.uptime or row.repair or row.fails_when == "busy")
    }


def wears(shop: Shop, machine: int) -> bool:
    """Whether only its work brings a machine closer to a failure."""
    return machine in shop.laws and shop.laws[machine].fails_when == "busy"


def fail(shop: Shop, machine: int) -> None:
    """Draw the length of a random failure that begins now, and the time of the next."""
    state = shop.machines[machine]
    state.random_until = shop.now + _rest(shop, machine, "down")
    state.failures += 1
    if machine in shop.laws:
        state.failed_at = shop.now
    draw_next_failure(shop, machine)


def draw_next_failure(shop: Shop, machine: int, age: int = 0) -> None:
    """`age` is how much of the uptime has passed."""
    if shop.world.machines[machine].mtbf is None:
        return
    state, rest = shop.machines[machine], _rest(shop, machine, "up", age)
    if machine in shop.laws:
        state.uptime = age + rest
    if wears(shop, machine):
        state.next_failure, state.work_to_failure = NEVER, rest
    else:
        state.next_failure = max(shop.now, state.random_until) + rest


def redraw_failures(shop: Shop, machine: int) -> None:
    """Forget the old future. The rest of a repair or of an uptime is drawn given its age."""
    state = shop.machines[machine]
    running = state.next_failure < NEVER
    left = state.next_failure - shop.now if running else state.work_to_failure
    state.failures = 0
    if shop.world.machines[machine].mttr and state.random_until > shop.now:
        state.random_until = shop.now + _rest(shop, machine, "rest", shop.now - state.failed_at)
    draw_next_failure(shop, machine, max(0, state.uptime - left))
    if running and wears(shop, machine):
        state.next_failure = shop.now + state.work_to_failure


def coming_failures(shop: Shop, machine: int) -> Iterator[tuple[int, int]]:
    """The length of each further failure and the uptime after it, as `fail` will draw them."""
    for later in count():
        yield _rest(shop, machine, "down", 0, later), _rest(shop, machine, "up", 0, later + 1)


def _rest(shop: Shop, machine: int, topic: str, age: int = 0, later: int = 0) -> int:
    """Draw what is left of an uptime (`topic` "up") or a repair that has lasted `age`.

    It is the current one, or that of so many failures `later`.
    """
    spec, row, clock = shop.world.machines[machine], shop.laws.get(machine), shop.scenario.clock
    key = (topic, *shop.place(machine), shop.machines[machine].failures + later)
    law = None if row is None else row.uptime if topic == "up" else row.repair
    if law is None:  # an exponential time has no memory
        mean = spec.mtbf if topic == "up" else spec.mttr
        return shop.random.exponential(mean, *key) if mean else 0
    if age:
        length = draw_beyond(law, clock.time(age), shop.random.uniform(*key))
    else:
        length = draw(law, KeyedRandom.named(shop.random, [spec.name]).about(*key)).item()
    return max(1, clock.ticks(min(length, clock.time(limits.TICKS))) - age)
