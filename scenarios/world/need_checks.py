"""Whether the people and tools that a step needs can ever be at its machine together."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

from scenarios.clock import WEEK, Interval
from scenarios.model.checks.names import NameChecker
from scenarios.model.layout import Layout
from scenarios.model.shifts import weekly_shifts
from scenarios.model.staff import wanted_by
from scenarios.model.staffing import can_ever_meet, is_on_shift, match
from scenarios.rows.types import NEEDS, RoutingRow
from scenarios.values.text import shown
from scenarios.world.calendars import Calendars
from scenarios.world.types import Calendar

_WARNED = 5
"""How many events get a warning."""


class Phase(NamedTuple):
    """A setup or a run, with the names that it needs at once."""

    kind: str
    needs: tuple[str, ...]


def check_needs(names: NameChecker) -> None:
    """Report needs that can never be met, and overtime in which nobody is there to meet them.

    The scenario must have passed the other checks.
    """
    if not names.scenario.resources:
        return
    layout, shifts = names.layout, weekly_shifts(names.scenario)
    weeks = [shifts.get(row.calendar or "") for row in layout.staff.resources]

    @cache
    def fault(phase: Phase, factory: str, calendar: str | None) -> str | None:
        candidates = [layout.staff.holders(name, factory) for name in phase.needs]
        what = f"a {phase.kind} needs {_listed(phase.needs)}"
        if lacking := [n for n, found in zip(phase.needs, candidates, strict=True) if not found]:
            return f"{what}, but {factory} has no {shown(lacking[0])}. Add one to resources"
        if match(candidates) is None:
            return (
                f"{what} at once, and there are too few in {factory}. The needs of a machine "
                "and of its step add up, and each takes another person or tool"
            )
        if not can_ever_meet(shifts.get(calendar or ""), candidates, weeks):
            there = "all there together" if len(candidates) > 1 else "there"
            return f"{what}, never {there} while the machine is open. Make their shifts overlap"
        return None

    phases: list[dict[Phase, None]] = [{} for _ in layout.machines]
    index_of = {row: index for index, row in enumerate(names.scenario.routings)}
    reported = set()
    for machine, row, phase, own in _phases(names):
        phases[machine][phase] = None
        source = layout.machines[machine]
        if cause := fault(phase, source.factory, source.calendar):
            if row and not fault(own, source.factory, source.calendar):
                rows, index = names.rows["routings"], index_of[row]
            else:
                rows, index = names.rows["machines"], layout.row_of[machine] or 0
                cause = fault(own, source.factory, source.calendar)
            if rows.at(index) not in reported:
                reported.add(rows.at(index))
                in_run = phase.kind == "run" or not rows.rows[index].setup_needs
                place = rows.at(index, NEEDS[not in_run])
                names.findings.problem(place, f"on {shown(source.machine)}, {cause}")
    if not reported:
        for place, remark in islice(_unstaffed_overtime(names, phases), _WARNED):
            names.findings.warn(place, remark)


def _phases(names: NameChecker) -> Iterator[tuple[int, RoutingRow | None, Phase, Phase]]:
    """Each run and setup that there can be: its machine, its row, and its needs.

    The needs come twice: all of them, and the machine's alone.
    """
    layout, staff = names.layout, names.layout.staff
    changes = [any(table.values()) for table in layout.changeovers(float)]

    @cache
    def tools(needs: tuple[str, ...]) -> tuple[str, ...]:
        kinds = ({staff.resources[at].kind for at in staff.holders(name)} for name in needs)
        return tuple(name for name, kind in zip(needs, kinds, strict=True) if kind == {"tool"})

    draws = any(stream.duration is not None for stream in names.streams.values())
    drawn = ((machine, None) for machine in range(len(layout.machines)) if draws)
    for machine, row in chain(drawn, _listed_work(layout)):
        whole, own = (wanted_by(layout.machines[machine], each) for each in (row, None))
        if row is None or row.duration:
            runs = (w.always if whole.attention else tools(w.always) for w in (whole, own))
            yield machine, row, Phase("run", next(runs)), Phase("run", next(runs))
        if (row and row.setup) or (changes[machine] and (row is None or row.duration)):
            setups = (Phase("setup", each.always + each.setup) for each in (whole, own))
            yield machine, row, next(setups), next(setups)


def _listed_work(layout: Layout) -> Iterator[tuple[int, RoutingRow]]:
    products = chain(
        map(layout.product, layout.routings),
        (layout.product("", job) for job in layout.own_routings),
    )
    for product in products:
        for step in chain(*product.routes.values()):
            yield from step.rows.items()


def _unstaffed_overtime(
    names: NameChecker, phases: Sequence[dict[Phase, None]]
) -> Iterator[tuple[str, str]]:
    """The place of each overtime in whose further hours a machine lacks its needs, and a remark."""
    scenario, layout = names.scenario, names.layout
    calendars = Calendars(scenario, layout)

    @cache
    def is_staffed(phase: Phase, factory: str, shifts: int, span: Interval) -> bool:
        holders = [layout.staff.holders(name, factory) for name in phase.needs]
        hours = {at: calendars.get(calendars.of_resource[at][1]) for at in chain(*holders)}
        usual = Calendar(calendars.get(shifts).weekly, ())
        times = {time for each in {usual, *hours.values()} for time in _changes(each, span)}
        further = {time for time in times if not _is_open(usual, time)} or times
        return any(
            match([[at for at in each if _is_open(hours[at], time)] for each in holders])
            is not None
            for time in further
        )

    for index, event in enumerate(scenario.events):
        if event.kind != "overtime" or event.resource or not event.duration:
            continue
        start = scenario.clock.ticks(event.at)
        span = start, start + scenario.clock.ticks(event.duration)
        lacks = (
            f"the overtime opens {shown(layout.machines[at].machine)}, but a {phase.kind} there "
            f"needs {_listed(phase.needs)}, not on shift then. Add overtime for the resource too"
            for at in layout.find(event.machine, event.factory)
            for phase in phases[at]
            if not is_staffed(phase, layout.machines[at].factory, calendars.of_machine[at][1], span)
        )
        if remark := next(lacks, None):
            yield names.rows["events"].at(index), remark


def _changes(calendar: Calendar, span: Interval) -> Iterator[int]:
    """The start of a span, and the times in it, for a week, at which the calendar may change."""
    start, end = span
    weekly = (start + (edge - start) % WEEK for edge in chain(*calendar.weekly or ()))
    dated = (edge for each in calendar.dated for edge in each[:2])
    yield start
    yield from (time for time in chain(weekly, dated) if start < time < end)


def _is_open(calendar: Calendar, time: int) -> bool:
    usual = is_on_shift(calendar.weekly, time % WEEK)
    return next((opens for start, end, opens in calendar.dated if start <= time < end), usual)


def _listed(needs: Sequence[str]) -> str:
    *others, last = map(shown, needs or [""])
    return f"{', '.join(others)} and {last}" if others else last
