"""The machines of scenario.json: their names, changeovers and working hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from typing import Final, NamedTuple, TypeVar

from scenarios.loading import Scenario
from scenarios.rows.types import MachineRow, RoutingRow, SetupRow
from twin.analysis.check.rows import Place
from twin.analysis.check.spans import Span

DAY: Final = timedelta(days=1)
MICROSECOND: Final = timedelta(microseconds=1)

Naming = TypeVar("Naming", RoutingRow, SetupRow)


class Setting(NamedTuple):
    """What a machine can be set up for."""

    product: str
    family: str | None


class Plant:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.machines: dict[Place, MachineRow] = {}
        self._names: dict[Place, tuple[str | None, ...]] = {}
        """What a row may call each machine, the most exact first."""
        self._fitting: defaultdict[tuple[str | None, str | None], list[Place]] = defaultdict(list)
        for row in _machine_rows(scenario):
            counted = row.count_ is not None
            group = row.group or (row.machine if counted else None)
            for number in range(1, (row.count_ or 1) + 1):
                place = Place(row.factory, f"{row.machine} {number}" if counted else row.machine)
                self.machines[place] = row._replace(group=group)
                self._names[place] = tuple(dict.fromkeys((place.machine, row.machine, group, None)))
                for name in self._names[place]:
                    self._fitting[row.factory, name].append(place)
                    self._fitting[None, name].append(place)
        self.factories = list(dict.fromkeys(place.factory for place in self.machines))

        self._setups: defaultdict[Place, dict[tuple[str, str], int]] = defaultdict(dict)
        for place, setup in self.by_exactness(scenario.setups):
            self._setups[place][setup.from_, setup.to] = scenario.clock.ticks(setup.duration)

    def named(self, factory: str | None, machine: str | None) -> list[Place]:
        """The machines that a name or a group stands for. None fits any."""
        return self._fitting.get((factory, machine), [])

    def by_exactness(self, rows: Iterable[Naming]) -> list[tuple[Place, Naming]]:
        """Each row with each machine that it names. For any one machine, the winner comes last."""
        pairs = [(place, row) for row in rows for place in self.named(row.factory, row.machine)]
        return sorted(
            pairs, key=lambda p: (-self._names[p[0]].index(p[1].machine), p[1].factory is not None)
        )

    def changeover(self, place: Place, last: Setting | None, work: Setting) -> int:
        """How long a machine that is set up for `last` takes to change to `work`."""
        setups = self._setups.get(place)
        if not setups or last is None:
            return 0
        if last == work:
            return setups.get((work.product, work.product), 0)
        fitting = [
            (points + more, setups[before, after])
            for before, points in ((last.product, 2), (last.family, 1), ("*", 0))
            for after, more in ((work.product, 2), (work.family, 1), ("*", 0))
            if before and after and (before, after) in setups
        ]
        return max(fitting, default=(0, 0))[1]

    def shifts(self, calendar: str | None) -> list[Span] | None:
        """In the week, from Monday to Sunday, that holds time 0. None with no calendar."""
        start = self._scenario.clock.start or datetime.min
        monday = datetime.combine(start - start.weekday() * DAY, time()) - start
        shifts = []
        for row in self._scenario.calendars:
            closes = row.to if row.to > row.from_ else row.to + DAY
            for day in row.days if row.calendar == calendar else ():
                midnight = monday + day * DAY
                shifts.append(
                    ((midnight + row.from_) // MICROSECOND, (midnight + closes) // MICROSECOND)
                )
        return shifts or None


def _machine_rows(scenario: Scenario) -> Iterator[MachineRow]:
    if shop := scenario.shop:
        for factory in range(1, shop.factories + 1):
            for machine in range(1, shop.machines + 1):
                yield MachineRow(f"M{machine}", f"F{factory}", shop.mtbf, shop.mttr)._replace(
                    uptime=shop.uptime,
                    repair=shop.repair,
                    fails_when=shop.fails_when,
                    power=shop.power,
                    idle_power=shop.idle_power,
                )
    yield from scenario.machines
