"""Routings that leave out what repeats, have no step numbers, or have a column for each machine."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from scenarios.cells.grid import Line, cell_at
from scenarios.rows.headings.vocabulary import misspelt_column
from scenarios.rows.layouts.sheet import Sheet, put, word
from scenarios.values.text import read_text, shown
from scenarios.values.times import UNIT_WORDS

_DITTO = ("", '"', "''", "〃")
_NO_TIME = re.compile(r"[-–—/x]*|n/?a|none|no|inf|0+([.,:]0+)*")
_NUMBER = re.compile(r"[-+]?[\d.,]+")


def fill_down(sheet: Sheet) -> Sheet:
    """Repeat a product or job that stands only on the first row of its steps, or above them."""
    owners = sheet.firsts("job", "product")
    if not owners or all(cell not in _DITTO for cell in sheet.cells(owners[-1])):
        return sheet
    work = [at for column in ("step", "machine", "duration", "wait") for at in sheet.all(column)]
    step = next((at for at in sheet.all("step") if _is_numbered(sheet, at)), None)
    lines: list[Line] = []
    above: dict[int, Any] = {}
    last, filled = 0.0, []
    for (number, cells), following in zip(sheet.lines, [*sheet.lines[1:], None], strict=True):
        written = "" if step is None else read_text(cell_at(cells, step))
        position = float(written) if written.isdecimal() else None
        has_work = any(cell_at(cells, at) != "" for at in work)
        if any(cell_at(cells, at) not in _DITTO for at in owners):
            above, last = {at: cell_at(cells, at) for at in owners}, position or 0.0
            if not has_work and following and all(cell_at(following[1], at) == "" for at in owners):
                continue
        elif above and has_work and (step is None or (position is not None and position >= last)):
            cells, last = put(cells, above), position or 0.0
            filled.append(number)
        elif position is not None:
            above = {}  # the numbers begin again, so this is a route whose name is missing
        lines.append((number, cells))
    if not filled:
        return sheet
    heading = shown(sheet.heading(owners[-1]))
    sheet.note(f"took an empty {heading} from the row above, first in row {filled[0]}")
    return replace(sheet, lines=lines)


def strip_step_prefix(sheet: Sheet) -> Sheet:
    """Read `OP10` and `OP20` as 10 and 20."""
    steps = sheet.all("step")
    if not steps or any(_is_numbered(sheet, at) for at in steps):
        return sheet
    pattern = re.compile(r"(?:op|oper|operation|step|seq|o|s)[-_. #]*(\d+)")
    found = [pattern.fullmatch(word(cell)) for cell in sheet.cells(steps[0])]
    if not (found and all(found)):
        return sheet
    return sheet.with_cells(steps[0], (match[1] for match in found if match))


def number_steps(sheet: Sheet) -> Sheet:
    """Number each route's steps 1, 2, ... in the order of the rows, if the sheet does not."""
    steps = sheet.all("step")
    owners = sheet.firsts("job", "product", "factory")
    if not (owners and sheet.lines) or any(_is_numbered(sheet, at) for at in steps):
        return sheet
    for at in sheet.others():
        counts = all(read_text(cell).isdecimal() for cell in sheet.cells(at))
        if misspelt_column(sheet.heading(at), ["step"]) or (
            counts and _may_number_steps(sheet, at)
        ):
            return sheet  # it may be the step, and the refusal names it
    named = steps[0] if steps else sheet.find("description")
    names, machines = sheet.cells(named), sheet.cells(sheet.find("machine"))
    routes: dict[tuple[Any, ...], list[tuple[str, set[Any]]]] = defaultdict(list)
    numbers = []
    for (number, cells), name, machine in zip(sheet.lines, names, machines, strict=True):
        route = routes[tuple(cell_at(cells, at) for at in owners)]
        if route and word(name) and route[-1][0] == word(name) and machine not in route[-1][1]:
            remark = (
                f"{shown(name)} follows itself, so its machines were read as alternatives. "
                "If they are steps one after another, add a column step"
            )
            sheet.findings.warn(sheet.at(number), remark, f"alternatives in {sheet.place}")
        else:
            route.append((word(name), set()))
        route[-1][1].add(machine)
        numbers.append(str(len(route)))
    sheet.note("it has no step numbers, so the steps are 1, 2, ... in the order of the rows")
    if steps and sheet.find("description") is None:
        sheet, steps = sheet.renamed(steps[0], "description"), steps[1:]
    return sheet.rebuilt(steps).with_column("step", numbers)


def number_named_steps(
    sheet: Sheet, numbers: Callable[[], Mapping[tuple[str, str], set[str]]]
) -> Sheet:
    """In progress, the number of a step that is named as in its routing, if only one step is."""
    steps = sheet.all("step")
    if not steps or any(_is_numbered(sheet, at) for at in steps):
        return sheet
    known, jobs = numbers(), map(read_text, sheet.cells(sheet.find("job")))
    named = zip(jobs, sheet.cells(steps[0]), strict=True)
    fits = ((known.get((job, word(cell)), set()), cell) for job, cell in named)
    return sheet.with_cells(steps[0], (min(fit) if len(fit) == 1 else cell for fit, cell in fits))


def unpivot_steps(sheet: Sheet) -> Sheet:
    """A row for each of `Machine 1`, `Time 1`, `Machine 2`, `Time 2` and so on.

    They are the steps of a route, or the alternatives of a step if the sheet has steps.
    """
    groups: dict[int, dict[str, int]] = defaultdict(dict)
    for at in sheet.others():
        if found := re.fullmatch(r"(\D*?)[ _#]*(\d\d?)(\D*)", sheet.heading(at)[:200]):
            plain = re.sub(r"(?i)^(op|step)[ _]+(?=[a-z])", "", found[1] + found[3])
            if sheet.column_of(plain):
                groups[int(found[2])][plain] = at
    headings = list(dict.fromkeys(heading for group in groups.values() for heading in group))
    columns = {sheet.column_of(heading) or "" for heading in headings}
    if len(groups) < 2 or not columns >= {"machine", "duration"} or any(map(sheet.all, columns)):
        return sheet
    is_route = not sheet.all("step") and "step" not in columns
    rows = []
    for line in sheet.lines:
        for step, group in sorted(groups.items()):
            cells = [cell_at(line[1], group[each]) if each in group else "" for each in headings]
            if not all(_NO_TIME.fullmatch(word(cell)) for cell in cells):
                rows.append((line, [*cells, str(step)] if is_route else cells))
    if is_route:
        remark = "read its numbered columns as steps. If they are alternatives, add a column step"
        sheet.findings.warn(sheet.place, remark)
    else:
        sheet.note("read each set of numbered columns as a row")
    dropped = (at for group in groups.values() for at in group.values())
    return sheet.rebuilt(dropped, [*headings, *["step"] * is_route], rows)


def unpivot_machines(sheet: Sheet, machines: Collection[str]) -> Sheet:
    """A row for each filled cell of the columns that are headed by a machine or a group."""
    if sheet.find("machine") is not None or sheet.find("duration") is not None:
        return sheet
    columns = {at: _machine_and_unit(sheet.heading(at), machines) for at in sheet.others()}
    timed = [at for at in columns if all(_is_time(cell) for cell in sheet.filled(at))]
    known = [at for at, (name, _) in columns.items() if name in machines]
    if not (wide := known if machines else timed if len(timed) > 1 else []):
        return sheet
    # A misspelt machine must be refused as one, and not lose its steps.
    wide = sorted({*wide, *(at for at in timed if sheet.filled(at))})
    in_sequence = not sheet.all("step") and sheet.find("description") is None
    sheet = sheet if in_sequence else number_steps(sheet)
    columns = {at: columns[at] for at in wide}
    positions = {_machine_and_unit(sheet.heading(at), machines): at for at in sheet.others()}
    wide = [positions[key] for key in columns.values()]
    rows: list[tuple[Line, list[Any]]] = []
    for line in sheet.lines:
        able = [
            [name, _with_unit(cell, unit)]
            for (name, unit), at in zip(columns.values(), wide, strict=True)
            if not _NO_TIME.fullmatch(word(cell := cell_at(line[1], at)))
        ]
        for step, cells in enumerate(able or [["", ""]], 1):
            rows.append((line, [*cells, str(step)] if in_sequence else cells))
    sheet.note("read a column for each machine. An empty cell, a dash or 0 means that it cannot")
    if in_sequence:
        remark = (
            "it has no steps, so a product visits its machines from left to right. "
            "If they are alternatives, add a column step"
        )
        sheet.findings.warn(sheet.place, remark)
    return sheet.rebuilt(wide, ["machine", "duration", *["step"] * in_sequence], rows)


def _is_numbered(sheet: Sheet, at: int) -> bool:
    cells = (cell_at(cells, at) for _, cells in sheet.lines)
    return any(not isinstance(cell, str) or _NUMBER.fullmatch(cell) for cell in cells)


def _may_number_steps(sheet: Sheet, at: int) -> bool:
    """Whether a column of whole numbers has a heading such as `Position` or `Line no`."""
    telling = {"pos", "position", "line", "no", "nr", "number", "order", "stage", "task", "index"}
    return bool(telling & set(sheet.words(at)))


def _machine_and_unit(heading: str, machines: Collection[str]) -> tuple[str, str]:
    found = re.fullmatch(r"(.+?) ?[(\[](\w+)[)\]]", heading)
    if heading in machines or not found or found[2].casefold() not in UNIT_WORDS:
        return heading, ""
    return found[1], found[2]


def _is_time(cell: object) -> bool:
    return read_text(cell)[:1].isdigit() or bool(_NO_TIME.fullmatch(word(cell)))


def _with_unit(cell: Any, unit: str) -> Any:
    return f"{read_text(cell)} {unit}" if unit and _NUMBER.fullmatch(read_text(cell)) else cell
