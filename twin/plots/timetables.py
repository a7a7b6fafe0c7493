"""The machines' shifts and maintenance, which are known ahead, and work laid around them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Final

from scenarios.calendars import Calendars
from scenarios.clock import WEEK
from scenarios.layout import Layout
from scenarios.model import Scenario
from solvers.core.calendar import build_hours, closed_intervals, open_time, span
from twin.analysis.explain.snapshot import Place, Slot

MOST_PIECES: Final = 200
"""Work that takes more shifts than this has its rest in one piece."""
MOST_CLOSINGS: Final = 1000


class Timetables:
    def __init__(self, scenario: Scenario) -> None:
        layout = Layout(scenario)
        calendars = Calendars(scenario, layout)
        self._calendars = calendars.of_machine
        self._hours = build_hours(calendars.numbered, WEEK).as_lists()
        self._index = {(m.factory, m.machine): index for index, m in enumerate(layout.machines)}
        self._clock = scenario.clock

    def fit(self, slot: Slot, ready: float, work: float) -> Slot:
        """The slot with the times of that much work, begun as soon after `ready` as it can be."""
        clock = self._clock
        start, end = span(
            self._hours,
            self._calendars[self._index[slot.place]][0],
            clock.ticks(ready),
            clock.ticks(work),
        )
        return slot._replace(start=clock.time(int(start)), end=clock.time(int(end)))

    def open_time(self, slot: Slot) -> float:
        calendar, ticks = self._calendars[self._index[slot.place]][0], self._clock.ticks
        start, end = (open_time(self._hours, calendar, ticks(t)) for t in (slot.start, slot.end))
        return self._clock.time(end - start)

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
        (_, shifts, maintenance), clock = self._calendars[self._index[place]], self._clock
        for kind, calendar in ("maintenance", maintenance), ("closed", shifts):
            closed = closed_intervals(self._hours, calendar, clock.ticks(since), clock.ticks(until))
            for start, end in islice(closed, MOST_CLOSINGS):
                yield clock.time(start), clock.time(end), kind
