"""machines.csv and downtime.csv against the scenario's machines, events and calendars."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise, takewhile, zip_longest

from scenarios.clock import NEVER
from scenarios.random.distributions import Amount, mean, span
from twin.analysis.check.rows import DOWNTIME, MachineFigures, Outage, Place, Violation
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import Span, Spans, joined, slack


def verify(run: Run) -> Iterator[Violation]:
    present = {machine.place for machine in run.machines}
    for place in run.inputs.machines:
        if place not in present:
            yield Violation("machines", f"machines.csv: {place} of scenario.json is missing")
    for stop in run.downtime:
        if max(stop.start, stop.end or 0) > run.now:
            cause = f"{stop.place} has a time after the run's end at {run.text(run.now)}"
            yield stop.breaks("time", cause)

    stops = grouped(
        sorted(run.downtime, key=lambda stop: stop.span), lambda stop: (stop.kind, stop.place)
    )
    for machine in run.machines:
        place = machine.place
        if place not in run.inputs.machines:
            yield machine.breaks("machines", f"{place} is not in scenario.json")
            continue
        calendar = run.inputs.calendars[place]
        if machine.group != run.inputs.machines[place].group:
            yield machine.breaks("machines", f"the group of {place} is not scenario.json's")
        yield from _reliability(run, machine)
        yield from _breakdowns(run, place, stops["breakdown", place])
        for kind, spans in (
            ("maintenance", calendar.maintenance.spans),
            ("closed", calendar.closed()),
        ):
            yield from _as_listed(run, kind, place, stops[kind, place], spans)
    yield from _logged(run)


def _until_end(run: Run, spans: Iterable[Span]) -> Iterator[Span]:
    """Sorted spans up to the run's end, which may come before the last instant's stops."""
    begun = takewhile(lambda span: span[0] < run.now, spans)
    return joined((run.inputs.as_filed(a), run.inputs.as_filed(min(b, run.now))) for a, b in begun)


def _reliability(run: Run, machine: MachineFigures) -> Iterator[Violation]:
    listed = run.inputs.machines[machine.place]
    for name, law in ("mtbf", listed.uptime), ("mttr", listed.repair):
        given, stated = getattr(machine, name), getattr(listed, name) if law is None else mean(law)
        if name == "mtbf" and not (listed.mttr or listed.repair):
            stated = None  # failures of no length are none
        if given is not None and isinstance(stated, int | float):
            wrong = abs(given - stated) > run.clock.time(1) + stated / 2**50
        else:
            wrong = (given is None) != (stated is None)
        if wrong:
            yield machine.breaks(
                "machines", f"the {name} of {machine.place} is not scenario.json's"
            )


def first_difference(run: Run, given: Iterable[Span], due: Iterable[Span]) -> list[str]:
    """The first pair of spans that differ, in words. Empty if there is none."""
    for pair in zip_longest(_until_end(run, given), _until_end(run, due)):
        if pair[0] != pair[1]:
            return [f"{run.text(s[0])} to {run.text(s[1])}" if s else "none" for s in pair]
    return []


def _as_listed(
    run: Run, kind: str, place: Place, stops: list[Outage], listed: Iterable[Span]
) -> Iterator[Violation]:
    if differing := first_difference(run, (stop.span for stop in stops), listed):
        here, there = differing
        cause = f'the next "{kind}" interval of {place} is {here}; scenario.json gives {there}'
        yield Violation("shifts" if kind == "closed" else kind, f"downtime.csv: {cause}")


def _breakdowns(run: Run, place: Place, stops: list[Outage]) -> Iterator[Violation]:
    for earlier, later in pairwise(stops):
        if later.start < earlier.span[1]:
            cause = f"this breakdown of {place} overlaps that of row {earlier.row}; they merge"
            yield later.breaks("breakdowns", cause)

    # An injected repair ends what began before it. What began in its instant may have come after.
    repairs = [*sorted(at for at, _ in run.inputs.stops["repair", place]), NEVER]
    listed = run.inputs.stops["breakdown", place]
    for start, end in listed:
        end = min(end, repairs[bisect_left(repairs, start)], run.now)
        if run.broken[place].within(start, end) < end - start:
            cause = f"lacks the breakdown of {place} from {run.text(start)} to {run.text(end)}"
            yield Violation("breakdowns", f"downtime.csv: it {cause}")
    row = run.inputs.machines[place]
    if row.mtbf is not None or row.uptime is not None:
        if not listed and not repairs[:-1]:
            yield from _random_failures(run, place, stops)
    else:
        possible = Spans((a, min(b, repairs[bisect_left(repairs, a + 1)])) for a, b in listed)
        for stop in stops:
            end = min(stop.span[1], run.now)
            if possible.within(stop.start, end) < end - stop.start:
                cause = f"{place} has no mtbf, and no breakdown like this was listed or injected"
                yield stop.breaks("breakdowns", cause)


def _random_failures(run: Run, place: Place, stops: list[Outage]) -> Iterator[Violation]:
    """A machine with only random failures is up and down for lengths that can be drawn."""
    row = run.inputs.machines[place]
    if row.uptime is None and row.repair is None and row.fails_when != "busy":
        return
    work = Spans((each.start, each.end) for each in run.operations if each.place == place)

    def time_up(start: int, end: int) -> int:
        return work.within(start, end) if row.fails_when == "busy" else end - start

    def fits(law: Amount | None, length: int, is_over: bool = True) -> bool:
        low, high = (0, NEVER) if law is None else map(run.clock.ticks, span(law))
        return low * is_over - slack(run.now) - 1 <= length <= high + slack(run.now) + 1

    since = 0
    for stop in stops:
        end = min(stop.span[1], run.now)
        if row.fails_when == "busy" and not work.within(stop.start - 1 - slack(end), stop.start):
            yield stop.breaks("breakdowns", f"{place} fails only when busy, and it was not")
        if not fits(row.uptime, length := time_up(since, stop.start)):
            yield stop.breaks("breakdowns", f"the uptime of {place} is never {run.text(length)}")
        if not fits(row.repair, length := end - stop.start, stop.end is not None):
            yield stop.breaks("breakdowns", f"a repair of {place} never takes {run.text(length)}")
        since = end
    if not fits(row.uptime, time_up(since, run.now), is_over=False):
        cause = f"it lacks a failure of {place} after {run.text(since)}, which its uptime requires"
        yield Violation("breakdowns", f"downtime.csv: {cause}")


def _logged(run: Run) -> Iterator[Violation]:
    """The beginnings and ends in downtime.csv are those in events.csv, one for one."""
    events = (event for kind in chain(*DOWNTIME.values()) for event in run.events_of[kind])
    unmatched = grouped(events, lambda event: (event.kind, event.place, event.time))
    for stop in run.downtime:
        for kind, time in zip(DOWNTIME[stop.kind], (stop.start, stop.end), strict=True):
            if time is not None and unmatched[kind, stop.place, time]:
                unmatched[kind, stop.place, time].pop()
            elif time is not None:
                cause = f'events.csv has no "{kind}" of {stop.place} at {run.text(time)}'
                yield stop.breaks("events", cause)
    for event in chain.from_iterable(unmatched.values()):
        cause = f'downtime.csv has no row for this "{event.kind}" of {event.place}'
        yield event.breaks("events", cause)
