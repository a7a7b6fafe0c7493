"""Warnings of mistakes that leave a valid scenario, but not the one that was meant."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from scenarios.cells.grid import cell_at
from scenarios.clock import DAY
from scenarios.model.checks.names import NameChecker
from scenarios.rows.headings.vocabulary import meaning
from scenarios.rows.tables.table import Rows
from scenarios.values.dates import WEEKDAYS
from scenarios.values.text import name_key, read_text, shown

_NOTED = 10
_WARNED = 5
"""How many warnings of one kind are given."""
_FOOTER = re.compile(
    r"^[\W_]+$|^\W*(end|eof)\W*$|\b(end of|page \d|\d+ (rows?|records?|lines?|items?)\b)"
    r"|^\W*(printed|exported|generated|created)\b",
    re.IGNORECASE,
)
"""Below a table of machines, where a name alone is a whole row."""


def check_plausibility(names: NameChecker) -> None:
    _check_spellings(names)
    _check_machines_used(names)
    _check_calendars_used(names)
    _check_overlaps(names)
    _check_alternatives(names)


def _check_spellings(names: NameChecker) -> None:
    """Report names that differ only in case or spacing."""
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


def _check_machines_used(names: NameChecker) -> None:
    scenario, layout, rows, findings = names.scenario, names.layout, names.rows, names.findings
    if all(stream.mix for stream in scenario.all_streams.values()):  # a drawn route may use any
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


def _check_calendars_used(names: NameChecker) -> None:
    scenario = names.scenario
    seen = {row.calendar for row in scenario.machines}
    seen |= {row.calendar for row in scenario.resources}
    seen |= {row.wait_calendar for row in scenario.routings}
    always = any(not row.calendar for row in names.layout.machines)
    effect = ", and a machine with no calendar is always open" * always
    users = "machines or resources" if scenario.resources else "machines"
    for index, shift in enumerate(scenario.calendars):
        if shift.calendar not in seen:
            seen.add(shift.calendar)
            remark = (
                f"nothing uses the calendar {shown(shift.calendar)}{effect}. "
                f"Name it in the column calendar of {users}, or delete it"
            )
            names.findings.warn(names.rows["calendars"].at(index, "calendar"), remark)


def _check_overlaps(names: NameChecker) -> None:
    weeks = defaultdict(list)
    for index, shift in enumerate(names.scenario.calendars):
        for day in (*shift.days, *(day + 7 for day in shift.days if not day)):
            opens = day * DAY + shift.from_
            weeks[shift.calendar].append((opens, opens + shift.length, index))
    for calendar, shifts in weeks.items():
        for (_, closes, _), (opens, _, index) in pairwise(sorted(shifts)):
            if opens < closes:
                remark = (
                    f"shifts of {shown(calendar)} overlap on {WEEKDAYS[opens.days % 7].title()}, "
                    "and it is open during either. If one is a break or a shorter day, "
                    "list only the open times"
                )
                names.findings.warn(names.rows["calendars"].at(index), remark)
                break


def _check_alternatives(names: NameChecker) -> None:
    """The rows of one step are alternatives, so they should do the same and take some time."""
    rows = names.rows["routings"]
    steps = defaultdict(list)
    for index, row in enumerate(rows.rows):
        if row.machine:
            steps[row.job or row.product, row.step, row.factory].append(index)
    shared = [(key, indices) for key, indices in steps.items() if len(indices) > 1]
    labels = _labels(rows) if shared else []
    free, mixed = [], []
    for (owner, step, _), indices in shared:
        what = f"step {step} of {shown(owner)}"
        instant = [i for i in indices if not (rows.rows[i].duration or rows.rows[i].setup)]
        if 0 < len(instant) < len(indices):
            remark = (
                f"{what} takes no time on {shown(rows.rows[instant[0]].machine)}, though it does "
                "on other machines. If 0 means that it cannot be done there, delete the row"
            )
            free.append((rows.at(instant[0], "duration"), remark))
        first, *others = [i for i in indices if labels[i]] or [indices[0]]
        for index in [i for i in others if not _stems(labels[i]) & _stems(labels[first])][:1]:
            remark = (
                f"{what} is both {shown(labels[first])} and {shown(labels[index])}, and a job "
                "does only one of them. If it needs both, give each its own number; if not, "
                "describe them alike"
            )
            mixed.append((rows.at(index, "step"), remark))
    for place, remark in free[:_WARNED] + mixed[:_WARNED]:
        names.findings.warn(place, remark)


def _labels(rows: Rows) -> list[str]:
    """What each row does: its description, or the words under `Operation` beside `Seq`."""
    worded: dict[tuple[int, int], str] = {}
    for table in {id(table): table for table, _ in rows.origins}.values():
        for at, heading in enumerate(table.header):
            if (meant := meaning("routings", heading)) and meant.column == "step":
                texts = ((number, read_text(cell_at(cells, at))) for number, cells in table.lines)
                worded |= {
                    (id(table), n): text for n, text in texts if text.replace(" ", "").isalpha()
                }
    return [
        row.description or worded.get((id(table), number), "")
        for row, (table, number) in zip(rows.rows, rows.origins, strict=True)
    ]


def _stems(label: str) -> set[str]:
    """So that `Turn` and `Turning (old lathe)` have something in common."""
    return {word[:3] for word in re.findall(r"[^\W\d_]{3,}", label.casefold())} or {""}
