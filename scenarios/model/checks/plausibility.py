"""Rows that are valid, but that a planner is unlikely to have meant."""

import re
from collections import defaultdict
from itertools import pairwise

from scenarios.cells.grid import cell_at
from scenarios.clock import DAY
from scenarios.model.checks.names import NameChecker
from scenarios.rows.headings import meaning
from scenarios.rows.parsed import Rows
from scenarios.values.dates import WEEKDAYS
from scenarios.values.text import read_text, shown

_WARNED = 5
"""How many warnings of one kind are given."""


def check_plausibility(names: NameChecker) -> None:
    """Warn of unused calendars, overlapping shifts, and unlikely alternatives within a step."""
    _check_calendars_used(names)
    _check_overlaps(names)
    _check_alternatives(names)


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
