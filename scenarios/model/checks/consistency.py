"""Whether a scenario's tables and keys fit each other."""

from collections import Counter
from dataclasses import replace

from scenarios.model.checks.input_warnings import check_plausibility
from scenarios.model.checks.links import checked_orders, checked_pins
from scenarios.model.checks.names import NameChecker
from scenarios.model.checks.resources import check_resource_event, check_resources
from scenarios.model.checks.routings import check_progress, check_routings
from scenarios.model.scenario import Scenario
from scenarios.random.distributions import span
from scenarios.rows.sections import ARRIVALS, Stream
from scenarios.rows.sources.layers import Layers
from scenarios.rows.sources.table_files import UnopenedTable
from scenarios.rows.types import EventRow, SetupRow
from scenarios.values.text import shown

_EVENT_COLUMNS = {
    "breakdown": (("machine",), ("factory", "duration")),
    "maintenance": (("duration",), ("machine", "factory")),
    "overtime": (("duration",), ("machine", "factory", "resource")),
    "holiday": ((), ("duration", "machine", "factory", "resource")),
    "absence": (("resource", "duration"), ("factory",)),
    "due": (("job", "due"), ()),
    "cancel": (("job",), ()),
}
"""The columns that each kind needs, and those that it may have."""


def check_scenario(names: NameChecker, layers: Layers, place: str) -> Scenario:
    """Run every check of the rows. A fault of the whole scenario is reported at `place`.

    Gives the scenario without the pins and the links to parts that its progress makes obsolete.
    """
    scenario, rows, findings = names.scenario, names.rows, names.findings
    if not names.layout.machines and rows["machines"].complete:
        findings.problem(place, "there are no machines. Give a machines table, or [shop]")
        rows["machines"].complete = False
    _check_machines(names, layers)
    _check_machine_names(names)
    check_progress(names, sound := check_routings(names))
    _check_orders(names)
    check_resources(names)
    orders, pins = checked_orders(names), checked_pins(names, sound)
    _check_streams(names, layers)
    for index, event in enumerate(scenario.events):
        _check_event(names, index, event)
    _check_setups(names)
    check_plausibility(names)
    if scenario.calendars and not scenario.clock.start:
        findings.problem(rows["calendars"].at(0), "shifts need the keys unit and start")
    if not scenario.job_count:
        sheets = [
            part for part in layers.tables.get("orders", ()) if isinstance(part, UnopenedTable)
        ]
        if sheets:
            findings.warn(sheets[0].place, "it has no orders that are still to be made")
        else:
            findings.note(place, "there are no orders")
    elif scenario.warmup >= scenario.job_count:
        findings.note(layers.place("warmup"), "it leaves no job for the job KPIs")
    return replace(scenario, orders=orders, pins=pins)


def _check_machines(names: NameChecker, layers: Layers) -> None:
    rows, shop, problem = names.rows["machines"], names.scenario.shop, names.findings.problem
    for index, row in enumerate(rows.rows):
        for one, other in ("mtbf", "uptime"), ("mttr", "repair"):
            if getattr(row, one) is not None and getattr(row, other) is not None:
                problem(rows.at(index, other), f"give {one} or {other}, not both")
        if row.mtbf is not None and row.time_down is None:
            problem(rows.at(index, "mttr"), "a machine with an mtbf needs an mttr")
        elif row.uptime is not None and row.time_down is None:
            problem(rows.at(index, "repair"), "a machine with an uptime needs a repair")
        names.check_calendar("machines", index, "calendar")
        if row.product:
            names.check_product_or_family(rows.at(index, "product"), row.product)
    if shop and shop.mttr is None and shop.repair is None:
        if shop.mtbf is not None:
            problem(layers.place("shop", "mtbf"), "machines with an mtbf need an mttr")
        if shop.uptime is not None:
            problem(layers.place("shop", "uptime"), "machines with an uptime need a repair")
    if shop and shop.mtbf == 0:
        problem(layers.place("shop", "mtbf"), "it must be more than 0, or be false")


def _check_machine_names(names: NameChecker) -> None:
    """Within a factory, a name means one machine or one group."""
    rows, layout, problem = names.rows["machines"], names.layout, names.findings.problem
    named: dict[tuple[str, str], int | None] = {
        machine[:2]: None
        for machine, row in zip(layout.machines, layout.row_of, strict=True)
        if row is None
    }
    for index, row in enumerate(rows.rows):
        for name in dict.fromkeys([row.machine, *(member.machine for member in row.members())]):
            if (earlier := named.setdefault((name, row.factory), index)) is None:
                cause = (
                    f"[shop] already generates {name} in {row.factory}. "
                    "To list the machines instead, set shop = false"
                )
            elif earlier != index:
                cause = f'machine "{name}" of {row.factory} is already given at {rows.at(earlier)}'
                if name != row.machine or name != rows.rows[earlier].machine:
                    cause += ". A count numbers its machines from 1"
            else:
                continue
            problem(rows.at(index, None if name == row.machine else "count"), cause)
            break
    reported = set()
    for index, row in enumerate(rows.rows):
        if (key := (row.group, row.factory)) in reported or named.get(key, index) == index:
            continue
        other = None if (at := named[key]) is None else rows.rows[at]
        if other and other.count_ and other.machine == row.group == (other.group or row.group):
            continue  # it joins the group that a count makes
        reported.add(key)
        where = "that [shop] generates" if at is None else f"at {rows.at(at)}"
        cause = f"the group {shown(row.group)} has the name of the machine {where}. Rename one"
        problem(rows.at(index, "group"), cause)


def _check_orders(names: NameChecker) -> None:
    rows, layout = names.rows["orders"], names.layout
    names.check_unique("orders", lambda row: row.job, lambda row: f'job "{row.job}"')
    for index, order in enumerate(rows.rows):
        if order.product not in layout.routings and order.job not in layout.own_routings:
            names.check_routing(rows.at(index, "product"), order.product)
        if stream := names.generator_of(order.job):
            cause = f"{shown(order.job)} is also a job that {stream} generates. Rename the order"
            names.findings.problem(rows.at(index, "job"), cause)
        elif names.scenario.is_extra(order.job):
            cause = f"{shown(order.job)} is also a job that the cool-down brings. Rename the order"
            names.findings.problem(rows.at(index, "job"), cause)


def _check_streams(names: NameChecker, layers: Layers) -> None:
    for name, stream in names.streams.items():
        section = (name,) if name == ARRIVALS else ("streams", name)
        home = section if (*section, "mix") in layers.values else (ARRIVALS,)
        for product, _ in stream.mix or ():
            names.check_routing(layers.place(*home, "mix"), product)
        if stream.count and not stream.mix and stream.duration is None:
            cause = "give steps, candidates and a duration to draw routes, or a mix of products"
            names.findings.problem(layers.place(*section), cause)
        if not stream.count:
            names.findings.note(layers.place(*section), "it brings no orders. Set jobs")
        if stream.due_changes and stream.tightness is None:
            cause = "with no tightness, its jobs have no due dates for due_changes to move"
            names.findings.problem(layers.place(*section), cause)
        if stream.revisit is False and names.layout.machines:
            _check_revisits(names, stream, layers.place(*section))
    if names.scenario.cooldown and not names.scenario.cooling_streams:
        names.findings.note(layers.place("cooldown"), "it does nothing without arrivals.jobs")


def _check_revisits(names: NameChecker, stream: Stream, place: str) -> None:
    """Without revisits, the steps of a job share out a factory's machines."""
    size = min(Counter(names.layout.factory_of).values())
    steps, candidates = (int(span(n or 1.0)[1]) for n in (stream.steps, stream.candidates))
    if steps > size:
        cause = f"with revisit = false, {steps} steps need as many machines"
        names.findings.problem(place, f"{cause}, and a factory has only {size}")
    elif steps * min(candidates, size) > size:
        cause = "with revisit = false, no two steps of a job share a candidate"
        names.findings.note(place, f"{cause}, so each of {steps} has at most {size // steps}")


def _check_event(names: NameChecker, index: int, event: EventRow) -> None:
    at, problem = names.rows["events"].at, names.findings.problem
    if event.kind == "absence" and not names.scenario.resources:
        if names.rows["resources"].complete:
            cause = "an absence is of a person or a tool, and no table resources lists any"
            problem(at(index, "kind"), f"{cause}. For a machine, the kind is maintenance")
        return
    needed, allowed = _EVENT_COLUMNS[event.kind]
    what = f"{'an' if event.kind in ('overtime', 'absence') else 'a'} {event.kind} event"
    for column in EventRow._fields[2:]:
        if getattr(event, column) is None:
            if column in needed:
                wanted = "duration or an end" if column == "duration" else column
                problem(at(index, column), f"{what} needs a {wanted}")
        elif column not in (*needed, *allowed):
            is_stop = column == "resource" and event.kind in ("breakdown", "maintenance")
            advice = ". For a person or a tool, the kind is absence" * is_stop
            problem(at(index, column), f"{what} takes no {column}{advice}")
    if event.resource and "resource" in (*needed, *allowed):
        check_resource_event(names, index, event)
    if event.machine or event.factory:
        names.check_machines("events", index)
        if names.layout.rival_factories(event.machine, event.factory):
            cause = f"several factories have a machine {shown(event.machine)}. Name the factory"
            problem(at(index, "factory"), cause)
    known = event.job in names.orders or names.generator_of(event.job or "")
    if event.job and not known and names.jobs_complete:
        names.findings.unknown(at(index, "job"), "job", event.job, names.orders)


def _check_setups(names: NameChecker) -> None:
    def described(row: SetupRow) -> str:
        machine = f'"{row.machine}"' if row.machine else "every machine"
        return f'the setup of {machine} from "{row.from_}" to "{row.to}"'

    rows = names.rows["setups"]
    names.check_unique("setups", lambda row: (*row[:3], row.factory), described)
    reported = set()
    for index, row in enumerate(rows.rows):
        names.check_machines("setups", index)
        for column, name in ("from", row.from_), ("to", row.to):
            if name != "*":
                names.check_product_or_family(rows.at(index, column), name)
            others = names.families.get(name, set()) - {name} if name in names.products else ()
            if others and name not in reported:
                reported.add(name)
                cause = f"{shown(name)} is a product, and also the family of {shown(min(others))}"
                names.findings.problem(rows.at(index, column), f"{cause}. Rename the family")
