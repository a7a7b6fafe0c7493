"""Random failures (Eqs. 26 to 29): an exponential time up, then an exponential time down.

They run on the clock, whatever the machine does and whichever listed breakdowns overlap them.
"""

from twin.floor.state import Shop


def draw_next_failure(shop: Shop, machine: int) -> None:
    state, mtbf = shop.machines[machine], shop.world.machines[machine].mtbf
    if mtbf is not None:
        state.next_failure = max(shop.now, state.random_until) + _draw(shop, machine, "up", mtbf)


def fail(shop: Shop, machine: int) -> None:
    """Begin a random failure now, or draw the rest of one afresh: it has no memory."""
    state, mttr = shop.machines[machine], shop.world.machines[machine].mttr
    state.random_until = shop.now + (_draw(shop, machine, "down", mttr) if mttr else 0)
    state.failures += 1
    draw_next_failure(shop, machine)


def _draw(shop: Shop, machine: int, spell: str, mean: int) -> int:
    spec = shop.world.machines[machine]
    key = (spell, shop.world.factories[spec.factory], spec.name, shop.machines[machine].failures)
    return shop.chance.exponential(mean, *key)
