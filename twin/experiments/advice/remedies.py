"""The remedies for a shop's bottlenecks, each as the keys of a scenario that extends the shop."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from scenarios.loading import Scenario
from scenarios.rows.sections import ARRIVALS
from scenarios.world.draw import mean_gaps
from twin.analysis.explain import wording
from twin.experiments.advice import weeks
from twin.experiments.advice.bottlenecks import Bottlenecks, Skill
from twin.experiments.advice.staff import Centre, CentreStaff

Data: TypeAlias = dict[str, Any]

_OF_THE_STEP = ("wait", "wait_calendar", "yield")
"""One row of a step gives these for all, and a second row would draw its wait again."""


@dataclass(frozen=True, eq=False)
class Remedy:
    """One change to a shop."""

    action: str
    """`shift`, `overtime`, `machine`, `person` or `tool`."""
    target: str
    """A work centre, a skill, or a factory whose machines are all alike."""
    label: str
    """In a few words."""
    description: str
    """The label, with the hours and the people."""
    file: str
    """The name of its scenario file."""
    scenario: Scenario = field(repr=False)
    """The shop with the change."""
    changes: Mapping[str, Any] = field(repr=False)
    """What its file sets. `twin.load` takes them as overrides."""


class Proposal(NamedTuple):
    action: str
    target: str
    label: str
    changes: Data
    details: str = ""


def proposals(scenario: Scenario, crews: CentreStaff, found: Bottlenecks) -> Iterator[Proposal]:
    """Those that the shop allows: one with no calendars has no further shift, for instance."""
    shop = _Proposer(scenario, crews)
    machines: dict[str, Proposal] = {}
    for centre, until in found.centres.items():
        yield from shop.further_shift(centre)
        yield from shop.saturdays(centre, until)
        if (machine := shop.machine(centre)).target not in machines:
            yield machines.setdefault(machine.target, machine)
    for skill in found.skills:
        yield from shop.resources(skill)


class _Proposer:
    def __init__(self, scenario: Scenario, crews: CentreStaff) -> None:
        self.scenario, self.crews, self.layout = scenario, crews, crews.layout
        self.data = scenario.to_data()
        self.calendars = {row.calendar for row in scenario.calendars}

    def further_shift(self, centre: Centre) -> Iterator[Proposal]:
        """For those of a centre's machines that work the fewest hours, with new people."""
        members, layout = self.crews.centres[centre], self.layout
        least = min(members, key=lambda at: int(self.crews.working_week(at).sum()))
        shift = weeks.further_shift(self.crews.working_week(least))
        if not shift.any():
            return
        calendar = layout.machines[least].calendar
        machines = [at for at in members if layout.machines[at].calendar == calendar]
        changes: Data = {}
        calendars, resources = [], []
        if (opened := shift & ~self.crews.week(calendar)).any():
            longer = _unused(f"{calendar} and a further shift", self.calendars)
            changed = {layout.row_of[at] for at in machines}
            changes["machines"] = [
                row | {"calendar": longer} if at in changed else row
                for at, row in enumerate(self.data["machines"])
            ]
            usual = [row for row in self.data["calendars"] if row["calendar"] == calendar]
            calendars += [row | {"calendar": longer} for row in usual]
            calendars += weeks.calendar_rows(longer, opened)
        if needed := self.crews.needed(machines, shift):
            name = _unused("Further shift", self.calendars)
            calendars += weeks.calendar_rows(name, shift)
            for skill, number in needed.items():
                resources += self._new_resources(skill, centre[0], name, number)
        users = [*changes.get("machines", ()), *self._rows("resources"), *self._rows("routings")]
        used = {row.get("calendar") or row.get("wait_calendar") for row in users}
        if "machines" in changes and calendar not in used:  # it would get a warning
            kept = [row for row in self.data["calendars"] if row["calendar"] != calendar]
            changes["calendars"], calendars = kept + calendars, []
        changes |= _added(calendars=calendars, resources=resources)
        if changes:
            names = [layout.machines[at].machine for at in machines]
            part = f" on {wording.listing(names, 3)}" * (machines != members)
            target = self._named(centre)
            crew = wording.listing([f"{number} more {skill}" for skill, number in needed.items()])
            details = f" ({weeks.in_words(shift)}{part}){_with(crew)}"
            yield Proposal("shift", target, f"A further shift at {target}", changes, details)

    def saturdays(self, centre: Centre, until: float) -> Iterator[Proposal]:
        """One shift on each Saturday before `until`, for the machines and some of their people."""
        members, staff = self.crews.centres[centre], self.layout.staff
        starts = (weeks.saturday_start(self.crews.working_week(at)) for at in members)
        start = min((start for start in starts if start is not None), default=None)
        if start is None or not (dates := list(self._saturdays(members, start, until))):
            return
        needed = self.crews.needed(members, weeks.saturday(start))
        crew = [staff.resources[at] for at in self.crews.called_in(needed, centre[0])]
        opened = [
            {"machine": centre[1], "factory": centre[0]},
            *(_filled(resource=row.resource, factory=row.factory) for row in crew),
        ]
        events = [
            {"at": date.isoformat(), "kind": "overtime", **each, "duration": f"{weeks.SHIFT} min"}
            for date in dates
            for each in opened
        ]
        target, hours = self._named(centre), map(weeks.time_of_day, (start, start + weeks.SHIFT))
        when = f"{wording.count(len(dates), 'Saturday')} from {dates[0].date()}, {'-'.join(hours)}"
        details = f" ({when}){_with(wording.listing([row.resource for row in crew], 4))}"
        label = f"Saturday overtime at {target}"
        yield Proposal("overtime", target, label, _added(events=events), details)

    def _saturdays(self, machines: list[int], minute: int, until: float) -> Iterator[datetime]:
        clock = self.scenario.clock
        assert clock.start
        holidays = [
            (clock.ticks(event.at), clock.ticks(event.at + (event.duration or 0)))
            for event in self.scenario.events
            if event.kind == "holiday" and not event.resource
            if set(machines) <= set(self.layout.find(event.machine, event.factory))
        ]
        ahead = timedelta(days=(weeks.SATURDAY - clock.start.weekday()) % 7, minutes=minute)
        date = datetime.combine(clock.start, time()) + ahead
        while (tick := (date - clock.start) // timedelta(microseconds=1)) < clock.ticks(until):
            if tick >= 0 and not any(start <= tick < end for start, end in holidays):
                yield date
            date += timedelta(weeks=1)

    def machine(self, centre: Centre) -> Proposal:
        """A copy of the centre's most versatile machine. The demand stays as it is."""
        layout, members = self.layout, self.crews.centres[centre]
        steps = Counter(
            at
            for row in self.scenario.routings
            if row.machine
            for at in layout.find(row.machine, row.factory)
        )
        at = max(members, key=lambda at: steps[at])
        model, number = layout.machines[at], layout.row_of[at]
        source = self.data["shop"] if number is None else self.data["machines"][number]
        name = _next_name(model.machine, layout.names())
        row = {"machine": name, "factory": model.factory, **_filled(group=model.group)}
        unlike = (*row, "count", "product", "machines", "factories")
        row |= {key: value for key, value in source.items() if key not in unlike}
        changes = self._exact_places(at) | self._same_demand()
        machines = [row]
        if "count" in source and "group" not in source:  # the count's name is the group's
            machines, name = [], f"{source['machine']} {source['count'] + 1}"
            changes["machines"] = [*self.data["machines"]]
            changes["machines"][number] = source | {"count": source["count"] + 1}
        changes |= _added(
            machines=machines,
            routings=self._copied("routings", at, name, ("product", "job", "step"), _OF_THE_STEP),
            setups=self._copied("setups", at, name, ("from", "to")),
        )
        if steps[at]:
            target = self._named(centre)
            return Proposal("machine", target, f"One more machine at {target}", changes)
        # Drawn routes spread over all of a factory's machines, so a new one relieves them all.
        return Proposal("machine", model.factory, f"One more machine in {model.factory}", changes)

    def _copied(
        self, table: str, at: int, name: str, key: tuple[str, ...], dropped: Collection[str] = ()
    ) -> list[Data]:
        """The rows that name machine `at` more exactly than its group does, for a new machine."""
        model, selectors = self.layout.machines[at], self.layout.selectors[at]
        rank = {each: n for n, each in enumerate(selectors) if each[0] not in (None, model.group)}
        ranks = (
            (rank.get((row.get("machine"), row.get("factory"))), row) for row in self._rows(table)
        )
        own = sorted(((n, row) for n, row in ranks if n is not None), key=lambda pair: pair[0])
        winners = {tuple(map(row.get, key)): row for _, row in own}
        return [
            {column: value for column, value in row.items() if column not in dropped}
            | {"machine": name}
            for row in winners.values()
        ]

    def _exact_places(self, at: int) -> Data:
        """Progress and pins may name a group for its only machine, which would then be unclear."""
        layout, changes = self.layout, {}
        products = {order.job: order.product for order in self.scenario.orders}
        for table in "progress", "pins":
            exact = self._rows(table)
            for index, row in enumerate(getattr(self.scenario, table)):
                if row.machine and row.machine == layout.machines[at].group:
                    [(_, machine)] = layout.places(row, layout.product(products[row.job], row.job))
                    assert machine is not None
                    name, factory, *_ = layout.machines[machine]
                    exact[index] = exact[index] | {"machine": name, "factory": factory}
                    changes[table] = exact
        return changes

    def _same_demand(self) -> Data:
        """With a utilization, orders would come faster to a shop with more machines."""
        streams, gaps = self.scenario.all_streams, mean_gaps(self.scenario, self.layout)
        fixed = {
            name: {"mean_gap": gaps[name]}
            for name, stream in streams.items()
            if stream.jobs and stream.mean_gap is None
        }
        return _filled(arrivals=fixed.pop(ARRIVALS, None), streams=fixed)

    def resources(self, skill: Skill) -> Iterator[Proposal]:
        """One more with the skill, on each of its two most usual calendars."""
        factory, staff = skill.factories[0], self.layout.staff
        holders = [staff.resources[at] for at in staff.holders(skill.name, factory)]
        calendars = Counter(row.calendar for row in holders).most_common(2)
        is_local = len(self.layout.factories) > 1 and any(row.factory for row in holders)
        target = f"{skill.name} in {factory}" if is_local else skill.name
        for calendar, _ in calendars:
            [row] = self._new_resources(skill.name, factory, calendar, 1)
            words = f"One more {row['kind']} as {target}" + f" ({calendar})" * bool(calendar)
            yield Proposal(row["kind"], target, words, _added(resources=[row]))

    def _new_resources(
        self, skill: str, factory: str, calendar: str | None, number: int
    ) -> list[Data]:
        staff = self.layout.staff
        model = staff.resources[staff.holders(skill, factory)[0]]
        names: list[str] = []
        for _ in range(number):
            names.append(_unused(f"New {skill}", {*staff.skilled, *names}))
        where = _filled(calendar=calendar, factory=model.factory)
        return [
            {"resource": name, "kind": model.kind, "skills": [skill], **where} for name in names
        ]

    def _named(self, centre: Centre) -> str:
        recurs = sum(name == centre[1] for _, name in self.crews.centres) > 1
        return f"{centre[1]} in {centre[0]}" if recurs else centre[1]

    def _rows(self, table: str) -> list[Data]:
        return list(self.data.get(table, ()))


def _filled(**entries: Any) -> Data:
    return {key: value for key, value in entries.items() if value}


def _added(**tables: list[Data]) -> Data:
    return _filled(add=_filled(**tables))


def _with(crew: str) -> str:
    return crew and f", with {crew}"


def _unused(name: str, taken: Collection[str]) -> str:
    names = (name if number == 1 else f"{name} {number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _next_name(name: str, taken: Collection[str]) -> str:
    """`Lathe 6` after `Lathe 1` to `Lathe 5`, and `Saw 2` after `Saw`."""
    stem = re.sub(r"[0-9]+$", "", name)
    stem = f"{name} " if stem == name else stem
    return next(new for number in count(2) if (new := f"{stem}{number}") not in taken)
