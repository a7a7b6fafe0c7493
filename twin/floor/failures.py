"""Random failures (Eqs. 26 to 29): an exponential time up, then an exponential time down.

They run on the clock, whatever the machine does and whichever listed breakdowns overlap them.
"""

from twin.floor.state import Shop


def draw_next_failure(shop: Shop, machine: int) -> None:
    state, mtbf = shop.machines[machine], shop.world.machines[machine].mtbf
    if mtbf is not None:
        state.next_failure = max(shop.now, state.random_until) + _draw(shop, machine, "up", mtbf)


def fail(shop: Shop, machine: int) -> None:
    """Begin a random failure now."""
    state, mttr = shop.machines[machine], shop.world.machines[machine].mttr
    state.random_until = shop.now + (_draw(shop, machine, "down", mttr) if mttr else 0)
    state.failures += 1
    draw_next_failure(shop, machine)


def redraw(shop: Shop, machine: int) -> None:
    """Forget the old future. The rest of a repair has no memory, so it is drawn as a whole one."""
    state, mttr = shop.machines[machine], shop.world.machines[machine].mttr
    state.failures = 0
    if mttr and state.random_until > shop.now:
        state.random_until = shop.now + _draw(shop, machine, "rest", mttr)
    draw_next_failure(shop, machine)


def _draw(shop: Shop, machine: int, phase: str, mean: int) -> int:
    spec = shop.world.machines[machine]
    key = (phase, shop.world.factories[spec.factory], spec.name, shop.machines[machine].failures)
    return shop.random.exponential(mean, *key)
