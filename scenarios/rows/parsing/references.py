"""Cells that name rows of another table, where only that table shows what they mean."""

from collections.abc import Collection, Mapping

from scenarios import limits
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import NEEDS

_OF_MACHINES = ("breakdown", "maintenance")


def resolve_references(read: Mapping[str, Rows]) -> None:
    """Mend names that a comma split, and tell machines from people under a heading `Resource`."""
    rows = read["resources"].rows
    resources = {row.resource for row in rows}
    skills = resources | {skill for row in rows for skill in row.skills}
    for table in ("machines", "routings") if rows else ():
        for column in NEEDS:
            _rejoin(read[table], column, skills)
    if any(order.after for order in read["orders"].rows):
        _rejoin(read["orders"], "after", {order.job for order in read["orders"].rows})
    events = read["events"]
    few = (row for row in read["machines"].rows if (row.count_ or 0) <= limits.MACHINES)
    machines = (
        {name for row in few for name in row.names()}
        if any(event.resource for event in events.rows)
        else set()
    )
    for index, (event, (sheet, _)) in enumerate(zip(events.rows, events.origins, strict=True)):
        if event.machine and event.kind in _OF_MACHINES and not sheet.inline:
            events.rows[index] = event._replace(resource=None)  # such as who reported it
        elif event.resource and event.kind != "absence" and "machine" not in sheet.columns:
            is_machine = event.resource in machines
            if is_machine and (event.resource not in resources or event.kind in _OF_MACHINES):
                events.rows[index] = event._replace(machine=event.resource, resource=None)


def _rejoin(rows: Rows, column: str, known: Collection[str]) -> None:
    """`Smith, John` is one name if that is known and `Smith` is not."""
    if not any(", " in name for name in known):
        return
    for index, row in enumerate(rows.rows):
        names: list[str] = []
        for name in getattr(row, column):
            if names and names[-1] not in known and f"{names[-1]}, {name}" in known:
                names[-1] += f", {name}"
            else:
                names.append(name)
        rows.rows[index] = row._replace(**{column: tuple(names)})
