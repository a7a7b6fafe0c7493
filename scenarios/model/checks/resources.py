"""Whether the people and tools are sound, and every name that asks for one is known."""

from scenarios.model.checks.names import NameChecker
from scenarios.rows.types import NEEDS, EventRow
from scenarios.values.hints import suggest
from scenarios.values.text import shown


def check_resources(names: NameChecker) -> None:
    """Report the faults of the table `resources`, and needs that no resource answers to."""
    rows, layout, findings = names.rows["resources"], names.layout, names.findings
    for index, row in enumerate(rows.rows):
        names.check_calendar("resources", index, "calendar")
        is_unknown = row.factory and row.factory not in layout.factory_index
        if is_unknown and names.rows["machines"].complete:
            findings.unknown(rows.at(index, "factory"), "factory", row.factory, layout.factories)
    _check_unique(names)
    if not _check_needs(names) and rows.rows:
        remark = "nothing needs these. Name them in the column needs of machines or routings"
        findings.warn(rows.origins[0][0].place, remark)


def _check_unique(names: NameChecker) -> None:
    rows = names.rows["resources"]
    given: dict[str, dict[str | None, int]] = {}
    for index, row in enumerate(rows.rows):
        for name in dict.fromkeys([row.resource, *(each.resource for each in row.members())]):
            homes = given.setdefault(name, {})
            rivals = [
                at
                for home, at in homes.items()
                if {home, row.factory} & {None} or home == row.factory
            ]
            homes.setdefault(row.factory, index)
            if rivals:
                cause = (
                    f"{shown(name)} is already given at {rows.at(rivals[0])}. A name may recur "
                    "only in another factory: for several alike, give a count or a common skill"
                )
                names.findings.problem(rows.at(index, "resource"), cause)
                break


def _check_needs(names: NameChecker) -> bool:
    """Report each unknown need where it first stands in a table. Gives whether there are needs."""
    skills, has_needs = names.layout.staff.skilled, False
    for rows in names.rows["machines"], names.rows["routings"]:
        first: dict[str, str] = {}
        for index, row in enumerate(rows.rows):
            for column in NEEDS if row.needs or row.setup_needs else ():
                has_needs = True
                for name in getattr(row, column):
                    if name not in skills and name not in first:
                        first[name] = rows.at(index, column)
        for name, place in first.items() if names.rows["resources"].complete else ():
            names.findings.unknown(
                place, "person, tool or skill", name, skills, lambda name, _: _hint(names, name)
            )
    return has_needs


def _hint(names: NameChecker, name: str) -> str:
    if not (skills := names.layout.staff.skilled):
        return " List the people and tools in the table resources."
    if hint := suggest(name, skills):
        return hint
    if name in names.machines:
        return " It is a machine, and a step takes only one of those."
    return " Add it to resources, or to the skills of someone there."


def check_resource_event(names: NameChecker, index: int, event: EventRow) -> None:
    """Of an event that names a `resource`."""
    at, staff, findings = names.rows["events"].at, names.layout.staff, names.findings
    name, place = event.resource or "", at(index, "resource")
    if event.machine and event.kind in ("overtime", "holiday"):
        findings.problem(place, "give a machine or a resource, and a row of its own to the other")
    found = [staff.resources[each] for each in staff.find(name, event.factory)]
    if len(found) > 1 and any(row.resource == name for row in found):
        cause = f"several factories have a resource {shown(name)}. Name the factory"
        findings.problem(at(index, "factory"), cause)
    if found or not names.rows["resources"].complete:
        return
    if name in staff.named:
        findings.problem(place, f"no resource {shown(name)} in {event.factory}")
    elif holders := staff.holders(name):
        example = shown(staff.resources[holders[0]].resource)
        findings.problem(place, f"{shown(name)} is a skill. Name who is meant, such as {example}")
    else:
        findings.unknown(place, "resource", name, staff.named)
