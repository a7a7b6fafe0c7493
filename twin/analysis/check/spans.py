"""Arithmetic on intervals of time, in ticks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import accumulate, count

from scenarios.clock import NEVER, WEEK

Span = tuple[int, int]
"""From a tick up to, but not including, another."""


def slack(tick: int) -> int:
    """How far the length of a span that ends here may be off because files hold floats.

    It is 0 for the first 2**50 ticks: 35 years, or a thousand million units of no name.
    """
    return abs(tick) >> 50


def length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def joined(spans: Iterable[Span]) -> Iterator[Span]:
    """Sorted spans without the empty ones, and with those that touch or overlap made one."""
    held = None
    for start, end in spans:
        if held and start <= held[1]:
            held = held[0], max(held[1], end)
        elif start < end:
            if held:
                yield held
            held = start, end
    if held:
        yield held


class Spans:
    """A union of spans, with queries in logarithmic time."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.spans = list(joined(sorted(spans)))
        self._starts = [start for start, _ in self.spans]
        self._earlier = [0, *accumulate(end - start for start, end in self.spans)]

    def within(self, start: int, end: int) -> int:
        """How much of the set lies between two ticks."""
        return self._before(end) - self._before(start) if start < end else 0

    def touching(self, start: int, end: int) -> list[Span]:
        """The parts of the set that lie between two ticks."""
        first = max(0, bisect_right(self._starts, start) - 1)
        near = self.spans[first : bisect_left(self._starts, end)]
        return [(max(a, start), min(b, end)) for a, b in near if b > start]

    def _before(self, tick: int) -> int:
        index = bisect_right(self._starts, tick)
        return self._earlier[index] - max(0, self.spans[index - 1][1] - tick) if index else 0


def without(spans: Iterable[Span], holes: Spans) -> Iterator[Span]:
    """What is left of sorted spans outside a set."""
    for start, end in spans:
        edges = [start, *(edge for hole in holes.touching(start, end) for edge in hole), end]
        yield from joined(zip(edges[::2], edges[1::2], strict=True))


class Calendar:
    """Open hours. Maintenance overrules overtime, which overrules holidays, and those shifts."""

    def __init__(
        self,
        shifts: Iterable[Span] | None,
        holidays: Iterable[Span],
        overtime: Iterable[Span] = (),
        maintenance: Iterable[Span] = (),
    ) -> None:
        """Shifts count from tick 0, may begin in any week, and last at most one. None: all week."""
        weekly = [(0, WEEK)] if shifts is None else shifts
        folded = [(start % WEEK, start % WEEK + end - start) for start, end in weekly]
        both_weeks = Spans([*folded, *((start - WEEK, end - WEEK) for start, end in folded)])
        self._week = Spans(both_weeks.touching(0, WEEK))
        self._holidays, self._overtime = Spans(holidays), Spans(overtime)
        self.maintenance = Spans(maintenance)
        dated = (*self._holidays.spans, *self._overtime.spans, *self.maintenance.spans)
        self._overruled = Spans((self._shift(start), self._shift(end)) for start, end in dated)
        self._extra = Spans(without(self._overtime.spans, self.maintenance))

    def open_time(self, start: int, end: int) -> int:
        first, last = self._shift(start), self._shift(end)
        return last - first - self._overruled.within(first, last) + self._extra.within(start, end)

    def after(self, start: int, length: int) -> int:
        """The first tick by which it has been open for `length` since `start`."""
        reach = length
        while reach < NEVER and self.open_time(start, start + reach) < length:
            reach *= 2
        ticks = range(start, start + reach)
        return start + bisect_left(ticks, length, key=lambda end: self.open_time(start, end))

    def closed(self) -> Iterator[Span]:
        """The intervals between shifts and the holidays, less overtime, from tick 0 without end."""
        gaps = list(without([(0, WEEK)], self._week))
        weeks = count(0, WEEK) if gaps else ()
        weekly = ((week + start, week + end) for week in weeks for start, end in gaps)
        return without(joined(merge(weekly, self._holidays.spans)), self._overtime)

    def _shift(self, tick: int) -> int:
        """The time in shifts before `tick`."""
        weeks, rest = divmod(tick, WEEK)
        return weeks * self._week.within(0, WEEK) + self._week.within(0, rest)
