"""Slips that leave a valid scenario, but not the one that was meant."""

import re
from collections.abc import Iterable, Iterator

from scenarios.model.checks.names import NameChecker
from scenarios.values.text import name_key, shown

_NOTED = 10
_FOOTER = re.compile(
    r"^[\W_]+$|^\W*(end|eof)\W*$|\b(end of|page \d|\d+ (rows?|records?|lines?|items?)\b)"
    r"|^\W*(printed|exported|generated|created)\b",
    re.IGNORECASE,
)
"""Below a table of machines, where a name alone is a whole row."""


def check_likely_slips(names: NameChecker) -> None:
    """Report names that differ only in case or spacing, and machines that nothing uses."""
    scenario, layout, rows, findings = names.scenario, names.layout, names.rows, names.findings
    streams = scenario.all_streams.values()
    wanted = {order.product for order in scenario.orders}
    wanted |= {product for stream in streams for product, _ in stream.mix or ()}
    products = (None if row.job else row.product for row in scenario.routings)
    for index, name, other in _alike(products):
        place = rows["routings"].at(index, "product")
        steps, others = ({row.step for row in layout.routings[one]} for one in (name, other))
        if (name in wanted) != (other in wanted) and not steps & others:
            # The orders would silently go without the steps that have the other spelling.
            findings.problem(
                place, f"{shown(name)} and {shown(other)} are one product. Spell it one way"
            )
        else:
            report = findings.warn if _visible(name) == _visible(other) else findings.note
            report(place, f"{shown(name)} and {shown(other)} count as two products")
    for table, column in ("machines", "factory"), ("calendars", "calendar"):
        for index, name, other in _alike(getattr(row, column) for row in rows[table].rows):
            remark = f"{shown(name)} is not the same as {shown(other)}"
            findings.note(rows[table].at(index, column), remark)
    families = [row.family for row in scenario.routings] + [row.family for row in scenario.orders]
    for index, name, other in _alike(families):
        beyond = index - len(scenario.routings)
        where, index = ("routings", index) if beyond < 0 else ("orders", beyond)
        remark = f"{shown(name)} and {shown(other)} count as two families"
        findings.warn(rows[where].at(index, "family"), remark)
    for index, name, other in _alike(row.group for row in scenario.machines):
        remark = f"{shown(name)} and {shown(other)} count as two groups"
        findings.warn(rows["machines"].at(index, "group"), remark)
    skills = [(at, skill) for at, row in enumerate(scenario.resources) for skill in row.skills]
    for index, name, other in _alike(skill for _, skill in skills):
        remark = f"{shown(name)} and {shown(other)} count as two skills"
        findings.warn(rows["resources"].at(skills[index][0], "skills"), remark)
    factories = [row.factory for row in scenario.machines]
    if not scenario.shop and "F1" in factories and not all(f[1:].isdigit() for f in factories):
        remark = "this machine is in F1, the default, while others are in named factories"
        findings.note(rows["machines"].at(factories.index("F1"), "factory"), remark)
    if all(stream.mix for stream in streams):  # a drawn route may use any machine
        named = {row.machine for row in scenario.routings if row.machine}
        used = {layout.row_of[at] for name in named for at in layout.find(name, None)}
        idle = [index for index in range(len(scenario.machines)) if index not in used]
        for index in idle[:_NOTED]:
            name = scenario.machines[index].machine
            findings.note(rows["machines"].at(index), f"no routing uses {shown(name)}")
        for index in idle[-_NOTED:]:
            if _FOOTER.search(name := scenario.machines[index].machine):
                remark = f"{shown(name)} counts as a machine. If it is a report's footer, delete it"
                findings.warn(rows["machines"].at(index), remark)


def _visible(name: str) -> str:
    """Without control characters, whether plain or as a workbook escapes them: `_x000D_`."""
    kept = (char for char in name if char.isspace() or char.isprintable())
    return re.sub("_x00[01][0-9A-F]_", "", "".join(kept)).strip()


def _alike(names: Iterable[str | None]) -> Iterator[tuple[int, str, str]]:
    """Where a name first stands that differs from an earlier one only as typing does."""
    seen: set[str] = set()
    first: dict[str, str] = {}
    for index, name in enumerate(names):
        if name and name not in seen:
            seen.add(name)
            earlier = first.setdefault(name_key(_visible(name)).rstrip("."), name)
            if earlier != name:
                yield index, name, earlier
