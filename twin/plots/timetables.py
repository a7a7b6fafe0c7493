"""The machines' shifts and maintenance, which are known ahead, and work laid around them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, islice
from typing import Final

from scenarios.clock import WEEK
from scenarios.draw import draw_machines
from scenarios.layout import Layout
from scenarios.model import Scenario
from scenarios.random.streams import RandomStreams
from scenarios.world import Interval
from solvers.worktime import build_hours, shift_clock, span
from twin.analysis.explain.snapshot import Place, Slot

MOST_PIECES: Final = 200
"""Work that takes more shifts than this has its rest in one piece."""
MOST_CLOSINGS: Final = 1000


class Timetables:
    def __init__(self, scenario: Scenario) -> None:
        layout = Layout(scenario)
        # Only failure rates are drawn, and they are not used here, so any seed will do.
        self._machines = list(draw_machines(scenario, layout, RandomStreams(0)))
        self._hours = build_hours(((m.shifts, m.maintenance) for m in self._machines), WEEK)
        self._index = {(m.factory, m.machine): index for index, m in enumerate(layout.machines)}
        self._clock = scenario.clock

    def fit(self, slot: Slot, ready: float, work: float) -> Slot:
        """The slot with the times of that much work, begun as soon after `ready` as it can be."""
        clock = self._clock
        start, end = span(
            self._hours, self._index[slot.place], clock.ticks(ready), clock.ticks(work)
        )
        return slot._replace(start=clock.time(int(start)), end=clock.time(int(end)))

    def open_time(self, slot: Slot) -> float:
        hours, index = self._hours, self._index[slot.place]
        start, end = (
            shift_clock(hours, index, self._clock.ticks(t)) for t in (slot.start, slot.end)
        )
        pauses = hours.pauses[hours.first_pause[index] : hours.first_pause[index + 1]].clip(
            start, end
        )
        return self._clock.time(end - start - int((pauses[:, 1] - pauses[:, 0]).sum()))

    def push_back(self, plan: Iterable[Slot], running: Iterable[Slot], now: float) -> list[Slot]:
        """The rest of a plan, later where the floor has fallen behind it."""
        free: dict[str | Place, float] = defaultdict(lambda: now)
        for slot in running:
            free[slot.job] = free[slot.place] = slot.end
        planned = []
        for slot in plan:
            takes_turn = slot.end > slot.start
            ready = max(free[slot.job], free[slot.place] if takes_turn else 0)
            if ready > slot.start:
                slot = self.fit(slot, ready, self.open_time(slot))
            planned.append(slot)
            free[slot.job] = slot.end
            if takes_turn:
                free[slot.place] = slot.end
        return planned

    def pieces(self, slot: Slot) -> list[Slot]:
        """The slot less the closed hours and maintenance inside it."""
        pieces, start = [], slot.start
        for stops, resumes, _ in sorted(self.stops(slot.place, slot.start, slot.end)):
            if start < stops:
                pieces.append(slot._replace(start=start, end=stops))
            start = max(start, resumes)
            if len(pieces) == MOST_PIECES - 1:
                break
        return [*pieces, slot._replace(start=start)] if start < slot.end else pieces or [slot]

    def stops(self, place: Place, since: float, until: float) -> Iterator[tuple[float, float, str]]:
        """Maintenance and closed hours, cut to a span: the start, end and kind of each."""
        machine, clock = self._machines[self._index[place]], self._clock
        first, last = clock.ticks(since), clock.ticks(until)
        closed = islice(_closed(machine.shifts, first, last), MOST_CLOSINGS)
        for kind, spans in (("maintenance", machine.maintenance), ("closed", closed)):
            for start, end in spans:
                if max(start, first) < min(end, last):
                    yield clock.time(max(start, first)), clock.time(min(end, last)), kind


def _closed(week: tuple[Interval, ...] | None, since: int, until: int) -> Iterator[Interval]:
    """The gaps between shifts."""
    if not week or week == ((0, WEEK),):
        return
    for origin in count(since - since % WEEK, WEEK):
        for opens, closes in week:
            if since < origin + opens:
                yield since, origin + opens
            if (since := max(since, origin + closes)) >= until:
                return
