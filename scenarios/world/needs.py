"""From the names that machines and steps need to the resources that can meet them."""

from functools import cache

from scenarios.model.layout import Layout
from scenarios.model.staff import Wanted, wanted_by
from scenarios.rows.types import RoutingRow
from scenarios.world.types import WHOLE, Need, Needs


class NeedsResolver:
    """Gives one shared `Needs` for all the operations that need the same."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._skills = {name: index for index, name in enumerate(layout.staff.skilled)}
        self._shared: dict[Needs, Needs] = {}
        self._resolved = cache(self._resolve)

    def of(self, machine: int, row: RoutingRow | None = None) -> Needs | None:
        """What a routing's `row` needs on a machine. A drawn step has no row."""
        source = self._layout.machines[machine]
        return self._resolved(wanted_by(source, row), source.factory)

    def _resolve(self, wanted: Wanted, factory: str) -> Needs | None:
        if not (wanted.always or wanted.setup):
            return None
        holders = self._layout.staff.holders
        always, setup = (
            tuple(Need(self._skills[name], tuple(holders(name, factory))) for name in names)
            for names in (wanted.always, wanted.setup)
        )
        # Rounded down, so that seven sevenths fit; the margin makes up for the float's error.
        share = int(wanted.attention * WHOLE + 1e-3)
        needs = Needs(always, setup, max(share, int(wanted.attention > 0)))
        return self._shared.setdefault(needs, needs)
